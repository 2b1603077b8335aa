"""An upper bound on a program's depth, split by component."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from qasmgen.ir.costs import NON_CLIFFORD_COST, kinds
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
from qasmgen.ir.values import Variable, evaluate, variables
from qasmgen.ir.visitor import Visitor

Shares: TypeAlias = Counter[str | None]
Constants: TypeAlias = dict[Variable, int]


class DepthBound(Visitor[Constants, Shares]):
    """Gives each statement's depth, by component, from the variables whose values are constant.

    Statements in sequence add up, parallel loops and `Together` take their deepest branch, and a
    conditional gate counts as taken. A loop's count must follow from constant arguments.
    """

    def __init__(self, weight: Callable[[str], int]) -> None:
        self._weight = weight
        self._calls: dict[tuple[Subroutine, tuple[Any, ...]], Shares] = {}

    @classmethod
    def non_clifford(cls, *, flat: bool) -> "DepthBound":
        """The bound in which Clifford gates and measurements take no time."""
        return cls(lambda name: sum(NON_CLIFFORD_COST.get(k, 0) for k in kinds(name, flat=flat)))

    @classmethod
    def all_gates(cls, *, flat: bool) -> "DepthBound":
        """The bound in which every gate and measurement takes one layer."""
        return cls(lambda name: len(kinds(name, flat=flat)))

    def shares(self, body: Body, known: Mapping[Variable, int] | None = None) -> Shares:
        """The depth of a body, given the parameters whose values are `known`."""
        constants = dict(known or {})
        total: Shares = Counter()
        for statement in body:
            total += self.visit(statement, constants)
        return total

    def visit_gate(self, gate: Gate, constants: Constants, /) -> Shares:
        return Counter({None: self._weight(gate.name)})

    def visit_measure(self, measure: Measure, constants: Constants, /) -> Shares:
        return Counter({None: self._weight("measure")})

    def visit_discard(self, discard: Discard, constants: Constants, /) -> Shares:
        return Counter({None: self._weight("discard")})

    def visit_comment(self, comment: Comment, constants: Constants, /) -> Shares:
        return Counter()

    def visit_let(self, let: Let, constants: Constants, /) -> Shares:
        if variables(let.value) <= constants.keys():
            constants[let.variable] = int(evaluate(let.value, constants))
        return Counter()

    def visit_when(self, when: When, constants: Constants, /) -> Shares:
        return self.shares(when.body, constants)

    def visit_together(self, together: Together, constants: Constants, /) -> Shares:
        branches = (self.shares((branch,), constants) for branch in together.body)
        return max(branches, key=lambda shares: shares.total())

    def visit_loop(self, loop: Loop, constants: Constants, /) -> Shares:
        count = int(evaluate(loop.count, constants))
        if loop.parallel:
            count = min(count, 1)
        once = self.shares(loop.body, constants)
        return Counter({component: depth * count for component, depth in once.items()})

    def visit_call(self, call: Call, constants: Constants, /) -> Shares:
        subroutine = call.subroutine
        known = {
            parameter: int(evaluate(value, constants))
            for parameter, value in zip(subroutine.parameters, call.arguments, strict=True)
            if variables(value) <= constants.keys()
        }
        key = subroutine, tuple(known.items())
        if key not in self._calls:
            shares = self.shares(subroutine.body, known)
            if subroutine.component:
                shares[subroutine.component] += shares.pop(None, 0)
            self._calls[key] = shares
        return self._calls[key]
