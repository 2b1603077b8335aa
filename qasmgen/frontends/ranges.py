"""Show that a program read from a file stays inside its tables, its qubits and 64-bit arithmetic.

Each subroutine is checked once, for all the distinct arguments that it is ever given, held as numpy
arrays. A loop is first tried with interval arithmetic, and evaluated in full only if that fails.
"""

from collections import defaultdict
from typing import Any, TypeAlias

import numpy as np

from qasmgen.errors import QasmgenError
from qasmgen.ir import Program, Subroutine, Table, TableAngle
from qasmgen.ir.costs import kinds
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
    qubits_of,
    values_of,
    walk,
)
from qasmgen.ir.values import OPERATORS, Binary, Entry, Variable, variables
from qasmgen.ir.visitor import Visitor

# Distinct loop iterations that may be looked at. A loop that ignores its counter is not expanded.
MAX_ITERATIONS = 10_000_000_000
_CHUNK = 1 << 18
_INT64 = 1 << 63

Scope: TypeAlias = dict[Variable, Any]
Interval: TypeAlias = tuple[int, int]
Bounds: TypeAlias = dict[Variable, Interval]


class OutOfRangeError(Exception):
    """What a checker raises. `check_with` adds the subroutine's name."""


def check_ranges(program: Program) -> None:
    """Raise QasmgenError if any run of any statement would be out of range."""
    check_with(program, EveryRun(program))


def check_with(program: Program, checker: "EveryRun") -> None:
    """Check each subroutine, after all that call it."""
    for subroutine in reversed(program.subroutines):
        try:
            _check_outcomes(subroutine)
            checker.subroutine(subroutine)
        except OutOfRangeError as error:
            where = f"cannot bound this program: in {subroutine.name}"
            raise QasmgenError(f"{where}, {error}") from None
        except RecursionError as error:
            raise QasmgenError("cannot bound this program: it is nested too deeply") from error


def _check_outcomes(subroutine: Subroutine) -> None:
    """The outcomes of a discard may only choose whether some Clifford gates run."""
    measured: set[Variable] = set()
    for statement in walk(subroutine.body):
        if isinstance(statement, Discard):
            measured.add(statement.variable)
        if not measured:
            continue
        values = [value for value in values_of(statement) if variables(value) & measured]
        if not values:
            continue
        if not isinstance(statement, Let | When) or _indexed_by(values[0], measured):
            raise OutOfRangeError("an index, a count or an argument depends on a measurement")
        if isinstance(statement, Let):
            measured.add(statement.variable)
        elif not all(map(_is_clifford, walk(statement.body))):
            raise OutOfRangeError("more than Clifford gates depend on a measurement")


def _indexed_by(value: Any, measured: set[Variable]) -> bool:
    if isinstance(value, Binary):
        return _indexed_by(value.left, measured) or _indexed_by(value.right, measured)
    return isinstance(value, Entry) and bool(variables(value.index) & measured)


def _is_clifford(statement: Statement) -> bool:
    if isinstance(statement, Gate):
        return kinds(statement.name, flat=False) == ("clifford",)
    return isinstance(statement, Let | Loop | When)


def _inside(interval: Interval, size: int, what: str) -> None:
    if interval[0] < 0 or interval[1] >= size:
        number = interval[0] if interval[0] < 0 else interval[1]
        raise OutOfRangeError(f"{what} {number} is out of range, as there are only {size}")


def _extremes(values: Any) -> Interval:
    if isinstance(values, int):
        return values, values
    return int(np.min(values)), int(np.max(values))


def _check_operands(symbol: str, left: Interval, right: Interval) -> None:
    """Where LLVM's operators and Python's agree."""
    if symbol in ("/", "%") and (left[0] < 0 or right[0] <= 0):
        raise OutOfRangeError("a division is by zero or has a negative operand")
    if symbol in (">>", "<<") and (left[0] < 0 or right[0] < 0 or right[1] > 63):
        raise OutOfRangeError("a shift is by more than 63 bits or has a negative operand")


def _indices(statement: Gate | Measure | Discard, results: int) -> list[tuple[Any, int, str]]:
    """Each index of a statement, with the size of what it points into, and a word for that."""
    if isinstance(statement, Discard):
        span = statement.qubits
        return [(span.start + end, span.register.size, "qubit") for end in (0, span.size - 1)]
    found = [(qubit.index, qubit.register.size, "qubit") for qubit in qubits_of(statement)]
    if isinstance(statement, Measure):
        found.append((statement.slot, results, "output result"))
    return found


