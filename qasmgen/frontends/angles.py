"""Tell the rotations that need synthesis from those that are Clifford and T gates in disguise."""

import math
from collections.abc import Sequence
from typing import TypeGuard

from qasmgen.errors import QasmgenError
from qasmgen.ir.gates import ROTATIONS
from qasmgen.ir.statements import Gate, Statement

EIGHTH = math.pi / 4

_GATES_OF_EIGHTHS = ("", "t", "s", "s t", "z", "z t", "sdg", "tdg")
_TO_Z = {"rx": ("h", "h"), "ry": ("sdg h", "h s"), "rz": ("", "")}
# A few units in the last place of 2 pi: qdk rounds each angle to 53 bits of a turn.
_ZERO = 4e-15
# What double arithmetic, or printing 13 digits, may add to an angle. It needs no note.
_NOISE = 1e-12
_SINGLE_PRECISION = 2.0**-24
_LEAST_DIGITS = 6
# Past eight turns a few digits say too little: some multiple of pi/4 is always that near.
_MOST_ROUNDED_EIGHTHS = 64


class Rounding:
    """Takes a rounded multiple of pi/4 as that multiple. `largest` is the most that it has moved.

    >>> rounding = Rounding()
    >>> [rounding.eighths(angle) for angle in (0.785398, -3.14159, 0.785, 1e-9, math.pi / 4 + 1e-6)]
    [1, -4, None, None, None]
    """

    def __init__(self) -> None:
        self.largest = 0.0

    def eighths(self, angle: float) -> int | None:
        """The multiple of pi/4 that an angle stands for, if any."""
        if not abs(angle) < 1e300:
            raise QasmgenError("an angle is not finite")
        eighths = round(angle / EIGHTH)
        off = abs(angle - eighths * EIGHTH)
        if off > 1e-4 or abs(angle) * 2.0**-52 > _NOISE:
            return None
        if off <= (_NOISE if eighths else _ZERO):
            return eighths
        if not eighths or abs(eighths) > _MOST_ROUNDED_EIGHTHS:
            return None
        # qdk adds a whole turn to a negative angle.
        negative = 0 < eighths < 8 and _is_rounded(angle - math.tau, eighths - 8)
        if not (negative or _is_rounded(angle, eighths)):
            return None
        self.largest = max(self.largest, off)
        return eighths

    def exact(self, angle: float) -> float:
        """The multiple of pi/4 that an angle stands for, or else the angle."""
        eighths = self.eighths(angle)
        return angle if eighths is None else eighths * EIGHTH

    def simplified(self, body: Sequence[Statement]) -> list[Statement]:
        """The same operator up to a phase, with as few rotations as its angles allow.

        A rotation by a multiple of pi/4 becomes Clifford and T gates. Euler angles, as of `u3`,
        whose middle one is 0 or pi are a single rotation. No other gates are merged.

        >>> [gate.name for gate in Rounding().simplified([Gate("rx", (), -math.pi / 4)])]
        ['h', 'tdg', 'h']
        """
        if len(body) == 1 and _is_rotation(body[0]):
            return [*self._plain(body[0])]
        done: list[Statement] = []
        place = 0
        while place < len(body):
            first = body[place]
            if not _is_rotation(first):
                done.append(first)
                place += 1
                continue
            merged = self._merged(*body[place : place + 3]) if place + 2 < len(body) else None
            done += self._plain(first) if merged is None else merged
            place += 1 if merged is None else 3
        return done

    def _merged(self, *triple: Statement) -> list[Gate] | None:
        match triple:
            case (
                Gate("rz", qubits, float(first)),
                Gate("rx" | "ry" as name, same, float(middle)),
                Gate("rz", also, float(last)),
            ) if qubits == same == also:
                eighths = self.eighths(middle)
                if eighths is None or eighths % 4:
                    return None
                first, last = self.exact(first), self.exact(last)
                if eighths % 8 == 0:
                    return self._plain(Gate("rz", qubits, last + first))
                return [Gate(name[1], qubits), *self._plain(Gate("rz", qubits, last - first))]
        return None

    def _plain(self, gate: Gate) -> list[Gate]:
        eighths = self.eighths(gate.angle) if isinstance(gate.angle, float) else None
        if eighths is None:
            return [gate]
        before, after = _TO_Z[gate.name]
        names = f"{before} {_GATES_OF_EIGHTHS[eighths % 8]} {after}"
        names = {0: "", 4: gate.name[1]}.get(eighths % 8, names)
        return [Gate(name, gate.qubits) for name in names.split()]


def _is_rotation(statement: Statement) -> TypeGuard[Gate]:
    return type(statement) is Gate and statement.name in ROTATIONS


def _is_rounded(angle: float, eighths: int) -> bool:
    """Whether the angle is its multiple in single precision, or rounded or cut to some digits."""
    size, multiple = abs(angle), abs(eighths) * EIGHTH
    # qdk turns a tiny negative angle into nearly a whole turn, so near that only digits count.
    if eighths % 8 and abs(size - multiple) <= _SINGLE_PRECISION * multiple:
        return True
    for digits in range(_LEAST_DIGITS, 14):
        places = digits - 1 - math.floor(math.log10(multiple))
        written = round(multiple, places), math.floor(multiple * 10**places) / 10**places
        if any(abs(size - each) <= _ZERO for each in written):
            return True
    return False
