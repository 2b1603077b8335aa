"""A placed machine, as a schedule sees it."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from layouts.machine.grid import Tile
from layouts.surgery.stores import BARE_STORE_DEPTH, FULL_STORE_DEPTH

_NOWHERE = Tile(-(10**9), 0)  # the place of a patch that is not used


class Store(NamedTuple):
    """Where a factory's states wait.

    Attributes:
        ports: The three corridor tiles, in a line, that its first row touches.
        outward: The step from a port into the store. The factory lies further that way.
        full: It has room for a Toffoli's delayed choices (see stores.py).
    """

    ports: tuple[Tile, Tile, Tile]
    outward: Tile
    full: bool

    @property
    def depth(self) -> int:
        """Its rows of three tiles."""
        return FULL_STORE_DEPTH if self.full else BARE_STORE_DEPTH

    def tile(self, column: int, row: int) -> Tile:
        """One of its tiles. Row -1 is the ports, and row `depth` the front of the factory."""
        (x, y), (dx, dy) = self.ports[column], self.outward
        return Tile(x + (row + 1) * dx, y + (row + 1) * dy)


@dataclass(frozen=True, eq=False)
class Site:
    """Any arrangement of corridors, patches and stores.

    Attributes:
        corridors: The tiles that routes may use. They must be connected.
        places: The x and y of each patch. Each that is used needs a corridor beside it.
        sideways: The patches that start and end a piece with their Z edges to the east and west.
            The others have them to the north and south.
        helpers: Pairs of patches for ancillas. The first of each needs a corridor to its north or
            south and one to its east or west.
        stores: One for each factory.
    """

    corridors: frozenset[Tile]
    places: NDArray[np.int64]
    sideways: Set[int]
    helpers: Sequence[tuple[int, int]]
    stores: Sequence[Store]

    @cached_property
    def patches(self) -> list[Tile | None]:
        """The tile of each patch, or None if it is not used."""
        return [None if x == _NOWHERE.x else Tile(x, y) for x, y in self.places.tolist()]


def places_of(tiles: Iterable[Tile | None]) -> NDArray[np.int64]:
    """Tiles as the `places` of a site."""
    numbers = chain.from_iterable(tile or _NOWHERE for tile in tiles)
    return np.fromiter(numbers, np.int64).reshape(-1, 2)


def around(tile: Tile) -> tuple[Tile, Tile, Tile, Tile]:
    """The tiles to the north, south, west and east."""
    x, y = tile
    return Tile(x, y - 1), Tile(x, y + 1), Tile(x - 1, y), Tile(x + 1, y)
