"""Controlled rotations."""

import math

from qasmgen.ir import Angle, Builder, Qubit


def bits_for(count: int) -> int:
    """The qubits that hold the numbers below `count`; at least one."""
    return max(1, (count - 1).bit_length())


def in_turn(b: Builder, qubit: Qubit, *names: str) -> None:
    """Apply the named gates to one qubit, from the first to the last."""
    for name in names:
        b.gate(name, qubit)


def controlled_h(b: Builder, control: Qubit, target: Qubit) -> None:
    """H on the target where the control is 1, at two T gates."""
    with b.computed(in_turn, target, "s", "h", "t"):
        b.cx(control, target)


def controlled_ry(b: Builder, control: Qubit, target: Qubit, half: Angle) -> None:
    """Ry(2 * half) on the target where the control is 1. A quarter turn takes two T gates."""
    if not (isinstance(half, float) and math.isclose(abs(half), math.pi / 4, rel_tol=1e-14)):
        b.gate("ry", target, angle=half)
        b.cx(control, target)
        b.gate("ry", target, angle=-half)
        b.cx(control, target)
        return
    # In this basis Ry is Rz, which is T up to a phase that cancels between the two.
    with b.computed(in_turn, target, "sdg", "h"):
        for name in ("t", "tdg") if half > 0 else ("tdg", "t"):
            b.gate(name, target)
            b.cx(control, target)
