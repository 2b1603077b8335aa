"""Trees through the free corridors, compiled by numba.

A *net* is what one joint measurement must join: a list of *ends*, each a few tiles of which the
tree must hold one. Tiles are numbers here, and -1 is none. Each tile keeps 64 steps of its bookings
in a word, so one pass over a net's ends finds every step in which they are all free.
"""

from typing import NamedTuple

import numpy as np

from layouts.compiled import Integers, allocating, filled, inner, unsigned
from layouts.surgery.bitboard import Bitboard, Flood, are_connected, new_flood

Box = tuple[int, int, int, int]  # west, east, north, south

WORD = 64
# Only so many of the latest words are kept, and nothing is booked into a gap before them.
_PAGES = 64
# A route that would be this many tiles longer than on an empty machine waits instead, as it would
# be in the way of others. Both constructions at n=100 take about as many steps with 24 to 60.
_DETOUR = 40
_FAR = 1 << 40
_STAMP_SHIFT = 24  # bits, for any distance
_EMPTY = (_FAR, -_FAR, _FAR, -_FAR)


class Grid(NamedTuple):
    """The corridors: each tile's four neighbours, its place, and its bit."""

    neighbours: Integers
    x: Integers
    y: Integers
    board: Bitboard
    across: int  # its width plus its height


class Net(NamedTuple):
    """Which of `TreeSearch.ends` to join, and in what order.

    The tree grows from the end `root`, and takes in the ends before it, round and round, until it
    has the first `ends`. The first `width` that it takes are a wide operand, if there is one.
    """

    ends: int
    root: int
    width: int


class Calendar(NamedTuple):
    """Bit s % 64 of `busy[page, tile]` is set if the tile is booked in step s.

    The page is s // 64 modulo their number. `latest[0]` is the latest word that has a page.
    `booked[page, s % 64]` says the same of one step, as a bitboard.
    """

    busy: Integers
    booked: Integers
    latest: Integers


class TreeSearch(NamedTuple):
    """A net, the tree that joins it, and scratch space."""

    ends: Integers
    tree: Integers
    shortest: Integers  # the tree on an empty machine
    sizes: Integers  # of the tree, before each end was joined
    row_ends: Integers  # those of the last wide operand
    row_tree: Integers  # theirs on an empty machine
    row_counts: Integers  # the number of each
    stamp: Integers  # counts searches, so that the next two never need clearing
    in_tree: Integers
    nearness: Integers  # the shifted stamp of the last search that reached it, less its distance
    parent: Integers
    buckets: Integers  # the queue of A*: by estimated length, a list of entries
    entry_tile: Integers
    entry_next: Integers
    flood: Flood


@allocating
def new_calendar(grid: Grid) -> Calendar:
    """A calendar with nothing booked. A page is cleared when it is first used."""
    busy = np.empty((_PAGES, len(grid.board.word)), np.int64)
    booked = np.empty((_PAGES, WORD, len(grid.board.corridors)), np.int64)
    return Calendar(busy, booked, filled(1, -1))


@allocating
def new_search(grid: Grid, most_ends: int) -> TreeSearch:
    """Room for any search on the grid."""
    tiles = len(grid.x) + most_ends
    return TreeSearch(
        ends=np.empty((most_ends, 4), np.int64),
        tree=filled(tiles, -1),
        shortest=filled(tiles, -1),
        sizes=filled(most_ends, 0),
        row_ends=np.empty((most_ends, 4), np.int64),
        row_tree=filled(tiles, -1),
        row_counts=filled(2, 0),
        stamp=filled(1, 0),
        in_tree=filled(tiles, -1),
        nearness=filled(tiles, -1),
        parent=filled(tiles, -1),
        buckets=filled(tiles + grid.across, -1),
        entry_tile=filled(5 * tiles, -1),
        entry_next=filled(5 * tiles, -1),
        flood=new_flood(grid.board),
    )


@inner
def oldest_step(calendar: Calendar) -> int:
    """The first step that can still be booked."""
    return max(int(calendar.latest[0]) - _PAGES + 1, 0) * WORD


@inner
def _page(calendar: Calendar, step: int) -> int:
    word = step // WORD
    for reused in range(max(calendar.latest[0], word - _PAGES) + 1, word + 1):
        for tile in range(calendar.busy.shape[1]):
            calendar.busy[reused % _PAGES, tile] = 0
        for board in calendar.booked[reused % _PAGES]:
            for i in range(len(board)):
                board[i] = 0
    calendar.latest[0] = max(calendar.latest[0], word)
    return word % _PAGES


@inner
def is_free(calendar: Calendar, tile: int, step: int) -> bool:
    """Whether nothing uses the tile in that step."""
    return not calendar.busy[_page(calendar, step), tile] >> step % WORD & 1


@inner
def book(grid: Grid, calendar: Calendar, tiles: Integers, step: int) -> None:
    """Take the tiles for that step."""
    page = _page(calendar, step)
    busy, booked = calendar.busy[page], calendar.booked[page, step % WORD]
    for tile in tiles:
        busy[tile] |= 1 << step % WORD
        booked[grid.board.word[tile]] |= grid.board.bit[tile]


