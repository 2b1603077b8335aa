"""Tensor entries as a source lists them, and the options that say what they mean."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.instances.limits import MAX_VARIABLES, check_variables

SIGN_NAMES = frozenset({"sign", "signs"})
BIT_NAMES = frozenset({"parity", "parities", "bit", "bits"})
VALUE_NAMES = SIGN_NAMES | BIT_NAMES | {"value", "values", "val", "vals", "entry", "rhs"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user, or the source itself, has settled. None leaves a point to the content."""

    index_base: int | None = None
    value_kind: str | None = None
    asymmetric: bool | None = None
    modes: tuple[int, ...] | None = None
    variables: int | None = None
    negate: bool = False

    def __post_init__(self) -> None:
        if self.index_base not in (None, 0, 1):
            raise QasmgenError(f"the index base must be 0 or 1, not {self.index_base!r}")
        if self.value_kind not in (None, "signs", "bits", "real"):
            raise QasmgenError(f"values must be signs, bits or real, not {self.value_kind!r}")
        if self.variables is not None:
            if self.variables < 2:
                raise QasmgenError(f"there must be at least 2 variables, not {self.variables}")
            check_variables(self.variables)
        if self.modes is None:
            return
        modes = tuple(int(size) for size in self.modes)
        if not modes or min(modes) < 1:
            raise QasmgenError(f"every mode size must be at least 1, not {modes}")
        check_variables(sum(modes))
        if self.asymmetric is False:
            raise QasmgenError("--modes is for asymmetric tensors; drop it or --symmetric")
        if self.variables not in (None, sum(modes)):
            raise QasmgenError(
                f"modes {modes} make {sum(modes)} variables, not {self.variables}; "
                "the modes alone are enough"
            )
        object.__setattr__(self, "modes", modes)
        object.__setattr__(self, "asymmetric", True)


@dataclass(frozen=True, eq=False, kw_only=True)
class Entries:
    """Rows of indices with a value each, in the source's own numbering and order."""

    source: str
    indices: NDArray[np.int32]
    values: NDArray[Any]
    locate: Callable[[int], str]
    """Names the place of a row, such as "clauses.csv, line 7"."""
    stated: ReadOptions = ReadOptions()
    shape: tuple[int, ...] | None = None
    """The tensor's shape, from a source that does not say whether it is symmetric."""
    names_variables: bool = False
    """Whether an index names the same variable in every position, even in an asymmetric tensor."""
    usually_from_one: bool = False
    notes: tuple[str, ...] = ()


def value_kind_named(name: str) -> str | None:
    """The kind of value that the name of a column or an array gives away."""
    return "signs" if name in SIGN_NAMES else "bits" if name in BIT_NAMES else None


def has_real_values(values: NDArray[Any]) -> bool:
    """Whether any value is other than +1, -1 or 0."""
    return bool(((np.abs(values) != 1) & (values != 0)).any())


def whole_indices(numbers: NDArray[Any], locate: Callable[[int], str]) -> NDArray[np.int32]:
    """The numbers as indices, or an error that names the first row that cannot be."""
    for faulty, cause in (
        (numbers != np.floor(numbers), "is not a whole number"),
        (numbers < 0, "is negative; the indices come first in a row, and the value last"),
        (numbers > np.int64(MAX_VARIABLES), f"is over the limit of {MAX_VARIABLES:,} variables"),
    ):
        if faulty.any():
            row, column = np.unravel_index(faulty.argmax(), faulty.shape)
            raise QasmgenError(f"{locate(int(row))}: index {numbers[row, column]:.15g} {cause}")
    return numbers.astype(np.int32)
