"""Deal the colour classes out to lanes."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qasmgen.instances.instance import Instance
from qasmgen.schedule.colouring import colour_clauses, max_degree


class Group(NamedTuple):
    """`steps` consecutive steps of `width` clauses each, from position `first` of the order."""

    first: int
    steps: int
    width: int


@dataclass(frozen=True, eq=False, kw_only=True)
class ClauseSchedule:
    """Clauses in steps of at most `lanes`; the clauses of a step share no variable.

    `classes` has a row of clause numbers for each colour, filled up with -1. `order` lists the
    clauses step by step, widest steps first, so that equal steps form one loop: a group.
    """

    classes: NDArray[np.int32]
    max_degree: int
    lanes: int
    order: NDArray[np.int32]
    groups: tuple[Group, ...]

    @property
    def colours(self) -> int:
        """The number of colour classes."""
        return int(self.classes.shape[0])

    @property
    def widest(self) -> int:
        """The most clauses in one class."""
        return int(self.classes.shape[1])


# The last colouring, by its clauses: other lanes, signs, levels and constructions use it again.
_last: dict[tuple[int, bytes], NDArray[np.int32]] = {}


def _colours(instance: Instance) -> NDArray[np.int32]:
    key = instance.k, hashlib.sha256(instance.clauses.data).digest()
    colours = _last.get(key)
    if colours is None:
        colours = colour_clauses(instance.clauses, instance.n)
        _last.clear()
        _last[key] = colours
    return colours


def schedule_clauses(instance: Instance, *, lanes: int | None = None) -> ClauseSchedule:
    """Colour the clauses, and cut each class into steps of `lanes` (default: the widest class)."""
    colour = _colours(instance)
    sizes = np.bincount(colour)
    filled = np.arange(sizes.max()) < sizes[:, None]
    classes = np.full(filled.shape, -1, dtype=np.int32)
    classes[filled] = np.argsort(colour, kind="stable")

    widest = int(sizes.max())
    lanes = min(lanes or widest, widest)
    steps = np.pad(classes, ((0, 0), (0, -widest % lanes)), constant_values=-1).reshape(-1, lanes)
    widths = (steps >= 0).sum(axis=1)
    steps = steps[np.argsort(-widths, kind="stable")]
    groups, first = [], 0
    for width, count in reversed(list(enumerate(np.bincount(widths).tolist()))):
        if width and count:
            groups.append(Group(first, count, width))
            first += count * width
    return ClauseSchedule(
        classes=classes,
        max_degree=max_degree(instance.clauses, instance.n),
        lanes=lanes,
        order=steps[steps >= 0],
        groups=tuple(groups),
    )
