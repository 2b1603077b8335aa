"""A spelling of statements that does not depend on the file that they were read from.

Named values are substituted, variables are named by their position, sums are collected, qubits are
numbered, and every loop counts up from 0.
"""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

from qasmgen.ir import Program, Qubit, Register, Subroutine, TableAngle
from qasmgen.ir.statements import (
    Body,
    Call,
    Comment,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Statement,
    Together,
    When,
)
from qasmgen.ir.values import Angle, Binary, Entry, Value, Variable
from qasmgen.ir.visitor import Visitor
from qasmgen.verification.report import require

_LONGEST = 300


@dataclass(frozen=True)
class Sum:
    """A whole-number combination of terms. The term "" is the constant 1.

    >>> print(Sum.of("i").times(2).plus(Sum.of("", 3)).plus(Sum.of("i", -1)))
    3 + i
    """

    terms: tuple[tuple[str, int], ...]

    @classmethod
    def of(cls, term: str, factor: int = 1) -> "Sum":
        """One term, times a factor."""
        if len(term) > _LONGEST:  # a named value that is used twice doubles the length
            term = f"<{hashlib.sha256(term.encode()).hexdigest()[:32]}>"
        return cls(((term, factor),) if factor else ())

    @property
    def constant(self) -> int | None:
        """Its value, if it has no term but the constant."""
        return None if any(term for term, _ in self.terms) else sum(f for _, f in self.terms)

    def plus(self, other: "Sum") -> "Sum":
        """The sum of the two."""
        total = Counter(dict(self.terms))
        total.update(dict(other.terms))
        return Sum(tuple(sorted(item for item in total.items() if item[1])))

    def times(self, factor: int) -> "Sum":
        """Every term times a factor."""
        require(abs(factor) < 1 << 64, "a constant is too large to compare")
        return Sum(tuple((term, own * factor) for term, own in self.terms if factor))

    def __str__(self) -> str:
        words = (t if t and f == 1 else f"{f}*{t}" if t else str(f) for t, f in self.terms)
        return " + ".join(words) or "0"


Names: TypeAlias = Mapping[Variable | Register, Sum]


def parameter_names(subroutine: Subroutine) -> dict[Variable | Register, Sum]:
    """A subroutine's parameters, named by their positions."""
    given: list[Variable | Register] = [*subroutine.parameters, *subroutine.registers]
    return {item: Sum.of(f"p{place}") for place, item in enumerate(given)}


def collected(value: Value, names: Names) -> Sum:
    """An expression as a sum of terms."""
    match value:
        case int():
            return Sum.of("", value)
        case Variable():
            return names[value]
        case Entry(table, index):
            return Sum.of(f"{table.name}[{collected(index, names)}]")
        case Binary(symbol, left, right):
            first, second = collected(left, names), collected(right, names)
            if symbol in ("+", "-"):
                return first.plus(second.times(1 if symbol == "+" else -1))
            if symbol == "*" and first.constant is not None:
                return second.times(first.constant)
            if symbol == "*" and second.constant is not None:
                return first.times(second.constant)
            return Sum.of(f"(({first}) {symbol} ({second}))")
    raise TypeError(f"{value!r} is not a value")


def angle_text(angle: Angle | None, names: Names) -> str:
    """An angle in brackets, or nothing for a gate without one."""
    if isinstance(angle, TableAngle):
        return f"({angle.factor!r}*{collected(angle.entry, names)})"
    return "" if angle is None else f"({angle + 0.0!r})"


def statement_text(program: Program, statement: Statement, names: Names) -> str:
    """A gate, a measurement, a discard or a call."""

    def start(register: Register) -> Sum:
        return names[register] if register in names else Sum.of("", program.first_qubit(register))

    def number(qubit: Qubit) -> str:
        return str(start(qubit.register).plus(collected(qubit.index, names)))

    match statement:
        case Gate(name, qubits, angle):
            return f"{name}{angle_text(angle, names)} {', '.join(map(number, qubits))}"
        case Measure(qubit, slot):
            return f"measure {number(qubit)} into {collected(slot, names)}"
        case Discard(_, span):
            return f"discard {', '.join(map(number, span))}"
        case Call(subroutine, arguments, registers):
            given = [*(collected(value, names) for value in arguments), *map(start, registers)]
            return f"{subroutine.name}({', '.join(map(str, given))})"
    raise TypeError(f"{statement!r} is not a simple statement")


def normal_form(program: Program) -> dict[str, list[str]]:
    """The lines of each subroutine, and a digest of each table."""
    form = {"the interface": [f"{program.qubits} qubits, {program.results} results"]}
    for each in program.subroutines:
        name = "main" if each is program.main else each.name
        form[name] = _Speller(program).spell(each)
    for table in program.tables:
        digest = hashlib.sha256((table.entries + 0).tobytes()).hexdigest()[:32]
        form[f"the table {table.name}"] = [f"{len(table.entries)} entries with digest {digest}"]
    return form


class _Speller(Visitor[dict[Variable | Register, Sum], None]):
    """Spells one subroutine. The state is the names in scope."""

    def __init__(self, program: Program) -> None:
        self._program, self._depth, self._discards = program, 0, count()
        self._lines: list[str] = []

    def spell(self, subroutine: Subroutine) -> list[str]:
        self._body(subroutine.body, parameter_names(subroutine))
        return self._lines

    def _body(self, body: Body, outer: Names) -> None:
        # A flat program repeats a few gates a million times.
        names, spelt = dict(outer), dict[int, str]()
        for statement in body:
            if id(statement) in spelt:
                self._lines.append(spelt[id(statement)])
                continue
            self.visit(statement, names)
            if isinstance(statement, Gate):
                spelt[id(statement)] = self._lines[-1]

    def _simple(self, statement: Statement, names: Names, /) -> None:
        self._lines.append(statement_text(self._program, statement, names))

    visit_gate = visit_measure = visit_call = _simple

    def visit_discard(self, discard: Discard, names: dict[Variable | Register, Sum], /) -> None:
        names[discard.variable] = Sum.of(f"outcomes{next(self._discards)}")
        self._simple(discard, names)

    def visit_let(self, let: Let, names: dict[Variable | Register, Sum], /) -> None:
        names[let.variable] = collected(let.value, names)

    def visit_comment(self, comment: Comment, names: Names, /) -> None:
        pass

    def visit_together(self, together: Together, names: Names, /) -> None:
        self._body(together.body, names)

    def visit_loop(self, loop: Loop, names: Names, /) -> None:
        counter, size = Sum.of(f"i{self._depth}"), collected(loop.count, names)
        self._lines.append(f"for {counter} below {size}")
        if loop.backwards:
            counter = size.plus(Sum.of("", -1)).plus(counter.times(-1))
        self._depth += 1
        self._body(loop.body, {**names, loop.variable: counter})
        self._depth -= 1
        self._lines.append("end")

    def visit_when(self, when: When, names: Names, /) -> None:
        self._lines.append(f"if {collected(when.condition, names)}")
        self._body(when.body, names)
        self._lines.append("end")
