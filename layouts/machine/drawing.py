"""A machine in the coordinates that users and pictures see."""

import math
from dataclasses import replace

from layouts.hardware.budget import Allocation
from layouts.hardware.device import qubits_per_tile
from layouts.machine.costing import Costing, core_of, store_depths
from layouts.machine.grid import Floorplan, Region, Tile
from layouts.machine.routed import Machine
from layouts.machine.timing import clock_of
from layouts.results import Route
from layouts.surgery.adders import adders_in
from layouts.surgery.gate_runs import in_runs
from layouts.surgery.piece import Piece
from layouts.surgery.routes import routes_of
from layouts.surgery.schedule import Clock, route
from layouts.surgery.site import Site
from layouts.workload import Segment

_MOST_STEPS = 200  # whose routes are listed


def drawing_of(
    machine: Machine, allocation: Allocation, costing: Costing
) -> tuple[Floorplan, tuple[Route, ...], str]:
    """The floorplan during the heaviest task, that task's routes, and its segment's name."""
    tasks, depth = machine.layout.graph.tasks, costing.factory_depth(allocation)
    number = max(range(len(tasks)), key=lambda number: tasks[number].weight)
    clock = clock_of(costing.hardware, allocation)
    schedule = route(tasks[number].main_piece, machine.sites(depth)(number), clock)
    cold_qubits = allocation.cold.qubits if allocation.cold else 0
    cold_tiles = cold_qubits / qubits_per_tile(costing.hardware, allocation.distance)
    plan = floorplan_of(machine, number, depth, cold_tiles)
    return (
        replace(plan, blocks=_blocks_in(schedule.piece, tasks[number].segment.source)),
        tuple(routes_of(schedule, machine.workload.qubits, until=_MOST_STEPS)),
        tasks[number].segment.name,
    )


def _blocks_in(piece: Piece, segment: Segment) -> dict[str, tuple[int, ...]]:
    """The parts of the piece's longest lookup, or of an adder that is most of its segment."""
    lookups = [gadget for gadget in piece.ordered if gadget.kind == "lookup"]
    if lookups:
        root, address, flags, row = max(lookups, key=lambda lookup: len(lookup.table)).operands
        return {
            "lookup address": address.patches,
            "lookup flags": root.patches + flags.patches,
            "lookup row": row.patches,
        }
    for adder in adders_in(in_runs(segment.operations)):
        if 2 * len(adder.carries) > segment.counts.toffolis:
            return {"addend": adder.addend, "adder carries": adder.carries, "sum": adder.total}
    return {}


def heaviest_pieces(
    machine: Machine, allocation: Allocation, costing: Costing
) -> dict[str, tuple[Piece, Site, Clock]]:
    """For each component, what it takes to route the task in which it spends the most time."""
    heaviest: dict[str, tuple[bool, float, int]] = {}
    for number, task in enumerate(machine.layout.graph.tasks):
        for name, share in task.segment.parts.items():
            claim = task.segment.takes_time, share * task.weight, -number
            heaviest[name] = max(heaviest.get(name, claim), claim)
    tasks, site_of = machine.layout.graph.tasks, machine.sites(costing.factory_depth(allocation))
    clock = clock_of(costing.hardware, allocation)
    return {
        name: (tasks[-n].main_piece, site_of(-n), clock) for name, (_, _, n) in heaviest.items()
    }


def floorplan_of(machine: Machine, task: int, factory_depth: int, cold_tiles: float) -> Floorplan:
    """The machine during one task.

    Cold storage is a rectangle of its area, with the qubits that have no seat spread over it.
    """
    design, qubits = machine.design, machine.workload.qubits
    core, site = core_of(design, factory_depth), machine.sites(factory_depth)(task)
    ports = zip(core.ports, store_depths(design), strict=False)
    factories = tuple(port.factory(factory_depth + store) for port, store in ports)
    regions, tiles = core.regions(), list(site.patches)
    cold = [qubit for qubit, tile in enumerate(tiles) if tile is None]
    if cold:
        last = regions[-1]
        # Where factories stand in the east, it touches the end of the southern corridor.
        top = core.height - 1 if core.has_east_ports else last.corner.y
        corner = Tile(last.corner.x + last.width, top)
        height = math.ceil(math.sqrt(cold_tiles)) if core.has_east_ports else last.height
        region = Region("cold storage", corner, math.ceil(cold_tiles / height), height)
        regions.append(region)
        for number, qubit in enumerate(cold):
            x, y = divmod(number * region.width * region.height // len(cold), region.height)
            tiles[qubit] = Tile(region.corner.x + x, region.corner.y + y)
    patches = tuple(filter(None, tiles))
    return Floorplan(
        patches=patches[:qubits],
        corridors=core.corridors,
        factories=factories,
        registers=machine.workload.source.registers,
        regions=tuple(regions),
        helpers=patches[qubits:],
        cold=frozenset(cold),
    )
