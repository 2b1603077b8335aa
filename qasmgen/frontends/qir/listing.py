"""Cut LLVM's own print-out of QIR into tables and functions.

The print-out has one spelling for everything and one instruction to a line, so patterns are enough
from here on. It is also far quicker than visiting a million table entries through the bindings.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qasmgen.ir import Table

NAME = r'(?:[-\w$.]+|"[^"]*")'

_TABLE = re.compile(
    rf"@({NAME}) = [a-z_ ]*constant \[(\d+) x (i\d+|double|ptr)\] (\[|zeroinitializer)"
)
_SCALAR = re.compile(rf"@({NAME}) = [a-z_ ]*constant (i\d+|double|ptr) ([^,]*)")
_DEFINE = re.compile(rf"define [^@]*@({NAME})\((.*)\)([^()]*)\{{")
_LONGEST_TABLE = 1 << 56  # numpy takes no array of 2^63 bytes, even one that holds nothing
_FIT_64_BITS = ("ptr", "i1", "i8", "i16", "i32", "i64")
_LABEL = re.compile(rf"({NAME}):")
_GROUP = re.compile(r"attributes #(\d+) = \{(.*)\}")
_ATTRIBUTE = re.compile(r'"([^"]*)"(?:="([^"]*)")?')


@dataclass(frozen=True, eq=False, kw_only=True)
class Function:
    """A defined function. `blocks` maps each label to its instructions, the entry block first."""

    name: str
    parameters: tuple[str, ...]
    attributes: dict[str, str]
    blocks: dict[str, list[str]]

    @cached_property
    def is_wrapper(self) -> bool:
        """Whether it is one instruction and a return, and is not booked as a component."""
        return sum(map(len, self.blocks.values())) <= 2 and "component" not in self.attributes

    @cached_property
    def returns_a_value(self) -> bool:
        """Whether any `ret` has an operand."""
        ends = (block[-1] for block in self.blocks.values())
        return any(line.startswith("ret ") and line != "ret void" for line in ends)


@dataclass(frozen=True, eq=False, kw_only=True)
class Listing:
    """`types` has the type of each table's entries. A `ptr` is held as the number of its qubit."""

    tables: dict[str, Table]
    types: dict[str, str]
    functions: dict[str, Function]


def parse_listing(print_out: str) -> Listing:
    """The constant tables and defined functions in LLVM's print-out. A scalar is a short table."""
    printed = print_out.split("\n")
    groups = {
        found[1]: dict(_ATTRIBUTE.findall(found[2]))
        for line in printed
        if (found := _GROUP.match(line))
    }
    listing, lines = Listing(tables={}, types={}, functions={}), iter(printed)
    for line in lines:
        if found := _TABLE.match(line):
            table = _table(found, line)
            if table is not None:
                listing.tables[found[1]], listing.types[found[1]] = table, found[3]
        elif found := _SCALAR.match(line):
            entries = _entries(found[2], found[3])
            if entries is not None:
                listing.tables[found[1]] = Table(found[1], entries)
                listing.types[found[1]] = found[2]
        elif found := _DEFINE.match(line):
            group = re.search(r"#(\d+)", found[3])
            listing.functions[found[1]] = Function(
                name=found[1],
                parameters=tuple(re.findall(rf"%{NAME}", found[2])),
                attributes=groups[group[1]] if group else {},
                blocks=_blocks(lines),
            )
    return listing


def double(text: str) -> float:
    """A double as LLVM prints it.

    >>> double("0x3FF8000000000000"), double("-2.500000e-01")
    (1.5, -0.25)
    """
    if text.startswith("0x"):
        return float(struct.unpack(">d", int(text, 16).to_bytes(8))[0])
    return float(text)


def _table(found: re.Match[str], line: str) -> Table | None:
    name, size, kind, opening = found.groups()
    if opening != "[":
        zero = np.float64(0) if kind == "double" else np.int64(0)
        return Table(name, np.broadcast_to(zero, min(int(size), _LONGEST_TABLE)))
    entries = _entries(kind, line[found.end() : line.index("]", found.end())])
    return None if entries is None else Table(name, entries)


def _entries(kind: str, listed: str) -> Any:
    """None if they are not all numbers, as in a table of functions, which then cannot be read."""
    if kind == "ptr":
        listed = re.sub(r"inttoptr \(i64 (-?\d+) to ptr\)", r"\1", listed)
    listed = listed.replace("null", "0").replace("false", "0").replace("true", "1")
    numbers = listed.replace(f"{kind} ", "")
    try:
        if numbers and kind in _FIT_64_BITS:  # `loadtxt` is quick, but need not notice an overflow
            return np.loadtxt([numbers], np.int64, comments=None, delimiter=",", ndmin=1)
        words = numbers.split(", ") if numbers else []
        if kind == "double":
            return np.array([*map(double, words)], dtype=np.float64)
        return np.array([*map(int, words)], dtype=np.int64)
    except (ValueError, OverflowError):
        return None


def _blocks(lines: Iterator[str]) -> dict[str, list[str]]:
    blocks: dict[str, list[str]] = {}
    block: list[str] | None = None
    for line in lines:
        if line == "}":
            break
        if line.startswith(" "):
            if block is None:
                block = blocks[""] = []
            if block and block[-1].startswith("switch ") and not block[-1].endswith("]"):
                block[-1] += f" {line.strip().partition(', !')[0]}"
            elif not line.startswith("    #dbg"):
                block.append(line.strip().partition(", !")[0])
        elif found := _LABEL.match(line):
            block = blocks[f"%{found[1]}"] = []
    return blocks
