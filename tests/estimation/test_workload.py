"""The sampled workload, against the whole program."""

import random
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import layouts
import qasmgen
from qasmgen.circuits.gadgets.qrom import QROM
from qasmgen.estimation.pieces import cut, draw
from qasmgen.estimation.sizes import Size
from qasmgen.estimation.workload import sample_workload
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.ir import Builder, Program, Register, Workspace
from qasmgen.ir.counted import CountedProgram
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


@pytest.mark.parametrize("construction", ["paper", "lean"])
def test_segments_stand_for_the_whole_program(tmp_path, construction):
    manifest, counted = emitted(tmp_path, n=16, construction=construction)
    workload = sample_workload(counted.program, counted.tally, registers=manifest["registers"])
    counts, gates = manifest["counts"], weighted_gates(workload)
    assert workload.totals.toffolis == counts["toffoli"]
    assert gates["toffoli"] == pytest.approx(counts["toffoli"], rel=0.05)
    assert gates["unand"] + gates["discard"] == pytest.approx(counts["measurements"], rel=0.05)
    costly = {name for name, part in manifest["components"].items() if part["non_clifford"]}
    assert costly <= {segment.name for segment in workload.segments}


def test_a_colour_class_stays_whole_and_its_lanes_are_named(tmp_path):
    manifest, counted = emitted(tmp_path, n=24, ell=4, part="guiding-state")
    workload = sample_workload(counted.program, counted.tally, registers=manifest["registers"])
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


@pytest.mark.parametrize("program", [colour_classes, long_lookup])
def test_runtime_is_near_that_of_routing_every_gate(program):
    counted = CountedProgram(program())
    sampled = sample_workload(counted.program, counted.tally, registers={})
    names = {"ccx": "toffoli", "and": "toffoli", "sdg": "s", "tdg": "t"}
    names |= {"ry": "rotation", "rz": "rotation"}
    everything = [(names.get(name, name), qubits) for name, qubits, _ in flatten(counted.program)]
    assert sum(len(segment.operations) for segment in sampled.segments) < len(everything)
    whole = layouts.Workload(sampled.qubits, [layouts.Segment("all", everything)])
    machine = {"factories": 6, "cold_storage": False}
    expected = layouts.estimate(whole, routing_effort=10**6, **machine).runtime_s
    assert layouts.estimate(sampled, **machine).runtime_s == pytest.approx(expected, rel=0.15)


def test_a_light_site_among_dear_ones_is_not_missed():
    q, b = Register("q", 12), Builder("main", "")
    for first, repeats in ((0, 10**7), (3, 10**7), (6, 10**7), (9, 10**6)):
        with b.loop("i", repeats):
            b.ccx(q[first], q[first + 1], q[first + 2])
            with b.loop("j", 60):
                b.cx(q[first], q[first + 1])
    counted = CountedProgram(Program(main=b.finish(), declared=[q]))
    segments = sample_workload(counted.program, counted.tally, registers={}).segments
    assert {q for each in segments for _, qubits in each.operations for q in qubits} == {*range(12)}


@given(st.integers(2, 10**9), st.integers(2, 2000), st.integers(1, 5000))
def test_pieces_add_up(outer, inner, limit):
    q = Register("q", 2)
    b = Builder("main", "")
    with b.loop("i", outer):
        b.gate("s", q[0])
        with b.loop("j", inner):
            b.gate("s", q[1])
    program = Program(main=b.finish(), declared=[q])
    pieces = cut(program, random.Random(0), limit=Size(limit, limit))
    # A loop's last, shorter chunk stands for its neighbours only as often as it is drawn.
    assert sum(piece.mass for piece in pieces) == pytest.approx(outer * (inner + 1), rel=0.03)


@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=20), st.integers(1, 50))
def test_draws_are_in_proportion(weights, count):
    hits = draw(weights, count, random.Random(1))
    assert hits.total() == count
    for index, weight in enumerate(weights):
        assert abs(hits[index] - count * weight / sum(weights)) < 1.001
