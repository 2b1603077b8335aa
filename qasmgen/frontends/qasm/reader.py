"""Read the OpenQASM 3 that qasmgen writes back into the program representation.

It covers that subset alone, and refuses the rest. The reference parser needs seconds for one
structured program, and cannot cope with a million table entries or a million flat gates.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from qasmgen.backends.qasm.definitions import FINISHED, RESULT
from qasmgen.backends.qasm.writer import DISCARD_DEFINITION, UNAND_DEFINITION
from qasmgen.backends.text import DISCARD, UNAND
from qasmgen.errors import QasmgenError
from qasmgen.frontends.pruning import pruned
from qasmgen.frontends.qasm import operands
from qasmgen.frontends.qasm.operands import Scope
from qasmgen.frontends.qasm.tokens import END, Tokens, tokens_of
from qasmgen.ir import Program, Register, Span, Subroutine, Table
from qasmgen.ir.gates import STANDARD_GATES
from qasmgen.ir.qubits import WORK
from qasmgen.ir.statements import (
    Body,
    Call,
    Gate,
    Let,
    Loop,
    Statement,
    When,
    adjoint,
)
from qasmgen.ir.values import Variable, evaluate, variables

_HELPERS = {UNAND: UNAND_DEFINITION, DISCARD: DISCARD_DEFINITION}
_ARRAY = re.compile(r"\s*array\[(u?int|float)\[64\], *(\d{1,18})\] +(\w+) *= *\{([-+.,e\d\s]*)\};")


class _Definition(NamedTuple):
    """`slots` has an item for each parameter. A string stands for the global of that name."""

    subroutine: Subroutine
    slots: list[Variable | Register | str]


def read_qasm(text: str, *, tables: str | None = None) -> Program:
    """The program in `text`. `tables` is the content of the tables.inc that it includes.

    >>> program = read_qasm('''OPENQASM 3.0; include "stdgates.inc"; qubit[2] pair;
    ...     for int i in [0:1] { h pair[i]; }''')
    >>> program.registers, program.main.body[0].count
    ({'pair': range(0, 2)}, 2)
    """
    return _Reader(text, tables).read()


def read_edited_qasm(text: str, *, tables: str | None = None) -> Program:
    """As `read_qasm`, but only the cost is kept, so other gates, resets and barriers are taken."""
    return _EditedReader(text, tables).read()


def _read_tables(text: str) -> Scope:
    text, position, tables = re.sub("//.*", "", text).rstrip(), 0, {}
    while position < len(text):
        found = _ARRAY.match(text, position)
        if found is None or found[3] in tables:
            raise QasmgenError(f"cannot read the tables at `{text[position:][:60].strip()}`")
        kind, size, name, listed = found.groups()
        try:
            number = float if kind == "float" else int
            entries = np.fromiter(map(number, listed.split(",")), f"{number.__name__}64")
            if kind == "uint" and entries.min() < 0:
                raise ValueError(entries.min())
        except (ValueError, OverflowError) as error:
            raise QasmgenError(f"the table {name} holds something other than {kind}s") from error
        if len(entries) != int(size):
            raise QasmgenError(f"the table {name} has {len(entries)} entries, not {size}")
        tables[name], position = Table(name, entries), found.end()
    return tables


class _Reader:
    def __init__(self, text: str, tables: str | None) -> None:
        self._tokens, self._tables = Tokens(text), tables
        self._globals: Scope = {}
        self._definitions: dict[str, _Definition | None] = {}
        self._constants: dict[str, int] = {}
        self._measured: set[Variable] = set()
        self._results = 0

    def read(self) -> Program:
        try:
            return self._program()
        except RecursionError as error:
            raise QasmgenError("cannot read this QASM: it is nested too deeply") from error

    def _program(self) -> Program:
        tokens, declared = self._tokens, []
        tokens.expect('OPENQASM 3.0 ; include "stdgates.inc" ;')
        if self._tables is not None:
            tokens.expect('include "tables.inc" ;')
            self._globals |= _read_tables(self._tables)
        while tokens.accept("qubit"):
            size, name = tokens.size(), tokens.name()
            declared.append(Register(name, size))
            tokens.expect(";")
            workspace = name == WORK and tokens.next != "qubit"
            self._declare(
                self._globals, name, Register(name, size, 0 if workspace else None).span()
            )
        outputs: Scope = {}
        if tokens.accept("output") or tokens.next == "bit":
            if not tokens.accept("bool"):
                tokens.expect("bit")
                self._results = tokens.size()
            name = RESULT if self._results else FINISHED
            outputs[name] = None
            tokens.expect(f"{name} ;")
        while tokens.accept("const"):
            tokens.expect("int")
            name = tokens.name()
            tokens.expect("=")
            self._declare(self._constants, name, tokens.constant(self._constants))
            tokens.expect(";")
        while tokens.accept("def"):
            self._definition()
        self._opening_resets(declared)
        body = self._main(self._constants | self._globals | outputs)
        main = Subroutine(name="main", body=self._finished_body(body))
        return Program(main=main, declared=tuple(declared), results=self._results)

    def _opening_resets(self, declared: list[Register]) -> None:
        if self._results and self._tokens.next == "reset":  # files of version 0.1.0 have none
            self._tokens.expect(" ".join(f"reset {register.name} ;" for register in declared))

    def _gate(self, scope: Scope, name: str) -> list[Gate]:
        if name not in STANDARD_GATES:
            raise operands.unknown_word(self._tokens, name)
        return operands.gate(self._tokens, scope, name)

    def _finished_body(self, body: Body) -> Body:
        return body

    def _main(self, scope: Scope) -> Body:
        """A flat program repeats a few lines a million times, so each is read once."""
        tokens = self._tokens
        body: list[Statement] = []
        known: dict[str, Statement] = {}
        while True:
            body += tokens.skip_lines(known)
            if tokens.next == END:
                return tuple(body)
            line, whole = tokens.line, tokens.starts_line
            found = self._statement(scope)
            body += found
            alone = whole and tokens.starts_line and tokens_of(line).count(";") == 1
            if alone and len(found) == 1 and isinstance(found[0], Gate):
                known[line] = found[0]

    def _declare(self, scope: Scope, name: str, item: Any) -> None:
        if name in scope:
            raise self._tokens.refusal(f"{name} is declared twice")
        scope[name] = item

    def _definition(self) -> None:
        tokens, name = self._tokens, self._tokens.name()
        if name in _HELPERS:
            tokens.expect(" ".join(tokens_of(_HELPERS[name])[2:]))
            self._declare(self._definitions, name, None)
            return
        scope: Scope = dict(self._constants)
        slots: list[Variable | Register | str] = []
        tokens.expect("(")
        while not tokens.accept(")"):
            tokens.expect("," if slots else "")
            slots.append(self._parameter(scope))
        subroutine = Subroutine(
            name=name,
            parameters=tuple(slot for slot in slots if isinstance(slot, Variable)),
            registers=tuple(slot for slot in slots if isinstance(slot, Register)),
            body=self._finished_body(self._block(scope)),
        )
        self._declare(self._definitions, name, _Definition(subroutine, slots))

    def _parameter(self, scope: Scope) -> Variable | Register | str:
        tokens, word = self._tokens, self._tokens.name()
        if tokens.integer_type(word):
            variable = Variable(tokens.name())
            self._declare(scope, variable.name, variable)
            return variable
        if word == "qubit":
            size, name = tokens.size(), tokens.name()
            if name not in self._globals:
                register = Register(name, size)
                self._declare(scope, name, register.span())
                return register
            fits = isinstance(self._globals[name], Span) and self._globals[name].size == size
        else:
            tokens.expect("array [" if word == "readonly" else "readonly")
            kind = tokens.name().removeprefix("u")
            tokens.expect("[ 64 ] ,")
            size = tokens.expression({})
            tokens.expect("]")
            name = tokens.name()
            table = self._globals.get(name)
            fits = isinstance(table, Table) and len(table.entries) == size
            fits = fits and table is not None and table.entries.dtype.name == f"{kind}64"
        if not fits:
            raise tokens.refusal(f"the parameter {name} differs from the global of that name")
        self._declare(scope, name, self._globals[name])
        return name

    def _block(self, outer: Scope) -> Body:
        scope, body = dict(outer), []
        self._tokens.expect("{")
        while not self._tokens.accept("}"):
            body += self._statement(scope)
        return tuple(body)

    def _statement(self, scope: Scope) -> list[Statement]:
        tokens, word = self._tokens, self._tokens.name()
        if word == "for":
            return [self._loop(scope)]
        if word == "if":
            condition = tokens.condition(scope)
            measured = bool(variables(condition) & self._measured)
            return [When(condition, self._block(scope), measured)]
        found: list[Statement] = []
        if word == "let":
            name = tokens.name()
            tokens.expect("=")
            self._declare(scope, name, operands.fixed_range(tokens, scope))
        elif tokens.integer_type(word):
            variable = Variable(tokens.name())
            tokens.expect("=")
            opens_discard = (word, tokens.next) == ("uint", "0")
            value = tokens.integer(scope)
            self._declare(scope, variable.name, variable)
            if opens_discard and value == 0 and DISCARD in self._definitions:
                self._measured.add(variable)
                return [operands.discard(tokens, scope, variable)]
            if variables(value) & self._measured:
                self._measured.add(variable)
            found.append(Let(variable, value))
        elif word == RESULT and word in scope:
            found += operands.measurements(tokens, scope)
        elif word == FINISHED and word in scope:
            tokens.expect("= true")
        elif word == "inv":
            tokens.expect("@")
            found += adjoint(tuple(self._gate(scope, tokens.name())))
        elif word in self._definitions and word != DISCARD:
            tokens.expect("(")
            definition = self._definitions[word]
            found.append(
                self._call(definition, scope)
                if definition
                else Gate("unand", operands.qubits(tokens, scope, 3))
            )
            tokens.expect(")")
        else:
            found += self._gate(scope, word)
        tokens.expect(";")
        return found

    def _loop(self, scope: Scope) -> Loop:
        tokens = self._tokens
        if not tokens.integer_type(tokens.name()):
            raise tokens.refusal("a loop must count with an integer")
        variable, step = Variable(tokens.name()), Variable("step")
        tokens.expect("in [")
        ends = [tokens.integer(scope)]
        while tokens.accept(":"):
            ends.append(tokens.integer(scope))
        tokens.expect("]")
        first, last, stride = ends[0], ends[-1], ends[1:-1]
        if len(ends) < 2 or stride not in ([], [-1]):
            raise tokens.refusal("a range must go up or down in steps of 1")
        count = first - last + 1 if stride else last - first + 1
        body = self._block(scope | {variable.name: variable})
        return Loop(step, count, (Let(variable, first - step if stride else first + step), *body))

    def _call(self, definition: _Definition, scope: Scope) -> Call:
        tokens, arguments, registers = self._tokens, [], []
        for position, slot in enumerate(definition.slots):
            tokens.expect("," if position else "")
            if isinstance(slot, Variable):
                arguments.append(tokens.integer(scope))
            elif isinstance(slot, Register):
                name, span = operands.register(tokens, scope)
                whole, share = span == span.register.span(), span.register.work_offset is not None
                if not (whole or share) or span.size != slot.size:
                    raise tokens.refusal(f"{name} is not a whole register of {slot.size} qubits")
                first = evaluate(span.start, {})
                registers.append(span.register if whole else Register(name, span.size, first))
            elif scope.get(tokens.name()) is not self._globals[slot]:
                raise tokens.refusal(f"{definition.subroutine.name} must be given {slot} here")
        return Call(definition.subroutine, tuple(arguments), tuple(registers))


class _EditedReader(_Reader):
    """Also takes the likely edits, for which the right cost is enough."""

    def _opening_resets(self, declared: list[Register]) -> None:
        """They are free, like any other reset."""

    def _gate(self, scope: Scope, name: str) -> list[Gate]:
        if name not in ("reset", "barrier"):
            return operands.gate(self._tokens, scope, name)
        while self._tokens.next not in (";", END):
            self._tokens.take()
        return []

    def _finished_body(self, body: Body) -> Body:
        return pruned(body)
