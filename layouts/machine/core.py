"""The tile grid: a compute region with factories round it, and hot storage to its east.

F F F F F F F F F
F F F F F F F F F   s s s s      . corridor
. . . . . . . . . . . . . .      c a patch that shows an X edge and a Z edge
. c c . c c . c c . s s s s      s a patch that shows one edge, to a dead-end aisle
. c c . c c . c c . s s s s      F a factory
. . . . . . . . . . . . . .
F F F F F F F F F   s s s s
F F F F F F F F F

More factories stand in walls that run from north to south. The first is in the west and the second
in the east. A wide program gets inner walls too, so that no magic state has far to go. Those stand
back to back, with passages through them, and part the compute region into bays.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from layouts.machine.grid import Factory, Region, Tile

MAX_FACTORIES = 2048
FACTORY_WIDTH = 3  # a tile for each qubit of a CCZ state; also the height of a row of blocks
_APRON = 2  # corridors side by side along a wall, so that one route does not shut all its ports
_ROWS_PER_PASSAGE = 6
_SQUARENESS = 0.05  # a compute region e times as tall as wide must save this share of the tiles
_GOLDEN = (math.sqrt(5) - 1) / 2


class Port(NamedTuple):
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
        stored: The seats of hot storage. An eastern wall leaves no side for any.
        walls: The columns of factories, besides those along the north and south rims.
        block: The patches side by side in a block, 1 or 2.
        depth: The tiles from the front of an inner factory to its back.

    >>> core = Core(rows=1, columns=3, stored=16)  # as drawn above
    >>> core.tiles, len(core.compute_seats), len(core.storage_seats), len(core.ports)
    (64, 12, 16, 6)
    """

    rows: int
    columns: int
    stored: int = 0
    walls: int = 0
    block: int = 2
    depth: int = 8

    def holding(self, compute: int, stored: int, factories: int) -> "Core":
        """A core of this style with room for so many, on few tiles and about square."""
        return _holding(replace(self, rows=1, columns=1, stored=stored), compute, factories)

    def with_rows(self, rows: int, compute: int, factories: int) -> "Core":
        """A core of this style and these rows, with at least so many seats and ports."""
        core = replace(self, rows=rows, columns=1)
        for_seats = math.ceil(compute / core.compute)
        more_ports = math.ceil(max(factories - core.most_factories, 0) / 2 / self._bays)
        for_ports = 1 + max(FACTORY_WIDTH * (more_ports - 1), 0) // (self.block + 1)
        core = replace(core, columns=max(for_seats, for_ports))
        while core.most_factories < factories:
            core = replace(core, columns=core.columns + 1)
        return core

    def with_depth(self, depth: int) -> "Core":
        """The same core, with inner walls of another depth."""
        return _with_depth(self, depth)

    @property
    def compute(self) -> int:
        """The seats of the compute region."""
        return 2 * self.block * self.rows * self.columns * self._bays

    @property
    def height(self) -> int:
        return 3 * self.rows + 1

    @property
    def has_east_wall(self) -> bool:
        return self.walls > 0 and not self.walls % 2

    @property
    def most_factories(self) -> int:
        rims = 2 * sum(self._bay_width(bay) // FACTORY_WIDTH for bay in range(self._bays))
        return rims + self.walls * self.rows - 2 * (self._bays - 1) * len(self._passages)

    @cached_property
    def tiles(self) -> int:
        """Patches and corridors, which all count towards the error."""
        passages = len(self._passages) * FACTORY_WIDTH * 2 * self.depth * (self._bays - 1)
        storage = self.stored + math.ceil(self.stored / 2)
        return sum(map(self._bay_width, range(self._bays))) * self.height + passages + storage

    @property
    def inner_wall_tiles(self) -> int:
        """The room for factories inside the machine, which is paid for whether used or not."""
        rows = self.height - FACTORY_WIDTH * len(self._passages)
        return 2 * self.depth * (self._bays - 1) * rows

    @cached_property
    def compute_seats(self) -> list[Tile]:
        """Down each column in turn."""
        xs = [
            self._bay_start(bay) + self._apron + (self.block + 1) * column + side
            for bay in range(self._bays)
            for column in range(self.columns)
            for side in range(self.block)
        ]
        return [Tile(x, y) for x in xs for y in range(self.height) if y % 3]

    @cached_property
    def storage_seats(self) -> list[Tile]:
        """Down each column in turn, so that neighbours in a register use different aisles."""
        ys = [y for y in range(-1, self.height + 1) if y % 3]
        places = (divmod(seat, len(ys)) for seat in range(self.stored))
        return [Tile(self.east + column, ys[row]) for column, row in places]

    @cached_property
    def corridors(self) -> frozenset[Tile]:
        tiles = {
            Tile(self._bay_start(bay) + x, y)
            for bay in range(self._bays)
            for x in range(self._bay_width(bay))
            for y in range(self.height)
        }
        tiles.update(
            Tile(self._bay_start(bay) - 1 - x, FACTORY_WIDTH * row + y)
            for bay in range(1, self._bays)
            for row in self._passages
            for x in range(2 * self.depth)
            for y in range(FACTORY_WIDTH)
        )
        tiles.update(Tile(x, (y + 1) // 3 * 3) for x, y in self.storage_seats)
        return frozenset(tiles.difference(self.compute_seats))

    @cached_property
    def ports(self) -> list[Port]:
        """In the order of use. With no wall they fill from the middle, and otherwise evenly."""
        ports = [
            Port(Tile(self._bay_start(bay) + x, y), Tile(0, dy), False)
            for bay in range(self._bays)
            for x in range(1, self._bay_width(bay) - 1, FACTORY_WIDTH)
            for y, dy in ((0, -1), (self.height - 1, 1))
        ]
        if not self.walls:
            return sorted(ports, key=lambda port: abs(2 * port.tile.x + 1 - self.east))
        ports.sort(key=lambda port: port.tile.y)
        for wall in range(self.walls):
            bay, east = divmod(wall, 2)
            x = self._bay_start(bay) + east * (self._bay_width(bay) - 1)
            inner = 0 < x < self.east - 1
            rows = sorted(set(range(self.rows)).difference(self._passages if inner else ()))
            outward = Tile(1 if east else -1, 0)
            ports += [Port(Tile(x, FACTORY_WIDTH * row + 1), outward, inner) for row in rows]
        return [ports[i] for i in sorted(range(len(ports)), key=lambda i: i * _GOLDEN % 1)]

    @property
    def east(self) -> int:
        """The first x past the last bay."""
        return self._bay_start(self._bays - 1) + self._bay_width(self._bays - 1)

    def regions(self) -> list[Region]:
        regions = [
            Region("compute", Tile(self._bay_start(bay), 0), self._bay_width(bay), self.height)
            for bay in range(self._bays)
        ]
        if self.stored:
            width = math.ceil(self.stored / 2 / (self.rows + 1))
            regions.append(Region("hot storage", Tile(self.east, -1), width, self.height + 2))
        return regions

    @property
    def _bays(self) -> int:
        return max((self.walls + 1) // 2, 1)

    @property
    def _apron(self) -> int:
        return _APRON if self.walls else 1

    def _bay_width(self, bay: int) -> int:
        """Its last corridor is doubled before a wall, and before a roomy core's hot storage."""
        doubled = 2 * bay + 1 < self.walls or (self.block == 1 and self.stored > 0)
        return self._apron + (self.block + 1) * self.columns + doubled

    def _bay_start(self, bay: int) -> int:
        return bay * (self._bay_width(0) + 2 * self.depth)

    @property
    def _passages(self) -> list[int]:
        """The rows at which an inner wall has corridors in place of factories."""
        count = math.ceil(self.rows / _ROWS_PER_PASSAGE)
        return [(2 * passage + 1) * self.rows // (2 * count) for passage in range(count)]


@lru_cache(maxsize=64)  # the same object, so that its tiles are listed once
def _with_depth(core: Core, depth: int) -> Core:
    return replace(core, depth=depth)


@lru_cache(maxsize=1024)
def _holding(style: Core, compute: int, factories: int) -> Core:
    def cost(core: Core) -> float:
        width = core.compute / core.rows / 2 * (core.block + 1) / core.block + 1
        shape = 1 + _SQUARENESS * math.log(core.height / width) ** 2
        return (core.tiles + core.inner_wall_tiles) * shape

    most = math.isqrt(compute) + math.ceil(factories / max(style.walls, 1) * bool(style.walls))
    # With one row, any route from rim to rim cuts the machine in two.
    rows = range(min(2, math.ceil(compute / 8)), most + 2)
    return min((style.with_rows(each, compute, factories) for each in rows), key=cost)
