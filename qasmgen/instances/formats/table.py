"""Tables of k indices and a value: FROSTT .tns, CSV, TSV and edge lists."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted
from qasmgen.instances.entries import Entries, ReadOptions, whole_indices
from qasmgen.instances.formats.arrays import array_entries, is_table
from qasmgen.instances.formats.parity import is_parity_checks, lone_matrix_entries
from qasmgen.instances.formats.sizes import promise_notes, with_sizes, without_size_row
from qasmgen.instances.formats.table_layout import TableLayout, fields_of, find_layout, number_in
from qasmgen.instances.formats.text import Lines, shown
from qasmgen.instances.limits import check_clause_count
from qasmgen.instances.writing import FORMAT_VERSION, HEADER_TAG

_LEAST_MATRIX_SIDE = 6
"""A smaller square of numbers may well be a few entries with a fault."""
_EDGES = " \t,;|"
_COMMENT_STARTS = ("#", '"#', "%", "//")
_SPREADSHEET_ERROR = re.compile(r'"?#(N/A|NV|[A-Z/0]+[!?])"?[,;|\s]+"?[0-9#]')
_TRAILING_COMMENT = re.compile(r'("[^"]*")|#.*')
_OWN_HEADER = re.compile(rf'"?#\s*{HEADER_TAG}\s+format=(\d{{1,9}})\b')
_OWN_FIELDS = re.compile(
    r"\s+n=(\d{1,18})\s+k=(\d{1,18})\s+m=(\d{1,18})(?:\s+modes=(\d{1,18}(?:,\d{1,18})*))?[\s,;\"]*"
)


def read_table(
    blocks: Iterable[Lines],
    source: str,
    options: ReadOptions,
    *,
    is_tns: bool,
    shape: tuple[int, ...] | None = None,
) -> Entries:
    """`shape` is what a header that the caller has taken off states."""
    layout = None
    stated, promised = None, None
    index_blocks: list[NDArray[np.int32]] = []
    value_blocks, number_blocks = [], []
    matrix_blocks: list[NDArray[np.float64]] = []
    count = 0
    for block in blocks:
        if layout is None and stated is None:
            stated, promised = _own_header(block, source)
        lines = block.without_blanks(without_comments(block.texts))
        if layout is None and lines.texts:
            layout = find_layout(lines, source)
            shape = shape or layout.shape
        if layout is None:
            continue
        start = int(np.searchsorted(lines.numbers, layout.first_line))
        # A header comes again where files were joined.
        kept = ["" if text == layout.header else text for text in lines.texts[start:]]
        lines = lines.without_blanks([""] * start + kept)
        if not lines.texts:
            continue
        count += len(lines.texts)
        check_clause_count(count, len(layout.columns) - 1)
        table = _numbers(lines, layout, source)
        number_blocks.append(lines.numbers)
        if matrix_blocks or not (index_blocks or stated or shape or is_table(table)):
            matrix_blocks.append(table)
        else:
            index_blocks.append(whole_indices(table[:, :-1], _Locator(source, lines.numbers)))
            value_blocks.append(table[:, -1].copy())
    if layout is None or not count:
        raise QasmgenError(f"{source} has no entry; one is k indices and a value: `1 2 3 4 -1`")

    locate = _Locator(source, np.concatenate(number_blocks))
    sizes = tuple(itertools.chain(*layout.sizes.values()))
    if matrix_blocks:
        table = np.concatenate(matrix_blocks)
        # A head of numbers that are not the matrix's sizes is a damaged row.
        fits = set(sizes) <= {*table.shape, table.shape[1] - 1}
        if fits and (entries := _matrix_entries(table, source, options)):
            return replace(entries, notes=(*layout.notes, *entries.notes))
        index_blocks, value_blocks = [whole_indices(table[:, :-1], locate)], [table[:, -1]]
    entries = Entries(
        source=source,
        indices=np.concatenate(index_blocks),
        values=np.concatenate(value_blocks),
        locate=locate,
        stated=stated or ReadOptions(value_kind=layout.value_kind),
        shape=shape,
        names_variables=stated is not None,
        usually_from_one=is_tns,
        notes=layout.notes,
    )
    if sizes:
        return with_sizes(entries, sizes, f"{source}, line {min(layout.sizes)}")
    if promised is None:
        return entries if shape else without_size_row(entries)
    k, m = promised
    if k != len(layout.columns) - 1:
        raise QasmgenError(f"{locate(0)}: the header says k={k}, so {k + 1} numbers are due")
    return replace(entries, notes=(*entries.notes, *promise_notes(m, entries)))


def _matrix_entries(
    table: NDArray[np.float64], source: str, options: ReadOptions
) -> Entries | None:
    """What `numpy.savetxt` writes of parity checks or a square matrix, if the table is either."""
    is_square = len(table) == table.shape[1] >= _LEAST_MATRIX_SIDE
    if (
        is_square
        or table.shape == options.modes
        or (is_parity_checks(table) and not options.asymmetric)
    ):
        return array_entries(table, source, options, may_be_table=False)
    return lone_matrix_entries(table, source, options)


class _Locator:
    def __init__(self, source: str, numbers: NDArray[np.int64]) -> None:
        self._source, self._numbers = source, numbers

    def __call__(self, row: int) -> str:
        return f"{self._source}, line {self._numbers[row]}"


def without_comments(texts: list[str]) -> list[str]:
    """The texts without comments, or empty cells at either end."""
    return [
        (text if _SPREADSHEET_ERROR.match(text) else "")
        if text.startswith(_COMMENT_STARTS)
        else (_TRAILING_COMMENT.sub(r"\1", text) if "#" in text else text).strip(_EDGES)
        for text in texts
    ]


def _own_header(lines: Lines, source: str) -> tuple[ReadOptions | None, tuple[int, int] | None]:
    """What the header of an `instance.tns` states, and its k and m."""
    for text, number in zip(lines.texts, lines.numbers, strict=True):
        if text[0].isdigit():
            break
        header = _OWN_HEADER.match(text)
        if not header:
            continue
        if int(header[1]) != FORMAT_VERSION:
            raise QasmgenError(
                f"{source}, line {number}: format {header[1]} is not one that this version "
                f"reads (format {FORMAT_VERSION}); upgrade qasmgen"
            )
        fields = _OWN_FIELDS.fullmatch(text, header.end())
        if not fields:
            raise QasmgenError(f"{source}, line {number}: a damaged header; mend or delete it")
        n, k, m = int(fields[1]), int(fields[2]), int(fields[3])
        modes = tuple(map(int, fields[4].split(","))) if fields[4] else None
        try:
            check_clause_count(m, k)
            stated = ReadOptions(
                index_base=1, value_kind="signs", asymmetric=bool(modes), modes=modes, variables=n
            )
        except QasmgenError as error:
            raise QasmgenError(f"{source}, line {number}: {error}") from None
        return stated, (k, m)
    return None, None


def _numbers(lines: Lines, layout: TableLayout, source: str) -> NDArray[np.float64]:
    """The layout's columns, as one row of numbers for each line."""
    texts = lines.texts
    if layout.delimiter != ",":
        texts = [text.replace(",", ".") for text in texts]
    try:
        table = np.loadtxt(texts, delimiter=layout.delimiter, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        pass
    else:
        if table.shape == (len(texts), layout.width) and np.isfinite(table).all():
            return table[:, layout.columns]
    # Field by field: slower, but it takes more spellings and can name the line at fault.
    return np.array(
        [
            _row(text, layout, f"{source}, line {number}")
            for text, number in zip(lines.texts, lines.numbers.tolist(), strict=True)
        ]
    )


def _row(text: str, layout: TableLayout, place: str) -> list[float]:
    fields = fields_of(text, layout.delimiter)
    if layout.delimiter == "\t" and len(fields) != layout.width:
        fields = fields_of(text, None)
    if not max(layout.columns) < len(fields) <= layout.width:
        raise QasmgenError(
            f"{place}: {shown(text)} has {counted(len(fields), 'field')}, where the table "
            f"(from line {layout.first_line}) has {layout.width}; mend the line, or delete it"
        )
    row = []
    for column in layout.columns:
        number = number_in(fields[column])
        if number is None:
            raise QasmgenError(
                f"{place}: field {column + 1}, {shown(fields[column])}, is not a number; "
                "mend the line, or delete it"
            )
        row.append(number)
    return row
