"""Control dependence: the variables that decide which gates of a body run, and how often.

Any other variable only picks operands, so a loop over it can be counted by a multiplication.
"""

from qasmgen.ir.statements import (
    Body,
    Call,
    Comment,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Together,
    When,
)
from qasmgen.ir.values import Value, Variable, variables
from qasmgen.ir.visitor import Visitor


class ControlDependence(Visitor[set[Variable], None]):
    """Reads each body once, from its end, and adds to the set of variables found so far."""

    def __init__(self) -> None:
        self._found: dict[int, tuple[Body, frozenset[Variable]]] = {}

    def of(self, body: Body) -> frozenset[Variable]:
        """The variables on which the count of `body` depends, its own names included."""
        if id(body) not in self._found:
            found: set[Variable] = set()
            for statement in reversed(body):
                self.visit(statement, found)
            # Holding the body keeps its id from being reused.
            self._found[id(body)] = body, frozenset(found)
        return self._found[id(body)][1]

    def arguments(self, call: Call) -> dict[Variable, Value]:
        """The arguments on which the count of a call depends, by parameter."""
        needed = self.of(call.subroutine.body)
        pairs = zip(call.subroutine.parameters, call.arguments, strict=True)
        return {parameter: value for parameter, value in pairs if parameter in needed}

    def visit_gate(self, gate: Gate, found: set[Variable], /) -> None:
        pass

    def visit_measure(self, measure: Measure, found: set[Variable], /) -> None:
        pass

    def visit_discard(self, discard: Discard, found: set[Variable], /) -> None:
        pass

    def visit_comment(self, comment: Comment, found: set[Variable], /) -> None:
        pass

    def visit_let(self, let: Let, found: set[Variable], /) -> None:
        if let.variable in found:
            found |= variables(let.value)

    def visit_loop(self, loop: Loop, found: set[Variable], /) -> None:
        found |= variables(loop.count) | self.of(loop.body)

    def visit_when(self, when: When, found: set[Variable], /) -> None:
        found |= self.of(when.body)
        if not when.measured:  # a fix-up is counted as if it always ran
            found |= variables(when.condition)

    def visit_together(self, together: Together, found: set[Variable], /) -> None:
        found |= self.of(together.body)

    def visit_call(self, call: Call, found: set[Variable], /) -> None:
        for value in self.arguments(call).values():
            found |= variables(value)
