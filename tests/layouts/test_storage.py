"""Hot storage, cold storage, and the machine of Gidney 2025 (arXiv:2505.15917)."""

from dataclasses import replace

import pytest

from benchmarks.surgery import adder, lookup
from layouts import Counts, Hardware, Segment, Workload, estimate
from layouts.hardware.budget import Budget, Option
from layouts.hardware.device import qubits_per_tile, tile_error_per_step
from layouts.hardware.yoked import ColdStorage, blocks_for, fit_for
from layouts.machine.pricing import errors
from tests.layouts.legality import check_floorplan, check_routes
from tests.layouts.workloads import factoring_workload

GIDNEY = Hardware.preset("gidney-2025")
HIS_QUBITS, HIS_HOURS, HIS_BUDGET = 897_864, 12.07, 1 - 0.933


def mostly_idle(visits, **options):
    """An adder, and 400 qubits that each control a Toffoli `visits` times in all."""
    rare = [("toffoli", (q, 0, 1)) for q in range(24, 424)]
    segments = [Segment("adder", adder(8), 1e8), Segment("rare", rare, visits)]
    return Workload(424, segments, **options)


def test_idle_qubits_go_cold_and_their_moves_are_charged():
    cold = estimate(mostly_idle(1e4), factories=3, routing_effort=400)
    hot = estimate(mostly_idle(1e4), factories=3, routing_effort=400, cold_storage=False)
    check_floorplan(cold)
    assert len(cold.floorplan.cold & set(range(24, 424))) > 350 and not hot.cold_qubits
    assert cold.physical_qubits < 0.6 * hot.physical_qubits
    assert cold.error_by_source["cold storage"] > 0 and cold.error <= 0.01
    cycles = cold.assumptions["cold_storage"]["access_cycles"] + cold.distance
    assert cold.time_by_cause["cold storage"] > 3 * 350 * 1e4 * cycles * 1e-6
    assert cold.sensitivity["no_cold_storage"]["physical_qubits"] == hot.physical_qubits


def test_busy_qubits_stay_hot():
    assert not estimate(mostly_idle(1e8), factories=3, routing_effort=400).cold_qubits


def test_a_qubit_that_a_sample_misses_is_not_taken_to_be_idle():
    assert not estimate(Workload.from_counts(500, toffolis=1e9), factories=1).cold_qubits


@pytest.mark.parametrize(
    "changes", [{"error_rate": 5e-4}, {"error_rate": 2e-3}, {"error_prefactor": 1}]
)
def test_cold_storage_is_left_out_where_its_fits_do_not_hold(changes):
    result = estimate(mostly_idle(0), Hardware(**changes), factories=1)
    assert not result.cold_qubits
    assert any("Cold storage is left out" in note for note in result.assumptions["notes"])


def test_the_outputs_of_a_lookup_need_one_corridor():
    result = estimate(Workload(211, [Segment("lookup", lookup(5, 200), 1e8)]), factories=5)
    check_floorplan(result)
    check_routes(result.floorplan, result.routes)
    assert [region.name for region in result.floorplan.regions] == ["compute", "hot storage"]
    storage = result.floorplan.regions[1]
    assert storage.width * storage.height < 1.8 * 200  # 2.25 and more in the compute region


def test_the_preset_has_his_fit_and_his_patches():
    for distance in (11, 24, 25):
        per_cycle = tile_error_per_step(GIDNEY, distance) / distance
        assert per_cycle == pytest.approx(3.5**-distance / 40)
    assert qubits_per_tile(GIDNEY, 25) == 1352


@pytest.fixture(scope="module")
def factoring():
    return estimate(factoring_workload(), GIDNEY, budget=HIS_BUDGET, factories=6)


def test_his_counts_and_regions_give_his_machine(factoring):
    """The time is routed. His 257 hot tiles and 1,280 cold qubits get our distances and sizes."""
    assert factoring.runtime_s / 3600 == pytest.approx(HIS_HOURS, rel=0.25)
    steps = factoring.runtime_s / (factoring.distance * 1e-6)
    moving = steps * factoring.time_by_cause["cold storage"] / factoring.runtime_s

    def on_his_regions(distance):
        for allocation in budget.allocations(distance):
            for cold_distance in range(3, 20):
                cold = ColdStorage(fit_for(GIDNEY), blocks_for(1280), cold_distance)
                option = replace(allocation, cold=cold)
                if sum(errors(GIDNEY, option, 257, steps, moving).values()) <= HIS_BUDGET:
                    yield Option(257 * qubits_per_tile(GIDNEY, distance) + cold.qubits, 0, option)

    budget = Budget(HIS_BUDGET, Counts(**factoring.assumptions["counts"]), GIDNEY, "cultivation")
    fewest = min(option.qubits for option in budget.options(on_his_regions, 257 * steps))
    assert fewest == pytest.approx(HIS_QUBITS, rel=0.25)


def test_our_own_floorplan_differs_from_his_by_its_corridors_and_stores(factoring):
    tile, uses = qubits_per_tile(GIDNEY, factoring.distance), factoring.qubits_by_use
    assert factoring.cold_qubits == pytest.approx(1280, rel=0.02)  # a few more seats save fetches
    assert uses["cold storage"] == pytest.approx(1280 * 430, rel=0.25)
    assert factoring.physical_qubits < 1.6 * HIS_QUBITS
    his_corridors_and_factories = 126 * tile
    alike = uses["cold storage"] + uses["data"] + his_corridors_and_factories
    assert alike == pytest.approx(HIS_QUBITS, rel=0.25)
