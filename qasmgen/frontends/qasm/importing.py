"""OpenQASM 3 as a circuit, through qiskit-qasm3-import's converter.

The subclass here takes all that Qiskit itself exports. As only the cost matters, it keeps no more
of a condition than that it depends on a measurement.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import Clbit
from qiskit_qasm3_import import ConversionError, types
from qiskit_qasm3_import.data import Scope, Symbol
from qiskit_qasm3_import.state import LocalScope, State

from qasmgen.errors import QasmgenError
from qasmgen.frontends.notes import Notes, check_width
from qasmgen.frontends.qasm.converting import FAILURES, GateConverter
from qasmgen.frontends.qasm.parsing import InvalidError, included, names, nodes

# Instructions that may be made by following loops pass by pass: some seconds' work.
_MOST_FOLLOWED = 50_000


class UnsupportedError(QasmgenError):
    """The program uses more of OpenQASM 3 than a circuit can hold."""


def import_circuit(
    code: str, folder: Path, notes: Notes, *, real_numbers: bool = False
) -> QuantumCircuit:
    """A circuit that costs what the text does.

    Args:
        code: OpenQASM 3 without comments.
        folder: Where its included files are.
        notes: Hears of what the user may not expect.
        real_numbers: Whether `1/4` is a quarter, as in version 2.

    Raises:
        ParsingError: The reference parser does not take it.
        UnsupportedError: Another reader may take it.
        InvalidError: It is wrong.
    """
    converter, state = _Converter(folder, notes, real_numbers), State()
    state.circuit.add_bits([converter.outcome])
    try:
        converter.file(code, state)
    except FAILURES as error:
        cause = re.sub(r"^\d+,\d+: ", "", str(error))
        raise UnsupportedError(
            f"Qiskit's importer stops at line {converter.line}: {cause}"
        ) from None
    return state.circuit


class _Converter(GateConverter):
    """Adds the declarations and the control flow that a circuit can stand for."""

    def visit_Include(self, node: ast.Include, context: State) -> State:
        if node.filename in ("stdgates.inc", "qelib1.inc"):
            return context
        try:
            path, code = included(node.filename, self._folder, self._files)
        except QasmgenError as error:
            raise self._invalid(InvalidError(str(error))) from error
        self._files.append(path)
        self.file(code, context)
        self._files.pop()
        return context

    def visit_Pragma(self, node: ast.Pragma, context: State) -> State:
        if node.command.split()[:1] == ["braket"] and "unitary" in node.command:
            cause = "a unitary in a pragma is Braket's dialect of OpenQASM"
            raise self._invalid(InvalidError(cause, "export the circuit in standard gates"))
        return context

    def visit_QubitDeclaration(self, node: ast.QubitDeclaration, context: State) -> State:
        size = 1 if node.size is None else self._resolve_constant_int(node.size, context)
        check_width(context.circuit.num_qubits + size)
        return super().visit_QubitDeclaration(node, context)

    def visit_ConstantDeclaration(self, node: Any, context: State) -> State:
        kind: types.Type
        if isinstance(node.type, ast.FloatType):
            value = self._resolve_angle(node.init_expression, context)
            if not isinstance(value, int | float):
                raise ConversionError("only constant integers and floats are supported")
            value, kind = float(value), types.Float(const=True)
        elif isinstance(node.type, ast.IntType | ast.UintType):
            value = self._resolve_constant_int(node.init_expression, context)
            kind = types.Int(const=True)
            if isinstance(node.type, ast.UintType) and node.type.size:
                value %= 2 ** min(self._resolve_constant_int(node.type.size, context), 1024)
        else:
            raise ConversionError("only constant integers and floats are supported")
        context.symbol_table.insert(Symbol(node.identifier.name, value, kind, context.scope, node))
        return context

    def visit_ClassicalDeclaration(self, node: ast.ClassicalDeclaration, context: State) -> State:
        """A variable is a constant, as no assignment to it is taken, or else holds outcomes."""
        name, value = node.identifier.name, node.init_expression
        is_number = isinstance(node.type, ast.FloatType | ast.IntType)
        if name not in self._measured and value is not None and is_number:
            return self.visit_ConstantDeclaration(node, context)
        is_bits = isinstance(node.type, ast.BitType)
        if name not in self._measured and (value is not None or not is_bits):
            raise ConversionError(f"the variable {name} is not supported")
        data: Any = self.outcome
        kind: types.Type = types.Bit()
        if isinstance(node.type, ast.BitType) and node.type.size is not None:
            size = self._resolve_constant_int(node.type.size, context)
            check_width(size, "bits")
            data, kind = [self.outcome] * size, types.BitArray(size)
        context.symbol_table.insert(Symbol(name, data, kind, context.scope, node))
        if isinstance(value, ast.QuantumMeasurement):
            self.visit(ast.QuantumMeasurementStatement(value, None), context)
        elif value is not None:
            self._check_classical(value, context)
        return context

    def visit_IODeclaration(self, node: ast.IODeclaration, context: State) -> State:
        if node.io_identifier.name == "input":
            return super().visit_IODeclaration(node, context)
        return self.visit(ast.ClassicalDeclaration(node.type, node.identifier, None), context)

    def visit_AliasStatement(self, node: ast.AliasStatement, context: State) -> State:
        value, kind = self._resolve_generic(node.value, context, strict=True)
        context.symbol_table.insert(Symbol(node.target.name, value, kind, context.scope, node))
        return context

    # Measurements, and what depends on them.

    def visit_QuantumMeasurementStatement(self, node: Any, context: State) -> State:
        if not isinstance(node.measure, ast.QuantumMeasurement):
            raise ConversionError("only `measure` can give a bit")
        qubits: Any = node.measure.qubit
        if node.target is not None:
            self._resolve_carg(node.target, context)
        for each in self._measurements([self._resolve_qarg(qubits, context)]):
            context.circuit.append(each)
        return context

    def visit_ClassicalAssignment(self, node: ast.ClassicalAssignment, context: State) -> State:
        target: Any = node.lvalue
        if getattr(target.name, "name", target.name) not in self._measured:
            raise ConversionError("classical variables are not supported")
        self._check_classical([node.lvalue, node.rvalue], context)
        return context

    def _check_classical(self, tree: Any, context: State) -> None:
        unknown = [name for name in names(tree) if name not in context.symbol_table]
        if unknown:
            raise ConversionError(f"{unknown[0]} is not supported")

    def _resolve_condition(self, node: Any, context: State) -> tuple[Clbit, bool]:
        if not names(node) & self._measured:
            raise ConversionError("only conditions on measurements are supported")
        self._check_classical(node, context)
        return self.outcome, True

    def visit_SwitchStatement(self, node: ast.SwitchStatement, context: State) -> State:
        condition = self._resolve_condition(node.target, context)
        for block in [*(block for _, block in node.cases), *filter(None, [node.default])]:
            with context.circuit.if_test(condition), LocalScope(context) as inner:
                for statement in block.statements:
                    self.visit(statement, inner)
        return context

    def visit_ForInLoop(self, node: ast.ForInLoop, context: State) -> State:
        """A circuit's loop can give its counter only to angles, so a short one is written out."""
        if context.scope is Scope.GATE:
            raise ConversionError("a loop in a gate is not supported")
        steps = self._steps_to_follow(node, context)
        if steps is None:
            return super().visit_ForInLoop(node, context)
        for step in steps:
            self._local_instructions += 1
            if self._local_instructions > _MOST_FOLLOWED:
                raise ConversionError("this loop is too long to follow")
            with LocalScope(context) as inner:
                counter = Symbol(node.identifier.name, step, types.Int(const=True), inner.scope)
                inner.symbol_table.insert(counter)
                for statement in node.block:
                    self.visit(statement, inner)
        return context

    def _steps_to_follow(self, loop: ast.ForInLoop, context: State) -> Sequence[int] | None:
        """The values of a counter, if they are few, the loop reads them, and it never jumps."""
        text = "".join(self._outline.texts(loop.block))
        read = loop.identifier.name in names(loop.block) | set(re.findall(r"\w+", text))
        jumps = [*nodes(loop.block, ast.BreakStatement), *nodes(loop.block, ast.ContinueStatement)]
        if jumps or not read or not isinstance(loop.type, ast.IntType | ast.UintType):
            return None
        steps, kind = self._resolve_generic(loop.set_declaration, context, strict=True)
        if isinstance(kind, types.Range) and None not in (steps.start, steps.stop):
            steps = range(steps.start, steps.stop, steps.step or 1)
        elif not isinstance(kind, types.Sequence):
            return None
        per_pass = 1 + len(loop.block) + text.count(";")
        return None if steps[(_MOST_FOLLOWED - self._local_instructions) // per_pass :] else steps

    def visit_WhileLoop(self, node: ast.WhileLoop, context: State) -> State:
        raise ConversionError("`while` is not supported")
