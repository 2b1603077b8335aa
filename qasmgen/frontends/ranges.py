"""Show that a program read from a file stays inside its tables, its qubits and 64-bit arithmetic.

Each subroutine is checked once, for all the distinct arguments that it is ever given, held as numpy
arrays. A loop is first tried with interval arithmetic, and evaluated in full only if that fails.
"""

from collections import defaultdict
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from qasmgen.errors import QasmgenError
from qasmgen.ir import Program, Subroutine, Table, TableAngle
from qasmgen.ir.costs import kinds
from qasmgen.ir.statements import (
    Body,
    Call,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Statement,
    When,
    values_of,
    walk,
)
from qasmgen.ir.values import OPERATORS, Binary, Entry, Variable, variables

# Distinct loop iterations that may be looked at. A loop that ignores its counter is not expanded.
MAX_ITERATIONS = 10_000_000_000
_CHUNK = 1 << 18
_INT64 = 1 << 63

Scope: TypeAlias = dict[Variable, Any]
Interval: TypeAlias = tuple[int, int]


class _OutOfRangeError(Exception):
    pass


def check_ranges(program: Program) -> None:
    """Raise QasmgenError if any run of any statement would be out of range."""
    checker = _Checker(program)
    for subroutine in reversed(program.subroutines):
        try:
            _check_outcomes(subroutine)
            checker.subroutine(subroutine)
        except _OutOfRangeError as error:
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
            raise _OutOfRangeError("an index, a count or an argument depends on a measurement")
        if isinstance(statement, Let):
            measured.add(statement.variable)
        elif not all(map(_is_clifford, walk(statement.body))):
            raise _OutOfRangeError("more than Clifford gates depend on a measurement")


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
        raise _OutOfRangeError(f"{what} {number} is out of range, as there are only {size}")


def _extremes(values: Any) -> Interval:
    if isinstance(values, int):
        return values, values
    return int(np.min(values)), int(np.max(values))


def _check_operands(symbol: str, left: Interval, right: Interval) -> None:
    """Where LLVM's operators and Python's agree."""
    if symbol in ("/", "%") and (left[0] < 0 or right[0] <= 0):
        raise _OutOfRangeError("a division is by zero or has a negative operand")
    if symbol in (">>", "<<") and (left[0] < 0 or right[0] < 0 or right[1] > 63):
        raise _OutOfRangeError("a shift is by more than 63 bits or has a negative operand")


