"""Which machines to price: that of the least qubits x time, a frontier, and the best in a limit.

Each is found by walks from a first guess, in steps that go from coarse to fine. Only the machines
where walks end are routed whole, and only they are reported.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain

import numpy as np

from layouts.machine.core import Core
from layouts.machine.design import Design, DesignSpace
from layouts.machine.finals import best_near, well_placed
from layouts.machine.goal import Goal
from layouts.machine.routed import Workshop
from layouts.machine.walk import COARSE, FINE, FINEST, Priced, Walk
from layouts.threads import side_by_side, slow_property

# What time is worth against qubits along the frontier: towards the smallest, and the quickest.
_TIME_WEIGHTS = (0.25, 0.02), (2.5, 15)
_CCZ_STEPS, _HELPER_STEPS = 6.5, 4  # for which a Toffoli holds a factory, and an un-AND a helper
# Fitted to the best machine for the paper's construction at n=100.
_SEATS_PER_FACTORY, _SEATS_PER_HELPER, _FACTORIES_PER_SQUARED_BAY = 10.5, 18, 6
_WORTH_A_COMPUTE_SEAT = 1e-3  # the share of the time that a qubit would lose in hot storage
_NOISE = 1.01  # machines within this of each other are as good
_MOST_QUBITS_A_SEAT = 16  # past this, cold storage is most of the machine
# On the way to a limit, the worth of time changes so often, by the distance from the limit to a
# power, but by at most a factor. Near its best machine, lean's frontier needs a power of 5 to 20.
_APPROACHES, _STIFFNESS, _MOST_CHANGE, _NEAR_ENOUGH = 4, 10, 3, 1.02
_MOST_ROUTED = 3  # machines, in a search along a limit


class MachineSearch:
    """The searches for one workload. Each gives the same result, whatever ran before it."""

    def __init__(self, workshop: Workshop) -> None:
        self._workshop, workload = workshop, workshop.workload
        counts = workload.counts
        is_magic = counts.toffolis or counts.t_gates or counts.rotations
        self._all_hot = self._space = DesignSpace(
            workload.qubits,
            workload.qubits,
            int(workload.pinned.sum()),
            None if is_magic else 0,
            workload.row,
        )
        if workshop.costing.fit:
            fewest = max(workload.fewest_seats, workload.qubits // _MOST_QUBITS_A_SEAT)
            self._space = self._all_hot._replace(fewest_hot=fewest)
        self._least_volume = cache(self._search_for_least_volume)

    def best(self, goal: Goal, factories: int | None) -> list[Priced]:
        """The best machine with cold storage allowed, and the best without."""
        return [self._best(space, goal, factories) for space in (self._space, self._all_hot)]

    @slow_property
    def frontier(self) -> list[Priced]:
        """Smaller and smaller machines than that of the least qubits x time, and quicker ones."""
        middle = self._least_volume(self._space)
        walks = [self._away_from(middle, weights) for weights in _TIME_WEIGHTS]
        found = list(chain.from_iterable(side_by_side(list, walks)))
        least = min([middle, *found], key=lambda each: each.option.volume)
        if _NOISE * least.option.volume < middle.option.volume:  # the first search was stuck
            walk = Walk(self._workshop, self._space, Goal(), least.machine)
            found.append(best_near(walk, walk.refined(least.machine.design)))
        return found

    def _away_from(self, middle: Priced, weights: Sequence[float]) -> Iterator[Priced]:
        design, last = middle.machine.design, middle.option
        for weight in weights:
            walk = Walk(self._workshop, self._space, Goal(time_weight=weight), middle.machine)
            design = walk.stride(design, COARSE if weight > 1 else 1 / COARSE)
            ratio = walk.predicted(design).qubits / last.qubits
            if max(ratio, 1 / ratio) > FINEST:
                priced = walk.priced(self._workshop.machine(design))
                last = priced.option
                yield priced

    def _best(self, space: DesignSpace, goal: Goal, factories: int | None) -> Priced:
        best = self._least_volume(space)
        design = best.machine.design
        if factories is not None:
            space = space._replace(factories=factories)
        if factories is not None and factories != design.factories:
            walk = Walk(self._workshop, space, Goal(), best.machine)
            best = best_near(walk, walk.refined(walk.descend(space.resized(design), COARSE)))
        return self._within_limits(space, goal, best) if goal.is_limited else best

    def _search_for_least_volume(self, space: DesignSpace) -> Priced:
        if space == self._all_hot:
            walk = Walk(self._workshop, space, Goal(), None)
            design = self._first_guess(walk)
        else:
            all_hot = self._least_volume(self._all_hot)
            walk = Walk(self._workshop, space, Goal(), all_hot.machine)
            design = walk.best_cache_size(all_hot.machine.design)
            if design == all_hot.machine.design:
                return best_near(walk, design)
        finish = best_near if space == self._space else well_placed
        return finish(walk, walk.refined(walk.descend(design, COARSE)))

    def _within_limits(self, space: DesignSpace, goal: Goal, middle: Priced) -> Priced:
        """Follow the frontier to the limit, and then go along the limit."""
        walk = Walk(self._workshop, space, goal, middle.machine)
        known = [middle, *(self.frontier if space == self._space else ())]
        designs = [space.resized(each.machine.design) for each in known]
        found = [well_placed(walk, walk.best_of(designs))]
        sides = self._either_side_of_limit(walk, middle.machine.design)
        design = walk.best_of(map(walk.fill_slack, [*sides, found[0].machine.design]))
        for _ in range(_MOST_ROUTED):
            design = walk.descend(walk.fill_slack(design), FINEST, reshaping=True, trading=True)
            design = walk.fill_slack(design)
            if any(each.machine.design == design for each in found):
                break
            found.append(well_placed(walk, design))
            walk = walk._replace(reference=found[-1].machine)
        return min(found, key=lambda each: walk.rank([each.option]))

    def _either_side_of_limit(self, walk: Walk, design: Design) -> list[Design]:
        """Vary what time is worth. Give the last design that is too small, and too large.

        A descent straight to the limit would spend all the slack on the first thing that fits.
        """
        weighted = walk._replace(goal=Goal())
        sides: dict[bool, Design] = {}
        for _ in range(_APPROACHES):
            option = weighted.predicted(design)
            shortfall = walk.goal.shortfall(option.qubits, option.runtime_s)
            sides[shortfall > 1] = design
            shortfall = min(max(shortfall, 1 / _MOST_CHANGE), _MOST_CHANGE)
            apart = max(shortfall, 1 / shortfall)
            if apart < _NEAR_ENOUGH:
                break
            change = min(max(shortfall**_STIFFNESS, 1 / _MOST_CHANGE), _MOST_CHANGE)
            weight = weighted.goal.time_weight * (change if len(sides) == 1 else math.sqrt(change))
            weighted = walk._replace(goal=Goal(time_weight=weight))
            if len(sides) == 1 and apart > FINE:
                design = weighted.descend(design, COARSE, sweeps=1)
            design = weighted.best_cache_size(weighted.descend(design, FINE, reshaping=True))
        return [*sides.values(), design]

    def _first_guess(self, walk: Walk) -> Design:
        """A seat for each busy qubit, and factories for the mean pace, within reason."""
        segments, pace = self._workshop.workload.segments, self._workshop.pace

        def rate(*kinds: str) -> float:
            each = [sum(segment.kinds[kind] for kind in kinds) for segment in segments]
            return float(pace.repeats @ each / (pace.repeats @ pace.least_steps))

        loss = sum(segment.repeats * segment.whole.storage_loss for segment in segments)
        is_busy = loss > _WORTH_A_COMPUTE_SEAT * (pace.repeats @ pace.rough_steps)
        compute = int(np.count_nonzero(is_busy)) or 1
        kept_busy = _CCZ_STEPS * rate("ccz", "and", "lookup row", "t")
        helped = _HELPER_STEPS * rate("unand", "cx", "cz", "s")
        factories = math.ceil(min(kept_busy, max(compute / _SEATS_PER_FACTORY, _CCZ_STEPS))) + 1
        design = self._all_hot.resized(
            Design(Core(1, 1), factories, factories, 1),
            hot=self._all_hot.qubits,
            compute=compute,
            helpers=math.ceil(min(helped, compute / _SEATS_PER_HELPER)) + 1,
        )
        bays = round(math.sqrt(design.factories / _FACTORIES_PER_SQUARED_BAY))
        return walk.best_of([design, self._all_hot.with_bays(design, bays)]) if bays > 1 else design
