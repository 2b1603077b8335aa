import json
import math
import re
from itertools import pairwise

import pytest

from layouts import Counts, Hardware, LayoutError, Segment, Workload, estimate
from tests.layouts.workloads import lane_workload

LAYOUTS = ["routed", "serial"]


@pytest.fixture(scope="module")
def result():
    return estimate(lane_workload(6, data=100), routing_effort=800)


def test_the_frontier_trades_qubits_for_time(result):
    for smaller, larger in pairwise(result.frontier):
        assert smaller.physical_qubits < larger.physical_qubits
        assert smaller.runtime_s > larger.runtime_s
    assert result.frontier[0].physical_qubits < 0.2 * result.physical_qubits
    assert len(result.frontier) > 2
    volumes = [point.physical_qubits * point.runtime_s for point in result.frontier]
    assert result.physical_qubits * result.runtime_s == min(volumes)


def test_every_point_adds_up_and_meets_the_budget(result):
    for point in result.frontier:
        assert sum(point.error_by_source.values()) == point.error <= 0.01
        assert sum(point.qubits_by_use.values()) == point.physical_qubits
        for split in (point.time_by_component, point.time_by_work, point.time_by_cause):
            assert sum(split.values()) == pytest.approx(point.runtime_s)
            assert min(split.values()) >= 0
    protocol = result.assumptions["protocol"]
    making_s = result.assumptions["magic_states"] * protocol["cycles"] * 1e-6 / protocol["outputs"]
    assert result.runtime_s >= making_s / result.factories * (1 - 1e-9)


def test_every_tile_but_a_factory_counts_towards_the_error(result):
    d = result.distance
    tiles = (result.qubits_by_use["data"] + result.qubits_by_use["routing"]) / (2 * d**2)
    inside = result.assumptions["protocol"]["qubits"] / (2 * d**2)
    tiles += sum(len(each.tiles) - 3 * math.ceil(inside / 3) for each in result.floorplan.factories)
    least_error = tiles * result.runtime_s / 1e-6 * 0.1 * 0.1 ** ((d + 1) / 2)
    assert result.error_by_source["logical"] == pytest.approx(least_error)


def test_the_result_is_json_and_repeats_exactly(result):
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert all(type(data[key]) is int for key in ("physical_qubits", "distance", "factories"))
    assert data["assumptions"]["hardware"]["error_rate"] == 1e-3
    assert data == estimate(lane_workload(6, data=100), routing_effort=800).to_dict()


def test_a_serial_program_is_limited_by_its_depth():
    found = estimate(Workload(1, [Segment("chain", [("rotation", (0,))], 1e6)]), factories=8)
    assert (found.limit, found.bottleneck) == ("routing", "serial depth")


def test_lanes_buy_time_with_qubits(result):
    one_lane = estimate(lane_workload(1, data=100), routing_effort=800)
    assert one_lane.runtime_s > 1.3 * result.runtime_s
    assert one_lane.physical_qubits < result.physical_qubits


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_slow_decoder_is_named(layout):
    workload = Workload.from_counts(20, toffolis=1e6)
    slow = estimate(workload, Hardware(reaction_time_s=1e-3), layout=layout)
    assert slow.limit == "reaction"
    assert 1e3 <= slow.runtime_s < 1.2e3


@pytest.mark.parametrize("layout", LAYOUTS)
def test_harder_problems_cost_more(layout):
    def cost(toffolis=1e9, error_rate=1e-3, budget=0.01):
        workload = Workload.from_counts(50, toffolis=toffolis, rotations=1e4)
        hardware = Hardware(error_rate=error_rate)
        found = estimate(workload, hardware, budget=budget, layout=layout, factories=2)
        assert found.error <= budget
        return found.physical_qubits * found.runtime_s

    for costs in (
        [cost(toffolis=n) for n in (1e6, 1e9, 1e12, 1e15)],
        [cost(error_rate=p) for p in (1e-5, 1e-4, 3e-4, 1e-3, 2e-3)],
        [cost(budget=b) for b in (0.5, 1e-3, 1e-6)],
    ):
        assert all(a < b for a, b in pairwise(costs))


def test_exact_totals_set_demand_and_error():
    segments = [Segment("main", [("toffoli", (0, 1, 2))], 1e13)]
    options = {"factories": 1, "factory_kind": "distillation"}
    sampled = estimate(Workload(3, segments), **options)
    exact = estimate(Workload(3, segments, totals=Counts(toffolis=3e13)), **options)
    assert sampled.runtime_s == pytest.approx(1e13 * 4 * 128e-6)
    assert exact.runtime_s == pytest.approx(3 * sampled.runtime_s)
    assert exact.error_by_source["distillation"] == pytest.approx(3e13 * 4 * 4.5e-20)


