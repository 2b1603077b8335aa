"""LLVM's arithmetic, on numbers and on what is not yet known when a program is read.

A value is a number, an expression over loop counters and parameters, an angle from a table, a
`Comparison` or an `Unknown`. An integer of fewer than 64 bits is held as any number with the same
low bits, and is cut down only where the high bits would matter.
"""

import math
import operator
import re
import struct
from collections.abc import Callable, Mapping
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple

from qasmgen.frontends.qir.listing import double
from qasmgen.ir import TableAngle
from qasmgen.ir.values import OPERATORS, Binary, Entry, Expression, Value, Variable, combine

_WRAPPING = {"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^", "shl": "<<"}
_SIGNED = {"sdiv": "/", "srem": "%", "ashr": ">>"}
_UNSIGNED = {"udiv": "/", "urem": "%", "lshr": ">>"}
_FLOATING: dict[str, Callable[..., float]] = {
    "fadd": operator.add,
    "fsub": operator.sub,
    "fmul": operator.mul,
    "fdiv": operator.truediv,
    "frem": math.fmod,
    "fneg": operator.neg,
    "llvm.fabs": abs,
    "llvm.sqrt": math.sqrt,
    "llvm.pow": math.pow,
    "llvm.exp2": math.exp2,
    "llvm.ldexp": math.ldexp,
    "llvm.fmuladd": lambda left, right, added: left * right + added,
    "fpext": float,
    "fptrunc": lambda number: struct.unpack("f", struct.pack("f", number))[0],
}
_EXTREMES = {"llvm.smax": "sgt", "llvm.smin": "slt", "llvm.umax": "ugt", "llvm.umin": "ult"}
_OPPOSITES = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "gt": "le", "le": "gt"}
_WORDS = {"true": 1, "false": 0, "null": 0, "undef": 0, "poison": 0}
_FIXED_POINTER = re.compile(r"inttoptr \(i64 (-?\d+) to ptr\)")
_LARGEST_EXPRESSION = 2_000


class CannotFollowError(Exception):
    """The reader cannot follow something, at least while its counters have no values."""

    function: str | None = None


class Unknown(Enum):
    """Why a value cannot be known before the program runs."""

    MEASURED = "a measurement"
    VARYING = "a value that changes irregularly from one pass of a loop to the next"


class Comparison(NamedTuple):
    """An `icmp` whose operands are not both numbers."""

    predicate: str
    left: Value
    right: Value
    bits: int

    def negated(self) -> "Comparison":
        """The test that holds where this one fails."""
        return self._replace(predicate=self.predicate[:-2] + _OPPOSITES[self.predicate[-2:]])


@lru_cache(maxsize=1 << 14)
def constant(kind: str, text: str) -> int | float:
    """The number that a literal stands for. A pointer stands for its qubit or result."""
    if text in _WORDS:
        return float(_WORDS[text]) if kind in ("double", "float") else _WORDS[text]
    if kind in ("double", "float") and re.fullmatch(r"0x[0-9A-F]{1,16}|[-+.e\d]+", text):
        if math.isfinite(number := double(text)):
            return number
        raise CannotFollowError(f"the number {text} is not finite")
    if (found := _FIXED_POINTER.fullmatch(text) or re.fullmatch(r"(-?\d+)", text)) is None:
        raise CannotFollowError(f"`{kind} {text[:120]}` is not supported")
    return int(found[1])


@lru_cache(maxsize=64)
def bits_of(kind: str) -> int:
    """The width of a type."""
    return int(kind[1:]) if kind[1:].isdigit() else 64


def unknown(*values: Any) -> Unknown | None:
    """Why a function of these values is unknown, if it is."""
    found = [value for value in values if isinstance(value, Unknown)]
    return Unknown.MEASURED if Unknown.MEASURED in found else found[0] if found else None


def integer(value: Any) -> Value:
    """A value as a number or an expression. A test is 1 or 0."""
    if isinstance(value, int | Expression):
        return value
    if isinstance(value, Unknown):
        raise CannotFollowError(f"a qubit, an index or the end of a loop depends on {value.value}")
    if not isinstance(value, Comparison):
        raise CannotFollowError("an angle or an address is used as an integer")
    predicate, left, right, bits = value
    relation, cut = predicate[-2:], signed if predicate[0] == "s" else unsigned
    if relation in ("ne", "ge", "le"):
        return combine("^", integer(value.negated()), 1)
    left, right = (
        cut(each, bits) for each in ((right, left) if relation == "gt" else (left, right))
    )
    result = combine("==" if relation == "eq" else "<", left, right)
    if predicate[0] == "u" and bits == 64:  # a negative number is a very large one
        for operand in (left, right):
            result = combine("^", result, combine("<", operand, 0))
    return result


def condition(value: Any) -> Value:
    """What is not 0 exactly where an `i1` is true."""
    if isinstance(value, Comparison) and (value.predicate, value.right, value.bits) == (
        "ne",
        0,
        64,
    ):
        return value.left
    return unsigned(value, 1)


def unsigned(value: Any, bits: int) -> Value:
    """The low `bits` bits, as a number from 0 up."""
    if bits >= 64 or isinstance(value, Comparison):
        return integer(value)
    return combine("&", integer(value), (1 << bits) - 1)


def signed(value: Any, bits: int) -> Value:
    """The low `bits` bits, in two's complement."""
    if bits >= 64 and not isinstance(value, int):
        return integer(value)
    half = 1 << (bits - 1)
    if isinstance(value, int):
        return (value + half) % (2 * half) - half
    return combine("&", integer(value) + half, 2 * half - 1) - half


