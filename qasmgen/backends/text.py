"""What the two writers share: comments, numbers and tables."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen.ir import Table

LINE_WIDTH = 120
# The two subroutines that the writers add to a program.
UNAND, DISCARD = "unand", "discard_qubit"

# Bounds the memory that spelling a long table takes, to a few megabytes at a time.
_LINES_PER_PIECE = 1 << 13


def comment_lines(text: str, marker: str) -> list[str]:
    """`text` as line comments. No character of it can end a comment early."""
    printable = ("".join(c if " " <= c <= "~" else "?" for c in line) for line in text.split("\n"))
    width = min(96, LINE_WIDTH - len(marker) - 1)
    lines = (row for line in printable for row in textwrap.wrap(line, width) or [""])
    return [f"{marker} {line}".rstrip() for line in lines]


def angle_text(angle: float) -> str:
    """A literal that QASM and LLVM both read back to the same double."""
    text = repr(float(angle))
    return text if "." in text else text.replace("e", ".0e")


def table_text(table: Table, prefix: str = "") -> Iterator[str]:
    """A table's entries, each after `prefix`, separated by commas, in pieces of bounded size.

    >>> print("".join(table_text(Table("T", np.array([0, 7, 120])), "i64 ")).strip())
    i64 0, i64 7, i64 120
    """
    entries = table.entries
    if table.holds_angles or entries.min(initial=0) < 0:
        spell = angle_text if table.holds_angles else str
        words = [prefix + spell(entry) for entry in entries.tolist()]
        yield ",".join("\n  " + ", ".join(words[i : i + 4]) for i in range(0, len(words), 4))
        return
    digits = len(str(entries.max(initial=0)))
    per_line = min(16, (LINE_WIDTH - 1) // (len(prefix) + digits + 2))
    per_piece = per_line * _LINES_PER_PIECE
    for start in range(0, len(entries), per_piece):
        piece = _decimals(entries[start : start + per_piece], digits, prefix, per_line)
        yield piece if start else piece[1:]


def _decimals(entries: NDArray[Any], digits: int, prefix: str, per_line: int) -> str:
    """Spell all entries at once, as rows of bytes in which 0 stands for no character."""
    opening = np.frombuffer(f",\0\0 {prefix}".encode(), np.uint8)
    rows = np.empty((len(entries), len(opening) + digits), np.uint8)
    rows[:, : len(opening)] = opening
    rows[::per_line, 1:3] = list(b"\n ")
    left = entries
    for place in range(1, digits + 1):
        higher = left // 10
        rows[:, -place] = (left - 10 * higher + ord("0")) * (left > 0 if place > 1 else 1)
        left = higher
    return rows.tobytes().replace(b"\0", b"").decode()
