"""Small changes to a program that keep its loops, calls and names."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from qasmgen.ir import Program, Qubit, Subroutine
from qasmgen.ir.statements import Body, Call, Gate, Loop, Measure, Statement, Together
from qasmgen.ir.values import evaluate, variables
from qasmgen.ir.visitor import Rewriter


def with_rotations_replaced(
    program: Program, change: Callable[[Gate], Sequence[Statement]]
) -> Program:
    """Replace every rotation of a program.

    Args:
        program: The program, which is left as it is.
        change: Gives the statements that take the place of one rotation.

    Returns:
        A program with a copy of each subroutine. Copies of inverses are again inverses.
    """
    new: dict[Subroutine, Subroutine] = {}
    rewriter = _RotationReplacer(change, new)
    for old in program.subroutines:
        new[old] = replace(old, body=rewriter.rewrite(old.body))
    for old, subroutine in new.items():
        if old.undoes in new:
            vars(subroutine)["undoes"] = new[old.undoes]
            vars(new[old.undoes])["adjoint"] = subroutine
    return replace(program, main=new[program.main])


def with_constant_slots(body: Body) -> Body:
    """The body with each loop of measurements written out, as QIR's results are constants."""
    return _MeasurementUnroller().rewrite(body)


class _RotationReplacer(Rewriter):
    def __init__(
        self, change: Callable[[Gate], Sequence[Statement]], copies: dict[Subroutine, Subroutine]
    ) -> None:
        self._change, self._copies = change, copies

    def visit_gate(self, gate: Gate, _: None, /) -> Body:
        return (gate,) if gate.angle is None else tuple(self._change(gate))

    def visit_call(self, call: Call, _: None, /) -> Body:
        return (replace(call, subroutine=self._copies[call.subroutine]),)


class _MeasurementUnroller(Rewriter):
    def visit_together(self, together: Together, _: None, /) -> Body:
        return (Together(self.rewrite(together.body)),)

    def visit_loop(self, loop: Loop, _: None, /) -> Body:
        measure = loop.body[0] if len(loop.body) == 1 else None
        if not (isinstance(measure, Measure) and isinstance(loop.count, int)):
            return super().visit_loop(loop, None)
        values = measure.qubit.index, measure.slot
        if any(variables(value) - {loop.variable} for value in values):
            return (loop,)
        measures = []
        for step in range(loop.count)[:: -1 if loop.backwards else 1]:
            index, slot = (int(evaluate(value, {loop.variable: step})) for value in values)
            measures.append(Measure(Qubit(measure.qubit.register, index), slot))
        return tuple(measures)
