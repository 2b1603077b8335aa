"""Lay a block out: move its patches about, and keep each move after which it routes no slower.

A placement by distances cannot see which routes cross, and in a small compute region that decides
the pace of a lookup or an adder. The router is quick enough to be asked instead.
"""

import random
from dataclasses import replace

from layouts.machine.grid import Tile
from layouts.surgery.gadget_arrays import spelled_out
from layouts.surgery.gadgets import WIDE, touched
from layouts.surgery.piece import Piece
from layouts.surgery.schedule import Clock, route
from layouts.surgery.site import Site, around


def rearrange(piece: Piece, site: Site, clock: Clock, trials: int) -> dict[Tile, Tile]:
    """Exchange patches that show both kinds of edge, so that the piece takes fewer steps.

    Args:
        piece: What the site is to suit.
        site: The placement to start from.
        clock: The times of the decoder and the factories.
        trials: The most exchanges to try. Each routes the piece once.

    Returns:
        The new tile of each patch that moves, by its old one. It is the same every time.
    """
    seats = [p for p, tile in enumerate(site.patches) if tile and _has_both_edges(tile, site)]
    steps = (step for gadget in piece.ordered for step in spelled_out(gadget, 1))
    operands = (operand.patches for step in steps for operand in touched(step))
    used = {patch for patches in operands if len(patches) <= WIDE for patch in patches}
    movers = sorted(used.union(*site.helpers).intersection(seats))
    making = piece.ccz_states * clock.ccz_period
    making += piece.t_states(clock.t_per_rotation) * clock.t_period
    generator, best = random.Random(0), route(piece, site, clock)
    for _ in range(trials if movers else 0):
        if best.steps * len(site.stores) <= making:  # The factories set the pace.
            break
        places, a, b = best.site.places.copy(), generator.choice(movers), generator.choice(seats)
        places[[a, b]] = places[[b, a]]
        trial = route(piece, replace(site, places=places), clock)
        if trial.steps <= best.steps:
            best = trial
    moves = zip(site.patches, best.site.patches, strict=True)
    return {old: new for old, new in moves if old and new and old != new}


def _has_both_edges(tile: Tile, site: Site) -> bool:
    north, south, west, east = (side in site.corridors for side in around(tile))
    return (north or south) and (west or east)
