"""The table of gates, against Qiskit's matrices and Microsoft's names."""

import numpy as np
import pytest
from qdk.qre import instruction_ids
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag

import layouts
from qasmgen.ir.gates import GATES

every_gate = pytest.mark.parametrize("gate", GATES.values(), ids=GATES)


def unitary(gate, angle):
    """With the first qubit as the highest bit."""
    action = gate.matrix(angle)
    return block_diag(np.eye(2**gate.width - len(action)), action)


@every_gate
def test_a_gate_is_what_its_standard_name_says(gate):
    angles = [0.7] if gate.is_rotation else []
    theirs = get_standard_gate_name_mapping()[gate.qasm].base_class(*angles)
    assert unitary(gate, 0.7) == pytest.approx(Operator(theirs).reverse_qargs().data)


@every_gate
def test_its_inverse_undoes_it(gate):
    product = unitary(GATES[gate.inverse], -0.7) @ unitary(gate, 0.7)
    assert product == pytest.approx(np.eye(len(product)))


@every_gate
def test_both_estimators_know_it(gate):
    assert isinstance(getattr(instruction_ids, gate.qdk), int)
    if gate.surgery:
        counts = layouts.Segment("one", [(gate.surgery, range(gate.width))]).counts
        costly = counts.toffolis + counts.t_gates + counts.rotations + counts.measurements
        assert costly == (gate.kind != "clifford")
