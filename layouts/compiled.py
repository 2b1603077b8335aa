"""Compiling the inner loops with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Integers = NDArray[np.int64]
# A function that compiled code calls. None allocates, so none needs reference counts.
inner = register_jitable(forceinline=True, _nrt=False, error_model="numpy")
# For an index in a hot loop. With a signed one, numba first asks whether it counts from the end.
unsigned = np.uint64
# One that compiled code calls to allocate. numpy would hand Python's lock over for each array.
allocating = register_jitable


@allocating
def filled(size: int, value: int) -> Integers:
    """A new array. Each other form of `np.full` or `np.zeros` would be compiled anew."""
    return np.full(size, value, np.int64)


def compiled(function: Function) -> Function:
    """Compile a function at its first call, and keep the code on disk where that is possible.

    It runs without Python's lock, so other threads go on meanwhile.
    """
    return _cached(function, nogil=True)


def compiled_brief(function: Function) -> Function:
    """The same for a function that ends sooner than the lock could be handed over and back."""
    return _cached(function, nogil=False)


def _cached(function: Function, *, nogil: bool) -> Function:
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=nogil, error_model="numpy"))
    except RuntimeError:  # no folder can be written
        return cast(Function, numba.njit(function, nogil=nogil, error_model="numpy"))
