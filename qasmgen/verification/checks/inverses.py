"""Each `undo_` subroutine is its namesake backwards, statement by statement.

Those that are run there and back are left out.
"""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

from qasmgen.formatting import counted
from qasmgen.ir import Subroutine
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
    walk,
)
from qasmgen.ir.values import Variable, evaluate
from qasmgen.ir.visitor import Visitor
from qasmgen.verification.checks.normal_form import (
    Names,
    Sum,
    collected,
    parameter_names,
    statement_text,
)
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.emitted import MAX_QUBITS, Emitted
from qasmgen.verification.operations import inverse_name, unroll_body
from qasmgen.verification.report import MismatchError
from qasmgen.verification.terms import DIAGONAL

_FAR_APART = 1 << 30
# A loop whose count comes from the stand-ins for parameters runs over the bits of a number.
_MOST_BITS = 64


def check_inverses(emitted: Emitted, dialect: Dialect) -> str:
    """Compare each subroutine with its `undo_`, unless both are run."""
    was_run = re.compile(f"(undo_)?({dialect.run_both_ways})")
    mirror = _Mirror(emitted, was_run)
    outer = _outer(emitted.program.main, was_run, set())
    for subroutine in emitted.program.subroutines:
        undo = emitted.subroutines.get(f"undo_{subroutine.name}")
        by_name = not re.fullmatch(dialect.paired_by_callers, subroutine.name)
        if subroutine in outer and undo and by_name:
            mirror.subroutines(subroutine, undo)
    return f"{counted(len(mirror.done), 'subroutine')} and their inverses mirror each other"


def _outer(
    subroutine: Subroutine, was_run: re.Pattern[str], found: set[Subroutine]
) -> set[Subroutine]:
    """The subroutines that are reached without passing through one that is run."""
    if subroutine not in found and not was_run.fullmatch(subroutine.name):
        found.add(subroutine)
        for call in (each for each in walk(subroutine.body) if isinstance(each, Call)):
            _outer(call.subroutine, was_run, found)
    return found


class _Pair(NamedTuple):
    """`undo` is of the visited statement's kind. `values` has examples of its variables."""

    names: Names
    undo: Any
    undo_names: Names
    values: dict[Variable, int]


