"""The drawings, read back as XML and held against the statements and the unrolled gates."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import qasmgen
from qasmgen.backends.call_graph import CallGraph
from qasmgen.exports.call_tree import call_tree
from qasmgen.exports.drawing.elements import Box, Drawings
from qasmgen.exports.drawing.svg import svg
from qasmgen.exports.profile import profile
from qasmgen.ir import Builder, Program, Register, Table, Workspace
from qasmgen.ir.gates import GATES
from qasmgen.ir.statements import Call, Loop, walk
from qasmgen.ir.unrolling import flatten


def drawings_of(program):
    graph = CallGraph(program)
    return Drawings(graph, profile(graph, call_tree(program)))


def parsed(drawing):
    return ElementTree.fromstring(svg(drawing, lambda wire: None))


def texts(picture, style):
    return [each.text for each in picture.iter("text") if each.get("class") == style]


@pytest.fixture
def example():
    """A lookup fills `row` for a step to read, and borrows `flag` for itself."""
    address, idle, target = Register("address", 3), Register("idle", 1), Register("target", 2)
    work = Workspace()
    row, flag = work.take("row", 2), work.take("flag", 1)
    b = Builder("level", "")
    b.cx(flag[0], row[1])
    level = b.finish()
    b = Builder("load", "", gadget=True)
    with b.computed(Builder.and_, address[0], address[2], flag[0]):
        b.call(level)
    load = b.finish()
    b = Builder("use", "")
    b.cx(row[1], b.register_parameter("qubits", 2)[0])
    use = b.finish()
    b = Builder("main", "")
    b.h(idle[0])
    b.comment("Again and again.")
    with b.loop("i", 1200) as i, b.when(Table("BITS", np.ones(1200, np.int64))[i]):
        with b.within(load):
            b.call(use, target)
    program = Program(main=b.finish(), declared=[address, idle, target])
    drawings = drawings_of(program)
    return {each.name: parsed(drawings.of(each)) for each in program.subroutines}


def test_registers_are_wires_calls_are_boxes_and_loops_are_brackets(example):
    main = example["main"]
    assert texts(main, "name") == ["address", "idle", "target", "row"]
    assert texts(main, "call") == ["load", "use", "load\u2020"]
    assert [link.get("href") for link in main.iter("a")] == ["#load", "#use", "#undo_load"]
    assert texts(main, "count") == ["\u00d71,200"]
    assert "if BITS" in texts(main, "small")
    assert texts(main, "caption") == ["Again and again."]
    assert texts(example["load"], "name") == ["address", "row", "flag"]
    assert texts(example["use"], "name") == ["qubits", "row"]


def test_a_box_has_ports_on_its_own_wires_only(example):
    main = example["main"]
    wires = {int(t.get("y")): t.text for t in main.iter("text") if t.get("class") == "name"}
    ports = [path.get("d") for path in main.iter("path") if path.get("class") == "port"]
    spans = [re.findall(r" (-?\d+)V(\d+)", each) for each in ports]
    touched = [{wires[(int(top) + int(low)) // 2] for top, low in each} for each in spans]
    assert touched == [{"address", "row"}, {"target", "row"}, {"address", "row"}]


@pytest.mark.parametrize("name", GATES)
def test_each_qubit_of_a_gate_has_its_own_place(name):
    register, gate = Register("q", 9), GATES[name]
    b = Builder("main", "")
    b.gate(name, *list(register)[5 : 5 + gate.width], angle=0.5 if gate.is_rotation else None)
    program = Program(main=b.finish(), declared=[register])
    labels = [t for t in parsed(drawings_of(program).whole()).iter("text") if t.text in "567"]
    assert [label.text for label in labels] == list("567"[: gate.width])
    assert len({label.get("y") for label in labels}) == gate.width


def test_every_subroutine_is_drawn_with_all_its_calls_and_loops(emitted):
    program = emitted[2]
    drawings = drawings_of(program)
    for subroutine in program.subroutines:
        picture, statements = parsed(drawings.of(subroutine)), list(walk(subroutine.body))
        calls = [f"#{program.names[s.subroutine]}" for s in statements if isinstance(s, Call)]
        assert [link.get("href") for link in picture.iter("a")] == calls
        assert len(texts(picture, "count")) == sum(isinstance(s, Loop) for s in statements)
        _, top, width, height = map(float, picture.get("viewBox").split())
        for label in picture.iter("text"):
            assert 0 < float(label.get("x")) < width and top < float(label.get("y")) < top + height


def test_the_whole_algorithm_shows_both_parts_and_the_manifests_counts(emitted):
    _, manifest, program = emitted
    picture = parsed(drawings_of(program).whole())
    assert {"#guiding_state", "#block_encoding"} <= {a.get("href") for a in picture.iter("a")}
    assert "projector" in texts(picture, "heading")
    assert f"\u00d7{manifest['degree']}" in texts(picture, "count")
    assert set(texts(picture, "name")) >= manifest["registers"].keys() - {"work"}


def test_the_overview_says_how_many_calls_a_share_is_of():
    circuit = qasmgen.build(n=8, m=30, ell=4, construction="lean", rounds=2)
    picture = parsed(drawings_of(circuit._built.program).whole())
    calls = {link.get("href"): texts(link, "calls") for link in picture.iter("a")}
    assert calls["#undo_attempt"] == ["in all 5 calls"]
    assert len(texts(picture, "calls")) == len(texts(picture, "share")) > 1


@pytest.mark.parametrize("construction", ["paper", "lean"])
def test_a_box_is_on_the_registers_that_its_gates_touch(construction):
    program = qasmgen.build(
        n=8, m=20, part="block-encoding", construction=construction
    )._built.program
    drawings, checked = drawings_of(program), 0
    for subroutine in program.subroutines:
        if subroutine.parameters or subroutine.registers:
            continue
        b = Builder("caller", "")
        b.call(subroutine)
        alone = Program(main=b.finish(), declared=program.declared)
        qubits = {qubit for operation in flatten(alone) for qubit in operation.qubits}
        touched = {each for each in program.declared if qubits & set(program.registers[each.name])}
        for caller in drawings.graph.callers[subroutine]:
            for box in drawings.of(caller).elements:
                if isinstance(box, Box) and box.target == program.names[subroutine]:
                    assert touched <= box.wires
                    checked += bool(touched)
    assert checked > 3
