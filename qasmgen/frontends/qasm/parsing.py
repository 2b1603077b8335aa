"""Parse OpenQASM 3 with the reference parser, and spare it the long runs of plain statements.

That parser needs half a millisecond for a statement. A plain one is a gate, a reset, a barrier, a
delay or a measurement on operands such as `q[3]`. Patterns are enough for those, so each run of
them reaches the parser as a single stand-in.
"""

import os
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from openqasm3 import ast, parser

from qasmgen.errors import QasmgenError
from qasmgen.frontends.text import decoded, read_bytes, without_comments

Node = TypeVar("Node")

_KEYWORDS = (
    "OPENQASM|include|def|defcal|cal|gate|extern|box|let|break|continue|if|else|end|return|for|"
    "while|in|switch|case|default|pragma|input|output|const|readonly|mutable|qreg|qubit|creg|bool|"
    "bit|int|uint|float|angle|complex|array|duration|stretch|gphase|opaque|nop"
)
_OPERAND = r"(?:[^\W\d]\w*+(?:\s*\[\s*\d{1,18}\s*\])?|\$\d{1,18})"
_OPERANDS = rf"{_OPERAND}(?:\s*,\s*{_OPERAND})*"
_MODIFIERS = r"(?:(?:inv|pow|ctrl|negctrl)\s*(?:\([^();{}]*\)\s*)?@\s*)*"
_HEAD = rf"delay\s*\[[\w.\s]*\]|{_MODIFIERS}(?!(?:{_KEYWORDS})\b)[^\W\d]\w*+(?:\s*\([^;{{}}]*\))?"
_PLAIN = rf"(?:{_OPERAND}\s*=\s*(?=measure\b))?(?:{_HEAD})\s*{_OPERANDS}(?:\s*->\s*{_OPERAND})?\s*;"
_RUN = re.compile(rf"(?<=[;{{}}])(?:\s*+{_PLAIN}){{1,1000}}")
# The parts of a plain statement: the bits before a measurement, all before the qubits, the qubits,
# and the bits after a measurement.
PARTS = re.compile(
    rf"\s*(?:({_OPERAND})\s*=\s*)?({_HEAD})\s*({_OPERANDS})(?:\s*->\s*({_OPERAND}))?\s*"
)


class ParsingError(QasmgenError):
    """The reference parser does not take the text."""


class InvalidError(QasmgenError):
    """The program is wrong, so no other reader need be tried."""


@dataclass(frozen=True)
class Run:
    """Plain statements in a row. `line` is that on which `text` begins."""

    text: str
    line: int


@dataclass
class Outline:
    """A syntax tree in which each run of plain statements is a gate, whose name is in `runs`."""

    tree: ast.Program
    runs: dict[str, Run]
    # The tree's line after each run, and the lines that are left out up to there.
    _lines: list[int] = field(default_factory=list)
    _left_out: list[int] = field(default_factory=list)

    def line(self, line: int) -> int:
        """The file's line for one of the tree's."""
        before = bisect_right(self._lines, line)
        return line + (self._left_out[before - 1] if before else 0)

    def texts(self, tree: Any) -> list[str]:
        """The runs in a part of the tree."""
        return [self.runs[name].text for name in sorted(names(tree) & self.runs.keys())]


def outline(code: str) -> Outline:
    """Parse text without comments."""
    found = Outline(ast.Program([]), {})
    pieces, done, line, left_out = [], 0, 1, 0
    for run in _RUN.finditer(code):
        pieces.append(code[done : run.start()])
        line += pieces[-1].count("\n")
        name = f"__run_{len(found.runs)}"
        found.runs[name] = Run(run[0], line)
        pieces.append(f"{name} q;\n")
        line, left_out = line + run[0].count("\n"), left_out + run[0].count("\n") - 1
        found._lines.append(line - left_out)
        found._left_out.append(left_out)
        done = run.end()
    found.tree = parse("".join([*pieces, code[done:]]), found)
    seen = {gate.name.name for gate in nodes(found.tree, ast.QuantumGate)}
    if found.runs.keys() <= seen:
        return found
    return Outline(parse(code), {})  # a run began inside a pragma or the like


def parse(code: str, lines: Outline | None = None) -> ast.Program:
    """The whole syntax tree of text. An error gives its line, through `lines` if that is given."""
    try:
        try:
            # `openqasm3.parse` predicts with full context, which is ten times slower.
            return _parse(code, PredictionMode.SLL)
        except _SyntaxError:
            return _parse(code, PredictionMode.LL)
    except _SyntaxError as error:
        line, near = error.args
        line = lines.line(line) if lines else line
        raise ParsingError(f"this is not valid OpenQASM 3 at `{near}` (line {line})") from None
    except (parser.QASM3ParsingError, ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise ParsingError(f"cannot read this OpenQASM 3: {cause}") from None


def included(name: str, folder: Path, including: Sequence[Path]) -> tuple[Path, str]:
    """An included file and its text without comments.

    It is looked for beside the last of the files that are `including` it, then in `folder`.
    """
    path = folder / name
    if including and os.path.isfile(including[-1].parent / name):
        path = including[-1].parent / name
    if os.path.realpath(path) in map(os.path.realpath, including):
        raise InvalidError(f"{name} includes itself")
    return path, without_comments(decoded(read_bytes(path)))


def nodes(tree: Any, kind: type[Node]) -> Iterator[Node]:
    """All nodes of one class in a tree, or in a list of trees."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, kind):
            yield node
        if isinstance(node, list | tuple):
            waiting += reversed(node)
        elif isinstance(node, ast.QASMNode):
            waiting += reversed(vars(node).values())


def names(tree: Any) -> set[str]:
    """The identifiers in a tree."""
    return {each.name for each in nodes(tree, ast.Identifier)}


class _SyntaxError(Exception):
    pass


class _Listener(ErrorListener):
    def syntaxError(self, _: Any, token: Any, line: int, column: int, text: str, e: Any) -> None:
        raise _SyntaxError(line, (token.text if token else text.rpartition(": ")[2])[:40])


def _parse(code: str, mode: Any) -> ast.Program:
    lexer = parser.qasm3Lexer(InputStream(code))
    reader = parser.qasm3Parser(CommonTokenStream(lexer))
    for part in (lexer, reader):
        part.removeErrorListeners()
        part.addErrorListener(_Listener())
    reader._interp.predictionMode = mode
    tree = reader.program()
    if not tree.statementOrScope():
        return ast.Program([])
    return parser.QASMNodeVisitor().visitProgram(tree)
