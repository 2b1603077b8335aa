"""Runtime and qubits against the number of lanes, as SVG."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from layouts.pictures import charts, svg
from layouts.pictures.frontier_picture import Marker

_PANEL_HEIGHT, _NARROWEST_PANEL = 230, 340


def draw_lanes(page: svg.Page, machines: Mapping[int, Marker]) -> str:
    """Finish the page with two panels, side by side if there is room. The keys count lanes."""
    lanes = sorted(machines)
    times = [machines[count].runtime_s for count in lanes]
    sizes = [machines[count].physical_qubits for count in lanes]
    ideal = [times[0] * lanes[0] / count for count in lanes]
    seconds, time_name = charts.time_unit(times)
    qubits, size_label = charts.qubit_unit(sizes)
    columns = 2 if page.width >= 2 * _NARROWEST_PANEL else 1
    with charts.chart(page, _PANEL_HEIGHT * 2 / columns) as figure:
        runtime, size = (charts.add_axes(figure, _panel(page, i, columns)) for i in range(2))
        runtime.plot(lanes, [time / seconds for time in ideal], "--", color=svg.FAINT_INK, lw=1)
        _draw(runtime, lanes, times, seconds, f"runtime ({time_name})", svg.human_time)
        _draw(size, lanes, sizes, qubits, size_label, svg.human_count)
    page.write("Dashed: the runtime if it fell in proportion to the lanes.", fill=svg.FAINT_INK)
    return page.finish()


def _panel(page: svg.Page, number: int, columns: int) -> svg.Box:
    row, column = divmod(number, columns)
    width = page.width / columns
    left, top = column * width, row * _PANEL_HEIGHT
    return svg.Box(left + 66, top + 10, left + width - svg.MARGIN, top + _PANEL_HEIGHT - 44)


def _draw(
    axes: Any,
    lanes: Sequence[int],
    values: Sequence[float],
    unit: float,
    label: str,
    worded: Callable[[float], str],
) -> None:
    axes.loglog(lanes, [value / unit for value in values], "o-", color=charts.COLOURS[0])
    for number, (count, value) in enumerate(zip(lanes, values, strict=True)):
        neighbours = [*values[:number][-1:], *values[number + 1 :][:1]]
        below = all(each > value for each in neighbours)  # where no line leaves the point
        axes.annotate(
            worded(value),
            (count, value / unit),
            xytext=(0, -16 if below else 9),
            textcoords="offset points",
            horizontalalignment="center",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        )
    axes.margins(0.2)
    axes.set(xlabel="lanes", ylabel=label)
    axes.set_xticks(lanes, labels=map(str, lanes))
    axes.set_xticks([], minor=True)
    charts.round_ticks(axes.yaxis, 5)