class Tables:
    """The extremes of each table's entries, found once."""

    def __init__(self) -> None:
        self._extremes: dict[Table, Interval] = {}

    def look_up(self, table: Table, index: Interval) -> Interval:
        """Check an index, and return the extremes of all entries."""
        _inside(index, len(table.entries), f"{table.name} entry")
        if table not in self._extremes:
            if table.holds_angles and not np.isfinite(table.entries).all():
                raise OutOfRangeError(f"the table {table.name} holds an angle that is not finite")
            self._extremes[table] = (0, 0) if table.holds_angles else _extremes(table.entries)
        return self._extremes[table]


class EveryRun(Visitor[Scope, None]):
    """Checks every run of a statement. Arrays in the scope have one entry for each."""

    # A loop with no more passes than this is not tried with intervals first.
    _always_evaluated = 0

    def __init__(self, program: Program) -> None:
        self._program, self._tables = program, Tables()
        self._intervals = Intervals(program, self._tables)
        self._arguments: dict[Subroutine, list[Any]] = defaultdict(list)
        self._arguments[program.main].append(np.zeros((1, 0), np.int64))
        self._iterations = 0

    def subroutine(self, subroutine: Subroutine) -> None:
        """Check a subroutine, for the arguments of all its calls so far."""
        given = self._arguments.pop(subroutine, None)
        if given:
            rows = _distinct(np.concatenate(given)) if subroutine.parameters else given[0]
            self._body(subroutine.body, dict(zip(subroutine.parameters, rows.T, strict=True)))

    def _body(self, body: Body, scope: Scope) -> None:
        scope = dict(scope)
        # A flat program repeats a few statements a million times.
        for statement in {id(each): each for each in body}.values():
            self.visit(statement, scope)

    def visit_measure(self, statement: Gate | Measure | Discard, scope: Scope, /) -> None:
        for index, size, what in _indices(statement, self._program.results):
            _inside(_extremes(self._value(index, scope)), size, what)

    def visit_gate(self, gate: Gate, scope: Scope, /) -> None:
        self.visit_measure(gate, scope)
        if isinstance(gate.angle, TableAngle):
            self._value(gate.angle.entry, scope)

    def visit_discard(self, discard: Discard, scope: Scope, /) -> None:
        self.visit_measure(discard, scope)
        scope[discard.variable] = (1 << discard.qubits.size) - 1

    def visit_let(self, let: Let, scope: Scope, /) -> None:
        scope[let.variable] = self._value(let.value, scope)

    def visit_comment(self, comment: Comment, scope: Scope, /) -> None:
        pass

    def visit_together(self, together: Together, scope: Scope, /) -> None:
        self._body(together.body, scope)

    def visit_when(self, when: When, scope: Scope, /) -> None:
        chosen = (self._value(when.condition, scope) != 0) | when.measured
        if np.any(chosen):
            self._body(when.body, _select(scope, chosen) if np.ndim(chosen) else scope)

    def visit_call(self, call: Call, scope: Scope, /) -> None:
        columns = np.broadcast_arrays([0], *(self._value(each, scope) for each in call.arguments))
        self._arguments[call.subroutine].append(np.stack(columns, axis=1)[:, 1:])

    def visit_loop(self, loop: Loop, scope: Scope, /) -> None:
        counts = self._value(loop.count, scope)
        if not np.any(counts > 0):
            return
        inside = list(walk(loop.body))
        read = {v for each in inside for value in values_of(each) for v in variables(value)}
        scope = {variable: value for variable, value in scope.items() if variable in read}
        if loop.variable not in read:
            self._body(loop.body, _select(scope, counts > 0) if np.ndim(counts) else scope)
            return
        counts = np.broadcast_arrays([0], np.maximum(counts, 0), *scope.values())[1]
        self._spend(int(counts.sum(dtype=float)))
        if counts.sum() > self._always_evaluated and not any(isinstance(s, Call) for s in inside):
            intervals = {variable: _extremes(value) for variable, value in scope.items()}
            try:
                runs = self._intervals.body(
                    loop.body, intervals | {loop.variable: (0, counts.max() - 1)}
                )
            except OutOfRangeError:
                pass
            else:
                self._spend(runs * int(counts.sum()))
                return
        ends = np.cumsum(counts)
        for start in range(0, int(ends[-1]), _CHUNK):
            numbers = np.arange(start, min(start + _CHUNK, int(ends[-1])))
            rows = np.searchsorted(ends, numbers, side="right")
            steps = numbers - (ends - counts)[rows]
            self._body(loop.body, _select(scope, rows) | {loop.variable: steps})

    def _spend(self, iterations: int) -> None:
        self._iterations += iterations
        if self._iterations > MAX_ITERATIONS:
            raise OutOfRangeError(
                f"loops that read their counters run more than {MAX_ITERATIONS:,} distinct times"
            )

    def _value(self, value: Any, scope: Scope) -> Any:
        match value:
            case Variable():
                return scope[value]
            case Entry(table, index):
                at = self._value(index, scope)
                self._tables.look_up(table, _extremes(at))
                return table.entries[at]
            case Binary(symbol, left, right):
                first, second = self._value(left, scope), self._value(right, scope)
                _combined(symbol, _extremes(first), _extremes(second))
                return OPERATORS[symbol](first, second)
            case int() if not -_INT64 <= value < _INT64:
                raise OutOfRangeError("64-bit arithmetic may overflow")
        return value


