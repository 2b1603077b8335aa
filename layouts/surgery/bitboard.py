"""The free corridor tiles of one step as bits, to tell quickly that no route exists.

On a busy machine most searches for a route fail, as earlier routes have cut the corridors in two.
A search learns that only by visiting every tile on its side. A flood over bits takes a row at once.
"""

from typing import NamedTuple

import numpy as np

from layouts.compiled import Integers, allocating, filled, inner

_BITS = 62  # of a word that stand for tiles, so that a sum of two words stays positive


class Bitboard(NamedTuple):
    """Each row of the machine is `stride` words, and all round is a margin of empty ones."""

    stride: int
    word: Integers  # by tile
    bit: Integers  # by tile, as a mask
    corridors: Integers  # by word


class Flood(NamedTuple):
    """By word: the tiles that are reached, and whether it waits in the queue."""

    reached: Integers
    is_queued: Integers
    queue: Integers


def new_bitboard(x: Integers, y: Integers) -> Bitboard:
    """The board for corridor tiles at these places."""
    column, place = np.divmod(x - x.min(initial=0), _BITS)
    stride = int(column.max(initial=0)) + 2
    word = (y - y.min(initial=0) + 1) * stride + column
    corridors = np.zeros(word.max(initial=0) + stride + 1, dtype=np.int64)
    np.bitwise_or.at(corridors, word, 1 << place)
    return Bitboard(stride, word, 1 << place, corridors)


@allocating
def new_flood(board: Bitboard) -> Flood:
    """Room for any flood of the board."""
    words = len(board.corridors)
    return Flood(filled(words, 0), filled(words, 0), filled(words, 0))


@inner
def are_connected(
    board: Bitboard, booked: Integers, flood: Flood, ends: Integers, count: int, root: int
) -> bool:
    """Whether free tiles lead from the end `root` to each of the first `count` ends."""
    reached, is_queued, queue = flood
    for word in range(len(reached)):
        reached[word] = 0
    first = last = 0  # the queue is a ring, which can hold every word but those of the margin
    for tile in ends[root]:
        if tile >= 0 and not booked[board.word[tile]] & board.bit[tile]:
            word = board.word[tile]
            reached[word] |= board.bit[tile]
            if not is_queued[word]:
                is_queued[word], queue[last], last = 1, word, last + 1
    while first != last:
        word, first = queue[first], _next(first, len(queue))
        row = _spread(reached[word], board.corridors[word] & ~booked[word])
        is_queued[word], reached[word] = 0, row
        for beside, spill in (
            (word - board.stride, row),
            (word + board.stride, row),
            (word - 1, (row & 1) << _BITS - 1),
            (word + 1, row >> _BITS - 1),
        ):
            new = spill & board.corridors[beside] & ~booked[beside] & ~reached[beside]
            if new:
                reached[beside] |= new
                if not is_queued[beside]:
                    is_queued[beside], queue[last], last = 1, beside, _next(last, len(queue))
    for end in range(count):
        is_reached = False
        for tile in ends[end]:
            is_reached |= tile >= 0 and reached[board.word[tile]] & board.bit[tile] != 0
        if not is_reached:
            return False
    return True


@inner
def _next(index: int, length: int) -> int:
    return index + 1 if index + 1 < length else 0


@inner
def _spread(seeds: int, free: int) -> int:
    """Each run of free bits that holds a seed.

    A carry runs up from each seed. Downwards, each shift doubles the distance covered.

    >>> bin(_spread(0b0010_0000, 0b0111_0110))
    '0b1110000'
    """
    row = seeds | ((free + seeds) ^ free) & free
    for shift in (1, 2, 4, 8, 16, 32):
        row |= free & row >> shift
        free &= free >> shift
    return row
