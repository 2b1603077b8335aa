"""Classical values: integer expressions over loop variables and constant tables, and angles."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from numpy.typing import NDArray

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
    ">>": operator.rshift,
    "&": operator.and_,
    "^": operator.xor,
    # The rest come only from reading QIR that LLVM has optimised.
    "|": operator.or_,
    "<<": operator.lshift,
    "<": lambda left, right: (left < right) * 1,
    "==": lambda left, right: (left == right) * 1,
}


class Expression:
    """An integer known only when the program runs. Operands of / % and >> are never negative."""

    def __add__(self, other: Value) -> Value:
        return combine("+", self, other)

    def __radd__(self, other: Value) -> Value:
        return combine("+", other, self)

    def __sub__(self, other: Value) -> Value:
        return combine("-", self, other)

    def __rsub__(self, other: Value) -> Value:
        return combine("-", other, self)

    def __mul__(self, other: Value) -> Value:
        return combine("*", self, other)

    def __rmul__(self, other: Value) -> Value:
        return combine("*", other, self)

    def __floordiv__(self, other: Value) -> Value:
        return combine("/", self, other)

    def __mod__(self, other: Value) -> Value:
        return combine("%", self, other)

    def __rshift__(self, other: Value) -> Value:
        return combine(">>", self, other)

    def __rrshift__(self, other: Value) -> Value:
        return combine(">>", other, self)

    def __and__(self, other: Value) -> Value:
        return combine("&", self, other)

    def __xor__(self, other: Value) -> Value:
        return combine("^", self, other)

    def __rxor__(self, other: Value) -> Value:
        return combine("^", other, self)


Value: TypeAlias = int | Expression


@dataclass(frozen=True, eq=False)
class Variable(Expression):
    """A loop variable, a parameter or a named value. The name is only a hint for the reader."""

    name: str
    comment: str = field(default="", repr=False)


@dataclass(frozen=True)
class Binary(Expression):
    """One of the `OPERATORS`, on two values."""

    symbol: str
    left: Value
    right: Value


@dataclass(frozen=True, eq=False)
class Table:
    """A constant array: non-negative int64 entries, or float64 angles."""

    name: str
    entries: NDArray[Any]
    comment: str = ""

    @property
    def holds_angles(self) -> bool:
        """Whether its entries are angles rather than integers."""
        return self.entries.dtype.kind == "f"

    def __getitem__(self, index: Value) -> Entry:
        return Entry(self, index)


@dataclass(frozen=True)
class Entry(Expression):
    """An entry of a table."""

    table: Table
    index: Value


@dataclass(frozen=True)
class TableAngle:
    """An angle read from a table, times a constant."""

    entry: Entry
    factor: float = 1.0

    def __neg__(self) -> TableAngle:
        return TableAngle(self.entry, -self.factor)


Angle: TypeAlias = float | TableAngle


def combine(symbol: str, left: Value, right: Value) -> Value:
    """Apply an operator, folding constants so that the emitted text stays short."""
    if isinstance(left, int) and isinstance(right, int):
        return int(OPERATORS[symbol](left, right))
    if (right == 0 and symbol in ("+", "-", ">>", "^")) or (right == 1 and symbol in ("*", "/")):
        return left
    if (left == 0 and symbol == "+") or (left == 1 and symbol == "*"):
        return right
    if symbol == "*" and 0 in (left, right):
        return 0
    if symbol == "+" and isinstance(left, int):
        return combine("+", right, left)
    if symbol in ("+", "-") and isinstance(right, int):
        shift = right if symbol == "+" else -right
        if isinstance(left, Binary) and left.symbol in ("+", "-") and isinstance(left.right, int):
            return combine("+", left.left, OPERATORS[left.symbol](shift, left.right))
        return Binary("+" if shift > 0 else "-", left, abs(shift))
    return Binary(symbol, left, right)


def evaluate(value: Value | Angle, scope: Mapping[Variable, Any]) -> Any:
    """The value under `scope`, whose entries may be numbers or equally long numpy arrays."""
    if type(value) is Binary:  # `match` is three times slower, and this is the innermost loop
        return OPERATORS[value.symbol](evaluate(value.left, scope), evaluate(value.right, scope))
    if type(value) is Variable:
        return scope[value]
    if type(value) is Entry:
        return value.table.entries[evaluate(value.index, scope)]
    if type(value) is TableAngle:
        return value.factor * evaluate(value.entry, scope)
    return value


def leaves(value: Value | Angle | None) -> Iterator[Variable | Table]:
    """The variables and tables that a value reads."""
    match value:
        case Variable():
            yield value
        case Binary(_, left, right):
            yield from leaves(left)
            yield from leaves(right)
        case Entry(table, index):
            yield table
            yield from leaves(index)
        case TableAngle(entry, _):
            yield from leaves(entry)


def variables(value: Value | Angle | None) -> set[Variable]:
    """The variables that a value reads."""
    return {leaf for leaf in leaves(value) if isinstance(leaf, Variable)}
