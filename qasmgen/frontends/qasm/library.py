"""The gates that an OpenQASM file may use without defining them, as Qiskit's gates.

Exporters assume more than qelib1.inc and stdgates.inc hold. A file's own definition always wins.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from qiskit.circuit import Gate, library
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator


class GateMaker(NamedTuple):
    """`make` takes the angles, and returns a gate on so many qubits.

    `standard` is Qiskit's code for that gate, if it has one, from which an instruction is made
    several times quicker.
    """

    make: Callable[..., Any]
    angles: int
    qubits: int
    standard: Any = None


def _builder(gate: Gate) -> GateMaker:
    make = gate.base_class if gate.params else lambda: gate
    return GateMaker(make, len(gate.params), gate.num_qubits, gate._standard_gate)


LIBRARY = {
    name: _builder(gate)
    for name, gate in library.get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
_SYNONYMS = {
    "stdgates.inc": {"phase": "p", "cphase": "cp"},
    "Qiskit's qelib1.inc": {"rc3x": "rcccx", "c3sqrtx": "c3sx"},
    "QIR": {"r1": "p", "rxy": "r", "r1xy": "r", "u1q": "r"},
    "Braket": {
        **{"i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "prx": "r"},
        **{"cnot": "cx", "ccnot": "ccx", "cv": "csx", "xx": "rxx", "yy": "ryy", "zz": "rzz"},
        **{"phaseshift": "p", "cphaseshift": "cp"},
    },
}
LIBRARY |= {name: LIBRARY[same] for names in _SYNONYMS.values() for name, same in names.items()}
LIBRARY |= {
    "c3x": GateMaker(library.C3XGate, 0, 4),
    "c4x": GateMaker(library.C4XGate, 0, 5),
    "u0": GateMaker(lambda length: library.IGate(), 1, 1),
}
# Braket's other gates, which we know only by name.
BRAKET_ONLY = ("gpi", "gpi2", "ms", "pswap", "xy", *(f"cphaseshift{s}" for s in ("00", "01", "10")))


def standard_equal(name: str, defined: GateMaker) -> Any:
    """Qiskit's code for a gate with angles, if the file defines it as Qiskit does, up to a phase.

    Qiskit's exports define `rzz` and the like, and binding a definition's angles is slow.
    """
    known = LIBRARY.get(name)
    if known is None or not known.angles or known[1:3] != defined[1:3]:
        return None
    try:
        same = all(
            Operator(defined.make(*angles[: known.angles])).equiv(
                known.make(*angles[: known.angles])
            )
            for angles in ([0.3, -1.1, 2.9, 0.7], [-7.3, 0.2, 1.3, -2.3])
        )
    except (QiskitError, ArithmeticError):
        return None
    return known.standard if same else None
