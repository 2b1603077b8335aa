"""Frontiers of qubits against time, as SVG."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

from layouts.errors import LayoutError
from layouts.pictures import charts, svg
from layouts.results import Estimate

# matplotlib's markers, by what limits a point. The cross is for a model that does not say.
_SHAPES = {
    "factories": "o",
    "serial depth": "s",
    "congestion": "D",
    "reaction": "^",
    "cold storage": "v",
    "": "P",
}
_MARKER_SIZE, _RING_SIZE, _KEY_ROW, _KEY_COLUMN = 8, 19, 19, 170


class Marker(NamedTuple):
    """A machine to draw, from any model. The `recommended` one is ringed."""

    physical_qubits: int
    runtime_s: float
    factories: int
    bottleneck: str = ""
    recommended: bool = False


def frontier_svg(
    estimates: Estimate | Mapping[str, Estimate], *, title: str = "Physical qubits against runtime"
) -> str:
    """Draw physical qubits against runtime, on logarithmic axes.

    Args:
        estimates: One estimate, or several by label. Each gives a line through its frontier.
        title: The heading.

    Returns:
        SVG text.

    Raises:
        LayoutError: `estimates` holds something else, or nothing.
    """
    series = {"frontier": estimates} if isinstance(estimates, Estimate) else estimates
    if not (
        isinstance(series, Mapping)
        and series
        and all(isinstance(estimate, Estimate) for estimate in series.values())
    ):
        raise LayoutError("frontier_svg takes an Estimate, or a mapping of labels to Estimates")
    page = svg.Page(title, svg.WIDTH)
    page.heading()
    curves = {str(label): markers_of(each.to_dict()) for label, each in series.items()}
    return draw_frontiers(page, curves)


def markers_of(figure: Mapping[str, Any]) -> list[Marker]:
    """The frontier of an estimate as a dictionary, which is itself the recommended machine."""
    best = figure["physical_qubits"], figure["runtime_s"]
    return [
        Marker(
            point["physical_qubits"],
            point["runtime_s"],
            point["factories"],
            point.get("bottleneck", ""),
            (point["physical_qubits"], point["runtime_s"]) == best,
        )
        for point in figure["frontier"]
    ]


def draw_frontiers(page: svg.Page, curves: Mapping[str, Sequence[Marker]]) -> str:
    """Finish the page. Each line passes through all its points, and marks those that have room."""
    colours = dict(zip(curves, cycle(charts.COLOURS)))
    points = [(marker, colours[label]) for label, curve in curves.items() for marker in curve]
    seconds, time_name = charts.time_unit([marker.runtime_s for marker, _ in points])
    qubits, size_label = charts.qubit_unit([marker.physical_qubits for marker, _ in points])
    limits = [name for name in _SHAPES if name and any(m.bottleneck == name for m, _ in points)]
    columns = max(page.width // _KEY_COLUMN, 1)
    frame = svg.Box(66, 10, page.width - svg.MARGIN, min(370, page.width * 0.8))
    key_height = _KEY_ROW * -(-(len(limits) + 1) // columns)

    def place(marker: Marker) -> tuple[float, float]:
        return marker.runtime_s / seconds, marker.physical_qubits / qubits

    with charts.chart(page, frame.bottom + 50 + key_height) as figure:
        axes = charts.add_axes(figure, frame)
        for label, curve in curves.items():
            axes.loglog(*zip(*map(place, curve), strict=True), color=colours[label])
        axes.set(xlabel=f"runtime ({time_name})", ylabel=size_label)
        charts.round_ticks(axes.xaxis, page.width // 100 + 1)
        charts.round_ticks(axes.yaxis, 7)
        axes.set_autoscale_on(False)
        taken: list[svg.Box] = []
        marked = 0
        for marker, colour in sorted(points, key=lambda point: not point[0].recommended):
            marked += _mark(axes, marker, place(marker), colour, taken)
        _key(figure, axes, limits, columns)

    for label, curve in curves.items():
        swatch = svg.line_swatch(colours[label])
        page.parts.append(f'<g transform="translate({svg.MARGIN} {page.y + 9:.0f})">{swatch}</g>')
        best = "".join(f": {_summary(marker)}" for marker in curve if marker.recommended)
        page.write(svg.shorten(label, 40) + best, x=svg.MARGIN + 24)
    page.write("Numbers count the factories.", fill=svg.FAINT_INK)
    if marked < len(points):
        page.write("A point that would cover another has no marker.", fill=svg.FAINT_INK)
    return page.finish()


def _summary(marker: Marker) -> str:
    return (
        f"{svg.human_count(marker.physical_qubits)} qubits for "
        f"{svg.human_time(marker.runtime_s)}, with "
        f"{svg.plural(marker.factories, 'factory', 'factories')}"
    )


def _mark(
    axes: Any, marker: Marker, place: tuple[float, float], colour: str, taken: list[svg.Box]
) -> bool:
    """Draw a marker with its number of factories, unless they would meet a box that is `taken`."""
    x, y = axes.transData.transform(place)
    reach, label = (_RING_SIZE if marker.recommended else _MARKER_SIZE) / 2, str(marker.factories)
    box = svg.Box(x - reach, -y - reach - 9, x + reach + svg.text_width(label), -y + reach)
    if any(box.meets(other) for other in taken) and not marker.recommended:
        return False
    taken.append(box)
    axes.plot(*place, _SHAPES[marker.bottleneck], color=colour, markersize=_MARKER_SIZE - 1)
    if marker.recommended:
        axes.plot(*place, "o", color=colour, markersize=_RING_SIZE, fillstyle="none", mew=2)
    axes.annotate(label, place, (reach, reach - 1), textcoords="offset points", color=colour)
    return True


def _key(figure: Any, axes: Any, limits: Sequence[str], columns: int) -> None:
    for name in limits:
        axes.plot([], [], _SHAPES[name], color=svg.FAINT_INK, label=f"limited by {name}")
    ring = {"markersize": 12, "fillstyle": "none", "mew": 2}
    axes.plot([], [], "o", color=svg.FAINT_INK, label="recommended", **ring)
    figure.legend(loc="lower left", ncols=columns, handlelength=1, columnspacing=0.6, borderpad=0.2)
