"""Unroll a program, or pieces of one, into lists of gates on numbered qubits."""

import random
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qasmgen.ir.frame import Frame
from qasmgen.ir.program import Program
from qasmgen.ir.qubits import Qubit, Register
from qasmgen.ir.statements import (
    Body,
    Call,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Subroutine,
    Together,
    When,
    walk,
)
from qasmgen.ir.values import Value, Variable
from qasmgen.ir.visitor import Interpreter

Values: TypeAlias = dict[Variable, Any]
Starts: TypeAlias = dict[Register, int]

# Below this many iterations, numpy's overhead outweighs its speed.
_LEAST_AT_ONCE = 12


class Operation(NamedTuple):
    """A gate, "measure" or "discard".

    `argument` is a rotation's angle, a measurement's result slot, or the outcome drawn for a
    discarded qubit. A closed call has its subroutine's name, and its arguments for `qubits`.
    """

    name: str
    qubits: tuple[int, ...]
    argument: float | None = None


class UnrollingError(ValueError):
    """The program fails a check, or is longer than the limit."""


def flatten(program: Program) -> list[Operation]:
    """All operations in order, checked."""
    return Unroller(program).unroll(program.main.body, {}, {})


def visited(count: int) -> list[int]:
    """The iterations that are unrolled of a loop around closed calls.

    >>> visited(2), visited(201)
    ([0, 1], [0, 1, 100, 200])
    """
    return sorted({0, 1, count // 2, count - 1}) if count > 2 else list(range(count))


class Unroller(Interpreter):
    """Unrolls bodies of one program, each distinct call only once.

    With `checked`, qubits must lie in their registers, a gate's qubits must differ, and claims of
    parallelism must hold. `limit` bounds the work, in statements run. Calls of subroutines whose
    names are `closed` stay one operation, and a loop around one is unrolled only for the `visited`
    iterations, after an operation "repeat" with its count. `seed` draws the outcomes of discards.
    """

    def __init__(
        self,
        program: Program,
        *,
        checked: bool = True,
        limit: int | None = None,
        closed: Callable[[str], bool] | None = None,
        seed: int = 0,
    ) -> None:
        self._program, self._checked, self._limit, self._closed = program, checked, limit, closed
        self._outcomes, self._spent = random.Random(seed), 0
        self._calls: dict[tuple[Subroutine, tuple[int, ...]], list[Operation]] = {}
        self._operations: list[Operation] = []

    def unroll(self, body: Body, values: Values, starts: Starts) -> list[Operation]:
        """Unroll `body`, given its variables and the first qubit of each register parameter."""
        self._operations = []
        self.run(body, Frame(self._program, values, starts))
        return self._operations

    def run(self, body: Body, frame: Frame) -> None:
        self._spend(1 + len(body))
        super().run(body, frame)

    def visit_gate(self, gate: Gate, frame: Frame, /) -> None:
        ids = tuple([int(self._id(qubit, frame)) for qubit in gate.qubits])
        if self._checked and len(set(ids)) < len(ids):
            raise UnrollingError(f"a {gate.name} gate has one qubit twice")
        angle = None if gate.angle is None else float(frame.value(gate.angle))
        self._operations.append(Operation(gate.name, ids, angle))

    def visit_measure(self, measure: Measure, frame: Frame, /) -> None:
        ids = (int(self._id(measure.qubit, frame)),)
        self._operations.append(Operation("measure", ids, int(frame.value(measure.slot))))

    def visit_discard(self, discard: Discard, frame: Frame, /) -> None:
        drawn = self._outcomes.getrandbits(discard.qubits.size)
        frame.bind(discard.variable, drawn)
        for i, qubit in enumerate(discard.qubits):
            ids = (int(self._id(qubit, frame)),)
            self._operations.append(Operation("discard", ids, (drawn >> i) & 1))

    def visit_together(self, together: Together, frame: Frame, /) -> None:
        self._branches((((each,), frame) for each in together.body), parallel=True)

    def visit_loop(self, loop: Loop, frame: Frame, /) -> None:
        steps: range | list[int] = frame.iterations(loop)
        count = len(steps)
        match loop.body:
            case (*lets, When(condition, (Gate(angle=None) as gate,))) if (
                count >= _LEAST_AT_ONCE
                and all(isinstance(each, Let) for each in lets)
                and not (loop.parallel and self._checked)
            ):
                self._spend(count)
                self._at_once(loop, condition, gate, frame)
                return
        if self._closed and count > 1:
            called = (each.subroutine.name for each in walk(loop.body) if isinstance(each, Call))
            if any(map(self._closed, called)):
                steps = sorted(visited(count), reverse=loop.backwards)
                self._operations.append(Operation("repeat", (count,)))
        iterations = ((loop.body, frame.given(loop.variable, step)) for step in steps)
        self._branches(iterations, parallel=loop.parallel)

    def visit_call(self, call: Call, frame: Frame, /) -> None:
        subroutine, inside = call.subroutine, frame.inside(call)
        if self._closed and self._closed(subroutine.name):
            self._operations.append(Operation(subroutine.name, tuple(inside.values.values())))
            return
        key = subroutine, inside.key()
        if key in self._calls:
            self._operations += self._calls[key]
        else:
            first = len(self._operations)
            self.run(subroutine.body, inside)
            self._calls[key] = self._operations[first:]
        # Copying an operation is about ten times quicker than making it.
        self._spend(len(self._calls[key]) // 10)

    def _at_once(self, loop: Loop, condition: Value, gate: Gate, frame: Frame) -> None:
        """A loop round one conditional gate, which is how a table is read, as array operations."""

        def inside(steps: Any) -> Frame:
            inner = frame.given(loop.variable, steps)
            for let in loop.body[:-1]:
                self.visit(let, inner)
            return inner

        order = frame.iterations(loop)
        steps = np.arange(order.start, order.stop, order.step)
        steps = steps[np.broadcast_to(inside(steps).value(condition) != 0, steps.shape)]
        if not len(steps):
            return
        taken = inside(steps)
        columns = [np.broadcast_to(self._id(qubit, taken), steps.shape) for qubit in gate.qubits]
        if self._checked and not np.diff(np.sort(columns, axis=0), axis=0).all():
            raise UnrollingError(f"a {gate.name} gate has one qubit twice")
        rows = zip(*(column.tolist() for column in columns), strict=True)
        self._operations += [Operation(gate.name, qubits) for qubits in rows]

    def _branches(self, branches: Iterable[tuple[Body, Frame]], *, parallel: bool) -> None:
        busy: set[int] = set()
        for body, frame in branches:
            first = len(self._operations)
            self.run(body, frame)
            if parallel and self._checked:
                touched = {qubit for each in self._operations[first:] for qubit in each.qubits}
                if not busy.isdisjoint(touched):
                    raise UnrollingError(
                        f"branches that claim to be parallel share qubit {min(touched & busy)}"
                    )
                busy |= touched

    def _id(self, qubit: Qubit, frame: Frame) -> Any:
        index = frame.value(qubit.index)
        if self._checked:
            for end in (index.min(), index.max()) if isinstance(index, np.ndarray) else (index,):
                if not 0 <= end < qubit.register.size:
                    raise UnrollingError(f"{qubit.register.name} has no qubit {end}")
        return frame.start(qubit.register) + index

    def _spend(self, steps: int) -> None:
        self._spent += steps
        if self._limit is not None and self._spent > self._limit:
            raise UnrollingError("a subroutine has far more gates than it should")
