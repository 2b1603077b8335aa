"""Where a program spends its non-Clifford gates: each subroutine's share, over all its calls.

The call tree splits a subroutine among the paths that reach it, and sets its inverse apart. That
makes a costly lookup look like many cheap ones. The profile adds them up.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

from qasmgen.backends.call_graph import CallGraph
from qasmgen.exports.call_tree import Node
from qasmgen.ir import Subroutine

# The share of a program's gates from which a subroutine is worth pointing out.
NOTABLE = 0.01


@dataclass
class Cost:
    """What a subroutine and its inverse cost in the whole program.

    Attributes:
        calls: How often either is called.
        total: Their non-Clifford gates, with those of their callees.
        own: The gates that are theirs alone, so that the program's are the sum over all
            subroutines. A step leaves out its callees. A gadget counts as one piece, so it takes
            in the gates of the helpers that it calls.
    """

    calls: int = 0
    total: int = 0
    own: int = 0


def profile(graph: CallGraph, tree: Node) -> dict[Subroutine, Cost]:
    """Add up each subroutine's cost.

    Args:
        graph: The program's calls.
        tree: Its `call_tree`.

    Returns:
        The cost of each subroutine that is its own `graph.forward`, by falling `own` gates.
    """
    costs = {graph.forward(each): Cost() for each in graph.program.subroutines}
    runs, runs_outside_gadgets = Counter({tree: 1}), Counter({tree: 1})
    for node in _callers_first(tree):
        is_gadget = node.subroutine in graph.gadgets
        cost = costs[graph.forward(node.subroutine)]
        cost.calls += runs[node] * node.calls
        cost.total += runs[node] * node.total["non_clifford"]
        gates = node.total if is_gadget else node.own
        cost.own += runs_outside_gadgets[node] * gates["non_clifford"]
        for times, child in node.children:
            runs[child] += times * runs[node]
            if not is_gadget:
                runs_outside_gadgets[child] += times * runs_outside_gadgets[node]
    return dict(sorted(costs.items(), key=lambda item: (-item[1].own, -item[1].total)))


def runs_by_subroutine(graph: CallGraph, tree: Node) -> dict[Subroutine, Counter[Node]]:
    """How often the program runs each node of its `tree`, by the node's `graph.forward`."""
    runs: dict[Subroutine, Counter[Node]] = defaultdict(Counter)
    runs[graph.forward(tree.subroutine)][tree] = 1
    for node in _callers_first(tree):
        number = runs[graph.forward(node.subroutine)][node]
        for times, child in node.children:
            runs[graph.forward(child.subroutine)][child] += times * number
    return runs


def runs_through(graph: CallGraph, callers: Counter[Node], callee: Subroutine) -> Counter[Node]:
    """The runs of `callee` and its inverse that these runs of `callers` make themselves."""
    runs: Counter[Node] = Counter()
    for node, number in callers.items():
        for times, child in node.children:
            if graph.forward(child.subroutine) is callee:
                runs[child] += times * number
    return runs


def _callers_first(tree: Node) -> list[Node]:
    finished: dict[Node, None] = {}

    def visit(node: Node) -> None:
        for _, child in node.children:
            if child not in finished:
                visit(child)
        finished[node] = None

    visit(tree)
    return list(reversed(finished))


def percent(part: int, whole: int) -> str:
    """A share for people to read. Only the whole is 100%, and only nothing is 0%.

    >>> [percent(part, 100_000) for part in (100_000, 99_999, 58_400, 1_240, 3, 0)]
    ['100%', '>99%', '58%', '1.2%', '<0.1%', '0%']
    """
    if not part or part == whole:
        return "100%" if part else "0%"
    share = 100 * part / whole
    if share < 0.1:
        return "<0.1%"
    if share >= 99.5:
        return ">99%"
    return f"{share:.1f}%" if share < 9.95 else f"{share:.0f}%"
