"""A sweep's rows as text: for a spreadsheet, for the terminal, and for the cells of the page."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qasmgen.formatting import short
from qasmgen.studies.sweep.points import AXES, Row

_FIGURES = ("rounds", "qubits", "non_clifford", "physical_qubits", "runtime_s", "classical_ell")
# A spreadsheet takes a cell that begins with one of these for a formula.
_FORMULA_MARKS = ("=", "+", "-", "@")


def csv_text(rows: Sequence[Row]) -> str:
    """The text of sweep.csv."""
    text = io.StringIO()
    writer = csv.DictWriter(text, fieldnames=list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def _inert(value: Any) -> Any:
    """Keep text from becoming a formula, with the apostrophe that spreadsheets use for this.

    >>> _inert("=1+1.toml"), _inert("fast.toml"), _inert(-1)
    ("'=1+1.toml", 'fast.toml', -1)
    """
    if not isinstance(value, str):
        return value
    text = value.replace("\r", "\n")  # csv leaves a lone return unquoted, and it starts a new row
    return f"'{text}" if text.lstrip().startswith(_FORMULA_MARKS) else text


def shown_columns(rows: Sequence[Row], names: Iterable[str]) -> list[str]:
    """Those of `names` that tell the reader something. The default seed does not."""
    filled = [name for name in names if any(row.get(name) is not None for row in rows)]
    return [name for name in filled if name != "seed" or any(row["seed"] for row in rows)]


def cell_text(name: str, value: Any, *, missing: str = "") -> str:
    """An axis's value in full, or a figure rounded for reading.

    >>> cell_text("runtime_s", 1.407), cell_text("runtime_s", 158_112.4), cell_text("m", 460_517)
    ('1.41', '158,112', '460517')
    """
    if value is None:
        return missing
    if name in AXES:
        return str(value)
    return f"{value:.3g}" if 1 <= value < 100 else short(value)


def terminal_lines(rows: Sequence[Row]) -> Iterator[str]:
    """The main columns, aligned, with each error under its row."""
    shown = shown_columns(rows, AXES + _FIGURES)
    lines = [shown] + [[cell_text(name, row[name], missing="-") for name in shown] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for cells, error in zip(lines, ["", *(row["error"] for row in rows)], strict=True):
        yield "  ".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True))
        if error:
            yield f"    {error}"
