"""Gates under any number of controls, as a fault-tolerant machine runs them: with Toffolis.

A ladder of Toffolis computes the AND of the controls on scratch qubits, and uncomputes it
afterwards. A NOT with n controls takes 2n - 3 Toffolis and n - 2 scratch qubits.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from qasmgen.frontends.angles import Rounding
from qasmgen.frontends.gates import decomposed
from qasmgen.ir import Qubit, Register
from qasmgen.ir.statements import Gate, Statement

Statements: TypeAlias = list[Statement]

_PHASES = {"z": 4, "s": 2, "sdg": -2, "t": 1, "tdg": -1}  # in eighths of a turn
_ONE_CONTROL = ("h", "rx", "ry", "rz")  # `decomposed` knows each with a "c" in front
NAMES = frozenset({*_PHASES, *_ONE_CONTROL, "x", "y", "sx", "sxdg", "swap", "p", "u1", "u", "u3"})


class Controls(NamedTuple):
    """The qubits that must all be 1. The qubits of `register` from `free` on are clean scratch."""

    qubits: tuple[Qubit, ...]
    register: Register
    free: int

    def plus(self, *more: Qubit) -> "Controls":
        """These controls and some more."""
        return self._replace(qubits=(*self.qubits, *more))


class ControlledGates:
    """Builds controlled gates. `width` is one more than the highest scratch qubit that it took."""

    def __init__(self, rounding: Rounding) -> None:
        self._rounding = rounding
        self.width = 0

    def gate(
        self, name: str, angles: Sequence[float], targets: Sequence[Qubit], controls: Controls
    ) -> Statements:
        """One of `NAMES`, with Qiskit's phase, under at least one control."""
        target = targets[-1]
        if name == "x":
            return self.reduced(controls, 2, lambda few: self._not(few.qubits, target))
        if name == "y":
            flip = self.gate("x", (), targets, controls)
            return [Gate("sdg", (target,)), *flip, Gate("s", (target,))]
        if name == "swap":
            outer = Gate("cx", (target, targets[0]))
            return [outer, *self.gate("x", (), [target], controls.plus(targets[0])), outer]
        if name in ("sx", "sxdg"):
            turn = self.gate(name.replace("x", ""), (), targets, controls)
            return [Gate("h", (target,)), *turn, Gate("h", (target,))]
        if name in _PHASES:
            return self.phase(_PHASES[name] * math.pi / 4, controls.plus(target))
        if name in ("p", "u1"):
            return self.phase(angles[0], controls.plus(target))
        if name in ("u", "u3"):  # the base of a controlled `cu` keeps that gate's fourth angle
            return self.euler([*angles, 0.0][:4], target, controls)
        return self.reduced(
            controls, 1, lambda one: self.plain(f"c{name}", angles, [*one.qubits, target])
        )

    def phase(self, angle: float, controls: Controls) -> Statements:
        """The phase exp(i angle) on the state in which all controls are 1."""
        qubits, eighths = controls.qubits, self._rounding.eighths(angle)
        if not qubits or (eighths is not None and eighths % 8 == 0):
            return []
        if eighths is not None and eighths % 8 == 4 and len(qubits) > 1:
            return self.reduced(controls, 3, lambda few: self._sign(few.qubits))
        if len(qubits) == 2:
            return self.plain("cp", [angle], qubits)
        return self.reduced(controls, 1, lambda one: self.plain("p", [angle], one.qubits))

    def euler(self, angles: Sequence[float], target: Qubit, controls: Controls) -> Statements:
        """exp(i gamma) U(theta, phi, lam), for those four `angles`, under at least one control."""
        theta, phi, lam, gamma = angles
        eighths = self._rounding.eighths(theta)
        if eighths is not None and eighths % 8 == 0:
            outer = self.phase(gamma + eighths * math.pi / 8, controls)
            return outer + self.phase(phi + lam, controls.plus(target))

        def under_one(one: Controls) -> Statements:
            flip = Gate("cx", (*one.qubits, target))
            return [
                *self.plain("p", [gamma + (lam + phi) / 2], one.qubits),
                *self.plain("p", [(lam - phi) / 2], [target]),
                flip,
                *self.plain("u3", [-theta / 2, 0.0, -(phi + lam) / 2], [target]),
                flip,
                *self.plain("u3", [theta / 2, phi, 0.0], [target]),
            ]

        return self.reduced(controls, 1, under_one)

    def reduced(
        self, controls: Controls, most: int, inner: Callable[[Controls], Statements]
    ) -> Statements:
        """`inner`, under at most `most` controls that stand for all of them."""
        qubits, register, free = controls
        if len(qubits) <= most:
            return inner(controls)
        ladder, conjunction = [], qubits[0]
        kept = len(qubits) - most + 1
        for control in qubits[1:kept]:
            scratch = Qubit(register, free)
            ladder.append(Gate("ccx", (conjunction, control, scratch)))
            conjunction, free = scratch, free + 1
        self.width = max(self.width, free)
        middle = inner(Controls((conjunction, *qubits[kept:]), register, free))
        return [*ladder, *middle, *reversed(ladder)]

    def plain(self, name: str, angles: Sequence[float], qubits: Sequence[Qubit]) -> Statements:
        """A gate that `decomposed` knows, under no more controls."""
        steps = decomposed(name, angles, qubits)
        return self._rounding.simplified(steps) if angles else [*steps]

    def _not(self, controls: Sequence[Qubit], target: Qubit) -> Statements:
        return [Gate("cx" if len(controls) == 1 else "ccx", (*controls, target))]

    def _sign(self, qubits: Sequence[Qubit]) -> Statements:
        return self.plain("cz" if len(qubits) == 2 else "ccz", (), qubits)
