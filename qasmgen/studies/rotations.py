"""How the threshold polynomial fares with synthesised rotations (the paper's appendix figure)."""

import io
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from qasmgen.emission.build import build
from qasmgen.emission.options import Options, sorted_options
from qasmgen.emission.problem import choose_problem
from qasmgen.synthesis.budget import RotationBudget
from qasmgen.synthesis.response import Curve, turns
from qasmgen.synthesis.sequences import check_error, distance, matrix, sequence, t_count

_MOST_CURVES = 3
_FLOOR = 1e-16


@dataclass(frozen=True, kw_only=True)
class Precision:
    """One rotation error. `summed_errors` is over the polynomial's rotations, in operator norm."""

    rotation_error: float
    mean_t_gates: float
    summed_errors: float
    response_error: float
    stop_band: float
    pass_band: float
    accepted: bool


class RotationStudy:
    """The polynomial of the program that `keywords` describe, synthesised at each error."""

    def __init__(
        self,
        errors: Sequence[float],
        progress: Callable[[str], None] = lambda step: None,
        **keywords: Any,
    ) -> None:
        for error in errors:
            check_error(Options(rotation_error=error).rotation_error or 0)
        wanted, options = sorted_options(keywords)
        built = build(choose_problem(options, wanted), options, progress)
        assert built.plan and built.guiding and built.encoding
        problem, self._polynomial = built.problem, built.plan.polynomial
        self._about = {"n": problem.instance.n, "construction": options.construction}
        self._budget = RotationBudget(
            built.plan, guiding=built.guiding.prepare, encoding=built.encoding.apply
        )
        self._curves: dict[float, Curve] = {}
        self.points = []
        for error in sorted(set(errors), reverse=True):
            progress(f"Synthesising {len(self._polynomial.phases):,} rotations to {error:g}")
            self.points.append(self._point(error))

    def record(self) -> dict[str, Any]:
        """The figures, for JSON."""
        names = "degree", "stop_edge", "pass_edge", "stop_level", "pass_level"
        return {
            "format_version": 1,
            "parameters": self._about,
            "polynomial": {name: getattr(self._polynomial, name) for name in names},
            "points": [asdict(point) for point in self.points],
        }

    def plot_png(self) -> bytes:
        """The three panels, as a PNG file."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12.5, 4), layout="constrained")
        exact, synthesised, errors = figure.subplots(1, 3)
        self._draw_responses(exact, synthesised)
        self._draw_errors(errors)
        figure.suptitle(
            f"The threshold polynomial at n = {self._about['n']}: {self._about['construction']} "
            f"construction, polynomial degree {self._polynomial.degree:,}"
        )
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
        return picture.getvalue()

    def _point(self, error: float) -> Precision:
        angles = (2 * self._polynomial.phases).tolist()
        rows = [sequence(angle, error) for angle in angles]
        curve = self._curves[error] = Curve(turns(self._polynomial.phases, error))
        effects = self._budget.measured(error)
        return Precision(
            rotation_error=error,
            mean_t_gates=sum(map(t_count, rows)) / len(rows),
            summed_errors=sum(map(distance, map(matrix, rows), angles)),
            response_error=float(abs(curve.values - self._budget.exact.values).max()),
            stop_band=effects.stop_band,
            pass_band=effects.pass_band,
            accepted=self._budget.keeps_stop_band(effects),
        )

    def _draw_responses(self, exact: Any, synthesised: Any) -> None:
        polynomial, curve = self._polynomial, self._budget.exact
        exact.plot(curve.x, curve.values.real, color="black")
        exact.set(title="Exact rotations", ylabel="response")
        for error in list(self._curves)[:_MOST_CURVES]:
            sizes = abs(self._curves[error].values)
            synthesised.semilogy(curve.x, sizes, linewidth=0.8, label=f"EPS = {error:g}")
        synthesised.semilogy(curve.x, abs(curve.values), "k", linewidth=0.6, label="exact")
        synthesised.hlines(polynomial.stop_level, 0, polynomial.stop_edge, "red", "dashed")
        synthesised.set(title="Clifford+T sequences", ylabel="size of the response")
        synthesised.set_ylim(polynomial.stop_level / 100, 2)
        synthesised.legend(loc="lower right")
        for axes in (exact, synthesised):
            axes.axvspan(0, polynomial.stop_edge, color="red", alpha=0.07, label="stop band")
            axes.axvspan(polynomial.pass_edge, 1, color="green", alpha=0.07, label="pass band")
            axes.set(xlabel="eigenvalue of the block", xlim=(0, 1))
        exact.legend(loc="center right")

    def _draw_errors(self, axes: Any) -> None:
        errors = [point.rotation_error for point in self.points]
        for name, label in (
            ("summed_errors", "sum of the rotations' errors"),
            ("response_error", "largest error of the response"),
            ("stop_band", "largest response in the widened stop band"),
        ):
            values = np.maximum([getattr(point, name) for point in self.points], _FLOOR)
            axes.loglog(errors, values, marker="o", markersize=4, label=label)
        axes.axhline(self._polynomial.stop_level, color="red", ls="dashed", label="stop level")
        axes.set(title="Error against EPS", xlabel="EPS, the error allowed for each rotation")
        axes.legend(loc="upper left", fontsize=8)
