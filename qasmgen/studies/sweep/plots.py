"""A sweep's plots: one column against the first numeric axis that varies."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qasmgen.circuits.registry import construction_named
from qasmgen.emission.options import LEAST, PAPER_K
from qasmgen.emission.sizes import PAPER_ELL, paper_clause_count
from qasmgen.errors import QasmgenError
from qasmgen.studies.paper_formulas import PRINTED
from qasmgen.studies.sweep.points import AXES, Row, SweepPoint
from qasmgen.studies.sweep.scales import mark_durations, scale_x, scale_y

TITLES = {
    "non_clifford": "Non-Clifford gates",
    "classical_flops": "Classical FLOPs at the least level",
    "qubits": "Logical qubits",
    "classical_ell": "Least classical level ell",
    "physical_qubits": "Physical qubits",
    "runtime_s": "Runtime (seconds)",
    "rounds": "Rounds of amplification",
    "m": "Clauses m",
    "non_clifford_depth": "Non-Clifford depth (an upper bound)",
}
TRADE_OFF = "Physical qubits against runtime"
PRINTED_LABEL = "printed in Fontana et al. 2025"
_PRINTED_AS = {
    "non_clifford": "total_gates",
    "non_clifford_depth": "total_depth",
    "qubits": "qubits",
    "rounds": "rounds",
}
_X_LABELS = {
    "n": "Variables n",
    "m": "Clauses m",
    "rho": "Planted advantage rho",
    "ell": "Kikuchi level ell",
    "k": "Variables in a clause, k",
    "error_rate": "Physical error rate",
    "edge": "Assumed edge, in units of sqrt(d)",
    "lookup_width": "Lookup width",
    "seed": "Seed",
}
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a6a00", "#555555")
_MARKERS = {"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼"}
_MOST_MARKED = 8  # points on a curve, before their labels run into each other


@dataclass(frozen=True, kw_only=True)
class Series:
    """The built rows that differ only along the x axis, in its order."""

    label: str
    colour: str
    marker: str
    rows: list[Row]

    @property
    def symbol(self) -> str:
        """The marker as a character, for the page's legend."""
        return _MARKERS[self.marker]

    def exponent(self, x: str, y: str) -> float | None:
        """The power of `x` with which `y` grows, by least squares on their logarithms."""
        pairs = [(row[x], row[y]) for row in self.rows if row[x] and row[y]]
        if x == "seed" or len({each for each, _ in pairs}) < 2:
            return None
        log_x, log_y = np.log(np.array(pairs, float)).T
        return float(np.polyfit(log_x, log_y, deg=1)[0])


class Plot(Figure):
    """A figure that a notebook shows although pyplot, and with it a backend, was never loaded."""

    def _repr_svg_(self) -> str:
        svg = io.StringIO()
        with matplotlib.rc_context({"svg.hashsalt": "qasmgen"}):
            unsaid = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            self.savefig(svg, format="svg", metadata=unsaid)
        return svg.getvalue()


