"""Route a piece on a site: the calls that the rest of `layouts` makes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from layouts.machine.grid import Tile
from layouts.surgery import scheduler
from layouts.surgery.encoding import MOST_MEASUREMENTS, Integers, Program, cookbook
from layouts.surgery.events import Event, events_of
from layouts.surgery.piece import Piece
from layouts.surgery.router import Grid, new_calendar, new_search
from layouts.surgery.scheduler import Clock, Job, Log, Seating, State
from layouts.surgery.site import Site, around

__all__ = ["Clock", "Schedule", "route", "unhindered"]

_LONG_AGO = -1e9


@dataclass(frozen=True, eq=False)
class Schedule:
    """A routed piece.

    Attributes:
        steps: Until its last ancilla is read, and every patch lies as it did at the start.
        routes: Its joint measurements, but for those inside stores.
        hadamards: The steps that must begin with a transversal H, and so last longer.
    """

    piece: Piece
    site: Site
    clock: Clock
    steps: float
    routes: int
    hadamards: int
    _log_sizes: tuple[int, int]

    def events(self, until: float = math.inf) -> list[Event]:
        """All that happens on each tile, in program order.

        Args:
            until: Leave out the gadgets after the last one that starts before this step.
        """
        program = self.piece.program(self.clock.t_per_rotation)
        log = _run(program, self.site, self.clock, *self._log_sizes)[1]
        tiles = _corridors(self.site.corridors).tiles
        return events_of(self.piece.ordered, self.site, self.clock, log, tiles, until)


def route(piece: Piece, site: Site, clock: Clock) -> Schedule:
    """Give each of the piece's measurements a step and a tree of corridor tiles.

    Args:
        piece: What to run. It starts with a state in each store, and the next one made.
        site: Where. It must seat every patch of the piece, and have a helper and a store if the
            piece needs them.
        clock: The times of the decoder and the factories.

    Returns:
        The schedule. The same arguments always give the same one.

    Raises:
        ValueError: If the site lacks something that the piece needs.
    """
    steps, log = _run(piece.program(clock.t_per_rotation), site, clock)
    turns, tiles, routes, failed = log.counts.tolist()
    if failed:
        raise ValueError("the site's corridors are not connected")
    flips = len(np.unique(log.flips[log.flips >= 0]))
    # A lookup's row stands under an H from its start to its end.
    flips += 2 * sum(gadget.kind == "lookup" for gadget in piece.ordered)
    return Schedule(piece, site, clock, steps, routes, flips, (turns, tiles))


def unhindered(piece: Piece, clock: Clock) -> float:
    """The steps that the piece takes with endless corridors, helpers and full stores."""
    return _run(piece.program(clock.t_per_rotation), None, clock)[0]


class _Corridors:
    def __init__(self, corridors: frozenset[Tile]) -> None:
        self.tiles = sorted(corridors)
        self.numbers = {tile: number for number, tile in enumerate(self.tiles)}
        self.beside = lru_cache(maxsize=None)(self._beside)
        x, y = _table(self.tiles, 2).T.copy()
        self.grid = Grid(_table([*map(self._beside, self.tiles)], 4), x, y)

    def _beside(self, tile: Tile | None) -> list[int]:
        return [self.numbers.get(side, -1) for side in around(tile)] if tile else [-1] * 4


_corridors = lru_cache(maxsize=16)(_Corridors)


def _table(rows: Sequence[Sequence[int]], width: int) -> Integers:
    return np.array(rows, dtype=np.int64).reshape(-1, width)


def _seating(site: Site) -> Seating:
    corridors = _corridors(site.corridors)
    home = np.zeros(len(site.patches), dtype=np.int64)
    home[[patch for patch in site.sideways if patch < len(home)]] = scheduler.SIDEWAYS
    return Seating(
        beside=_table([*map(corridors.beside, site.patches)], 4),
        place=_table([tile or (0, 0) for tile in site.patches], 2),
        home=home,
        helpers=_table(site.helpers, 2),
        ports=_table([[corridors.numbers[port] for port in each.ports] for each in site.stores], 3),
        full=np.array([store.full for store in site.stores], dtype=np.int64),
    )


def _check(program: Program, seating: Seating) -> None:
    """Compiled code checks no index, so this must hold before it runs."""
    used = np.append(program.patches, seating.helpers)
    if used.max(initial=-1) >= len(seating.beside) or (seating.beside[used].max(axis=1) < 0).any():
        raise ValueError("a patch of the piece has no tile beside a corridor")
    if (seating.beside[seating.helpers[:, 0]].reshape(-1, 2, 2).max(axis=2) < 0).any():
        raise ValueError("a helper's first patch must show an X edge and a Z edge")
    stations = cookbook().recipes["station"][program.gadgets[:, 0], 0]
    if not len(seating.helpers) and (stations == scheduler.HELPER).any():
        raise ValueError("the piece needs a helper")
    if not len(seating.ports) and (stations > scheduler.HELPER).any():
        raise ValueError("the piece needs a factory")


def _run(
    program: Program, site: Site | None, clock: Clock, turns: int = 0, tiles: int = 0
) -> tuple[float, Log]:
    """With no site, nothing is routed. The log has room for so many `turns` and `tiles`."""
    if site:
        seating, grid = _seating(site), _corridors(site.corridors).grid
        _check(program, seating)
    else:
        nowhere = Site(frozenset(), [None] * (program.patches.max(initial=0) + 1), set(), [], [])
        seating, grid = _seating(nowhere), _corridors(nowhere.corridors).grid
    patches, stores, gadgets = len(seating.home), len(seating.ports), len(program.gadgets)
    most_ends = 4 * int(np.diff(program.starts).max(initial=1)) + 2
    state = State(
        used=np.zeros((2, patches), dtype=np.int64),
        known=np.zeros((2, patches)),
        debts=np.zeros(patches),
        lying=seating.home.copy(),
        helper_free=np.zeros(len(seating.helpers)),
        store_free=np.full(stores, _LONG_AGO),
        factory_began=np.full(stores, _LONG_AGO),
        ended=np.zeros(MOST_MEASUREMENTS),
        decoded=np.zeros(MOST_MEASUREMENTS),
        members=np.zeros((most_ends, 2), dtype=np.int64),
    )
    state.lying[seating.helpers] = scheduler.EITHER_WAY
    log = Log(
        starts=np.zeros((gadgets, MOST_MEASUREMENTS)),
        sizes=np.zeros((gadgets, MOST_MEASUREMENTS), dtype=np.int64),
        stations=np.zeros((gadgets, 2), dtype=np.int64),
        flips=np.full(gadgets, -1),
        turns=np.zeros((turns, 5), dtype=np.int64),
        tiles=np.zeros(tiles, dtype=np.int64),
        counts=np.zeros(4, dtype=np.int64),
    )
    calendar, search = new_calendar(len(grid.x) or patches), new_search(grid, most_ends)
    in_floats = Clock(*map(float, clock))  # type: ignore[arg-type]  # one type, so one compilation
    job = Job(program, cookbook(), in_floats, seating, grid, calendar, search, state, log)
    return scheduler.run(job), log
