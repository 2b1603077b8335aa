"""The machine and its routes as SVG shapes, with a tile for the unit of length."""

import re
from collections.abc import Iterable, Sequence, Set
from itertools import cycle
from typing import NamedTuple

from layouts.machine.grid import Floorplan, Tile
from layouts.pictures import svg
from layouts.results import Route

# Pairs of a colour and a lighter shade, which alternate along a numbered family of registers.
_REGISTER_COLOURS = [
    ("#6fa8dc", "#b4d3f0"),
    ("#5cb36b", "#a9dbb1"),
    ("#a481cf", "#d0bde8"),
    ("#e8c83a", "#f4e49a"),
    ("#e88bb8", "#f5c4dc"),
    ("#35b8b0", "#9fdfdb"),
    ("#a67c52", "#d3b99f"),
    ("#3a5fa8", "#91a6d1"),
    ("#a9c23f", "#d5e29c"),
    ("#9c3d6b", "#cd92ae"),
    ("#2f7050", "#8db5a1"),
    ("#f4a582", "#fad3c1"),
]
_OTHER, _CORRIDOR, _HELPER, _COLD = "#9aa5b1", "#eceff2", "#c3cad2", "#cfe8f5"
_FACTORY, _FACTORY_IN_USE = "#fbd9a5", "#f29a2e"
_BLOCK_COLOURS = ("#0b4f9e", "#b3124f", "#0a6b3d")
ROUTE_COLOURS = {
    "magic-state delivery": "#d7261e",
    "un-AND or fix-up": "#7a1fa2",
    "other surgery": "#111820",
}


class _Group(NamedTuple):
    label: str
    colours: tuple[str, str]
    registers: list[Sequence[int]]


def route_colour(route: Route) -> str:
    """The colour of its kind, from `ROUTE_COLOURS`."""
    delivery, fix_up, other = ROUTE_COLOURS.values()
    if route.factory is not None:
        return delivery
    return fix_up if "fix-up" in route.kind or "unand" in route.kind else other


def machine_shapes(plan: Floorplan) -> str:
    """Everything that stays in place."""
    cold = (
        _rectangle(each.corner, each.width, each.height)
        for each in plan.regions
        if each.name == "cold storage"
    )
    factories = (_rectangle(each.corner, each.width, each.height) for each in plan.factories)
    parts = [
        _filled(_CORRIDOR, _rows(plan.corridors), border=0),
        _filled(_COLD, cold, border=0),
        _filled(_FACTORY, factories, border=0.25),
        _filled(_HELPER, map(_rectangle, plan.helpers), border=0.1),
    ]
    for group in _register_groups(plan):
        for shade, colour in enumerate(group.colours):
            qubits = (qubit for register in group.registers[shade::2] for qubit in register)
            parts.append(_filled(colour, (_rectangle(plan.patches[q]) for q in qubits), border=0.1))
    for members, colour in zip(plan.blocks.values(), cycle(_BLOCK_COLOURS)):
        outline = _boundary({plan.patches[qubit] for qubit in members})
        parts.append(
            f'<path class="block" fill="none" stroke="{colour}" stroke-width=".14" '
            f'stroke-linecap="square" d="{outline}"/>'
        )
    return "".join(parts)


def layer_shapes(plan: Floorplan, layer: Sequence[Route]) -> str:
    """The routes of one step, and the factories that feed them."""
    feeding = (plan.factories[route.factory] for route in layer if route.factory is not None)
    in_use = (_rectangle(each.corner, each.width, each.height) for each in feeding)
    return _filled(_FACTORY_IN_USE, in_use, border=0.25) + "".join(map(_route, layer))


