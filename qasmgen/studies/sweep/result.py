"""What a sweep returns."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from qasmgen.studies.sweep.points import Row, SweepPoint
from qasmgen.studies.sweep.table import csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Sweep(list[Row]):
    """The rows of sweep.csv, as dicts. A notebook shows their plots and their table."""

    def __init__(self, rows: Iterable[Row] = (), points: Sequence[SweepPoint] = ()) -> None:
        super().__init__(rows)
        # Kept in pairs, so that sorting the list cannot give a row another's point.
        self._pairs = list(zip(points, self, strict=False))

    def csv(self) -> str:
        """The text of sweep.csv."""
        return csv_text(self)

    def html(self) -> str:
        """The text of sweep.html."""
        from qasmgen.studies.sweep.page import page_html

        return page_html(self._pairs, whole=True)

    def plot(self, column: str = "non_clifford") -> "Figure":
        """One of the page's plots as a matplotlib figure, to restyle or to save.

        Args:
            column: A numeric column of sweep.csv, to draw against the first axis that varies.

        Returns:
            The figure. Its legend gives each curve's fitted exponent.
        """
        from qasmgen.studies.sweep.plots import Plots

        return Plots(self._pairs).figure(column, legend=True)

    def _repr_html_(self) -> str:
        from qasmgen.studies.sweep.page import page_html

        return page_html(self._pairs, whole=False)
