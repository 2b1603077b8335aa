"""Drop what a program computes and never uses. A loop that ignores its counter is then plain."""

from dataclasses import replace
from typing import TypeAlias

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
    values_of,
    walk,
)
from qasmgen.ir.values import Variable, variables
from qasmgen.ir.visitor import Visitor

_Read: TypeAlias = set[Variable]


def pruned(body: Body) -> Body:
    """The body without names that nothing reads, and the loops and branches that are then empty."""
    if not any(isinstance(each, Let | Loop | When) for each in body):
        return body
    return _Pruner().kept(body, set())


def acting(statements: list[Statement]) -> list[Statement]:
    """The statements that do more than compute."""
    idle = Let | Loop | When
    return [s for s in statements if not all(isinstance(each, idle) for each in walk((s,)))]


class _Pruner(Visitor[_Read, Statement | None]):
    """Reads a body from its end, with the variables that later statements read."""

    def kept(self, body: Body, read: _Read) -> Body:
        kept = []
        for statement in reversed(body):
            new = self.visit(statement, read)
            if new is not None:
                kept.append(new)
                for value in values_of(new):
                    if not isinstance(value, int | float | None):
                        read.update(variables(value))
        return tuple(reversed(kept))

    def visit_let(self, let: Let, read: _Read, /) -> Statement | None:
        return let if let.variable in read else None

    def _nested(self, outer: Loop | When | Together, read: _Read, /) -> Statement | None:
        inner = self.kept(outer.body, read)
        return replace(outer, body=inner) if inner else None

    def _same(self, one: Gate | Measure | Discard | Comment | Call, read: _Read, /) -> Statement:
        return one

    visit_loop = visit_when = visit_together = _nested
    visit_gate = visit_measure = visit_discard = visit_comment = visit_call = _same
