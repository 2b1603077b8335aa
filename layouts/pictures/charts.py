"""What the charts share: a matplotlib figure set into a page, and its logarithmic axes.

A user's text is written by the page, and never reaches matplotlib, which would read $ as maths.
matplotlib takes most of a second to import, so that waits until something is drawn.
"""

import importlib
import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from layouts.pictures import svg

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Dark enough for text on white, and apart for colour-blind readers.
COLOURS = ("#1f6fb5", "#d55e00", "#00875f", "#8e44ad", "#a07400", "#c2407f")
_STYLE = {
    "font.size": svg.FONT_SIZE - 1,
    "text.color": svg.INK,
    "axes.labelcolor": svg.FAINT_INK,
    "axes.edgecolor": svg.FAINT_INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.xmargin": 0.08,
    "axes.ymargin": 0.1,
    "grid.color": "#e4e7eb",
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def load_matplotlib() -> None:
    """Import now what the first chart would, for a caller who has to wait anyway."""
    for name in ("style", "figure", "backends.backend_svg"):
        importlib.import_module(f"matplotlib.{name}")


@contextmanager
def chart(page: svg.Page, height: float) -> Iterator["Figure"]:
    """A figure as wide as the page, which is then added to it. A point is a unit of the page."""
    import matplotlib.style
    from matplotlib.figure import Figure

    # The salt gives each chart its own ids, the same in every run, so several can share a page.
    salted = {"svg.hashsalt": f"{page.title!a} {page.width} {page.y}"}
    text = io.StringIO()
    with matplotlib.style.context(["default", _STYLE, salted]):
        figure = Figure(figsize=(page.width / 72, height / 72), dpi=72)
        yield figure
        figure.savefig(text, format="svg", metadata=_NO_METADATA)
    drawing = text.getvalue()
    inside = drawing[drawing.index(">", drawing.index("<svg")) + 1 : drawing.rindex("</svg>")]
    # Its style sheet would reach the rest of an HTML page, and its font need not be the reader's.
    inside = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"', "", inside, flags=re.DOTALL)
    inside = re.sub(r"; font-family: [^;\"]*", "", inside).replace("xlink:href", "href")
    page.parts.append(f'<g class="chart" transform="translate(0 {page.y:.1f})">{inside}</g>')
    page.y += height


def add_axes(figure: "Figure", box: svg.Box) -> Any:
    """Axes that fill a box, measured in points from the figure's top left corner."""
    width, height = figure.bbox.size
    left, top, right, bottom = box
    return figure.add_axes(
        (left / width, 1 - bottom / height, (right - left) / width, (bottom - top) / height)
    )


def time_unit(times: Sequence[float]) -> tuple[float, str]:
    """The seconds in the unit that suits some times, and its name.

    >>> time_unit([3000, 90_000])
    (3600.0, 'h')
    """
    return svg.time_unit(math.sqrt(min(times) * max(times)))


def qubit_unit(sizes: Sequence[float]) -> tuple[float, str]:
    """The qubits in the unit that suits some machines, and an axis's label."""
    if max(sizes) >= 1e6:
        return 1e6, "physical qubits (millions)"
    return 1e3, "physical qubits (thousands)"


def round_ticks(axis: "Axis", most: int) -> None:
    """Put up to about `most` round numbers on a logarithmic axis, with a grid line for each."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    if decades < 0.5:
        axis.set_major_locator(ticker.MaxNLocator(most - 1, steps=[1, 2, 2.5, 5, 10]))
    elif 6 * decades <= most + 1:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7), numticks=99))
    elif 3 * decades <= most + 1:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5), numticks=99))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=most + 1))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(
        lambda value, _: f"{value:,.0f}" if 1e3 <= value < 1e5 else f"{value:.4g}"
    )
    axis.grid(visible=True)
