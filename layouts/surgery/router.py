"""Trees through the free corridors, compiled by numba.

A *net* is what one joint measurement must join: a list of *ends*, each a few tiles of which the
tree must hold one. Tiles are numbers here, and -1 is none. Each tile keeps 64 steps of its bookings
in a word, so one pass over a net's ends finds every step in which they are all free.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Integers = NDArray[np.int64]
# A function that compiled code calls. None allocates, so none needs reference counts. Numba keeps
# it on disk as part of scheduler.py, so touch that file after an edit here.
inner = register_jitable(_nrt=False, error_model="numpy")

WORD = 64
# Only so many of the latest words are kept, and nothing is booked into a gap before them.
_PAGES = 64
# A route that would be this many tiles longer than on an empty machine waits instead, as it would
# be in the way of others. Fitted to the steps of both constructions at n=100.
_DETOUR = 8
_FAR = 1 << 40


class Grid(NamedTuple):
    """The corridors: each tile's four neighbours, its place, and what it costs a route."""

    neighbours: Integers
    x: Integers
    y: Integers
    cost: Integers


class Calendar(NamedTuple):
    """Bit s % 64 of `busy[page, tile]` is set if the tile is booked in step s.

    The page is s // 64 modulo their number. `latest[0]` is the latest word that has a page.
    """

    busy: Integers
    latest: Integers


class Search(NamedTuple):
    """A net, the tree that joins it, and scratch space."""

    ends: Integers
    tree: Integers
    shortest: Integers  # the tree on an empty machine
    served: Integers  # by end: the tree has reached it
    first_use: Integers  # by tile, and then by 4 * end + side: a list of the ends that have it
    next_use: Integers
    stamp: Integers  # counts searches, so that the next two never need clearing
    in_tree: Integers
    seen: Integers
    distance: Integers
    parent: Integers
    buckets: Integers  # the queue of A*: by estimated length, a list of entries
    entry_tile: Integers
    entry_next: Integers


def new_calendar(tiles: int) -> Calendar:
    """A calendar with nothing booked."""
    return Calendar(np.zeros((_PAGES, tiles), dtype=np.int64), np.array([_PAGES - 1]))


def new_search(grid: Grid, most_ends: int) -> Search:
    """Room for any search on the grid."""
    tiles = len(grid.x) + most_ends
    sizes = dict.fromkeys(Search._fields, tiles) | {
        "next_use": 4 * most_ends,
        "buckets": 2 * int(grid.cost.sum()) + 2,
        "entry_tile": 5 * tiles,
        "entry_next": 5 * tiles,
    }
    arrays = {name: np.full(size, -1) for name, size in sizes.items()}
    return Search(**arrays | {"ends": np.full((most_ends, 4), -1)})


@inner
def oldest_step(calendar: Calendar) -> int:
    """The first step that can still be booked."""
    return int(calendar.latest[0] - _PAGES + 1) * WORD


@inner
def _page(calendar: Calendar, step: int) -> int:
    word = step // WORD
    for reused in range(max(calendar.latest[0], word - _PAGES) + 1, word + 1):
        for tile in range(calendar.busy.shape[1]):
            calendar.busy[reused % _PAGES, tile] = 0
    calendar.latest[0] = max(calendar.latest[0], word)
    return word % _PAGES


@inner
def is_free(calendar: Calendar, tile: int, step: int) -> bool:
    """Whether nothing uses the tile in that step."""
    return not calendar.busy[_page(calendar, step), tile] >> step % WORD & 1


@inner
def book(calendar: Calendar, tile: int, step: int) -> None:
    """Take the tile for that step."""
    calendar.busy[_page(calendar, step), tile] |= 1 << step % WORD


