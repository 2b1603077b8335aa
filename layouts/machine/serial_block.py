"""The textbook model: one data block, Cliffords commuted away, one measurement at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from layouts.demand import demands
from layouts.errors import LayoutError
from layouts.hardware.budget import Allocation, Budget, Option
from layouts.hardware.device import qubits_per_tile
from layouts.machine.core import MAX_FACTORIES
from layouts.machine.goal import Goal
from layouts.machine.pricing import (
    CLIFFORD,
    FACTORIES,
    NON_CLIFFORD,
    REACTION,
    SURGERY,
    Timing,
    errors,
    price,
)
from layouts.results import Point
from layouts.workload import Workload


class SerialBlock:
    """Litinski's fast block, at three steps a Toffoli and one a T gate or a measurement."""

    def __init__(self, workload: Workload, budget: Budget) -> None:
        self._budget, self._hardware, self._qubits = budget, budget.hardware, workload.qubits
        self._tiles = 2 * workload.qubits + math.ceil(math.sqrt(8 * workload.qubits)) + 1
        if not any(vars(workload.counts).values()):
            raise LayoutError(
                "the serial layout charges nothing for Clifford gates, and this workload has "
                "nothing else; use layout='routed'"
            )
        # Toffolis, T gates, rotations and measurements, by component and in all.
        self._counts: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))
        for segment, counts in demands(workload):
            for name, share in segment.parts.items():
                self._counts[name] += share * np.array(list(vars(counts).values()), dtype=float)
        self._totals = np.sum(list(self._counts.values()), axis=0).tolist()

    def priced(self, factories: int, goal: Goal) -> tuple[Point, Allocation]:
        """The best machine with this many factories that meets the budget."""

        def at_distance(distance: int) -> Iterator[Option]:
            for allocation in self._budget.allocations(distance):
                work, reaction = self._work(self._totals, allocation), self._reaction(allocation)
                own = sum(count * max(steps, reaction) for _, count, steps in work)
                steps = max(own, self._supply_steps(factories, allocation)) * (1 + 1e-12)
                error = sum(errors(self._hardware, allocation, self._tiles, steps, 0).values())
                if error <= self._budget.total:
                    qubits = sum(self._qubits_by_use(factories, allocation).values())
                    yield Option(qubits, steps * distance * self._hardware.cycle_time_s, allocation)

        options = self._budget.options(at_distance, self._tiles * sum(self._totals))
        allocation = goal.best(options).allocation
        point = price(
            self._hardware,
            allocation,
            self._timing(factories, allocation),
            factories=factories,
            qubits_by_use=self._qubits_by_use(factories, allocation),
            exposed_tiles=self._tiles,
        )
        return point, allocation

    def explore(self, goal: Goal) -> list[tuple[Point, Allocation]]:
        """Double the factories while that saves time, and then bisect on each side of the best."""
        priced = {1: self.priced(1, goal)}
        count = 1
        while count < MAX_FACTORIES and priced[count][0].time_by_cause["factories"] > 0:
            count *= 2
            priced[count] = self.priced(count, goal)

        def rank(count: int) -> tuple[float, ...]:
            return goal.rank(priced[count][0].physical_qubits, priced[count][0].runtime_s)

        while True:
            counts = sorted(priced)
            at = counts.index(min(counts, key=rank))
            middles = {(counts[at] + other) // 2 for other in counts[max(at - 1, 0) : at + 2]}
            if middles <= priced.keys():
                return list(priced.values())
            priced |= {count: self.priced(count, goal) for count in middles - priced.keys()}

    def _qubits_by_use(self, factories: int, allocation: Allocation) -> dict[str, int]:
        tile = qubits_per_tile(self._hardware, allocation.distance)
        return {
            "data": self._qubits * tile,
            "routing": (self._tiles - self._qubits) * tile,
            "factories": factories * allocation.protocol.qubits,
            "cold storage": 0,
        }

    def _reaction(self, allocation: Allocation) -> float:
        return self._hardware.reaction_time_s / (allocation.distance * self._hardware.cycle_time_s)

    def _work(self, counts: list[float], allocation: Allocation) -> list[tuple[int, float, int]]:
        """Each kind of gate's row in a profile, its number, and its steps."""
        toffolis, t_gates, rotations, measurements = counts
        t_states = t_gates + rotations * allocation.t_per_rotation
        return [
            (NON_CLIFFORD, toffolis, 3),
            (NON_CLIFFORD, t_states, 1),
            (CLIFFORD, measurements, 1),
        ]

    def _supply_steps(self, factories: int, allocation: Allocation) -> float:
        cycles = allocation.states * allocation.protocol.cycles / allocation.protocol.outputs
        return cycles / allocation.distance / factories if factories else 0.0

    def _timing(self, factories: int, allocation: Allocation) -> Timing:
        timing = Timing(supply_steps=self._supply_steps(factories, allocation))
        states = {}
        for name, counts in self._counts.items():
            work = self._work(counts.tolist(), allocation)
            for row, count, steps in work:
                timing.of(name)[row, SURGERY] += count * steps
                timing.of(name)[row, REACTION] += count * max(self._reaction(allocation) - steps, 0)
            states[name] = allocation.protocol.states_for(toffolis=work[0][1], t_gates=work[1][1])
        shortfall = timing.supply_steps - timing.profile.sum()
        for name in states if shortfall > 0 else ():
            timing.of(name)[NON_CLIFFORD, FACTORIES] = shortfall * states[name] / allocation.states
        return timing
