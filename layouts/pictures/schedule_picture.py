"""The routed schedule of one segment, as SVG: a bar for each lattice-surgery operation."""

import heapq
import math
from collections import defaultdict

from layouts.pictures import charts, svg
from layouts.pictures.tiles import ROUTE_COLOURS, route_colour
from layouts.results import Estimate, Route

_LEFT, _TALLEST, _THICKEST, _NARROWEST_STEP = 40, 200, 14, 5
_BREAK = (math.nan, math.nan)


def draw_schedule(page: svg.Page, estimate: Estimate) -> str:
    """Finish the page, with as many of the segment's first steps as can be told apart."""
    right = page.width - 2 * svg.MARGIN
    routes = sorted((route for route in estimate.routes if route.tiles), key=lambda r: r.start)
    total = math.ceil(max((route.end for route in routes), default=1))
    end = min(total, (right - _LEFT) // _NARROWEST_STEP)
    routes = [route for route in routes if route.start < end]
    rows = _rows(routes)
    count = max(rows, default=0) + 1
    thickness = min(_TALLEST / count, _THICKEST)

    step_s = estimate.distance * estimate.assumptions["hardware"]["cycle_time_s"]
    shown = f"The first {end:,} of {total:,} steps" if end < total else "The steps"
    page.write(
        f"{shown} of a stretch of “{svg.shorten(estimate.routed_component, 40)}”. A step takes "
        f"{svg.human_time(step_s)}, and the height is the number of routes in use.",
        fill=svg.FAINT_INK,
    )
    # The bars of one colour are one line with gaps, which keeps the file small.
    bars: dict[str, list[tuple[float, float]]] = defaultdict(list)
    gap = end / (right - _LEFT)
    for route, row in zip(routes, rows, strict=True):
        stop = max(min(route.end, end) - gap, route.start + gap)
        bars[route_colour(route)] += [(route.start, row + 0.5), (stop, row + 0.5), _BREAK]
    bottom = 8 + thickness * count
    with charts.chart(page, bottom + 42) as figure:
        axes = charts.add_axes(figure, svg.Box(_LEFT, 8, right, bottom))
        for colour, line in bars.items():
            style = {"linewidth": 0.8 * thickness, "solid_capstyle": "butt", "snap": False}
            axes.plot(*zip(*line, strict=True), color=colour, **style)
        axes.set(xlim=(0, end), ylim=(0, count), yticks=[count], xlabel="step")
        axes.locator_params(axis="x", integer=True, nbins=5)
    page.key((svg.line_swatch(ink), name) for name, ink in ROUTE_COLOURS.items() if ink in bars)
    return page.finish()


def _rows(routes: list[Route]) -> list[int]:
    """The lowest row that is free when each route starts."""
    rows: list[int] = []
    free: list[int] = []
    busy: list[tuple[float, int]] = []
    for route in routes:
        while busy and busy[0][0] <= route.start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        rows.append(heapq.heappop(free) if free else len(busy))
        heapq.heappush(busy, (route.end, rows[-1]))
    return rows
