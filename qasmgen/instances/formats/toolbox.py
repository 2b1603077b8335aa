"""What `export_data` writes in the Tensor Toolbox and in pyttb.

The lines are the kind of tensor, its order and its shape. A sparse tensor then has its number of
entries and the entries; a dense one has every value, the first index running fastest.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.instances.entries import Entries, ReadOptions
from qasmgen.instances.formats.arrays import array_entries
from qasmgen.instances.formats.sizes import promise_notes, whole_numbers
from qasmgen.instances.formats.table import read_table, without_comments
from qasmgen.instances.formats.table_layout import number_in
from qasmgen.instances.formats.text import Lines, shown
from qasmgen.instances.limits import check_clause_count

_KIND = re.compile(r'"?(sptensor|tensor|matrix|ktensor)"?', re.I)
_HEADER_LINES = 20


def is_toolbox(lines: Lines) -> bool:
    """Whether these opening lines are a header of the Tensor Toolbox or pyttb."""
    texts = list(filter(None, without_comments(lines.texts[:_HEADER_LINES])))
    return len(texts) > 1 and bool(_KIND.fullmatch(texts[0])) and len(whole_numbers(texts[1])) == 1


def read_toolbox(blocks: Iterator[Lines], source: str, options: ReadOptions) -> Entries:
    """The entries of a tensor that the Tensor Toolbox or pyttb exported."""
    cleaned = (block.without_blanks(without_comments(block.texts)) for block in blocks)
    first = next(cleaned)
    kind, (order,) = first.texts[0].strip('"').lower(), whole_numbers(first.texts[1])
    if kind == "ktensor":
        raise QasmgenError(
            f"{source} holds the factors of a tensor (a ktensor), not its entries; "
            "export full(tensor) instead"
        )
    shape = _header_line(first, 2, order, f"the {order} mode sizes", source)
    if kind == "sptensor":
        (promised,) = _header_line(first, 3, 1, "the number of entries", source)
        check_clause_count(promised, order)
        body = itertools.chain([first.after(4)], cleaned)
        entries = read_table(body, source, options, is_tns=True, shape=shape)
        return replace(entries, notes=(*entries.notes, *promise_notes(promised, entries)))

    check_clause_count(math.prod(shape), order)
    values = np.concatenate(
        [_values(lines, source) for lines in itertools.chain([first.after(3)], cleaned)]
    )
    if len(values) != math.prod(shape):
        raise QasmgenError(
            f"{source}: the shape {shape} needs {math.prod(shape):,} values, but there are "
            f"{len(values):,}; export it again"
        )
    tensor = values.reshape(shape, order="C" if kind == "matrix" else "F")
    return array_entries(tensor, source, options, may_be_table=False)


def _header_line(lines: Lines, place: int, count: int, due: str, source: str) -> tuple[int, ...]:
    if place >= len(lines.texts):
        raise QasmgenError(f"{source} ends before {due}; export it again")
    numbers = whole_numbers(lines.texts[place])
    if len(numbers) != count or not all(numbers):
        raise QasmgenError(
            f"{source}, line {lines.numbers[place]}: {shown(lines.texts[place])} should be {due}, "
            "and not 0"
        )
    return numbers


def _values(lines: Lines, source: str) -> NDArray[np.float64]:
    try:
        return np.array(" ".join(lines.texts).split(), dtype=np.float64)
    except ValueError:
        pass
    values = []
    for text, line in zip(lines.texts, lines.numbers, strict=True):
        for word in text.split():
            value = math.nan if word.lower() == "nan" else number_in(word.strip('"'))
            if value is None:
                raise QasmgenError(f"{source}, line {line}: {shown(word)} is not a number; mend it")
            values.append(value)
    return np.array(values)
