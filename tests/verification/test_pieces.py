"""The verifier's own readers and its use of the simulator, against independent ones."""

import numpy as np
import openqasm3
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qasmgen import QasmgenError
from qasmgen.backends.qasm import writer as qasm
from qasmgen.frontends.qasm.reader import read_qasm
from qasmgen.frontends.qasm.tokens import Tokens
from qasmgen.ir.unrolling import Operation
from qasmgen.ir.values import OPERATORS, evaluate
from qasmgen.verification.checks.normal_form import normal_form
from qasmgen.verification.terms import state_vector
from tests.verification.mutants import built

ARITY = dict.fromkeys(("x", "z", "h", "s", "sdg", "t", "tdg", "ry", "rz"), 1)
ARITY |= {"cx": 2, "cz": 2, "ccx": 3}


@st.composite
def gates(draw, names=ARITY):
    name = draw(st.sampled_from(sorted(ARITY.keys() & names)))
    qubits = tuple(draw(st.permutations(range(4)))[: ARITY[name]])
    return Operation(name, qubits, draw(st.floats(-4, 4)) if name.startswith("r") else 0.0)


@given(st.lists(gates(), min_size=10, max_size=40), st.integers(0, 15))
def test_a_state_vector_agrees_with_qiskit(circuit, start):
    reference = QuantumCircuit(4)
    for name, qubits, angle in circuit:
        getattr(reference, name)(*([angle] if name.startswith("r") else []), *qubits)
    expected = Statevector.from_int(start, 16).evolve(reference).data
    assert np.allclose(state_vector(circuit, range(4), start=start), expected)


def test_workspace_that_is_left_set_is_refused():
    with pytest.raises(QasmgenError, match="workspace is left set"):
        state_vector([Operation("cx", (0, 1))], [0], start=1, work=[1])


@given(
    st.lists(st.tuples(st.sampled_from("+*/%&^") | st.just(">>"), st.integers(1, 9)), max_size=5)
)
def test_operators_bind_as_in_the_reference_parser(steps):
    def value(node):
        if isinstance(node, openqasm3.ast.IntegerLiteral):
            return node.value
        return OPERATORS[node.op.name](value(node.lhs), value(node.rhs))

    def outcome(compute):
        try:
            return compute()
        except ZeroDivisionError:
            return None

    text = "1001" + "".join(f" {symbol} {number}" for symbol, number in steps)
    reference = openqasm3.parse(f"{text};").statements[0].expression
    assert outcome(lambda: evaluate(Tokens(text).integer({}), {})) == outcome(
        lambda: value(reference)
    )


def test_the_reference_printers_spelling_reads_the_same():
    program = built("lean", n=6, ell=2, m=5, part="guiding-state").program
    text, tables = qasm.structured_qasm(program), "".join(qasm.tables_include(program))
    reprinted = openqasm3.dumps(openqasm3.parse(text))
    assert reprinted != text
    forms = (normal_form(read_qasm(each, tables=tables)) for each in (text, reprinted))
    assert next(forms) == next(forms)


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("x q[2];", "q has no qubit 2"),
        ("def f() { x q[0]; }", "not a register that is in scope"),
        ("def f(qubit[2] q) { x q[0]; } f(r);", "f must be given q"),
        ("def f(qubit[1] own) { x own[0]; } f(q);", "not a whole register of 1"),
        ("for int i in [0:1] { if (i & 1 != 0) { x q[i]; } }", "expected `!=`"),
        ("while (true) { x q[0]; }", "while is not a known"),
        ("for int i in [0:1] { x q[i];", "the end"),
        ("x q[" + "(" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_the_qasm_reader_refuses(statements, cause):
    with pytest.raises(QasmgenError, match=cause):
        read_qasm(f'OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; qubit[2] r; {statements}')


def test_repeated_qasm_lines_are_each_kept():
    lines = ["x q[0];", "x q[0];", "h q[1]; x q[0];", "", "x q[0];", "h q[1]; x q[0];", "x q[0];"]
    text = "\n".join(['OPENQASM 3.0; include "stdgates.inc"; qubit[2] q;', *lines])
    assert "".join(gate.name for gate in read_qasm(text).main.body) == "xxhxxhxx"
