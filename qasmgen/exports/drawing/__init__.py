"""Draw any subroutine as a circuit diagram, from its statements alone.

`wires` chooses the registers to show, `elements` turns statements into things to draw, and `svg`
places those from left to right.
"""