class _Mirror(Visitor[_Pair, str | None]):
    """Each visit says why the pair's `undo` is not the statement's inverse, or returns None."""

    def __init__(self, emitted: Emitted, was_run: re.Pattern[str]) -> None:
        self._emitted, self._was_run = emitted, was_run
        self.done: set[frozenset[Subroutine]] = set()

    def subroutines(self, one: Subroutine, other: Subroutine) -> None:
        names = sorted((one.name, other.name))
        partner = names[0] if names[0] == "kikuchi_step" else f"undo_{names[0]}"
        was_run = self._was_run.fullmatch(names[0]) and names[1] == partner
        if was_run or frozenset((one, other)) in self.done:
            return
        # A register parameter is the id of its first qubit, and different ones do not overlap.
        stand_ins = {p: _FAR_APART * (place + 1) for place, p in enumerate(other.parameters)}
        sides = (one.body, parameter_names(one)), (other.body, parameter_names(other))
        cause = self._difference(*sides[0], *sides[1], stand_ins)
        if not cause and _unands(one.body) != _unands(other.body):
            cause = "only one of them undoes an AND by measuring"
        if cause:
            raise MismatchError(f"{other.name} does not undo {one.name}: {cause}")
        self.done.add(frozenset((one, other)))

    def _difference(
        self, body: Body, names: Names, undo: Body, undo_names: Names, values: dict[Variable, int]
    ) -> str | None:
        """Why `undo` is not the inverse of `body`. `values` has examples of undo's variables."""
        (steps, names), (undo_steps, undo_names) = _steps(body, names), _steps(undo, undo_names)
        values = dict(values)
        for let in (each for each in undo if isinstance(each, Let)):
            with suppress(LookupError):  # a stand-in is no index into a table
                values[let.variable] = evaluate(let.value, values)
        for one, other in zip_longest(reversed(steps), undo_steps):
            if type(one) is not type(other):
                return "their statements do not pair up"
            cause = self.visit(one, _Pair(names, other, undo_names, values))
            if cause:
                return cause
        return None

    def visit_gate(self, gate: Gate, pair: _Pair, /) -> str | None:
        undone_by_measuring = (gate.name, pair.undo.name) == ("ccx", "unand")
        name = "unand" if undone_by_measuring else inverse_name(gate.name)
        angle = None if gate.angle is None else -gate.angle
        return self._compare(Gate(name, gate.qubits, angle), pair)

    def visit_call(self, call: Call, pair: _Pair, /) -> str | None:
        self.subroutines(call.subroutine, pair.undo.subroutine)
        return self._compare(replace(call, subroutine=pair.undo.subroutine), pair)

    def _compare(self, inverse: Statement, pair: _Pair) -> str | None:
        wanted = statement_text(self._emitted.program, inverse, pair.names)
        found = statement_text(self._emitted.program, pair.undo, pair.undo_names)
        return None if found == wanted else f"it has `{found}` where `{wanted}` belongs"

    def visit_measure(self, measure: Measure, pair: _Pair, /) -> str | None:
        return "one has a measurement"

    def visit_discard(self, discard: Discard, pair: _Pair, /) -> str | None:
        return "one has a measurement"

    def visit_let(self, let: Let, pair: _Pair, /) -> str | None:
        return None

    def visit_comment(self, comment: Comment, pair: _Pair, /) -> str | None:
        return None

    def visit_together(self, together: Together, pair: _Pair, /) -> str | None:
        names, other, undo_names, values = pair
        return self._difference(together.body, names, other.body, undo_names, values)

    def visit_when(self, when: When, pair: _Pair, /) -> str | None:
        names, other, undo_names, values = pair
        if collected(when.condition, names) != collected(other.condition, undo_names):
            return "two branches differ in their condition"
        return self._difference(when.body, names, other.body, undo_names, values)

    def visit_loop(self, one: Loop, pair: _Pair, /) -> str | None:
        names, other, undo_names, values = pair
        count, counter = collected(one.count, names), Sum.of(f"i{len(names)}")
        if count != collected(other.count, undo_names):
            return "two loops differ in length"

        def bodies(undo_counter: Sum) -> str | None:
            forward = one.body, {**names, one.variable: counter}
            backward = other.body, {**undo_names, other.variable: undo_counter}
            return self._difference(*forward, *backward, values | {other.variable: 0})

        cause = bodies(count.plus(Sum.of("", -1)).plus(counter.times(-1)))
        if cause and not bodies(counter):
            if _commutes(self._emitted, other, values):
                return None
            return "a loop runs in the same direction"
        return cause


def _unands(body: Body) -> int:
    return sum(isinstance(each, Gate) and each.name == "unand" for each in walk(body))


def _steps(body: Body, outer: Names) -> tuple[list[Statement], Names]:
    names = dict(outer)
    for let in (each for each in body if isinstance(each, Let)):
        names[let.variable] = collected(let.value, names)
    return [each for each in body if not isinstance(each, Let)], names


def _commutes(emitted: Emitted, loop: Loop, values: dict[Variable, int]) -> bool:
    """Whether no iteration changes a qubit that another one touches."""
    count = int(evaluate(loop.count, values))
    touched: set[int] = set()
    changed: set[int] = set()
    for step in range(count if count <= MAX_QUBITS else _MOST_BITS):
        gates = unroll_body(emitted, loop.body, values | {loop.variable: step}, checked=False)
        touches = {qubit for gate in gates for qubit in gate.qubits}
        changes = {gate.qubits[-1] for gate in gates if gate.name not in DIAGONAL}
        if changes & touched or touches & changed:
            return False
        touched |= touches
        changed |= changes
    return True
