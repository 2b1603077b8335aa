"""JSON: a list of terms, an object from indices to values, or named arrays."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from qasmgen.errors import QasmgenError
from qasmgen.instances.entries import Entries, ReadOptions, value_kind_named
from qasmgen.instances.formats.arrays import array_entries, listed_entries
from qasmgen.instances.formats.compression import Stream, in_memory
from qasmgen.instances.formats.named_arrays import (
    ARRAY_VALUE_NAMES,
    INDEX_NAMES,
    SIZE_NAMES,
    named_entries,
)
from qasmgen.instances.formats.text import decoded, shown

_START = re.compile(r"""\s*(\{\s*["'(}]|\[\s*[\[{(\]]|\[\s*\d+\s*,)""")
_COMMENT_LINE = re.compile(r"^[ \t]*(#|//|```).*", re.MULTILINE)
_GAP = re.compile(r"\s*")
_KEY_OF_INDICES = re.compile(r"[\[(]?\s*\d+([\s,]+\d+)*[\s,]*[\])]?")
_TERM_INDEX_NAMES = INDEX_NAMES | {"ids", "vars", "variables", "clause"}
_TERM_VALUE_NAMES = ARRAY_VALUE_NAMES | {"w", "c", "j", "weight", "coefficient", "coeff"}
_FORM = 'JSON is read in the form {"terms": [{"ids": [0, 1, 2, 3], "w": -1}, ...]}'


def is_json(start: bytes) -> bool:
    """Whether a file that opens with these bytes is JSON."""
    return bool(_START.match(_text(start)))


def read_json(stream: Stream, source: str, options: ReadOptions) -> Entries:
    """The terms that a JSON file lists. `source` names it in messages."""
    document = _parsed(_text(in_memory(stream, source).getvalue()), source)
    if isinstance(document, dict) and isinstance(document.get("cost_function"), dict):
        document = document["cost_function"]
    if isinstance(document, list):
        return _listed(document, source, options)
    if str(document.get("type")).lower() in ("pubo", "qubo"):
        raise QasmgenError(
            f"{source}: the field 'type' says that its variables are 0 or 1, and their products "
            "are not XOR clauses; convert it to an Ising model"
        )
    if document and all(map(_KEY_OF_INDICES.fullmatch, document)):
        terms = [[[*map(int, re.findall(r"\d{1,18}", key))], document[key]] for key in document]
        return _listed(terms, source, options)

    lists = {name: value for name, value in document.items() if isinstance(value, list)}
    sizes = {
        name.lower(): _array(value, name, source)
        for name, value in document.items()
        if name.lower() in SIZE_NAMES and value is not None
    }
    terms_named = [name for name, value in lists.items() if value and _is_term(value[0])]
    if len(terms_named) == 1:
        indices, values, name = _terms(lists[terms_named[0]], source)
        arrays = {"indices": indices, name if value_kind_named(name) else "values": values}
    else:
        arrays = {name: _array(value, name, source) for name, value in lists.items()}
    if not any(array.ndim >= 2 for array in arrays.values()):
        raise QasmgenError(f"{source}: no term is in its fields {list(document)[:8]}; {_FORM}")
    return named_entries(arrays | sizes, source, options)


def _text(data: bytes) -> str:
    return _COMMENT_LINE.sub("", decoded(data))


def _parsed(text: str, source: str) -> Any:
    """One document, or a list of them if there is one to a line."""
    decoder, documents, end = json.JSONDecoder(), [], 0
    try:
        while (gap := _GAP.match(text, end)) and gap.end() < len(text):
            document, end = decoder.raw_decode(text, gap.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise QasmgenError(
            f"{source}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); "
            f"{_FORM}"
        ) from None
    except (ValueError, RecursionError):
        raise QasmgenError(
            f"{source} is nested too deeply, or holds a huge number; {_FORM}"
        ) from None
    return documents[0] if len(documents) == 1 and not _is_term(documents[0]) else documents


def _listed(items: list[Any], source: str, options: ReadOptions) -> Entries:
    if not items:
        raise QasmgenError(f"{source} has no term; {_FORM}")
    if not isinstance(items[0], dict) and not _is_term(items[0]):
        return array_entries(_array(items, "the list", source), source, options)
    indices, values, name = _terms(items, source)
    entries = listed_entries(indices, values, source)
    return replace(entries, stated=ReadOptions(value_kind=value_kind_named(name)))


def _is_term(item: Any) -> bool:
    return _parts(item) is not None


def _parts(item: Any) -> tuple[list[Any], Any, str] | None:
    """The indices of a term, its value, and the name of the value's field."""
    if isinstance(item, list) and len(item) == 2:
        item = {"ids": item[0], "w": item[1]}
    if not isinstance(item, dict):
        return None
    indices = [item[key] for key in item if key.lower() in _TERM_INDEX_NAMES]
    indices = [each for each in indices if isinstance(each, list)]
    names = [key for key in item if key.lower() in _TERM_VALUE_NAMES]
    if len(indices) != 1 or len(names) != 1 or isinstance(item[names[0]], list):
        return None
    return indices[0], item[names[0]], names[0].lower()


def _terms(items: list[Any], source: str) -> tuple[Any, Any, str]:
    rows: list[list[Any]] = []
    values, name = [], ""
    for position, item in enumerate(items):
        parts = _parts(item)
        if parts is None or not all(isinstance(x, int | float) for x in (*parts[0], parts[1])):
            raise QasmgenError(
                f"{source}, term {position} (from 0): {shown(json.dumps(item))} is not a list of "
                f"indices with one number; {_FORM}"
            )
        row, value, name = parts
        if rows and len(row) != len(rows[0]):
            raise QasmgenError(
                f"{source}, term {position} (from 0): the indices are {row}, where earlier terms "
                f"have {len(rows[0])}; every clause needs the same number"
            )
        rows.append(row)
        values.append(value)
    return np.array(rows), np.array(values), name


def _array(value: Any, name: str, source: str) -> Any:
    try:
        return np.array(value)
    except ValueError:
        raise QasmgenError(f"{source}: the rows of {name} differ in length; {_FORM}") from None
