"""Find in instance.tns the clauses that a program was seen to hold, and count them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qasmgen.simulation.batch import Bits, Numbers
from qasmgen.verification.emitted import Emitted, same
from qasmgen.verification.report import MismatchError, first, require


@dataclass(frozen=True, eq=False, kw_only=True)
class Share:
    """The rows of instance.tns that were seen in the guiding state, or in the matrix.

    Unless it is `complete`, only a sample was looked at, and the program may hold more.
    """

    rows: Numbers
    complete: bool = True


class Finder:
    """Knows a set of variables by its key: the XOR of a random 64-bit label for each."""

    def __init__(self, emitted: Emitted) -> None:
        self._instance = instance = emitted.instance
        # A field of a list can also hold numbers that are no variable.
        self._labels = emitted.stream("labels").integers(
            1 << 64, size=2 * instance.n, dtype=np.uint64
        )
        keys = self.keys_of_lists(instance.clauses.T)
        self._rows = np.argsort(keys)
        self._keys = keys[self._rows]

    def keys_of_lists(self, fields: NDArray[np.integer]) -> NDArray[np.uint64]:
        """`fields` has a column for each set."""
        return np.bitwise_xor.reduce(self._labels[fields], axis=0)

    def keys_of_sets(self, members: Iterable[Bits], size: int) -> NDArray[np.uint64]:
        """`members` says, for each variable in turn, which of `size` sets hold it."""
        keys = np.zeros(size, dtype=np.uint64)
        for label, holders in zip(self._labels, members, strict=False):
            keys[np.flatnonzero(holders)] ^= label
        return keys

    def rows(
        self, keys: NDArray[np.uint64], negative: Bits, source: Callable[[int], str]
    ) -> Numbers:
        """The row of each clause, which must have its sign. `source` says where one was seen."""
        # A search for keys in order stays in the cache.
        order, places = np.argsort(keys), np.empty(len(keys), dtype=np.int64)
        places[order] = np.searchsorted(self._keys, keys[order]).clip(max=len(self._keys) - 1)
        rows = self._rows[places]
        unknown = self._keys[places] != keys
        if unknown.any():
            raise MismatchError(f"{source(first(unknown))} gives no clause of instance.tns")
        negated = (self._instance.signs[rows] < 0) != negative
        if negated.any():
            place = first(negated)
            raise MismatchError(
                f"{source(place)} gives {self.name(rows[place])}, which has the opposite sign in "
                "instance.tns"
            )
        return rows

    def once(self, rows: Numbers, source: str) -> None:
        """Require that no clause comes twice."""
        repeated = np.bincount(rows) > 1
        if repeated.any():
            raise MismatchError(f"{source} gives {self.name(first(repeated))} twice")

    def name(self, row: int) -> str:
        """A clause as instance.tns writes it, for a message."""
        return f"the clause {' '.join(map(str, self._instance.clauses[row] + 1))}"


def check_shares(emitted: Emitted, guide: Share | None, matrix: Share | None) -> str:
    """Each holds all clauses; or, with --split, the two divide them."""
    given, m = emitted.manifest["parameters"], emitted.instance.m
    split, held = emitted.split, []
    for share, key, purpose in (
        (guide, "guiding_clauses", "guiding state"),
        (matrix, "matrix_clauses", "matrix"),
    ):
        if share:
            require(split or given[key] == m, f"the {purpose} has {given[key]} of {m} clauses")
            if share.complete or len(share.rows) > given[key]:
                same(f"the number of clauses in the {purpose}", len(share.rows), given[key])
            sampled = "" if share.complete else f"a sample of {len(share.rows):,} of the "
            held.append(f"{sampled}{given[key]:,} for the {purpose}")
    if guide and matrix and split:
        require(
            given["guiding_clauses"] + given["matrix_clauses"] == m
            and not len(np.intersect1d(guide.rows, matrix.rows)),
            "the two shares do not split the instance",
        )
    return f"every clause is in instance.tns, once, with its sign ({', '.join(held)})"
