"""A stretch of gadgets made ready to be routed, on any floorplan and with any clock."""

import hashlib
import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from operator import attrgetter

import numpy as np

from layouts.compiled import Integers, compiled
from layouts.surgery.gadget_arrays import KINDS, GadgetArrays, distinct_steps, encode, tabulate
from layouts.surgery.gadgets import CLIFFORDS_PER_ROTATION, Gadget
from layouts.surgery.recipes import RECIPES, Joint

_TYPICAL_ROTATION = 20 + CLIFFORDS_PER_ROTATION  # steps; used only to order and to guess
# By kind of gadget: about how many routes it has, and how many steps it adds to a chain.
ROUTES = {
    kind: sum(isinstance(each, Joint) and bool(each.label) for each in recipe.measurements)
    for kind, recipe in RECIPES.items()
} | {"rotation": _TYPICAL_ROTATION, "h": 1}
_LEVELS = dict.fromkeys(RECIPES, 1) | {"rotation": _TYPICAL_ROTATION, "cx": 2, "cz": 2, "h": 1}
_LEVELS_BY_NUMBER = np.array([_LEVELS.get(kind, 0) for kind in KINDS])
_ANNOUNCES = np.isin(KINDS, ("measure", "discard"))
CCZ_KINDS = ("ccz", "and", "lookup row")
# With more gadgets than this in a level, they are taken in a scattered order, so that each part of
# the machine gets its nearest stores. That saves a tenth of the steps on 25 lanes.
_BROAD = 16
_GOLDEN = (math.sqrt(5) - 1) / 2


class Piece:
    """Gadgets in the order in which they could start, which is the order to book them in.

    Args:
        gadgets: Any run of the gadgets that `lower` gives.
        arrays: What `tabulate` makes of them, if that is in hand.

    Attributes:
        ordered: The same gadgets, reordered. A lookup is one of them.
        levels: About the steps that they take with endless corridors, helpers and states.
        lookups: How many of them are lookups.
        kinds: How many gadgets there are of each kind, with lookups spelled out.
    """

    def __init__(self, gadgets: Sequence[Gadget], arrays: GadgetArrays | None = None) -> None:
        arrays = arrays or tabulate(gadgets)
        kinds = arrays.gadgets[:, 0]
        lookups = np.flatnonzero(kinds == KINDS.index("lookup")).tolist()
        steps = _LEVELS_BY_NUMBER[kinds]
        steps[lookups] = [len(gadgets[number].table) for number in lookups]
        starts = _earliest_starts(arrays, steps, _ANNOUNCES[kinds])
        self.levels = int((starts + steps).max(initial=1))
        ranks = 2.0 * starts + (steps > 0)  # what takes no time goes first
        if len(gadgets) > _BROAD * self.levels:
            ranks += np.arange(len(ranks)) * _GOLDEN % 1 * (steps > 0)
        order = np.argsort(ranks, kind="stable")
        self.ordered = list(map(gadgets.__getitem__, order.tolist()))
        self.lookups = len(lookups)
        self.kinds = Counter(map(attrgetter("kind"), gadgets))
        del self.kinds["lookup"]
        for number in lookups:
            distinct, numbers = distinct_steps(gadgets[number]._replace(table=()))
            for step, times in zip(distinct, np.bincount(numbers).tolist(), strict=True):
                self.kinds[step.kind] += times
        self._programs: dict[int, GadgetArrays] = {}
        if not self.lookups and not self.kinds["rotation"]:  # there is nothing to spell out
            self._programs[0] = arrays._replace(gadgets=arrays.gadgets[order])

    @cached_property
    def routes(self) -> int:
        """About how many joint measurements it takes, and at least 1."""
        return max(sum(ROUTES.get(kind, 0) * count for kind, count in self.kinds.items()), 1)

    @property
    def ccz_states(self) -> int:
        """The CCZ states that it uses. A lookup takes one more than its gates have ANDs."""
        return sum(self.kinds[kind] for kind in CCZ_KINDS)

    def t_states(self, t_per_rotation: int) -> int:
        """The T states that it uses."""
        return self.kinds["t"] + self.kinds["rotation"] * t_per_rotation

    @cached_property
    def shape(self) -> bytes:
        """Pieces of one shape differ only in their tables, and have the same schedule."""
        digest = hashlib.sha256()
        for array in self.program(1):
            digest.update(np.int64(len(array)).tobytes() + array.tobytes())
        return digest.digest()

    def window(self, routes: int) -> "Piece":
        """The whole if it has at most so many routes, or else about that many of its middle."""
        if self.routes <= routes:
            return self
        sizes = [
            ROUTES["lookup row"] * len(each.table)
            if each.kind == "lookup"
            else ROUTES.get(each.kind, 0)
            for each in self.ordered
        ]
        before = np.cumsum(sizes)
        first, last = np.searchsorted(before, (before[-1] + np.array([-routes, routes])) / 2)
        return Piece(self.ordered[first : max(last, first + 1)])

    def program(self, t_per_rotation: int) -> GadgetArrays:
        """The gadgets as the scheduler's arrays."""
        key = t_per_rotation if self.kinds["rotation"] else 0
        if key not in self._programs:
            self._programs[key] = encode(self.ordered, key)
        return self._programs[key]


@compiled
def _earliest_starts(arrays: GadgetArrays, steps: Integers, announces: np.ndarray) -> Integers:
    """When each gadget's patches are free, and any outcomes that it waits for are there."""
    reached = np.zeros(arrays.patches.max() + 1 if len(steps) else 0, dtype=np.int64)
    starts, announced = np.zeros_like(steps), 0
    for number, gadget in enumerate(arrays.gadgets):
        patches = arrays.patches[arrays.starts[gadget[2]] : arrays.starts[gadget[2:].max() + 1]]
        start = announced if gadget[1] else 0
        for patch in patches:
            start = max(start, reached[patch])
        starts[number] = start
        for patch in patches:
            reached[patch] = start + steps[number]
        if announces[number]:
            announced = max(announced, start + steps[number])
    return starts
