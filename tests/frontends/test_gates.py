"""Other programs' gates in terms of ours, against Qiskit's matrices."""

import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qasmgen.frontends import gates
from qasmgen.frontends.angles import Rounding
from qasmgen.ir import Register
from qasmgen.ir.gates import ROTATIONS
from qasmgen.ir.statements import Gate

QUBITS = list(Register("q", 3))
IN_QISKIT = {"rxy": "r", "u1q": "r", "r1xy": "r", "U": "u", "CX": "cx", "cnot": "cx"}
IN_QISKIT |= {"phase": "p", "r1": "p", "cphase": "cp", "ccnot": "ccx"}
IN_QISKIT |= {"phasedx": "r", "zzphase": "rzz", "zzmax": "rzz"}


def operator(steps, width):
    circuit = QuantumCircuit(width)
    for step in steps:
        angles = [] if step.angle is None else [step.angle]
        getattr(circuit, step.name)(*angles, *(qubit.index for qubit in step.qubits))
    return Operator(circuit)


@pytest.mark.parametrize("name", sorted(gates.NAMES))
def test_a_decomposition_is_the_gate(name):
    count, width = gates.shape(name)
    angles = [0.3, -1.1, 2.9][:count]
    theirs = get_standard_gate_name_mapping()[IN_QISKIT.get(name, name)].base_class
    theirs = theirs(math.pi / 2) if name == "zzmax" else theirs(*angles)
    assert operator(gates.decomposed(name, angles, QUBITS), width).equiv(Operator(theirs))


@pytest.mark.parametrize("name", ROTATIONS)
def test_multiples_of_an_eighth_turn_need_no_rotation(name):
    for eighths in range(-9, 10):
        rotation = Gate(name, (QUBITS[0],), eighths * math.pi / 4)
        steps = Rounding().simplified([rotation])
        assert operator(steps, 1).equiv(operator([rotation], 1))
        assert sum(step.name in ("t", "tdg", name) for step in steps) == eighths % 2


@pytest.mark.parametrize(
    ("angle", "eighths"),
    [
        *[(0.785398, 1), (1.5708, 2), (1.57079, 2), (-3.14159, -4), (6.28319, 8), (2.3561945, 3)],
        *[(3.14159265 / 4, 1), (3.1415927410125732, 4)],
    ],
)
def test_a_rounded_multiple_is_that_multiple_and_is_remembered(angle, eighths):
    rounding = Rounding()
    assert rounding.eighths(angle) == eighths
    assert rounding.largest == pytest.approx(abs(angle - eighths * math.pi / 4))


@pytest.mark.parametrize(
    "angle",
    [0.7854, 3.1416, 0.785399, math.pi / 8, math.pi / 4 + 1e-6, 1e-13, 1e-7, math.tau - 1e-8, 1e17],
)
def test_other_angles_stay_rotations(angle):
    rounding, rotation = Rounding(), Gate("rz", (QUBITS[0],), angle)
    assert (rounding.simplified([rotation]), rounding.largest) == ([rotation], 0)


@pytest.mark.parametrize("name", ["u3", "rxy"])
@pytest.mark.parametrize("middle", [0, math.pi, -math.pi, math.tau])
def test_euler_angles_merge_round_a_pauli(name, middle):
    steps = gates.decomposed(name, [float(middle), 0.3, 1.1], QUBITS)
    merged = Rounding().simplified(steps)
    assert operator(merged, 1).equiv(operator(steps, 1))
    assert sum(step.angle is not None for step in merged) <= 1
