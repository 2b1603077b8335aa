"""Pack the circuits' data into tables, and read it back inside a program."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen.ir import Builder, Table, Value

# A power of two, so that a bit is found by a shift and a mask, and small enough for one `Discard`.
WORD_BITS = 32
# What a signed 64-bit entry holds beside a clause's sign bit.
_ENTRY_BITS = 62


def binary(numbers: NDArray[Any], width: int) -> NDArray[np.bool_]:
    """A row of bits for each number, lowest first, in two's complement.

    >>> binary(np.array([6, -2]), 4).astype(int).tolist()
    [[0, 1, 1, 0], [0, 1, 1, 1]]
    """
    return np.column_stack([(numbers >> place) & 1 == 1 for place in range(width)])


class BitTable:
    """Rows of bits, 32 to an entry from the lowest bit up. Each row starts a new entry."""

    def __init__(self, name: str, rows: NDArray[np.bool_], comment: str):
        self._stride = -(-rows.shape[1] // WORD_BITS)
        packed = np.packbits(rows, axis=1, bitorder="little")
        packed = np.pad(packed, ((0, 0), (0, -packed.shape[1] % 4)))
        entries = np.ascontiguousarray(packed).view("<u4").ravel().astype(np.int64)
        layout = f"A row is {rows.shape[1]} bits, 32 to an entry, lowest bit first."
        self.table = Table(name, entries, f"{comment} {layout}")

    def word(self, row: Value, number: int) -> Value:
        """The entry that holds bits 32 `number` and up of a row."""
        return self.table[row * self._stride + number]

    def bit(self, row: Value, column: Value) -> Value:
        """One bit of a row, as 0 or 1."""
        if self._stride == 1:
            return (self.table[row] >> column) & 1
        return (self.table[row * self._stride + (column >> 5)] >> (column & 31)) & 1


class ClauseTable:
    """Clauses as fields of bits: a sign bit (1 for -1), then the variables, lowest first."""

    def __init__(self, name: str, clauses: NDArray[np.int32], signs: NDArray[np.int8], n: int):
        self._k, self._bits = clauses.shape[1], (n - 1).bit_length()
        self._per_entry = _ENTRY_BITS // self._bits
        self._stride = -(-self._k // self._per_entry)
        entries = np.zeros((len(clauses), self._stride), dtype=np.int64)
        entries[:, 0] = signs < 0
        for position in range(self._k):
            entry, shift = self._place(position)
            entries[:, entry] |= clauses[:, position].astype(np.int64) << shift
        self.table = Table(
            name,
            entries.ravel(),
            f"The clauses in schedule order. Entries for each clause: {self._stride}. Bit 0 of the "
            f"first is 1 for the sign -1. From bit 1, an entry has up to {self._per_entry} "
            f"variables of {self._bits} bits, counted from 0.",
        )

    def read(self, b: Builder, clause: Value) -> tuple[list[Value], Value]:
        """Name the variables of a clause, and its sign bit."""
        entries = [
            b.let("entry", self.table[clause * self._stride + i]) for i in range(self._stride)
        ]
        places = map(self._place, range(self._k))
        mask = (1 << self._bits) - 1
        variables = [
            b.let(f"v{i}", (entries[entry] >> shift) & mask)
            for i, (entry, shift) in enumerate(places)
        ]
        return variables, entries[0] & 1

    def _place(self, position: int) -> tuple[int, int]:
        entry, field = divmod(position, self._per_entry)
        return entry, 1 + field * self._bits
