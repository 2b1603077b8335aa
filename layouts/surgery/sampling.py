"""Lowered segments, and which parts of them are worth routing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from layouts.surgery.gadgets import Gadget
from layouts.surgery.piece import CCZ_KINDS, ROUTES, Piece
from layouts.surgery.schedule import Clock, unhindered
from layouts.workload import Counts

WIDE = 8  # an operand on more patches than this is a fan-out or a parity, not a local gate
_MAGIC = (*CCZ_KINDS, "t", "rotation")
_NEGLIGIBLE = 0.02  # a gain that the whole effort would not be worth
_SHORTEST_WINDOW = 300


class Stretch(Piece):
    """A piece with guesses at its time."""

    def __init__(self, gadgets: Sequence[Gadget]) -> None:
        super().__init__(gadgets)
        patches = {p for gadget in self.tally for o in gadget.operands for p in o.patches}
        # A guess from depth and size alone. Routing a similar stretch says how far off it is.
        self.rough_steps = max(self.levels, self.routes / max(0.7 * math.sqrt(len(patches)), 4))
        self._unhindered: dict[Clock, float] = {}

    def share(self, *kinds: str) -> float:
        """The part of the routes that belongs to gadgets of these kinds."""
        return sum(ROUTES[kind] * self.kinds[kind] for kind in kinds) / self.routes

    @property
    def magic_share(self) -> float:
        return self.share(*_MAGIC)

    def supply(self, clock: Clock) -> float:
        """The steps that one factory takes to make the stretch's magic states."""
        t_states = self.t_states(clock.t_per_rotation)
        return self.ccz_states * clock.ccz_period + t_states * clock.t_period

    def essentials(self, clock: Clock) -> Clock:
        """The clock without what cannot matter here, so that more schedules can be reused."""
        if not self.kinds["rotation"]:
            clock = clock._replace(t_per_rotation=0)
            if not self.kinds["t"]:
                clock = clock._replace(y_readout=0, t_period=0)
        return clock

    def unhindered(self, clock: Clock) -> float:
        """The steps taken with endless corridors, helpers and magic states."""
        clock = self.essentials(clock._replace(ccz_period=0, t_period=0))
        if clock not in self._unhindered:
            self._unhindered[clock] = unhindered(self, clock)
        return self._unhindered[clock]

    def windows(self, routes: int) -> list["Stretch"]:
        """The whole if it has at most so many routes, and otherwise a part."""
        return [self if self.routes <= routes else Stretch(self.window(routes).ordered)]


@dataclass(frozen=True, eq=False)
class Sample:
    """A segment's gadgets in program order, and its share of the totals for one execution.

    `accesses` counts its measurements on cold storage.
    """

    name: str
    repeats: float
    gadgets: Sequence[Gadget]
    counts: Counts
    accesses: int = 0

    @cached_property
    def whole(self) -> Stretch:
        return Stretch(self.gadgets)

    @property
    def weight(self) -> float:
        return self.repeats * self.whole.rough_steps

    @cached_property
    def character(self) -> list[float]:
        """Samples that are close in these figures are slowed alike by the same machine."""
        whole = self.whole
        wide = sum(len(o.patches) > WIDE for gadget in whole.gadgets for o in gadget.operands)
        return [
            math.log(whole.routes / whole.levels),
            0.3 * math.log(min(whole.routes, _SHORTEST_WINDOW)),
            2 * whole.share(*CCZ_KINDS),
            2 * whole.share("t", "rotation"),
            2 * whole.share("h"),
            3 * wide / whole.routes,
        ]


@dataclass(frozen=True)
class Selection:
    """The parts to route of some samples, and for every sample the one whose pace it takes."""

    routed: dict[Sample, list[Stretch]]
    peers: dict[Sample, Sample]


def choose_what_to_route(samples: Sequence[Sample], effort: int) -> Selection:
    """Spend about `effort` routes so that the heavy samples are routed, or are like one that is.

    The heaviest comes first. Each next one brings the most weight nearer to a routed sample.
    """
    weights = np.array([sample.weight for sample in samples])
    weights /= weights.sum()
    points = np.array([sample.character for sample in samples])
    names = np.unique([sample.name for sample in samples], return_inverse=True)[1]
    routes = np.array([sample.whole.routes for sample in samples])
    candidates = np.argsort(-weights, kind="stable")[:400]
    apart = np.array(
        [np.abs(points - points[i]).sum(axis=1) + 0.05 * (names != names[i]) for i in candidates]
    )
    apart += 0.02 * (candidates[:, None] != np.arange(len(samples)))

    shortest = min(_SHORTEST_WINDOW, effort // 4 + 1)
    allowances = np.maximum(0.9 * effort * (apart < 0.5) @ weights, shortest)

    routed: dict[Sample, list[Stretch]] = {}
    gap, peers = np.full(len(samples), np.inf), np.zeros(len(samples), dtype=int)
    row, left = 0, effort
    while True:
        chosen = candidates[row]
        allowed = min(left, int(allowances[row]))
        parts = samples[chosen].whole.windows(left if routes.sum() <= effort else allowed)
        routed[samples[chosen]] = parts
        left -= sum(part.routes for part in parts)
        peers[apart[row] < gap] = chosen
        gap = np.minimum(gap, apart[row])
        gains = np.maximum(gap - apart, 0) @ weights
        costs = np.minimum(routes[candidates], allowances)
        gains /= costs
        if routes.sum() > effort:
            gains[(np.minimum(costs, shortest) > left) | (gains * effort < _NEGLIGIBLE)] = 0
        if not gains.any():
            return Selection(routed, {s: samples[i] for s, i in zip(samples, peers, strict=True)})
        row = int(gains.argmax())