def widened(value: Any, kind: str) -> Any:
    """An index of type `kind`, as 64 bits."""
    return unknown(value) or signed(value, bits_of(kind))


def select(test: Any, then: Any, otherwise: Any) -> Any:
    """The value that a test chooses."""
    if isinstance(test, int):
        return then if test & 1 else otherwise
    if type(then) is type(otherwise) and then == otherwise:
        return then
    if found := unknown(test, then, otherwise):
        return found
    if isinstance(then, float | TableAngle) or isinstance(otherwise, float | TableAngle):
        return Unknown.VARYING
    if (then, otherwise) == (1, 0) and isinstance(test, Comparison):
        return test
    chosen = unsigned(test, 1)
    return combine("*", chosen, integer(then)) + combine("*", chosen ^ 1, integer(otherwise))


def compute(opcode: str, detail: str, kind: str, values: list[Any]) -> Any:
    """The result of an instruction or an intrinsic that touches no memory and no qubit.

    >>> compute("sdiv", "", "i64", [-7, 2]), compute("lshr", "", "i8", [-1, 4])
    (-3, 15)
    """
    if opcode == "select":
        return select(*values)
    if opcode in ("freeze", "inttoptr", "ptrtoint", "bitcast") and "double" not in (kind, detail):
        return values[0]
    if Unknown in map(type, values):
        return unknown(*values)
    if (bits := bits_of(kind)) > 64:
        raise CannotFollowError(f"the type {kind} is not supported")
    if opcode in _WRAPPING or opcode in _SIGNED or opcode in _UNSIGNED:
        return _integers(opcode, bits, *values)
    if opcode == "icmp":
        test = Comparison(detail, integer(values[0]), integer(values[1]), bits)
        return integer(test) if all(isinstance(value, int) for value in values) else test
    if opcode in _EXTREMES:
        return select(compute("icmp", _EXTREMES[opcode], kind, values), *values)
    if opcode == "llvm.abs":
        return compute("llvm.smax", "", kind, [values[0], 0 - integer(values[0])])
    if opcode in ("trunc", "zext", "sext"):
        return (signed if opcode == "sext" else unsigned)(
            values[0], 64 if opcode == "trunc" else bits
        )
    return _floats(opcode, detail, bits, values)


def _integers(opcode: str, bits: int, left: Any, right: Any) -> Any:
    if opcode == "xor" and isinstance(left, Comparison) and right == 1:
        return left.negated()
    symbol = _WRAPPING.get(opcode) or _SIGNED.get(opcode) or _UNSIGNED[opcode]
    cut = signed if opcode in _SIGNED else unsigned
    left = integer(left) if opcode in _WRAPPING else cut(left, bits)
    right = integer(right) if opcode in _WRAPPING and opcode != "shl" else cut(right, bits)
    if isinstance(right, int) and symbol in ("<<", ">>") and not 0 <= right < bits:
        return Unknown.VARYING  # poison, which a later `select` may still drop
    if not (isinstance(left, int) and isinstance(right, int)):
        if opcode == "shl" and isinstance(right, int):
            return left * (1 << right)
        return 0 if symbol == "&" and 0 in (left, right) else combine(symbol, left, right)
    if opcode in _UNSIGNED:
        left, right = left % (1 << bits), right % (1 << bits)
    if symbol in ("/", "%"):
        if not right:
            raise CannotFollowError("a division is by zero")
        quotient = abs(left) // abs(right) * (-1 if (left < 0) != (right < 0) else 1)
        return signed(quotient if symbol == "/" else left - quotient * right, 64)
    return signed(OPERATORS[symbol](left, right), 64)


def _floats(opcode: str, detail: str, bits: int, values: list[Any]) -> Any:
    if opcode not in (*_FLOATING, "fcmp", "sitofp", "uitofp", "fptosi", "fptoui"):
        raise CannotFollowError(f"the instruction `{opcode}` is not supported")
    match opcode, values:
        case ("fmul", [float(by), TableAngle() as angle] | [TableAngle() as angle, float(by)]):
            return TableAngle(angle.entry, angle.factor * by)
        case "fneg", [TableAngle() as angle]:
            return -angle
        case _ if not all(isinstance(value, int | float) for value in values):
            return Unknown.VARYING
        case "fcmp", _ if detail in ("ord", "uno", "true", "false"):
            return int(detail in ("ord", "true"))
        case "fcmp", _:
            return int(getattr(operator, detail[1:])(*values))
        case "sitofp", [number]:
            return float(signed(number, bits))  # type: ignore[arg-type]
        case "uitofp", [number]:
            return float(number % (1 << bits))
    try:
        result = _FLOATING.get(opcode, math.trunc)(*values)
        if math.isfinite(result):
            return result
    except (ArithmeticError, ValueError):
        pass
    raise CannotFollowError(f"`{opcode}` gives a number that is not finite")


def substituted(value: Any, named: Mapping[Variable, Value]) -> Any:
    """A value with the named values written out, so that it holds outside their scope."""
    size = 0

    def visit(value: Any) -> Any:
        nonlocal size
        if (size := size + 1) > _LARGEST_EXPRESSION:
            raise CannotFollowError("an expression is too long")
        match value:
            case Variable() if value in named:
                return visit(named[value])
            case Binary(symbol, left, right):
                return Binary(symbol, visit(left), visit(right))
            case Entry(table, index):
                return Entry(table, visit(index))
            case TableAngle(entry, factor):
                return TableAngle(visit(entry), factor)
            case Comparison(predicate, left, right, bits):
                return Comparison(predicate, visit(left), visit(right), bits)
        return value

    return visit(value)
