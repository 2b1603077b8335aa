"""The QASM is laid out for a person, and says what is true."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qasmgen.backends.call_graph import CallGraph
from qasmgen.backends.qasm.outline import sections
from qasmgen.backends.qasm.writer import structured_qasm, subroutine_texts, tables_include
from qasmgen.backends.text import table_text
from qasmgen.formatting import short
from qasmgen.frontends.qasm.reader import read_qasm
from qasmgen.ir import Builder, Program, Register, Table, Workspace
from qasmgen.ir.counted import CountedProgram
from qasmgen.ir.unrolling import flatten
from qasmgen.ir.values import Binary, Variable
from tests.backends.programs import WHOLE, emitted
from tests.backends.test_discard import copy_and_discard


@pytest.fixture(params=["paper", "lean"])
def written(request, tmp_path_factory):
    folder, manifest = emitted(tmp_path_factory, construction=request.param, rounds=2, **WHOLE)
    return (folder / "program.qasm").read_text(), (folder / "tables.inc").read_text(), manifest


def test_the_contents_point_at_the_sections(written):
    lines = written[0].splitlines()
    contents = re.findall(r"(?m)^// ([ *]) +(\d+\. .*?) +line (\d+)$", written[0])
    assert all(lines[int(number) - 1] == f"// {title}" for _, title, number in contents)
    steps = [title.partition(" ")[2] for mark, title, _ in contents if mark == "*"]
    assert steps[:3] == ["Guiding state", "Block encoding", "Projector"]
    assert steps[-1] == "Entry point"


def test_gadgets_and_inverses_stand_apart_from_the_steps():
    qubit = Register("q", 1)[0]

    def subroutine(name, *callees, **marks):
        b = Builder(name, "", **marks)
        b.gate("t", qubit)
        for callee in callees:
            b.call(callee)
        return b.finish()

    adder = subroutine("adder", subroutine("carry"), gadget=True)
    first = subroutine("first", adder)
    second = subroutine("second", first.adjoint, subroutine("lookup", gadget=True))
    state = subroutine("guiding_state", first, second, second.adjoint)
    program = Program(main=subroutine("main", state), declared=[qubit.register])
    found = {
        section.title: " ".join(each.name for each in section.subroutines)
        for section in sections(CallGraph(program))
    }
    assert found == {
        "Gadgets": "carry undo_carry adder undo_adder lookup undo_lookup",
        "Inverses of steps": "undo_first",
        "Guiding state": "first second undo_second guiding_state",
        "Entry point": "main",
    }


def test_shares_of_one_name_are_named_for_their_owners():
    main = Builder("main", "")
    for name, size in (("load_rows", 2), ("compare", 3)):
        chain = Workspace().take("chain", size)
        inner, outer = Builder("level", ""), Builder(name, "")
        inner.x(chain[0])
        outer.x(chain[1])
        outer.call(inner.finish())
        main.call(outer.finish())
    main.x(Workspace().take("flag", 1)[0])
    text = structured_qasm(Program(main=main.finish(), declared=[]))
    ends = re.findall(r"const int (\w+)_LAST = (\d+)", text)
    assert ends == [("FLAG", "0"), ("LOAD_ROWS_CHAIN", "1"), ("COMPARE_CHAIN", "2")]


def test_the_components_are_the_manifests(written):
    text, _, manifest = written
    listed = re.split(r"(?m)^// \d+\. (?:Components|Registers)$", text)[1]
    named = set(re.findall(r"(?m)^// (\w+)\n//   ", listed))
    assert named >= manifest["components"].keys()
    assert named >= set(re.findall(r"(?m)^// Component: (\w+)\.$", text)) > {"projector"}


def test_a_parameter_is_explained_under_its_name_in_the_text():
    register = Register("q", 2)
    b = Builder("flip", "Flip one qubit.")
    b.x(register[b.parameter("t", "Which qubit.")])
    flip = b.finish()
    b = Builder("main", "")
    b.call(flip, 1)
    text = structured_qasm(Program(main=b.finish(), declared=[register]))
    assert "// Flip one qubit.\n//   t_2: Which qubit.\ndef flip(int[64] t_2," in text


def test_lines_are_short_offsets_named_and_registers_explained(written):
    text, tables, manifest = written
    assert max(map(len, (text + tables).splitlines())) <= 120
    assert "let " in text
    assert not re.search(r"work\[\d", text)
    assert re.findall(r"(?m)^//.*\nqubit\[\d+\] (\w+);", text) == list(manifest["registers"])


def test_the_stated_costs_are_the_manifests(written):
    text, _, manifest = written
    for name in ("guiding_state", "block_encoding", "projector"):
        comment = re.search(rf"(?m)(^//.*\n)+(?=def {name}\()", text)[0].replace("\n//", "")
        assert f" {short(manifest['subroutines'][name]['toffoli'])} Toffolis" in comment
    assert f"// Cost: {short(manifest['counts']['toffoli'])} Toffolis" in text


def test_the_stated_calls_include_those_of_the_inverse():
    qubit = Register("q", 1)[0]
    b = Builder("turn", "")
    b.gate("t", qubit)
    turn = b.finish()
    b = Builder("flip", "")
    b.x(qubit)
    flip = b.finish(self_inverse=True)
    b = Builder("main", "")
    b.call(turn)
    with b.loop("i", 3), b.within(turn), b.within(flip):
        b.h(qubit)
    program = Program(main=b.finish(), declared=[qubit.register])
    texts = subroutine_texts(program, CountedProgram(program))
    assert "makes 4 calls of it, and 3 of its inverse." in texts[turn]
    assert "makes 6 calls." in texts[flip]


def test_each_subroutines_text_is_that_of_the_file():
    program = copy_and_discard()
    texts, whole = subroutine_texts(program), structured_qasm(program)
    assert list(texts) == list(program.subroutines)
    assert all(text in whole for text in texts.values())
    assert "def copy_and_discard(" in texts[program.subroutines[0]]


@given(st.lists(st.integers(0, 2**63 - 1) | st.integers(0, 12), min_size=1, max_size=60))
def test_tables_are_spelt_as_python_spells_them(entries):
    text = "".join(table_text(Table("T", np.array(entries))))
    assert text.replace(",", " ").split() == list(map(str, entries))
    assert max(map(len, text.splitlines())) <= 120


COUNTER = Variable("t")  # the name of a gate
expressions = st.recursive(
    st.just(COUNTER) | st.integers(0, 99),
    lambda inner: (
        st.builds(Binary, st.sampled_from("+*&^"), inner, inner)
        | st.builds(Binary, st.sampled_from(["/", "%", ">>"]), inner, st.integers(1, 5))
    ),
    max_leaves=25,
)


@given(expressions)
def test_an_expression_keeps_its_value_when_bracketed_and_wrapped(expression):
    q = Register("q", 7)
    b = Builder("main", "")
    b.x(q[0])
    step = Builder("step", "")
    step._parameters.append(COUNTER)
    step.x(q[Binary("%", expression, 7)])
    with b.loop("i", 4) as i:
        b.call(step.finish(), i)
    program = Program(main=b.finish(), declared=[q])
    text = structured_qasm(program)
    assert max(map(len, text.splitlines())) <= 120
    assert flatten(read_qasm(text, tables="".join(tables_include(program)))) == flatten(program)
