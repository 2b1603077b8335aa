"""Place a drawing's elements from left to right, in the program's order, and write it as SVG.

Lengths are in pixels. The look is in `drawing.css`, which whoever shows the SVG must supply.
"""

import re
import textwrap
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, assert_never

from qasmgen.exports.drawing.elements import Box, Caption, Drawing, Element, Group, Repeat, Symbol
from qasmgen.exports.drawing.symbols import HALF_HEIGHT, as_xml, shapes, text
from qasmgen.ir import Register

# The width of a character in the fonts of drawing.css: names, small labels and captions.
_NAME, _SMALL, _PROSE = 7.3, 5.8, 6.0
# Between wires; between the qubits of one gate on one wire; between elements.
_ROW, _LANE, _GAP = 36, 21, 8
# More gates and boxes than this would not fit a laptop's screen at full width.
_MANY = 14
_LINE, _CAPTION_WIDTH = 14, 190
# In characters.
_LONGEST_LABEL, _BOX_LINE = 22, 15


def svg(drawing: Drawing, link: Callable[[Register], str | None]) -> str:
    """Write a drawing as one `svg` element.

    Args:
        drawing: What to draw. A box links to `#` and the name of its subroutine.
        link: Gives the address that a wire's label links to, if it has one.

    Returns:
        The element, with its natural width and height.
    """
    return _Sheet(drawing).finish(link)


class _Extent(NamedTuple):
    top: int
    bottom: int


