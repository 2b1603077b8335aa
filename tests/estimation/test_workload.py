"""The workload, against the whole program."""

import random
import tempfile
from collections import Counter
from itertools import pairwise, takewhile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import layouts
import qasmgen
from qasmgen.circuits.gadgets.qrom import QROM
from qasmgen.estimation import pieces
from qasmgen.estimation.pieces import cut, draw
from qasmgen.estimation.sizes import Sizer
from qasmgen.estimation.workload import program_workload
from qasmgen.frontends.loading import load_program
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.ir import Builder, Program, Register, Workspace
from qasmgen.ir.counted import CountedProgram
from qasmgen.ir.gates import GATES
from qasmgen.ir.unrolling import flatten


def emitted(directory, **options):
    manifest = qasmgen.emit(directory, **options)
    return manifest, CountedProgram(read_qir((directory / "program.ll").read_text()))


def weighted_gates(workload):
    gates = Counter()
    for segment in workload.segments:
        for gate, _ in segment.operations:
            gates[gate] += segment.repeats
    return gates


def workload_for(program, registers=(), **options):
    tally = CountedProgram(program).tally
    return program_workload(program, tally, registers=dict(registers), **options)


def single_gates(operations):
    for gate, qubits in operations:
        if gate == "cx":
            yield from ((gate, (qubits[0], target)) for target in qubits[1:])
        else:
            yield gate, qubits


@pytest.fixture(scope="module")
def lean(tmp_path_factory):
    directory = tmp_path_factory.mktemp("lean")
    manifest, counted = emitted(directory, n=16, construction="lean")
    return directory, manifest, workload_for(counted.program)


def test_lean_has_every_piece_with_its_true_repeats(lean):
    _, manifest, workload = lean
    counts, gates = manifest["counts"], weighted_gates(workload)
    assert all(segment.stratum is None for segment in workload.segments)
    assert (gates["toffoli"], gates["rotation"]) == (counts["toffoli"], counts["rotations"])
    assert gates["unand"] + gates["discard"] + gates["measure"] == counts["measurements"]
    costly = {name for name, part in manifest["components"].items() if part["non_clifford"]}
    assert costly <= {name for segment in workload.segments for name in segment.parts}


@pytest.mark.parametrize("name", ["program.qasm", "program.bc"])
def test_every_form_of_a_program_is_one_workload(lean, name):
    directory, _, expected = lean
    workload = workload_for(load_program(directory / name).program)
    assert workload.transitions == expected.transitions
    for ours, theirs in zip(workload.segments, expected.segments, strict=True):
        assert (ours.operations, ours.repeats) == (theirs.operations, theirs.repeats)


def test_the_papers_sweeps_are_sampled_and_stand_for_the_whole(tmp_path):
    manifest, counted = emitted(tmp_path, n=16)
    workload = workload_for(counted.program)
    counts, gates = manifest["counts"], weighted_gates(workload)
    assert gates["toffoli"] == pytest.approx(counts["toffoli"], rel=1e-3)
    assert gates["unand"] == pytest.approx(counts["measurements"], rel=0.05)
    strata = Counter(s.stratum for s in workload.segments if s.stratum is not None)
    assert min(strata.values()) >= 2
    entered = sum(workload.transitions.values())
    assert entered == pytest.approx(sum(s.repeats for s in workload.segments), rel=0.1)