@inner
def first_fit(
    grid: Grid, calendar: Calendar, search: TreeSearch, net: Net, step: int
) -> tuple[int, int]:
    """The first step from `step` on whose free tiles join a net.

    Also the size of the tree, which is left in `search.tree`. It is 0 if no tree can join them.
    """
    count, root, width = net
    known = _recall_row(search, net)
    least = _grow(grid, search, net, known, calendar.busy[0], 0, _FAR)
    if least and width and not known:
        _remember_row(search, net, least if width == count else search.sizes[width])
    for i in range(least):
        search.shortest[i] = search.tree[i]
    step, size = max(step, oldest_step(calendar)), 0
    while least and not size:
        page = _page(calendar, step)
        busy, boards = calendar.busy[page], calendar.booked[page]
        closed, in_the_way = _closed_steps(search, count, busy), 0
        for i in range(least):
            in_the_way |= busy[search.shortest[i]]
        for _ in range(step % WORD, WORD):
            bit = 1 << step % WORD
            if not in_the_way & bit:
                size = least
                for i in range(size):
                    search.tree[i] = search.shortest[i]
            elif not closed & bit and are_connected(
                grid.board, boards[step % WORD], search.flood, search.ends, count, root
            ):
                size = _grow(grid, search, net, 0, busy, bit, least + _DETOUR)
            if size:
                break
            step += 1
    return step, size


@inner
def _recall_row(search: TreeSearch, net: Net) -> int:
    """A lookup passes the same row again and again. If so, start the tree, and give its size."""
    width, size = search.row_counts
    if width != net.width:
        return 0
    differences = 0
    for i in range(width):
        for side in range(4):
            differences |= search.row_ends[i, side] ^ search.ends[net.root - i, side]
    for i in range(size):
        search.tree[i] = search.row_tree[i]
    return 0 if differences else int(size)


@inner
def _remember_row(search: TreeSearch, net: Net, size: int) -> None:
    search.row_counts[0], search.row_counts[1] = net.width, size
    for i in range(net.width):
        for side in range(4):
            search.row_ends[i, side] = search.ends[net.root - i, side]
    for i in range(size):
        search.row_tree[i] = search.tree[i]


@inner
def _closed_steps(search: TreeSearch, count: int, busy: Integers) -> int:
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
    grid: Grid, search: TreeSearch, net: Net, size: int, busy: Integers, bit: int, budget: int
) -> int:
    """Join each end to the tree so far, on at most `budget` tiles. Give their number, or 0.

    With a `size`, the tree already joins the net's wide operand.
    """
    count, root, width = net
    search.stamp[0] += 1
    mark, box = search.stamp[0], _EMPTY
    for tile in search.tree[:size] if size else search.ends[root]:
        if tile >= 0 and not busy[tile] & bit:
            search.in_tree[tile], box = mark, _widened(grid, box, tile)
    for before in range(width if size else 1, count):
        search.sizes[before] = size
        end, is_served = root - before + (count if before > root else 0), False
        for tile in search.ends[end]:
            is_served |= tile >= 0 and search.in_tree[tile] == mark
        if is_served and size:
            continue
        tile = _path(grid, search, end, mark, box, busy, bit, budget - size + 1)
        if tile < 0:
            return 0
        if size:
            tile = search.parent[tile]
        else:  # Of the root's tiles, only the one that was reached is part of the tree.
            search.stamp[0] += 1
            mark, box = search.stamp[0], _EMPTY
        while tile >= 0:
            search.tree[size], search.in_tree[tile], box = tile, mark, _widened(grid, box, tile)
            size, tile = size + 1, search.parent[tile]
    return size


@inner
def _widened(grid: Grid, box: Box, tile: int) -> Box:
    x, y = grid.x[tile], grid.y[tile]
    return min(box[0], x), max(box[1], x), min(box[2], y), max(box[3], y)


@inner
def _path(
    grid: Grid,
    search: TreeSearch,
    end: int,
    mark: int,
    box: Box,
    busy: Integers,
    bit: int,
    budget: int,
) -> int:
    """A* from an end to the marked tiles, which lie in the box. Give the tile reached, or -1."""
    west, east, north, south = box
    search.stamp[0] += 1
    stamp, entries, low, high = search.stamp[0] << _STAMP_SHIFT, 0, _FAR, -1
    here, distance, reached = -1, 1, search.ends[end]
    while True:
        for side in range(4):
            tile = unsigned(reached[side])
            if reached[side] < 0 or search.nearness[tile] >= stamp - distance or busy[tile] & bit:
                continue
            x, y = grid.x[tile], grid.y[tile]
            estimate = distance + max(west - x, x - east, 0) + max(north - y, y - south, 0)
            if estimate <= budget:
                entry, bucket = unsigned(entries), unsigned(estimate)
                search.nearness[tile], search.parent[tile] = stamp - distance, here
                search.entry_tile[entry], search.entry_next[entry] = tile, search.buckets[bucket]
                search.buckets[bucket] = entries
                entries, low, high = entries + 1, min(low, estimate), max(high, estimate)
        while low <= high and search.buckets[unsigned(low)] < 0:
            low += 1
        if low > high:
            return -1
        entry = unsigned(search.buckets[unsigned(low)])
        here, search.buckets[unsigned(low)] = search.entry_tile[entry], search.entry_next[entry]
        if search.in_tree[unsigned(here)] == mark:
            for estimate in range(low, high + 1):
                search.buckets[unsigned(estimate)] = -1
            return here
        distance = stamp - search.nearness[unsigned(here)] + 1
        reached = grid.neighbours[unsigned(here)]
