"""A stretch of gadgets made ready to be routed, on any floorplan and with any clock."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from layouts.surgery.encoding import GadgetArrays, encode
from layouts.surgery.gadgets import CLIFFORDS_PER_ROTATION, Gadget
from layouts.surgery.lookup_block import lookup_steps
from layouts.surgery.recipes import RECIPES, Joint

_TYPICAL_ROTATION = 20 + CLIFFORDS_PER_ROTATION  # steps; used only to order and to guess
# By kind of gadget: about how many routes it has, and how many steps it adds to a chain.
ROUTES = {
    kind: sum(isinstance(each, Joint) and bool(each.label) for each in recipe.measurements)
    for kind, recipe in RECIPES.items()
} | {"rotation": _TYPICAL_ROTATION, "h": 1}
_LEVELS = dict.fromkeys(RECIPES, 1) | {"rotation": _TYPICAL_ROTATION, "cx": 2, "cz": 2, "h": 1}
CCZ_KINDS = ("ccz", "and", "lookup row")
# With more gadgets than this in a level, they are taken in a scattered order, so that each part of
# the machine gets its nearest stores. That saves a tenth of the steps on 25 lanes.
_BROAD = 16
_GOLDEN = (math.sqrt(5) - 1) / 2


class Piece:
    """Gadgets in the order in which they could start, which is the order to book them in.

    Args:
        gadgets: Any run of the gadgets that `lower` gives.

    Attributes:
        ordered: The same gadgets, reordered. A lookup is one of them.
        levels: About the steps that they take with endless corridors, helpers and states.
        lookups: How many of them are lookups.
    """

    def __init__(self, gadgets: Sequence[Gadget]) -> None:
        reached: defaultdict[int, int] = defaultdict(int)
        starts: list[float] = []
        measured = 0
        for gadget in gadgets:
            patches = [patch for operand in gadget.operands for patch in operand.patches]
            start = max(map(reached.__getitem__, patches))
            if gadget.waits:
                start = max(start, measured)
            steps = len(gadget.table) if gadget.kind == "lookup" else _LEVELS.get(gadget.kind, 0)
            starts.append(2 * start + (steps > 0))  # what takes no time goes first
            reached.update(dict.fromkeys(patches, start + steps))
            if gadget.kind in ("measure", "discard"):
                measured = max(measured, start + steps)
        self.levels = max([*reached.values(), 1])
        if len(gadgets) > _BROAD * self.levels:
            starts = [start + i * _GOLDEN % 1 * (start % 2) for i, start in enumerate(starts)]
        self.ordered = [gadgets[i] for i in sorted(range(len(starts)), key=starts.__getitem__)]
        self.lookups = sum(gadget.kind == "lookup" for gadget in gadgets)
        self._programs: dict[int, GadgetArrays] = {}

    @cached_property
    def gadgets(self) -> list[Gadget]:
        """The gadgets in order, with each lookup spelled out. `tally` is quicker."""
        return [
            step
            for gadget in self.ordered
            for step in (lookup_steps(gadget) if gadget.kind == "lookup" else (gadget,))
        ]

    @cached_property
    def tally(self) -> Counter[Gadget]:
        """How often each gadget occurs, with lookups spelled out and whatever their tables."""
        tally = Counter(gadget._replace(table=()) for gadget in self.ordered)
        for lookup in [gadget for gadget in tally if gadget.kind == "lookup"]:
            times, zeros = tally.pop(lookup), (0,) * 2 ** len(lookup.operands[1].patches)
            for step, count in Counter(lookup_steps(lookup._replace(table=zeros))).items():
                tally[step._replace(table=())] += times * count
        return tally

    @cached_property
    def kinds(self) -> Counter[str]:
        """How many gadgets there are of each kind, with lookups spelled out."""
        kinds = Counter[str]()
        for gadget, count in self.tally.items():
            kinds[gadget.kind] += count
        return kinds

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
