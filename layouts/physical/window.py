"""Some steps of lattice surgery with no choice left open: patches, and the merges between them.

Step t lasts from time t to time t + 1. Whatever takes no step happens at such a whole time.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from layouts.machine.grid import Tile

TURN_STEPS = 3
OPEN = ""  # in place of a basis: the patch comes from outside the window, or goes on after it
OTHER_BASIS = {"X": "Z", "Z": "X", "Y": "Y", OPEN: OPEN}


class Turn(NamedTuple):
    """A patch swaps its edges, in three steps from `step` on, with the help of a `spare` tile."""

    step: int
    spare: Tile


@dataclass(eq=False)
class Patch:
    """One stay of a logical qubit on a tile, from the time `start` to the time `end`.

    It is `prepared` and `read` in "X", "Y" or "Z", or is `OPEN` there. At first its Z edges face
    north and south, unless it lies `sideways`. It takes an H gate at each time in `hadamards`.
    """

    tile: Tile
    start: int
    end: int
    prepared: str = OPEN
    read: str = OPEN
    sideways: bool = False
    hadamards: list[int] = field(default_factory=list)
    turns: list[Turn] = field(default_factory=list)
    name: str = "ancilla"

    def hadamards_by(self, time: int) -> int:
        """How many H gates it has taken when the step at this time starts."""
        return sum(each <= time for each in self.hadamards)

    def turns_by(self, time: int) -> int:
        """How many turns it has begun before this time."""
        return sum(turn.step < time for turn in self.turns)


class End(NamedTuple):
    """A merge is to measure `basis` on a patch, and joins it at the edge that faces `beside`."""

    patch: Patch
    beside: Tile
    basis: str


class Merge(NamedTuple):
    """A joint measurement, through a `corridor` of free tiles.

    It is built in one `basis`, and an end with the other one stands behind a wall.
    """

    step: int
    basis: str
    corridor: frozenset[Tile]
    ends: tuple[End, ...]


@dataclass(frozen=True)
class Window:
    """The steps from `start` to before `end`."""

    start: int
    end: int
    patches: Sequence[Patch]
    merges: Sequence[Merge]

    def busiest(self, steps: int, *, earliest: int | None = None) -> "Window":
        """The `steps` steps in a row whose merges join the most edges. All, if there are fewer.

        They start no sooner than `earliest`, unless too few steps follow it.
        """
        steps = min(steps, self.end - self.start)
        latest = self.end - steps
        soonest = self.start if earliest is None else max(self.start, min(earliest, latest))
        edges = Counter(merge.step for merge in self.merges for _ in merge.ends)
        start = max(
            range(soonest, latest + 1),
            key=lambda first: sum(edges[step] for step in range(first, first + steps)),
        )
        return self.cut(start, start + steps)

    def cut(self, start: int, end: int) -> "Window":
        """The steps from `start` to before `end`, without the patches that only idle in them."""
        merges = [merge for merge in self.merges if start <= merge.step < end]
        merged = {patch for merge in merges for patch, _, _ in merge.ends}
        kept = {}
        for patch in self.patches:
            if patch.start < end and start < patch.end:
                part = _part(patch, start, end, first=start == self.start)
                if part.start < part.end and (patch in merged or part.turns or part.hadamards):
                    kept[patch] = part
        for index, merge in enumerate(merges):
            ends = tuple(each._replace(patch=kept[each.patch]) for each in merge.ends)
            merges[index] = merge._replace(ends=ends)
        return Window(start, end, list(kept.values()), merges)


def _part(patch: Patch, start: int, end: int, *, first: bool) -> Patch:
    """What the patch does between two times. A turn that is under way at either is left out.

    An H gate at the time of a cut belongs to the steps before it, unless these are the `first`.
    """
    for turn in patch.turns:
        if turn.step < start < turn.step + TURN_STEPS:
            start, first = turn.step + TURN_STEPS, False
        if turn.step < end < turn.step + TURN_STEPS:
            end = turn.step
    past = 0 if first or patch.start >= start else patch.hadamards_by(start)
    return replace(
        patch,
        start=max(patch.start, start),
        end=min(patch.end, end),
        prepared=patch.prepared if patch.start >= start else OPEN,
        read=patch.read if patch.end <= end else OPEN,
        sideways=patch.sideways ^ bool((past + patch.turns_by(start)) % 2),
        hadamards=patch.hadamards[past : patch.hadamards_by(end)],
        turns=[turn for turn in patch.turns if start <= turn.step < end],
    )
