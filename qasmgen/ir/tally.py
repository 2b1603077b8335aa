"""Count every gate that a program runs, exactly, without running it.

A loop whose variable does not affect the count is a multiplication. Any other loop is evaluated for
all its iterations at once, with numpy arrays in place of the variables.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qasmgen.ir.dependence import ControlDependence
from qasmgen.ir.statements import (
    Body,
    Call,
    Comment,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Subroutine,
    Together,
    When,
)
from qasmgen.ir.values import Variable, evaluate
from qasmgen.ir.visitor import Visitor

# (component, gate name, "measure" or "discard") to a number. A Subroutine in place of a name
# counts calls.
Tally: TypeAlias = Counter[tuple[str | None, str | Subroutine]]
Scope: TypeAlias = dict[Variable, Any]

# Iterations evaluated at once. Their arrays then fit the processor's cache.
_CHUNK = 1 << 16


class _Runs(NamedTuple):
    """Some runs of one body. An array in `scope` has an entry for each, and `total` sums them."""

    number: int
    scope: Scope
    needed: frozenset[Variable]
    total: Tally


class Tallier(Visitor[_Runs, None]):
    """Counts bodies, and remembers the subroutines that it has seen."""

    def __init__(self) -> None:
        self._calls: dict[tuple[Subroutine, tuple[int, ...]], Tally] = {}
        self._dependence = ControlDependence()

    def tally(self, body: Body, scope: Mapping[Variable, Any] | None = None) -> Tally:
        """The gates of one run of `body`. `scope` must hold its control variables."""
        return self._body(body, dict(scope or {}), 1)

    def control_variables(self, body: Body) -> frozenset[Variable]:
        """The variables on which the count of `body` depends, its own names included."""
        return self._dependence.of(body)

    def _body(self, body: Body, scope: Scope, runs: int) -> Tally:
        """The total over `runs` runs. Arrays in `scope` have one entry for each run."""
        total: Tally = Counter()
        if runs:
            needed = self.control_variables(body)
            kept = {variable: value for variable, value in scope.items() if variable in needed}
            state = _Runs(runs, kept, needed, total)
            for statement in body:
                self.visit(statement, state)
        return total

    def visit_gate(self, gate: Gate, runs: _Runs, /) -> None:
        runs.total[None, gate.name] += runs.number

    def visit_measure(self, measure: Measure, runs: _Runs, /) -> None:
        runs.total[None, "measure"] += runs.number

    def visit_discard(self, discard: Discard, runs: _Runs, /) -> None:
        runs.total[None, "discard"] += runs.number * discard.qubits.size

    def visit_comment(self, comment: Comment, runs: _Runs, /) -> None:
        pass

    def visit_let(self, let: Let, runs: _Runs, /) -> None:
        if let.variable in runs.needed:
            runs.scope[let.variable] = evaluate(let.value, runs.scope)

    def visit_together(self, together: Together, runs: _Runs, /) -> None:
        runs.total.update(self._body(together.body, runs.scope, runs.number))

    def visit_when(self, when: When, runs: _Runs, /) -> None:
        scope, number = runs.scope, runs.number
        if not when.measured:
            chosen = np.broadcast_to(evaluate(when.condition, scope) != 0, number)
            scope = _select(scope, self.control_variables(when.body), chosen)
            number = int(np.count_nonzero(chosen))
        runs.total.update(self._body(when.body, scope, number))

    def visit_loop(self, loop: Loop, runs: _Runs, /) -> None:
        counts, needed = evaluate(loop.count, runs.scope), self.control_variables(loop.body)
        if np.ndim(counts):
            groups = [(int(count), counts == count) for count in np.unique(counts)]
            cases = [(n, _select(runs.scope, needed, rows), int(rows.sum())) for n, rows in groups]
        else:
            cases = [(int(counts), runs.scope, runs.number)]
        for count, outer, outer_runs in cases:
            if count <= 0:
                continue
            if loop.variable not in needed:
                runs.total.update(scaled(self._body(loop.body, outer, outer_runs), count))
                continue
            for start in range(0, outer_runs * count, _CHUNK):
                numbers = np.arange(start, min(start + _CHUNK, outer_runs * count))
                rows = numbers // count
                inner = _select(outer, needed, rows) | {loop.variable: numbers - rows * count}
                runs.total.update(self._body(loop.body, inner, len(rows)))

    def visit_call(self, call: Call, runs: _Runs, /) -> None:
        subroutine, arguments = call.subroutine, self._dependence.arguments(call)
        inner = {parameter: evaluate(value, runs.scope) for parameter, value in arguments.items()}
        if any(np.ndim(value) for value in inner.values()):
            gates = self._body(subroutine.body, inner, runs.number)
            runs.total.update(booked(gates, subroutine, runs.number))
            return
        key = subroutine, tuple(map(int, inner.values()))
        if key not in self._calls:
            self._calls[key] = booked(self._body(subroutine.body, inner, 1), subroutine, 1)
        runs.total.update(scaled(self._calls[key], runs.number))


def scaled(tally: Tally, factor: int) -> Tally:
    """The tally of `factor` runs."""
    return Counter({key: number * factor for key, number in tally.items()})


def booked(tally: Tally, subroutine: Subroutine, calls: int) -> Tally:
    """Book what has no component yet under the subroutine's, and count its calls."""
    result: Tally = Counter({(None, subroutine): calls})
    for (component, name), number in tally.items():
        result[component or subroutine.component, name] += number
    return result


def _select(scope: Scope, wanted: Iterable[Variable], rows: Any) -> Scope:
    return {v: scope[v][rows] if np.ndim(scope[v]) else scope[v] for v in wanted if v in scope}
