"""A program as a `qdk.qre` trace of nested repeat blocks, with exact gate totals."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from qdk import qre
from qdk.qre import instruction_ids as ids

from qasmgen.ir import Program
from qasmgen.ir.counted import CountedProgram
from qasmgen.ir.frame import Frame
from qasmgen.ir.gates import GATES, ROTATIONS
from qasmgen.ir.statements import Body, Call, Discard, Gate, Loop, Measure, When
from qasmgen.ir.tally import Tallier, Tally
from qasmgen.ir.unrolling import Unroller
from qasmgen.ir.visitor import Interpreter

# Up to this many gates a program is unrolled, so that every operand is the true one.
MAX_UNROLLED = 100_000

_INSTRUCTIONS = {name: getattr(ids, gate.qdk) for name, gate in GATES.items()}
_INSTRUCTIONS["measure"] = ids.MEAS_Z
_GENERIC_ANGLE = 1.0
# After so many statements, each further call is written as its totals.
_MAX_INLINED = 50_000


def gate_totals(tally: Tally) -> Counter[str]:
    """The number of each gate, whatever its component."""
    totals: Counter[str] = Counter()
    for (_, name), number in tally.items():
        if isinstance(name, str):
            totals[name] += number
    return totals


def trace_of(counted: CountedProgram, divisor: int) -> qre.Trace:
    """The most faithful trace that is practical, of 1/`divisor` of the program."""
    totals = gate_totals(counted.tally)
    if divisor > 1:
        return divided_trace(counted.program.qubits, totals, divisor)
    # Unrolling draws a discard's outcomes, where the totals count every fix-up as taken.
    if 0 < totals.total() <= MAX_UNROLLED and not totals["discard"]:
        return unrolled_trace(counted.program)
    return nested_trace(counted.program, counted.tallier)


def unrolled_trace(program: Program) -> qre.Trace:
    """Every gate on its true qubits."""
    trace, unroller = qre.Trace(program.qubits), Unroller(program, checked=False)
    for name, qubits, argument in unroller.unroll(program.main.body, {}, {}):
        _add(trace, name, list(qubits), None if name == "measure" else argument)
    return trace


def nested_trace(program: Program, tallier: Tallier) -> qre.Trace:
    """A loop is a repeat block on the operands of its first iteration.

    A loop whose iterations differ in their gates, as in a lookup, is one block for each gate.
    """
    trace = qre.Trace(program.qubits)
    _Writer(trace, tallier).run(program.main.body, Frame(program))
    return trace


def divided_trace(qubits: int, totals: Mapping[str, int], divisor: int) -> qre.Trace:
    """One block for each gate, with its total divided and rounded up."""
    trace = qre.Trace(qubits)
    _add_totals(trace, {name: -(-total // divisor) for name, total in totals.items()})
    return trace


def _add(block: Any, name: str, qubits: list[int], angle: float | None = None) -> None:
    if name == "unand":
        block.add_operation(ids.H, qubits[2:])
        block.add_operation(ids.MEAS_RESET_Z, qubits[2:])
        block.add_operation(ids.CZ, qubits[:2])
    elif name == "discard":
        block.add_operation(ids.H, qubits)
        block.add_operation(ids.MEAS_RESET_Z, qubits)
    else:
        block.add_operation(_INSTRUCTIONS[name], qubits, [] if angle is None else [angle])


def _add_totals(block: Any, totals: Mapping[str, int]) -> None:
    for name, total in totals.items():
        angle = _GENERIC_ANGLE if name in ROTATIONS else None
        width = GATES[name].width if name in GATES else 1
        _add(block.add_block(total), name, list(range(width)), angle)


class _Writer(Interpreter):
    def __init__(self, trace: qre.Trace, tallier: Tallier) -> None:
        self._block: Any = trace
        self._tallier = tallier
        self._totals: dict[tuple[Any, ...], Counter[str]] = {}
        self._written = 0

    def run(self, body: Body, frame: Frame) -> None:
        self._written += len(body)
        super().run(body, frame)

    def visit_gate(self, gate: Gate, frame: Frame, /) -> None:
        angle = None if gate.angle is None else float(frame.value(gate.angle))
        _add(self._block, gate.name, [int(frame.qubit(qubit)) for qubit in gate.qubits], angle)

    def visit_measure(self, measure: Measure, frame: Frame, /) -> None:
        _add(self._block, "measure", [int(frame.qubit(measure.qubit))])

    def visit_discard(self, discard: Discard, frame: Frame, /) -> None:
        frame.bind(discard.variable, 0)
        for qubit in discard.qubits:
            _add(self._block, "discard", [int(frame.qubit(qubit))])

    def visit_when(self, when: When, frame: Frame, /) -> None:
        if when.measured or frame.value(when.condition):  # a fix-up counts as if it always ran
            self.run(when.body, frame)

    def visit_loop(self, loop: Loop, frame: Frame, /) -> None:
        count = int(frame.value(loop.count))
        if loop.variable in self._tallier.control_variables(loop.body):
            self._write_totals(loop, frame)
        elif count > 0:
            outer, self._block = self._block, self._block.add_block(count)
            self.run(loop.body, frame.given(loop.variable, 0))
            self._block = outer

    def visit_call(self, call: Call, frame: Frame, /) -> None:
        if self._written > _MAX_INLINED:
            self._write_totals(call, frame)
        else:
            super().visit_call(call, frame)

    def _write_totals(self, statement: Loop | Call, frame: Frame) -> None:
        needed = self._tallier.control_variables((statement,))
        key = statement, *(int(value) for name, value in frame.values.items() if name in needed)
        if key not in self._totals:
            self._totals[key] = gate_totals(self._tallier.tally((statement,), frame.values))
        _add_totals(self._block, self._totals[key])