@inner
def first_fit(
    grid: Grid, calendar: Calendar, search: Search, count: int, step: int
) -> tuple[int, int]:
    """The first step from `step` on whose free tiles join the first `count` ends.

    Also the size of the tree, which is left in `search.tree`. It is 0 if no tree can join them.
    """
    for use in range(4 * count):
        tile = search.ends[use // 4, use % 4]
        if tile >= 0:
            search.next_use[use], search.first_use[tile] = search.first_use[tile], use
    least_size, least_cost = _grow(grid, search, count, calendar.busy[0], 0, _FAR)
    for i in range(least_size):
        search.shortest[i] = search.tree[i]
    step, size = max(step, oldest_step(calendar)), 0
    while least_size and not size:
        busy = calendar.busy[_page(calendar, step)]
        closed, in_the_way = _closed_steps(search, count, busy), 0
        for i in range(least_size):
            in_the_way |= busy[search.shortest[i]]
        for _ in range(step % WORD, WORD):
            bit = 1 << step % WORD
            if not in_the_way & bit:
                size = least_size
                for i in range(size):
                    search.tree[i] = search.shortest[i]
            elif not closed & bit:
                size = _grow(grid, search, count, busy, bit, least_cost + _DETOUR)[0]
            if size:
                break
            step += 1
    for use in range(4 * count):
        tile = search.ends[use // 4, use % 4]
        if tile >= 0:
            search.first_use[tile] = -1
    return step, size


@inner
def _closed_steps(search: Search, count: int, busy: Integers) -> int:
    """The steps of a page in which some end has no free tile."""
    closed = 0
    for end in range(count):
        all_busy = -1
        for side in range(4):
            if search.ends[end, side] >= 0:
                all_busy &= busy[search.ends[end, side]]
        closed |= all_busy
    return closed


@inner
def _grow(
    grid: Grid, search: Search, count: int, busy: Integers, bit: int, budget: int
) -> tuple[int, int]:
    """Join the nearest end to the tree until none is left. Give its size and cost, or size 0."""
    for end in range(count):
        search.served[end] = end == 0  # the first path starts there
    search.stamp[0] += 1
    mark, size, cost, left = search.stamp[0], 0, 0, count - 1
    while left:
        tile, newest = _nearest_end(grid, search, count, size, busy, bit, budget - cost), size
        if tile < 0:
            return 0, 0
        while tile >= 0 and search.in_tree[tile] != mark:
            search.tree[size], search.in_tree[tile] = tile, mark
            size, cost, left = size + 1, cost + grid.cost[tile], left - _serve(search, tile)
            tile = search.parent[tile]
        while left and newest < size:  # Ends next to the tree need no search, as down an aisle.
            for tile in grid.neighbours[search.tree[newest]]:
                if tile >= 0 and not busy[tile] & bit and _is_wanted(search, tile):
                    search.tree[size], search.in_tree[tile] = tile, mark
                    size, cost, left = size + 1, cost + grid.cost[tile], left - _serve(search, tile)
            newest += 1
    return size, cost


@inner
def _is_wanted(search: Search, tile: int) -> bool:
    use = search.first_use[tile]
    while use >= 0 and search.served[use // 4]:
        use = search.next_use[use]
    return bool(use >= 0)


@inner
def _serve(search: Search, tile: int) -> int:
    """Note the ends that the tile reaches, and count the new ones."""
    use, new = search.first_use[tile], 0
    while use >= 0:
        new += 1 - search.served[use // 4]
        search.served[use // 4] = 1
        use = search.next_use[use]
    return new


@inner
def _nearest_end(
    grid: Grid, search: Search, count: int, size: int, busy: Integers, bit: int, budget: int
) -> int:
    """A* from the tree, or from the first end, to a tile of an end that is not yet served."""
    west, east, north, south = _FAR, -_FAR, _FAR, -_FAR
    for end in range(count):
        for side in range(0 if search.served[end] else 4):
            tile = search.ends[end, side]
            if tile >= 0:
                west, east = min(west, grid.x[tile]), max(east, grid.x[tile])
                north, south = min(north, grid.y[tile]), max(south, grid.y[tile])
    search.stamp[0] += 1
    stamp, entries, low, high = search.stamp[0], 0, _FAR, -1
    here, reached = -1, search.tree[:size] if size else search.ends[0]
    while True:
        for tile in reached:
            if tile < 0 or busy[tile] & bit:
                continue
            distance = 0 if size else grid.cost[tile]
            if here >= 0:
                distance = search.distance[here] + grid.cost[tile]
            if search.seen[tile] == stamp and search.distance[tile] <= distance:
                continue
            x, y = grid.x[tile], grid.y[tile]
            estimate = distance + max(west - x, x - east, 0) + max(north - y, y - south, 0)
            if estimate <= budget:
                search.seen[tile], search.distance[tile] = stamp, distance
                search.parent[tile], search.entry_tile[entries] = here, tile
                search.entry_next[entries] = search.buckets[estimate]
                search.buckets[estimate] = entries
                entries, low, high = entries + 1, min(low, estimate), max(high, estimate)
        while low <= high and search.buckets[low] < 0:
            low += 1
        if low > high:
            return -1
        here = search.entry_tile[search.buckets[low]]
        search.buckets[low] = search.entry_next[search.buckets[low]]
        if _is_wanted(search, here):
            for estimate in range(low, high + 1):
                search.buckets[estimate] = -1
            return here
        reached = grid.neighbours[here]
