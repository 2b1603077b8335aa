"""The one table of gates: what each does, what it costs, and what other formats call it.

Counting, inverting, writing, reading and simulating all look a gate up here. docs/architecture.md
says how to add one.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The keys under which the manifest counts gates.
Kind: TypeAlias = Literal["clifford", "t", "toffoli", "rotations", "measurements"]
Matrix: TypeAlias = tuple[tuple[complex, ...], ...]

_X: Matrix = ((0, 1), (1, 0))
_Y: Matrix = ((0, -1j), (1j, 0))
_Z: Matrix = ((1, 0), (0, -1))
_H: Matrix = ((math.sqrt(0.5), math.sqrt(0.5)), (math.sqrt(0.5), -math.sqrt(0.5)))
_S: Matrix = ((1, 0), (0, 1j))
_SDG: Matrix = ((1, 0), (0, -1j))
_T: Matrix = ((1, 0), (0, cmath.exp(1j * math.pi / 4)))
_TDG: Matrix = ((1, 0), (0, cmath.exp(-1j * math.pi / 4)))
_SWAP: Matrix = ((1, 0, 0, 0), (0, 0, 1, 0), (0, 1, 0, 0), (0, 0, 0, 1))


@dataclass(frozen=True)
class GateType:
    """One row of the table.

    Attributes:
        name: The gate's name in a program.
        kind: What it is counted as.
        inverse: The gate that undoes it. A rotation also negates its angle.
        controls: How many of its qubits are controls. They come first.
        action: What it does to the other qubits where all controls are 1. A rotation has the
            Pauli matrix of its axis here.
        qasm: The unitary gate of stdgates.inc that does the same, which is also Qiskit's name.
        qir: That gate's function in QIR, after `__quantum__qis__`.
        qdk: Its instruction in Microsoft's estimator, from `qdk.qre.instruction_ids`.
        surgery: The operation of `layouts` that prices it, or None if it is three CX gates.
    """

    name: str
    kind: Kind
    inverse: str
    controls: int
    action: Matrix
    qasm: str
    qir: str
    qdk: str
    surgery: str | None

    @property
    def width(self) -> int:
        """The number of its qubits."""
        return self.controls + len(self.action).bit_length() - 1

    @property
    def is_rotation(self) -> bool:
        """Whether it takes an angle."""
        return self.kind == "rotations"

    @property
    def flips(self) -> bool:
        """Whether it is a NOT, under any number of controls."""
        return self.action == _X and not self.is_rotation

    @property
    def eighths(self) -> int | None:
        """The phase that it gives the state 1...1, in eighths of a turn, if that is all it does.

        >>> [GATES[name].eighths for name in ("t", "sdg", "cz", "h", "rz")]
        [1, 6, 4, None, None]
        """
        if self.is_rotation or self.action[0] != (1, 0):
            return None
        return round(cmath.phase(self.action[1][1]) / (math.pi / 4)) % 8

    def matrix(self, angle: float | None = None) -> NDArray[np.complex128]:
        """What it does to its targets where all controls are 1. A rotation needs its `angle`."""
        action = np.array(self.action, np.complex128)
        if not self.is_rotation:
            return action
        if angle is None:
            raise TypeError(f"{self.name} needs an angle")
        return math.cos(angle / 2) * np.eye(2) - 1j * math.sin(angle / 2) * action


_ROWS = (
    GateType("x", "clifford", "x", 0, _X, "x", "x__body", "PAULI_X", "x"),
    GateType("y", "clifford", "y", 0, _Y, "y", "y__body", "PAULI_Y", "y"),
    GateType("z", "clifford", "z", 0, _Z, "z", "z__body", "PAULI_Z", "z"),
    GateType("h", "clifford", "h", 0, _H, "h", "h__body", "H", "h"),
    GateType("s", "clifford", "sdg", 0, _S, "s", "s__body", "S", "s"),
    GateType("sdg", "clifford", "s", 0, _SDG, "sdg", "s__adj", "S_DAG", "s"),
    GateType("t", "t", "tdg", 0, _T, "t", "t__body", "T", "t"),
    GateType("tdg", "t", "t", 0, _TDG, "tdg", "t__adj", "T_DAG", "t"),
    GateType("rx", "rotations", "rx", 0, _X, "rx", "rx__body", "RX", "rotation"),
    GateType("ry", "rotations", "ry", 0, _Y, "ry", "ry__body", "RY", "rotation"),
    GateType("rz", "rotations", "rz", 0, _Z, "rz", "rz__body", "RZ", "rotation"),
    GateType("cx", "clifford", "cx", 1, _X, "cx", "cx__body", "CX", "cx"),
    GateType("cz", "clifford", "cz", 1, _Z, "cz", "cz__body", "CZ", "cz"),
    GateType("swap", "clifford", "swap", 0, _SWAP, "swap", "swap__body", "SWAP", None),
    GateType("ccx", "toffoli", "ccx", 2, _X, "ccx", "ccx__body", "CCX", "toffoli"),
    # A Toffoli onto a qubit known to be 0. The files do not tell it from any other Toffoli.
    GateType("and", "toffoli", "unand", 2, _X, "ccx", "ccx__body", "CCX", "toffoli"),
    # Uncomputes an AND whose controls are unchanged. The flat form has the Toffoli of this row. The
    # structured form measures the target in the X basis instead, and mends the phase with a CZ.
    GateType("unand", "toffoli", "and", 2, _X, "ccx", "ccx__body", "CCX", "unand"),
)

GATES: dict[str, GateType] = {gate.name: gate for gate in _ROWS}
# Those that files name directly: all but the AND and its uncomputation.
STANDARD_GATES: dict[str, GateType] = {gate.name: gate for gate in _ROWS if gate.name == gate.qasm}
ROTATIONS: tuple[str, ...] = tuple(gate.name for gate in _ROWS if gate.is_rotation)
