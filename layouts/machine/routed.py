"""A design for one workload, known ever better at ever greater cost.

It is bounded with no routing, predicted by a sample, tried on its heavy segments, or routed whole.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from layouts.hardware.budget import Allocation, Option
from layouts.machine.costing import Costing, core_of, store_depths, tiles_of
from layouts.machine.design import Design
from layouts.machine.goal import Goal
from layouts.machine.layout import Exchanges, Layouts
from layouts.machine.lowered import LoweredWorkload
from layouts.machine.pricing import (
    CLIFFORD,
    COLD,
    CONGESTION,
    FACTORIES,
    NON_CLIFFORD,
    REACTION,
    SURGERY,
    Timing,
    price,
)
from layouts.machine.sample import choose_sample, heavy_segments
from layouts.machine.timing import Measurement, Pace, Stopwatch, clock_of
from layouts.results import Point
from layouts.surgery.arrangement import rearrange
from layouts.surgery.schedule import Clock
from layouts.surgery.site import Site, Store
from layouts.surgery.stores import FULL_STORE_DEPTH
from layouts.threads import slow_property

_WORTH_ROUTING_AGAIN = 1.005  # the gain that another distance or factory must promise

# Rearranging tries each exchange on a window of so many routes, and routes so many in all. That
# is about half as many as lean has at n=100.
_TUNED_ROUTES, _TUNING_WORK, _MOST_TRIALS = 900, 60_000, 200
_MOST_OF_THE_TIME = 0.8  # with less, the other tasks lose about as much as the heaviest gains
_MOST_ROUTES_A_LEVEL = 10  # a lookup or an adder has 3 to 6


class Care(NamedTuple):
    """How a machine's patches are placed.

    Attributes:
        seed: That of a slow annealing, or None for the quick one.
        rearranged: Whether exchanges are then tried in the router, if one block takes nearly all
            of the time.
    """

    seed: int | None = None
    rearranged: bool = False


_QUICK = Care()


class Workshop:
    """Builds the machines for one workload, each once. `effort` is the size of their sample."""

    def __init__(self, workload: LoweredWorkload, costing: Costing, effort: int) -> None:
        self.workload, self.costing = workload, costing
        self.layouts, self.pace = Layouts(workload), Pace(workload)
        self.sample = choose_sample(workload.segments, effort)
        self.heavy = heavy_segments(workload.segments)
        self._machines: dict[tuple[Design, Care], Machine] = {}

    def machine(self, design: Design, care: Care = _QUICK) -> "Machine":
        """The design's machine, with all that has been found out about it."""
        if (design, care) not in self._machines:
            self._machines.setdefault((design, care), Machine(self, design, care))
        return self._machines[design, care]


