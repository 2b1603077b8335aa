"""An outline of the page reads as a breakdown of each caller's cost."""

from qasmgen.exports.call_tree import call_tree
from qasmgen.exports.page.writer import _Page
from qasmgen.ir.counted import CountedProgram


def test_a_callers_own_gates_and_its_listed_callees_make_its_total(emitted):
    program = emitted[2]
    page = _Page(CountedProgram(program), call_tree(program))
    for subroutine, cost in page.costs.items():
        listed = sum(line.gates for line in page.outline(subroutine, levels=1))
        assert listed <= cost.total
        if subroutine not in page.graph.gadgets:
            assert cost.own + listed == cost.total
