"""A routed schedule as a window. This is all that the package knows of the scheduler."""

import math
import random
from collections.abc import Callable
from functools import cache
from operator import attrgetter

from layouts.machine.grid import Tile
from layouts.physical.window import OPEN, End, Merge, Patch, Turn, Window
from layouts.surgery.events import Event, holds
from layouts.surgery.schedule import Schedule


def _coin(event: int) -> int:
    return random.Random(event).getrandbits(1)


def window_of(
    schedule: Schedule, *, until: float = math.inf, outcome: Callable[[int], int] = _coin
) -> Window:
    """The schedule's steps before `until`. The first magic states are loaded before step 0.

    `outcome` gives each measurement's result, by the index of its event. That fixes the delayed
    choices, and which patches an adaptive merge joins. By default they are seeded random bits.
    """
    # With a limit, the events stop at the last route, before any closing H gates, reads and turns.
    events = schedule.events(until if until < schedule.steps else math.inf)
    start = min((math.floor(event.start) for event in events), default=0)
    end = math.ceil(min(schedule.steps, until))
    floor = _Floor(cache(outcome), end)
    helpers = {patch for pair in schedule.site.helpers for patch in pair}
    for patch, tile in enumerate(schedule.site.patches):
        if tile:
            name = "helper" if patch in helpers else f"q{patch}"
            floor.lay(tile, start, OPEN, patch in schedule.site.sideways, name)
    for event in sorted(events, key=attrgetter("start")):
        if event.kind != "pauli" and event.start < end + 1:
            floor.follow(event)
    return Window(start, end, floor.patches, floor.merges).cut(start, end)


class _Floor:
    """Follows the events in order of time, and knows the last patch on each tile."""

    def __init__(self, outcome: Callable[[int], int], end: int) -> None:
        self.patches: list[Patch] = []
        self.merges: list[Merge] = []
        self._outcome, self._end = outcome, end
        self._last: dict[Tile, Patch] = {}

    def follow(self, event: Event) -> None:
        time, first = math.floor(event.start), event.terms[0]
        match event.kind:
            case "prepare":
                self.lay(first.place, time, first.basis, event.sideways)
            case "magic":
                for term in event.terms:
                    self.lay(term.place, time, OPEN, event.sideways, event.label)
            case "merge":
                ends = [
                    End(self._patch(place), via, basis)
                    for place, basis, via, when in event.terms
                    if via and holds(when, self._outcome)
                ]
                self.merges.append(Merge(time, event.basis, event.tiles, tuple(ends)))
            case "read":
                patch = self._patch(first.place)
                patch.end = time
                patch.read = event.instead if holds(event.choice, self._outcome) else first.basis
            case "h":
                self._patch(first.place).hadamards.append(time)
            case "turn":
                self._patch(first.place).turns.append(Turn(time, *event.tiles))
            case kind:
                raise NotImplementedError(f"an event of the kind {kind!r}")

    def lay(self, tile: Tile, time: int, prepared: str, sideways: bool, name: str = "") -> None:
        """Put a patch on a tile. One that still stands there is reset, so is read in Z."""
        old = self._last.get(tile)
        if old and old.read == OPEN:
            old.end, old.read = time, "Z"
        name = name or (old.name if old else "ancilla")
        self._last[tile] = Patch(tile, time, self._end + 1, prepared, sideways=sideways, name=name)
        self.patches.append(self._last[tile])

    def _patch(self, tile: Tile) -> Patch:
        """The patch on a tile. One that is used after it was read starts again from its result."""
        old = self._last[tile]
        if old.read != OPEN:
            swaps = len(old.hadamards) + len(old.turns)
            self.lay(tile, old.end, old.read, old.sideways ^ bool(swaps % 2))
        return self._last[tile]
