"""A site in the numbers that the compiled scheduler works with."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from layouts.compiled import Integers, compiled_brief
from layouts.machine.grid import Tile
from layouts.surgery.bitboard import new_bitboard
from layouts.surgery.encoding import CCZ_STORE, HELPER, T_STORE, cookbook
from layouts.surgery.gadget_arrays import GadgetArrays
from layouts.surgery.job import SIDEWAYS, Seating
from layouts.surgery.router import Grid
from layouts.surgery.site import Site, around, places_of
from layouts.surgery.stores import STORE_WIDTH

_HERE, _AROUND = places_of([Tile(0, 0)]), places_of(around(Tile(0, 0)))


class Corridors:
    """The tiles, numbered."""

    def __init__(self, corridors: frozenset[Tile]) -> None:
        self.tiles = sorted(corridors)
        places = places_of(self.tiles)
        # The map has an empty margin, which stands for everything beyond it.
        self._corner = places.min(axis=0, initial=0) - 1
        self._numbers = np.full(places.max(axis=0, initial=0) + 2 - self._corner, -1)
        self._numbers[tuple((places - self._corner).T)] = np.arange(len(places))
        x, y = places.T.copy()
        self.grid = Grid(self.beside(places), x, y, new_bitboard(x, y), sum(self._numbers.shape))

    def number(self, places: Integers) -> Integers:
        """Those of an array of x and y, or -1."""
        return _looked_up(self._numbers, self._corner, places, _HERE)

    def beside(self, places: Integers) -> Integers:
        """Those of the four tiles round each place."""
        return _looked_up(self._numbers, self._corner, places, _AROUND)


@compiled_brief
def _looked_up(numbers: Integers, corner: Integers, places: Integers, steps: Integers) -> Integers:
    """What a map has at each step from each place."""
    found = np.empty((len(places), len(steps)), np.int64)
    for i in range(len(places)):
        for j in range(len(steps)):
            x = min(max(places[i, 0] + steps[j, 0] - corner[0], 0), numbers.shape[0] - 1)
            y = min(max(places[i, 1] + steps[j, 1] - corner[1], 0), numbers.shape[1] - 1)
            found[i, j] = numbers[x, y]
    return found


@compiled_brief
def _are_seated(patches: Integers, beside: Integers) -> bool:
    """Whether each has a corridor beside it."""
    for patch in patches:
        if max(beside[patch, 0], beside[patch, 1], beside[patch, 2], beside[patch, 3]) < 0:
            return False
    return True


corridors_of = lru_cache(maxsize=16)(Corridors)


@lru_cache(maxsize=16)  # many short pieces may run on one site
def seating_of(site: Site) -> Seating:
    """Its patches, helpers and ports."""
    corridors, places = corridors_of(site.corridors), site.places
    home = np.zeros(len(places), dtype=np.int64)
    home[[patch for patch in site.sideways if patch < len(places)]] = SIDEWAYS
    ports = places_of(port for store in site.stores for port in store.ports)
    return Seating(
        beside=corridors.beside(places),
        place=places,
        home=home,
        helpers=np.array(site.helpers, dtype=np.int64).reshape(-1, 2),
        ports=corridors.number(ports).reshape(-1, STORE_WIDTH),
        full=np.array([store.full for store in site.stores], dtype=np.int64),
    )


def require_fit(program: GadgetArrays, seating: Seating) -> None:
    """Compiled code checks no index, so this must hold before it runs."""
    is_listed = program.patches.max(initial=-1) < len(seating.beside)
    seated = np.append(program.seated, seating.helpers)
    if not is_listed or not _are_seated(seated, seating.beside):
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
