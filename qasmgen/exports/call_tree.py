"""Who calls whom, how often, and at what exact cost.

Clifford gates are left out. They cost next to nothing on a surface code, and counting them path by
path would mean reading every table again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from qasmgen.ir import Program, Subroutine
from qasmgen.ir.costs import gate_counts, kinds
from qasmgen.ir.statements import Body, Call, Gate, Loop, Together, When
from qasmgen.ir.tally import Tallier, Tally
from qasmgen.ir.visitor import Rewriter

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
        """Its gates of each of the `KINDS`, with those of its children."""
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


class _WithoutCliffords(Rewriter):
    """Drops Clifford gates and the blocks that they leave empty, and redirects calls."""

    def __init__(self, callee_for: Callable[[Subroutine], Subroutine]) -> None:
        self._callee_for = callee_for

    def visit_gate(self, gate: Gate, _: None, /) -> Body:
        return () if kinds(gate.name, flat=False) == _FREE else (gate,)

    def visit_call(self, call: Call, _: None, /) -> Body:
        return (replace(call, subroutine=self._callee_for(call.subroutine)),)

    def visit_loop(self, block: Loop | When | Together, _: None, /) -> Body:
        inner = self.rewrite(block.body)
        return (replace(block, body=inner),) if inner else ()

    visit_when = visit_together = visit_loop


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

            def callee_for(original: Subroutine) -> Subroutine:
                if original not in callees:
                    callees[original] = self._copy(original)
                return callees[original].copy

            body = _WithoutCliffords(callee_for).rewrite(subroutine.body)
            copy = replace(subroutine, body=body, component=str(next(self._numbers)))
            made = _Copy(subroutine, copy, list(callees.values()))
            if self._tallier.control_variables(body) & set(subroutine.parameters):
                return made
            tally = self._tallier.tally((Call(copy, (0,) * len(copy.parameters)),))
            self._shared[subroutine] = self._node(made, tally)
        return _Copy(subroutine, replace(subroutine, body=()), None)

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
