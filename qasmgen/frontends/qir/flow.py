"""The shape of a function's control flow: its loops, and where the arms of a branch meet again."""

import heapq
import re
from collections import Counter, defaultdict
from functools import cache, cached_property
from itertools import takewhile

from qasmgen.frontends.qir.instructions import Instruction, parse
from qasmgen.frontends.qir.listing import NAME, Function

# Where `ret` goes.
END = "the end"

_LOCAL = re.compile(rf"%{NAME}")
_TARGET = re.compile(rf"label (%{NAME})")


class Flow:
    """`loops` maps the head of each loop to its blocks. `mentions` counts each local name."""

    def __init__(self, function: Function) -> None:
        self.function, self.entry = function, next(iter(function.blocks))
        self._after: dict[str, list[str]] = {
            label: list(dict.fromkeys(_TARGET.findall(block[-1]))) or [END]
            for label, block in function.blocks.items()
        } | {END: []}
        self._order = {label: place for place, label in enumerate(reversed(self._postorder()))}
        self._order[END] = len(self._order)
        before = defaultdict(list)
        for label in self._order:
            for target in self._after[label]:
                before[target].append(label)
        self.loops: dict[str, set[str]] = {}
        for head, sources in before.items():
            if waiting := [s for s in sources if self._order[s] >= self._order[head]]:
                blocks = self.loops[head] = {head}
                while waiting:
                    if (label := waiting.pop()) not in blocks:
                        blocks.add(label)
                        waiting += before.get(label, ())
        self.phis, self.join = cache(self._phis), cache(self._join)
        self.definitions, self.is_read_after = cache(self._definitions), cache(self._is_read_after)

    @cached_property
    def mentions(self) -> Counter[str]:
        return self._mentions(set(self.function.blocks))

    def _phis(self, label: str) -> list[Instruction]:
        return [*map(parse, takewhile(lambda line: " = phi " in line, self.function.blocks[label]))]

    def exits(self, head: str) -> list[tuple[str, str]]:
        """The jumps out of a loop, each as its source and its target."""
        blocks = self.loops[head]
        return [(label, to) for label in blocks for to in self._after[label] if to not in blocks]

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

    def _join(self, label: str) -> str | None:
        """The first block that all ways out of `label` reach. None if one leaves a loop first."""
        own = self.innermost(label)
        frontier: list[tuple[int, str]] = []
        seen, reached = set[str](), self._after[label]
        while True:
            for to in set(reached) - seen:
                if own and to not in self.loops[own]:
                    return None
                heapq.heappush(frontier, (len(self._order) if to == own else self._order[to], to))
                seen.add(to)
            if len(frontier) <= 1:
                return frontier[0][1] if frontier else None
            _, first = heapq.heappop(frontier)
            inner = first in self.loops
            reached = [to for _, to in self.exits(first)] if inner else self._after[first]

    def _mentions(self, labels: set[str]) -> Counter[str]:
        lines = (line for label in labels for line in self.function.blocks[label] if "%" in line)
        return Counter(_LOCAL.findall("\n".join(lines)))

    def _postorder(self) -> list[str]:
        order, seen = [], {self.entry, END}
        stack = [(self.entry, iter(self._after[self.entry]))]
        while stack:
            if (to := next((to for to in stack[-1][1] if to not in seen), None)) is None:
                order.append(stack.pop()[0])
            else:
                seen.add(to)
                stack.append((to, iter(self._after[to])))
        return order
