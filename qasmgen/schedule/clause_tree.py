"""The clauses as a binary search tree, which holds about 7 bits for each at the paper's sizes.

Each clause gets a number, its key. The sorted keys are the leaves, and a clause's index spells the
path to its leaf. A node stores only how far apart its two subtrees start, its gap, and most gaps
are short. The circuit climbs from the leaf, adds up the key, and forgets the path as it goes.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qasmgen.instances.instance import Instance

# int64, or Python's own integers where keys are too long for that.
Numbers: TypeAlias = NDArray[Any]


class Level(NamedTuple):
    """A number for each node of one level, and the bits of the key that the sum there needs."""

    numbers: Numbers
    bits: int


@dataclass(frozen=True, eq=False)
class Band:
    """Consecutive levels of the tree, cut into cells. One row of a table holds a cell's gaps.

    `levels` run from the bottom up, and their numbers have a row for each cell.
    """

    levels: tuple[Level, ...]

    @property
    def cells(self) -> int:
        """The rows of its table."""
        return len(self.levels[0].numbers)


@dataclass(frozen=True, eq=False, kw_only=True)
class ClauseTree:
    """`bands` are the lowest levels, and `top` is the rest, in the form of `pivots`.

    `negative` has an entry for each index. With `has_empty_slots`, some indices name no clause.
    `fields[t]` turns variable t + 1 of a clause, and the key of those below it, into their key.
    """

    bands: tuple[Band, ...]
    top: tuple[Level, ...]
    fields: tuple[tuple[Level, ...], ...]
    negative: NDArray[np.bool_]
    has_empty_slots: bool

    @property
    def indices(self) -> int:
        """The slots: clauses and empty ones."""
        return len(self.negative)


def clause_tree(instance: Instance, *, width: int, empty_slots: bool) -> ClauseTree:
    """The cheapest tree whose rows have at most `width` bits, or one level if that is wider.

    With `empty_slots`, a gap may get too few bits for its rare long values. Where one comes, part
    of the cell stays empty.
    """
    keys, fields = _keys(instance)
    order = np.argsort(keys, kind="stable")
    starts, negative = keys[order], instance.signs[order] < 0
    end = int(starts[-1]) + 1
    bands: list[Band] = []
    # The other work on one clause, in Toffolis, which an empty slot wastes too: for each variable,
    # a small tree and its sums. The constant stands for the index's two rotations and a share of
    # the merges, which come to 660 at n = 100.
    others = instance.k * (instance.n + 4 * end.bit_length()) + 500
    while True:
        lowest = not bands
        shape = _cheapest(starts, end, width, others if lowest and empty_slots else None, lowest)
        if not shape.gap_bits:
            break
        if shape.overflows:
            leaves = _fill_slots(starts, shape.gap_bits)
            starts, negative = starts[leaves], negative[leaves]
        bands.append(_band(starts, end, len(shape.gap_bits)))
        starts = starts[:: 1 << len(shape.gap_bits)]
    return ClauseTree(
        bands=tuple(bands),
        top=pivots(starts, end),
        fields=fields,
        negative=negative,
        has_empty_slots=len(negative) > instance.m,
    )


def pivots(starts: Numbers, end: int) -> tuple[Level, ...]:
    """A whole tree, for leaves that cover the keys from `starts[i]` to the next start.

    A node's pivot is where its right half starts, and a leaf's is its own start. Each number is a
    node's pivot minus its parent's; the root's is its pivot. A key, measured from the parent's
    pivot, is negative exactly in the left half.

    >>> [level.numbers.tolist() for level in pivots(np.array([1, 4, 6]), 9)]
    [[-3, 0, -3], [-2, 3], [6]]
    """
    depth = (len(starts) - 1).bit_length()
    edges = _padded(starts, end, (1 << depth) + 1)
    levels, own, bits = [], starts, 2
    for size in (2 << level for level in range(depth)):
        left, pivot, right = edges[:-1:size], edges[size // 2 :: size], edges[size::size]
        reach = max((pivot - left).max(), (right - pivot).max())
        bits = max(bits, int(reach - 1).bit_length() + 1)
        levels.append(Level(own - pivot[np.arange(len(own)) // 2], bits))
        own = pivot[: (len(own) + 1) // 2]
    return (*levels, Level(own, max(bits, (end - 1).bit_length())))


def _keys(instance: Instance) -> tuple[Numbers, tuple[tuple[Level, ...], ...]]:
    """Number the clauses densely, by their last variable, then the one before, and so on.

    Each value of a variable gets as many keys as its clauses need, so the keys of an asymmetric or
    uneven instance leave out what it cannot hold.
    """
    kind = np.int64 if math.comb(instance.n, instance.k) < 1 << 61 else object
    keys, fields = instance.clauses[:, 0].astype(kind), []
    for values in instance.clauses.T[1:]:
        spans = np.zeros(values.max() + 1, dtype=kind)
        np.maximum.at(spans, values, keys + 1)
        starts = np.cumsum(spans) - spans
        keys = keys + starts[values]
        fields.append(pivots(starts, int(spans.sum())))
    return keys, tuple(fields)


class _Shape(NamedTuple):
    """A band's estimated Toffolis, with all above it, and the bits of each level's gaps."""

    cost: float
    gap_bits: tuple[int, ...] = ()
    overflows: bool = False


def _cheapest(starts: Numbers, end: int, width: int, others: int | None, signed: bool) -> _Shape:
    """The best next band, or none. Gaps may overflow only where `others` is given."""
    count, key_bits = len(starts), end.bit_length()

    def whole(leaves: int) -> float:
        """A tree in the form of `pivots` takes an AND and a qubit for each leaf."""
        return leaves if 1 << (leaves - 1).bit_length() <= max(width, 2) else math.inf

    depth = (count - 1).bit_length()
    edges = _padded(starts, end, 1 << depth)
    # longer[level][bits] is the share of that level's gaps that do not fit in so many bits.
    longer = []
    for size in (2 << level for level in range(depth)):
        gaps = (edges[size // 2 :: size] - edges[::size])[: -(-count // size)]
        most = int(gaps.max()).bit_length()
        longer.append([float(np.mean(gaps >> bits > 0)) for bits in range(most + 1)])

    shapes = [_Shape(whole(count))]
    for height in range(1, depth + 1):
        entries = [1 << (height - 1 - level) for level in range(height)]
        for overflows in (False, True)[: 1 if others is None else 2]:
            # One more bit must save a larger share of the slots than it takes of the qubits.
            gap_bits = tuple(
                1 + int(np.argmin(np.array(shares[1:]) + np.arange(len(shares) - 1) * n / width))
                if overflows
                else len(shares) - 1
                for shares, n in zip(longer, entries, strict=False)
            )
            row = sum(map(math.prod, zip(gap_bits, entries, strict=True))) + (signed << height)
            if row > width and height > 1:
                continue
            cells = -(-count // (1 << height))
            cost = cells + 2 * math.sqrt(cells) + row + 2 * sum(gap_bits)
            cost += min(whole(cells), 3 * math.sqrt(cells * key_bits))
            if overflows:
                lost = sum(shares[bits] for shares, bits in zip(longer, gap_bits, strict=False))
                filled = count / (cells << height) / (1 + lost / 2)
                cost = (cost * cells * (1 << height) / count / filled + (others or 0)) / filled
            else:
                cost += others or 0
            shapes.append(_Shape(cost - (others or 0), gap_bits, overflows))
    return min(shapes)


def _fill_slots(keys: Numbers, gap_bits: tuple[int, ...]) -> NDArray[np.int64]:
    """For each slot, the clause that it holds, when each cell takes as many as its gaps allow.

    Where a gap is too long, the left half moves to the right, and the gap is 0. The slots that are
    left empty repeat the next clause.
    """
    count = len(keys)
    # after[i]: the first clause that a subtree starting at clause i leaves over.
    after, rights = np.arange(1, count + 1), []
    for bits in gap_bits:
        right = np.minimum(after, count - 1)
        fits = (after < count) & (keys[right] - keys >> bits == 0)
        rights.append(np.where(fits, right, np.arange(count)))
        after = np.where(fits, after[right], after)
    firsts = [0]
    while after[firsts[-1]] < count:
        firsts.append(int(after[firsts[-1]]))
    leaves, empty = np.array(firsts), np.zeros(len(firsts), dtype=bool)
    for right in reversed(rights):
        second = np.where(empty, leaves, right[leaves])
        empty = np.column_stack([second == leaves, empty]).ravel()
        leaves = np.column_stack([leaves, second]).ravel()
    return leaves


def _band(starts: Numbers, end: int, height: int) -> Band:
    cells = -(-len(starts) // (1 << height))
    edges = _padded(starts, end, (cells << height) + 1)
    levels = []
    for size in (2 << level for level in range(height)):
        gaps = edges[size // 2 :: size] - edges[:-1:size]
        reach = (edges[size::size] - edges[:-1:size]).max()
        levels.append(Level(gaps.reshape(cells, -1), int(reach).bit_length() + 1))
    return Band(tuple(levels))


def _padded(starts: Numbers, end: int, size: int) -> Numbers:
    return np.concatenate([starts, np.full(size - len(starts), end, dtype=starts.dtype)])