class Machine:
    """A design's options, from the cheapest guess to the figure that is reported."""

    def __init__(self, workshop: Workshop, design: Design, care: Care) -> None:
        self.care = care
        self.design, self.workload, self._workshop = design, workshop.workload, workshop
        self._costing, self._pace = workshop.costing, workshop.pace
        self.layout = workshop.layouts.on(design.core, design.helpers, seed=care.seed)
        self.moves = self.layout.seating.moves
        self._routed: dict[tuple[Clock, int], Measurement] = {}
        self._predictions: dict[Machine | None, list[Option]] = {}
        self._trials: dict[tuple[Machine | None, Goal], list[Option]] = {}

    @cached_property
    def bounds(self) -> list[Option]:
        """The options if nothing but depth, the factories and the moves took time."""
        pace, factories = self._pace, self.design.factories

        def steps(clock: Clock) -> np.ndarray:
            depth = pace.least_steps * pace.stretch(clock)
            return np.maximum(depth, pace.supply(factories, clock)) @ pace.repeats

        least = pace.least_steps @ pace.repeats / 4
        return self._costing.options(self.design, self.moves, steps, least)

    def predictions(self, reference: "Machine | None") -> list[Option]:
        """The options by the sample, less the sample's bias on a machine that was routed whole."""
        if reference not in self._predictions:
            self._predictions[reference] = self._options(self._corrected(reference), self._costing)
        return self._predictions[reference]

    def trial(self, reference: "Machine | None", goal: Goal) -> list[Option]:
        """The options with the heavy segments routed whole, and the others as predicted."""
        if (reference, goal) not in self._trials:
            is_heavy, guess = self._workshop.heavy, self._corrected(reference)
            allocation = goal.best(self.predictions(reference)).allocation
            clock, depth = self._key(allocation, self._costing)
            routed = self._stopwatch(depth).route_all(clock, only=is_heavy)
            guessed = self._pace.predictor(guess, self.design.factories)(clock)
            steps = np.where(is_heavy, routed.steps, guessed)
            hadamards = np.where(is_heavy, routed.hadamards, guess.hadamards)
            known = Measurement(clock, steps, hadamards)
            self._trials[reference, goal] = self._options(known, self._costing)
        return self._trials[reference, goal]

    def _corrected(self, reference: "Machine | None") -> Measurement:
        sampled = self._sampled
        steps = sampled.steps * reference.correction if reference else sampled.steps
        supply = self._pace.supply(self.design.factories, sampled.clock)
        return sampled._replace(steps=np.maximum(steps, supply))

    @slow_property
    def correction(self) -> np.ndarray:
        """Each segment's routed steps over those that the sample gives."""
        allocation = self.routed(Goal()).allocation
        routed = self._measure(*self._key(allocation, self._costing))
        sampled = self._pace.predictor(self._sampled, self.design.factories)(routed.clock)
        return np.maximum(routed.steps, 1e-9) / np.maximum(sampled, 1e-9)

    def routed(self, goal: Goal, costing: Costing | None = None) -> Option:
        """The best option that meets the budget with every task routed on its own clock."""
        costing, known = costing or self._costing, self._sampled
        exact: list[Option] = []
        tried, margin = set(), 1.0
        while True:
            hoped = goal.best(self._options(known, costing, margin))
            key = self._key(hoped.allocation, costing)
            if exact:
                doubted = hoped._replace(runtime_s=hoped.runtime_s * _WORTH_ROUTING_AGAIN)
                if key in tried or goal.best([*exact, doubted]) is not doubted:
                    return goal.best(exact)
            elif key in tried:  # it was routed, and missed the budget
                margin *= _WORTH_ROUTING_AGAIN
                continue
            tried.add(key)
            known = self._measure(*key)
            steps = float(
                self._with_hadamards(known, known.steps, known.clock) @ self._pace.repeats
            )
            option = costing.option(self.design, self.moves, steps, hoped.allocation)
            if option:
                exact.append(option)

    def point(self, allocation: Allocation) -> Point:
        """All the figures of an option that `routed` gave."""
        costing, design = self._costing, self.design
        ports = design.core.ports[: design.factories]
        return price(
            costing.hardware,
            allocation,
            self._timing(allocation),
            factories=design.factories,
            qubits_by_use=costing.qubits_by_use(design, allocation, self.layout.graph.hot),
            exposed_tiles=tiles_of(design, costing.factory_depth(allocation)).exposed,
            cold_qubits=self.moves.cold_qubits,
            inner_factories=sum(port.is_inner for port in ports),
        )

    def sites(self, factory_depth: int) -> Callable[[int], Site]:
        """Gives the site of each task, by its number."""
        return self._sites_with(self._exchanges if self.care.rearranged else {}, factory_depth)

    def _sites_with(self, exchanges: Exchanges, factory_depth: int) -> Callable[[int], Site]:
        core = core_of(self.design, factory_depth)
        stores = [
            Store(port.tiles, port.outward, full=depth == FULL_STORE_DEPTH)
            for port, depth in zip(core.ports, store_depths(self.design), strict=False)
        ]
        return partial(self.layout.site, core=core, stores=stores, exchanges=exchanges)

    @slow_property
    def _exchanges(self) -> Exchanges:
        """The patches to move for the heaviest task. One of a wide program would gain nothing."""
        tasks = self.layout.graph.tasks
        number = max(range(len(tasks)), key=lambda number: tasks[number].weight)
        window = tasks[number].window(_TUNED_ROUTES)
        is_all = tasks[number].weight > _MOST_OF_THE_TIME * sum(task.weight for task in tasks)
        if not is_all or window.routes > _MOST_ROUTES_A_LEVEL * window.levels:
            return {}
        clock, depth = self._key(Goal().best(self.bounds).allocation, self._costing)
        site = self._sites_with({}, depth)(number)
        moves = rearrange(window, site, clock, min(_TUNING_WORK // window.routes, _MOST_TRIALS))
        core = core_of(self.design, depth)
        seat = {tile: i for i, tile in enumerate(core.compute_seats + core.storage_seats)}
        return {seat[old]: seat[new] for old, new in moves.items()}

    @property
    def _sampled(self) -> Measurement:
        """The sample on the quick placement, so that a correction holds for other machines."""
        return self._workshop.machine(self._roomy)._own_sample

    @slow_property
    def _own_sample(self) -> Measurement:
        clock, depth = self._key(Goal().best(self.bounds).allocation, self._costing)
        return self._stopwatch(depth).route_sample(clock, self._workshop.sample)

    @property
    def _roomy(self) -> Design:
        """The design on which the sample is routed, which many machines can share.

        It has hot storage for every qubit, unless that would join tasks: more aisles hardly change
        the pace.
        """
        design, firsts = self.design, self.layout.graph.firsts
        is_cut = any(firsts[i + 1] - firsts[i] > 1 for i in self._workshop.sample.allowances)
        if design.core.stored and not is_cut:
            stored = max(self.workload.qubits - design.compute, design.core.stored)
            design = design._replace(core=replace(design.core, stored=stored))
        return design

    def _key(self, allocation: Allocation, costing: Costing) -> tuple[Clock, int]:
        """All that a schedule knows of an allocation."""
        return clock_of(costing.hardware, allocation), costing.factory_depth(allocation)

    def _stopwatch(self, factory_depth: int) -> Stopwatch:
        return Stopwatch(self.layout, self.sites(factory_depth), self.design.factories, self._pace)

    def _measure(self, clock: Clock, factory_depth: int) -> Measurement:
        if (clock, factory_depth) not in self._routed:
            self._routed[clock, factory_depth] = self._stopwatch(factory_depth).route_all(clock)
        return self._routed[clock, factory_depth]

    def _options(self, known: Measurement, costing: Costing, margin: float = 1) -> list[Option]:
        predict, repeats = self._pace.predictor(known, self.design.factories), self._pace.repeats

        def steps(clock: Clock) -> np.ndarray:
            return margin * self._with_hadamards(known, predict(clock), clock) @ repeats

        least = self._pace.least_steps @ repeats / 4
        return costing.options(self.design, self.moves, steps, least)

    @staticmethod
    def _with_hadamards(known: Measurement, steps: np.ndarray, clock: Clock) -> np.ndarray:
        """A step that starts with an H is longer by as much as one that loads a store."""
        share = known.hadamards / np.maximum(known.steps, 1)
        return steps * (1 + share * clock.load_delay)

    def _timing(self, allocation: Allocation) -> Timing:
        costing, moves, pace = self._costing, self.moves, self._pace
        known = self._measure(*self._key(allocation, costing))
        clock = known.clock
        access, wait = costing.cold_steps(allocation.cold, allocation.distance)
        supplies = pace.supply(self.design.factories, clock)
        timing = Timing(
            supply_steps=float(supplies @ pace.repeats),
            access_steps=float(moves.accesses.sum() * access),
            routed_operations=known.routes,
        )
        hadamards = self._with_hadamards(known, known.steps, clock) - known.steps
        strata = defaultdict(list)
        for number, segment in enumerate(self.workload.segments):
            steps = known.steps[number]
            # Each cause is charged what it adds to those before it.
            marks = np.maximum.accumulate([*segment.unhindered(clock), supplies[number]])
            depth, decoding, supply, rest = np.diff([0, *np.minimum(marks, steps), steps])
            profile = np.zeros_like(timing.of(next(iter(segment.parts))))
            shares = np.zeros(2)
            shares[[NON_CLIFFORD, CLIFFORD]] = segment.magic_share, 1 - segment.magic_share
            profile[:, SURGERY] = shares * (depth + hadamards[number])
            profile[:, REACTION], profile[:, CONGESTION] = shares * decoding, shares * rest
            profile[NON_CLIFFORD, FACTORIES] = supply
            profile *= segment.repeats
            profile[CLIFFORD, CONGESTION] += moves.shifts[number] * costing.hardware.move_steps
            profile[CLIFFORD, COLD] = moves.accesses[number] * access + moves.waits[number] * wait
            for name, share in segment.parts.items():
                timing.of(name)[:] += share * profile
            if segment.stratum is None:
                timing.routed_steps += profile.sum()
            else:
                strata[segment.stratum].append(profile.sum())
        timing.profiles = {name: each for name, each in timing.profiles.items() if each.any()}
        variance = sum(len(s) * np.var(s, ddof=1) for s in strata.values() if len(s) > 1)
        timing.sampling_error = math.sqrt(variance) / float(timing.profile.sum())
        return timing
