"""The tile grid: a compute region with factories round it, and hot storage to its east.

F F F F F F F F F
F F F F F F F F F   s s s s      . corridor
. . . . . . . . . . . . . .      c a patch that shows an X edge and a Z edge
. c c . c c . c c . s s s s      s a patch that shows one edge, to a dead-end aisle
. c c . c c . c c . s s s s      F a factory
. . . . . . . . . . . . . .
F F F F F F F F F   s s s s
F F F F F F F F F

A wide program gets factories inside the machine too, so that no magic state has far to go. They
stand in walls that part the compute region into bays. In a wall, one factory faces west, the next
faces east, and then comes a passage.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product, starmap
from typing import NamedTuple, TypeVar

import numpy as np

from layouts.machine.grid import Factory, Region, Tile

Coordinate = TypeVar("Coordinate", int, np.ndarray)

MAX_FACTORIES = 2048
FACTORY_WIDTH = 3  # a tile for each qubit of a CCZ state; also the height of a row of blocks
_WALL_PERIOD = 2 * FACTORY_WIDTH + 1
_INNER_SHARE = 0.7  # of the factories, where there are walls; the rest serve the outer bays
# A compute region whose height over width is off by a factor e must save this share of the tiles.
# With several bays it is off from a square, and with one from the shape that the search has chosen.
_SQUARENESS, _STEADINESS = 0.05, 0.5
_GOLDEN = (math.sqrt(5) - 1) / 2


class FactoryPort(NamedTuple):
    """Where a factory can stand: the corridor tile before its middle, and the way to it.

    With `is_inner`, it stands inside the machine.
    """

    tile: Tile
    outward: Tile
    is_inner: bool

    @property
    def tiles(self) -> tuple[Tile, Tile, Tile]:
        """The corridor tiles along the factory's front."""
        (x, y), dx, dy = self.tile, abs(self.outward.y), abs(self.outward.x)
        return Tile(x - dx, y - dy), self.tile, Tile(x + dx, y + dy)

    def factory(self, depth: int) -> Factory:
        """The factory here, with so many rows of tiles."""
        (x, y), (dx, dy) = self.tile, self.outward
        first = self.tiles[0]
        corner = Tile(first.x + min(dx, dx * depth), first.y + min(dy, dy * depth))
        width, height = (depth, FACTORY_WIDTH) if dx else (FACTORY_WIDTH, depth)
        return Factory(corner, width, height, Tile(x + dx, y + dy), (self.tile,))


