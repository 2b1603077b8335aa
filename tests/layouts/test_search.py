"""What the search finds: machines within limits, factories among the lanes, and the sensitivity."""

import pickle
import statistics
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.surgery import adder, lookup
from layouts import Hardware, LayoutError, NoMachineFits, Segment, Workload, estimate, threads
from layouts.hardware.budget import Budget
from layouts.machine import sample
from layouts.machine.core import Core
from layouts.machine.costing import Costing, core_of, store_depths, tiles_of
from layouts.machine.design import Design, DesignSpace
from layouts.machine.drawing import drawing_of
from layouts.machine.finals import best_near, well_placed
from layouts.machine.goal import Goal
from layouts.machine.lowered import LoweredWorkload
from layouts.machine.routed import Workshop
from layouts.machine.walk import Walk
from tests.layouts.legality import check_routes, check_schedule, connected
from tests.layouts.workloads import lane_workload

GIDNEY = Hardware.preset("gidney-2025")
QUICK = {"routing_effort": 300, "sensitivity": False}
# A lookup and an adder in a loop, and now and then a pass over 200 other qubits.
PROGRAM = Workload(
    250,
    [
        Segment("lookup", lookup(4, 16), 1e7),
        Segment("adder", adder(8, first=13), 1e7, parts={"adder": 3, "carries": 1}),
        Segment("scan", [("toffoli", (q, 0, 1)) for q in range(50, 250, 2)], 1e4),
    ],
    transitions={(0, 1): 1e7, (1, 0): 1e7 - 1e4, (1, 2): 1e4, (2, 0): 1e4},
)


def volume(point):
    return point.physical_qubits * point.runtime_s


@pytest.fixture(scope="module")
def best():
    return estimate(PROGRAM, GIDNEY, routing_effort=300)


@pytest.mark.parametrize(
    "option", [{"cold_storage": False}, {"factory_kind": "distillation"}, {"factories": 3}]
)
def test_no_option_beats_the_default_search(best, option):
    assert volume(estimate(PROGRAM, GIDNEY, **QUICK, **option)) > 0.99 * volume(best)


def test_each_assumption_is_priced_at_twice_its_value(best):
    entries = best.to_dict()["sensitivity"]
    assumed = set(entries) - {"no_cold_storage"}
    assert assumed <= vars(GIDNEY).keys() and len(assumed) == 6
    assert best.cold_qubits and entries["no_cold_storage"]["volume_ratio"] > 1
    assert entries["factory_slowdown"]["volume_ratio"] > 1.1
    waits = entries["cold_wait_rounds"]["runtime_s"] - best.runtime_s
    assert 0 < waits < best.time_by_cause["cold storage"]
    assert any("rewritten" in note for note in best.assumptions["notes"])


def test_an_assumption_that_is_not_used_moves_nothing_under_a_loose_limit():
    one_toffoli = Workload(3, [Segment("main", [("toffoli", (0, 1, 2))])])
    entries = estimate(one_toffoli, max_qubits=1e6).sensitivity
    assert entries["cold_wait_rounds"]["volume_ratio"] == entries["move_steps"]["volume_ratio"] == 1


def test_the_number_of_threads_changes_no_figure(monkeypatch):
    results = []
    for count in (1, 4):
        monkeypatch.setattr(threads, "THREADS", count)
        results.append(estimate(PROGRAM, GIDNEY, routing_effort=300).to_dict())
    assert results[0] == results[1]


def test_each_component_has_a_legal_schedule(best):
    for component in pickle.loads(pickle.dumps(best)).time_by_component:
        check_schedule(best.schedule_of(component))
    assert best.time_by_component["adder"] == pytest.approx(3 * best.time_by_component["carries"])
    with pytest.raises(LayoutError, match="lookup"):
        best.schedule_of("other")


@pytest.mark.slow
def test_a_limit_gives_the_best_machine_within_it(best):
    qubits, seconds = 0.9 * best.physical_qubits, 1.5 * best.runtime_s
    quickest = estimate(PROGRAM, GIDNEY, max_qubits=qubits, **QUICK)
    smallest = estimate(PROGRAM, GIDNEY, max_runtime_s=seconds, **QUICK)
    assert quickest.physical_qubits <= qubits and smallest.runtime_s <= seconds
    assert max(quickest.error, smallest.error) <= 0.01
    for point in best.frontier:
        assert point.physical_qubits > qubits or point.runtime_s >= quickest.runtime_s
        assert point.runtime_s > seconds or point.physical_qubits >= smallest.physical_qubits


