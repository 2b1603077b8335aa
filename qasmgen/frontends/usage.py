"""Find the qubits that a program uses, while its ranges are checked."""

from collections.abc import Iterable
from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qasmgen.frontends.notes import REPEATED_QUBIT, check_width
from qasmgen.frontends.ranges import (
    Bounds,
    EveryRun,
    Intervals,
    OutOfRangeError,
    Scope,
    Tables,
    check_with,
)
from qasmgen.ir import Program, Register
from qasmgen.ir.qubits import WORK
from qasmgen.ir.statements import Call, Discard, Gate, Measure, qubits_of

Used: TypeAlias = dict[str, NDArray[np.bool_]]


def qubits_used(program: Program) -> Used:
    """Check the ranges, and that no gate is seen to name one qubit twice.

    Returns:
        For each declared register, which of its qubits may be acted on.
    """
    check_width(program.qubits)
    survey = _Survey(program)
    check_with(program, survey)
    return survey.used


class _Survey(EveryRun):
    """Also marks the qubits that are used, exactly in all but long loops."""

    _always_evaluated = 10_000

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.used = {r.name: np.zeros(r.size, bool) for r in program.declared if r.name != WORK}
        self._intervals = _MarkingIntervals(program, self._tables, self.used)

    def visit_measure(self, statement: Gate | Measure | Discard, scope: Scope, /) -> None:
        super().visit_measure(statement, scope)
        operands = [(q.register, self._value(q.index, scope)) for q in qubits_of(statement)]
        for register, index in operands:
            if register.name in self.used:
                self.used[register.name][index] = True
        for (one, first), (other, second) in combinations(operands, 2):
            if one is other and (
                first == second if type(first) is type(second) is int else np.any(first == second)
            ):
                raise OutOfRangeError(REPEATED_QUBIT)

    def visit_call(self, call: Call, scope: Scope, /) -> None:
        super().visit_call(call, scope)
        _mark_whole(self.used, call.registers)

    def visit_discard(self, discard: Discard, scope: Scope, /) -> None:
        super().visit_discard(discard, scope)
        _mark_whole(self.used, [discard.qubits.register])


class _MarkingIntervals(Intervals):
    def __init__(self, program: Program, tables: Tables, used: Used) -> None:
        super().__init__(program, tables)
        self._used = used

    def visit_measure(self, statement: Gate | Measure | Discard, scope: Bounds, /) -> int:
        super().visit_measure(statement, scope)
        if isinstance(statement, Discard):
            _mark_whole(self._used, [statement.qubits.register])
            return 0
        for qubit in qubits_of(statement):
            if qubit.register.name in self._used:
                low, high = self._interval(qubit.index, scope)
                self._used[qubit.register.name][low : high + 1] = True
        return 0


def _mark_whole(used: Used, registers: Iterable[Register]) -> None:
    """Keep registers whole, where a statement relies on their qubits' lying side by side."""
    for register in registers:
        if register.name in used:
            used[register.name][:] = True
