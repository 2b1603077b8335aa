"""One rotation as a sequence of Clifford and T gates (Ross and Selinger 2016).

A sequence is a tuple of steps. A step is a number whose bits say which of `STEP_GATES` it applies,
in that order, so that a table of integers can hold it.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.ir.gates import GATES

Steps: TypeAlias = tuple[int, ...]
Matrix: TypeAlias = NDArray[np.complex128]

STEP_GATES = ("h", "t", "s", "z")
# The angles are doubles, and so are the matrices by which each sequence is checked.
LEAST_ERROR = 1e-13

_EIGHTHS = {name: gate.eighths for name, gate in GATES.items() if gate.eighths}
_HADAMARD = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
_STEP_MATRICES = [
    np.diag([1, np.exp(0.25j * np.pi * (step >> 1))]) @ (_HADAMARD if step & 1 else np.eye(2))
    for step in range(16)
]


def check_error(error: float) -> None:
    """Refuse at once what could not be synthesised."""
    if error < LEAST_ERROR:
        raise QasmgenError(
            f"a rotation error of {error:g} is finer than the angles are known; "
            f"--rotation-error {LEAST_ERROR:g} is the least"
        )


@lru_cache(maxsize=1 << 15)
def sequence(angle: float, error: float) -> Steps:
    """Steps that are within `error` of Rz(angle) in operator norm, up to a global phase.

    >>> sequence(math.pi / 4, 1e-6), t_count(sequence(0.3, 1e-6)) < 70
    ((2,), True)
    """
    check_error(error)
    # Qiskit reduces an angle with a pi that it keeps from its first call, however coarse that was.
    halves = round(angle / math.pi)
    circuit = _gridsynth()(angle - halves * math.pi, error)
    steps = _steps(["z"] * (halves % 2) + [gate.name for gate in circuit.data])
    found = distance(matrix(steps), angle)
    if found > error:
        raise QasmgenError(
            f"Qiskit's gridsynth missed the angle {angle!r} by {found:.1e}, over the {error:g} "
            "asked for; try a slightly different --rotation-error"
        )
    return steps


def t_count(steps: Steps) -> int:
    """The T gates of a sequence."""
    return sum(step >> 1 & 1 for step in steps)


def matrix(steps: Steps) -> Matrix:
    """The steps' product, with the global phase that makes its determinant 1."""
    product = np.eye(2, dtype=complex)
    for step in steps:
        product = _STEP_MATRICES[step] @ product
    return product / np.sqrt(np.linalg.det(product))


def rotation(angle: float) -> Matrix:
    """The matrix of Rz(angle)."""
    return np.diag(np.exp([-0.5j * angle, 0.5j * angle]))


def distance(found: Matrix, angle: float) -> float:
    """From Rz(angle), in operator norm and up to a sign, for a matrix of determinant 1."""
    return min(float(np.linalg.norm(sign * found[0] - rotation(angle)[0])) for sign in (1, -1))


def _steps(gates: list[str]) -> Steps:
    steps = [0]
    for gate in gates:
        for name in ("h", "z", "h") if gate == "x" else (gate,):
            if name != "h":
                steps[-1] = (steps[-1] + 2 * _EIGHTHS[name]) % 16
            elif steps[-1] == 1 and len(steps) > 1:
                steps.pop()
            else:
                steps.append(1)
    return tuple(filter(None, steps))


@cache
def _gridsynth() -> Callable[[float, float], Any]:
    from qiskit.synthesis import gridsynth_rz  # slow to import

    # It keeps constants at its first call's precision. A fixed first call makes runs repeatable.
    gridsynth_rz(1.0, LEAST_ERROR / 100)
    return gridsynth_rz
