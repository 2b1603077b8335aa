"""Shots as simulators and machines give them: listed or counted, in a file or in memory."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted
from qasmgen.instances.formats.compression import ZIP_STARTS, unpacked
from qasmgen.instances.formats.numpy_files import NPY_START, load_archive, load_array
from qasmgen.instances.formats.table_layout import fields_of
from qasmgen.instances.formats.text import decoded, shown

MAX_SHOTS_BYTES = 1 << 28
_MAX_COUNT = 10**12

_WORDS = {"zero": "0", "one": "1", "false": "0", "true": "1", "false_": "0", "true_": "1"}
_FLOAT_BIT = re.compile(r"([01])\.0*(e[-+]?0+)?")
_LIST = re.compile(r"[\[(]([^\[\]()]*)[\])]")
_ITEM = re.compile(r"""[^\s,;"'\[\]()]+""")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_NUMPY_WRAPPING = re.compile(r"\barray(?=\()|,\s*dtype=[\w'<>|]+|,\s*shape=\([\d, ]*\)")
_TALLY = re.compile(r"\{([^{}]*)\}")
_PAIR = re.compile(r"""\s*("[^"]*"|'[^']*'|\([^()]*\)|\w+)\s*:\s*([^\s,]+)\s*(,|\Z)""")
_COUNT_NAMES = frozenset({"count", "counts", "frequency", "occurrences", "shots"})
_SHOT_NAMES = frozenset({"bits", "bitstring", "outcome", "result", "state"})
_TITLE_LINES = 10


@dataclass(frozen=True, eq=False)
class Shots:
    """Rows of bits, as the source spells them, and how often each was seen."""

    bits: NDArray[np.int8]
    counts: NDArray[np.int64]
    from_numbers: bool = False
    """Whether the rows were hexadecimal numbers, which put the first bit last."""


class _Shot(NamedTuple):
    place: str
    bits: str
    times: int = 1


def read_shots(path: Path, width: int) -> Shots:
    """The shots in a file, each of `width` bits."""
    source = str(path)
    with unpacked(path) as (stream, _):
        if stream.peek(6).startswith(NPY_START):
            return shots_from(load_array(stream, source), width, source)
        if stream.peek(6).startswith(ZIP_STARTS):
            return _archived(load_archive(stream, source), width, source)
        data = stream.read(MAX_SHOTS_BYTES + 1)
    if len(data) > MAX_SHOTS_BYTES:
        raise QasmgenError(
            f"{path} is over the limit of {MAX_SHOTS_BYTES:,} bytes; use fewer shots"
        )
    text = re.sub(r"#.*|^```.*", "", decoded(data), flags=re.MULTILINE)
    if re.search(r"^\s*(START|OUTPUT)\b", text, re.MULTILINE):
        return _gathered(_records(text, source), width, source)
    text = _NUMPY_SCALAR.sub(r"\1", text)
    text = _NUMPY_WRAPPING.sub(lambda found: "\n" * found[0].count("\n"), text)
    if "{" in text:
        return _gathered(_tallies(text, source), width, source)
    return _gathered(_table(text, source) or _lists(text, width, source), width, source)


def shots_from(shots: Any, width: int, source: str = "the list") -> Shots:
    """The same for a list of shots, a mapping from shots to counts, or a result of Qiskit's."""
    if hasattr(shots, "get_counts"):
        shots = shots.get_counts()
    if isinstance(shots, Mapping):
        tallied = (_shot(f"the key {shown(str(key))}", key, times) for key, times in shots.items())
        return _gathered(tallied, width, "the counts")
    if not np.iterable(shots):
        raise QasmgenError(f"shots must be a list of shots of {width} bits each, or their counts")
    listed = (_shot(f"{source}, shot {i}", shot) for i, shot in enumerate(shots, start=1))
    return _gathered(listed, width, source)


def _archived(arrays: dict[str, Any], width: int, source: str) -> Shots:
    """One array of shots, alone or with their counts, as `numpy.unique` gives them."""
    if len(arrays) == 1:
        return shots_from(arrays.popitem()[1], width, source)
    counts, others = arrays.get("counts"), [arrays[name] for name in arrays if name != "counts"]
    if counts is None or len(others) != 1 or not others[0].shape[:1] == counts.shape != ():
        raise QasmgenError(
            f"{source} holds the arrays {sorted(arrays)}; save one array of shots and, if they "
            "are counted, one named `counts` of the same length"
        )
    tallied = (
        _shot(f"{source}, shot {i}", shot, times)
        for i, (shot, times) in enumerate(zip(others[0], counts, strict=True), start=1)
    )
    return _gathered(tallied, width, source)


