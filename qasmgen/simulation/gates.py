"""The few kinds of gate that the simulator runs, and how those of the gate table map onto them.

A gate is a row of four integers: its kind, two controls and a target. Beside the qubits there are
two wires. `ONE` is always 1, and stands in for a missing control. `SIGN` holds a term's sign, so
that Z and CZ are flips too.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.ir.gates import GATES
from qasmgen.ir.unrolling import Operation
from qasmgen.simulation.jit import kernel

SIGN, ONE = -1, -2

FLIP = 0
# Measure the target in the X basis and reset it. With the outcome 1, the kind is the next number.
DISCARD, DISCARD_MINUS = 1, 2
# A flip and then a discard, which is what measuring and mending the phase with a CZ comes to.
UNAND, UNAND_MINUS = 3, 4
# Any other gate on one qubit. In place of the first control stands its place in the gate table.
SINGLE = 5
# In place of the first control stands the result's slot.
MEASURE = 6
# What `fuse` makes of SINGLE. In place of the first control stands the number of its matrix.
DIAGONAL, MIXING = 7, 8

Rows: TypeAlias = NDArray[np.int32]
Matrices: TypeAlias = NDArray[np.complex128]

NAMES = tuple(GATES)
_ACTIONS = np.array([np.array(gate.action)[:2, :2] for gate in GATES.values()], dtype=complex)
_IS_ROTATION = np.array([gate.is_rotation for gate in GATES.values()])
# An entry of a product of matrices that is 0 but for rounding.
_ROUNDING = 1e-15


class Gates(NamedTuple):
    """Gates in the order in which they run. Only a rotation's entry of `angles` counts."""

    rows: Rows
    angles: NDArray[np.float64]


class SimulationError(QasmgenError):
    """The program does something that cannot be simulated."""


def lowered(name: str, qubits: Sequence[Any]) -> list[tuple[Any, ...]]:
    """The rows for a gate of the table. Its `qubits` may be numbers, or what stands for them.

    >>> lowered("cz", "ab") == [(FLIP, "a", "b", SIGN)]
    True
    """
    gate = GATES[name]
    if gate.flips:
        return [(UNAND if name == "unand" else FLIP, *(ONE, ONE, *qubits)[-3:])]
    if gate.eighths == 4:
        return [(FLIP, *(ONE, *qubits)[-2:], SIGN)]
    if name == "swap":
        one, other = qubits
        return [(FLIP, ONE, one, other), (FLIP, ONE, other, one), (FLIP, ONE, one, other)]
    if gate.width == 1:
        return [(SINGLE, NAMES.index(name), ONE, qubits[0])]
    raise NotImplementedError(f"the simulator has no rule for the gate {name}")


def from_operations(operations: Iterable[Operation]) -> Gates:
    """Unrolled gates, without measurements. Every un-AND gets the outcome 0."""
    rows: list[Any] = []
    angles = []
    for name, qubits, angle in operations:
        for row in lowered(name, qubits):
            rows.append(row)
            angles.append(angle or 0.0)
    return Gates(np.array(rows, dtype=np.int32).reshape(-1, 4), np.array(angles, dtype=float))


def fuse(gates: Gates) -> tuple[Rows, Matrices]:
    """Multiply out each run of gates on one qubit, such as a Clifford+T sequence."""
    rows = np.empty_like(gates.rows)
    matrices = np.empty((np.count_nonzero(gates.rows[:, 0] == SINGLE), 2, 2), dtype=complex)
    count = _fuse(gates.rows, gates.angles, _ACTIONS, _IS_ROTATION, rows, matrices)
    return rows[:count], matrices


@kernel
def _fuse(
    given: Rows, angles: Any, actions: Matrices, is_rotation: Any, rows: Rows, matrices: Matrices
) -> int:
    count, last, qubit = 0, -1, -1  # `qubit` is that of the last row, if that has a matrix
    for i in range(len(given)):
        kind, first, second, target = given[i, 0], given[i, 1], given[i, 2], given[i, 3]
        if kind == SINGLE:
            a, b = actions[first, 0, 0], actions[first, 0, 1]
            c, d = actions[first, 1, 0], actions[first, 1, 1]
            if is_rotation[first]:
                cosine, sine = np.cos(angles[i] / 2), -1j * np.sin(angles[i] / 2)
                a, b, c, d = cosine + sine * a, sine * b, sine * c, cosine + sine * d
            if target != qubit:
                last, qubit = last + 1, target
                matrices[last, 0, 0] = matrices[last, 1, 1] = 1
                matrices[last, 0, 1] = matrices[last, 1, 0] = 0
                rows[count, 1], rows[count, 2], rows[count, 3] = last, ONE, target
                count += 1
        elif kind == FLIP and first == ONE and second == qubit and target == SIGN:
            a, b, c, d = 1 + 0j, 0j, 0j, -1 + 0j
        else:
            for column in range(4):
                rows[count, column] = given[i, column]
            count, qubit = count + 1, -1
            continue
        for column in range(2):
            upper, lower = matrices[last, 0, column], matrices[last, 1, column]
            matrices[last, 0, column] = a * upper + b * lower
            matrices[last, 1, column] = c * upper + d * lower
        rows[count - 1, 0] = MIXING if abs(matrices[last, 0, 1]) > _ROUNDING else DIAGONAL
    return count
