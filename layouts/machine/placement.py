"""Which seat goes on which tile: partners together, users of magic states near factories, and
busy patches on different stretches of corridor.

It is done by simulated annealing. That alone does not find the clusters of a wide program in time,
so a large region starts cool, from a force-directed placement.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from layouts.compiled import compiled, inner

# These were chosen by the routed steps of the paper's construction at n=100, and by their cost.
_LARGE = 100  # seats
_HOT, _COOL, _FROZEN = 2.0, 0.3, 0.03  # temperatures, as shares of the mean pull on a seat
_TEMPERATURES, _MOVES_PER_SEAT = 16, 12
_WARM, _FEWEST_SLOW, _MOST_SLOW = 0.15, 64, 160  # slow cooling has a step for two seats
# The tiles of distance that are as bad as the two busiest patches on one stretch of corridor. It
# saves a sixth of the steps on one lane, with any value from 20 to 60, and little elsewhere.
_CROWDING = 20
_SPAN = 9  # seats: a move stays within a square of this side
_UNHEARD_OF = 10  # temperatures: a move that costs more is not worth a draw
_DRIFTS = np.ceil(np.geomspace(30, 1, 12)).astype(int)  # in each round
_MOST_DRIFT_WORK = 3e7  # links times drifts
_NEGLIGIBLE = 0.01  # the share of all pulls that is left out, which is a quarter of the links
_FINENESS = 1 << 20


class _Links(NamedTuple):
    """Each seat's partners. Weights are whole multiples of `unit`, as those sum in any order."""

    starts: np.ndarray
    partners: np.ndarray
    weights: np.ndarray
    unit: float


