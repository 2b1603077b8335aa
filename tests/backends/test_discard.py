"""Uncomputing by measurement runs in other projects' simulators, and reads back from both files."""

import re

import numpy as np
import openqasm3
import pytest
import qirrunner
from qdk import openqasm, simulation

from qasmgen import QasmgenError
from qasmgen.backends.qasm.writer import structured_qasm, tables_include
from qasmgen.backends.qir.writer import structured_qir
from qasmgen.frontends.qasm.reader import read_qasm
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.ir import Builder, Program, Register, Table, Workspace
from qasmgen.ir.counted import CountedProgram
from qasmgen.ir.unrolling import Unroller
from tests.frontends.reading import for_costs


def copy_and_discard(*, mended=True):
    """Copy three qubits in |+> and discard the copies. Only the right signs give |+> again."""
    state, copies = Register("state", 3), Workspace(1).take("copies", 6)
    masks = Table("MASKS", np.array([1, 2, 4]))
    b = Builder("copy_and_discard", "")
    half = b.parameter("half")
    with b.loop("i", 3) as i:
        b.cx(state[i], copies[3 * half + i])
    outcomes = b.discard("outcomes", copies.row(half, 3))
    with b.loop("i", 3) as i, b.when(b.let("hit", masks[i] & outcomes) >> i):
        b.z(state[i] if mended else copies[i])
    step = b.finish()
    b = Builder("main", "")
    with b.computed(lambda b: [b.h(qubit) for qubit in state]), b.loop("half", 2) as half:
        b.call(step, half)
    b.discard("unused", copies.span(0, 1))
    with b.loop("i", 3) as i:
        b.measure(state[i], i)
    return Program(main=b.finish(), declared=[state], results=3)


def test_a_constant_can_be_shifted_by_a_counter_in_qdk():
    q = Register("q", 3)
    b = Builder("main", "")
    with b.loop("i", 3) as i, b.when((6 >> i) & 1):
        b.x(q[i])
    with b.loop("i", 3) as i:
        b.measure(q[i], i)
    text = structured_qasm(Program(main=b.finish(), declared=[q], results=3))
    (shot,) = openqasm.run(text.replace('include "tables.inc";', ""), shots=1)
    assert [str(bit) for bit in shot] == ["Zero", "One", "One"]


def qasm_of(program):
    return structured_qasm(program), "".join(tables_include(program))


@pytest.mark.parametrize("mended", [True, False])
def test_the_signs_come_off_in_every_simulator(tmp_path, mended):
    program = copy_and_discard(mended=mended)
    (text, tables), qir = qasm_of(program), structured_qir(program)
    (tmp_path / "tables.inc").write_text(tables)
    (tmp_path / "program.ll").write_text(qir)
    assert openqasm3.parse(text).statements
    shots = openqasm.run(text, shots=20, search_path=str(tmp_path), seed=1, as_bitstring=True)
    assert (set(shots) == {"000"}) == mended
    shots = simulation.run_qir(qir, shots=20, type="cpu", seed=1)
    assert ("One" not in str(shots)) == mended
    output = qirrunner.OutputHandler()
    qirrunner.run(str(tmp_path / "program.ll"), shots=20, rng_seed=1, output_fn=output.handle)
    assert ("RESULT\t1" not in output.get_output()) == mended


def test_both_files_read_back_as_the_program():
    program = copy_and_discard()
    text, tables = qasm_of(program)
    qir = structured_qir(program)
    for read in (read_qasm(text, tables=tables), read_qir(qir), for_costs(qir)[0]):
        assert CountedProgram(read).counts == CountedProgram(program).counts
        ours, theirs = (Unroller(p, seed=3).unroll(p.main.body, {}, {}) for p in (read, program))
        assert ours == theirs


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("qis__z__body", "qis__t__body", "more than Clifford gates depend on a measurement"),
        (r"(@discard_qubit\(.*), i64 2\)", r"\1, i64 3)", "consecutive qubits"),
        (r"= or i64 %seen", "= and i64 %seen", "cannot bound"),
    ],
)
def test_only_an_intact_discard_is_read(old, new, cause):
    text, times = re.subn(old, new, structured_qir(copy_and_discard()))
    assert times
    with pytest.raises(QasmgenError, match=cause):
        read_qir(text)
