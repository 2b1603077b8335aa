"""What the start of a table shows: its delimiter, its titles, and the part each column plays."""

import csv
import re
from dataclasses import dataclass

from qasmgen.errors import QasmgenError
from qasmgen.instances.entries import VALUE_NAMES, value_kind_named
from qasmgen.instances.formats.sizes import whole_numbers
from qasmgen.instances.formats.text import Lines, shown

_DELIMITERS = (";", ",", "|", "\t", None)
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"+": 1.0, "-": -1.0}
_ROW_LABELS = frozenset({"id", "clause", "clause_id", "no", "unnamed: 0"})
_LABELS_OR_INDICES = frozenset({"", "index", "row"})
_USUAL_ORDER = 4
_SAMPLE = 200


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """Where a table's entries stand, and how its lines divide into columns."""

    first_line: int
    """The line number at which the entries start."""
    delimiter: str | None
    width: int
    columns: tuple[int, ...]
    """The index columns, then the value column."""
    header: str | None
    value_kind: str | None
    shape: tuple[int, ...] | None
    sizes: dict[int, tuple[int, ...]]
    """The lines of whole numbers that come before the entries, by line number."""
    notes: tuple[str, ...]


def fields_of(text: str, delimiter: str | None) -> list[str]:
    """The cells of one line. With no delimiter, spaces divide them."""
    if delimiter is None:
        fields = text.split()
    elif '"' in text and len(text) < csv.field_size_limit():
        fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        fields = text.split(delimiter)
    return [field.strip(" \t\"'") for field in fields]


def number_in(field: str) -> float | None:
    """The number that a field spells, if any.

    >>> [number_in(field) for field in ("+1", "-1,0", "1e0", "-", "one", "1_0")]
    [1.0, -1.0, 1.0, -1.0, None, None]
    """
    return float(field.replace(",", ".")) if _NUMBER.fullmatch(field) else _WORDS.get(field)


def find_layout(lines: Lines, source: str) -> TableLayout:
    """The layout of a table, from its first lines with the comments taken out."""
    texts = lines.texts[:_SAMPLE]
    shape = _declared_shape(texts)
    start, delimiter = _first_entry(lines, 2 if shape else 0, source)
    while _is_line_of_sizes(texts, start, delimiter):
        start, delimiter = _first_entry(lines, start + 1, source)
    width = len(fields_of(texts[start], delimiter))
    # pandas heads unnamed columns 0, 1, 2, ...
    numbered = _is_numbering(fields_of(texts[start], delimiter))
    numbered &= start + 1 < len(texts)
    if numbered:
        start += 1
        width = len(fields_of(texts[start], delimiter))

    heading = range(2 if shape else 0, start)
    sized = [p for p in heading if p < start - numbered and whole_numbers(texts[p])]
    # Under the header there may be a row of units, or a rule.
    preamble = [p for p in heading if p not in sized]
    wide = [p for p in preamble[-2:] if len(fields_of(texts[p], delimiter)) >= width - 1]
    named = [p for p in wide if VALUE_NAMES & set(fields_of(texts[p].lower(), delimiter))]
    header_position = max(named or wide, default=None)

    notes, header, names = [], None, []
    for position in preamble:
        text, number = texts[position], lines.numbers[position]
        fields = fields_of(text, delimiter)
        numeric = _numeric_count(fields)
        if numbered and position == start - 1:
            notes.append(f"took line {number}, {shown(text)}, for column numbers")
        elif numeric == len(fields) or (len(fields) == width and 2 * numeric > width):
            raise QasmgenError(
                f"{source}, line {number}: {shown(text)} is neither a title nor "
                f"an entry of {width} numbers; mend it, or start it with #"
            )
        elif position != header_position:
            notes.append(f"skipped line {number}, {shown(text)}, as a title")
        else:
            notes.append(f"took line {number}, {shown(text)}, for the header")
        if position == header_position:
            header, names = text, [field.lower() for field in fields]

    rows = [fields_of(text, delimiter) for text in texts[start:]]
    if len(names) == width - 1 and width % 2 == 0:
        names.insert(0, "row")  # pandas and R leave their column of row labels unnamed.
    elif delimiter and len(names) > width:
        width = len(names)  # The last columns are empty in the first row.
    columns, value_kind = list(range(width)), None
    if len(names) == width and _numeric_count(rows[0]) >= 3:
        columns, value_kind = _named_columns(names, rows, source)
        if len(columns) > _USUAL_ORDER + 1:
            listed = ", ".join(shown(names[column]) for column in columns[:-1])
            notes.append(f"took all of the columns {listed} for indices")
        notes += [f"ignored column {shown(names[c])}" for c in range(width) if c not in columns]
    return TableLayout(
        first_line=int(lines.numbers[start]),
        delimiter=delimiter,
        width=width,
        columns=tuple(columns),
        header=header,
        value_kind=value_kind,
        shape=shape,
        sizes={int(lines.numbers[p]): whole_numbers(texts[p]) for p in sized},
        notes=tuple(notes),
    )