@pytest.mark.parametrize("layout", ["routed", "serial"])
@pytest.mark.parametrize(
    ("limit", "figure"), [("max_qubits", "physical_qubits"), ("max_runtime_s", "runtime_s")]
)
def test_the_nearest_machine_is_named_and_can_be_asked_for(layout, limit, figure):
    workload = Workload.from_counts(5, toffolis=1e8)
    with pytest.raises(NoMachineFits, match=limit) as refusal:
        estimate(workload, layout=layout, **{limit: 10}, **QUICK)
    nearest = getattr(pickle.loads(pickle.dumps(refusal.value)).nearest, figure)
    assert (
        getattr(estimate(workload, layout=layout, **{limit: nearest}, **QUICK), figure) <= nearest
    )


def test_a_sample_states_its_error():
    segments = [Segment("main", adder(bits), 1e6, stratum=0) for bits in (4, 8, 12)]
    apart = [Segment(str(number), each.operations, 1e6) for number, each in enumerate(segments)]
    options = {"factories": 1, "cold_storage": False, **QUICK}
    sampled, exact = (estimate(Workload(36, each), **options) for each in (segments, apart))
    times = [exact.time_by_component[str(number)] for number in range(3)]
    expected = statistics.stdev(times) * 3**0.5 / sum(times)
    assert sampled.sampling_error == pytest.approx(expected, rel=0.05)
    assert (exact.sampling_error, exact.routed_share) == (0, pytest.approx(1))
    assert sampled.routed_share < 0.1


def workshop_for(workload):
    lowered = LoweredWorkload(workload)
    return Workshop(lowered, Costing(Budget(0.01, lowered.counts, GIDNEY), None), 300)


def test_a_trial_routes_the_heavy_segments_and_comes_near_the_whole(monkeypatch):
    monkeypatch.setattr(sample, "_FEW_ROUTES", 0)
    workshop, space = workshop_for(PROGRAM), DesignSpace(250, 250, 0)
    assert workshop.heavy.tolist() == [True, True, False, False]
    machine = workshop.machine(space.resized(Design(Core(1, 1), 4, 4, 2), hot=250, compute=60))
    tried, whole = Goal().best(machine.trial(None, Goal())), machine.routed(Goal())
    assert tried.qubits == whole.qubits
    assert tried.runtime_s == pytest.approx(whole.runtime_s, rel=0.005)


def test_trials_mend_a_design_with_too_few_factories():
    workshop, space = workshop_for(PROGRAM), DesignSpace(250, 250, 0)
    design = space.resized(Design(Core(1, 1), 2, 2, 2), hot=250, compute=60)
    walk = Walk(workshop, space, Goal(), None)
    winner = best_near(walk, design)
    assert winner.machine.design.factories > 4  # which is more than one round can add
    assert winner.option.volume < 0.7 * well_placed(walk, design).option.volume


@pytest.mark.slow
def test_lanes_are_quicker_with_factories_among_them():
    workshop, space = workshop_for(lane_workload(25, clauses=1e12)), DesignSpace(1325, 1325, 1325)
    points = []
    for bays in (1, 4):
        design = space.with_bays(Design(Core(20, 20), 100, 100, 50), bays)
        machine = workshop.machine(design)
        allocation = machine.routed(Goal()).allocation
        check_routes(*drawing_of(machine, allocation, workshop.costing)[:2])
        points.append(machine.point(allocation))
    rim, inside = points
    assert rim.inner_factories == 0 and inside.inner_factories > 50
    assert inside.runtime_s < 0.95 * rim.runtime_s


@settings(max_examples=40, deadline=None)
@given(
    st.builds(Core, st.just(1), st.just(1), bays=st.integers(1, 4), block=st.integers(1, 2)),
    st.tuples(st.integers(5, 300), st.integers(0, 99), st.integers(1, 60)),
    st.integers(0, 60),
)
def test_the_tiles_that_are_paid_for_are_all_that_there_are(style, sizes, full):
    factories, depth = sizes[2], 4
    design = Design(style.holding(*sizes), factories, min(full, factories), 1)
    core, tiles = core_of(design, depth), tiles_of(design, depth)
    ports = zip(core.ports[:factories], store_depths(design), strict=True)
    built = [tile for port, store in ports for tile in port.factory(depth + store).tiles]
    own = [*core.compute_seats, *core.storage_seats, *core.corridors]
    assert max(Counter(own + built).values()) == 1 and connected(core.corridors)
    assert all(core.corridors.issuperset(port.tiles) for port in core.ports)
    assert (len(own), len(built)) == (core.tiles, tiles.factories)
    assert len(own + built) <= tiles.total <= len(own + built) + core.wall_tiles
    assert core.compute >= sizes[0]
