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
