"""What the statements alone tell of a program: which loops repeat exactly, and what is a lookup."""

from collections.abc import Mapping

from qasmgen.ir.gates import GATES
from qasmgen.ir.statements import (
    Body,
    Call,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Subroutine,
    When,
    qubits_of,
    values_of,
    walk,
)
from qasmgen.ir.values import Binary, Value, Variable, variables


def lookup_row(loop: Loop) -> tuple[Value, Gate] | None:
    """The condition and the gate, if the loop writes a row: CX gates from one qubit to a span."""
    match loop.body:
        case (*before, When(condition, (Gate("cx", (control, target)) as gate,), False)):
            lets = {each.variable: each.value for each in before if isinstance(each, Let)}
            fixed = not variables(control.index) & {loop.variable, *lets}
            if len(lets) == len(before) and fixed and _advances(target.index, loop.variable, lets):
                return condition, gate
    return None


def _advances(index: Value, variable: Variable, lets: Mapping[Variable, Value]) -> bool:
    """Whether the index moves by one with the variable, so that no target comes twice."""
    if isinstance(index, Variable) and index in lets:
        return _advances(lets[index], variable, lets)
    if isinstance(index, Binary) and index.symbol in ("+", "-"):
        for moving, rest in ((index.left, index.right), (index.right, index.left)):
            if not variables(rest) & {variable, *lets}:
                return _advances(moving, variable, lets)
    return index is variable


class Structure:
    """Answers for the subroutines of one program, each worked out once."""

    def __init__(self) -> None:
        self._inputs: dict[Subroutine, set[Variable]] = {}
        self._classical: dict[Subroutine, bool] = {}
        self._writes_rows: dict[Subroutine, bool] = {}

    def repeats_exactly(self, loop: Loop) -> bool:
        """Whether every iteration runs the same gates on the same qubits, angles aside."""
        return loop.variable not in self._shaping(loop.body)

    def is_lookup(self, subroutine: Subroutine) -> bool:
        """Whether it is a lookup (QROM): it writes rows, only flips bits, and never repeats."""
        return self._is_classical(subroutine) and self._has_rows(subroutine)

    def _shaping(self, body: Body) -> set[Variable]:
        """The variables that decide which gates run, or on which qubits."""
        found: set[Variable] = set()
        for statement in reversed(list(walk(body))):
            values = values_of(statement)
            if isinstance(statement, Gate | Measure):
                values = [qubit.index for qubit in qubits_of(statement)]
            elif isinstance(statement, Let) and statement.variable not in found:
                values = []
            elif isinstance(statement, Call):
                callee = statement.subroutine
                if callee not in self._inputs:
                    self._inputs[callee] = self._shaping(callee.body)
                pairs = zip(callee.parameters, statement.arguments, strict=True)
                values = [value for name, value in pairs if name in self._inputs[callee]]
            found.update(*map(variables, values))
        return found

    def _is_classical(self, subroutine: Subroutine) -> bool:
        if subroutine not in self._classical:
            self._classical[subroutine] = not any(
                isinstance(each, Measure | Discard)
                or (isinstance(each, Gate) and not GATES[each.name].flips)
                or (isinstance(each, Loop) and self.repeats_exactly(each))
                or (isinstance(each, Call) and not self._is_classical(each.subroutine))
                for each in walk(subroutine.body)
            )
        return self._classical[subroutine]

    def _has_rows(self, subroutine: Subroutine) -> bool:
        if subroutine not in self._writes_rows:
            self._writes_rows[subroutine] = any(
                (isinstance(each, Loop) and lookup_row(each) is not None)
                or (isinstance(each, Call) and self._has_rows(each.subroutine))
                for each in walk(subroutine.body)
            )
        return self._writes_rows[subroutine]
