"""How the simulator's inner loops become machine code."""

from collections.abc import Callable
from typing import Any

import numba
import numba.extending

# Kernels get their arrays from Python and allocate none, so they need no reference counts.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "nogil": True, "fastmath": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function on its first call, and cache it on disk where that is possible.

    numba renews the cache only when the function's own file changes. So a kernel calls no kernel
    of another file, and `__pycache__` must be deleted after a change to the constants of `gates` or
    `bytecode`, or to the name of a tuple that a kernel takes.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written.
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel's helper, which is too short to be worth a call."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel's helper that builds its own instructions. Callers omit its first parameter."""
    return numba.extending.intrinsic(function)
