"""A machine's geometry, as users and pictures see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Tile(NamedTuple):
    """A square of d x d data qubits. x grows eastwards and y southwards."""

    x: int
    y: int


@dataclass(frozen=True)
class Factory:
    """A rectangle of tiles whose states leave at `outlet`, and at the tiles on either side of it.

    `feeder` is the corridor from there to the core.
    """

    corner: Tile
    width: int
    height: int
    outlet: Tile
    feeder: tuple[Tile, ...] = field(repr=False)

    @property
    def tiles(self) -> list[Tile]:
        """Every tile of the rectangle."""
        x, y = self.corner
        return [Tile(x + i, y + j) for j in range(self.height) for i in range(self.width)]


@dataclass(frozen=True)
class Region:
    """A rectangle of tiles with one use: "compute", "hot storage" or "cold storage"."""

    name: str
    corner: Tile
    width: int
    height: int


@dataclass(frozen=True, repr=False)
class Floorplan:
    """Where everything is, during one piece of the program.

    Attributes:
        patches: The tile of each qubit.
        corridors: The tiles that routes may use.
        factories: Each with its store.
        registers: The workload's.
        regions: The rectangles of the compute region, hot storage and cold storage.
        helpers: The patches that are kept for ancillas.
        cold: The qubits that have no hot tile now. Cold patches are smaller, so they share tiles.
        blocks: The qubits in each part of a block that is at work, such as a lookup's row.
    """

    patches: tuple[Tile, ...]
    corridors: frozenset[Tile]
    factories: tuple[Factory, ...]
    registers: Mapping[str, Sequence[int]]
    regions: tuple[Region, ...] = ()
    helpers: tuple[Tile, ...] = ()
    cold: frozenset[int] = frozenset()
    blocks: Mapping[str, Sequence[int]] = field(default_factory=dict)
