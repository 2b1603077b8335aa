"""All that we ask of bloq, the outside compiler from cubes and pipes to physical gates."""

import json
import tempfile
from collections import defaultdict
from functools import cached_property
from pathlib import Path

from layouts.errors import LayoutError
from layouts.physical.cubes import Block, Graph, Port

try:
    import stim
    from bloq import Block as BloqBlock
    from bloq import BlockGraph, BlockKind, Pipe, emit_stim, emit_stim_segments
    from bloq import compile as compile_graph
except ImportError as error:
    raise LayoutError(
        "Stim circuits need the packages bloq-py (not bloq) and stim; "
        "install them with: pip install 'qasmgen[stim]'"
    ) from error

# The cycles of a thin cube. A patch that is read in the basis which a merge has just measured needs
# some: with one, d = 11 falls to 10. bloq's manual finds that two do for d = 13, and three for 17.
_THIN = "d/6+1"
_DIRECTIONS = {
    (1, 0, 0): "+X",
    (-1, 0, 0): "-X",
    (0, 1, 0): "+Y",
    (0, -1, 0): "-Y",
    (0, 0, 1): "+Z",
}


class Compiled:
    """A graph on rotated surface codes of an odd distance."""

    def __init__(self, graph: Graph, distance: int) -> None:
        self.graph, self.distance = graph, distance
        self._blocks = BlockGraph()
        for position, block in graph.blocks.items():
            height = _THIN if block.thin else "d"
            self._blocks.add_block(BloqBlock(position, _kind(block), height))
        for source, target, hadamard in graph.pipes:
            x, y, z = (to - start for start, to in zip(source, target, strict=True))
            self._blocks.add_pipe(Pipe(source, _DIRECTIONS[x, y, z], hadamard))
        self._program = compile_graph(self._blocks, distance)

    def circuit(self, error_rate: float | None = None) -> stim.Circuit:
        """The circuit with its detectors and observables.

        Each gate, reset, measurement and wait fails at `error_rate`. The ports have no noise.
        """
        return emit_stim(self._program, noise=error_rate)

    @cached_property
    def observables(self) -> dict[int, dict[Port, str]]:
        """The logical Pauli that each observable of the circuit has at each port, by its index."""
        segments = emit_stim_segments(self._program).segments
        texts: dict[int | None, str] = {segment.node_id: segment.text for segment in segments}
        found: defaultdict[int, dict[Port, str]] = defaultdict(dict)
        lowest = min(z for _, _, z in self.graph.blocks)  # the compiler counts z from there
        for (x, y, z), port in self.graph.ports.items():
            parities = defaultdict[int, int](int)
            for line in stim.Circuit(texts[self._program.node_by_block((x, y, z - lowest))]):
                if line.name == "OBSERVABLE_INCLUDE":
                    # A logical operator has an odd weight, so its Paulis multiply to itself.
                    for target in line.targets_copy():
                        parities[int(line.gate_args_copy()[0])] ^= "IXZY".index(target.pauli_type)
            for index, parity in parities.items():
                found[index][port] = "IXZY"[parity]
        return dict(sorted(found.items()))

    def blog(self) -> str:
        """The graph in BLOG, the compiler's own format."""
        return self._blocks.to_text()

    def gltf(self) -> dict:
        """The graph as a glTF model."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.gltf")
            self._blocks.export_gltf(path)
            return json.loads(path.read_bytes())


def _kind(block: Block) -> BlockKind:
    if block.turns_by:
        return BlockKind.patch_rotation(block.kind[0], block.turns_by)
    return BlockKind.parse(block.kind)
