"""What the pictures share: the page, escaped text and human units."""

import re
import textwrap
from collections.abc import Iterable
from html import escape
from typing import NamedTuple

WIDTH = 880
MARGIN = 12
INK = "#1f2933"
FAINT_INK = "#5f6b76"
FONT_SIZE = 13
_LETTER = 0.52  # a generous mean width of a character, in font sizes

TIME_UNITS = [
    (1e-9, "ns"),
    (1e-6, "µs"),
    (1e-3, "ms"),
    (1.0, "s"),
    (60.0, "min"),
    (3600.0, "h"),
    (86400.0, "days"),
    (365.25 * 86400, "years"),
]
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Page:
    """A white page that is filled from the top down, and whose text wraps to its width.

    It has no style sheet, so several can share an HTML page.
    """

    def __init__(self, title: str, width: int) -> None:
        self.title, self.width = title, width
        self.parts: list[str] = []
        self.y: float = MARGIN

    def write(self, words: str, *, size: int = FONT_SIZE, x: float = MARGIN, **style: str) -> None:
        """Add a paragraph. `style` holds SVG attributes, with _ for -."""
        letters = int((self.width - MARGIN - x) / (_LETTER * size))
        for line in textwrap.wrap(words, letters):
            self.parts.append(text(x, self.y + size, line, font_size=size, **style))
            self.y += 1.4 * size

    def heading(self) -> None:
        """Add the title."""
        size = 18 if self.width >= WIDTH / 2 else 15
        self.write(shorten(self.title, 160), size=size, font_weight="bold")

    def key(self, entries: Iterable[tuple[str, str]]) -> None:
        """A legend in columns. An entry is a drawing 18 wide about y = 0, and its label."""
        entries = list(entries)
        room = self.width - 2 * MARGIN
        widest = max((text_width(label) for _, label in entries), default=0) + 30
        columns = max(int(room // widest), 1)
        rows = -(-len(entries) // columns)
        for number, (drawing, label) in enumerate(entries):
            x, y = MARGIN + number // rows * room / columns, self.y + 10 + number % rows * 20
            self.parts.append(f'<g transform="translate({x:.0f} {y:.0f})">{drawing}</g>')
            self.parts.append(text(x + 24, y + 4.5, label))
        self.y += 20 * rows + 4

    def finish(self) -> str:
        """The SVG text."""
        height = self.y + MARGIN
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {height:.0f}" '
            f'width="{self.width}" height="{height:.0f}" role="img" '
            f'font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}">'
            f'<title>{escaped(self.title)}</title><rect width="100%" height="100%" fill="#fff"/>'
        )
        return "\n".join([head, *self.parts, "</svg>\n"])


class Box(NamedTuple):
    """A rectangle. y grows downwards."""

    left: float
    top: float
    right: float
    bottom: float

    def meets(self, other: "Box") -> bool:
        """Whether the two overlap."""
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


def text_width(words: str, size: int = FONT_SIZE) -> float:
    """About how wide some words are, erring on the wide side."""
    return len(words) * _LETTER * size


def line_swatch(colour: str) -> str:
    """A line for an entry of a legend."""
    return f'<path stroke="{colour}" stroke-width="3" d="M0 0h18"/>'


def round_number(most: float) -> int:
    """The largest of 1, 2, 5, 10, 20, ... that is no more than `most`, and at least 1.

    >>> round_number(17), round_number(0.3)
    (10, 1)
    """
    numbers = (digit * 10**power for power in range(40) for digit in (1, 2, 5))
    return max((number for number in numbers if number <= most), default=1)


def text(x: float, y: float, words: str, *, fill: str = INK, **attributes: object) -> str:
    """One line of escaped text."""
    more = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{fill}"{more}>{escaped(words)}</text>'


def escaped(words: str) -> str:
    """Text that XML takes as text."""
    return escape(_NOT_XML.sub("\ufffd", words))


def shorten(words: str, length: int) -> str:
    """At most `length` characters, the last of them an ellipsis if some were cut."""
    return words if len(words) <= length else words[: length - 1] + "…"


def plural(count: int, one: str, many: str) -> str:
    """A count in full, with its noun."""
    return f"{count:,} {one if count == 1 else many}"


def _three_figures(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e7 else f"{rounded:.3g}"


def time_unit(seconds: float) -> tuple[float, str]:
    """The largest unit that fits in a time: its seconds, and its name."""
    return max((unit for unit in TIME_UNITS if unit[0] <= seconds * 1.0001), default=TIME_UNITS[0])


def human_time(seconds: float) -> str:
    """Three figures in the largest unit that fits.

    >>> human_time(0.002), human_time(86400), human_time(1e11)
    ('2 ms', '1 day', '3,170 years')
    """
    size, unit = time_unit(seconds)
    number = _three_figures(seconds / size)
    return f"{number} {unit[:-1] if number == '1' and size >= 86400 else unit}"


def human_count(count: float) -> str:
    """Three figures, in millions or billions where they fit.

    >>> human_count(17_415_160), human_count(52_340)
    ('17.4 million', '52,300')
    """
    for size, unit in ((1e9, "billion"), (1e6, "million")):
        if count >= size * 0.9995:
            return f"{_three_figures(count / size)} {unit}"
    return _three_figures(count)
