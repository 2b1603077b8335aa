"""A workload on a core: the tile of each qubit during each task, and of each helper."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from layouts.machine.core import Core
from layouts.machine.lookup_tiles import spread_out
from layouts.machine.lowered import LoweredWorkload
from layouts.machine.placement import place
from layouts.machine.seating import COLD, Moves, moves_of, seat
from layouts.machine.tasks import TaskGraph
from layouts.surgery.site import Site, Store, places_of
from layouts.threads import slow_property

_PLACED_FOR = 40  # the heaviest tasks; the others hardly move the best placement
_NEAREST_PORTS = 6  # about as many factories as one stream of Toffolis keeps busy
# Multiples of this, modulo 1, cover a square evenly (Roberts's R2 sequence).
_EVEN_SPREAD = np.array([0.7548776662, 0.5698402910])

Exchanges = Mapping[int, int]  # between a core's seats, by their indices


class Layouts:
    """Makes the layouts of one workload, which share what they can."""

    def __init__(self, workload: LoweredWorkload) -> None:
        self.workload = workload
        self._graphs: dict[int, TaskGraph] = {}
        self._seatings: dict[tuple[int, int], Seatings] = {}
        self._layouts: dict[tuple[Core, int, int | None], Layout] = {}

    def on(self, core: Core, helpers: int, *, seed: int | None) -> Layout:
        """Each helper takes two of the core's seats. `seed` is for `placement.place`."""
        if (core, helpers, seed) not in self._layouts:
            compute = core.compute - 2 * helpers
            hot = min(compute + core.stored, self.workload.qubits)
            if hot not in self._graphs:
                self._graphs[hot] = TaskGraph(self.workload, hot)
            key = hot, min(compute, hot - min(self.workload.row, core.stored))
            if key not in self._seatings:
                self._seatings[key] = Seatings(self._graphs[hot], key[1])
            layout = Layout(self._seatings[key], core, helpers, seed=seed)
            self._layouts[core, helpers, seed] = layout
        return self._layouts[core, helpers, seed]