def _shot(place: str, bits: object, times: object = 1) -> _Shot:
    return _Shot(place, _spelt(bits, place), _count(str(times), place))


def _spelt(shot: Any, place: str) -> str:
    """A shot in memory: a string, in which spaces may part registers, or a sequence of bits."""
    if isinstance(shot, bytes):
        shot = shot.decode(errors="replace")
    if isinstance(shot, str):
        return "".join(_bits(shot.split(), place))
    if not isinstance(shot, Iterable):
        raise QasmgenError(
            f"{place}: {shown(str(shot))} is not a string or a list of bits; write a number as "
            "hex(number), with the program's first bit lowest"
        )
    return "".join(_bits(list(map(str, shot)), place))


def _records(text: str, source: str) -> Iterator[_Shot]:
    """QIR's output schema: START, one OUTPUT RESULT line for each bit, END and the exit code."""
    bits: list[str] | None = None
    for number, line in enumerate(text.split("\n"), start=1):
        place = f"{source}, line {number}"
        match line.split(), bits:
            case ([] | ["HEADER" | "METADATA", *_] | ["OUTPUT", "ARRAY" | "TUPLE", *_], _):
                pass
            case (["START"], None):
                bits = []
            case (["OUTPUT", "RESULT", bit, *_], list()):
                bits += _bits([bit], place)
            case (["END", "0"], list()):
                yield _Shot(place, "".join(bits))
                bits = None
            case _:
                raise QasmgenError(f"{place}: {shown(line)} does not belong in a finished shot")
    if bits is not None:
        raise QasmgenError(f"{source} ends in the middle of a shot; delete from the last START on")


def _tallies(text: str, source: str) -> Iterator[_Shot]:
    """Counts as JSON or Python prints them: the innermost braces that start with a shot."""
    tallies = [
        tally
        for tally in _TALLY.finditer(text)
        if re.match(r"""\s*["'(]?\s*([01]|one\b|zero\b|true\b|false\b)""", tally[1], re.I)
    ]
    if not tallies or text.count("{") != text.count("}"):
        raise QasmgenError(f'{source} holds no whole set of counts, such as {{"0110": 12, ...}}')
    line, seen = 1, 0
    for tally in tallies:
        position, end = tally.start(1), tally.start(1) + len(tally[1].rstrip())
        while position < end:
            pair = _PAIR.match(text, position, end)
            start = pair.start(1) if pair else end - len(text[position:end].lstrip())
            line, seen = line + text.count("\n", seen, start), start
            place = f"{source}, line {line}"
            if not pair:
                raise QasmgenError(f"{place}: {shown(text[start:end])} is not `shot: count`")
            bits = "".join(_bits(_ITEM.findall(pair[1]), place))
            yield _Shot(place, bits, _count(pair[2], place))
            position = pair.end()


def _table(text: str, source: str) -> list[_Shot]:
    """The rows under a header that names a column of counts; none if there is no such header."""
    for start, header in enumerate(text.split("\n", _TITLE_LINES)[:_TITLE_LINES], start=1):
        delimiter = next((mark for mark in ";,\t" if mark in header), None)
        names = fields_of(header.lower(), delimiter)
        counts = [i for i, name in enumerate(names) if name in _COUNT_NAMES]
        others = [i for i, name in enumerate(names) if name in _SHOT_NAMES]
        if len(counts) == 1 and (others or len(names) == 2):
            columns = (others[0] if others else 1 - counts[0]), counts[0]
            return _rows(text.split("\n"), start, delimiter, columns, source)
    return []


def _rows(
    lines: list[str], start: int, delimiter: str | None, columns: tuple[int, int], source: str
) -> list[_Shot]:
    """The header is the line before `start`. It comes again where files were joined."""
    shots = []
    for number, line in enumerate(lines[start:], start=start + 1):
        fields, place = fields_of(line, delimiter), f"{source}, line {number}"
        if any(fields) and line != lines[start - 1]:
            shot, count = (fields[i] if i < len(fields) else "" for i in columns)
            shots.append(_Shot(place, _spelt(shot, place), _count(count, place)))
    return shots


