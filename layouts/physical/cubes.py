"""A window as a graph of cubes and pipes, in which z is time.

A cube is a tile for a step. Its kind names the boundaries that face x, y and z: a patch "ZXX" has
Z boundaries east and west, so its logical Z runs along its north and south edges. A pipe in z
keeps a patch alive, and one in x or y merges two cubes.

A wall, between the X and Z ends of one merge, is never built as a seam, which would leave about
3/4 of the distance. The patch behind it takes a transversal H, which swaps the bases of its edges.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

from networkx.utils import UnionFind

from layouts.errors import LayoutError
from layouts.machine.grid import Tile
from layouts.physical.window import OPEN, OTHER_BASIS, TURN_STEPS, Merge, Patch, Window

Position = tuple[int, int, int]
PORT = "Port"


class Block(NamedTuple):
    """A cube such as "ZXX", a `PORT`, or "Y", which prepares or reads a patch in that basis.

    A `thin` cube lasts only a few cycles. A block that turns its patch lasts two steps, and leaves
    it on the tile that lies `turns_by` away.
    """

    kind: str
    thin: bool = False
    turns_by: tuple[int, int] | None = None


class Pipe(NamedTuple):
    """Joins two neighbouring blocks. One in z may take a transversal H."""

    source: Position
    target: Position
    hadamard: bool = False


class Port(NamedTuple):
    """Where a patch enters the window, or leaves it."""

    patch: Patch
    leaves: bool


@dataclass
class Graph:
    """Blocks by their position, and the pipes between them.

    `hadamards` has the tile and step of each H on a patch that was just busy. That step must wait
    for it, by a cycle.
    """

    blocks: dict[Position, Block] = field(default_factory=dict)
    pipes: list[Pipe] = field(default_factory=list)
    ports: dict[Position, Port] = field(default_factory=dict)
    hadamards: list[tuple[Tile, int]] = field(default_factory=list)


def graph_of(window: Window) -> Graph:
    """The cubes and pipes of a window.

    Only the geometry decides what a merge measures, so one that meets a wrong edge gives a graph
    with the wrong action.

    Raises:
        LayoutError: If a tile is used twice, or a merge is in pieces.
    """
    merged: defaultdict[Patch, dict[int, _Use]] = defaultdict(dict)
    bases = _bases(window.merges)
    for merge, basis in bases.items():
        for patch, beside, _ in merge.ends:
            use = _Use(basis, _edge(patch, merge.step, beside) != basis)
            if merged[patch].setdefault(merge.step, use) != use:
                raise LayoutError(f"two merges of step {merge.step} clash at {tuple(patch.tile)}")
    columns = [_Column(patch, merged[patch]) for patch in window.patches]
    layers = _layers(window, columns)
    graph = Graph()
    for column in columns:
        column.add_to(graph, layers)
    for merge, basis in bases.items():
        z, kind = layers[merge.step], 2 * basis + OTHER_BASIS[basis]
        for tile in sorted(merge.corridor):
            graph.blocks[*tile, z] = Block(kind)
        graph.pipes += [Pipe((*a, z), (*b, z)) for a, b in _tree(merge)]
    return graph


class _Use(NamedTuple):
    """A patch in a step: the basis of its merge, if any, and whether it is `flipped`.

    A flipped patch has taken an odd number of transversal H gates, for walls and gates together.
    """

    basis: str
    flipped: bool


def _bases(merges: Sequence[Merge]) -> dict[Merge, str]:
    """Merges that share a patch in a step must be built in one basis: that of the widest."""
    joined = UnionFind()
    for merge in merges:
        joined.union(*((merge.step, end.patch) for end in merge.ends))
    group = {merge: joined[merge.step, merge.ends[0].patch] for merge in merges}
    basis = {group[merge]: merge.basis for merge in sorted(merges, key=lambda m: len(m.ends))}
    return {merge: basis[group[merge]] for merge in merges}


def _edge(patch: Patch, step: int, beside: Tile) -> str:
    """The basis of the edge that faces a tile, if the patch is not flipped."""
    sideways = patch.sideways ^ bool(patch.turns_by(step) % 2)
    return "Z" if (beside.x == patch.tile.x) != sideways else "X"


def _tree(merge: Merge) -> list[tuple[Tile, Tile]]:
    """Pairs of neighbouring tiles that join the merge's ends, with no loop."""
    links = {frozenset((end.patch.tile, end.beside)) for end in merge.ends}
    neighbours = defaultdict(list)
    for a, b in links:
        neighbours[a].append(b)
        neighbours[b].append(a)
    for tile in merge.corridor:
        around = (Tile(tile.x + x, tile.y + y) for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1)))
        neighbours[tile] += merge.corridor.intersection(around)
    reached = [merge.ends[0].patch.tile]
    missing = {*merge.corridor, *(end.patch.tile for end in merge.ends)} - {reached[0]}
    pairs = []
    for tile in reached:
        for other in sorted(missing.intersection(neighbours[tile])):
            missing.remove(other)
            reached.append(other)
            pairs.append((tile, other))
    if missing:
        raise LayoutError(f"a merge of step {merge.step} does not reach {tuple(min(missing))}")
    return pairs


