"""The floorplan as SVG: the machine with its regions named, routes, a scale and a legend."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

from layouts.errors import LayoutError
from layouts.machine.grid import Factory, Floorplan, Region, Tile
from layouts.pictures import svg, tiles
from layouts.results import Estimate, Route

_TALLEST, _TALLEST_OVERVIEW, _LARGEST_TILE = 640, 220, 36
_MOST_SHRINKING = 1.6  # if the whole machine would shrink the core more, each has its own map
_LABEL_SIZE = 12


@dataclass(frozen=True)
class _View:
    """Where the tiles in `box` fall on the page."""

    box: svg.Box
    x: float
    y: float
    scale: float

    def placed(self, box: svg.Box) -> svg.Box:
        """The part of `box` that is in view, on the page."""
        left, top, right, bottom = self.box
        xs = [self.x + (min(max(x, left), right) - left) * self.scale for x in box[::2]]
        ys = [self.y + (min(max(y, top), bottom) - top) * self.scale for y in box[1::2]]
        return svg.Box(xs[0], ys[0], xs[1], ys[1])


def floorplan_svg(estimate: Estimate, *, title: str = "Lattice-surgery floorplan") -> str:
    """Draw the recommended machine tile by tile, with the routes of its busiest step.

    Args:
        estimate: A result of `layouts.estimate`.
        title: The heading.

    Returns:
        SVG text.

    Raises:
        LayoutError: The estimate is of the serial layout, which has no floorplan.
    """
    page = svg.Page(title, svg.WIDTH)
    page.heading()
    page.write(_summary(estimate), size=14)
    return draw_floorplan(page, estimate, {"The busiest step": estimate.layer})


def draw_floorplan(
    page: svg.Page, estimate: Estimate, layers: Mapping[str, Sequence[Route]]
) -> str:
    """Finish the page. Only the first of the captioned `layers` shows.

    Layer i is in the groups of class "layer layer-i", for a style sheet to show it instead.
    """
    plan = estimate.floorplan
    if plan is None:
        raise LayoutError("the serial layout has no floorplan to draw; use layout='routed'")
    hot = [tile for qubit, tile in enumerate(plan.patches) if qubit not in plan.cold]
    routed = [tile for layer in layers.values() for route in layer for tile in route.tiles]
    corners = [*chain(*map(_corners, plan.regions), *map(_corners, plan.factories))]
    whole = _around([*hot, *plan.helpers, *plan.corridors, *corners], margin=0.5)
    core = _around([*hot, *plan.helpers, *routed] or corners, margin=2.5)
    shapes = tiles.machine_shapes(plan)
    shrinking = _view(page, core, _TALLEST).scale / _view(page, whole, _TALLEST).scale
    zoomed = shrinking > _MOST_SHRINKING
    if zoomed:
        page.write("The whole machine. The dashed part is enlarged below.", fill=svg.FAINT_INK)
        overview = _map(page, plan, whole, _TALLEST_OVERVIEW, shapes)
        page.parts.append(_outline(overview.placed(core), 'stroke-dasharray="4 3"'))
        _scale_bar(page, overview, estimate)

    top, bottom, name = page.y, page.y, svg.shorten(estimate.routed_component, 32)
    for number, (caption, layer) in enumerate(layers.items()):
        page.y = top
        page.parts.append(_opening(number))
        routes = svg.plural(len(layer), "route", "routes")
        page.write(f"{caption}, in “{name}”: {routes}", fill=svg.FAINT_INK)
        page.parts.append("</g>")
        shapes += f"{_opening(number)}{tiles.layer_shapes(plan, layer)}</g>"
        bottom = max(bottom, page.y)
    page.y = bottom
    _scale_bar(page, _map(page, plan, core if zoomed else whole, _TALLEST, shapes), estimate)
    page.key(tiles.key_entries(plan, (route for layer in layers.values() for route in layer)))
    return page.finish()


def _summary(estimate: Estimate) -> str:
    return " · ".join(
        [
            f"{svg.human_count(estimate.physical_qubits)} physical qubits",
            svg.human_time(estimate.runtime_s),
            f"distance {estimate.distance}",
            svg.plural(estimate.factories, "factory", "factories"),
            f"limited by {estimate.bottleneck}",
        ]
    )


def _opening(number: int) -> str:
    hidden = ' display="none"' if number else ""
    return f'<g class="layer layer-{number}"{hidden}>'


def _corners(area: Region | Factory) -> list[Tile]:
    return [area.corner, Tile(area.corner.x + area.width - 1, area.corner.y + area.height - 1)]


def _around(held: Iterable[Tile], *, margin: float = 0) -> svg.Box:
    xs, ys = zip(*held, strict=True)
    return svg.Box(min(xs) - margin, min(ys) - margin, max(xs) + 1 + margin, max(ys) + 1 + margin)


def _view(page: svg.Page, box: svg.Box, tallest: float) -> _View:
    """The box as large as fits, centred at the foot of the page."""
    width, height = box.right - box.left, box.bottom - box.top
    scale = min((page.width - 2 * svg.MARGIN) / width, tallest / height, _LARGEST_TILE)
    return _View(box, (page.width - width * scale) / 2, page.y, scale)


def _map(page: svg.Page, plan: Floorplan, box: svg.Box, tallest: float, shapes: str) -> _View:
    """The tiles in `box`, under a row of names that point at their regions."""
    regions = [(region.name, _around(_corners(region))) for region in plan.regions]
    outlined = [area for _, area in regions if area.meets(box)]
    areas = _named_areas(regions, [_around(_corners(each)) for each in plan.factories], box)
    names_y = page.y + 16
    page.y += 30
    view = _view(page, box, tallest)
    left, top, right, bottom = view.placed(box)
    page.parts.append(
        f'<svg x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}" height="{bottom - top:.1f}" '
        f'viewBox="{box.left:g} {box.top:g} {box.right - box.left:g} {box.bottom - box.top:g}">'
        f"{shapes}</svg>"
    )
    page.parts += [_outline(view.placed(area)) for area in outlined]
    _name(page, [(name, view.placed(area)) for name, area in areas.items()], names_y)
    page.y = bottom + 6
    return view


def _named_areas(
    regions: Sequence[tuple[str, svg.Box]], factories: Sequence[svg.Box], view: svg.Box
) -> dict[str, svg.Box]:
    """Where each name points: at the first of its kind that is in view."""
    areas: dict[str, svg.Box] = {}
    for name, region in regions:
        if region.meets(view):
            areas.setdefault(name, _uncovered(region, factories))
    hot = [region for name, region in regions if name != "cold storage"]
    for factory in sorted(factories, key=lambda area: (area.top, area.left)):
        beside = [each for each in hot if each.top < factory.bottom and factory.top < each.bottom]
        inner = len({each.left < factory.left for each in beside}) == 2  # on both of its sides
        if factory.meets(view):
            areas.setdefault("inner factories" if inner else "factories", factory)
    return areas


def _uncovered(area: svg.Box, factories: Sequence[svg.Box]) -> svg.Box:
    """The widest part of an area with no factory above it, so that its name points at it alone."""
    above = sorted(each for each in factories if each.meets(area._replace(top=-math.inf)))
    lefts = accumulate([area.left, *(each.right for each in above)], max)
    rights = [*(each.left for each in above), area.right]
    left, right = max(zip(lefts, rights, strict=True), key=lambda gap: gap[1] - gap[0])
    return area._replace(left=left, right=right) if right - left >= 2 else area


def _outline(box: svg.Box, style: str = "") -> str:
    path = f"M{box.left:.1f} {box.top:.1f}H{box.right:.1f}V{box.bottom:.1f}H{box.left:.1f}z"
    return f'<path fill="none" stroke="{svg.INK}" {style} d="{path}"/>'


def _name(page: svg.Page, areas: list[tuple[str, svg.Box]], y: float) -> None:
    """Each name as near above its area as the others allow, with a line down to it."""
    areas = sorted(areas, key=lambda named: named[1].left + named[1].right)
    widths = [svg.text_width(name, _LABEL_SIZE) + 18 for name, _ in areas]  # bold is wider
    free: float = 0
    for number, (name, area) in enumerate(areas):
        width, latest = widths[number], page.width - sum(widths[number:])
        start = max(min((area.left + area.right - width) / 2, latest), free)
        x, free = start + width / 2, start + width
        inset = min((area.right - area.left) / 2, 8)
        target = min(max(x, area.left + inset), area.right - inset)
        page.parts += [
            svg.text(x, y, name, font_size=_LABEL_SIZE, font_weight="bold", text_anchor="middle"),
            f'<path fill="none" stroke="{svg.INK}" stroke-width=".8" '
            f'd="M{x:.1f} {y + 4:.1f}L{target:.1f} {y + 14:.1f}V{area.top:.1f}"/>',
            f'<circle cx="{target:.1f}" cy="{area.top:.1f}" r="2" fill="{svg.INK}"/>',
        ]


def _scale_bar(page: svg.Page, view: _View, estimate: Estimate) -> None:
    count = svg.round_number(page.width / 6 / view.scale)
    length, distance = count * view.scale, estimate.distance
    bar = f"M{svg.MARGIN} {page.y + 4:.1f}v7h{length:.1f}v-7"
    page.parts.append(f'<path fill="none" stroke="{svg.INK}" stroke-width="1.5" d="{bar}"/>')
    page.write(
        f"{svg.plural(count, 'tile', 'tiles')}. A tile is {distance} by {distance} data qubits.",
        x=svg.MARGIN + length + 8,
        fill=svg.FAINT_INK,
    )
    page.y += 8
