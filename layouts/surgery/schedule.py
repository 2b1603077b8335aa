"""Route a piece on a site: the calls that the rest of `layouts` makes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from layouts.surgery import scheduler
from layouts.surgery.bitboard import new_bitboard
from layouts.surgery.encoding import cookbook
from layouts.surgery.events import Event
from layouts.surgery.gadget_arrays import GadgetArrays
from layouts.surgery.job import Clock, Log, version
from layouts.surgery.numbering import corridors_of, require_fit, seating_of
from layouts.surgery.piece import Piece
from layouts.surgery.site import Site, places_of
from layouts.surgery.transcript import events_of

__all__ = ["Clock", "Schedule", "route", "unhindered"]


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
        tiles = corridors_of(self.site.corridors).tiles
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


def _run(
    program: GadgetArrays, site: Site | None, clock: Clock, turns: int = 0, tiles: int = 0
) -> tuple[float, Log]:
    """With no site, nothing is routed. The log has room for so many `turns` and `tiles`."""
    if site:
        seating, grid = seating_of(site), corridors_of(site.corridors).grid
        require_fit(program, seating)
    else:
        places = places_of([None]).repeat(program.patches.max(initial=0) + 1, axis=0)
        nowhere = Site(frozenset(), places, set(), [], [])
        seating, grid = seating_of(nowhere), corridors_of(nowhere.corridors).grid
        in_a_line = np.arange(len(seating.home))  # it is the patches that are booked
        grid = grid._replace(board=new_bitboard(in_a_line, 0 * in_a_line))
    in_floats = Clock(*map(float, clock))  # type: ignore[arg-type]  # one type, so one compilation
    return scheduler.run(program, cookbook(), in_floats, seating, grid, (turns, tiles), version())
