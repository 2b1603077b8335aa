"""How long the segments take: measured by routing, or predicted from a measurement."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from layouts.hardware.budget import Allocation
from layouts.hardware.device import Hardware
from layouts.machine.layout import Layout
from layouts.machine.lowered import LoweredWorkload
from layouts.machine.sample import Sample
from layouts.machine.usage import TYPICAL_T_STATES
from layouts.surgery.piece import Piece
from layouts.surgery.schedule import Clock, Schedule, route
from layouts.surgery.site import Site
from layouts.threads import side_by_side

# Work that waits for two things takes about this norm of their times: a fifth longer than either
# when they are equal. Predictions only rank machines, so the value is not critical.
_NORM = 4


def clock_of(hardware: Hardware, allocation: Allocation) -> Clock:
    """What the hardware, the distance and the factories make of time."""
    protocol, distance = allocation.protocol, allocation.distance
    # An outcome takes at least a cycle to read, and a store a step to take in a state.
    each = max(protocol.cycles / protocol.outputs / distance, 1)
    return Clock(
        reaction=max(hardware.reaction_time_s / hardware.cycle_time_s, 1) / distance,
        y_readout=(distance // 2 + 2) / distance,
        ccz_period=each * protocol.states_for(toffolis=1),
        t_period=each * protocol.states_for(t_gates=1),
        t_per_rotation=allocation.t_per_rotation,
        load_delay=hardware.hadamard_cycles / distance,
    )


class Measurement(NamedTuple):
    """For one execution of each segment: its steps, and those of them that start with an H."""

    clock: Clock
    steps: np.ndarray
    hadamards: np.ndarray
    routes: int = 0


class Pace:
    """What can be said of a workload's time without a floorplan. Arrays are by segment.

    A clock's fields may be columns of numbers, and the result then has a row for each.
    """

    def __init__(self, workload: LoweredWorkload) -> None:
        rows = [
            (
                each.repeats,
                each.ccz_states,
                each.t_gates,
                each.rotations,
                each.rough_steps,
                each.least_steps,
                min(each.kinds["rotation"] * TYPICAL_T_STATES / each.routes, 1),
            )
            for each in workload.segments
        ]
        columns = np.array(rows, dtype=float).T
        self.repeats, self._ccz_states, self._t_gates, self._rotations = columns[:4]
        self.rough_steps, self.least_steps, self._rotating = columns[4:]

    def supply(self, factories: int, clock: Clock) -> np.ndarray:
        """The steps in which the factories make a segment's magic states."""
        t_states = self._t_gates + self._rotations * clock.t_per_rotation
        return (self._ccz_states * clock.ccz_period + t_states * clock.t_period) / max(factories, 1)

    def stretch(self, clock: Clock) -> np.ndarray:
        """The factor by which a slow decoder and long rotations stretch a segment."""
        rotations = 1 + self._rotating * (clock.t_per_rotation / TYPICAL_T_STATES - 1)
        return rotations * np.maximum(clock.reaction, 1)

    def predictor(self, known: Measurement, factories: int) -> Callable[[Clock], np.ndarray]:
        """The steps with any other clock, from those with one."""
        supply = self.supply(factories, known.clock)
        own = np.maximum(known.steps**_NORM - supply**_NORM, 0) ** (1 / _NORM)
        own = np.maximum(own / self.stretch(known.clock), self.least_steps / 2)

        def model(clock: Clock) -> np.ndarray:
            waits = (own * self.stretch(clock)) ** _NORM + self.supply(factories, clock) ** _NORM
            return waits ** (1 / _NORM)

        scale = known.steps / np.maximum(model(known.clock), 1e-9)
        return lambda clock: np.maximum(scale * model(clock), self.supply(factories, clock))


class Stopwatch:
    """Routes tasks on one machine.

    Args:
        layout: The tasks and their seatings.
        site_of: Gives the site of a task, by its number.
        factories: The number of stores in each site.
        pace: The workload's.
    """

    def __init__(
        self, layout: Layout, site_of: Callable[[int], Site], factories: int, pace: Pace
    ) -> None:
        self._layout, self._site_of, self._factories, self._pace = layout, site_of, factories, pace
        self._segments, self._graph = layout.workload.segments, layout.graph

    def route_all(self, clock: Clock, only: np.ndarray | None = None) -> Measurement:
        """Route every task, or those of the segments in a mask.

        Pieces of one shape on the same tiles have one schedule.
        """
        distinct: dict[tuple[bytes, bytes], tuple[Piece, Site]] = {}
        runs = []
        for number, segment in enumerate(self._segments):
            is_wanted = segment.takes_time and (only is None or only[number])
            for task in self._tasks_of(number) if is_wanted else ():
                site = self._site_of(task)
                tiles = site.places[self._graph.touched[task].nonzero()[0]]
                helpers = site.places[self._layout.workload.qubits :]
                where = tiles.tobytes() + helpers.tobytes()
                for piece in self._graph.tasks[task].pieces:
                    key = piece.shape, where
                    distinct.setdefault(key, (piece, site))
                    runs.append((number, piece, key))
        longest_first = sorted(distinct, key=lambda key: -distinct[key][0].routes)
        routed = side_by_side(lambda key: route(*distinct[key], clock), longest_first)
        schedules = dict(zip(longest_first, routed, strict=True))
        steps, hadamards = np.zeros((2, len(self._segments)))
        for number, piece, key in runs:
            steps[number] += self._steps(piece, schedules[key])
            hadamards[number] += schedules[key].hadamards
        steps = np.maximum(steps, self._pace.supply(self._factories, clock))
        routes = sum(schedule.routes for schedule in schedules.values())
        return Measurement(clock, steps, hadamards, routes)

    def route_sample(self, clock: Clock, sample: Sample) -> Measurement:
        """Route a window of each sampled segment, and give the others the pace of their peers."""
        supply = self._pace.supply(self._factories, clock)
        expected = np.maximum(self._pace.rough_steps * self._pace.stretch(clock), supply)
        paces, flips = np.zeros((2, len(self._segments)))
        for number, allowance in sample.allowances.items():
            task = max(self._tasks_of(number), key=lambda task: self._graph.tasks[task].weight)
            window = self._graph.tasks[task].window(allowance)
            schedule = route(window, self._site_of(task), clock)
            steps = self._steps(window, schedule)
            whole = self._segments[number]
            paces[number] = steps * whole.routes / window.routes / expected[number]
            flips[number] = schedule.hadamards / steps
        steps_each = np.maximum(paces[sample.peers] * expected, supply)
        return Measurement(clock, steps_each, flips[sample.peers] * steps_each)

    def _tasks_of(self, segment: int) -> Sequence[int]:
        return range(*self._graph.firsts[segment : segment + 2])

    def _steps(self, piece: Piece, schedule: Schedule) -> float:
        """A piece starts with full stores, so it lasts until they could be full again."""
        clock = schedule.clock
        making = piece.ccz_states * clock.ccz_period
        making += piece.t_states(clock.t_per_rotation) * clock.t_period
        return max(schedule.steps, making / max(self._factories, 1), 1)