def test_a_sample_changes_register_only_where_the_program_does():
    q, b = Register("q", 8), Builder("sweep", "")
    first = b.parameter("first")
    with b.loop("i", 10**6) as i:
        b.gate("t", q[first + i % 4])
    sweep, b = b.finish(), Builder("main", "")
    with b.loop("round", 10):
        b.call(sweep, 0)
        b.call(sweep, 4)
    workload = workload_for(Program(main=b.finish(), declared=[q]))
    halves = [segment.operations[0][1][0] // 4 for segment in workload.segments]
    changes = sum(n for (i, j), n in workload.transitions.items() if halves[i] != halves[j])
    assert any(segment.stratum is not None for segment in workload.segments)
    assert changes == pytest.approx(19)


def test_a_colour_class_stays_whole_and_its_lanes_are_named(tmp_path):
    manifest, counted = emitted(tmp_path, n=24, ell=4, part="guiding-state")
    workload = workload_for(counted.program, registers=manifest["registers"], lanes=6)
    lanes = [set(workload.registers[f"lane{i}"]) for i in range(manifest["schedule"]["lanes"])]
    assert len(lanes) == 6
    assert len({len(lane) for lane in lanes}) == 1
    writes = [s for s in workload.segments if s.name == "clause_write"]
    heaviest = max(writes, key=lambda segment: segment.repeats * len(segment.operations))
    used = {q for gate, qubits in heaviest.operations if gate == "toffoli" for q in qubits}
    assert all(lane & used for lane in lanes)
    assert len({segment.operations for segment in writes}) > 5


def colour_classes():
    with tempfile.TemporaryDirectory() as out:
        return emitted(Path(out), n=12, m=50, part="block-encoding")[1].program


def long_lookup():
    address, rows = Register("address", 11), np.random.default_rng(0).random((2000, 24)) < 0.5
    lookup = QROM("t", rows, "", address=address.span(), work=Workspace(), room=96, component="t")
    b = Builder("main", "")
    with b.within(lookup.load):
        b.gate("s", lookup.row[0])
    return Program(main=b.finish(), declared=[address])


def test_a_lookup_stays_whole_with_one_operation_for_a_row():
    program = long_lookup()
    load = max(workload_for(program).segments, key=lambda segment: segment.counts.toffolis)
    gates = takewhile(lambda gate: gate.name != "s", flatten(program))
    expected = [(GATES[name].surgery, qubits) for name, qubits, _ in gates]
    assert list(single_gates(load.operations)) == expected
    assert len(load.operations) < 6 * 2000 < len(expected)


def test_a_lookup_that_is_too_long_is_cut(monkeypatch):
    monkeypatch.setattr(pieces, "_LARGEST_LOOKUP", 5000)
    workload = workload_for(long_lookup())
    assert max(segment.counts.toffolis for segment in workload.segments) < 1998
    assert weighted_gates(workload)["toffoli"] == workload.totals.toffolis


def test_every_fix_up_has_its_place():
    assert weighted_gates(workload_for(long_lookup()))["cz"] == 2000


@pytest.mark.slow
def test_cutting_changes_qubits_times_time_little():
    program = colour_classes()
    everything = [(GATES[name].surgery, qubits) for name, qubits, _ in flatten(program)]
    whole = layouts.Workload(program.qubits, [layouts.Segment("all", everything)])
    options = {"factories": 6, "cold_storage": False, "sensitivity": False}
    exact, in_pieces = (layouts.estimate(w, **options) for w in (whole, workload_for(program)))
    volume = exact.physical_qubits * exact.runtime_s
    assert in_pieces.physical_qubits * in_pieces.runtime_s == pytest.approx(volume, rel=0.15)


def test_a_light_site_among_dear_ones_is_not_missed():
    q, b = Register("q", 12), Builder("main", "")
    for first, repeats in ((0, 10**7), (3, 10**7), (6, 10**7), (9, 10**6)):
        with b.loop("i", repeats):
            b.ccx(q[first], q[first + 1], q[first + 2])
            with b.loop("j", 60):
                b.cx(q[first], q[first + 1])
    counted = CountedProgram(Program(main=b.finish(), declared=[q]))
    segments = program_workload(counted.program, counted.tally, registers={}).segments
    assert {q for each in segments for _, qubits in each.operations for q in qubits} == {*range(12)}


@given(st.integers(2, 10**9), st.integers(2, 20_000))
def test_repeats_add_up_exactly(outer, inner):
    q = Register("q", 2)
    b = Builder("main", "")
    with b.loop("i", outer):
        b.gate("s", q[0])
        with b.loop("j", inner):
            b.gate("s", q[1])
    workload = workload_for(Program(main=b.finish(), declared=[q]))
    assert weighted_gates(workload)["s"] == outer * (inner + 1)


def test_a_long_loop_that_does_almost_nothing_is_not_unrolled():
    q, b = Register("q", 1), Builder("main", "")
    with b.loop("i", 10**12), b.loop("j", 0):
        b.gate("s", q[0])
    b.gate("t", q[0])
    (segment,) = workload_for(Program(main=b.finish(), declared=[q])).segments
    assert segment.operations == (("t", (0,)),)


# A program as nested lists: a number calls that stage, and a pair is a loop.
outlines = st.lists(
    st.recursive(
        st.integers(0, 3),
        lambda inner: st.tuples(st.integers(1, 3), st.lists(inner, min_size=1, max_size=3)),
        max_leaves=6,
    ),
    min_size=1,
    max_size=3,
)


@given(outlines)
def test_transitions_are_those_of_a_run(outline):
    q, stages = Register("q", 4), []
    for number in range(4):
        b = Builder(f"stage_{number}", "")
        for _ in range(200):
            b.gate("rz", q[number], angle=1.0)
        stages.append(b.finish())

    def write(b, items):
        order = []
        for item in items:
            if isinstance(item, int):
                b.call(stages[item])
                order.append(item)
            else:
                with b.loop("i", item[0]):
                    order += write(b, item[1]) * item[0]
        return order

    b = Builder("main", "")
    order = write(b, outline)
    _, transitions = cut(Program(main=b.finish(), declared=[q]), Sizer())
    found = {(a.family[0], b.family[0]): runs for (a, b), runs in transitions.items()}
    assert found == Counter(pairwise(stages[number] for number in order))


@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=20), st.integers(1, 50))
def test_draws_are_in_proportion(weights, count):
    hits = draw(weights, count, random.Random(1))
    assert hits.total() == count
    for index, weight in enumerate(weights):
        assert abs(hits[index] - count * weight / sum(weights)) < 1.001
