"""The scales and ticks of a sweep's plots."""

import math
from collections.abc import Sequence
from itertools import pairwise

from matplotlib import ticker
from matplotlib.axes import Axes

from qasmgen.formatting import short

_DURATIONS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "year": 31_557_600}


def _tick_text(value: float, position: float) -> str:
    if value >= 1e6 or 0 < value < 1e-3:
        mantissa, exponent = f"{value:.2e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    return short(value) if value == round(value) else f"{value:.4g}"


def scale_x(axes: Axes, values: set[float]) -> None:
    """Logarithmic if the values span a wide range, with a tick at each if they are few."""
    low, high = min(values), max(values)
    logarithmic = low > 0 and high >= 8 * low
    if logarithmic:
        axes.set_xscale("log")
    places = sorted(math.log(value) if logarithmic else value for value in values)
    apart = all(b - a > (places[-1] - places[0]) / 8 for a, b in pairwise(places))
    if apart:
        axes.set_xticks(sorted(values))
    elif logarithmic:
        axes.xaxis.set_major_locator(
            ticker.LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,))
        )
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=high > 4))
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.xaxis.set_major_formatter(_tick_text)


def scale_y(axes: Axes, values: Sequence[float]) -> None:
    """Logarithmic if the values span a wide range, and otherwise from 0."""
    low, high = min(values), max(values)
    if low > 0 and high >= 10 * low:
        axes.set_yscale("log")
        if high < 300 * low:
            axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    else:
        axes.set_ylim(0, 1.1 * float(high) or 1)
        axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=high >= 2, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(_tick_text)


def mark_durations(axes: Axes) -> None:
    """Draw a line at a minute, an hour and so on, across a vertical axis of seconds."""
    low, high = axes.get_ylim()
    floor = low if axes.get_yscale() == "log" else high / 20
    for name, seconds in _DURATIONS.items():
        if floor < seconds < high:
            axes.axhline(seconds, color="#9aa5b1", linewidth=0.8, linestyle=":")
            place = axes.get_yaxis_transform()
            axes.text(
                1.005, seconds, name, transform=place, va="center", fontsize=7, color="#5f6b76"
            )