class _Column:
    """The blocks of one patch, from its `foot`, through a cube for each step, to its `cap`.

    A cube prepares or reads its patch by itself, but only in the basis that its merge does not
    measure. Anything else takes a foot or a cap.
    """

    def __init__(self, patch: Patch, merges: dict[int, _Use]) -> None:
        self.patch = patch
        flipped = bool(merges) and patch.prepared != OPEN and merges[min(merges)].flipped
        self.uses = {}
        for step in range(patch.start, patch.end):
            self.uses[step] = merges.get(step, _Use(OPEN, flipped))
            flipped = self.uses[step].flipped
        self.leaves_flipped = bool(len(patch.hadamards) % 2)
        self.prepared = _swapped(patch.prepared, self.uses[patch.start].flipped)
        self.read = _swapped(patch.read, flipped != self.leaves_flipped)

        self.faces = {step: OTHER_BASIS[use.basis] for step, use in self.uses.items()}
        self.turning = {step + i for step, _ in patch.turns for i in range(TURN_STEPS)}
        self.foot = not self._opens(patch.start, self.prepared)
        self.cap = not self._opens(patch.end - 1, self.read)

    def _opens(self, step: int, basis: str) -> bool:
        """Give the step's cube this basis in time, if it can have it."""
        if basis not in ("X", "Z") or step in self.turning or self.faces[step] not in (OPEN, basis):
            return False
        self.faces[step] = basis
        return True

    def add_to(self, graph: Graph, layers: dict[int, int]) -> None:
        patch, chain = self.patch, _Chain(graph, self.patch.sideways)
        first = self.uses[patch.start].flipped
        if self.prepared == OPEN:
            chain.port((*patch.tile, layers[patch.start] - 1), Port(patch, leaves=False))
        elif self.foot:
            chain.close((*patch.tile, layers[patch.start] - 1), self.prepared, first)
        spares = dict(patch.turns)
        for step, (_, flipped) in self.uses.items():
            if step in spares:
                chain.turn(patch.tile, spares[step], layers[step], layers[step + 2], flipped)
            elif step not in self.turning:
                chain.idle_until(layers[step])
                block = Block(chain.kind(flipped, self.faces[step] or "X"))
                chain.add((*patch.tile, layers[step]), block, flipped)
        top = (*patch.tile, layers[patch.end - 1] + 1)
        if self.read == OPEN:
            chain.port(top, Port(patch, leaves=True), self.leaves_flipped)
        elif self.cap:
            chain.close(top, self.read, chain.flipped)
        graph.hadamards += [(patch.tile, step) for step in self._hadamard_steps()]

    def _hadamard_steps(self) -> Iterator[int]:
        for (before, earlier), (step, later) in pairwise(self.uses.items()):
            if earlier.flipped != later.flipped and (earlier.basis or before in self.turning):
                yield step


def _swapped(basis: str, flipped: bool) -> str:
    return OTHER_BASIS[basis] if flipped else basis


class _Chain:
    """Adds one patch's blocks in order of time, with a pipe from each to the next."""

    def __init__(self, graph: Graph, sideways: bool) -> None:
        self._graph, self._sideways = graph, sideways
        self._last: Position | None = None
        self.flipped = False

    def kind(self, flipped: bool, face: str) -> str:
        return ("XZ" if self._sideways != flipped else "ZX") + face

    def add(self, position: Position, block: Block, flipped: bool) -> None:
        self._graph.blocks[position] = block
        if self._last:
            self._graph.pipes.append(Pipe(self._last, position, flipped != self.flipped))
        self._last, self.flipped = position, flipped

    def port(self, position: Position, port: Port, flipped: bool = False) -> None:
        self.add(position, Block(PORT), flipped)
        self._graph.ports[position] = port

    def close(self, position: Position, basis: str, flipped: bool) -> None:
        """Prepare or read the patch."""
        block = Block("Y") if basis == "Y" else Block(self.kind(flipped, basis), thin=True)
        self.add(position, block, flipped)

    def idle_until(self, z: int) -> None:
        """Cross the layers that are no step."""
        while self._last and self._last[2] + 1 < z:
            x, y, below = self._last
            self.add((x, y, below + 1), Block(self.kind(self.flipped, "X"), True), self.flipped)

    def turn(self, home: Tile, spare: Tile, first: int, last: int, flipped: bool) -> None:
        """Turn onto the spare tile from the layer `first`, and move back in the layer `last`."""
        self.idle_until(first)
        move = spare.x - home.x, spare.y - home.y
        self.add((*home, first), Block(self.kind(flipped, "X"), turns_by=move), flipped)
        self._last, self._sideways = (*spare, first + 1), not self._sideways
        self.idle_until(last)
        sides = self.kind(flipped, "")
        back = Block(sides + sides[0 if move[0] else 1])
        self.add((*spare, last), back, flipped)
        self.add((*home, last), back, flipped)


def _layers(window: Window, columns: list[_Column]) -> dict[int, int]:
    """The z of each step. Thin layers go between two steps where a foot or a cap needs the room."""
    stays = defaultdict(list)  # by tile: (start, end, foot, cap)
    for column in columns:
        patch = column.patch
        stays[patch.tile].append((patch.start, patch.end, column.foot, column.cap))
        for step, spare in patch.turns:
            stays[spare].append((step, step + TURN_STEPS, False, False))
    for merge in window.merges:
        for tile in merge.corridor:
            stays[tile].append((merge.step, merge.step + 1, False, False))
    thin = Counter[int]()  # by the step that follows them
    for tile, spans in stays.items():
        for (_, end, _, cap), (start, _, foot, _) in pairwise(sorted(spans)):
            if start < end:
                raise LayoutError(f"the schedule uses the tile {tuple(tile)} twice in step {start}")
            thin[start] = max(thin[start], cap + foot - (start - end))
    steps = range(window.start, window.end)
    return dict(zip(steps, accumulate(1 + thin[step] for step in steps), strict=True))
