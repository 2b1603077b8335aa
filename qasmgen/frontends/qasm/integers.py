"""Spell out two rules for bits and integers that qdk does not keep.

An unsigned integer wraps round at its width, which qdk ignores. Bit 0 of `"001"` is its rightmost
one, and qdk counts from the left.
"""

from typing import Any

from openqasm3 import ast, dumps
from openqasm3.visitor import QASMTransformer

from qasmgen.errors import QasmgenError
from qasmgen.frontends.qasm.parsing import names, nodes, parse

_DECLARATIONS = (ast.ClassicalDeclaration, ast.ConstantDeclaration)
_SCOPES = (ast.SubroutineDefinition, ast.ForInLoop, ast.BranchingStatement, ast.WhileLoop)


def misread_by_qdk(tree: ast.Program) -> bool:
    """Whether there is a narrow unsigned integer, or a register of bits with a known value."""
    declared: list[Any] = [each for kind in _DECLARATIONS for each in nodes(tree, kind)]
    registers = [each for each in declared if _is_register(each.type)]
    assigned = names([each.lvalue for each in nodes(tree, ast.ClassicalAssignment)])
    return (
        any(map(_is_narrow, nodes(tree, ast.UintType)))
        or any(nodes(tree, ast.BitstringLiteral))
        or any(isinstance(each.init_expression, ast.Expression) for each in registers)
        or any(each.identifier.name in assigned for each in registers)
    )


def spelt_out(code: str) -> str:
    """Text that means to qdk what `code` should.

    >>> print(spelt_out('bit[3] b = "001"; uint[2] n = b[0];'), end="")
    bit[3] b = "001";
    uint[2] n = (b[3 - 1 - 0] % 4 + 4) % 4;

    Raises:
        QasmgenError: Bits are chosen in a way that cannot be turned round.
    """
    return dumps(_Speller().visit(parse(code)))


class _Speller(QASMTransformer):
    def __init__(self) -> None:
        self._types: dict[str, Any] = {}
        self._subroutines: dict[str, ast.SubroutineDefinition] = {}

    def generic_visit(self, node: Any, context: None = None) -> Any:
        outer = self._types
        if isinstance(node, _SCOPES):
            self._types = dict(outer)
        if isinstance(node, ast.SubroutineDefinition):
            self._subroutines[node.name.name] = node
            self._types |= {each.name.name: getattr(each, "type", None) for each in node.arguments}
        for _, block in getattr(node, "cases", ()):  # the transformer does not look inside tuples
            self.visit(block)
        super().generic_visit(node)
        self._types = outer
        self._turn_bits(node)
        return self._wrap(node)

    def _type(self, node: Any) -> Any:
        """That of a variable or of an array's entry. None for anything else."""
        match node:
            case ast.Identifier(name):
                return self._types.get(name)
            case ast.IndexExpression(array) | ast.IndexedIdentifier(array):
                return getattr(self._type(array), "base_type", None)
        return None

    def _turn_bits(self, node: Any) -> None:
        match node:
            case ast.IndexExpression(bits, index) | ast.IndexedIdentifier(bits, [index]):
                if _is_register(kind := self._type(bits)):
                    _turn(index, kind.size)
            case (
                ast.AliasStatement(value=bits)
                | ast.ForInLoop(set_declaration=ast.Identifier() as bits)
            ):
                if any(_is_register(self._types.get(name)) for name in names(bits)):
                    raise QasmgenError("these bits are taken in order")

    def _wrap(self, node: Any) -> Any:
        match node:
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration():
                self._types[node.identifier.name] = node.type
                node.init_expression = _wrapped(node.init_expression, node.type)
            case ast.ClassicalAssignment(old, operator, new) if _is_narrow(self._type(old)):
                if operator.name != "=":
                    new = _binary(_as_expression(old), operator.name[:-1], new)
                node.op, node.rvalue = ast.AssignmentOperator["="], _wrapped(new, self._type(old))
            case ast.UnaryExpression(operator, operand) if operator.name == "~":
                return _wrapped(node, self._type(operand))
            case ast.Cast():
                return _wrapped(node, node.type)
            case ast.FunctionCall() if node.name.name in self._subroutines:
                callee = self._subroutines[node.name.name]
                kinds = [getattr(each, "type", None) for each in callee.arguments]
                if len(kinds) == len(node.arguments):
                    node.arguments = [*map(_wrapped, node.arguments, kinds)]
                return _wrapped(node, callee.return_type)
        return node


def _is_register(kind: Any) -> bool:
    return isinstance(kind, ast.BitType) and kind.size is not None


def _is_narrow(kind: Any) -> bool:
    """Whether this is the type of an unsigned integer that is narrower than qdk's own."""
    sized = isinstance(kind, ast.UintType) and kind.size is not None
    return sized and getattr(kind.size, "value", 0) < 63


def _binary(left: Any, operator: str, right: Any) -> ast.BinaryExpression:
    return ast.BinaryExpression(ast.BinaryOperator[operator], left, right)


def _as_expression(target: Any) -> Any:
    if isinstance(target, ast.IndexedIdentifier):
        return ast.IndexExpression(target.name, target.indices[0])
    return target


def _turn(index: Any, size: ast.Expression) -> None:
    """Make an index count from the other end."""
    last = _binary(size, "-", ast.IntegerLiteral(1))
    match index:
        case [ast.RangeDefinition(start, end, None) as span] if start and end:
            span.start, span.end = _binary(last, "-", end), _binary(last, "-", start)
        case [ast.Expression() as place]:
            index[0] = _binary(last, "-", place)
        case _:
            raise QasmgenError("these bits are taken in order")


def _wrapped(value: Any, kind: Any) -> Any:
    """`(value % size + size) % size`, as a remainder takes the sign of the value."""
    if not _is_narrow(kind) or not isinstance(value, ast.Expression):
        return value
    size: Any = _binary(ast.IntegerLiteral(2), "**", kind.size)
    if isinstance(kind.size, ast.IntegerLiteral):
        size = ast.IntegerLiteral(2**kind.size.value)
    return _binary(_binary(_binary(value, "%", size), "+", size), "%", size)