class Seatings:
    """Each task's seat for each qubit, before the seats have tiles."""

    def __init__(self, graph: TaskGraph, compute: int) -> None:
        self.graph, self.compute = graph, compute
        self.seats = seat(graph, compute)
        self.moves: Moves = moves_of(graph, self.seats)

    @cached_property
    def traffic(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Pairs of seats in the compute region, how often routes join them, and with magic."""
        tasks = self.graph.tasks
        heaviest = np.argsort([-task.weight for task in tasks], kind="stable")[:_PLACED_FOR]
        most = self.graph.repeats[heaviest].max()
        rows = []
        for number in heaviest:
            pairs, runs = tasks[number].pairs, self.graph.repeats[number] / most
            a, b = self.seats[number, pairs["a"]], self.seats[number, pairs["b"]]
            row = np.array([a, b, runs * pairs["runs"], runs * pairs["magic"]])
            elsewhere = self.graph.laid_out[number]
            is_seated = ~elsewhere[pairs["a"]] & ~elsewhere[pairs["b"]]
            rows.append(row[:, is_seated & (np.maximum(a, b) < self.compute)])
        a, b, runs, magic = np.concatenate(rows, axis=1)
        return a.astype(int), b.astype(int), runs, magic


class Layout:
    """Patches are numbered as the qubits are, and then come the helpers."""

    def __init__(self, seating: Seatings, core: Core, helpers: int, *, seed: int | None) -> None:
        self.seating, self.core, self._seed = seating, core, seed
        self.graph, self.workload = seating.graph, seating.graph.workload
        first = self.workload.qubits
        self.helpers = [(first + 2 * i, first + 2 * i + 1) for i in range(helpers)]

    def site(self, task: int, core: Core, stores: list[Store], exchanges: Exchanges) -> Site:
        """Where a task runs. `core` may differ from this layout's in the depth of its walls."""
        seats, places = self.seating.seats[task], self._places_during(task)
        if exchanges:
            moved = np.arange(len(_tiles_of(core)))
            moved[list(exchanges)] = list(exchanges.values())
            places = moved[places]
        sideways = np.flatnonzero((seats >= self.seating.compute) & self.workload.shows_x)
        tiles = _tiles_of(core)[places]
        return Site(core.corridors, tiles, set(sideways.tolist()), self.helpers, stores)

    def _places_during(self, task: int) -> np.ndarray:
        """Each patch's index in the core's seats: the compute region, then hot storage."""
        core, compute = self.core, self.seating.compute
        stored = np.arange(core.compute, core.compute + core.stored)
        # The compute region may have spare seats, which are left out. `COLD` is the last index.
        of_seats = np.concatenate([self._places[:compute], stored, [COLD]])
        places = np.append(of_seats[self.seating.seats[task]], self._helper_places).astype(int)
        if self.graph.laid_out[task].any():
            self._lay_out_lookup(task, places)
        return places

    def _lay_out_lookup(self, task: int, places: np.ndarray) -> None:
        """Its busy patches change places with others that hold no data, or with each other."""
        graph, seats = self.graph, self.seating.seats[task]
        movers = graph.laid_out[task] & (seats < self.seating.compute)
        staying = np.flatnonzero((graph.live_in[task] | graph.live_out[task]) & ~movers)
        free = np.setdiff1d(np.arange(self.core.compute), places[staying])
        gates = graph.tasks[task].local_gates
        busiest = sorted(np.flatnonzero(movers).tolist(), key=lambda qubit: -gates[qubit])
        for qubit, spot in zip(busiest, spread_out(self.core, free, len(busiest)), strict=True):
            places[places == spot] = places[qubit]
            places[qubit] = spot

    @cached_property
    def _helper_places(self) -> list[int]:
        """Pairs of neighbouring seats, spread evenly from the middle of the compute region."""
        shape = self.core.compute // (2 * self.core.rows), self.core.rows
        pairs: dict[int, None] = {}
        drawn = 0
        while len(pairs) < len(self.helpers):
            column, row = ((0.5 + drawn * _EVEN_SPREAD) % 1 * shape).astype(int).tolist()
            pairs[column * self.core.rows + row] = None
            drawn += 1
        return [2 * pair + side for pair in pairs for side in range(2)]

    @slow_property
    def _places(self) -> np.ndarray:
        """For each seat of the compute region, its index in `core.compute_seats`."""
        core = self.core
        free = np.delete(np.arange(core.compute), self._helper_places)
        tiles = _tiles_of(core)[free]
        a, b, runs, magic = self.seating.traffic
        pulls = sparse.coo_array((runs * (a != b), (a, b)), shape=(len(free), len(free))).tocsr()
        ports = core.ports if core.bays > 1 else core.ports[:_NEAREST_PORTS]
        port_x, port_y = places_of(port.tile for port in ports).astype(np.int32).T
        x, y = tiles.astype(np.int32).T
        away = np.abs(x[:, None] - port_x) + np.abs(y[:, None] - port_y)
        supply_distance = np.sort(away)[:, :_NEAREST_PORTS].mean(axis=1)
        demand = np.bincount(a, magic, len(free)).astype(float)
        load = np.bincount(a, runs * (a == b), len(free)).astype(float)
        across, down = core.stretch(*tiles.T)
        stretches = across * (core.rows + 1) + down
        order = place(
            tiles,
            pulls + pulls.T,
            demand,
            supply_distance,
            load,
            stretches,
            seed=self._seed,
        )
        places: np.ndarray = free[order]
        return places


@lru_cache(maxsize=16)
def _tiles_of(core: Core) -> np.ndarray:
    """The x and y of its seats, and last those of a patch with no seat."""
    return places_of([*core.compute_seats, *core.storage_seats, None])
