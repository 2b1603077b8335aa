"""Find the part of a program's output that succeeds, by running each attempt only once.

Amplitude amplification runs an attempt and its inverse in turn. On the way the branches that have
failed spread over far more basis states than those that succeed: over 10^8 for two clauses at n=12.
But the state never leaves the plane of the attempt's two parts, success and failure (Brassard,
Hoyer, Mosca and Tapp 2002). So the attempt is run once, and its failures are dropped. The
amplification's own gates then run with a stand-in for it, one rotation with the same chance of
success, and give the weight with which success comes out.

That holds if the inverses and reflections are what they should be, which `verify` must have shown.
"""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from qasmgen.ir import Qubit, Subroutine
from qasmgen.ir.frame import Frame
from qasmgen.ir.gates import GATES
from qasmgen.ir.statements import Body, Call, Gate, Let, Statement, walk
from qasmgen.ir.unrolling import Unroller
from qasmgen.ir.visitor import Rewriter
from qasmgen.simulation.simulator import Simulator
from qasmgen.simulation.state import State


def successful_part(simulator: Simulator, failure: Collection[int]) -> State:
    """The program's last state, less terms that it rejects. Success leaves `failure` in 0."""
    state, program = simulator.zero(), simulator.program
    _Runner(simulator, failure, state).run(program.main, Frame(program))
    return state


def _callees(subroutine: Subroutine) -> list[Subroutine]:
    return [each.subroutine for each in walk(subroutine.body) if isinstance(each, Call)]


class _Runner:
    def __init__(self, simulator: Simulator, failure: Collection[int], state: State) -> None:
        self._simulator, self._failure, self._state = simulator, set(failure), state
        # Every attempt starts from clause states, so only their callers can amplify.
        self._outer: set[Subroutine] = set()
        for subroutine in simulator.program.subroutines:
            callees = _callees(subroutine)
            if any(each in self._outer or each.name == "clause_state" for each in callees):
                self._outer.add(subroutine)

    def run(self, subroutine: Subroutine, frame: Frame) -> None:
        if subroutine not in self._outer:
            self._simulator.run(subroutine, self._state, list(frame.values.values()))
            return
        called = {each.name for each in _callees(subroutine)}
        amplified = [each for each in self._outer if {each.name, f"undo_{each.name}"} <= called]
        for statement in subroutine.body:
            if isinstance(statement, Let):
                frame.bind(statement.variable, frame.value(statement.value))
            elif isinstance(statement, Call) and statement.subroutine in amplified:
                self._amplify(subroutine, statement, frame)
                break
            elif amplified:
                continue  # It runs with the stand-in.
            elif isinstance(statement, Call):
                self.run(statement.subroutine, frame.inside(statement))
            else:
                self._run_alone(statement, subroutine, frame)
        if subroutine.name == "guiding_state":
            self._state.keep_where_zero(sorted(self._failure))

    def _run_alone(self, statement: Statement, owner: Subroutine, frame: Frame) -> None:
        alone = replace(owner, body=(statement,), parameters=tuple(frame.values))
        self._simulator.run(alone, self._state, list(frame.values.values()))

    def _amplify(self, amplifier: Subroutine, attempt: Call, frame: Frame) -> None:
        state, name = self._state, attempt.subroutine.name
        tested, before = self._tested(amplifier, name, frame), state.weight()
        self.run(attempt.subroutine, frame.inside(attempt))
        state.keep_where_zero(tested)
        if not state.batch.size:
            return
        success = min(1.0, state.weight() / before)

        qubit = self._simulator.program.declared[0][tested[0]]
        stand_in = _StandIn(name, qubit, 2 * math.acos(math.sqrt(success)))
        plane, arguments = self._simulator.zero(), [frame.values[p] for p in amplifier.parameters]
        self._simulator.run(
            replace(amplifier, body=stand_in.rewrite(amplifier.body)), plane, arguments
        )
        plane.keep_where_zero(tested)
        np.multiply(state.amplitudes, math.sqrt(plane.weight() / success), out=state.amplitudes)

    def _tested(self, amplifier: Subroutine, attempt: str, frame: Frame) -> list[int]:
        """The qubits that say whether it has succeeded: those tested between it and its inverse."""
        pair = attempt, f"undo_{attempt}"
        unroller = Unroller(self._simulator.program, closed=pair.__contains__)
        steps = unroller.unroll(amplifier.body, dict(frame.values), {})
        start, end = ([step.name for step in steps].index(name) for name in pair)
        touched = {
            qubit for step in steps[start:end] if step.name in GATES for qubit in step.qubits
        }
        return sorted(touched & self._failure)


class _StandIn(Rewriter):
    """Puts a rotation of one qubit in place of each call of the attempt and of its inverse."""

    def __init__(self, attempt: str, qubit: Qubit, angle: float) -> None:
        self._qubit, self._angles = qubit, {attempt: angle, f"undo_{attempt}": -angle}

    def visit_call(self, call: Call, _: None, /) -> Body:
        if call.subroutine.name not in self._angles:
            return (call,)
        return (Gate("ry", (self._qubit,), self._angles[call.subroutine.name]),)
