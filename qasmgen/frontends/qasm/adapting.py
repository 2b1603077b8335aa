"""Rewrite a syntax tree, at the same cost, without the common things that qdk cannot compile."""

from fractions import Fraction
from typing import Any

from openqasm3 import ast, dumps
from openqasm3.visitor import QASMTransformer

from qasmgen.errors import QasmgenError
from qasmgen.frontends.qasm.parsing import names, nodes, parse

_DEVICE = "__device"
_TIMES, _OVER = ast.BinaryOperator["*"], ast.BinaryOperator["/"]
# qdk holds an angle in 53 bits. A factor's denominator costs some of them, and this leaves 33.
_LARGEST_DENOMINATOR = 1 << 20


def adapted(code: str, *, real_numbers: bool) -> str | None:
    """Text that qdk may take in place of `code`, or None if nothing needs to change.

    >>> print(adapted("gate g(a) q { rz(0.5 * a) q; } g(1) $7; delay[9dt] $7;", real_numbers=False))
    OPENQASM 3.1;
    qubit[1] __device;
    gate g(a) q {
      rz(a / 2 * 1) q;
    }
    g(1) __device[0];
    <BLANKLINE>
    """
    tree = parse(code)
    before = dumps(tree)
    device = sorted(
        {name for name in names(tree) if name.startswith("$")}, key=lambda n: int(n[1:])
    )
    needs_new_version = real_numbers or any(nodes(tree, ast.SwitchStatement))
    tree = _Adapter(device, real_numbers).visit(tree)
    if dumps(tree) == before and not needs_new_version:
        return None
    tree.version = "3.1"
    if device:
        size = ast.IntegerLiteral(len(device))
        tree.statements.insert(0, ast.QubitDeclaration(ast.Identifier(_DEVICE), size))
    return dumps(tree)


def wrapping(code: str) -> str:
    """The same program, in which narrow unsigned integers wrap round by explicit arithmetic."""
    return dumps(_Wrapper().visit(parse(code)))


class _Adapter(QASMTransformer):
    def __init__(self, device: list[str], real_numbers: bool) -> None:
        self._device = {name: place for place, name in enumerate(device)}
        self._real_numbers = real_numbers
        self._parameters: set[str] = set()

    def visit_Include(self, node: ast.Include) -> Any:
        return ast.Include("stdgates.inc") if node.filename == "qelib1.inc" else node

    def visit_DelayInstruction(self, node: ast.DelayInstruction) -> None:
        return None

    def visit_SwitchStatement(self, node: ast.SwitchStatement) -> Any:
        for _, block in node.cases:  # the transformer does not look inside tuples
            self.visit(block)
        return self.generic_visit(node)

    def generic_visit(self, node: Any, context: None = None) -> Any:
        if isinstance(node, ast.Expression) and names(node) & self._device.keys():
            return self._operand(node)
        return super().generic_visit(node)

    def _operand(self, node: Any) -> Any:
        """A device's qubit as one of a register."""
        if isinstance(node, ast.FunctionCall):
            return ast.FunctionCall(node.name, [*map(self._argument, node.arguments)])
        if not isinstance(node, ast.Identifier):
            return node
        index = ast.IntegerLiteral(self._device[node.name])
        return ast.IndexedIdentifier(ast.Identifier(_DEVICE), [[index]])

    def _argument(self, node: ast.Expression) -> ast.Expression:
        if not isinstance(node, ast.Identifier) or node.name not in self._device:
            return node
        index = ast.IntegerLiteral(self._device[node.name])
        return ast.IndexExpression(ast.Identifier(_DEVICE), [index])

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition) -> Any:
        self._parameters = names(node.arguments)
        self.generic_visit(node)
        self._parameters = set()
        return node

    def visit_QuantumGate(self, node: ast.QuantumGate) -> Any:
        if self._real_numbers:
            node.arguments = [_Reals().visit(each) for each in node.arguments]
            node.name.name = "U" if node.name.name == "u" else node.name.name
        self.generic_visit(node)
        # qdk crashes on some uses of `negctrl`, so each is a `ctrl` between two X gates.
        controls = [each for each in node.modifiers if each.modifier.name in ("ctrl", "negctrl")]
        counts: list[Any] = [
            getattr(each.argument or ast.IntegerLiteral(1), "value", None) for each in controls
        ]
        if not all(isinstance(count, int) for count in counts):
            return node
        flips, first = [], 0
        for control, count in zip(controls, counts, strict=True):
            own, first = node.qubits[first : first + count], first + count
            if control.modifier.name == "negctrl":
                control.modifier = ast.GateModifierName["ctrl"]
                flips += [ast.QuantumGate([], ast.Identifier("x"), [], [each]) for each in own]
        return [*flips, node, *flips]

    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> Any:
        """A gate's parameter is an `angle`, which only whole numbers can multiply or divide."""
        self.generic_visit(node)
        angle, factor = node.lhs, _float(node.rhs)
        if node.op is _TIMES and factor is None:
            angle, factor = node.rhs, _float(node.lhs)
        if node.op not in (_TIMES, _OVER) or not factor or not names(angle) & self._parameters:
            return node
        ratio = Fraction(factor if node.op is _TIMES else 1 / factor)
        ratio = ratio.limit_denominator(_LARGEST_DENOMINATOR) or ratio
        part = ast.BinaryExpression(_OVER, angle, ast.IntegerLiteral(ratio.denominator))
        size = ast.BinaryExpression(_TIMES, part, ast.IntegerLiteral(abs(ratio.numerator)))
        return size if ratio > 0 else ast.UnaryExpression(ast.UnaryOperator["-"], size)


