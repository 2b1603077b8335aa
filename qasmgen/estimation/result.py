"""What an estimate returns."""

from typing import Any

import layouts
from qasmgen import folder
from qasmgen.estimation import report
from qasmgen.estimation.description import Description


class Result(dict[str, Any]):
    """The content of estimate.json. In a notebook it shows as a table and a floorplan."""

    def __init__(
        self,
        record: Any = (),
        *,
        about: Description | None = None,
        floorplan: layouts.Estimate | None = None,
    ) -> None:
        super().__init__(record)
        self._about, self._floorplan = about, floorplan

    def _repr_html_(self) -> str:
        return report.notebook_html(self, self._floorplan)

    def files(self, *, program_page: str | None = None) -> dict[str, str]:
        """The text of each file that `qasmgen estimate` writes, by name.

        Args:
            program_page: The address of program.html, for the report to link to.
        """
        files = {"estimate.json": folder.json_text(self)}
        if self._floorplan:
            title = f"qasmgen · {self['program']}"
            files["floorplan.svg"] = layouts.floorplan_svg(self._floorplan, title=title)
        page = report.report_html(self, self._about, self._floorplan, program_page)
        return files | {"report.html": page}
