"""What `verify` refuses while it runs a subroutine on basis states."""

from types import SimpleNamespace

import numpy as np
import pytest

from qasmgen import QasmgenError
from qasmgen.ir import Builder, Register
from qasmgen.simulation.batch import Batch
from qasmgen.verification.running import run_subroutine


@pytest.mark.parametrize(
    ("name", "qubits", "cause"),
    [
        ("unand", (0, 1, 2), "2 is not the AND of its controls"),
        ("h", (3,), "leaves 3 in superposition"),
        ("cx", (1, 1), "has one qubit twice"),
        ("x", (4,), "does not exist"),
        ("t", (0,), "must act on basis states, and has t"),
    ],
)
def test_faults_are_named(name, qubits, cause):
    b = Builder("f", "")
    b.gate(name, *(Register("longer", 5)[qubit] for qubit in qubits))
    root = b.finish()
    program = SimpleNamespace(qubits=4, first_qubit=lambda _: 0)
    emitted = SimpleNamespace(
        program=program, subroutine=lambda _: root, work_budget=1000, name_of=str, compiled={}
    )
    batch = Batch(4, 5000)
    batch.write(range(4), np.arange(5000) * 16 // 5000)
    with pytest.raises(QasmgenError, match=cause):
        run_subroutine(emitted, "f", batch, np.random.default_rng(0))
