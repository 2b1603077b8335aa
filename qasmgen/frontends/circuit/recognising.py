"""Know a gate with many controls again, after an exporter has spelt it out in small rotations.

Qiskit writes `mcx` to OpenQASM as a gate of that name whose body needs no scratch qubit, and is
some hundred times dearer than Toffolis. The name suggests what the gate is. A simulation decides.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator, random_statevector

# Simulating a definition on so many qubits takes about a second.
MOST_SIMULATED = 14

_NAME = re.compile(r"(?:mc|c\d+|cc+)([a-z]+\d?)(?:_gray)?(?:_o(\d{1,300}))?(?:_\d+)*")
_SPELLINGS = {"phase": "p", "sqrtx": "sx"}
_STANDARD = get_standard_gate_name_mapping()


class Candidate(NamedTuple):
    """`base` on the last qubits, where the `controls` qubits before them hold `state`."""

    base: Any
    controls: int
    state: int


def candidate(name: str, angles: Sequence[float], width: int) -> Candidate | None:
    """What a gate is, if its name is to be believed.

    >>> found = candidate("mcphase_o2_7", [0.3], 4)
    >>> found.base.name, found.controls, found.state
    ('p', 3, 2)
    """
    found = _NAME.fullmatch(name)
    base = _STANDARD.get(_SPELLINGS.get(found[1], found[1])) if found else None
    if found is None or base is None or base.name in ("measure", "reset", "delay"):
        return None
    controls = width - base.num_qubits
    state = int(found[2]) if found[2] else (1 << max(controls, 0)) - 1
    if controls < 2 or len(base.params) != len(angles) or state >> controls:
        return None
    return Candidate(base.base_class(*angles), controls, state)


def agrees(guess: Candidate, definition: Any, *, with_phase: bool) -> bool:
    """Whether a definition acts on a random state as the candidate does."""
    start = random_statevector(1 << definition.num_qubits, seed=0)
    expected = start.data.reshape(-1, 1 << guess.controls).copy()
    expected[:, guess.state] = Operator(guess.base).data @ expected[:, guess.state]
    try:
        found = start.evolve(definition).data
    except (QiskitError, TypeError):  # it measures, or holds an opaque gate or a free parameter
        return False
    phase = 1 if with_phase else np.vdot(expected, found)
    return bool(np.linalg.norm(found - phase * expected.ravel()) < 1e-9)
