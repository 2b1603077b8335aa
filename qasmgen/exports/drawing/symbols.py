"""The usual symbols of gates, as pieces of SVG centred on (x, y). Lengths are in pixels."""

from functools import cache, lru_cache
from html import escape
from typing import NamedTuple

from qasmgen.ir.gates import GATES

HALF_HEIGHT = 10
_LETTERS = {"and": "AND", "unand": "AND\u2020", "sdg": "S\u2020", "tdg": "T\u2020"}


class Shape(NamedTuple):
    """`path` is drawn from the centre, with the class `style`, and `letters` stand on it."""

    half_width: int
    style: str
    path: str
    letters: str = ""

    def at(self, x: int, y: int) -> str:
        """The shape as SVG."""
        drawn = f'<path class="{self.style}" d="M{x} {y}{self.path}"/>'
        return drawn + text("letters", x, y, self.letters) if self.letters else drawn


def _circle(radius: float) -> str:
    arc = f"a{radius} {radius} 0 0 0"
    return f"m{-radius} 0{arc} {2 * radius} 0{arc} {-2 * radius} 0"


def _boxed(letters: str) -> Shape:
    half = max(HALF_HEIGHT, 4 * len(letters) + 3)
    path = f"m{-half} {-HALF_HEIGHT}h{2 * half}v{2 * HALF_HEIGHT}h{-2 * half}z"
    return Shape(half, "gate", path, letters)


_DOT = Shape(4, "dot", _circle(3))
_NOT = Shape(7, "gate", f"{_circle(7)}h14m-7 -7v14")
_CROSS = Shape(5, "gate", "m-5 -5l10 10m0 -10l-10 10")
_DIAL = "m-13 -10h26v20h-26zm5 15a8 8 0 0 1 16 0m-8 0l7 -11"
_METERS = {
    "measure": Shape(13, "gate", _DIAL),
    "discard": Shape(13, "gate", f"{_DIAL}m-17 -1l4 4m0 -4l-4 4"),
}


@cache
def shapes(name: str) -> list[Shape]:
    """What stands on each qubit of a gate, "measure" or "discard"."""
    if name in _METERS:
        return [_METERS[name]]
    gate = GATES[name]
    if name in _LETTERS:
        target = _boxed(_LETTERS[name])
    elif gate.controls and gate.flips:
        target = _NOT
    elif gate.controls and gate.action == GATES["z"].action:
        target = _DOT
    elif name == "swap":
        target = _CROSS
    else:
        target = _boxed(name[gate.controls :].capitalize())
    return [_DOT] * gate.controls + [target] * (gate.width - gate.controls)


def text(style: str, x: float, y: float, words: str, *, upright: bool = False) -> str:
    """A line of text with the class `style`. An `upright` one reads from the bottom up."""
    turn = f' transform="rotate(-90 {x:g} {y:g})"' if upright else ""
    return f'<text class="{style}" x="{x:g}" y="{y:g}"{turn}>{as_xml(words)}</text>'


@lru_cache(maxsize=1024)
def as_xml(words: str) -> str:
    """Any text as the content of an element. XML has no way to write most control characters."""
    if not words.isprintable():
        words = "".join(c if c.isprintable() or c == "\n" else "?" for c in words)
    return escape(words)
