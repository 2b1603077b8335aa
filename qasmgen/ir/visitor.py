"""The one way to walk a program. Whatever walks it fails on a statement that it does not know.

`Visitor` demands a method for every kind of statement, so a new kind cannot be skipped in silence.
Most walkers need less: `Interpreter` follows loops, conditions and calls as the program would, and
`Rewriter` copies what it is not told to change. To list statements, use `statements.walk`.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Generic, TypeVar, assert_never

from qasmgen.ir.frame import Frame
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

State = TypeVar("State")
Result = TypeVar("Result")


class Visitor(ABC, Generic[State, Result]):
    """Has one method for each kind of statement. `state` is whatever the walker passes down."""

    def visit(self, statement: Statement, state: State) -> Result:
        """Call the method for this kind of statement."""
        # Comparing types is about three times as quick as `match`, and this is an innermost loop.
        if type(statement) is Gate:
            return self.visit_gate(statement, state)
        if type(statement) is Let:
            return self.visit_let(statement, state)
        if type(statement) is When:
            return self.visit_when(statement, state)
        if type(statement) is Loop:
            return self.visit_loop(statement, state)
        if type(statement) is Call:
            return self.visit_call(statement, state)
        if type(statement) is Together:
            return self.visit_together(statement, state)
        if type(statement) is Measure:
            return self.visit_measure(statement, state)
        if type(statement) is Discard:
            return self.visit_discard(statement, state)
        if type(statement) is Comment:
            return self.visit_comment(statement, state)
        assert_never(statement)

    @abstractmethod
    def visit_gate(self, gate: Gate, state: State, /) -> Result: ...

    @abstractmethod
    def visit_measure(self, measure: Measure, state: State, /) -> Result: ...

    @abstractmethod
    def visit_discard(self, discard: Discard, state: State, /) -> Result: ...

    @abstractmethod
    def visit_let(self, let: Let, state: State, /) -> Result: ...

    @abstractmethod
    def visit_comment(self, comment: Comment, state: State, /) -> Result: ...

    @abstractmethod
    def visit_loop(self, loop: Loop, state: State, /) -> Result: ...

    @abstractmethod
    def visit_when(self, when: When, state: State, /) -> Result: ...

    @abstractmethod
    def visit_together(self, together: Together, state: State, /) -> Result: ...

    @abstractmethod
    def visit_call(self, call: Call, state: State, /) -> Result: ...


class Interpreter(Visitor[Frame, None]):
    """Runs the classical part of a program, and leaves the quantum part to a subclass.

    A subclass writes `visit_gate`, `visit_measure` and `visit_discard`, of which the last must
    bind the discard's variable. It may override the rest, as to run one iteration for a whole loop.
    """

    def run(self, body: Body, frame: Frame) -> None:
        """Visit the statements in order. The names that they bind do not reach `frame`."""
        frame = frame.copy()
        for statement in body:
            self.visit(statement, frame)

    def visit_let(self, let: Let, frame: Frame, /) -> None:
        frame.bind(let.variable, frame.value(let.value))

    def visit_comment(self, comment: Comment, frame: Frame, /) -> None:
        pass

    def visit_loop(self, loop: Loop, frame: Frame, /) -> None:
        for step in frame.iterations(loop):
            self.run(loop.body, frame.given(loop.variable, step))

    def visit_when(self, when: When, frame: Frame, /) -> None:
        if frame.value(when.condition):
            self.run(when.body, frame)

    def visit_together(self, together: Together, frame: Frame, /) -> None:
        self.run(together.body, frame)

    def visit_call(self, call: Call, frame: Frame, /) -> None:
        self.run(call.subroutine.body, frame.inside(call))


class Rewriter(Visitor[None, Body]):
    """Copies a body. A subclass overrides the methods of what it changes, and returns the
    statements that take its place. Calls are not followed.
    """

    def rewrite(self, body: Body) -> Body:
        """The body, with each statement replaced."""
        return tuple(new for statement in body for new in self.visit(statement, None))

    def visit_gate(self, gate: Gate, _: None, /) -> Body:
        return (gate,)

    def visit_measure(self, measure: Measure, _: None, /) -> Body:
        return (measure,)

    def visit_discard(self, discard: Discard, _: None, /) -> Body:
        return (discard,)

    def visit_let(self, let: Let, _: None, /) -> Body:
        return (let,)

    def visit_comment(self, comment: Comment, _: None, /) -> Body:
        return (comment,)

    def visit_loop(self, loop: Loop, _: None, /) -> Body:
        return (replace(loop, body=self.rewrite(loop.body)),)

    def visit_when(self, when: When, _: None, /) -> Body:
        return (replace(when, body=self.rewrite(when.body)),)

    def visit_together(self, together: Together, _: None, /) -> Body:
        # A branch that has become several statements must stay one branch, as they share qubits.
        branches = (self.rewrite((branch,)) for branch in together.body)
        return (Together(tuple(b[0] if len(b) == 1 else When(1, b) for b in branches)),)

    def visit_call(self, call: Call, _: None, /) -> Body:
        return (call,)
