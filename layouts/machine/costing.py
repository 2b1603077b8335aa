"""From a design's steps to its options: each distance and factory that meets the error budget."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from layouts.hardware.budget import Allocation, Budget, Option
from layouts.hardware.device import qubits_per_tile, tile_error_per_step
from layouts.hardware.yoked import ColdStorage, Fit, blocks_for
from layouts.machine.core import FACTORY_WIDTH, Core
from layouts.machine.design import Design
from layouts.machine.seating import Moves
from layouts.machine.timing import clock_of
from layouts.surgery.schedule import Clock
from layouts.surgery.stores import BARE_STORE_DEPTH, FULL_STORE_DEPTH

_COLD_DISTANCES = range(3, 100)
_ROUNDING = 1 - 1e-9  # so that the same errors, summed in another order, still meet the budget

# Gives the steps of a whole run's tasks, for each of a column of clocks.
StepsModel = Callable[[Clock], np.ndarray]


class _Menu(NamedTuple):
    """Allocations of one distance, with their figures as arrays."""

    allocations: Sequence[Allocation]
    clocks: Clock
    spent: np.ndarray
    factory_depths: np.ndarray


class Costing:
    """Prices designs under one budget. `fit` is that of cold storage, if there may be any."""

    def __init__(self, budget: Budget, fit: Fit | None) -> None:
        self.budget, self.hardware, self.fit = budget, budget.hardware, fit
        self._menu = cache(self._menu_at)
        self._cold_storages = cache(self._cold_storages_for)

    def options(
        self, design: Design, moves: Moves, steps: StepsModel, least_steps: float
    ) -> list[Option]:
        """The options that no other of the same distance beats on both qubits and time."""
        return self.budget.options(
            lambda distance: self._options(design, moves, steps, self._menu(distance)),
            least_steps * design.core.tiles,
        )

    def option(
        self, design: Design, moves: Moves, steps: float, allocation: Allocation
    ) -> Option | None:
        """The allocation with the least cold storage that meets the budget, if any does."""
        menu = self._menu_of([allocation])
        return next(self._options(design, moves, lambda _: np.array([steps]), menu), None)

    def cold_steps(self, cold: ColdStorage | None, distance: int) -> tuple[float, float]:
        """An access, with the step that crosses the hot tiles, and the wait after fetches."""
        if not cold:
            return 0.0, 0.0
        wait = self.hardware.cold_wait_rounds * cold.round_cycles
        return cold.access_cycles / distance + 1, wait / distance

    def factory_depth(self, allocation: Allocation) -> int:
        """The rows of three tiles in a factory, without its store."""
        tiles = allocation.protocol.qubits / qubits_per_tile(self.hardware, allocation.distance)
        return math.ceil(tiles / FACTORY_WIDTH)

    def qubits_by_use(self, design: Design, allocation: Allocation, data: int) -> dict[str, int]:
        """`data` is the number of hot qubits."""
        tile = qubits_per_tile(self.hardware, allocation.distance)
        tiles = tiles_of(design, self.factory_depth(allocation))
        return {
            "data": data * tile,
            "routing": (tiles.total - tiles.factories - data) * tile,
            "factories": tiles.factories * tile,
            "cold storage": allocation.cold.qubits if allocation.cold else 0,
        }

    def _options(
        self, design: Design, moves: Moves, model: StepsModel, menu: _Menu
    ) -> Iterator[Option]:
        if not menu.allocations:
            return
        hardware, distance = self.hardware, menu.allocations[0].distance
        sizes = {depth: tiles_of(design, depth) for depth in set(menu.factory_depths.tolist())}
        tiles = np.array([sizes[depth] for depth in menu.factory_depths.tolist()])
        hot_qubits = tiles[:, 0] * qubits_per_tile(hardware, distance)
        idling = tiles[:, 2] * tile_error_per_step(hardware, distance)
        hot_steps = model(menu.clocks) + moves.shifts.sum() * hardware.move_steps
        accesses, waits = moves.accesses.sum(), moves.waits.sum()

        found: list[Option] = []
        left = menu.spent + idling * hot_steps <= self.budget.total * _ROUNDING
        for cold in self._cold_storages(moves.cold_qubits):
            if not left.any():
                break
            if cold and cold.error(hot_steps.min() * distance, 0) > self.budget.total:
                continue
            access, wait = self.cold_steps(cold, distance)
            steps = hot_steps + accesses * access + waits * wait
            error = menu.spent + idling * steps
            left &= error <= self.budget.total * _ROUNDING
            if cold:
                error = error + cold.error(steps * distance, accesses * access * distance)
            meeting = np.flatnonzero(left & (error <= self.budget.total * _ROUNDING))
            left[meeting] = False
            quickest = math.inf
            for row in meeting[np.lexsort((steps[meeting], hot_qubits[meeting]))]:
                if steps[row] < quickest:
                    quickest = float(steps[row])
                    qubits = int(hot_qubits[row]) + (cold.qubits if cold else 0)
                    runtime_s = quickest * distance * hardware.cycle_time_s
                    found.append(
                        Option(qubits, runtime_s, replace(menu.allocations[row], cold=cold))
                    )
        yield from found

    def _menu_at(self, distance: int) -> _Menu:
        budget = self.budget
        return self._menu_of([a for a in budget.allocations(distance) if a.spent < budget.total])

    def _menu_of(self, allocations: Sequence[Allocation]) -> _Menu:
        clocks = np.array([clock_of(self.hardware, each) for each in allocations])
        return _Menu(
            allocations,
            Clock(*clocks.reshape(-1, len(Clock._fields)).T[:, :, None]),
            np.array([each.spent for each in allocations]),
            np.array([self.factory_depth(each) for each in allocations]),
        )

    def _cold_storages_for(self, qubits: int) -> Sequence[ColdStorage | None]:
        """From the smallest patches up."""
        if not qubits:
            return [None]
        assert self.fit, "a design with cold qubits needs a fit for their errors"
        checks = self.hardware.cold_access_checks
        return [ColdStorage(self.fit, blocks_for(qubits), d, checks) for d in _COLD_DISTANCES]


class Tiles(NamedTuple):
    """A design's hot tiles.

    Attributes:
        total: All of them.
        factories: Those of the factories and their stores.
        exposed: All but the factories proper, whose failures are in the error of their states.
    """

    total: int
    factories: int
    exposed: int


def core_of(design: Design, factory_depth: int) -> Core:
    """The design's core, with walls as deep as its deepest factory."""
    if design.core.bays == 1:
        return design.core
    store = FULL_STORE_DEPTH if design.full_stores else BARE_STORE_DEPTH
    return design.core.with_depth(factory_depth + store)


def store_depths(design: Design) -> list[int]:
    """Each factory's store, in rows of three tiles."""
    bare = design.factories - design.full_stores
    return [FULL_STORE_DEPTH] * design.full_stores + [BARE_STORE_DEPTH] * bare


@lru_cache(maxsize=1 << 12)
def tiles_of(design: Design, factory_depth: int) -> Tiles:
    """Count a design's hot tiles, given the rows of three tiles in one of its factories."""
    core, stores = core_of(design, factory_depth), store_depths(design)
    each = [FACTORY_WIDTH * (factory_depth + store) for store in stores]
    outer = sum(tiles for tiles, port in zip(each, core.ports, strict=False) if not port.is_inner)
    return Tiles(
        total=core.tiles + core.wall_tiles + outer,
        factories=sum(each),
        exposed=core.tiles + FACTORY_WIDTH * sum(stores),
    )