def narrow(kind: Any) -> bool:
    """Whether this is the type of an unsigned integer that is narrower than qdk's own."""
    return (
        isinstance(kind, ast.UintType)
        and kind.size is not None
        and getattr(kind.size, "value", 0) < 63
    )


class _Wrapper(QASMTransformer):
    """Wraps each value that becomes a narrow unsigned integer, as qdk ignores widths."""

    def __init__(self) -> None:
        self._types: dict[str, Any] = {}
        self._subroutines: dict[str, ast.SubroutineDefinition] = {}

    def generic_visit(self, node: Any, context: None = None) -> Any:
        outer = self._types
        if isinstance(
            node, ast.SubroutineDefinition | ast.ForInLoop | ast.BranchingStatement | ast.WhileLoop
        ):
            self._types = dict(outer)
        if isinstance(node, ast.SubroutineDefinition):
            self._subroutines[node.name.name] = node
            self._types |= {each.name.name: getattr(each, "type", None) for each in node.arguments}
        for _, block in getattr(node, "cases", ()):  # the transformer does not look inside tuples
            self.visit(block)
        super().generic_visit(node)
        self._types = outer
        return self._changed(node)

    def _changed(self, node: Any) -> Any:
        match node:
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration():
                self._types[node.identifier.name] = node.type
                node.init_expression = _wrapped(node.init_expression, node.type)
            case ast.ClassicalAssignment(lvalue=ast.Identifier(name=name) as variable):
                self._assign(node, variable, self._types.get(name))
            case ast.ClassicalAssignment(lvalue=ast.IndexedIdentifier(name=array, indices=[index])):
                entry = ast.IndexExpression(array, index)
                self._assign(node, entry, getattr(self._types.get(array.name), "base_type", None))
            case ast.Cast():
                return _wrapped(node, node.type)
            case ast.FunctionCall() if node.name.name in self._subroutines:
                callee = self._subroutines[node.name.name]
                kinds = [getattr(each, "type", None) for each in callee.arguments]
                if len(kinds) == len(node.arguments):
                    node.arguments = [*map(_wrapped, node.arguments, kinds)]
                return _wrapped(node, callee.return_type)
        return node

    def _assign(self, node: ast.ClassicalAssignment, target: Any, kind: Any) -> None:
        if narrow(kind):
            if node.op.name != "=":
                operator = ast.BinaryOperator[node.op.name[:-1]]
                node.rvalue = ast.BinaryExpression(operator, target, node.rvalue)
            node.op, node.rvalue = ast.AssignmentOperator["="], _wrapped(node.rvalue, kind)


def _wrapped(value: Any, kind: Any) -> Any:
    """`(value % size + size) % size`, as a remainder takes the sign of the value."""
    if not narrow(kind) or not isinstance(value, ast.Expression):
        return value
    size: Any = ast.BinaryExpression(ast.BinaryOperator["**"], ast.IntegerLiteral(2), kind.size)
    if isinstance(kind.size, ast.IntegerLiteral):
        size = ast.IntegerLiteral(2**kind.size.value)
    for operator in "%+%":
        value = ast.BinaryExpression(ast.BinaryOperator[operator], value, size)
    return value


class _Reals(QASMTransformer):
    """An angle of OpenQASM 2, in which every number is real."""

    def visit_IntegerLiteral(self, node: ast.IntegerLiteral) -> Any:
        return ast.FloatLiteral(float(node.value))

    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> Any:
        if node.op.name == "^":
            raise QasmgenError("`^` is a power only in a file that keeps to OpenQASM 2")
        return self.generic_visit(node)


def _float(node: ast.Expression) -> float | None:
    if isinstance(node, ast.UnaryExpression) and node.op.name == "-":
        inner = _float(node.expression)
        return None if inner is None else -inner
    return node.value if isinstance(node, ast.FloatLiteral) else None
