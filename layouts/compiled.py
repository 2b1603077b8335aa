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


def compiled(function: Function) -> Function:
    """Compile a function at its first call, and keep the code on disk where that is possible.

    It runs without Python's lock, so other threads go on meanwhile.
    """
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:  # no folder can be written
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy"))
