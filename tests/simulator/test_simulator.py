"""The simulator, against Qiskit, qirrunner and plain numpy."""

import re
import tracemalloc

import numpy as np
import pytest
import qirrunner
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qasmgen
from qasmgen.backends.qir.writer import bitcode
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.ir import Builder, Program, Register
from qasmgen.ir.gates import GATES, STANDARD_GATES
from qasmgen.ir.unrolling import Operation, flatten
from qasmgen.simulation import bytecode
from qasmgen.simulation.batch import Batch
from qasmgen.simulation.gates import SIGN, SINGLE, SimulationError, from_operations
from qasmgen.simulation.simulator import Simulator
from qasmgen.simulation.state import OutOfMemoryError, State
from qasmgen.simulation.tracing import trace

Q = Register("q", 4)


def random_gates(seed, names, qubits, count):
    stream = np.random.default_rng(seed)
    for name in stream.choice(sorted(names), count).tolist():
        targets = tuple(stream.permutation(qubits)[: GATES[name].width].tolist())
        yield Operation(name, targets, stream.uniform(-4, 4) if GATES[name].is_rotation else None)


def final_state(program, seed=0):
    simulator = Simulator(program, np.random.default_rng(seed))
    state = simulator.zero()
    simulator.run(program.main, state)
    state.merge()
    return state


