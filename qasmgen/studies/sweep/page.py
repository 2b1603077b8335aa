"""`sweep.html`, and the same for a notebook."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2

from qasmgen import __version__
from qasmgen.emission.options import Options
from qasmgen.formatting import counted
from qasmgen.studies.sweep.plots import PRINTED_LABEL, TITLES, TRADE_OFF, Plot, Plots, Series
from qasmgen.studies.sweep.points import AXES, Row, SweepPoint
from qasmgen.studies.sweep.table import cell_text, shown_columns

_HEADINGS = {
    **{name: name.replace("_", " ") for name in AXES},
    "edge": "assumed edge",
    "rounds": "rounds",
    "qubits": "logical qubits",
    "non_clifford": "non-Clifford gates",
    "physical_qubits": "physical qubits",
    "runtime_s": "runtime (s)",
    "classical_ell": "classical ell",
    "classical_flops": "classical FLOPs",
}


class _Panel(NamedTuple):
    title: str
    address: str
    fits: list[tuple[Series, str | None]]


def page_html(pairs: Sequence[tuple[SweepPoint, Row]], *, whole: bool) -> str:
    """A whole page, or a piece that leaves the page around it unstyled."""
    plots, rows = Plots(pairs), [row for _, row in pairs]
    shown = shown_columns(rows, _HEADINGS)
    first, defaults = pairs[0][0], vars(Options())
    fixed = {n: v for n, v in first.keywords.items() if n not in AXES and v != defaults.get(n)}
    if "seed" not in shown:
        fixed["seed"] = 0
    if first.settings:
        fixed["budget"] = first.settings.budget
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    source = Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        whole=whole,
        version=__version__,
        points=counted(len(rows), "point"),
        fixed=", ".join(f"{name}={value}" for name, value in fixed.items()),
        series=plots.series,
        printed=PRINTED_LABEL if plots.printed else None,
        panels=_panels(plots),
        headings=[_HEADINGS[name] for name in shown],
        rows=[(row, [cell_text(name, row[name]) for name in shown]) for row in rows],
        failed=sum(bool(row["error"]) for row in rows),
        adapted=any(row["notes"] for row in rows),
        assumed=any(row["edge"] for row in rows),
        priced=first.settings is not None,
    )


def _panels(plots: Plots) -> list[_Panel]:
    """A plot of each column that is not constant, and of the machines if they differ."""
    panels = []
    if plots.varies("physical_qubits") or plots.varies("runtime_s"):
        panels.append(_Panel(TRADE_OFF, _address(plots.trade_off()), []))
    for column, title in TITLES.items():
        if column != plots.x and plots.varies(column):
            fits = [(series, plots.growth(series, column)) for series in plots.series]
            figure = plots.figure(column, legend=False)
            panels.append(_Panel(title, _address(figure), [fit for fit in fits if fit[1]]))
    return panels


def _address(plot: Plot) -> str:
    """An SVG in an address of its own, so that no two share an id."""
    return f"data:image/svg+xml;base64,{base64.b64encode(plot._repr_svg_().encode()).decode()}"
