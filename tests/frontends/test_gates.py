"""Other programs' gates in terms of ours, against Qiskit's matrices."""

import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qasmgen.frontends import gates
from qasmgen.ir import Register
from qasmgen.ir.statements import Gate

QUBITS = list(Register("q", 3))
IN_QISKIT = {"rxy": "r", "u1q": "r", "r1xy": "r", "U": "u", "CX": "cx", "cnot": "cx"}
IN_QISKIT |= {"phase": "p", "r1": "p", "cphase": "cp", "ccnot": "ccx"}


def operator(steps, width):
    circuit = QuantumCircuit(width)
    for step in steps:
        angles = [] if step.angle is None else [step.angle]
        getattr(circuit, step.name)(*angles, *(qubit.index for qubit in step.qubits))
    return Operator(circuit)


@pytest.mark.parametrize("name", gates._RECIPES)
def test_a_decomposition_is_the_gate(name):
    count, width = gates.shape(name)
    angles = [0.3, -1.1, 2.9][:count]
    theirs = get_standard_gate_name_mapping()[IN_QISKIT.get(name, name)].base_class(*angles)
    assert operator(gates.decomposed(name, angles, QUBITS), width).equiv(Operator(theirs))


@pytest.mark.parametrize("name", gates.ROTATIONS)
def test_multiples_of_an_eighth_turn_need_no_rotation(name):
    for eighths in range(-9, 10):
        rotation = Gate(name, (QUBITS[0],), eighths * math.pi / 4)
        steps = gates.without_plain_rotation(rotation)
        assert operator(steps, 1).equiv(operator([rotation], 1))
        assert sum(step.name in ("t", "tdg", name) for step in steps) == eighths % 2
    for angle in (math.pi / 8, math.pi / 4 + 1e-12, 1e-13):
        assert len(gates.without_plain_rotation(Gate(name, (QUBITS[0],), angle))) == 1
        assert gates.without_plain_rotation(Gate(name, (QUBITS[0],), angle))[0].angle == angle
