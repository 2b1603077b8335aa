"""Split an instruction, as LLVM prints it, into its parts."""

import re
from functools import lru_cache
from typing import NamedTuple

from qasmgen.frontends.qir.listing import NAME

_FLAGS = (
    "nuw|nsw|nusw|nneg|exact|samesign|inbounds|volatile|"
    "fast|nnan|ninf|nsz|arcp|contract|afn|reassoc"
)
_OPENING = re.compile(rf"(?:(%{NAME}) = )?(?:tail |notail )?(\w+)(?: (?:{_FLAGS})(?= ))* ?(.*)")
_CALL = re.compile(rf"[^@]*@({NAME})\((.*)\)(?: #\d+)?")
_PIECE = re.compile(r'"[^"]*"|[][(){}<>,]|[^][(){}<>,"]+')
_TYPE = re.compile(r"\[.*\]|\S+")
_VALUE = re.compile(rf"(?:inttoptr|getelementptr) .*|[%@]{NAME}$|\S+$")
_INCOMING = re.compile(rf"\[ (.*), (%{NAME}) \]")


class Operand(NamedTuple):
    """A value as LLVM prints it, with its type."""

    type: str
    text: str


class Instruction(NamedTuple):
    """`detail` is a callee, a comparison, the type of a cast or a load, or the type stepped over.

    `labels` holds the targets of a jump, or the block that each operand of a phi comes from.
    """

    name: str | None
    opcode: str
    detail: str = ""
    operands: tuple[Operand, ...] = ()
    labels: tuple[str, ...] = ()


@lru_cache(maxsize=1 << 17)
def parse(line: str) -> Instruction:
    """
    >>> parse("%more = icmp samesign ult i64 %i, 7")[:3]
    ('%more', 'icmp', 'ult')
    >>> parse("tail call void @f(ptr nonnull inttoptr (i64 1 to ptr), i64 range(i64 0, 4) %i)")[3]
    (Operand(type='ptr', text='inttoptr (i64 1 to ptr)'), Operand(type='i64', text='%i'))
    """
    if (found := _OPENING.fullmatch(line)) is None:
        return Instruction(None, line)
    name, opcode, rest = found.groups()
    if opcode == "call":
        if (call := _CALL.fullmatch(rest)) is None:
            return Instruction(name, "indirect call")
        return Instruction(name, opcode, call[1], tuple(map(_operand, _items(call[2]))))
    if opcode in ("br", "switch"):
        tested = () if rest.startswith("label ") else (_operand(_items(rest)[0]),)
        cases = (Operand(*each) for each in re.findall(r" (i\d+) (-?\d+), label", rest))
        labels = re.findall(rf"label (%{NAME})", rest)
        return Instruction(name, opcode, "", (*tested, *cases), tuple(labels))
    if opcode == "phi":
        kind, _, listed = rest.partition(" ")
        pairs = [each.groups() for item in _items(listed) if (each := _INCOMING.fullmatch(item))]
        operands = tuple(Operand(kind, value) for value, _ in pairs)
        return Instruction(name, opcode, "", operands, tuple(label for _, label in pairs))
    if opcode in ("extractvalue", "insertvalue"):
        *listed_operands, index = _items(rest)
        return Instruction(name, opcode, index, tuple(map(_array_operand, listed_operands)))
    detail = ""
    if rest.startswith("disjoint "):
        opcode, rest = "add", rest.removeprefix("disjoint ")
    elif opcode in ("icmp", "fcmp"):
        detail, _, rest = rest.partition(" ")
    elif opcode == "getelementptr" and rest.startswith("("):
        rest = rest[1:-1]
    elif cast := re.fullmatch(r"(.*) to (\w+)", rest):
        rest, detail = cast.groups()
    items = [item for item in _items(rest) if not item.startswith("align ") and item != "void"]
    if opcode in ("getelementptr", "load", "alloca"):
        detail = items.pop(0)
    if opcode == "store":
        return Instruction(name, opcode, detail, tuple(map(_array_operand, items)))
    if len(items) == 2 and opcode != "getelementptr":
        items[1] = f"{items[0].partition(' ')[0]} {items[1]}"
    return Instruction(name, opcode, detail, tuple(map(_operand, items)))


def _items(text: str) -> list[str]:
    """Split at the commas that stand outside all brackets and quotes."""
    items, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in "[({<") - (piece in "])}>")
        if piece == "," and not depth:
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items if item.strip()]


def elements(array: Operand) -> list[Operand]:
    """The elements of a constant array.

    >>> [each.text for each in elements(Operand("[2 x i64]", "[i64 4, i64 7]"))]
    ['4', '7']
    """
    return [*map(_array_operand, _items(array.text[1:-1]))]


def _array_operand(text: str) -> Operand:
    """An operand that may be a constant array, whose type ends where its brackets close."""
    found = re.fullmatch(r"(\[[^\]]*\]+) (.*)", text)
    return Operand(found[1], found[2]) if found else _operand(text)


def _operand(text: str) -> Operand:
    kind, value = _TYPE.match(text), _VALUE.search(text)
    return Operand(kind[0] if kind else "", value[0] if value else "")
