"""The QASM is laid out for a person, and says what is true."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qasmgen.backends.qasm.writer import structured_qasm, subroutine_texts, tables_include
from qasmgen.backends.text import table_text
from qasmgen.formatting import short
from qasmgen.frontends.qasm.reader import read_qasm
from qasmgen.ir import Builder, Program, Register, Table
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
    contents = re.findall(r"(?m)^// +(\d+\. .*?) +line (\d+)$", written[0])
    assert all(lines[int(number) - 1] == f"// {title}" for title, number in contents)
    titles = [title.partition(" ")[2] for title, _ in contents]
    assert titles[2:5] == ["Guiding state", "Block encoding", "Projector"]
    assert titles[-2:] == ["Inverses", "Entry point"]


def test_an_inverse_comes_early_only_if_a_forward_subroutine_needs_it(written):
    early = re.sub("//.*", "", re.split(r"(?m)^// \d+\. Inverses$", written[0])[0])
    for name in re.findall(r"def (undo_\w+)\(", early):
        assert len(re.findall(rf"\b{name}\(", early)) > 1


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
