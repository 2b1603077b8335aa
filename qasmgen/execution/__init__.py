"""`qasmgen run`: simulate a whole emitted program, and say how often it answers "planted"."""
