"""The qubits of a CX with many targets, packed. The rows of a lookup list millions in all."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np


class Row(array):
    """A control and then its targets, to use in place of a tuple. It must not be changed.

    >>> row = Row("i", [7, 1, 2])
    >>> list(row), row in {Row("i", [7, 1, 2])}
    ([7, 1, 2], True)
    """

    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.tobytes())


def joined(rows: Sequence[Sequence[int]]) -> np.ndarray[Any, np.dtype[np.intc]]:
    """The qubits of some rows or tuples, one after another."""
    packed = (row if isinstance(row, array) else array("i", row) for row in rows)
    return np.frombuffer(b"".join(packed), np.intc)


def are_in_order(rows: Sequence[Row]) -> bool:
    """Whether each row has rising targets, and a control that is not one of them."""
    qubits, lengths = joined(rows), np.fromiter(map(len, rows), int)
    if lengths.min(initial=2) < 2 or qubits.min(initial=0) < 0:
        return False
    controls = np.cumsum(lengths) - lengths
    rises = np.append(True, qubits[1:] > qubits[:-1])
    rises[controls] = rises[controls + 1] = True
    matches = np.count_nonzero(qubits == qubits[controls].repeat(lengths))
    return bool(rises.all() and matches == len(rows))