def test_gates_that_no_segment_shows_still_take_time():
    segments = [Segment("main", [("cx", (0, 1))], 0.5)]
    found = estimate(Workload(3, segments, totals=Counts(rotations=1e6)))
    assert 20 <= found.assumptions["t_per_rotation"] <= 22  # 0.53 log2(1e8) + 5.3 = 19.4
    assert found.time_by_component["unsampled"] > 20e6 * found.distance * 1e-6


def test_cliffords_need_no_factory():
    found = estimate(Workload(2, [Segment("bell", [("h", (0,)), ("cx", (0, 1))])]))
    assert (found.factories, found.time_by_work["non_clifford"]) == (0, 0)


def test_an_unmeetable_budget_names_remedies_that_work():
    workload = Workload.from_counts(10, toffolis=1e17, rotations=1e9)
    with pytest.raises(LayoutError, match="cannot be met") as refusal:
        estimate(workload)
    budget, rate = re.search(
        r"by a budget of (\S+), or an error rate of (\S+),", str(refusal.value)
    ).groups()
    assert estimate(workload, budget=float(budget)).error <= float(budget)
    assert estimate(workload, Hardware(error_rate=float(rate))).error <= 0.01


def test_too_small_a_distance_limit_names_one_that_works():
    workload = Workload.from_counts(10, toffolis=1e9)
    with pytest.raises(LayoutError, match="max_distance") as refusal:
        estimate(workload, Hardware(max_distance=15))
    needed = int(re.search(r"max_distance = (\d+)", str(refusal.value))[1])
    assert estimate(workload, Hardware(max_distance=needed)).distance == needed


@pytest.mark.parametrize(
    "options",
    [
        {"budget": 0},
        {"budget": 1},
        {"budget": float("nan")},
        {"factories": 0},
        {"factories": 2.5},
        {"factories": 10**6},
        {"layout": "round"},
        {"routing_effort": 0},
        {"factory_kind": "alchemy"},
        {"cold_storage": "no"},
        {"max_qubits": 0},
        {"max_runtime_s": float("nan")},
        {"sensitivity": None},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(LayoutError, match=next(iter(options))):
        estimate(Workload.from_counts(10, toffolis=100), **options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_empty_and_contradictory_workloads_are_refused(layout):
    for segments in ([], [Segment("paulis", [("x", (0,))])], [Segment("never", [("t", (0,))], 0)]):
        with pytest.raises(LayoutError, match=r"no time|nothing else"):
            estimate(Workload(1, segments), layout=layout)
    with pytest.raises(LayoutError, match="totals have none"):
        estimate(Workload(1, [Segment("t", [("t", (0,))])], totals=Counts()), layout=layout)


def test_totals_far_past_the_segments_are_refused():
    segments = [Segment("main", [("toffoli", (0, 1, 2))])]
    with pytest.raises(LayoutError, match="raise their repeats"):
        estimate(Workload(3, segments, totals=Counts(toffolis=1000)))


def test_a_long_sample_does_not_take_all_the_routing_effort():
    def toffolis(name, count, repeats):
        return Segment(name, [("toffoli", (0, 1, 2))] * count, repeats)

    segments = [toffolis("main", 500, 1.01), *(toffolis("main", 5, 100) for _ in range(3))]
    found = estimate(Workload(3, segments), factories=1, routing_effort=100)
    assert found.to_dict()["routed_share"] > 0.7


def test_a_budget_is_met_although_the_factories_need_most_of_it():
    found = estimate(Workload.from_counts(10, toffolis=5e16), factories=1)
    assert 0.008 < found.error_by_source["distillation"] < found.error <= 0.01


def test_the_search_takes_the_better_kind_of_factory():
    workload = Workload.from_counts(30, toffolis=1e9)
    volumes = {}
    for kind in ("best", "cultivation", "distillation"):
        found = estimate(workload, factory_kind=kind)
        volumes[kind] = found.physical_qubits * found.runtime_s
        assert found.assumptions["protocol"]["kind"] == kind.replace("best", "cultivation")
    assert volumes["best"] == volumes["cultivation"] < volumes["distillation"]


@pytest.mark.parametrize(("toffolis", "error_rate"), [(1e16, 1e-3), (1e3, 3e-3)])
def test_where_cultivation_cannot_serve_distillation_is_named(toffolis, error_rate):
    problem = Workload.from_counts(10, toffolis=toffolis), Hardware(error_rate=error_rate)
    with pytest.raises(LayoutError, match="distillation"):
        estimate(*problem, factory_kind="cultivation")
    assert estimate(*problem, factories=1).assumptions["protocol"]["kind"] == "distillation"
