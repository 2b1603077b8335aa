"""The values of expressions, for the OpenQASM 3 that becomes a circuit."""

import math
from functools import lru_cache
from typing import Any

from openqasm3 import ast
from qiskit.circuit import ParameterExpression, Qubit
from qiskit_qasm3_import import ConversionError, types
from qiskit_qasm3_import.data import Scope, Symbol
from qiskit_qasm3_import.expression import ValueResolver

from qasmgen.errors import QasmgenError
from qasmgen.frontends.notes import DIVIDED, Notes
from qasmgen.frontends.qasm.tokens import END, Tokens

_WHOLE = (types.Int, types.Uint)
_FUNCTIONS = {
    **{"sin": math.sin, "cos": math.cos, "tan": math.tan, "sqrt": math.sqrt},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan},
    **{"exp": math.exp, "log": math.log, "ln": math.log},
}


def numbers(listed: str) -> list[float] | None:
    """The angles in a list such as `0.3, -pi/2`, quickly. None if it needs more than arithmetic."""
    if not listed.strip():
        return []
    angles = []
    for text in listed.split(","):
        try:
            angle = float(text)
        except ValueError:
            angle = _arithmetic(text)
        if not math.isfinite(angle):
            return None
        angles.append(angle)
    return angles


@lru_cache(maxsize=1 << 12)
def _arithmetic(text: str) -> float:
    try:
        tokens = Tokens(text)
        value = tokens.expression({})
    except (QasmgenError, RecursionError):
        return math.nan
    return value if isinstance(value, float) and tokens.next == END else math.nan


class Resolver(ValueResolver):
    """The importer's resolver, with powers, functions, and division as the specification has it.

    `strict` is false inside an angle. With `real_numbers`, every number there is a float.
    """

    def __init__(self, context: Any, strict: bool, notes: Notes, real_numbers: bool) -> None:
        super().__init__(context, strict)
        self._notes, self._reals = notes, real_numbers and not strict

    def visit_IntegerLiteral(self, node: ast.IntegerLiteral) -> tuple[Any, Any]:
        """A whole number."""
        if self._reals:
            return float(node.value), types.Float(const=True)
        return node.value, types.Int(const=True)

    def visit_Identifier(self, node: ast.Identifier) -> tuple[Any, Any]:
        """A name. A device's qubit, such as `$126`, is made alone, without the 126 before it."""
        symbols = self._context.symbol_table
        if node.name.startswith("$") and symbols.get(node.name, node) is None:
            qubit = Qubit()
            self._context.circuit.add_bits([qubit])
            symbols.insert(Symbol(node.name, qubit, types.HardwareQubit(), Scope.GLOBAL, None))
        return super().visit_Identifier(node)

    def visit_RangeDefinition(self, node: ast.RangeDefinition) -> tuple[Any, Any]:
        """A range of constants."""
        parts = (self.visit(each)[0] for each in (node.start, node.end, node.step) if each)
        if not all(isinstance(each, int) for each in parts) or node.step == ast.IntegerLiteral(0):
            raise ConversionError("only ranges of constant integers are supported")
        return super().visit_RangeDefinition(node)

    def _index_collection(
        self, collection: Any, kind: Any, index: Any, base: Any
    ) -> tuple[Any, Any]:
        """The importer would take `q[3:-1:0]` and `q[0:-1]` as empty, and cut a range short."""
        if not (isinstance(index, list) and [*map(type, index)] == [ast.RangeDefinition]):
            return super()._index_collection(collection, kind, index, base)
        span, places = self.visit(index[0])[0], range(len(collection))
        step = span.step or 1
        first = places[0 if step > 0 else -1] if span.start is None else places[span.start]
        end = index[0].end
        last = places[-1 if step > 0 else 0] if end is None else places[self.visit(end)[0]]
        chosen = [collection[i] for i in range(first, last + (1 if step > 0 else -1), step)]
        return chosen, type(kind)(len(chosen))

    def visit_FunctionCall(self, node: ast.FunctionCall) -> tuple[Any, Any]:
        """A built-in function of a constant or of a parameter."""
        values = [self.visit(each)[0] for each in node.arguments]
        match values:
            case [ParameterExpression() as value] if node.name.name in _FUNCTIONS:
                method = "log" if node.name.name == "ln" else node.name.name
                result = value**0.5 if method == "sqrt" else getattr(value, method)()
                return result, types.Float(const=False)
        if node.name.name not in _FUNCTIONS or [*map(type, values)] not in ([int], [float]):
            raise ConversionError(f"the call of {node.name.name} is not supported")
        try:
            return _FUNCTIONS[node.name.name](values[0]), types.Float(const=True)
        except ValueError as error:
            raise ConversionError(f"{node.name.name}({values[0]}) is not a number") from error

    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> tuple[Any, Any]:
        """Arithmetic. The importer would round a quotient down, or not at all in a loop."""
        if node.op.name not in ("/", "%", "**"):
            return super().visit_BinaryExpression(node)
        (left, left_type), (right, right_type) = self.visit(node.lhs), self.visit(node.rhs)
        whole = isinstance(left_type, _WHOLE) and isinstance(right_type, _WHOLE)
        constant = isinstance(left, int | float) and isinstance(right, int | float)
        if node.op.name == "/" and not whole:
            return left / right, types.Float(const=constant)
        if node.op.name == "**" and not whole and not constant:
            return left**right, types.Float(const=False)
        if node.op.name == "%" and whole and constant and left >= 0 and right > 0:
            return left % right, types.Int(const=True)
        plain = constant and (node.op.name == "/" or (left > 0 and 0 <= right < 1024))
        if not plain or node.op.name == "%":
            raise ConversionError(f"this use of {node.op.name} is not supported")
        if node.op.name == "**":
            return left**right, types.Int(const=True) if whole else types.Float(const=True)
        if left % right and not self._strict:
            self._notes.add(DIVIDED)
        sign = -1 if (left < 0) != (right < 0) else 1
        return sign * (abs(left) // abs(right)), types.Int(const=True)