class _Sheet:
    """Draws at `x`, and moves it on. The wires go between the `_behind` and `_front` layers.

    A register on which some gate has several qubits is drawn as a band, with a lane for each.
    """

    def __init__(self, drawing: Drawing) -> None:
        leaves = list(_leaves(drawing.elements))
        self._drawing, self._crowded = drawing, len(leaves) > _MANY
        self._behind: list[str] = []
        self._front: list[str] = []
        self._captions: list[tuple[int, str]] = []
        lanes = dict.fromkeys(drawing.wires, 1)
        for symbol in leaves:
            if isinstance(symbol, Symbol):
                for pin, lane in zip(symbol.pins, _lanes(symbol), strict=True):
                    lanes[pin.wire] = max(lanes[pin.wire], lane + 1)
        self._rows: dict[Register, _Extent] = {}
        y = 0
        for wire in drawing.wires:
            self._rows[wire] = _Extent(y, y + _LANE * (lanes[wire] - 1))
            y = self._rows[wire].bottom + _ROW
        self._left = round(_NAME * max((len(wire.name) for wire in drawing.wires), default=0)) + 16
        self.x = self._left + 42
        last = max(0, y - _ROW)
        drawn = self._sequence(drawing.elements) or _Extent(0, last)
        self._extent = _Extent(min(drawn.top, -16) - 10, max(drawn.bottom, last + 12) + 10)

    def finish(self, link: Callable[[Register], str | None]) -> str:
        width = max(self.x + 14, self._end_of_caption())
        captions, bottom = self._written_captions(width)
        top, height = self._extent.top, bottom - self._extent.top
        wires, labels = [], []
        for wire, row in self._rows.items():
            wires.append(self._wire(wire, row, width - 8))
            label = text("name", self._left - 7, (row.top + row.bottom) / 2, wire.name)
            labels.append(_tipped(label, wire.comment or wire.name, link(wire)))
        margin = f'<rect class="paper" y="{top}" width="{self._left - 2}" height="{height}"/>'
        return (
            f'<svg class="circuit" role="group" aria-label="{as_xml(self._drawing.title)}" '
            f'width="{width}" height="{height}" viewBox="0 {top} {width} {height}">'
            f'<rect class="paper" y="{top}" width="{width}" height="{height}"/>'
            f"{''.join([*reversed(self._behind), *wires, *self._front, *captions])}"
            f'<g class="labels">{margin}{"".join(labels)}</g></svg>'
        )

    def _wire(self, wire: Register, row: _Extent, end: int) -> str:
        left, y = self._left, row.top
        if wire.size == 1:
            return f'<path class="wire" d="M{left} {y}H{end}"/>'
        size = text("small", left + 8, y - 12, f"{wire.size:,}")
        if row.top == row.bottom:
            return (
                f'<path class="wire many" d="M{left} {y}H{end}M{left + 10} {y + 5}l7 -10"/>{size}'
            )
        return f'<path class="band" d="M{left} {y - 4}H{end}V{row.bottom + 4}H{left}z"/>{size}'

    def _sequence(self, elements: list[Element]) -> _Extent | None:
        extents = [extent for extent in map(self._element, elements) if extent]
        if not extents:
            return None
        return _Extent(min(each.top for each in extents), max(each.bottom for each in extents))

    def _element(self, element: Element) -> _Extent | None:
        match element:
            case Symbol():
                return self._symbol(element)
            case Box():
                return self._box(element)
            case Repeat():
                return self._repeat(element)
            case Group():
                return self._group(element)
            case Caption():
                self.x = max(self.x, self._end_of_caption())
                self._captions.append((self.x, element.text))
                return None
        assert_never(element)

    def _symbol(self, symbol: Symbol) -> _Extent:
        drawn = shapes(symbol.name)
        x = self.x + max(shape.half_width for shape in drawn)
        right, parts, ys = x, [], []
        for (wire, index), lane, shape in zip(symbol.pins, _lanes(symbol), drawn, strict=True):
            y = self._rows[wire].top + _LANE * lane
            ys.append(y)
            parts.append(shape.at(x, y))
            label = _shortened(index)
            if label:
                parts.append(text("small", x + shape.half_width + 2, y - 7, label))
            right = max(right, x + shape.half_width + round(_SMALL * len(label)))
        if len(ys) > 1:
            parts.insert(0, f'<path class="link" d="M{x} {min(ys)}V{max(ys)}"/>')
        self._front.append(_tipped("".join(parts), symbol.tip))
        self.x = right + _GAP
        return _Extent(min(ys) - HALF_HEIGHT - 2, max(ys) + HALF_HEIGHT)

    def _box(self, box: Box) -> _Extent | None:
        """A wire that the call acts on has a port on each side. The others pass through."""
        rows = sorted(self._rows[wire] for wire in box.wires)
        if not rows:
            return None
        figures = [row for row in (("share", box.share), ("calls", box.calls)) if row[1]]
        reach = max(12, 9 + _LINE // 2 * len(figures)) if len(rows) == 1 else 12
        top, bottom = rows[0].top - reach, rows[-1].bottom + reach
        lines, upright = self._label(box, bottom - top)
        length = round(max(_NAME * max(map(len, lines)), _SMALL * len(box.calls))) + 16
        left, width = self.x + 2, 24 if upright else length
        x, y = left + width / 2, (top + bottom) / 2
        rows_of_text = [*(("call", line) for line in lines), *figures]
        text_height = length if upright else _LINE * len(rows_of_text)
        ports = "".join(
            f"M{side} {row.top - 3}V{row.bottom + 3}"
            for row in rows
            for side in (left, left + width)
        )
        passing = "".join(
            f"M{left} {row.top}h{width}"
            for row in self._rows.values()
            if top < row.top < bottom and row not in rows and abs(row.top - y) > text_height / 2 + 2
        )
        parts = [
            f'<rect class="{"gadget" if box.gadget else "step"}" x="{left}" y="{top}" '
            f'width="{width}" height="{bottom - top}" rx="4"/><path class="port" d="{ports}"/>',
            f'<path class="passing" d="{passing}"/>' if passing else "",
        ]
        first = y - _LINE * (len(rows_of_text) - 1) / 2
        for number, (style, line) in enumerate(rows_of_text):
            parts.append(text(style, x, first + _LINE * number, line, upright=upright))
        self._front.append(_tipped("".join(parts), box.tip, f"#{box.target}"))
        self.x = left + width + _GAP + 2
        return _Extent(top, bottom)

    def _label(self, box: Box, height: int) -> tuple[list[str], bool]:
        """A box's lines, and whether they stand upright, to save width in a crowded drawing."""
        if not self._crowded:
            return [box.label], False
        is_minor = not box.share and (box.gadget or not box.costly)
        if is_minor and _NAME * len(box.label) + 16 <= height:
            return [box.label], True
        lines = [""]
        for word in re.split("(?<=_)(?![0-9])", box.label):
            if lines[-1] and len(lines[-1] + word) > _BOX_LINE:
                lines.append("")
            lines[-1] += word
        fits = _LINE * (len(lines) + 1 + bool(box.calls)) <= height
        return lines if fits else [box.label], False

    def _repeat(self, repeat: Repeat) -> _Extent | None:
        left = self.x
        self.x += _GAP + 2
        inside = self._sequence(repeat.inside)
        if not inside:
            return None
        top, bottom, right = inside.top - 4, inside.bottom + 4, self.x + 2
        self._behind.append(f'<path class="loop" d="M{left} {top}H{right}V{bottom}H{left}z"/>')
        count, counter = f"\u00d7{_shortened(repeat.count)}", _shortened(repeat.counter)
        brackets = f"M{left + 6} {top}h-6V{bottom}h6M{right - 6} {top}h6V{bottom}h-6"
        parts = [
            f'<path class="bracket" d="{brackets}"/>',
            text("count", right + 3, top + 4, count),
            text("small", right + 4, bottom - 3, counter),
        ]
        self._front.append(_tipped("".join(parts), repeat.tip))
        self.x = right + round(max(_NAME * len(count), _SMALL * len(counter))) + _GAP
        return _Extent(top - 2, bottom)

    def _group(self, group: Group) -> _Extent | None:
        left, label = self.x, _shortened(group.label)
        self.x += _GAP
        inside = self._sequence(group.inside)
        if not inside:
            return None
        top, bottom = inside.top - (20 if group.target else 13), inside.bottom + 4
        letter = _NAME if group.target else _SMALL
        right = max(self.x, left + round(letter * len(label)) + 10)
        style = "opened" if group.target else "condition"
        self._behind.append(
            f'<rect class="{style}" x="{left}" y="{top}" width="{right - left}" '
            f'height="{bottom - top}" rx="5"/>'
        )
        if group.target:
            written = text("heading", left + 7, top + 11, label)
        else:
            written = text("small", left + 5, top + 7, label)
        self._front.append(_tipped(written, group.tip, group.target and f"#{group.target}"))
        self.x = right + _GAP
        return _Extent(top, bottom)

    def _end_of_caption(self) -> int:
        """Where the next caption may start, at the earliest."""
        if not self._captions:
            return 0
        x, words = self._captions[-1]
        return x + min(_CAPTION_WIDTH, round(_PROSE * len(words)) + 20)

    def _written_captions(self, width: int) -> tuple[list[str], int]:
        """The captions under the wires, each as wide as the next allows, and their lowest edge."""
        parts, top, bottom = [], self._extent.bottom, self._extent.bottom
        for (x, words), (end, _) in pairwise([*self._captions, (width, "")]):
            lines = textwrap.wrap(words, max(1, int((end - x - 12) / _PROSE)))
            low = top + _LINE * len(lines)
            parts.append(f'<path class="tick" d="M{x} {top - 4}V{low}"/>')
            for number, line in enumerate(lines):
                parts.append(text("caption", x + 6, top + _LINE * number + 7, line))
            bottom = max(bottom, low + 8)
        return parts, bottom


def _leaves(elements: list[Element]) -> Iterator[Element]:
    for element in elements:
        if isinstance(element, Repeat | Group):
            yield from _leaves(element.inside)
        else:
            yield element


def _lanes(symbol: Symbol) -> list[int]:
    """For each pin, how many earlier ones are on its wire."""
    wires = [pin.wire for pin in symbol.pins]
    return [wires[:place].count(wire) for place, wire in enumerate(wires)]


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}\u2026"


def _tipped(content: str, tip: str, address: str | None = None) -> str:
    """`content`, with a tip that shows under the pointer, and perhaps as a link."""
    inside = f"<title>{as_xml(tip)}</title>{content}"
    return f'<a href="{as_xml(address)}">{inside}</a>' if address else f"<g>{inside}</g>"