def vector(state):
    found = np.zeros(1 << state.batch.qubits, dtype=complex)
    found[state.batch.read(range(state.batch.qubits))] = state.amplitudes
    return found


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from([(3, 30), (7, 100), (15, 120)]))
def test_every_gate_of_the_table_agrees_with_qiskit(seed, size):
    """On 15 qubits a circuit takes several windows, of many tiles."""
    qubits, count = size
    circuit = list(random_gates(seed, STANDARD_GATES, qubits, count))
    reference = QuantumCircuit(qubits)
    for name, targets, angle in circuit:
        getattr(reference, name)(*([] if angle is None else [angle]), *targets)
    state = State(Batch(qubits, 1))
    state.apply(from_operations(circuit))
    assert np.allclose(vector(state), Statevector(reference).data, atol=1e-12)


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([16, 1000, 20_001]))
def test_flips_act_on_every_basis_state(seed, size):
    """Each value fills a stretch of its own, so planes have short extents."""
    circuit = list(random_gates(seed, ["x", "z", "cx", "cz", "ccx"], 5, 50))
    batch = Batch(5, size)
    batch.write(range(4), np.arange(size) * 16 // size)
    bits, signs = batch[range(5)], np.zeros(size, dtype=bool)
    for name, qubits, _ in circuit:
        if name.endswith("z"):
            signs ^= bits[list(qubits)].all(axis=0)
        else:
            bits[qubits[-1]] ^= bits[list(qubits[:-1])].all(axis=0)
    assert batch.apply(from_operations(circuit).rows) == len(circuit)
    assert np.array_equal(batch[range(5)], bits)
    assert np.array_equal(batch[SIGN], signs)
    assert np.array_equal(batch.live(), bits.any(axis=1))


def test_columns_of_many_words():
    bits = np.random.default_rng(0).random((150, 2500)) < 0.5
    columns, other = Batch.of(bits).columns(range(150)), Batch(150, 2500)
    unpacked = np.unpackbits(columns.view(np.uint8), axis=1, count=150, bitorder="little")
    assert np.array_equal(unpacked.T, bits)
    other.set_columns(range(150), columns)
    assert np.array_equal(other[range(150)], bits)


@pytest.mark.parametrize("padding", [0, 300], ids=["in a window", "on planes"])
@pytest.mark.parametrize("entangled", [True, False])
def test_a_discard_projects_onto_its_outcome(padding, entangled):
    """The outcome is copied into q[2]. A discarded qubit that is not a copy makes terms meet."""
    b = Builder("main", "")
    b.h(Q[0])
    if entangled:
        b.cx(Q[0], Q[1])
    else:
        b.gate("ry", Q[1], angle=1.0)
    with b.loop("i", padding):
        b.x(Q[3])
    with b.when(b.discard("outcome", Q.span(1, 1)) & 1):
        b.x(Q[2])
    b.h(Q[0])
    program, seen = Program(main=b.finish(), declared=(Q,)), set()
    for seed in range(8):
        found = vector(final_state(program, seed))
        outcome = int(abs(found[4:]).any())
        expected = np.zeros(16)
        if entangled:
            expected[5 * outcome] = 1
        else:
            expected[4 * outcome] = np.cos(0.5) + (-1) ** outcome * np.sin(0.5)
        assert np.allclose(found, expected)
        seen.add(outcome)
    assert seen == {0, 1}


def test_a_gate_after_a_measurement_is_refused():
    b = Builder("main", "")
    b.measure(Q[0], 0)
    b.h(Q[0])
    with pytest.raises(SimulationError, match="after a measurement"):
        final_state(Program(main=b.finish(), declared=(Q,), results=1))


@pytest.mark.parametrize("qubits", [30, 200])
def test_a_state_stays_inside_its_memory(qubits):
    gates = from_operations(Operation("h", (qubit,)) for qubit in range(qubits))
    State(Batch(qubits, 1)).apply(from_operations([Operation("h", (0,))]))  # loads the kernels
    tracemalloc.start()
    with pytest.raises(OutOfMemoryError):
        State(Batch(qubits, 1), max_bytes=20_000_000).apply(gates)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1_000_000 < peak < 20_000_000


@pytest.mark.parametrize("unrolled", [False, True])
def test_tracing_lists_the_gates_that_unrolling_does(monkeypatch, unrolled):
    """On a program as it was built, with its backward loops and register parameters."""
    monkeypatch.setattr(bytecode, "_WORTH_UNROLLING", 0 if unrolled else 10**9)
    program = qasmgen.build(n=9, ell=8, m=40, part="guiding-state")._built.program
    code = bytecode.compile_subroutine(program, program.main)
    chunks = [(r.copy(), a.copy()) for r, a in trace(code, np.random.default_rng(0))]
    rows, angles = (np.concatenate(each) for each in zip(*chunks, strict=True))
    expected = from_operations(flatten(program))
    assert len(chunks) > 1
    assert np.array_equal(rows[:, 1:], expected.rows[:, 1:])
    assert np.array_equal((rows[:, 0] + 1) // 2, (expected.rows[:, 0] + 1) // 2)  # any outcome
    turned = (rows[:, 0] == SINGLE) & (expected.angles != 0)
    assert np.array_equal(angles[turned], expected.angles[turned])


def qirrunner_amplitudes(text):
    """The state before the results are recorded, or before they are measured if there are any."""
    dump = "void @__quantum__qis__dumpmachine__body(ptr"
    entry = re.search(r"^define [^\n]*@\w+\(\) #0.*?^}", text, re.DOTALL | re.MULTILINE)
    end = re.search(r"  (call [^\n]*(__mz__|_record_output)|ret )", entry[0])
    at = entry.start() + end.start()
    text = f"{text[:at]}call {dump} null)\n{text[at:]}declare {dump})\n"
    output = qirrunner.OutputHandler()
    qirrunner.run_bytes(bitcode(text), rng_seed=2, output_fn=output.handle)
    terms = re.findall(r"\|(\d+)⟩: (\S+)i", output.get_output())
    return {int(basis): complex(f"{value}j".replace("+-", "-")) for basis, value in terms}


GUIDE = {"n": 5, "k": 2, "ell": 4, "m": 7, "part": "guiding-state"}
WHOLE = {"n": 6, "k": 2, "ell": 2, "m": 15, "rho": 1, "rounds": 0, "edge": 1}


@pytest.mark.parametrize(
    "options",
    [
        GUIDE | {"construction": "lean"},
        GUIDE | {"construction": "lean", "form": "flat"},
        GUIDE | {"construction": "paper", "m": 4},
        WHOLE | {"construction": "lean", "task": "recover"},
        {"n": 6, "m": 11, "part": "guiding-state", "construction": "lean", "rotation_error": 1e-9},
    ],
    ids=["lean", "flat", "paper", "whole", "clifford+t"],
)
def test_amplitudes_are_qirrunners(options):
    """The two draw different outcomes, which may leave a different global phase."""
    text = qasmgen.build(**options).qir
    expected, state = qirrunner_amplitudes(text), final_state(read_qir(text))
    keys = (int.from_bytes(row, "little") for row in state.batch.columns(range(state.batch.qubits)))
    found = dict(zip(keys, state.amplitudes, strict=True))
    largest = max(expected, key=lambda key: abs(expected[key]))
    phase = np.exp(1j * np.angle(expected[largest] / found[largest]))
    assert len(expected) > 2
    assert max(abs(phase * found.get(k, 0) - expected.get(k, 0)) for k in found | expected) < 1e-7
