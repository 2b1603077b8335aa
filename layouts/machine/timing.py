"""How long a placed workload takes: measured by routing, or foretold from the last measurement."""

import math
from collections import defaultdict

import numpy as np

from layouts.hardware.budget import Allocation
from layouts.hardware.device import Hardware
from layouts.machine.core import LOAD_STEPS
from layouts.machine.layout import Layout
from layouts.machine.pricing import (
    CLIFFORD,
    COLD,
    CONGESTION,
    FACTORIES,
    NON_CLIFFORD,
    REACTION,
    SURGERY,
    Timing,
)
from layouts.surgery.sampling import Selection, Stretch, choose_what_to_route
from layouts.surgery.schedule import Clock, Schedule, route

_GRAIN = 8  # schedules round times up to this fraction of a step, so that near machines share one
_SLIGHTLY = 1.045
_STARVED = 2.5  # the factories that a machine could use, over those that it has
_TYPICAL_T_STATES = 20


def clock_of(hardware: Hardware, allocation: Allocation) -> Clock:
    protocol, distance = allocation.protocol, allocation.distance
    # An outcome takes at least a cycle to read, and the store a step to take in a state.
    reaction = max(hardware.reaction_time_s / hardware.cycle_time_s, 1) / distance
    each = max(protocol.cycles / protocol.outputs / distance, 1)
    y_readout = (distance // 2 + 2) / distance
    # A store that is loaded, used and read without a pause limits a very fast factory.
    in_store = 1 + reaction
    return Clock(
        reaction=reaction,
        y_readout=y_readout,
        ccz_period=max(each * protocol.states_for(toffolis=1), LOAD_STEPS["CCZ"] + in_store),
        t_period=max(each * protocol.states_for(t_gates=1), LOAD_STEPS["T"] + in_store + y_readout),
        t_per_rotation=allocation.t_per_rotation,
    )


def _rounded(clock: Clock) -> Clock:
    reaction, y_readout, ccz, t = (math.ceil(x * _GRAIN - 1e-9) / _GRAIN for x in clock[:4])
    return Clock(reaction, y_readout, ccz, t, clock.t_per_rotation)


class Stopwatch:
    """Times one layout's samples with any factories and clock, and keeps the schedules."""

    def __init__(self, layout: Layout, effort: int) -> None:
        self._layout, self._samples = layout, layout.samples
        self._effort, self._selections = effort, dict[int, Selection]()
        self.shown: dict[
            tuple[int, Clock], tuple[str, Schedule]
        ] = {}  # the heaviest that was routed
        self._schedules: defaultdict[tuple[Stretch, int], list[Schedule]] = defaultdict(list)
        (
            self._repeats,
            self._toffolis,
            self._t_gates,
            self._rotations,
            self._rough,
            self._turning,
        ) = np.array(
            [
                (
                    s.repeats,
                    s.counts.toffolis,
                    s.counts.t_gates,
                    s.counts.rotations,
                    s.whole.rough_steps,
                    s.whole.share("rotation"),
                )
                for s in self._samples
            ],
            dtype=float,
        ).T
        self._pace = np.ones(len(self._samples))  # steps over the guess, when states are plentiful
        self.accesses = sum(sample.repeats * sample.accesses for sample in self._samples)

    @property
    def least_steps(self) -> float:
        return float(self._repeats @ self._rough) / 8

    def foretell(self, factories: int, clock: Clock) -> float:
        """About what `measure` would give, without cold storage, for a thousandth of the work."""
        own = self._pace * self._guess(clock)
        return float(self._repeats @ np.maximum(own, self._supply(factories, clock)))

    def factories_needed(self, clock: Clock) -> float:
        """About how many keep up with the workload."""
        own = self._repeats @ (self._pace * self._guess(clock))
        return float(self._repeats @ self._supply(1, clock) / own)

    def _selection(self, factories: int, clock: Clock) -> Selection:
        """A machine that mostly waits for its factories is timed well enough by less routing."""
        starved = self.factories_needed(clock) > _STARVED * max(factories, 1)
        effort = max(self._effort // 8, min(self._effort, 600)) if starved else self._effort
        if effort not in self._selections:
            self._selections[effort] = choose_what_to_route(self._samples, effort)
        return self._selections[effort]

    def schedule(self, stretch: Stretch, factories: int, clock: Clock) -> Schedule:
        """A schedule that was made for a slightly slower clock is valid too, and is reused."""
        known, wanted = self._schedules[stretch, factories], stretch.essentials(_rounded(clock))
        for schedule in known:
            pairs = zip(wanted, schedule.clock, strict=True)
            if all(own <= other <= own * _SLIGHTLY for own, other in pairs):
                return schedule
        known.append(route(stretch, self._layout.site(factories), wanted))
        return known[-1]

    def measure(self, factories: int, clock: Clock, access_steps: float) -> Timing:
        """Route what was selected, and give every other sample the pace of its peer."""
        timing, share = Timing(), max(factories, 1)
        surgery_only = Clock(0, t_per_rotation=clock.t_per_rotation)

        def expected(stretch: Stretch) -> float:
            return max(stretch.rough_steps * max(clock.reaction, 1), stretch.supply(clock) / share)

        paces, selection = {}, self._selection(factories, clock)
        self.shown.pop((factories, clock), None)
        for sample, parts in selection.routed.items():
            schedules = [self.schedule(part, factories, clock) for part in parts]
            self.shown.setdefault((factories, clock), (sample.name, schedules[0]))
            steps = sum(
                max(schedule.steps, part.supply(clock) / share, 1)
                for part, schedule in zip(parts, schedules, strict=True)
            )
            levels = sum(part.levels for part in parts)
            paces[sample] = (
                steps / sum(map(expected, parts)),
                sum(part.unhindered(surgery_only) for part in parts) / levels,
                sum(part.unhindered(_rounded(clock)) for part in parts) / levels,
            )
            timing.routed_steps += sample.repeats * steps
            timing.routed_operations += sum(schedule.routes for schedule in schedules)

        supplies, guesses = self._supply(factories, clock), self._guess(clock)
        for index, sample in enumerate(self._samples):
            whole, supply = sample.whole, float(supplies[index])
            pace, depth, decoded = paces[selection.peers[sample]]
            steps = max(pace * expected(whole), supply)
            # Each cause is charged what it adds to those before it.
            marks = np.maximum.accumulate([depth * whole.levels, decoded * whole.levels, supply])
            added = np.diff([0, *np.minimum(marks, steps), steps]) * sample.repeats
            profile = timing.of(sample.name)
            for row, part in ((NON_CLIFFORD, whole.magic_share), (CLIFFORD, 1 - whole.magic_share)):
                profile[row, [SURGERY, REACTION, CONGESTION]] += part * added[[0, 1, 3]]
            profile[NON_CLIFFORD, FACTORIES] += added[2]
            profile[CLIFFORD, COLD] += sample.repeats * sample.accesses * access_steps
            starved = steps < 1.25 * supply
            self._pace[index] = min(
                steps / guesses[index], self._pace[index] if starved else np.inf
            )
        timing.supply_steps = float(self._repeats @ supplies)
        return timing

    def _guess(self, clock: Clock) -> np.ndarray:
        longer = 1 + self._turning * (clock.t_per_rotation / _TYPICAL_T_STATES - 1)
        return self._rough * longer * max(clock.reaction, 1)

    def _supply(self, factories: int, clock: Clock) -> np.ndarray:
        t_states = self._t_gates + self._rotations * clock.t_per_rotation
        return (self._toffolis * clock.ccz_period + t_states * clock.t_period) / max(factories, 1)
