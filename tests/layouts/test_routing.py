from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from layouts import Hardware, Segment, Workload, estimate
from layouts.workload import GATE_WIDTHS
from tests.layouts.legality import check_floorplan, check_routes, check_schedule
from tests.layouts.replay import CLOCK, routed
from tests.layouts.workloads import lane_workload, parity_workload


def circuits(gates, qubits):
    def operation(gate):
        operands = st.permutations(range(qubits)).map(lambda order: order[: GATE_WIDTHS[gate]])
        return st.tuples(st.just(gate), operands)

    return st.lists(st.sampled_from(gates).flatmap(operation), min_size=8, max_size=40)


def run(operations, qubits, hardware=None, **options):
    workload = Workload(qubits, [Segment("test", operations)])
    return estimate(workload, hardware, sensitivity=False, **options)


@pytest.fixture(scope="module")
def wide():
    return estimate(lane_workload(25), factories=90, cold_storage=False, sensitivity=False)


def test_a_full_width_colour_class_is_legal_and_complete(wide):
    check_floorplan(wide)
    check_routes(wide.floorplan, wide.routes)
    kinds = [route.kind for route in wide.routes]
    assert wide.routed_component == "colour class"
    assert kinds.count("ccz delivery") == 3 * 25 * 18
    assert kinds.count("unand fix-up") == 2 * 25 * 17  # each root's un-AND is merged
    assert len(wide.layer) > 20
    steps = list(wide.layers(4))
    assert steps == list(range(steps[0], steps[0] + 4)) and wide.layer in wide.layers(4).values()


def test_the_routes_set_the_time(wide):
    repeats = lane_workload(25).segments[0].repeats
    routed_s = max(route.end for route in wide.routes) * wide.distance * 1e-6 * repeats
    assert 0.999 * routed_s <= wide.time_by_component["colour class"] <= 1.1 * routed_s


def test_the_checker_notices_broken_routes(wide):
    plan = wide.floorplan
    route = max((r for r in wide.routes if r.factory is not None), key=lambda r: len(r.tiles))
    stranger = min(set(range(len(plan.patches))) - {qubit for qubit, _ in route.patches})
    for routes, complaint in [
        ([route, route], "used twice"),
        ([replace(route, tiles=route.tiles | {plan.patches[0]})], "leaves"),
        (
            [replace(route, tiles=route.tiles | {max(plan.corridors), min(plan.corridors)})],
            "pieces",
        ),
        ([replace(route, patches=((stranger, "Z"),))], "edge"),
        ([replace(route, factory=(route.factory + 45) % 90)], "factory"),
    ]:
        with pytest.raises(AssertionError, match=complaint):
            check_routes(plan, routes)


def test_placement_keeps_each_lane_together(wide):
    def spread(tiles):
        lanes = [np.array(tiles)[list(wide.floorplan.registers[f"lane{i}"])] for i in range(25)]
        return np.mean([lane.std(axis=0) for lane in lanes]) / np.vstack(lanes).std(axis=0).mean()

    in_reading_order = sorted(wide.floorplan.patches, key=lambda tile: (tile.y, tile.x))
    assert spread(wide.floorplan.patches) < 0.8 * spread(in_reading_order)


def test_placement_finds_structure_that_the_numbering_hides():
    order = np.random.default_rng(0).permutation(200)
    result = run([("cx", pair) for pair in order.reshape(-1, 2)], 200)
    ends = np.array(result.floorplan.patches)[order].reshape(-1, 2, 2)
    assert np.abs(ends[:, 0] - ends[:, 1]).sum(axis=1).mean() < 3  # 15 if placed at random


def test_a_wide_parity_joins_its_toffoli_in_one_measurement():
    result = estimate(parity_workload(rows=3), factories=2)
    check_floorplan(result)
    check_routes(result.floorplan, result.routes)
    assert sum(len(r.patches) > 100 for r in result.routes if r.kind == "ccz delivery") == 3


@settings(max_examples=12, deadline=None)
@given(circuits(list(GATE_WIDTHS), 9), st.integers(9, 70), st.integers(1, 40), st.floats(0, 1e-4))
def test_any_circuit_gets_legal_routes(operations, qubits, factories, reaction):
    operations = [*operations, ("t", (0,))]
    result = run(
        operations,
        qubits,
        Hardware(reaction_time_s=reaction),
        factories=factories,
        cold_storage=False,
    )
    check_floorplan(result)
    check_routes(result.floorplan, result.routes)
    gates = [gate for gate, _ in operations]
    toffolis = sum(map(gates.count, ["toffoli", "ccz", "and"]))
    t_gates = gates.count("t") + gates.count("rotation") * result.assumptions["t_per_rotation"]
    assert sum(route.kind.endswith("delivery") for route in result.routes) == 3 * toffolis + t_gates


@pytest.mark.parametrize("qubits", [3, 9, 40])
def test_many_factories_fit_round_a_small_core(qubits):
    result = run([("ccz", (0, 1, 2))] * 40, qubits, factories=37)
    check_floorplan(result)
    check_routes(result.floorplan, result.routes)


@pytest.mark.parametrize(
    ("operations", "expected"),
    [
        ([("cx", (0, q)) for q in range(1, 8)], 2),
        ([("cx", (q, 0)) for q in range(1, 8)], 2),
        ([("cz", (0, q)) for q in range(1, 8)], 2),
        ([("cx", (0, 1)), ("x", (0,)), ("cx", (0, 2))], 2),
        ([("cx", (0, 1)), ("s", (1,)), ("cx", (0, 1))], 2),  # one to prepare |Y>, one to use it
        ([("h", (0,))], 3),
        ([("h", (0,)), ("s", (0,)), ("h", (0,))], 2),
        ([("t", (0,))], 1 + CLOCK.reaction + CLOCK.y_readout),
    ],
)
def test_steps_of_small_circuits(operations, expected):
    schedule = routed(operations)
    check_schedule(schedule)
    assert schedule.steps == expected


def test_a_fix_up_waits_for_the_discard_before_it():
    schedule = routed([("discard", (0,)), ("cz", (1, 2))], clock=CLOCK._replace(reaction=7))
    assert [event.start for event in schedule.events() if event.kind == "merge"] == [7, 8]


def test_every_piece_is_routed_whatever_the_effort():
    workload = lane_workload(3, data=48, samples=3)
    full, part = (estimate(workload, routing_effort=n, sensitivity=False) for n in (10**5, 1))
    assert (full.routed_share, part.routed_share) == pytest.approx((1, 1))
    assert part.routed_operations > 3 * 3 * 18 * 3
    volumes = [each.physical_qubits * each.runtime_s for each in (full, part)]
    assert volumes[1] == pytest.approx(volumes[0], rel=0.1)