def key_entries(plan: Floorplan, routes: Iterable[Route]) -> list[tuple[str, str]]:
    """A swatch and a label for each thing that is drawn."""
    areas = [
        (
            f"{svg.shorten(group.label, 18)} ({sum(map(len, group.registers)):,})",
            group.colours[0],
            group.colours[len(group.registers) > 1],
        )
        for group in _register_groups(plan)
    ]
    optional = [
        (f"cold qubits ({len(plan.cold):,})", _COLD, plan.cold),
        ("scratch patch", _HELPER, plan.helpers),
        ("corridor", _CORRIDOR, plan.corridors),
        ("factory", _FACTORY, plan.factories),
        ("factory, delivering", _FACTORY_IN_USE, plan.factories),
    ]
    areas += [(label, colour, colour) for label, colour, present in optional if present]
    entries = [
        (f'<path fill="{left}" d="M0 -7h9v14h-9z"/><path fill="{right}" d="M9 -7h9v14h-9z"/>', name)
        for name, left, right in areas
    ]
    entries += [
        (f'<path fill="none" stroke="{colour}" stroke-width="2" d="M2 -6h14v12h-14z"/>', name)
        for name, colour in zip(plan.blocks, cycle(_BLOCK_COLOURS))
    ]
    used = set(map(route_colour, routes))
    lines = [(svg.line_swatch(ink), name) for name, ink in ROUTE_COLOURS.items() if ink in used]
    return entries + lines


def _register_groups(plan: Floorplan) -> list[_Group]:
    """Registers by colour: a family such as lane0, lane1, ... shares one."""
    families: dict[str, list[str]] = {}
    crowded = len(plan.registers) > len(_REGISTER_COLOURS)
    registers = {
        name: [qubit for qubit in members if qubit not in plan.cold]
        for name, members in plan.registers.items()
    }
    for name, members in registers.items():
        if members:
            families.setdefault(re.sub(r"\d+", "#", name) if crowded else name, []).append(name)
    by_size = sorted(
        families.values(), key=lambda names: -sum(len(registers[name]) for name in names)
    )
    groups = [
        _Group(
            names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}",
            colours,
            [registers[name] for name in names],
        )
        for names, colours in zip(by_size, _REGISTER_COLOURS, strict=False)
    ]
    named = {qubit for group in groups for register in group.registers for qubit in register}
    rest = sorted(set(range(len(plan.patches))) - named - plan.cold)
    if rest and groups:
        groups.append(_Group("other qubits", (_OTHER, _OTHER), [rest]))
    return groups or [_Group("logical qubits", _REGISTER_COLOURS[0], [rest])]


def _rectangle(corner: Tile, width: int = 1, height: int = 1) -> str:
    return f"M{corner.x} {corner.y}h{width}v{height}h-{width}z"


def _boundary(tiles: Set[Tile]) -> str:
    """The edges between these tiles and the others."""
    return "".join(
        edge
        for x, y in sorted(tiles)
        for neighbour, edge in (
            (Tile(x, y - 1), f"M{x} {y}h1"),
            (Tile(x, y + 1), f"M{x} {y + 1}h1"),
            (Tile(x - 1, y), f"M{x} {y}v1"),
            (Tile(x + 1, y), f"M{x + 1} {y}v1"),
        )
        if neighbour not in tiles
    )


def _rows(tiles: Iterable[Tile]) -> list[str]:
    """Neighbours in a row as one rectangle, which keeps the file small."""
    runs: list[list[int]] = []
    for x, y in sorted(tiles, key=lambda tile: tile[::-1]):
        if runs and runs[-1][1] == y and runs[-1][0] + runs[-1][2] == x:
            runs[-1][2] += 1
        else:
            runs.append([x, y, 1])
    return [_rectangle(Tile(x, y), length) for x, y, length in runs]


def _filled(colour: str, outlines: Iterable[str], *, border: float) -> str:
    outline = "".join(outlines)
    stroke = f' stroke="#fff" stroke-width="{border}"' if border else ""
    return f'<path fill="{colour}"{stroke} d="{outline}"/>' if outline else ""


def _route(route: Route) -> str:
    """A line through the corridors. It stops at the edge of each patch, which stays visible."""
    lines = [
        f"M{x} {y}{step}"
        for x, y in sorted(route.tiles)
        for step, neighbour in (("h1", Tile(x + 1, y)), ("v1", Tile(x, y + 1)))
        if neighbour in route.tiles
    ]
    for patch, corridor in route.links:
        east, south = (patch.x - corridor.x) / 2, (patch.y - corridor.y) / 2
        edge = "m0 -.3v.6" if east else "m-.3 0h.6"
        lines.append(f"M{corridor.x} {corridor.y}l{east:g} {south:g}{edge}")
    return (
        '<path class="route" transform="translate(.5 .5)" fill="none" stroke-linecap="round" '
        f'stroke-width=".22" stroke="{route_colour(route)}" d="{"".join(lines)}"/>'
    )
