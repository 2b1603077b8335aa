"""The tokens of OpenQASM 3 text, and its expressions."""

import math
import operator
import re
from collections.abc import Iterator, Mapping
from typing import Any

from qasmgen.errors import QasmgenError
from qasmgen.ir import Table, TableAngle
from qasmgen.ir.values import Binary, Entry, Expression, Value

_TOKEN = re.compile(
    r'//.*|"[^"]*"|\d+\.\d*(?:e[-+]?\d+)?|\d+e[-+]?\d+|\w+|>>|<<|->|[!|]=|\S', re.ASCII
)
# From the specification. Unlike Python, it binds != more tightly than & and ^.
_PRECEDENCE = {"^": 1, "&": 2, "!=": 3, ">>": 4, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6}
_CONSTANTS = {"pi": math.pi, "\u03c0": math.pi, "tau": math.tau, "\u03c4": math.tau}
_ON_FLOATS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_BLOCK_COMMENT = re.compile(r"//.*|/\*(?s:.*?)\*/")
END = ""


def tokens_of(line: str) -> list[str]:
    """
    >>> tokens_of("rz(-1.5e-3) q[i >> 1];  // a turn")
    ['rz', '(', '-', '1.5e-3', ')', 'q', '[', 'i', '>>', '1', ']', ';']
    """
    return [token for token in _TOKEN.findall(line) if not token.startswith("//")]


class Tokens:
    """A cursor over the tokens of a text. `next` is the one that `take` will return."""

    def __init__(self, text: str) -> None:
        if "/*" in text:
            text = _BLOCK_COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text)
        self._lines: Iterator[tuple[int, str]] = enumerate(text.split("\n"), start=1)
        self._waiting: list[str] = []
        self.line_number, self.line, self.next, self.starts_line = 0, "", END, True
        self.take()

    @property
    def after_next(self) -> str | None:
        """The token after `next`, if that is on the same line."""
        return self._waiting[-1] if self._waiting else None

    def take(self) -> str:
        """Pass over one token, and return it."""
        taken, self.starts_line = self.next, not self._waiting
        while not self._waiting:
            self.line_number, self.line = next(self._lines, (self.line_number, "\n"))
            self._waiting = [END] if self.line == "\n" else tokens_of(self.line)[::-1]
        self.next = self._waiting.pop()
        return taken

    def skip_lines(self, known: Mapping[str, Any]) -> Iterator[Any]:
        """Pass over whole lines that are keys of `known`, and yield their values."""
        while self.starts_line and self.line in known:
            yield known[self.line]
            for self.line_number, self.line in self._lines:  # noqa: B020
                if self.line not in known:
                    self._waiting = tokens_of(self.line)[::-1]
                    break
                yield known[self.line]
            else:
                self._waiting = []
            self.take()
            self.starts_line = True

    def accept(self, token: str) -> bool:
        """Pass over the next token if it is this one, and say whether it was."""
        return self.next == token and bool(self.take())

    def expect(self, text: str) -> None:
        """Pass over these tokens, which are separated by spaces, or refuse the text."""
        for token in text.split():
            if not self.accept(token):
                raise self.refusal(f"expected `{token}`, not `{self.next[:40] or 'the end'}`")

    def name(self) -> str:
        """An identifier."""
        if not self.next.isidentifier():
            raise self.refusal(f"expected a name, not `{self.next[:40] or 'the end'}`")
        return self.take()

    def integer_type(self, word: str) -> bool:
        """Whether `word`, just taken, opens an integer type. If so, pass over its width."""
        if word == "uint" or (word == "int" and self.next == "["):
            self.expect("[ 64 ]")
        return word in ("int", "uint")

    def size(self) -> int:
        """A whole number in square brackets."""
        self.expect("[")
        size = self.expression({})
        self.expect("]")
        if not isinstance(size, int) or size < 1:
            raise self.refusal("expected a positive size")
        return size

    def refusal(self, cause: str) -> QasmgenError:
        """The error for something wrong at the cursor."""
        return QasmgenError(f"cannot read this QASM near line {self.line_number}: {cause}")

    def constant(self, scope: Mapping[str, Any]) -> int:
        """A whole number that is known without running the program."""
        if not isinstance(value := self.expression(scope), int):
            raise self.refusal("expected a whole number or the name of one")
        return value

    def integer(self, scope: Mapping[str, Any]) -> Value:
        """A whole number, or an expression for one."""
        return self._whole(self.expression(scope))

    def expression(self, scope: Mapping[str, Any], above: int = 0) -> Any:
        """An integer or an angle, whose operators bind more tightly than `above`."""
        value = self._operand(scope)
        while _PRECEDENCE.get(self.next, 0) > above:
            symbol = self.take()
            right = self.expression(scope, _PRECEDENCE[symbol])
            if symbol == "*" and isinstance(value, float) and isinstance(right, TableAngle):
                value = TableAngle(right.entry, value * right.factor)
            elif symbol in _ON_FLOATS and {type(value), type(right)} in ({float}, {int, float}):
                undefined = symbol == "/" and not right
                value = self._finite(math.inf if undefined else _ON_FLOATS[symbol](value, right))
            elif symbol == "!=":
                raise self.refusal("`!=` can only be the whole condition of an `if`")
            else:
                value = Binary(symbol, self._whole(value), self._whole(right))
        return value

    def condition(self, scope: Mapping[str, Any]) -> Value:
        """The value in `(value != 0)`."""
        self.expect("(")
        value = self._whole(self.expression(scope, _PRECEDENCE["!="]))
        self.expect("!= 0 )")
        return value

    def _operand(self, scope: Mapping[str, Any]) -> Any:
        token = self.take()
        if self.integer_type(token):  # a cast, which changes no value that is in range
            self.expect("(")
            value = self.integer(scope)
            self.expect(")")
            return value
        if token == "(":
            value = self.expression(scope)
            self.expect(")")
            return value
        if token == "-":
            value = self._operand(scope)
            return Binary("-", 0, value) if isinstance(value, Expression) else -value
        if re.fullmatch(r"\d{1,19}(\.\d*)?(e[-+]?\d{1,3})?", token, re.ASCII):
            return int(token) if token.isdigit() else self._finite(float(token))
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        found = scope.get(token)
        if isinstance(found, Table):
            self.expect("[")
            entry = Entry(found, self.integer(scope))
            self.expect("]")
            return TableAngle(entry) if found.holds_angles else entry
        if not isinstance(found, int | Expression):
            raise self.refusal(f"`{token[:40]}` is not a number that is in scope")
        return found

    def _finite(self, number: float) -> float:
        if not math.isfinite(number):
            raise self.refusal("an angle is not finite")
        return number

    def _whole(self, value: Any) -> Value:
        if not isinstance(value, int | Expression):
            raise self.refusal("expected an integer, not an angle")
        return value
