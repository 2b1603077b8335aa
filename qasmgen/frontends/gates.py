"""Other programs' gates in terms of ours, each right up to a global phase."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from qasmgen.ir import Angle, Qubit, TableAngle
from qasmgen.ir.gates import ROTATIONS, STANDARD_GATES
from qasmgen.ir.statements import Gate

# A digit is the position of a qubit, and a letter that of an angle.
_RECIPES = {
    "sx": "h 0, s 0, h 0",
    "sxdg": "h 0, sdg 0, h 0",
    "cy": "sdg 1, cx 0 1, s 1",
    "ccz": "h 2, ccx 0 1 2, h 2",
    "cswap": "cx 2 1, ccx 0 1 2, cx 2 1",
    "ch": "s 1, h 1, t 1, cx 0 1, tdg 1, h 1, sdg 1",
    "p": "rz a 0",
    "u3": "rz c 0, ry a 0, rz b 0",
    "cp": "rz a/2 0, rz a/2 1, cx 0 1, rz -a/2 1, cx 0 1",
    "crx": "h 1, rz a/2 1, cx 0 1, rz -a/2 1, cx 0 1, h 1",
    "cry": "ry a/2 1, cx 0 1, ry -a/2 1, cx 0 1",
    "crz": "rz a/2 1, cx 0 1, rz -a/2 1, cx 0 1",
    "rxy": "rz -b 0, rx a 0, rz b 0",
    "rzz": "cx 0 1, rz a 1, cx 0 1",
    "rxx": "h 0, h 1, cx 0 1, rz a 1, cx 0 1, h 0, h 1",
    "ryy": "sdg 0, sdg 1, h 0, h 1, cx 0 1, rz a 1, cx 0 1, h 0, h 1, s 0, s 1",
    "zzmax": "s 0, s 1, cz 0 1",
}
_SYNONYMS = {
    **dict.fromkeys(("phase", "u1", "r1"), "p"),
    **dict.fromkeys(("cphase", "cu1"), "cp"),
    **dict.fromkeys(("CX", "cnot"), "cx"),
    **dict.fromkeys(("U", "u"), "u3"),
    **dict.fromkeys(("u1q", "r1xy", "phasedx"), "rxy"),
    "ccnot": "ccx",
    "zzphase": "rzz",
}
NAMES = frozenset({*STANDARD_GATES, *_RECIPES, *_SYNONYMS})


class _Step(NamedTuple):
    """One of our gates. A rotation turns by `factor` times the angle at position `angle`."""

    name: str
    qubits: tuple[int, ...]
    angle: int | None = None
    factor: float = 1.0


@cache
def shape(name: str) -> tuple[int, int] | None:
    """A gate's numbers of angles and of qubits, or None if the gate is not known."""
    if name not in NAMES:
        return None
    angles = {step.angle for step in _steps(name)} - {None}
    return len(angles), len({place for step in _steps(name) for place in step.qubits})


def decomposed(name: str, angles: Sequence[Angle], qubits: Sequence[Qubit]) -> list[Gate]:
    """Our gates for a gate that `shape` knows."""
    gates = []
    for native, places, position, factor in _steps(name):
        angle = None if position is None else angles[position]
        if isinstance(angle, TableAngle):
            angle = TableAngle(angle.entry, factor * angle.factor)
        elif angle is not None:
            angle *= factor
        gates.append(Gate(native, tuple([qubits[place] for place in places]), angle))
    return gates


@cache
def _steps(name: str) -> list[_Step]:
    name = _SYNONYMS.get(name, name)
    if name in STANDARD_GATES:
        gate = STANDARD_GATES[name]
        return [_Step(name, tuple(range(gate.width)), 0 if gate.is_rotation else None)]
    steps = []
    for native, *words in map(str.split, _RECIPES[name].split(", ")):
        if native not in ROTATIONS:
            steps.append(_Step(native, tuple(map(int, words))))
            continue
        word, place = words
        factor = (-1 if word.startswith("-") else 1) / (2 if word.endswith("/2") else 1)
        steps.append(_Step(native, (int(place),), "abc".index(word.lstrip("-")[0]), factor))
    return steps