class _Checker:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._arguments: dict[Subroutine, list[Any]] = defaultdict(list)
        self._arguments[program.main].append(np.zeros((1, 0), np.int64))
        self._iterations = 0
        self._entries = cache(self._entries_of)

    def subroutine(self, subroutine: Subroutine) -> None:
        if given := self._arguments.pop(subroutine, None):
            rows = _distinct(np.concatenate(given)) if subroutine.parameters else given[0]
            self._exact(subroutine.body, dict(zip(subroutine.parameters, rows.T, strict=True)))

    def _entries_of(self, table: Table) -> Interval:
        if table.holds_angles and not np.isfinite(table.entries).all():
            raise _OutOfRangeError(f"the table {table.name} holds an angle that is not finite")
        return (0, 0) if table.holds_angles else _extremes(table.entries)

    def _indices(self, statement: Gate | Measure | Discard) -> list[tuple[Any, int, str]]:
        if isinstance(statement, Discard):
            span = statement.qubits
            return [(span.start + end, span.register.size, "qubit") for end in (0, span.size - 1)]
        if isinstance(statement, Measure):
            slot = (statement.slot, self._program.results, "output result")
            return [(statement.qubit.index, statement.qubit.register.size, "qubit"), slot]
        found = [(qubit.index, qubit.register.size, "qubit") for qubit in statement.qubits]
        if isinstance(statement.angle, TableAngle):
            found.append((statement.angle.entry.index, *self._table(statement.angle.entry.table)))
        return found

    def _table(self, table: Table) -> tuple[int, str]:
        if len(table.entries):
            self._entries(table)
        return len(table.entries), f"{table.name} entry"

    def _exact(self, body: Body, scope: Scope) -> None:
        """Check every run. Arrays in `scope` have one entry for each."""
        scope = dict(scope)
        # A flat program repeats a few statements a million times.
        for statement in {id(each): each for each in body}.values():
            match statement:
                case Gate() | Measure() | Discard():
                    for index, size, what in self._indices(statement):
                        _inside(_extremes(self._value(index, scope)), size, what)
                    if isinstance(statement, Discard):
                        scope[statement.variable] = (1 << statement.qubits.size) - 1
                case Let(variable, value):
                    scope[variable] = self._value(value, scope)
                case When(condition, inner):
                    chosen = (self._value(condition, scope) != 0) | statement.measured
                    if np.any(chosen):
                        self._exact(inner, _select(scope, chosen) if np.ndim(chosen) else scope)
                case Loop():
                    self._loop(statement, scope)
                case Call(subroutine, arguments):
                    columns = np.broadcast_arrays([0], *(self._value(a, scope) for a in arguments))
                    self._arguments[subroutine].append(np.stack(columns, axis=1)[:, 1:])

    def _loop(self, loop: Loop, scope: Scope) -> None:
        counts = self._value(loop.count, scope)
        if not np.any(counts > 0):
            return
        inside = list(walk(loop.body))
        read = {v for each in inside for value in values_of(each) for v in variables(value)}
        scope = {variable: value for variable, value in scope.items() if variable in read}
        if loop.variable not in read:
            self._exact(loop.body, _select(scope, counts > 0) if np.ndim(counts) else scope)
            return
        counts = np.broadcast_arrays([0], np.maximum(counts, 0), *scope.values())[1]
        self._spend(int(counts.sum(dtype=float)))
        if not any(isinstance(each, Call) for each in inside):
            intervals = {variable: _extremes(value) for variable, value in scope.items()}
            try:
                runs = self._bounded(loop.body, intervals | {loop.variable: (0, counts.max() - 1)})
            except _OutOfRangeError:
                pass
            else:
                self._spend(runs * int(counts.sum()))
                return
        ends = np.cumsum(counts)
        for start in range(0, int(ends[-1]), _CHUNK):
            numbers = np.arange(start, min(start + _CHUNK, int(ends[-1])))
            rows = np.searchsorted(ends, numbers, side="right")
            steps = numbers - (ends - counts)[rows]
            self._exact(loop.body, _select(scope, rows) | {loop.variable: steps})

    def _spend(self, iterations: int) -> None:
        self._iterations += iterations
        if self._iterations > MAX_ITERATIONS:
            raise _OutOfRangeError(
                f"loops that read their counters run more than {MAX_ITERATIONS:,} distinct times"
            )

    def _value(self, value: Any, scope: Scope) -> Any:
        match value:
            case Variable():
                return scope[value]
            case Entry(table, index):
                at = self._value(index, scope)
                _inside(_extremes(at), *self._table(table))
                return table.entries[at]
            case Binary(symbol, left, right):
                first, second = self._value(left, scope), self._value(right, scope)
                _combined(symbol, _extremes(first), _extremes(second))
                return OPERATORS[symbol](first, second)
            case int() if not -_INT64 <= value < _INT64:
                raise _OutOfRangeError("64-bit arithmetic may overflow")
        return value

    def _bounded(self, body: Body, scope: dict[Variable, Interval]) -> int:
        """Check with intervals. Returns a bound on the iterations of the loops inside."""
        scope, runs = {v: (int(low), int(high)) for v, (low, high) in scope.items()}, 0
        for statement in body:
            match statement:
                case Gate() | Measure() | Discard():
                    for index, size, what in self._indices(statement):
                        _inside(self._interval(index, scope), size, what)
                    if isinstance(statement, Discard):
                        scope[statement.variable] = 0, (1 << statement.qubits.size) - 1
                case Let(variable, value):
                    scope[variable] = self._interval(value, scope)
                case When(condition, inner):
                    self._interval(condition, scope)
                    runs += self._bounded(inner, scope)
                case Loop(variable, count, inner) if (most := self._interval(count, scope)[1]) > 0:
                    runs += most * (1 + self._bounded(inner, scope | {variable: (0, most - 1)}))
        if runs > _CHUNK:
            raise _OutOfRangeError("too loose")
        return runs

    def _interval(self, value: Any, scope: dict[Variable, Interval]) -> Interval:
        match value:
            case Variable():
                return scope[value]
            case Entry(table, index):
                _inside(self._interval(index, scope), *self._table(table))
                return self._entries(table)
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
        raise _OutOfRangeError("64-bit arithmetic may overflow")
    return min(corners), max(corners)


def _distinct(rows: Any) -> Any:
    rows = rows[np.lexsort(rows.T)]
    return rows[np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1)])]


def _select(scope: Scope, rows: Any) -> Scope:
    return {v: value[rows] if np.ndim(value) else value for v, value in scope.items()}
