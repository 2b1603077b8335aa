"""Route a piece on a site: the calls that the rest of `layouts` makes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np

from layouts.compiled import Integers
from layouts.machine.grid import Tile
from layouts.surgery import scheduler
from layouts.surgery.bitboard import new_bitboard
from layouts.surgery.encoding import CCZ_STORE, HELPER, MOST_MEASUREMENTS, T_STORE, cookbook
from layouts.surgery.events import Event
from layouts.surgery.gadget_arrays import GadgetArrays
from layouts.surgery.job import EITHER_WAY, SIDEWAYS, Clock, Job, Log, Progress, Seating, version
from layouts.surgery.piece import Piece
from layouts.surgery.router import Grid, new_calendar, new_search
from layouts.surgery.site import Site, around, places_of
from layouts.surgery.stores import STORE_WIDTH
from layouts.surgery.transcript import events_of

__all__ = ["Clock", "Schedule", "route", "unhindered"]

_LONG_AGO = -1e9


@dataclass(frozen=True, eq=False)
class Schedule:
    """A routed piece.

    Attributes:
        steps: Until its last ancilla is read, and every patch lies as it did at the start.
        routes: Its joint measurements, but for those inside stores.
        hadamards: The steps that must begin with a transversal H, and so last longer.
        tiles: Those of all its routes together.
    """

    piece: Piece
    site: Site
    clock: Clock
    steps: float
    routes: int
    hadamards: int
    tiles: int
    _turns: int

    def events(self, until: float = math.inf, *, corrections: bool = True) -> list[Event]:
        """All that happens on each tile, in program order.

        Args:
            until: Leave out the gadgets after the last one that starts before this step.
            corrections: Whether to list the Pauli corrections that teleported gates leave.
        """
        program = self.piece.program(self.clock.t_per_rotation)
        log = _run(program, self.site, self.clock, self._turns, self.tiles)[1]
        tiles = _corridors(self.site.corridors).tiles
        return events_of(self.piece.ordered, self.site, self.clock, log, tiles, until, corrections)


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
    flips = np.count_nonzero(np.bincount(log.flips[log.flips >= 0]))
    # A lookup's row stands under an H from its start to its end.
    flips += 2 * piece.lookups
    return Schedule(piece, site, clock, steps, routes, int(flips), tiles, turns)


def unhindered(piece: Piece, clock: Clock) -> float:
    """The steps that the piece takes with endless corridors, helpers and full stores."""
    return _run(piece.program(clock.t_per_rotation), None, clock)[0]


class _Corridors:
    """The tiles, numbered."""

    def __init__(self, corridors: frozenset[Tile]) -> None:
        self.tiles = sorted(corridors)
        places = _table(self.tiles, 2)
        # The map has an empty margin two tiles wide, which stands for everything beyond it.
        self._corner = places.min(axis=0, initial=0) - 2
        self._numbers = np.full(places.max(axis=0, initial=0) + 3 - self._corner, -1)
        self._around = np.array(around(Tile(0, 0))) @ (self._numbers.shape[1], 1)
        self._numbers[tuple((places - self._corner).T)] = np.arange(len(places))
        x, y = places.T.copy()
        self.grid = Grid(self.beside(places), x, y, new_bitboard(x, y))

    def number(self, places: Integers) -> Integers:
        """Those of an array of x and y, or -1."""
        return self._numbers.take(self._index(places))

    def beside(self, places: Integers) -> Integers:
        """Those of the four tiles round each place."""
        return self._numbers.take(self._index(places)[:, None] + self._around, mode="clip")

    def _index(self, places: Integers) -> Integers:
        x, y = (places - self._corner).T
        return np.ravel_multi_index((x, y), self._numbers.shape, mode="clip")


_corridors = lru_cache(maxsize=16)(_Corridors)


def _table(rows: Iterable[Iterable[int]], width: int) -> Integers:
    return np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, width)


@lru_cache(maxsize=16)  # many short pieces may run on one site
def _seating(site: Site) -> Seating:
    corridors, places = _corridors(site.corridors), site.places
    home = np.zeros(len(places), dtype=np.int64)
    home[[patch for patch in site.sideways if patch < len(places)]] = SIDEWAYS
    ports = _table((port for store in site.stores for port in store.ports), 2)
    return Seating(
        beside=corridors.beside(places),
        place=places,
        home=home,
        helpers=_table(site.helpers, 2),
        ports=corridors.number(ports).reshape(-1, STORE_WIDTH),
        full=np.array([store.full for store in site.stores], dtype=np.int64),
    )


def _check(program: GadgetArrays, seating: Seating) -> None:
    """Compiled code checks no index, so this must hold before it runs."""
    is_listed = program.patches.max(initial=-1) < len(seating.beside)
    seated = np.append(program.seated, seating.helpers)
    if not is_listed or (seating.beside[seated].max(axis=1) < 0).any():
        raise ValueError("a patch of the piece has no tile beside a corridor")
    if (seating.beside[seating.helpers[:, 0]].reshape(-1, 2, 2).max(axis=2) < 0).any():
        raise ValueError("a helper's first patch must show an X edge and a Z edge")
    if (seating.ports < 0).any():
        raise ValueError("a store's ports must be corridor tiles")
    if len(seating.helpers) and len(seating.ports):
        return
    stations = cookbook().recipes["station"][program.gadgets[:, 0], 1]
    if not len(seating.helpers) and (stations == HELPER).any():
        raise ValueError("the piece needs a helper")
    if not len(seating.ports) and np.isin(stations, (CCZ_STORE, T_STORE)).any():
        raise ValueError("the piece needs a factory")


def _run(
    program: GadgetArrays, site: Site | None, clock: Clock, turns: int = 0, tiles: int = 0
) -> tuple[float, Log]:
    """With no site, nothing is routed. The log has room for so many `turns` and `tiles`."""
    if site:
        seating, grid = _seating(site), _corridors(site.corridors).grid
        _check(program, seating)
    else:
        places = places_of([None]).repeat(program.patches.max(initial=0) + 1, axis=0)
        nowhere = Site(frozenset(), places, set(), [], [])
        seating, grid = _seating(nowhere), _corridors(nowhere.corridors).grid
        in_a_line = np.arange(len(seating.home))  # it is the patches that are booked
        grid = grid._replace(board=new_bitboard(in_a_line, 0 * in_a_line))
    patches, stores, gadgets = len(seating.home), len(seating.ports), len(program.gadgets)
    most_ends = 4 * int(np.diff(program.starts).max(initial=1)) + 2
    state = Progress(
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
    state.lying[seating.helpers] = EITHER_WAY
    log = Log(
        starts=np.zeros((gadgets, MOST_MEASUREMENTS)),
        sizes=np.zeros((gadgets, MOST_MEASUREMENTS), dtype=np.int64),
        stations=np.zeros((gadgets, 2), dtype=np.int64),
        flips=np.full(gadgets, -1),
        turns=np.zeros((turns, 5), dtype=np.int64),
        tiles=np.zeros(tiles, dtype=np.int64),
        counts=np.zeros(4, dtype=np.int64),
    )
    calendar, search = new_calendar(grid), new_search(grid, most_ends)
    in_floats = Clock(*map(float, clock))  # type: ignore[arg-type]  # one type, so one compilation
    job = Job(
        program, cookbook(), in_floats, seating, grid, calendar, search, state, log, version()
    )
    return scheduler.run(job), log
