"""The gates of OpenQASM 3 in qiskit-qasm3-import's converter: quickly, and with modifiers kept."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    Clbit,
    ControlModifier,
    Gate,
    InverseModifier,
    Measure,
    Parameter,
    PowerModifier,
    Qubit,
)
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.exceptions import QiskitError
from qiskit_qasm3_import import ConversionError, types
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.data import Scope, Symbol
from qiskit_qasm3_import.state import GateScope, State

from qasmgen.formatting import counted
from qasmgen.frontends.notes import REPEATED_QUBIT, Notes, check_width
from qasmgen.frontends.qasm.expressions import Resolver, numbers
from qasmgen.frontends.qasm.library import BRAKET_ONLY, LIBRARY, GateMaker, standard_equal
from qasmgen.frontends.qasm.measured import measured_names
from qasmgen.frontends.qasm.parsing import PARTS, InvalidError, Run, outline, parse

_GATES = LIBRARY | {"U": LIBRARY["u"], "CX": LIBRARY["cx"]}
_SIMPLE_HEAD = re.compile(r"(\w+)\s*(?:\((.*)\))?", re.DOTALL)
_MOST_REMEMBERED = 100_000
_QUBITS = (types.Qubit, types.HardwareQubit, types.QubitArray)
_BITS = (types.Bit, types.BitArray)
# The converter assumes a valid program in its own subset, and fails in all these ways on others.
FAILURES = (ConversionError, QiskitError, TypeError, IndexError, ArithmeticError, RecursionError)


class _DefinedGate(Gate):
    """A file's own gate. Its body gets its angles only when the body is asked for."""

    def __init__(self, name: str, body: QuantumCircuit, order: list[Any], *angles: Any) -> None:
        super().__init__(name, body.num_qubits, list(angles))
        self._body, self._order = body, order

    def _define(self) -> None:
        values = dict(zip(self._order, self.params, strict=True))
        self._definition = (
            self._body.assign_parameters(values, strict=False) if values else self._body
        )

    def __deepcopy__(self, memo: Any = None) -> "_DefinedGate":
        return _DefinedGate(self.name, self._body, self._order, *self.params)