def _lists(text: str, width: int, source: str) -> Iterator[_Shot]:
    """Each innermost list, or without brackets each line: a shot, bit strings, or one counted."""
    pieces = _LIST if "[" in text or "(" in text else re.compile(r"(.+)")
    line, end, is_counted = 1, 0, None
    for piece in [*pieces.finditer(text), None]:
        start = piece.start() if piece else len(text)
        stray = _ITEM.search(text, end, start)
        if stray:
            line += text.count("\n", end, stray.start())
            _refuse_ellipsis(stray[0], f"{source}, line {line}")
            raise QasmgenError(f"{source}, line {line}: {shown(stray[0])} is outside any shot")
        if not piece:
            return
        line += text.count("\n", end, start)
        place, items = f"{source}, line {line}", _ITEM.findall(piece[1].replace(":", " "))
        if len(items) == 2 and len(items[1]) == width > len(items[0]):
            items.reverse()  # `uniq -c` writes the count first.
        has_count = len(items) == 2 and len(items[0]) == width != len(items[1])
        if items and is_counted not in (None, has_count):
            raise QasmgenError(
                f"{place}: {shown(piece[1])} is unlike the shots before it; give every shot of "
                f"{width} bits a count, or none"
            )
        is_counted = has_count if items else is_counted
        if has_count:
            yield _Shot(place, _bits(items[:1], place)[0], _count(items[1], place))
        elif items:
            items = _bits(items, place)
            # Qiskit parts the registers of one shot by spaces.
            is_one = sum(map(len, items)) == width and not items[0].startswith("0x")
            is_one |= all(len(item) == 1 for item in items)
            yield from (_Shot(place, bits) for bits in (["".join(items)] if is_one else items))
        line, end = line + piece[0].count("\n"), piece.end()


def _refuse_ellipsis(item: str, place: str) -> None:
    if item == "...":
        raise QasmgenError(
            f"{place}: numpy left shots out of this print-out, at '...'; "
            "save them with numpy.save or numpy.savetxt"
        )


def _bits(items: list[str], place: str) -> list[str]:
    """Each item as a string of 0 and 1, or as a hexadecimal number."""
    return [_bit(item, place) if item.strip("01") else item for item in items]


def _bit(item: str, place: str) -> str:
    word = item.lower().removeprefix("result.").removeprefix("np.")
    number = _FLOAT_BIT.fullmatch(word)
    if number:
        return number[1]
    if word in _WORDS or re.fullmatch("0x[0-9a-f]+", word):
        return _WORDS.get(word, word)
    _refuse_ellipsis(item, place)
    raise QasmgenError(f"{place}: {shown(item)} is not a bit; expected 0, 1, Zero or One")


def _count(text: str, place: str) -> int:
    try:
        count = float(text.strip("\"'"))
    except ValueError:
        count = -1.0
    if not (0 <= count <= _MAX_COUNT and count.is_integer()):
        way_out = "give counts of shots, not probabilities" if 0 < count < 1 else "mend it"
        raise QasmgenError(
            f"{place}: the count {shown(text)} is not a whole number from 0 to {_MAX_COUNT:,}; "
            f"{way_out}"
        )
    return int(count)


def _gathered(shots: Iterable[_Shot], width: int, source: str) -> Shots:
    rows, counts, from_numbers = [], [], False
    for place, bits, times in shots:
        if re.fullmatch("0x[0-9a-f]+", bits):
            bits, from_numbers = f"{int(bits, 16):0{width}b}", True
        if len(bits) != width or bits.strip("01"):
            counts_hint = ". If the last is a count, join the bits into one word: `0110 12`"
            raise QasmgenError(
                f"{place}: a shot has {counted(len(bits), 'bit')}, and this program records "
                f"{width}; the shots must come from the program in this folder, with any leading "
                "zeros kept" + counts_hint * (len(bits) == width + 1)
            )
        if times:
            rows.append(bits)
            counts.append(times)
    if not rows:
        raise QasmgenError(f"{source} holds no shots")
    matrix = (np.frombuffer("".join(rows).encode(), dtype=np.int8) - ord("0")).reshape(-1, width)
    return Shots(matrix, np.array(counts, dtype=np.int64), from_numbers)
