"""Keep the sign of a flat part right in OpenQASM.

There a gate's angle counts modulo 2 pi, so ry(-t) is read as ry(2 pi - t), which is -ry(-t). In a
whole program that is a global phase. In a part it is the sign of the encoded matrix. The structured
form writes `inv @ ry(t)`, but several readers of flat circuits take no modifiers.
"""

from qasmgen.backends.rewriting import with_rotations_replaced
from qasmgen.ir import Program, TableAngle
from qasmgen.ir.statements import Gate


def with_positive_angles(program: Program) -> Program:
    """The same operator, with each rotation by -t as a rotation by t between two Pauli gates."""
    return with_rotations_replaced(program, _mirrored)


def forwards(gate: Gate) -> Gate | None:
    """The inverse of a rotation by a negative angle. None for any other gate."""
    angle = gate.angle
    if angle is None or (angle.factor if isinstance(angle, TableAngle) else angle) >= 0:
        return None
    return Gate(gate.name, gate.qubits, -angle)


def _mirrored(gate: Gate) -> list[Gate]:
    mirror = Gate("z" if gate.name == "rx" else "x", gate.qubits)
    inverse = forwards(gate)
    return [mirror, inverse, mirror] if inverse else [gate]
