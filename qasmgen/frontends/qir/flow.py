"""The shape of a function's control flow: its loops, and where the arms of a branch meet again."""

import re
from collections import Counter
from functools import cache, cached_property
from itertools import takewhile

import networkx as nx

from qasmgen.frontends.qir.instructions import Instruction, parse
from qasmgen.frontends.qir.listing import NAME, Function

# Where `ret` goes.
END = "the end"
_NEXT_PASS, _OUTSIDE = "the next pass", "outside"

_LOCAL = re.compile(rf"%{NAME}")
_TARGET = re.compile(rf"label (%{NAME})")


class Flow:
    """`loops` maps the head of each loop to its blocks."""

    def __init__(self, function: Function) -> None:
        self.function, self.entry = function, next(iter(function.blocks))
        graph = nx.DiGraph()
        for label, block in function.blocks.items():
            graph.add_edges_from((label, to) for to in _TARGET.findall(block[-1]) or [END])
        order = {label: i for i, label in enumerate(nx.dfs_postorder_nodes(graph, self.entry))}
        graph.remove_nodes_from(function.blocks.keys() - order.keys())
        self._graph = graph
        self.loops: dict[str, set[str]] = {}
        for source, head in graph.edges:
            if order[source] <= order[head]:  # a jump back
                blocks = self.loops.setdefault(head, {head})
                if source != head:
                    without_head = nx.restricted_view(graph, [head], [])
                    blocks |= {source} | nx.ancestors(without_head, source)
        self.phis, self._joins = cache(self._phis), cache(self._joins_in)
        self.definitions, self.is_read_after = cache(self._definitions), cache(self._is_read_after)

    @cached_property
    def mentions(self) -> Counter[str]:
        """How often each local name stands in the function."""
        return self._mentions(set(self.function.blocks))

    def _phis(self, label: str) -> list[Instruction]:
        return [*map(parse, takewhile(lambda line: " = phi " in line, self.function.blocks[label]))]

    def exits(self, head: str) -> list[tuple[str, str]]:
        """The jumps out of a loop, each as its source and its target."""
        blocks = self.loops[head]
        return [(label, to) for label in blocks for to in self._graph[label] if to not in blocks]

    def innermost(self, label: str) -> str | None:
        """The head of the smallest loop that holds a block."""
        around = [head for head, blocks in self.loops.items() if label in blocks]
        return min(around, key=lambda head: len(self.loops[head]), default=None)

    def _definitions(self, head: str) -> dict[str, str]:
        """The instruction behind each name that a loop computes."""
        lines = (line for label in self.loops[head] for line in self.function.blocks[label])
        return {line.partition(" = ")[0]: line for line in lines if line.startswith("%")}

    def _is_read_after(self, head: str) -> bool:
        """Whether anything that a loop computes is read outside it."""
        inside = self._mentions(self.loops[head])
        return any(inside[name] < self.mentions[name] for name in self.definitions(head))

    def join(self, label: str) -> str | None:
        """The first block that all ways out of `label` reach. None if one leaves a loop first."""
        head = self.innermost(label)
        found = self._joins(head).get(label)
        return {_NEXT_PASS: head, _OUTSIDE: None}.get(found or _OUTSIDE, found)

    def _joins_in(self, head: str | None) -> dict[str, str]:
        """The immediate post-dominator of each block, within one pass of a loop or in none."""
        blocks = self.loops[head] if head else self.function.blocks.keys() | {END}
        backwards = nx.DiGraph([(_OUTSIDE, _NEXT_PASS if head else END)])
        for source, to in self._graph.out_edges(blocks):
            if to == head:
                backwards.add_edge(_NEXT_PASS, source)
            else:
                backwards.add_edge(to if to in blocks else _OUTSIDE, source)
        return dict(nx.immediate_dominators(backwards, _OUTSIDE))

    def _mentions(self, labels: set[str]) -> Counter[str]:
        lines = (line for label in labels for line in self.function.blocks[label] if "%" in line)
        return Counter(_LOCAL.findall("\n".join(lines)))
