"""The QIR reader, against running the same file natively."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qasmgen
from qasmgen import QasmgenError
from qasmgen.backends.qir.writer import bitcode, structured_qir
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.ir import Builder, Program, Register, Table
from qasmgen.ir.costs import by_component, gate_counts
from qasmgen.ir.tally import Tallier
from qasmgen.ir.unrolling import flatten
from tests.simulation import qir_operations


def counts(program):
    return gate_counts(Tallier().tally(program.main.body), flat=False)


def lookup(entries=(2, 0, 3, 1), repeats=1000):
    """`repeats` times: for each odd entry, an AND onto the qubit that it names, and its un-AND."""
    q, table = Register("q", 6), Table("WHERE", np.array(entries))
    b = Builder("visit", "", component="lookups")
    with b.loop("i", len(entries)) as i, b.when(table[i] & 1):
        b.and_(q[4], q[5], q[table[i]])
        b.unand(q[4], q[5], q[table[i]])
    visit = b.finish()
    b = Builder("main", "")
    with b.loop("round", repeats):
        b.call(visit)
    b.measure(q[0], 0)
    return structured_qir(Program(main=b.finish(), declared=[q], results=1))


def edited(text, old, new):
    changed, times = re.subn(old, new, text, count=1)
    assert times == 1
    return changed


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"n": 8, "construction": "lean", "task": "recover"}, marks=pytest.mark.slow),
        {"n": 8, "rounds": 2},
        {"n": 8, "m": 20, "part": "block-encoding", "form": "flat"},
    ],
)
def test_counts_equal_the_manifest(tmp_path, options):
    manifest = qasmgen.emit(tmp_path, **options)
    for name in ("program.ll", "program.bc"):
        program = read_qir((tmp_path / name).read_bytes())
        assert program.qubits == manifest["counts"]["qubits"]
        assert counts(program).items() <= manifest["counts"].items()
    if "form" not in options:
        for component, tally in by_component(Tallier().tally(program.main.body)).items():
            if component is not None:
                expected = manifest["components"][component]["toffoli"]
                assert gate_counts(tally, flat=False)["toffoli"] == expected


@pytest.mark.parametrize("construction", ["paper", "lean"])
def test_gates_equal_those_of_a_native_run(tmp_path, construction):
    qasmgen.emit(tmp_path, n=8, m=12, part="block-encoding", construction=construction)
    ours = []
    for name, qubits, angle in flatten(read_qir((tmp_path / "program.ll").read_text())):
        ours.append((name, list(qubits), angle))
    theirs = qir_operations(tmp_path / "program.ll")
    assert len(ours) > 300

    def summary(operations, names):
        return [(name, list(qubits), angle) for name, qubits, angle in operations if name in names]

    untouched_by_outcomes = {"x", "s", "sdg", "t", "tdg", "ry", "rz", "cx", "ccx"}
    assert summary(ours, untouched_by_outcomes) == summary(theirs, untouched_by_outcomes)


def test_names_are_kept():
    program = read_qir(lookup())
    assert [(s.name, s.component) for s in program.subroutines] == [
        ("visit", "lookups"),
        ("main", None),
    ]
    assert [(t.name, t.entries.tolist()) for t in program.tables] == [("WHERE", [2, 0, 3, 1])]
    assert (program.qubits, program.results) == (6, 1)


@given(st.lists(st.integers(0, 3), min_size=2, max_size=30), st.integers(2, 2**62))
def test_counts_follow_the_table_and_the_loop(entries, repeats):
    found = counts(read_qir(lookup(entries, repeats)))
    ands = repeats * sum(entry % 2 for entry in entries)
    assert (found["toffoli"], found["measurements"]) == (ands, ands + 1)


@given(st.integers(-5, 20), st.integers(1, 7), st.sampled_from(["slt", "sle"]))
def test_an_edited_loop_gives_the_edited_count(start, stride, test):
    before, main = lookup().split("define i64 @main")
    main = edited(main, r"phi i64 \[0,", f"phi i64 [{start},")
    main = edited(main, r"(%next\S+ = add i64 \S+), 1", rf"\1, {stride}")
    main = edited(main, "icmp slt", f"icmp {test}")
    rounds = len(range(start, 1000 + (test == "sle"), stride))
    assert counts(read_qir(f"{before}define i64 @main{main}"))["toffoli"] == 2 * rounds


def test_the_unand_is_known_by_its_body():
    assert counts(read_qir(lookup().replace("@unand", "@tidy"))) == counts(read_qir(lookup()))
    by_toffoli = edited(
        lookup(),
        r"(?s)(define internal void @unand.*?\{).*?\}",
        r"\1\ncall void @__quantum__qis__ccx__body(ptr %left, ptr %right, ptr %target)\nret void}",
    )
    found = counts(read_qir(by_toffoli))
    assert (found["toffoli"], found["measurements"]) == (4000, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"label %fix, label %done", "label %done, label %fix", "intact un-AND"),
        (r"cz__body\(ptr %left, ptr %right", "cz__body(ptr %left, ptr %target", "intact un-AND"),
        (r"call void @unand\(.*", "call void @visit()", "recursive"),
        (r"(icmp slt i64 \S+), 4", r"\1, 5", "WHERE entry 4 is out of range"),
        (r"phi i64 \[0,", "phi i64 [-1,", "WHERE entry -1 is out of range"),
        (r"i64 3,", "i64 7,", "qubit 7 is out of range"),
        (r"i64 3,", "i64 -1,", "qubit -1 is out of range"),
        (r'qubits"="6"', 'qubits"="5"', "qubit 5 is out of range"),
        (r"(%next\S+ = add i64 \S+), 1", r"\1, 0", "constant step"),
        (r"icmp slt", "icmp sgt", "to a fixed end"),
        (r"= and i64 (\S+), 1", r"= sdiv i64 1, \1", "division"),
        (r"= and i64 (\S+), 1", rf"= mul i64 \1, {2**62}", "overflow"),
        (r"internal constant \[4", "internal global [4", "not a constant table"),
        (r'"entry_point"', "", "entry point"),
        (r'"required_num_qubits"="6"', "", "required_num_qubits"),
        (r"ret i64 0", "", "not valid QIR"),
    ],
)
def test_refuses_what_it_cannot_bound(old, new, message):
    with pytest.raises(QasmgenError, match=message):
        read_qir(edited(lookup(), old, new))


def test_refuses_an_unknown_gate_and_a_loop_on_a_measurement():
    with pytest.raises(QasmgenError, match="__quantum__qis__mystery__body has no known cost"):
        read_qir(lookup().replace("ccx__body", "mystery__body"))
    until_success = """
        define void @main() "entry_point" "required_num_qubits"="1" {
          br label %again
        again:
          call void @__quantum__qis__mz__body(ptr null, ptr null)
          %failed = call i1 @__quantum__rt__read_result(ptr null)
          br i1 %failed, label %again, label %done
        done:
          ret void
        }
        declare void @__quantum__qis__mz__body(ptr, ptr)
        declare i1 @__quantum__rt__read_result(ptr)"""
    with pytest.raises(QasmgenError, match="depends on a measurement"):
        read_qir(until_success)


@pytest.mark.parametrize("source", [b"\xff\xfe", "a\0b", "", None, bitcode(lookup())[:500]])
def test_refuses_other_files(source):
    with pytest.raises(QasmgenError):
        read_qir(source)
