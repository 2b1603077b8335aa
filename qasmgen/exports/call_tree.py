"""Who calls whom, how often, and at what exact cost.

Clifford gates are left out. They cost next to nothing on a surface code, and counting them path by
path would mean reading every table again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from qasmgen.ir import Program, Subroutine
from qasmgen.ir.costs import gate_counts, kinds
from qasmgen.ir.statements import Body, Call, Gate, Loop, Statement, Together, When
from qasmgen.ir.tally import Tallier, Tally

KINDS = ("non_clifford", "toffoli", "t", "rotations", "measurements")
_FREE = ("clifford",)


@dataclass(frozen=True, eq=False, kw_only=True)
class Node:
    """So many `calls` of a subroutine, with their `own` gates, and children with their repeats.

    Where every call costs the same, a node is one call, and its callers share and repeat it.
    Where the cost depends on the arguments, a node is all the calls that its parent makes.
    """

    subroutine: Subroutine
    calls: int
    own: dict[str, int]
    children: list[tuple[int, Node]]

    @cached_property
    def total(self) -> dict[str, int]:
        return {
            kind: self.own[kind] + sum(times * child.total[kind] for times, child in self.children)
            for kind in KINDS
        }


def call_tree(program: Program) -> Node:
    """The node of `main`. Each node's children come costliest first."""
    return _Trees().shared(program.main)


@dataclass(frozen=True)
class _Copy:
    """A subroutine at one place in the tree. It is its own component, so a tally sets it apart."""

    original: Subroutine
    copy: Subroutine
    callees: list[_Copy] | None


class _Trees:
    def __init__(self) -> None:
        self._tallier, self._numbers = Tallier(), count()
        self._shared: dict[Subroutine, Node] = {}

    def shared(self, subroutine: Subroutine) -> Node:
        self._copy(subroutine)
        return self._shared[subroutine]

    def _copy(self, subroutine: Subroutine) -> _Copy:
        """A subroutine of fixed cost gets its shared node, and an empty copy to count calls by."""
        if subroutine not in self._shared:
            callees: dict[Subroutine, _Copy] = {}
            body = tuple(self._costly(subroutine.body, callees))
            copy = replace(subroutine, body=body, component=str(next(self._numbers)))
            made = _Copy(subroutine, copy, list(callees.values()))
            if self._tallier.control_variables(body) & set(subroutine.parameters):
                return made
            tally = self._tallier.tally((Call(copy, (0,) * len(copy.parameters)),))
            self._shared[subroutine] = self._node(made, tally)
        return _Copy(subroutine, replace(subroutine, body=()), None)

    def _costly(self, body: Body, callees: dict[Subroutine, _Copy]) -> Iterator[Statement]:
        """The body without its Clifford gates, and calling copies."""
        for statement in body:
            if isinstance(statement, Loop | When | Together):
                if inner := tuple(self._costly(statement.body, callees)):
                    yield replace(statement, body=inner)
            elif isinstance(statement, Call):
                if statement.subroutine not in callees:
                    callees[statement.subroutine] = self._copy(statement.subroutine)
                yield replace(statement, subroutine=callees[statement.subroutine].copy)
            elif not isinstance(statement, Gate) or kinds(statement.name, flat=False) != _FREE:
                yield statement

    def _node(self, made: _Copy, tally: Tally) -> Node:
        def calls(of: _Copy) -> int:
            return sum(number for (_, what), number in tally.items() if what is of.copy)

        children = [
            (calls(each), self._shared[each.original])
            if each.callees is None
            else (1, self._node(each, tally))
            for each in made.callees or ()
            if calls(each)
        ]
        own = Counter({key: n for key, n in tally.items() if key[0] == made.copy.component})
        counts = gate_counts(own, flat=False)
        return Node(
            subroutine=made.original,
            calls=calls(made),
            own={kind: counts[kind] for kind in KINDS},
            children=sorted(children, key=lambda each: -each[0] * each[1].total["non_clifford"]),
        )
