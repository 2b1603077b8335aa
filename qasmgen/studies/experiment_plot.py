"""The experiment's picture: mean correlation over rho and the observed fraction."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from qasmgen.studies.experiment import ExperimentGrid, GridCell

_METHODS = {"correlations": "voting matrix", "boosted_correlations": "after boosting"}


def plot_png(design: ExperimentGrid, points: Sequence[GridCell]) -> bytes:
    """The experiment's four panels, as a PNG file."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplots(2, 2)
    titles = {
        "symmetric": f"Symmetric, n = {design.n}",
        "asymmetric": f"Asymmetric, 4 modes of {design.mode_size}",
    }
    for row, (field, method) in zip(panels, _METHODS.items(), strict=True):
        for axes, (tensor, title) in zip(row, titles.items(), strict=True):
            image = _draw_panel(axes, [point for point in points if point.tensor == tensor], field)
            axes.set_title(f"{title}: {method}")
    figure.colorbar(image, ax=panels, shrink=0.7, label="correlation with the planted vector")
    figure.suptitle(f"Kikuchi recovery at k = 4, ell = {design.ell} (trials: {design.trials})")
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
    return picture.getvalue()


def _draw_panel(axes: Any, points: Sequence[GridCell], field: str) -> Any:
    rhos = sorted({point.rho for point in points})
    clauses = dict(sorted({point.fraction: point.m for point in points}.items()))
    means = np.zeros((len(rhos), len(clauses)))
    for point in points:
        row, column = rhos.index(point.rho), list(clauses).index(point.fraction)
        means[row, column] = mean = np.mean(getattr(point, field))
        colour = "black" if mean > 0.6 else "white"
        axes.text(column, row, f"{mean:.2f}", ha="center", va="center", color=colour, fontsize=9)
    axes.set_xticks(range(len(clauses)), [f"{100 * f:g}%\n{m:,}" for f, m in clauses.items()])
    axes.set_yticks(range(len(rhos)), [f"{rho:g}" for rho in rhos])
    axes.set(xlabel="observed fraction, and clauses", ylabel="rho")
    return axes.imshow(means, origin="lower", aspect="auto", vmin=0, vmax=1, cmap="viridis")