class Intervals(Visitor[Bounds, int]):
    """Checks with intervals, and returns a bound on the iterations of the loops inside.

    It may refuse what is in range. `EveryRun` then decides.
    """

    def __init__(self, program: Program, tables: Tables) -> None:
        self._program, self._tables = program, tables

    def body(self, body: Body, scope: Bounds) -> int:
        """Check a body, and return a bound on the iterations of its loops."""
        scope = {variable: (int(low), int(high)) for variable, (low, high) in scope.items()}
        runs = sum(self.visit(statement, scope) for statement in body)
        if runs > _CHUNK:
            raise OutOfRangeError("too loose")
        return runs

    def visit_measure(self, statement: Gate | Measure | Discard, scope: Bounds, /) -> int:
        for index, size, what in _indices(statement, self._program.results):
            _inside(self._interval(index, scope), size, what)
        return 0

    def visit_gate(self, gate: Gate, scope: Bounds, /) -> int:
        if isinstance(gate.angle, TableAngle):
            self._interval(gate.angle.entry, scope)
        return self.visit_measure(gate, scope)

    def visit_discard(self, discard: Discard, scope: Bounds, /) -> int:
        scope[discard.variable] = 0, (1 << discard.qubits.size) - 1
        return self.visit_measure(discard, scope)

    def visit_let(self, let: Let, scope: Bounds, /) -> int:
        scope[let.variable] = self._interval(let.value, scope)
        return 0

    def visit_comment(self, comment: Comment, scope: Bounds, /) -> int:
        return 0

    def visit_together(self, together: Together, scope: Bounds, /) -> int:
        return self.body(together.body, scope)

    def visit_when(self, when: When, scope: Bounds, /) -> int:
        self._interval(when.condition, scope)
        return self.body(when.body, scope)

    def visit_loop(self, loop: Loop, scope: Bounds, /) -> int:
        most = self._interval(loop.count, scope)[1]
        if most <= 0:
            return 0
        return most * (1 + self.body(loop.body, scope | {loop.variable: (0, most - 1)}))

    def visit_call(self, call: Call, scope: Bounds, /) -> int:
        raise OutOfRangeError("a subroutine is checked for its exact arguments")

    def _interval(self, value: Any, scope: Bounds) -> Interval:
        match value:
            case Variable():
                return scope[value]
            case Entry(table, index):
                return self._tables.look_up(table, self._interval(index, scope))
            case Binary(symbol, left, right):
                return _combined(symbol, self._interval(left, scope), self._interval(right, scope))
        return value, value


def _combined(symbol: str, left: Interval, right: Interval) -> Interval:
    _check_operands(symbol, left, right)
    if symbol == "%":
        return 0, min(left[1], right[1] - 1)
    if symbol in ("<", "=="):
        never = left[0] >= right[1] if symbol == "<" else left[0] > right[1] or right[0] > left[1]
        return 0, int(not never)
    if symbol in ("&", "^", "|"):
        if symbol == "&" and min(left[0], right[0]) < 0 <= max(left[0], right[0]):
            return 0, (left if left[0] >= 0 else right)[1]
        if min(left[0], right[0]) < 0:
            return -_INT64, _INT64 - 1
        both = (1 << max(left[1], right[1]).bit_length()) - 1
        return 0, min(left[1], right[1]) if symbol == "&" else both
    corners = [OPERATORS[symbol](first, second) for first in left for second in right]
    if min(corners) < -_INT64 or max(corners) >= _INT64:
        raise OutOfRangeError("64-bit arithmetic may overflow")
    return min(corners), max(corners)


def _distinct(rows: Any) -> Any:
    rows = rows[np.lexsort(rows.T)]
    return rows[np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1)])]


def _select(scope: Scope, rows: Any) -> Scope:
    return {v: value[rows] if np.ndim(value) else value for v, value in scope.items()}
