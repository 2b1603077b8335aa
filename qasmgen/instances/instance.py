"""The instance: signed clauses over n variables."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.instances.limits import check_order, check_variables


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """A kXOR problem: distinct clauses with signs, in lexicographic order.

    The arrays are read-only copies. `instance_from_arrays` takes clauses in any order.

    Attributes:
        n: The number of variables.
        clauses: One row for each clause, of k ascending variables counted from 0.
        signs: For each clause, the +1 or -1 that the product of its variables should have.
        modes: The shape of an asymmetric tensor, or None. Column i of `clauses` then lies in the
            i-th block of variables.
        planted: The hidden vector of +1 and -1, if it is known.

    Raises:
        QasmgenError: The arrays do not fit this description.

    >>> instance = Instance(n=5, clauses=[[0, 1, 2, 3], [0, 2, 3, 4]], signs=[1, -1])
    >>> instance.k, instance.m, instance.possible_clauses
    (4, 2, 5)
    """

    n: int
    clauses: NDArray[np.int32]
    signs: NDArray[np.int8]
    modes: tuple[int, ...] | None = None
    planted: NDArray[np.int8] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.n, int | np.integer):
            raise QasmgenError(f"n must be an integer, not {self.n!r}")
        check_variables(self.n)
        object.__setattr__(self, "n", int(self.n))
        object.__setattr__(self, "clauses", _checked_clauses(self.clauses, self.n))
        object.__setattr__(self, "signs", _checked_signs(self.signs, "signs", self.m))
        if self.planted is not None:
            object.__setattr__(self, "planted", _checked_signs(self.planted, "planted", self.n))
        if self.modes is not None:
            object.__setattr__(self, "modes", tuple(int(size) for size in self.modes))
            self._check_blocks()

    def _check_blocks(self) -> None:
        sizes = np.array(self.modes)
        if len(sizes) != self.k or sizes.sum() != self.n:
            raise QasmgenError(
                f"modes must be k={self.k} sizes that add up to n={self.n}, not {self.modes}"
            )
        ends = sizes.cumsum()
        if ((self.clauses < ends - sizes) | (self.clauses >= ends)).any():
            raise QasmgenError(
                f"with modes {self.modes}, column i of clauses must lie in the i-th block of "
                "variables; instance_from_arrays embeds an asymmetric tensor for you"
            )

    @property
    def k(self) -> int:
        """The number of variables in a clause."""
        return int(self.clauses.shape[1])

    @property
    def m(self) -> int:
        """The number of clauses."""
        return int(self.clauses.shape[0])

    @property
    def possible_clauses(self) -> int:
        """C(n, k), or the product of the modes."""
        return math.prod(self.modes) if self.modes else math.comb(self.n, self.k)

    def negated(self) -> "Instance":
        """The same clauses with every sign reversed, and no record of a planted vector."""
        return replace(self, signs=-self.signs, planted=None)


def agreements_with(
    clauses: NDArray[np.int32], values: NDArray[Any], vector: NDArray[Any]
) -> NDArray[Any]:
    """Each clause's value times its variables' entries of `vector`: positive where they agree."""
    for column in clauses.T:
        values = values * vector[column]
    return values


def _checked_clauses(given: Any, n: int) -> NDArray[np.int32]:
    clauses = np.asarray(given)
    if clauses.ndim != 2 or len(clauses) == 0 or clauses.dtype.kind not in "iu":
        raise QasmgenError("clauses must be an (m, k) array of integers with at least one row")
    check_order(clauses.shape[1])
    if clauses.min() < 0 or clauses.max() >= n:
        raise QasmgenError(f"clauses must hold variables from 0 to n - 1 = {n - 1}")
    clauses = np.array(clauses, dtype=np.int32, order="C")
    way_out = "instance_from_arrays sorts and merges clauses for you"
    if (clauses[:, 1:] <= clauses[:, :-1]).any():
        raise QasmgenError(f"each clause must list distinct variables, ascending; {way_out}")
    follows = np.zeros(len(clauses) - 1, dtype=bool)
    for column in clauses.T[::-1]:
        follows = (column[1:] > column[:-1]) | ((column[1:] == column[:-1]) & follows)
    if not follows.all():
        raise QasmgenError(f"clauses must be distinct and in lexicographic order; {way_out}")
    clauses.flags.writeable = False
    return clauses


def _checked_signs(given: Any, name: str, length: int) -> NDArray[np.int8]:
    values = np.asarray(given)
    if values.shape != (length,) or not ((values == 1) | (values == -1)).all():
        raise QasmgenError(f"{name} must hold {length:,} values, each +1 or -1")
    signs = values.astype(np.int8)
    signs.flags.writeable = False
    return signs