@dataclass(frozen=True)
class Core:
    """Everything hot but the factories.

    Attributes:
        rows: The rows of blocks, with a corridor between each two and along both rims.
        columns: The columns of blocks in each bay.
        stored: The seats of hot storage.
        bays: The parts of the compute region, with a wall of factories between each two.
        block: The patches side by side in a block, 1 or 2.
        depth: The tiles from the front of an inner factory to its back.

    >>> core = Core(rows=1, columns=3, stored=16)  # as drawn above
    >>> core.tiles, len(core.compute_seats), len(core.storage_seats)
    (64, 12, 16)
    """

    rows: int
    columns: int
    stored: int = 0
    bays: int = 1
    block: int = 2
    depth: int = 8

    def holding(self, compute: int, stored: int, factories: int) -> "Core":
        """A core of this style with room for so many, on few tiles and of about this shape."""
        aspect = self.height / self.width if self.bays == 1 else 1
        return _holding(replace(self, rows=1, columns=1, stored=stored), compute, factories, aspect)

    def with_rows(self, rows: int, compute: int, factories: int) -> "Core":
        """A core of this style and these rows, with at least so many seats and ports."""
        core = replace(self, rows=rows, columns=1)
        rim_ports = max(factories - core.most_factories, 0) // (2 * self.bays)
        for_ports = FACTORY_WIDTH * rim_ports // (self.block + 1)
        core = replace(core, columns=max(math.ceil(compute / core.compute), for_ports))
        while core.most_factories < factories:
            core = replace(core, columns=core.columns + 1)
        return core

    def with_depth(self, depth: int) -> "Core":
        """The same core, with walls of another depth."""
        return _with_depth(self, depth)

    @property
    def compute(self) -> int:
        """The seats of the compute region."""
        return 2 * self.block * self.rows * self.columns * self.bays

    @property
    def height(self) -> int:
        """That of the compute region."""
        return 3 * self.rows + 1

    @property
    def width(self) -> int:
        """That of the compute region, walls included."""
        return self._bay_start(self.bays) - self.depth + self._doubled_spine

    @property
    def has_east_ports(self) -> bool:
        """Whether factories may stand on the eastern rim too."""
        return self.bays > 1 and not self.stored

    @property
    def most_factories(self) -> int:
        """The number of its ports."""
        rims = 2 * self.bays * (self._bay_width // FACTORY_WIDTH)
        return rims + self.rows * (1 + self.has_east_ports) + (self.bays - 1) * len(self._wall_rows)

    @property
    def tiles(self) -> int:
        """Patches and corridors, which all count towards the error."""
        storage = self.stored + math.ceil(self.stored / 2)
        return self.width * self.height - self.wall_tiles + storage

    @property
    def wall_tiles(self) -> int:
        """The room for factories inside the machine, which is paid for whether used or not."""
        return (self.bays - 1) * len(self._wall_rows) * FACTORY_WIDTH * self.depth

    @cached_property
    def compute_seats(self) -> list[Tile]:
        """Down each column in turn."""
        xs = [
            self._bay_start(bay) + 1 + (self.block + 1) * column + side
            for bay in range(self.bays)
            for column in range(self.columns)
            for side in range(self.block)
        ]
        return [Tile(x, y) for x in xs for y in range(self.height) if y % 3]

    @cached_property
    def storage_seats(self) -> list[Tile]:
        """Down each column in turn, so that neighbours in a register use different aisles."""
        ys = [y for y in range(-1, self.height + 1) if y % 3]
        xs = range(self.width, self.width + math.ceil(self.stored / len(ys)))
        return [Tile(x, y) for x in xs for y in ys][: self.stored]

    @cached_property
    def corridors(self) -> frozenset[Tile]:
        """The tiles that routes may use."""
        tiles = set(starmap(Tile, product(range(self.width), range(self.height))))
        tiles.update(Tile(x, y + 1) for x, y in self.storage_seats if y % 3 == 2)
        walls = (port.factory(self.depth).tiles for port in self.ports if port.is_inner)
        return frozenset(tiles.difference(self.compute_seats, *walls))

    @cached_property
    def ports(self) -> list[FactoryPort]:
        """In the order of use. One bay fills its rims from the middle, and several fill evenly."""
        rims = [
            FactoryPort(Tile(self._bay_start(bay) + x, y), Tile(0, dy), False)
            for y, dy in ((0, -1), (self.height - 1, 1))
            for bay in range(self.bays)
            for x in range(1, self._bay_width - 1, FACTORY_WIDTH)
        ]
        west = [FactoryPort(Tile(0, 3 * row + 1), Tile(-1, 0), False) for row in range(self.rows)]
        if self.bays == 1:
            rims.sort(key=lambda port: (abs(2 * port.tile.x + 1 - self.width), port.tile))
            return rims + sorted(west, key=lambda port: abs(2 * port.tile.y + 1 - self.height))
        inner = [
            FactoryPort(Tile(x - self.depth - 1, y), Tile(1, 0), True)
            if row % 2
            else FactoryPort(Tile(x, y), Tile(-1, 0), True)
            for x in map(self._bay_start, range(1, self.bays))
            for row, y in enumerate(self._wall_rows)
        ]
        east = [
            FactoryPort(Tile(self.width - 1, y), Tile(1, 0), False)
            for (_, y), _, _ in west
            if self.has_east_ports
        ]
        return _evenly(inner) + _evenly(west + rims + east)

    def stretch(self, x: Coordinate, y: Coordinate) -> tuple[Coordinate, Coordinate]:
        """Which piece of corridor, between two crossings, a seat has to its north or south."""
        return x // (self.block + 1), (y + 1) // 3

    def regions(self) -> list[Region]:
        """Each bay, and then hot storage."""
        regions = [
            Region("compute", Tile(self._bay_start(bay), 0), self._bay_width, self.height)
            for bay in range(self.bays)
        ]
        regions[-1] = replace(regions[-1], width=self._bay_width + self._doubled_spine)
        if self.stored:
            width = math.ceil(self.stored / 2 / (self.rows + 1))
            regions.append(Region("hot storage", Tile(self.width, -1), width, self.height + 2))
        return regions

    @property
    def _bay_width(self) -> int:
        return 1 + (self.block + 1) * self.columns

    def _bay_start(self, bay: int) -> int:
        return bay * (self._bay_width + self.depth)

    @property
    def _doubled_spine(self) -> bool:
        """A roomy core has a second corridor where it meets the aisles."""
        return self.block == 1 and self.stored > 0

    @property
    def _wall_rows(self) -> list[int]:
        """The middle y of each factory in a wall. The rims pass it at both ends."""
        middles = range(2, self.height - 2)
        return [y for y in middles if y % _WALL_PERIOD in (2, 2 + FACTORY_WIDTH)]


def _evenly(ports: list[FactoryPort]) -> list[FactoryPort]:
    """In such an order that any first few are spread over the list."""
    return [ports[i] for i in sorted(range(len(ports)), key=lambda i: i * _GOLDEN % 1)]


@lru_cache(maxsize=64)  # the same object, so that its tiles are listed once
def _with_depth(core: Core, depth: int) -> Core:
    return replace(core, depth=depth)


@lru_cache(maxsize=1024)
def _holding(style: Core, compute: int, factories: int, aspect: float) -> Core:
    if style.bays > 1:
        height = _INNER_SHARE * factories / (style.bays - 1) * _WALL_PERIOD / 2
        # At 0.7 of that height, four bays for 25 lanes have under half of their factories inside.
        rows = range(max(round(0.78 * height / 3), 2), round(1.15 * height / 3) + 3)
    else:  # with one row, any route from rim to rim would cut the machine in two
        rows = range(min(2, math.ceil(compute / 8)), math.isqrt(compute) + 2)

    def cost(core: Core) -> float:
        penalty = _SQUARENESS if core.bays > 1 else _STEADINESS
        shape = 1 + penalty * math.log(core.height / core.width / aspect) ** 2
        return (core.tiles + core.wall_tiles) * shape

    return min((style.with_rows(each, compute, factories) for each in rows), key=cost)
