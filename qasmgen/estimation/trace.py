"""A program as a `qdk.qre` trace of nested repeat blocks, with exact gate totals."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from qdk import qre
from qdk.qre import instruction_ids as ids

from qasmgen.estimation.pieces import UNNAMED, Context
from qasmgen.ir import Program, Qubit
from qasmgen.ir.counted import CountedProgram
from qasmgen.ir.statements import Body, Call, Discard, Gate, Let, Loop, Measure, Together, When
from qasmgen.ir.tally import Tallier, Tally
from qasmgen.ir.unrolling import Unroller
from qasmgen.ir.values import Variable, evaluate

# Up to this many gates a program is unrolled, so that every operand is the true one.
MAX_UNROLLED = 100_000

_INSTRUCTIONS = {
    "x": (ids.PAULI_X, 1),
    "y": (ids.PAULI_Y, 1),
    "z": (ids.PAULI_Z, 1),
    "h": (ids.H, 1),
    "s": (ids.S, 1),
    "sdg": (ids.S_DAG, 1),
    "t": (ids.T, 1),
    "tdg": (ids.T_DAG, 1),
    "rx": (ids.RX, 1),
    "ry": (ids.RY, 1),
    "rz": (ids.RZ, 1),
    "cx": (ids.CX, 2),
    "cz": (ids.CZ, 2),
    "swap": (ids.SWAP, 2),
    "ccx": (ids.CCX, 3),
    "unand": (None, 3),
    "discard": (None, 1),
    "measure": (ids.MEAS_Z, 1),
}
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
    trace = qre.Trace(program.qubits)
    for name, qubits, argument in Unroller(program, checked=False).unroll(
        program.main.body, {}, {}
    ):
        _add(trace, name, list(qubits), None if name == "measure" else argument)
    return trace


def nested_trace(program: Program, tallier: Tallier) -> qre.Trace:
    """A loop is a repeat block on the operands of its first iteration.

    A loop whose iterations differ in their gates, as in a lookup, is one block for each gate.
    """
    trace = qre.Trace(program.qubits)
    _Writer(program, tallier).write(trace, program.main.body, Context(UNNAMED, {}, {}, 1))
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
        block.add_operation(_INSTRUCTIONS[name][0], qubits, [] if angle is None else [angle])


def _add_totals(block: Any, totals: Mapping[str, int]) -> None:
    for name, total in totals.items():
        angle = _GENERIC_ANGLE if name in ("rx", "ry", "rz") else None
        _add(block.add_block(total), name, list(range(_INSTRUCTIONS[name][1])), angle)


class _Writer:
    def __init__(self, program: Program, tallier: Tallier) -> None:
        self._program, self._tallier = program, tallier
        self._totals: dict[tuple[Any, ...], Counter[str]] = {}
        self._written = 0

    def write(self, block: Any, body: Body, context: Context) -> None:
        scope = dict(context.values)
        context = context._replace(values=scope)

        def number(qubit: Qubit) -> int:
            return context.start(self._program, qubit.register) + int(evaluate(qubit.index, scope))

        self._written += len(body)
        for statement in body:
            match statement:
                case Gate(name, qubits, angle):
                    turn = None if angle is None else float(evaluate(angle, scope))
                    _add(block, name, [*map(number, qubits)], turn)
                case Measure(qubit):
                    _add(block, "measure", [number(qubit)])
                case Discard(variable, span):
                    scope[variable] = 0
                    for qubit in span:
                        _add(block, "discard", [number(qubit)])
                case Let(variable, value):
                    scope[variable] = evaluate(value, scope)
                case Together(inner) | When(_, inner, True):
                    self.write(block, inner, context)
                case When(condition, inner) if evaluate(condition, scope):
                    self.write(block, inner, context)
                case Loop(variable, _, inner) if variable in self._tallier.control_variables(inner):
                    self._summarise(block, statement, scope)
                case Loop(variable, count, inner) if (times := int(evaluate(count, scope))) > 0:
                    self.write(block.add_block(times), inner, context.given(variable, 0))
                case Call() if self._written > _MAX_INLINED:
                    self._summarise(block, statement, scope)
                case Call(subroutine):
                    self.write(block, subroutine.body, context.inside(self._program, statement))

    def _summarise(self, block: Any, statement: Loop | Call, scope: dict[Variable, Any]) -> None:
        steering = self._tallier.control_variables((statement,))
        key = statement, *(int(value) for name, value in scope.items() if name in steering)
        if key not in self._totals:
            self._totals[key] = gate_totals(self._tallier.tally((statement,), scope))
        _add_totals(block, self._totals[key])
