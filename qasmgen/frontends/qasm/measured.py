"""Which variables of an OpenQASM 3 program may hold the outcome of a measurement."""

import re
from typing import Any

from openqasm3 import ast

from qasmgen.frontends.qasm.parsing import Outline, names, nodes

_TARGET = re.compile(r"(\w+)\s*(?:\[[\s\d]*\]\s*)?=\s*measure\b|->\s*(\w+)")


def measured_names(outline: Outline) -> set[str]:
    """The variables and subroutines whose value may come from a measurement, in any scope."""
    tree, found = outline.tree, set[str]()
    for run in outline.runs.values():
        if "measure" in run.text:
            found |= {before or after for before, after in _TARGET.findall(run.text)}
    for statement in nodes(tree, ast.QuantumMeasurementStatement):
        found |= {_name(statement.target)} if statement.target else set()
    sources: list[tuple[str, Any]] = [
        *((_name(each.lvalue), each.rvalue) for each in nodes(tree, ast.ClassicalAssignment)),
        *((d.identifier.name, d.init_expression) for d in nodes(tree, ast.ClassicalDeclaration)),
        *((each.target.name, each.value) for each in nodes(tree, ast.AliasStatement)),
        *(
            (each.name.name, [*nodes(each.body, ast.ReturnStatement)])
            for each in nodes(tree, ast.SubroutineDefinition)
        ),
    ]
    found |= {name for name, value in sources if any(nodes(value, ast.QuantumMeasurement))}
    reads = [(name, names(value)) for name, value in sources]
    while True:
        more = {name for name, read in reads if read & found} - found
        if not more:
            return found
        found |= more


def _name(target: ast.Identifier | ast.IndexedIdentifier) -> str:
    return target.name if isinstance(target, ast.Identifier) else target.name.name
