"""Other programs' gates in terms of ours, each right up to a global phase."""

import math
import re
from collections.abc import Sequence
from functools import cache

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
}
for _name, _gate in STANDARD_GATES.items():
    _RECIPES[_name] = " ".join(
        [f"{_name} a" if _gate.is_rotation else _name, *"012"[: _gate.width]]
    )
_SYNONYMS = dict.fromkeys(("phase", "u1", "r1"), "p") | dict.fromkeys(("CX", "cnot"), "cx")
_SYNONYMS |= {"U": "u3", "cphase": "cp", "ccnot": "ccx", "u1q": "rxy", "r1xy": "rxy"}
_RECIPES |= {name: _RECIPES[meaning] for name, meaning in _SYNONYMS.items()}
_EIGHTHS = ("", "t", "s", "s t", "z", "z t", "sdg", "tdg")
_TO_Z = {"rx": ("h", "h"), "ry": ("sdg h", "h s"), "rz": ("", "")}
# A few units in the last place of 2 pi: qdk rounds each angle to 53 bits of a turn.
_TOLERANCE = 4e-15


@cache
def shape(name: str) -> tuple[int, int] | None:
    """A gate's numbers of angles and of qubits, or None if the gate is not known."""
    if name not in _RECIPES:
        return None
    angles, qubits = (re.findall(each, _RECIPES[name]) for each in (r"\b[abc]\b", r" \d"))
    return len(set(angles)), len(set(qubits))


def decomposed(name: str, angles: Sequence[Angle], qubits: Sequence[Qubit]) -> list[Gate]:
    """Our gates for a gate that `shape` knows."""
    gates = []
    for step in _RECIPES[name].split(", "):
        native, *words = step.split()
        angle = None
        if native in ROTATIONS:
            word = words.pop(0)
            angle = angles["abc".index(word.lstrip("-")[0])]
            by = (-1 if word.startswith("-") else 1) / (2 if word.endswith("/2") else 1)
            angle = (
                TableAngle(angle.entry, by * angle.factor)
                if isinstance(angle, TableAngle)
                else by * angle
            )
        gates.append(Gate(native, tuple(qubits[int(word)] for word in words), angle))
    return gates


def without_plain_rotation(gate: Gate) -> list[Gate]:
    """A rotation by a multiple of pi/4 as Clifford and T gates. Any other gate stays.

    >>> [gate.name for gate in without_plain_rotation(Gate("rx", (), -math.pi / 4))]
    ['h', 'tdg', 'h']
    """
    if not isinstance(gate.angle, float):
        return [gate]
    eighths = round(gate.angle / (math.pi / 4))
    if abs(gate.angle - eighths * math.pi / 4) > _TOLERANCE or abs(eighths) > 64:
        return [gate]
    before, after = _TO_Z[gate.name]
    names = {0: "", 4: gate.name[1]}.get(eighths % 8, f"{before} {_EIGHTHS[eighths % 8]} {after}")
    return [Gate(name, gate.qubits) for name in names.split()]
