"""`program.html`: the program for a person to explore, in one file that needs no network."""