def place(
    tiles: np.ndarray,
    pulls: sparse.csr_array,
    demand: np.ndarray,
    supply_distance: np.ndarray,
    load: np.ndarray,
    stretches: np.ndarray,
    *,
    seed: int | None,
) -> np.ndarray:
    """Make the weighted length of all routes small. The result is always the same.

    Args:
        tiles: The x and y of the places, one for each seat.
        pulls: For each two seats, the cost of a tile of distance between them. It is symmetric.
        demand: For each seat, the cost of a tile of distance from the factories.
        supply_distance: For each place, its distance from the factories.
        load: For each seat, how many routes end there.
        stretches: For each place, the number of the stretch of corridor that it faces.
        seed: With one, it starts hot and cools slowly, which takes up to ten times as long.

    Returns:
        For each seat, the index of its place in `tiles`.
    """
    # Moves are drawn on the grid without its corridors, where nearly every cell is a place.
    xs, ys = np.array(tiles, dtype=np.int64).T.copy()
    columns, rows = (np.unique(axis, return_inverse=True)[1] for axis in (xs, ys))
    grid = np.full((columns.max() + 1, rows.max() + 1), -1)
    grid[columns, rows] = np.arange(len(tiles))
    grid = np.pad(grid, _SPAN // 2, mode="wrap")
    mean_pull = (pulls.sum() + demand.sum()) / len(tiles)
    links = _links_in(pulls)
    is_large = len(tiles) > _LARGE
    places = _spread(links, tiles) if is_large else np.arange(len(tiles))
    quick = np.geomspace(_COOL if is_large else _HOT, _FROZEN, _TEMPERATURES)
    slow = np.geomspace(_HOT, _WARM, min(max(len(tiles) // 2, _FEWEST_SLOW), _MOST_SLOW))
    temperatures = mean_pull * (quick if seed is None else np.append(slow, quick[-4:]))
    crowding = load * math.sqrt(_CROWDING / max(load.max(), 1e-300)), stretches
    supply = demand, supply_distance
    cells = xs, ys, columns, rows, grid
    _anneal(places, *cells, links, *supply, *crowding, temperatures, seed or 0)
    return places


def _links_in(pulls: sparse.csr_array) -> _Links:
    """All but the lightest, which are many and hardly move anything."""
    weights = np.sort(pulls.data)
    dropped = np.searchsorted(np.cumsum(weights), _NEGLIGIBLE * weights.sum())
    kept = pulls.copy()
    kept.data[kept.data < weights[dropped : dropped + 1].sum()] = 0
    kept.eliminate_zeros()
    unit = kept.data.max(initial=1e-300) / _FINENESS
    steps = np.ceil(kept.data / unit).astype(np.int32)
    return _Links(kept.indptr.astype(np.uint32), kept.indices.astype(np.uint32), steps, unit)


def _spread(links: _Links, tiles: np.ndarray) -> np.ndarray:
    """Let seats drift to their partners, then deal them out over the tiles again, repeatedly."""
    levels, tile_order = _halvings(tiles)
    places = tile_order.copy()
    share = min(_MOST_DRIFT_WORK / (len(links.partners) + len(tiles)) / _DRIFTS.sum(), 1)
    for drifts in _DRIFTS:
        points = tiles[places].astype(float)
        _drift(points, links, math.ceil(share * drifts))
        order = np.arange(len(tiles))
        for parts, axes in levels:
            order = order[np.lexsort((points[order, axes], parts))]
        places[order] = tile_order
    return places


@compiled
def _drift(points: np.ndarray, links: _Links, times: int) -> None:
    """Move each seat in turn to the weighted mean of its partners."""
    for _ in range(times):
        for seat in range(len(points)):
            x = y = total = 0.0
            for link in range(links.starts[seat], links.starts[seat + 1]):
                partner, weight = links.partners[link], links.weights[link]
                x += weight * points[partner, 0]
                y += weight * points[partner, 1]
                total += weight
            if total:
                points[seat, 0], points[seat, 1] = x / total, y / total


def _halvings(tiles: np.ndarray) -> tuple[list[tuple[np.ndarray, np.ndarray]], np.ndarray]:
    """Halve the tiles again and again: each level's part and axis by rank, and the last order."""
    order, part = np.arange(len(tiles)), np.zeros(len(tiles), dtype=int)
    levels = []
    while part[-1] + 1 < len(tiles):
        firsts = np.flatnonzero(np.diff(part, prepend=-1))
        points = tiles[order]
        spans = np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts)
        axis = spans.argmax(axis=1)[part]
        levels.append((part, axis))
        order = order[np.lexsort((tiles[order, axis], part))]
        along = tiles[order, axis]
        upper = along > (np.bincount(part, along) / np.bincount(part))[part]
        part = np.unique(2 * part + upper, return_inverse=True)[1]
    return levels, order


@compiled
def _anneal(
    places: np.ndarray,
    xs: np.ndarray,
    ys: np.ndarray,
    columns: np.ndarray,
    rows: np.ndarray,
    grid: np.ndarray,
    links: _Links,
    demand: np.ndarray,
    supply_distance: np.ndarray,
    load: np.ndarray,
    stretches: np.ndarray,
    temperatures: np.ndarray,
    seed: int,
) -> None:
    """Swap the places of two seats at a time, by the rule of Metropolis."""
    np.random.seed(seed)  # numba's own generator, not the caller's
    size = len(xs)
    seats = np.empty_like(places)
    crowd = np.zeros(stretches.max() + 1)
    seat_x, seat_y = np.empty(size, np.int32), np.empty(size, np.int32)
    for seat in range(size):
        seats[places[seat]], seat_x[seat], seat_y[seat] = seat, xs[places[seat]], ys[places[seat]]
        crowd[stretches[places[seat]]] += load[seat]
    for temperature in temperatures:
        for _ in range(_MOVES_PER_SEAT * size):
            here, step = divmod(int(np.random.random() * size * _SPAN**2), _SPAN**2)
            there = grid[columns[here] + step // _SPAN, rows[here] + step % _SPAN]
            if there < 0 or there == here:
                continue
            one, other = seats[here], seats[there]
            change = (demand[one] - demand[other]) * (
                supply_distance[there] - supply_distance[here]
            )
            left, joined, moved = stretches[here], stretches[there], load[one] - load[other]
            if left != joined:  # the change in half the sum of the squares of the crowds
                change += moved * (crowd[joined] - crowd[left] + moved)
            change += _lengthening(links, seat_x, seat_y, one, other)
            change += _lengthening(links, seat_x, seat_y, other, one)
            if change < 0 or (
                change < _UNHEARD_OF * temperature
                and change < -temperature * math.log(1 - np.random.random())
            ):
                places[one], places[other], seats[here], seats[there] = there, here, other, one
                seat_x[one], seat_x[other] = seat_x[other], seat_x[one]
                seat_y[one], seat_y[other] = seat_y[other], seat_y[one]
                crowd[left] -= moved
                crowd[joined] += moved


@inner
def _lengthening(links: _Links, xs: np.ndarray, ys: np.ndarray, seat: int, other: int) -> float:
    """The weighted length that a seat's links gain if it changes places with another."""
    old_x, old_y, new_x, new_y = xs[seat], ys[seat], xs[other], ys[other]
    gain = 0
    for link in range(links.starts[seat], links.starts[seat + 1]):
        partner = links.partners[link]
        x, y = xs[partner], ys[partner]
        farther = abs(new_x - x) + abs(new_y - y) - abs(old_x - x) - abs(old_y - y)
        gain += links.weights[link] * farther * (partner != other)
    return gain * links.unit
