"""Lines of sizes at the head of a list of entries, such as the `n m` of a Gset or rudy graph."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qasmgen.errors import QasmgenError
from qasmgen.instances.entries import Entries
from qasmgen.instances.formats.text import Lines

_ROWS_THAT_RULE_OUT_CHANCE = 10
"""Under this many, a first entry with a whole weight may happen to bound and count the rest."""
_WHOLE_NUMBERS = re.compile(r'"?[0-9]{1,18}"?([\s,;|]+"?[0-9]{1,18}"?)*')
_GRAPH_LINE = re.compile(r"p\s+(?:edge|edges|col)\s+(\d+\s+\d+)", re.I)


def whole_numbers(text: str) -> tuple[int, ...]:
    """The numbers of a line that holds only whole ones.

    >>> whole_numbers("800 19176"), whole_numbers("1 2 -1")
    ((800, 19176), ())
    """
    return tuple(map(int, re.findall("[0-9]+", text))) if _WHOLE_NUMBERS.fullmatch(text) else ()


def promise_notes(promised: int, entries: Entries) -> list[str]:
    """A note if a header promised another number of entries than the file has."""
    found = len(entries.values)
    return [] if promised == found else [f"the header promises {promised:,}, but found {found:,}"]


def with_sizes(entries: Entries, sizes: tuple[int, ...], place: str) -> Entries:
    """The entries, with what the numbers at their head state: some of n or a shape, m and k."""
    sized = _sized(entries, sizes, needs_count=False)
    if sized is None:
        m, highest = len(entries.values), int(entries.indices.max())
        raise QasmgenError(
            f"{place}: {' '.join(map(str, sizes))!r} is neither a title, nor an entry of "
            f"{entries.indices.shape[1] + 1} numbers, nor the sizes of what follows, which has "
            f"m={m} and indices up to {highest}; mend it, or start it with #"
        )
    return sized


def without_size_row(entries: Entries) -> Entries:
    """The entries, less a first row that holds sizes and happens to be as wide as an entry."""
    last = float(entries.values[0])
    if len(entries.values) < 3 or last < 0 or not last.is_integer():
        return entries
    sizes = (*entries.indices[0].tolist(), int(last))
    rest = replace(
        entries,
        indices=entries.indices[1:],
        values=entries.values[1:],
        locate=lambda row: entries.locate(row + 1),
    )
    m, largest = len(rest.values), np.abs(rest.values.astype(float)).max()
    if last < 2:
        # n, m and a flag for weights. As an edge, it would hold a vertex m that no other has.
        is_flagged = len(sizes) == 3 and sizes[1] == m > max(sizes[0], _ROWS_THAT_RULE_OUT_CHANCE)
        return (_sized(rest, sizes[:2], needs_count=True) if is_flagged else None) or entries
    is_shape = sizes[0] == len(sizes) - 1 > 2 and last > 2 * largest and _bounds(rest, sizes[1:])
    if is_shape and m >= _ROWS_THAT_RULE_OUT_CHANCE:
        return _sized(rest, sizes, needs_count=False) or entries
    is_counted = last == m or sizes[1:] == (m, 2)
    if is_counted and (sized := _sized(rest, sizes, needs_count=True)):
        if m >= _ROWS_THAT_RULE_OUT_CHANCE or last > largest:
            return sized
        note = f"took {entries.locate(0)} for an entry; if it holds sizes, start it with #"
        return replace(entries, notes=(*entries.notes, note))
    if _bounds(rest, sizes[:-1]) and 2 * last >= m > 2 and last > 2 * largest:
        raise QasmgenError(
            f"{entries.locate(0)} looks like a line of sizes that promises {int(last):,} entries, "
            f"but {m:,} follow. Correct that number to {m}; or, if it is an entry, move it down"
        )
    return entries


def _sized(entries: Entries, sizes: tuple[int, ...], *, needs_count: bool) -> Entries | None:
    m, k = entries.indices.shape
    # Two numbers over a graph are n and m. If m is wrong, they must not pass for a shape.
    readings = [(m, k), (k, m), (m,)] + ([] if needs_count or k == 2 else [(k,), ()])
    if len(sizes) == 1:
        readings.append(())
    for counts in readings:
        for extent in _without(sizes, counts):
            if not _bounds(entries, extent):
                continue
            stated, shape, told = entries.stated, None, [f"m={m}"] * (m in counts)
            if len(extent) == k:
                shape, told = extent, [f"the shape {extent}", *told]
            elif extent:
                stated = replace(stated, variables=extent[0], asymmetric=False if k == 2 else None)
                told = [f"n={extent[0]}", *told]
            note = f"took {' '.join(map(str, sizes))!r} for the sizes: {', '.join(told) or f'{k=}'}"
            return replace(
                entries,
                stated=stated,
                shape=shape,
                usually_from_one=entries.usually_from_one or (k == 2 and bool(extent)),
                notes=(*entries.notes, note),
            )
    return None


def _without(sizes: tuple[int, ...], counts: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """What is left when the counts are taken off the ends, one by one."""
    if not counts:
        yield sizes
        return
    if sizes[-1:] == counts[:1]:
        yield from _without(sizes[:-1], counts[1:])
    if sizes[:1] == counts[:1]:
        yield from _without(sizes[1:], counts[1:])


def _bounds(entries: Entries, extent: tuple[int, ...]) -> bool:
    """Whether these numbers can be the entries' n, or their shape."""
    highest = entries.indices.max(axis=0)
    if len(extent) in (1, len(highest)):
        return min(extent) >= 1 and sum(extent) >= 2 and bool((highest <= extent).all())
    return not extent


def is_dimacs_graph(lines: Lines) -> bool:
    """Whether these opening lines hold the `p edge` line of a DIMACS graph."""
    return any(text[0] in "pP" and _GRAPH_LINE.match(text) for text in lines.texts[:1000])


def as_edge_list(blocks: Iterable[Lines]) -> Iterator[Lines]:
    """A DIMACS graph, `p edge n m` and then `e i j weight`, without its letters."""

    def plain(text: str) -> str:
        if text[0] in "eE":
            edge = text[1:].strip()
            return f"{edge} 1" if len(text.split()) == 3 else edge
        counts = _GRAPH_LINE.match(text)
        if counts:
            return counts[1]
        return "" if text[0] in "cC" else text

    return (lines.without_blanks(list(map(plain, lines.texts))) for lines in blocks)


def is_unweighted_edge_list(lines: Lines) -> bool:
    """Whether the lines are pairs, of which the first can be n and m for the rest."""
    pairs = [whole_numbers(text) for text in lines.texts[:1000] if text[0] not in "#%"]
    if len(pairs) < 2 or any(len(pair) != 2 for pair in pairs):
        return False
    (n, m), edges = pairs[0], pairs[1:]
    return n >= max(map(max, edges)) and m >= len(edges)


def with_unit_weights(blocks: Iterable[Lines]) -> Iterator[Lines]:
    """Each pair but the first, which holds the counts, gets the weight 1."""
    is_head = True
    for lines in blocks:
        texts = list(lines.texts)
        for position, text in enumerate(texts):
            if len(pair := whole_numbers(text)) == 2:
                weight = "" if is_head else " 1"
                texts[position] = f"{pair[0]} {pair[1]}{weight}"
                is_head = False
        yield lines.without_blanks(texts)
