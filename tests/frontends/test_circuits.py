"""A Qiskit circuit is counted with gates that do what it does, whichever way it comes in."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    PowerModifier,
    library,
)
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, random_clifford, random_statevector, random_unitary

from qasmgen import QasmgenError
from qasmgen.emission.to_qiskit import qiskit_circuit
from qasmgen.frontends.circuit.reader import read_circuit
from qasmgen.frontends.loading import load_program
from qasmgen.frontends.notes import Notes
from tests.frontends.reading import costs

STANDARD = {
    name: gate
    for name, gate in library.get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
WIDTH = 6
ANGLES = st.sampled_from([0, 0.3, -1.1, 2.9, 1e-5, *(math.pi * k / 8 for k in (1, 2, -4, 8, 16))])


def read(circuit, **options):
    return read_circuit(circuit, Notes(), **options)


def assert_same_action(circuit):
    """On a random state, up to a phase, and with the scratch qubits back in 0."""
    ours = qiskit_circuit(read(circuit, keep_idle=True).program)
    start = random_statevector(2**circuit.num_qubits, seed=1)
    scratch = np.eye(2 ** (ours.num_qubits - circuit.num_qubits))[0]
    found = type(start)(np.kron(scratch, start.data)).evolve(ours).data
    expected = np.kron(scratch, start.evolve(Operator(circuit)).data)
    assert np.linalg.norm(found - np.vdot(expected, found) * expected) < 1e-9


def alone(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return circuit


@st.composite
def gates(draw, names=tuple(STANDARD)):
    gate = STANDARD[draw(st.sampled_from(names))]
    return gate.base_class(*(draw(ANGLES) for _ in gate.params))


@st.composite
def many_controls(draw):
    base = draw(gates(("x", "x", "z", "p", "ry", "h", "swap")))
    count = draw(st.integers(2, 4))
    return base.control(count, ctrl_state=draw(st.integers(0, 2**count - 1)), annotated=False)


@st.composite
def circuits(draw, depth=1):
    circuit = QuantumCircuit(WIDTH)
    kinds = [gates(), gates(), many_controls()]
    if depth:
        kinds.append(circuits(depth - 1).map(QuantumCircuit.to_gate))
    for gate in draw(st.lists(st.one_of(kinds), min_size=1, max_size=5)):
        circuit.append(gate, draw(st.permutations(range(WIDTH)))[: gate.num_qubits])
    return circuit


@settings(max_examples=30, derandomize=True, deadline=None)
@given(circuits(), st.booleans())
def test_a_circuit_written_in_both_versions_counts_as_it_does(tmp_path_factory, gates, branch):
    circuit = QuantumCircuit(WIDTH, 2).compose(gates)
    circuit.measure(0, 0), circuit.barrier(), circuit.reset(0)
    if branch:
        with circuit.if_test((circuit.cregs[0], 1)):
            circuit.t(1)
    expected = read(circuit)
    path = tmp_path_factory.getbasetemp() / "random.qasm"
    for exporter in (qasm2, qasm3):
        path.write_text(exporter.dumps(circuit))
        assert costs(load_program(path)) == costs(expected)
    assert any("upper bounds" in note for note in expected.notes) == branch


@settings(max_examples=15, derandomize=True, deadline=None)
@given(circuits())
def test_our_gates_do_what_a_random_circuit_does(circuit):
    assert_same_action(circuit)


@pytest.mark.parametrize("name", STANDARD)
def test_every_standard_gate_under_controls_and_powers(name):
    for angles in ([0.3, -1.1, 2.9, 0.7], [math.tau, 0.4, 0.5, 0.6]):
        gate = STANDARD[name].base_class(*angles[: len(STANDARD[name].params)])
        for modifiers in (
            [],
            [ControlModifier(1)],
            [InverseModifier(), ControlModifier(3, 0b101)],
            [ControlModifier(1, 0), PowerModifier(-3)],
        ):
            assert_same_action(alone(AnnotatedOperation(gate, modifiers)))
        if not gate.params:
            break


@pytest.mark.parametrize(
    "operation",
    [
        AnnotatedOperation(library.XGate(), [PowerModifier(0.5), ControlModifier(2)]),
        AnnotatedOperation(library.SwapGate(), [PowerModifier(0.5)]),
        AnnotatedOperation(library.QFTGate(3), [ControlModifier(2)]),
        library.UnitaryGate(random_unitary(4, seed=2)),
        library.MCMTGate(library.HGate(), 2, 2),
        library.PermutationGate([2, 0, 3, 1]),
        library.CUGate(0.1, 0.2, 0.3, 0.4).control(2, annotated=False),
        random_clifford(3, seed=3),
    ],
)
def test_operations_from_the_library(operation):
    assert_same_action(alone(operation))


@pytest.mark.parametrize("controls", [3, 7, 16])
def test_many_controls_take_toffolis_also_after_an_export(tmp_path, controls):
    circuit = alone(library.MCXGate(controls))
    (tmp_path / "mcx.qasm").write_text(qasm2.dumps(circuit))
    expected = (2 * controls - 1, 2 * controls - 3, 0, 0, 0)
    assert costs(read(circuit)) == costs(loaded := load_program(tmp_path / "mcx.qasm")) == expected
    assert ["taken at its name" in note for note in loaded.notes] == [True] * (controls == 16)


def test_a_name_alone_does_not_make_a_gate():
    circuit = QuantumCircuit(4)
    for name, qubits in (("mcx", 4), ("t", 1), ("t", 2)):
        inner = QuantumCircuit(qubits, name=name)
        inner.rz(0.3, inner.qubits)
        circuit.append(inner.to_gate(), range(qubits))
    assert costs(read(circuit)) == (4, 0, 0, 7, 0)


def test_loops_are_multiplied_or_followed():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(10**9)), circuit.for_loop(range(5)) as i:
        circuit.rz(i * math.pi / 8, 0)
    assert (costs(loaded := read(circuit)), loaded.notes) == ((1, 0, 10**9, 2 * 10**9, 0), ())
    with circuit.for_loop(range(10**9)) as j:
        circuit.rz(j * math.pi, 0)
    assert costs(loaded := read(circuit))[3] == 3 * 10**9
    assert "arbitrary rotations" in loaded.notes[0]


def test_qiskits_classical_control_counts_alike_in_a_file(tmp_path):
    circuit = QuantumCircuit(3, 2)
    circuit.measure([0, 1], [0, 1])
    both = circuit.add_var("both", expr.logic_and(*circuit.clbits))
    with circuit.for_loop(range(7)):
        with circuit.if_test(both):
            circuit.break_loop()
        with circuit.switch(circuit.cregs[0]) as case:
            with case(0, 1):
                circuit.t(0)
            with case(case.DEFAULT):
                circuit.ccx(0, 1, 2)
    (tmp_path / "a.qasm").write_text(qasm3.dumps(circuit))
    assert costs(read(circuit)) == costs(load_program(tmp_path / "a.qasm")) == (3, 7, 7, 0, 2)
    with circuit.while_loop(both):
        circuit.t(0)
    with pytest.raises(QasmgenError, match="the end of a loop depends on a measurement"):
        read(circuit)


def test_a_free_parameter_is_an_arbitrary_angle():
    circuit = QuantumCircuit(2)
    circuit.rzz(2 * Parameter("a"), 0, 1)
    assert costs(loaded := read(circuit))[3] == 1
    assert "no value yet" in loaded.notes[0]
    with pytest.raises(QasmgenError, match="hamiltonian has no known cost"):
        read(alone(library.HamiltonianGate(np.diag([1, -1]), Parameter("t"))))
