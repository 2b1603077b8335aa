"""A window as files: a Stim circuit, the graph of its cubes and pipes, and a model of that."""

import json
import math

from layouts.errors import LayoutError
from layouts.physical.action import check_action
from layouts.physical.compiler import Compiled
from layouts.physical.cubes import Graph, Port, graph_of
from layouts.physical.window import Window

# In blocks times (d + 1)^2. A window of 80,000 took 250 MB of memory and wrote 50 MB.
_LARGEST = 600_000


def compile_window(window: Window, distance: int) -> Compiled:
    """Compile a window at an odd distance, and check that the circuit has its logical action.

    Raises:
        LayoutError: If the window is too large, is not legal, or does not do what it says.
    """
    graph = graph_of(window)
    _require_small(graph, distance)
    compiled = Compiled(graph, distance)
    check_action(window, compiled)
    return compiled


def texts_of(compiled: Compiled, error_rate: float, generator: str, title: str) -> dict[str, str]:
    """The text of each file, by its suffix. Each opens with the name of its `generator`."""
    heading = f"# Written by {generator}: {title!a}\n"
    legend = [
        f"# Distance {compiled.distance}, with uniform circuit noise of {error_rate:g}.\n",
        "# qN is the program's qubit N, counted from 0 without any that are left out as unused.\n",
        "# The observables are these logical Paulis, on the ports at (x, y, z):\n",
    ]
    names = {port: f"{_name(port)} {position}" for position, port in compiled.graph.ports.items()}
    for index, flow in compiled.observables.items():
        factors = ", ".join(f"{pauli} on {names[port]}" for port, pauli in flow.items())
        legend.append(f"# {index}: {factors}\n")
    model = compiled.gltf()
    asset = {"generator": generator, **model.pop("asset")}
    return {
        ".stim": "".join([heading, *legend, str(compiled.circuit(error_rate)), "\n"]),
        ".blog": heading + compiled.blog(),
        ".gltf": json.dumps({"asset": asset, **model}),
    }


def _name(port: Port) -> str:
    return f"{port.patch.name} {'out' if port.leaves else 'in'}"


def _require_small(graph: Graph, distance: int) -> None:
    blocks, most = len(graph.blocks), _LARGEST // (distance + 1) ** 2
    if blocks <= most:
        return
    advice = "take fewer steps"
    odd = range(3, math.isqrt(_LARGEST // blocks), 2)  # the distances at which these would fit
    if odd:
        advice += f", or a smaller distance (at most {odd[-1]})"
    raise LayoutError(
        f"these steps have {blocks:,} blocks, and at distance {distance} at most {most:,} can be "
        f"compiled; {advice}"
    )
