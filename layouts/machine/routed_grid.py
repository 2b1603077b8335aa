"""The routed model: place once, then split the budget and route for each number of factories."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from layouts.demand import demands
from layouts.errors import LayoutError
from layouts.hardware.budget import Allocation, Budget, Outcome
from layouts.hardware.device import qubits_per_tile
from layouts.hardware.yoked import ColdStorage, Fit, blocks_for
from layouts.machine.core import FACTORY_WIDTH, STORE_TILES
from layouts.machine.drawing import floorplan_of
from layouts.machine.grid import Floorplan
from layouts.machine.layout import Layout
from layouts.machine.pricing import COLD, errors, price
from layouts.machine.timing import Stopwatch, clock_of
from layouts.results import Point, Route
from layouts.surgery.lowering import lower
from layouts.surgery.routes import routes_of
from layouts.surgery.sampling import Sample
from layouts.workload import Counts, Workload

_FREE_GATES = ("x", "y", "z", "reset")
_WORTH_ROUTING_AGAIN = 0.97


def lowered(workload: Workload) -> list[Sample]:
    """The segments that take any time."""
    samples = []
    for segment, counts in demands(workload):
        if any(gate not in _FREE_GATES for gate, _ in segment.operations):
            once = Counts(**{name: n / segment.repeats for name, n in vars(counts).items()})
            samples.append(Sample(segment.name, segment.repeats, lower(segment.operations), once))
    if not samples:
        raise LayoutError(
            "the workload takes no time: add a segment with more than Paulis and resets"
        )
    return samples


class RoutedGrid:
    """A placed workload, which can be priced with any number of factories."""

    def __init__(self, layout: Layout, budget: Budget, fit: Fit | None, effort: int) -> None:
        self._layout, self._budget, self._hardware = layout, budget, budget.hardware
        self._stopwatch = Stopwatch(layout, effort)
        blocks = blocks_for(len(layout.cold))
        self._cold = [ColdStorage(fit, blocks, d) for d in range(3, 100)] if fit and blocks else []
        self._correction = 1.0  # the last routed time over what was foretold for it
        self.allocations: dict[int, Allocation] = {}

    def factories_needed(self) -> int:
        """A first guess at the best number."""
        clock = clock_of(self._hardware, self._cheapest(4).allocation)
        return math.ceil(self._stopwatch.factories_needed(clock))

    def point(self, factories: int) -> Point:
        """The cheapest machine with this many factories that was routed and meets the budget."""
        best: tuple[float, Point] | None = None
        tried = set()
        while True:
            volume, allocation = self._cheapest(factories)
            if best and (allocation in tried or volume > _WORTH_ROUTING_AGAIN * best[0]):
                return best[1]
            if allocation in tried:  # it misses the budget by a rounding error
                self._correction *= 1.001
                continue
            tried.add(allocation)
            point = self._route(factories, allocation)
            volume = point.physical_qubits * point.runtime_s / self._hardware.cycle_time_s
            if point.distance > self._hardware.max_distance:
                volume *= 1e9
            if point.error <= self._budget.total and (not best or volume < best[0]):
                best, self.allocations[factories] = (volume, point), allocation

    def drawing(self, point: Point) -> tuple[Floorplan, tuple[Route, ...], str]:
        """A priced point's floorplan, and the routes and name of its heaviest segment."""
        allocation = self.allocations[point.factories]
        factories = self._layout.factories(point.factories, self._factory_tiles(allocation))
        name, schedule = self._stopwatch.shown[
            point.factories, clock_of(self._hardware, allocation)
        ]
        routes = routes_of(schedule, self._layout.workload.qubits)
        cold = point.qubits_by_use["cold storage"] / qubits_per_tile(self._hardware, point.distance)
        return floorplan_of(self._layout, factories, cold), tuple(routes), name

    def _cheapest(self, factories: int) -> Outcome:
        least = self._layout.core.tiles * self._stopwatch.least_steps
        return self._budget.cheapest(partial(self._foretell, factories), least)

    def _foretell(self, factories: int, allocation: Allocation) -> Outcome | None:
        """The allocation with the smallest cold patches that meet the budget, if any do."""
        clock, tiles = clock_of(self._hardware, allocation), self._exposed_tiles(factories)
        hot = self._correction * self._stopwatch.foretell(factories, clock)
        for option in self._with_cold(allocation, hot):
            moving = self._stopwatch.accesses * _access_steps(option)
            spent = errors(self._hardware, option, tiles, hot + moving, moving)
            if sum(spent.values()) <= self._budget.total:
                qubits = sum(self._qubits_by_use(factories, option).values())
                return Outcome(qubits * (hot + moving) * option.distance, option)
            if sum(spent.values()) - spent["cold storage"] >= self._budget.total:
                break
        return None

    def _with_cold(self, allocation: Allocation, steps: float) -> Iterator[Allocation]:
        if not self._cold:
            yield allocation
        for cold in self._cold:
            if cold.error(steps * allocation.distance, 0) < self._budget.total:
                yield replace(allocation, cold=cold)

    def _route(self, factories: int, allocation: Allocation) -> Point:
        clock = clock_of(self._hardware, allocation)
        timing = self._stopwatch.measure(factories, clock, _access_steps(allocation))
        hot = timing.profile[:, :COLD].sum()
        self._correction = float(hot / self._stopwatch.foretell(factories, clock))
        return price(
            self._hardware,
            allocation,
            timing,
            factories=factories,
            qubits_by_use=self._qubits_by_use(factories, allocation),
            exposed_tiles=self._exposed_tiles(factories),
            cold_qubits=len(self._layout.cold),
        )

    def _factory_tiles(self, allocation: Allocation) -> int:
        inside = allocation.protocol.qubits / qubits_per_tile(self._hardware, allocation.distance)
        return FACTORY_WIDTH * math.ceil((inside + STORE_TILES) / FACTORY_WIDTH)

    def _exposed_tiles(self, factories: int) -> int:
        """All but the factories proper, whose failures are in the error of their states."""
        layout = self._layout
        return layout.core.tiles + layout.feeder_tiles(factories) + STORE_TILES * factories

    def _qubits_by_use(self, factories: int, allocation: Allocation) -> dict[str, int]:
        layout, tile = self._layout, qubits_per_tile(self._hardware, allocation.distance)
        hot = layout.workload.qubits - len(layout.cold)
        return {
            "data": hot * tile,
            "routing": (layout.core.tiles + layout.feeder_tiles(factories) - hot) * tile,
            "factories": factories * self._factory_tiles(allocation) * tile,
            "cold storage": allocation.cold.qubits if allocation.cold else 0,
        }


def _access_steps(allocation: Allocation) -> float:
    """An access to cold storage, and the step that takes it across the hot tiles."""
    return allocation.cold.access_cycles / allocation.distance + 1 if allocation.cold else 0.0
