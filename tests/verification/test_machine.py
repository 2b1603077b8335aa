"""The native machine, against the simulator of terms that `test_pieces.py` holds to Qiskit."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qasmgen import QasmgenError
from qasmgen.ir import Builder, Register
from qasmgen.verification.batch import SIGN, Batch
from qasmgen.verification.running import run_subroutine
from qasmgen.verification.terms import Terms
from tests.verification.test_pieces import gates

Q = Register("qubits", 4)


def machine(b):
    subroutine = b.finish()
    emitted = SimpleNamespace(
        subroutine=lambda _: subroutine, work_budget=1000, name_of=str, compiled={}
    )
    return lambda batch, seed=0: run_subroutine(emitted, "f", batch, np.random.default_rng(seed))


def sorted_batch(size):
    """Each basis state fills a stretch of its own, so planes have short extents."""
    batch = Batch(4, size)
    batch.write(range(4), np.arange(size) * 16 // size)
    return batch


@settings(max_examples=15)
@given(
    st.lists(gates(["x", "z", "cx", "cz", "ccx"]), min_size=10, max_size=60),
    st.sampled_from([16, 1000, 20_001]),
)
def test_gates_act_on_every_sample(circuit, size):
    b = Builder("f", "")
    for name, qubits, _ in circuit:
        b.gate(name, *(Q[qubit] for qubit in qubits))
    before = sorted_batch(size)
    after, expected = machine(b)(before), Terms(before[range(4)]).run(circuit)
    assert np.array_equal(after[range(4)], expected.bits)
    assert np.array_equal(after[SIGN], expected.amplitudes.real < 0)


def test_a_discard_leaves_the_sign_of_its_outcomes():
    b = Builder("f", "")
    outcomes = b.discard("outcomes", Q.span(0, 2))
    with b.loop("i", 2) as i, b.when((outcomes >> i) & 1):
        b.x(Q[i])
    run, before, seen = machine(b), sorted_batch(5000), set()
    for seed in range(12):
        after = run(before, seed)
        (outcome,) = set(after.read([0, 1]).tolist())
        assert np.array_equal(after[SIGN], np.bitwise_count(before.read([0, 1]) & outcome) % 2)
        seen.add(outcome)
    assert seen == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("name", "qubits", "cause"),
    [
        ("unand", (0, 1, 2), "2 is not the AND of its controls"),
        ("h", (3,), "leaves 3 in superposition"),
        ("cx", (1, 1), "has 1 twice"),
        ("x", (4,), "does not exist"),
        ("t", (0,), "must act on basis states, and has t"),
    ],
)
def test_faults_are_named(name, qubits, cause):
    b = Builder("f", "")
    b.gate(name, *(Register("longer", 5)[qubit] for qubit in qubits))
    with pytest.raises(QasmgenError, match=cause):
        machine(b)(sorted_batch(5000))
