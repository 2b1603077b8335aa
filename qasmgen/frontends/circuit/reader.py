"""A Qiskit circuit as a program that costs what a fault-tolerant machine would pay for it."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import BoxOp, ControlFlowOp, ForLoopOp, ParameterExpression, WhileLoopOp
from qiskit.exceptions import QiskitError

from qasmgen.errors import QasmgenError
from qasmgen.frontends import gates
from qasmgen.frontends.circuit.controls import Controls, Statements
from qasmgen.frontends.circuit.lowering import FREE, Lowering
from qasmgen.frontends.loaded import LoadedProgram
from qasmgen.frontends.notes import GUESSED, MEASURED, MEASURED_LOOP, Notes, check_width
from qasmgen.ir import Program, Qubit, Register, Subroutine
from qasmgen.ir.gates import ROTATIONS
from qasmgen.ir.statements import Gate, Loop
from qasmgen.ir.values import Variable

# Operations that may be followed one by one in loops whose angles vary: some seconds' work.
_MOST_UNROLLED = 100_000
_MOST_REMEMBERED = 100_000
_JUMPS = ("break_loop", "continue_loop")
# Stands for the parameter of a loop that is too long to follow.
_ANY_VALUE = 1.2345678901


def read_circuit(
    circuit: QuantumCircuit, notes: Notes, *, from_file: bool = False, keep_idle: bool = False
) -> LoadedProgram:
    """Count a circuit with our gates.

    Args:
        circuit: Any circuit whose gates have definitions, with or without control flow.
        notes: What its loader had to say. The result holds these notes and the reader's own.
        from_file: Whether it comes from OpenQASM, where a name stands for one gate.
        keep_idle: Whether qubits on which nothing acts stay in the program.

    Raises:
        QasmgenError: A gate is opaque, a loop has no bound, or the circuit is too wide.
    """
    check_width(circuit.num_qubits)
    try:
        return _Reader(circuit, notes, from_file).read(keep_idle)
    except RecursionError as error:
        raise QasmgenError("cannot bound this program: it is nested too deeply") from error
    except (QiskitError, ArithmeticError) as error:  # Qiskit works out definitions on demand
        cause = error.message if isinstance(error, QiskitError) else error
        raise QasmgenError(f"a gate's definition cannot be worked out: {cause}") from error


class _Reader:
    def __init__(self, circuit: QuantumCircuit, notes: Notes, from_file: bool) -> None:
        self._circuit, self._notes = circuit, notes
        self._lowering = Lowering(notes, unique_names=from_file)
        self._passes = 1

    def read(self, keep_idle: bool) -> LoadedProgram:
        circuit = self._circuit
        used = set(circuit.qubits) if keep_idle else _used(circuit)
        kept = [bit for bit in circuit.qubits if bit in used or not used]
        self._notes.add_idle(circuit.num_qubits - len(kept), circuit.num_qubits, left_out=True)
        # The number of scratch qubits is known only at the end, so statements get a roomy register.
        roomy = Register("qubits", 1 << 40)
        place = {bit: Qubit(roomy, number) for number, bit in enumerate(kept)}
        self._controls = Controls((), roomy, len(kept))
        main = Subroutine(name="main", body=tuple(self._block(circuit, place)))
        width = max(len(kept), self._lowering.controlled.width)
        check_width(width)
        program = Program(main=main, declared=(Register(roomy.name, width),), results=1)
        # It has no workspace, which the program would look for in a million statements.
        vars(program)["registers"] = {roomy.name: range(width)}
        return LoadedProgram(program, _registers(circuit, kept, width), self._notes.texts())

    def _block(self, circuit: QuantumCircuit, place: Mapping[Any, Qubit]) -> Statements:
        lowering = self._lowering
        body: Statements = []
        plain = lowering.controlled.plain
        # A flat circuit repeats a few gates a million times, and each is worth making only once.
        known: dict[Hashable, Any] = {}
        for instruction in circuit.data:
            name, bits = instruction.name, instruction.qubits
            if name in gates.NAMES and instruction.is_standard_gate():
                parameters = instruction.params
                if name in ROTATIONS and self._is_arbitrary(parameters[0]):  # these seldom repeat
                    body.append(Gate(name, (place[bits[0]],), parameters[0]))
                    continue
                key = name, bits, *parameters
                found = known.get(key)
                if found is None:
                    found = plain(name, lowering.angles(parameters), [place[bit] for bit in bits])
                    if not parameters or len(known) < _MOST_REMEMBERED:
                        known[key] = found
                body += found
            elif name in _JUMPS:
                break
            elif instruction.is_control_flow():
                body += self._control_flow(instruction.operation, [*map(place.get, bits)])
            else:
                body += self._other(instruction.operation, bits, place, known)
        return body

    def _is_arbitrary(self, angle: Any) -> bool:
        return type(angle) is float and self._notes.rounding.eighths(angle) is None

    def _other(
        self,
        operation: Any,
        bits: Sequence[Any],
        place: Mapping[Any, Qubit],
        known: dict[Hashable, Any],
    ) -> Statements:
        if isinstance(operation, FREE):
            return []
        key = self._lowering.identity(operation), bits
        if key in known:
            return known[key][0]
        found = self._lowering.lower(operation, [place[bit] for bit in bits], self._controls)
        if len(known) < _MOST_REMEMBERED:
            known[key] = found, operation
        return found

    def _control_flow(self, operation: Any, qubits: Sequence[Any]) -> Statements:
        if isinstance(operation, WhileLoopOp):
            raise QasmgenError(MEASURED_LOOP)
        places = [dict(zip(block.qubits, qubits, strict=True)) for block in operation.blocks]
        if isinstance(operation, ForLoopOp):
            return self._loop(operation, places[0])
        body: Statements = []
        for block, place in zip(operation.blocks, places, strict=True):
            body += self._block(block, place)
        jumps = any(each.name in _JUMPS for block in operation.blocks for each in block.data)
        if (body or jumps) and not isinstance(operation, BoxOp):
            self._notes.add(MEASURED)
        return body

    def _loop(self, loop: Any, place: Mapping[Any, Qubit]) -> Statements:
        steps, parameter, block = loop.params
        if not isinstance(steps, range | tuple | list):
            raise QasmgenError("cannot bound this program: a loop's range is not constant")
        if any(each.name == "break_loop" for each in block.data):
            steps = steps[:1]
        values, outer = self._lowering.values, self._passes
        varies = parameter is not None and _reads(block, parameter)
        if varies and outer * len(steps) * len(block.data) <= _MOST_UNROLLED:
            body: Statements = []
            self._passes *= len(steps)
            for values[parameter] in steps:
                body += self._block(block, place)
            self._passes = outer
            values.pop(parameter, None)
            return body
        if varies:
            self._notes.add(GUESSED)
            values[parameter] = _ANY_VALUE
        body = self._block(block, place)
        values.pop(parameter, None)
        return [Loop(Variable("step"), len(steps), tuple(body))] if body and steps else []


def _parameters(operation: Any) -> Sequence[Any]:
    return (
        operation.blocks
        if isinstance(operation, ControlFlowOp)
        else getattr(operation, "params", ())
    )


def _reads(circuit: QuantumCircuit, parameter: Any) -> bool:
    """Whether any operation depends on a parameter. The circuit's own phase does not matter."""
    for value in (value for each in circuit.data for value in _parameters(each.operation)):
        if isinstance(value, QuantumCircuit) and _reads(value, parameter):
            return True
        if isinstance(value, ParameterExpression) and parameter in value.parameters:
            return True
    return False


def _used(circuit: QuantumCircuit) -> set[Any]:
    """The qubits on which more than a barrier, a delay or a reset acts."""
    used: set[Any] = set()
    for each in circuit.data:
        if each.is_standard_gate():
            used.update(each.qubits if each.name != "id" else ())
        elif each.is_control_flow():
            for block in each.operation.blocks:
                outer = dict(zip(block.qubits, each.qubits, strict=True))
                used.update(outer[bit] for bit in _used(block))
        elif not isinstance(each.operation, FREE):
            used.update(each.qubits)
        if len(used) == circuit.num_qubits:
            break
    return used


def _registers(circuit: QuantumCircuit, kept: Sequence[Any], width: int) -> dict[str, list[int]]:
    """The numbers of the qubits in each of the circuit's registers, and of the scratch qubits."""
    names = {bit: register.name for register in reversed(circuit.qregs) for bit in register}
    registers: dict[str, list[int]] = {}
    for number, bit in enumerate(kept):
        registers.setdefault(names.get(bit, "qubits"), []).append(number)
    if width > len(kept):
        registers.setdefault("scratch", []).extend(range(len(kept), width))
    return registers