class Plots:
    """The curves of a sweep. `x` is the column along their horizontal axis."""

    def __init__(self, pairs: Sequence[tuple[SweepPoint, Row]]) -> None:
        varied = [name for name in AXES if len({point.asked[name] for point, _ in pairs}) > 1]
        built = [(point, row) for point, row in pairs if row["qubits"] is not None]
        # A row with the proved edge has no place on an axis of assumed ones.
        drawn = {name: {row[name] for _, row in built} for name in _X_LABELS if name in varied}
        numeric = (name for name, values in drawn.items() if len(values) > 1 and None not in values)
        self.x = next(numeric, "n")
        groups: dict[str, list[Row]] = {}
        for point, row in built:
            names = [name for name in varied if name != self.x]
            if not construction_named(point.asked["construction"]).takes_lookup_width:
                names = [name for name in names if name != "lookup_width"]
            label = ", ".join(_value_text(name, point.asked[name]) for name in names)
            groups.setdefault(label or point.asked["construction"], []).append(row)
        self.series = [
            Series(
                label=label,
                colour=_COLOURS[i % len(_COLOURS)],
                marker=[*_MARKERS][i % len(_MARKERS)],
                rows=sorted(rows, key=lambda row: row[self.x]),
            )
            for i, (label, rows) in enumerate(groups.items())
        ]
        self.printed = {
            row[self.x]: PRINTED[row["n"]] for point, row in built if _is_the_paper_s(point, row)
        }

    def values(self, column: str) -> list[float]:
        """The column's entries, over all curves."""
        rows = (row for series in self.series for row in series.rows)
        return [row[column] for row in rows if row.get(column) is not None]

    def varies(self, column: str) -> bool:
        """Whether a plot of the column would show more than one level."""
        return len({*self.values(column), *self._printed(column)}) > 1

    def growth(self, series: Series, column: str) -> str | None:
        """A curve's fitted power law, such as "n^3.21"."""
        exponent = series.exponent(self.x, column)
        return None if exponent is None else f"{self.x}^{exponent:z.2f}"

    def figure(self, column: str, *, legend: bool) -> Plot:
        """One column against `x`. Without `legend` it is the smaller figure of the page."""
        values = self.values(column)
        if not values or isinstance(values[0], str):
            drawable = ", ".join(name for name in TITLES if self.values(name)) or "none"
            raise QasmgenError(f"no row has a number for {column!r}; these do: {drawable}")
        figure, axes = self._curves(self.x, column, TITLES.get(column, column), legend=legend)
        labels = []
        for series, line in zip(self.series, axes.lines, strict=True):
            growth = self.growth(series, column)
            labels.append(f"{line.get_label()}, as {growth}" if growth else str(line.get_label()))
        printed = self._printed(column)
        if printed:
            axes.plot([*self.printed], printed, "kx", markersize=7, label=PRINTED_LABEL)
            labels.append(PRINTED_LABEL)
        axes.set_xlabel(_X_LABELS[self.x])
        scale_x(axes, set(self.values(self.x)))
        scale_y(axes, values + printed)
        if column == "runtime_s":
            mark_durations(axes)
        if legend:
            axes.legend(axes.lines[: len(labels)], labels, fontsize=8)
        return figure

    def trade_off(self) -> Plot:
        """Each point's machine, as physical qubits against runtime, marked with its `x`."""
        figure, axes = self._curves("runtime_s", "physical_qubits", TRADE_OFF, legend=False)
        for series in self.series:
            priced = [row for row in series.rows if row["runtime_s"] is not None]
            if 1 < len(priced) <= _MOST_MARKED:
                for row in priced:
                    axes.annotate(
                        f"{self.x}={row[self.x]}",
                        (row["runtime_s"], row["physical_qubits"]),
                        xytext=(0, 6),
                        textcoords="offset points",
                        ha="center",
                        fontsize=7,
                        color=series.colour,
                    )
        axes.set_xlabel(TITLES["runtime_s"])
        axes.margins(x=0.15)
        scale_x(axes, set(self.values("runtime_s")))
        scale_y(axes, self.values("physical_qubits"))
        return figure

    def _curves(self, x: str, y: str, title: str, *, legend: bool) -> tuple[Plot, Axes]:
        # Fixed margins draw twice as fast as a layout engine, and align the page's plots.
        figure = Plot(figsize=(6, 4), layout="constrained") if legend else Plot((4.6, 3.2))
        axes = figure.add_subplot() if legend else figure.add_axes((0.16, 0.16, 0.75, 0.73))
        for series in self.series:
            axes.plot(
                [_number(row[x]) for row in series.rows],
                [_number(row[y]) for row in series.rows],
                color=series.colour,
                marker=series.marker,
                markersize=5,
                label=series.label.replace("$", r"\$"),
            )
        axes.set_title(title, loc="left", fontsize=11, fontweight="bold", y=1.02)
        axes.grid(color="#e4e7eb")
        axes.spines[["top", "right"]].set_visible(False)
        return figure, axes

    def _printed(self, column: str) -> list[float]:
        if column not in _PRINTED_AS:
            return []
        return [getattr(row, _PRINTED_AS[column]) for row in self.printed.values()]


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _value_text(name: str, value: Any) -> str:
    if value is None:
        return "proved edge" if name == "edge" else f"default {name.replace('_', ' ')}"
    if name in ("construction", "hardware"):
        return str(value)
    return "least m" if value == LEAST else f"{'assumed edge' if name == 'edge' else name}={value}"


def _is_the_paper_s(point: SweepPoint, row: Row) -> bool:
    n = row["n"]
    theirs = (PAPER_K, PAPER_ELL, paper_clause_count(n), 0.25)
    ours = (row["k"], row["ell"], row["m"], row["rho"])
    return n in PRINTED and ours == theirs and point.keywords["part"] == "full"