def _is_numbering(fields: list[str]) -> bool:
    return fields == [str(column) for column in range(len(fields))]


def _is_line_of_sizes(texts: list[str], position: int, delimiter: str | None) -> bool:
    """Whether a line of whole numbers is narrower than the entries, and under no header."""
    own = fields_of(texts[position], delimiter)
    if not whole_numbers(texts[position]) or _is_numbering(own):
        return False
    below = [text for text in texts[position + 1 : position + 4] if len(whole_numbers(text)) != 1]
    widths = {_numeric_count(fields_of(text, delimiter)) for text in below}
    above = [len(fields_of(text, delimiter)) for text in texts[:position][-1:]]
    return len(widths) == 1 and len(own) < min(widths) and not widths & set(above)


def _numeric_count(fields: list[str]) -> int:
    """A bare + or - counts only as the last field: a row of dashes is not an entry."""
    numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
    return numbers + sum(field in _WORDS for field in fields[-1:])


def _declared_shape(texts: list[str]) -> tuple[int, ...] | None:
    """The shape in an extended .tns, whose first lines are `k [entries]` and the mode sizes."""
    if len(texts) < 3 or not all(re.fullmatch(r"(\d{1,18}\s+)*\d{1,18}", t) for t in texts[:2]):
        return None
    first, sizes = texts[0].split(), texts[1].split()
    if len(first) <= 2 and int(first[0]) == len(sizes) == len(texts[2].split()) - 1:
        return tuple(map(int, sizes))
    return None


def _first_entry(lines: Lines, skipped: int, source: str) -> tuple[int, str | None]:
    """The position of the first line that is mostly numbers, and the delimiter that makes it so."""
    for position, text in enumerate(lines.texts[skipped:_SAMPLE], skipped):
        counts = [_numeric_count(fields_of(text, delimiter)) for delimiter in _DELIMITERS]
        delimiter = _DELIMITERS[counts.index(max(counts))]
        fields = fields_of(text, delimiter)
        if max(counts) < 3 or 2 * max(counts) < len(fields):
            continue
        if delimiter is not None or number_in(fields[0]) is not None:  # Otherwise it is prose.
            return position, delimiter
    raise QasmgenError(
        f"{source}, line {lines.numbers[0]}: found no entry from {shown(lines.texts[0])} on; "
        "an entry is k indices and a value, such as `1 2 3 4 -1`"
    )


def _named_columns(
    names: list[str], rows: list[list[str]], source: str
) -> tuple[list[int], str | None]:
    """The index columns and then the value column, leaving out row labels and free text."""
    columns = [
        column
        for column, name in enumerate(names)
        if name in VALUE_NAMES
        or any(column < len(row) and number_in(row[column]) is not None for row in rows)
    ]
    labels = [column for column in columns if names[column] in _ROW_LABELS | _LABELS_OR_INDICES]
    if len(labels) == 1 and (names[labels[0]] in _ROW_LABELS or len(columns) % 2 == 0):
        columns.remove(labels[0])
    values = [column for column in columns if names[column] in VALUE_NAMES]
    if len(values) != 1:
        return columns, None
    if columns[0] < values[0] < columns[-1]:
        after = ", ".join(shown(names[column]) for column in columns if column > values[0])
        raise QasmgenError(
            f"{source}: there are numbers on both sides of the column {shown(names[values[0]])}, "
            f"so the indices are unclear; delete {after}, or move the value to the end"
        )
    columns.remove(values[0])
    return columns + values, value_kind_named(names[values[0]])