class GateConverter(ConvertVisitor):
    """`outcome` is the one bit that every measurement writes, and every condition reads."""

    def __init__(self, folder: Path, notes: Notes, real_numbers: bool) -> None:
        super().__init__()
        self._folder, self._notes, self._real_numbers = folder, notes, real_numbers
        self.outcome, self.line = Clbit(), 1
        self._files: list[Path] = []  # those that are being included
        self._local_instructions = 0
        self._measured: set[str] = set()
        self._outline = outline("")
        # What the texts of statements, gates and operands stand for, at the top level.
        self._global: dict[Any, Any] = {}

    def file(self, code: str, context: State) -> None:
        """Append the statements of the main file, or of an included one."""
        outer, self._outline = self._outline, outline(code)
        self._measured |= measured_names(self._outline)
        for statement in self._outline.tree.statements:
            self.line = self._outline.line(statement.span.start_line if statement.span else 1)
            self.visit(statement, context)
        self._outline = outer

    def _resolve_generic(self, node: Any, context: State, strict: bool) -> tuple[Any, Any]:
        return Resolver(context, strict, self._notes, self._real_numbers).resolve(node)

    # Runs of plain statements.

    def _run(self, run: Run, context: State) -> None:
        known = self._global if context.scope is Scope.GLOBAL else {}
        circuit = context.circuit
        # Only the checked `append` reaches the block of an `if` or a loop that is being built.
        append = partial(self._append, context) if context.scope is Scope.LOCAL else circuit._append
        statements = run.text.split(";")[:-1]
        for place, text in enumerate(statements):
            instructions = known.get(text)
            if instructions is None:
                try:
                    instructions = self._plain(text, context, known)
                except (InvalidError, *FAILURES) as error:
                    before = "".join(statements[:place]) + text.removesuffix(text.lstrip())
                    self.line = run.line + before.count("\n")
                    if isinstance(error, InvalidError):
                        raise self._invalid(error) from None
                    raise
                if len(known) < _MOST_REMEMBERED:
                    known[text] = instructions
            for instruction in instructions:
                append(instruction)

    def _append(self, context: State, instruction: CircuitInstruction) -> None:
        self._local_instructions += context.scope is Scope.LOCAL
        context.circuit.append(instruction)

    def _invalid(self, error: InvalidError) -> InvalidError:
        where = f" of {self._files[-1].name}" if self._files else ""
        return InvalidError(f"{error} (line {self.line}{where})")

    def _plain(self, text: str, context: State, known: dict[Any, Any]) -> list[CircuitInstruction]:
        parts = PARTS.fullmatch(text)
        if parts is None or (parts[2] != "measure" and (parts[1] or parts[4])):
            raise ConversionError("this statement is not valid")
        before, head, listed, after = parts.groups()
        operands = []
        for each in listed.split(","):
            if (each, "qubits") not in known:
                known[each, "qubits"] = self._operand(each, context, _QUBITS)
            operands.append(known[each, "qubits"])
        if head == "measure":
            if before or after:
                self._operand(before or after, context, _BITS)
            return self._measurements(operands)
        if head in ("reset", "barrier") or head.endswith("]"):  # only a delay ends so
            return []
        simple = _SIMPLE_HEAD.fullmatch(head) if "@" not in head else None
        angles = numbers(simple[2] or "") if simple else None
        if simple is None or angles is None:
            return _applied(self._parsed_head(head, context, known), operands)
        if (simple[1], len(angles)) not in known:
            known[simple[1], len(angles)] = self._builder(simple[1], len(angles), context)
        builder = known[simple[1], len(angles)]
        if builder.standard is None or context.scope is Scope.GATE:  # where its phase may matter
            return _applied(builder.make(*angles), operands)
        rows = _rows(operands, builder.qubits)
        return [CircuitInstruction.from_standard(builder.standard, row, angles) for row in rows]

    def _parsed_head(self, head: str, context: State, known: dict[Any, Any]) -> Any:
        """The gate before a plain statement's qubits, where it has modifiers or named angles."""
        if (head, "head") not in known:
            known[head, "head"] = self._operation(_head_tree(head), context)
        return known[head, "head"]

    def _operand(self, text: str, context: State, kinds: tuple[type, ...]) -> Any:
        name, _, index = text.partition("[")
        name = name.strip()
        if not name.startswith("$") and name not in context.symbol_table:
            raise InvalidError(f"{name} is not declared")
        value, kind = self._resolve_generic(ast.Identifier(name), context, strict=True)
        if not isinstance(kind, kinds) or (index and isinstance(value, Qubit | Clbit)):
            raise ConversionError(f"{text.strip()} is not a bit or a qubit")
        if not index:
            return value
        number = int(index.strip().rstrip("]"))
        if number >= len(value):
            raise InvalidError(f"{name}[{number}] is out of range, as {name} has size {len(value)}")
        return value[number]

    def _measurements(self, operands: Sequence[Any]) -> list[CircuitInstruction]:
        qubits = [q for each in operands for q in ([each] if isinstance(each, Qubit) else each)]
        return [CircuitInstruction(Measure(), (qubit,), (self.outcome,)) for qubit in qubits]

    # Gates.

    def _builder(self, name: str, angles: int, context: State) -> GateMaker:
        symbol = context.symbol_table.get(name)
        builder = symbol.data if symbol and isinstance(symbol.data, GateMaker) else _GATES.get(name)
        if builder is None and name in BRAKET_ONLY:
            raise InvalidError(
                f"{name} is a gate of Braket's dialect of OpenQASM",
                "define it with a `gate` statement, or export the circuit in standard gates",
            )
        if builder is None:
            raise InvalidError(f"the gate {name} is not defined")
        if angles != builder.angles:
            raise InvalidError(f"{name} takes {counted(builder.angles, 'angle')}, not {angles}")
        return builder

    def _operation(self, node: ast.QuantumGate | ast.QuantumPhase, context: State) -> Any:
        if isinstance(node, ast.QuantumPhase):
            gate = GlobalPhaseGate(self._resolve_angle(node.argument, context))
        else:
            angles = [self._resolve_angle(each, context) for each in node.arguments]
            gate = self._builder(node.name.name, len(angles), context).make(*angles)
        # Qiskit's `control` and `power` would synthesise the gate, without scratch qubits.
        modifiers = [self._modifier(each, context) for each in reversed(node.modifiers)]
        return AnnotatedOperation(gate, modifiers) if modifiers else gate

    def _modifier(self, node: Any, context: State) -> Any:
        if node.modifier.name == "inv":
            return InverseModifier()
        if node.modifier.name == "pow":
            return PowerModifier(self._resolve_constant_float(node.argument, context))
        count = 1 if node.argument is None else self._resolve_constant_int(node.argument, context)
        if count < 1:
            raise InvalidError("the number of controls must be positive")
        check_width(count)
        return ControlModifier(count, (1 << count) - 1 if node.modifier.name == "ctrl" else 0)

    def visit_QuantumGate(self, node: Any, context: State) -> State:
        if isinstance(node, ast.QuantumGate) and node.name.name in self._outline.runs:
            self._run(self._outline.runs[node.name.name], context)
            return context
        operands = [self._resolve_qarg(each, context) for each in node.qubits]
        try:
            operation = self._operation(node, context)
            instructions = _applied(operation, operands if operation.num_qubits else [])
        except InvalidError as error:
            self.line = self._outline.line(node.span.start_line) if node.span else self.line
            raise self._invalid(error) from None
        for instruction in instructions:
            self._append(context, instruction)
        return context

    visit_QuantumPhase = visit_QuantumGate

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition, context: State) -> State:
        """The converter's own would bind the angles in the alphabetical order of their names."""
        order, qubits = (
            [Parameter(each.name) for each in node.arguments],
            [Qubit() for _ in node.qubits],
        )
        with GateScope(context) as inner:
            inner.circuit.add_bits(qubits)
            for each in order:
                inner.symbol_table.insert(Symbol(each.name, each, types.Float(), Scope.GATE, node))
            for wire, qubit in zip(node.qubits, qubits, strict=True):
                inner.symbol_table.insert(Symbol(wire.name, qubit, types.Qubit(), Scope.GATE, node))
            for statement in node.body:
                self.visit(statement, inner)
        name = node.name.name
        builder: Any = GateMaker(
            partial(_DefinedGate, name, inner.circuit, order), len(order), len(qubits)
        )
        builder = builder._replace(standard=standard_equal(name, builder))
        self._global.clear()  # the name may have stood for a gate of the library
        return self._define_gate(name, builder, len(order), len(qubits), node, context)


@lru_cache(maxsize=1 << 10)
def _head_tree(head: str) -> ast.QuantumGate:
    node = parse(f"{head} q;").statements[0]
    if not isinstance(node, ast.QuantumGate):
        raise ConversionError("this statement is not a gate")
    return node


def _applied(operation: Any, operands: Sequence[Any]) -> list[CircuitInstruction]:
    return [CircuitInstruction(operation, row) for row in _rows(operands, operation.num_qubits)]


def _rows(operands: Sequence[Any], width: int) -> list[Sequence[Any]]:
    """The qubits of a gate: once, or once for each place of equally long registers."""
    if len(operands) != width:
        raise InvalidError(f"a gate on {counted(width, 'qubit')} is given {len(operands)}")
    rows = [operands]
    sizes = {len(each) for each in operands if not isinstance(each, Qubit)}
    if len(sizes) > 1:
        raise InvalidError("a gate is given registers of different sizes")
    if sizes:
        rows = [[q if isinstance(q, Qubit) else q[i] for q in operands] for i in range(max(sizes))]
    if width > 1 and any(len(set(row)) < width for row in rows):
        raise InvalidError(REPEATED_QUBIT)
    return rows
