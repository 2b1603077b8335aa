"""The profile, against a program that is run gate by gate and against the manifest."""

from collections import Counter

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from qasmgen.backends.call_graph import CallGraph
from qasmgen.exports.call_tree import call_tree
from qasmgen.exports.profile import profile
from qasmgen.ir import Builder, Program, Register, Table
from qasmgen.ir.frame import Frame
from qasmgen.ir.visitor import Interpreter

QUBIT = Register("qubit", 1)[0]
CHOSEN = Table("CHOSEN", np.array([1, 0, 1]))


def profile_by_name(program):
    costs = profile(CallGraph(program), call_tree(program))
    return {each.name.removeprefix("undo_"): cost for each, cost in costs.items()}


class Sampler(Interpreter):
    """Looks at the stack of calls at every T gate, as a sampling profiler would."""

    def __init__(self):
        self.stack, self.calls, self.total, self.own = (
            ["main"],
            Counter(main=1),
            Counter(),
            Counter(),
        )

    def visit_call(self, call, frame):
        self.stack.append(call.subroutine.name.removeprefix("undo_"))
        self.calls[self.stack[-1]] += 1
        super().visit_call(call, frame)
        self.stack.pop()

    def visit_gate(self, gate, frame):
        self.total.update(self.stack)
        self.own[next((name for name in self.stack if "gadget" in name), self.stack[-1])] += 1

    visit_measure = visit_discard = None


@st.composite
def programs(draw):
    """Gadgets, and then steps, each of which calls earlier ones forwards and backwards."""
    names = [f"gadget{i}" for i in range(draw(st.integers(0, 2)))] + ["step0", "step1", "main"]
    made = []
    for name in names:
        b = Builder(name, "", gadget="gadget" in name)
        with b.when(CHOSEN[b.parameter("row")] if name != "main" and draw(st.booleans()) else 1):
            b.gate("t", QUBIT)
        for callee in draw(st.lists(st.sampled_from(made), max_size=3)) if made else ():
            with b.loop("i", draw(st.integers(1, 3))) as i:
                b.call(
                    callee.adjoint if draw(st.booleans()) else callee, *[i] * len(callee.parameters)
                )
        made.append(b.finish())
    return Program(main=made[-1], declared=[QUBIT.register])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(programs())
def test_the_profile_is_what_a_run_gives(program):
    sampler = Sampler()
    sampler.run(program.main.body, Frame(program))
    costs = profile_by_name(program)
    for field in ("calls", "total", "own"):
        assert +Counter({name: getattr(cost, field) for name, cost in costs.items()}) == getattr(
            sampler, field
        )
    assert [cost.own for cost in costs.values()] == sorted(
        (c.own for c in costs.values()), reverse=True
    )


def test_the_profile_adds_up_to_the_manifest(emitted):
    _, manifest, program = emitted
    costs = profile_by_name(program)
    assert sum(cost.own for cost in costs.values()) == manifest["counts"]["non_clifford"]
    for name, each in manifest["subroutines"].items():
        assert costs[name].calls == each["calls"]
