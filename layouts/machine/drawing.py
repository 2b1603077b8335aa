"""A layout and a schedule, in the coordinates that users and pictures see."""

import math

from layouts.machine.grid import Factory, Floorplan, Region, Tile
from layouts.machine.layout import Layout


def floorplan_of(layout: Layout, factories: tuple[Factory, ...], cold_tiles: float) -> Floorplan:
    """Cold storage is a rectangle of its area, with its qubits spread evenly over it."""
    core, qubits = layout.core, layout.workload.qubits
    regions, seats = core.regions(), dict(enumerate(layout.patches))
    if layout.cold:
        width = math.ceil(cold_tiles / core.height)
        regions.append(Region("cold storage", Tile(core.width, 0), width, core.height))
        for number, qubit in enumerate(sorted(layout.cold)):
            x, y = divmod(number * width * core.height // len(layout.cold), core.height)
            seats[qubit] = Tile(core.width + x, y)
    feeders = {tile for factory in factories for tile in factory.feeder}
    return Floorplan(
        patches=tuple(filter(None, (seats[qubit] for qubit in range(qubits)))),
        corridors=core.corridors(layout.patches) | feeders,
        factories=factories,
        registers=layout.workload.registers,
        regions=tuple(regions),
        helpers=tuple(filter(None, layout.patches[qubits:])),
        cold=layout.cold,
    )
