"""Read the OpenQASM 3 that only qdk takes, through the QIR that qdk compiles it to.

qdk may crash or unroll a loop for hours, so it runs apart. Where its own words would not help, the
syntax tree tells the cause.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import networkx as nx
from openqasm3 import ast, dumps

from qasmgen.errors import QasmgenError
from qasmgen.frontends.isolation import Outcome, run_script
from qasmgen.frontends.loaded import LoadedProgram, finished
from qasmgen.frontends.notes import DIVIDED, MEASURED_LOOP, Notes
from qasmgen.frontends.qasm import qdk_process
from qasmgen.frontends.qasm.adapting import adapted
from qasmgen.frontends.qasm.integers import misread_by_qdk, spelt_out
from qasmgen.frontends.qasm.measured import measured_names
from qasmgen.frontends.qasm.parsing import Outline, ParsingError, names, nodes, outline
from qasmgen.frontends.qir.llvm_process import print_out
from qasmgen.frontends.qir.reader import read_for_costs

_QUOTIENT = re.compile(r"\([-(\s]*(\d{1,18})\s*/\s*([1-9]\d{0,18})(?![\w.])[)\s]*\*")
# A whole turn more or less changes no count if it is divided only by 2 or 4.
_SCALED = re.compile(r"/(?!\s*[24](?![\w.]))|\*\s*-?\d*\.|\.\d*\s*\*")
_FLATTEN = "export the circuit with its subroutines and loops written out"


def load_with_qdk(code: str, folder: Path, *, real_numbers: bool = False) -> LoadedProgram:
    """Read text without comments. With `real_numbers`, `1/4` is a quarter, as in version 2."""
    notes, parsed = Notes(), Outline(ast.Program([]), {})
    with suppress(ParsingError):  # qdk takes a little more, and names a fault better
        parsed = outline(code)
    _check_endless(parsed.tree)
    if not real_numbers and any(int(a) % int(b) for a, b in _QUOTIENT.findall(code)):
        notes.add(DIVIDED)
    for name in _gates_that_divide(parsed):
        notes.add(
            f"The angles given to the gate {name} are taken modulo 2 pi before it divides them, so "
            "the counts may be wrong if one is negative or reaches 2 pi"
        )

    def load(text: str) -> LoadedProgram:
        outcome = _compile_or_adapt(text, folder, parsed, real_numbers)
        program, used = read_for_costs(print_out(outcome.output, normalise=True), notes)
        return finished(program, used, notes, keep_idle=False)

    if misread_by_qdk(parsed.tree):
        with suppress(QasmgenError):  # such as a long loop, whose counter is now irregular
            return load(spelt_out(code))
        notes.add(
            "Unsigned integers are taken never to wrap round, and the bits of a string are "
            "numbered from the left, so the counts are wrong if they depend on either"
        )
    return load(code)


def _compile_or_adapt(code: str, folder: Path, parsed: Outline, real_numbers: bool) -> Outcome:
    """The user's own text goes first where it can, so that qdk's line numbers are the user's."""
    first = None if real_numbers else _compile(code, folder)
    if first and first.end == "done":
        return first
    rewritten = None
    if not first or first.end != "timed out":
        with suppress(ParsingError):
            rewritten = adapted(code, real_numbers=real_numbers)
    if rewritten is None:
        raise _refusal(first, parsed, with_line=True) if first else QasmgenError("it is not valid")
    second = _compile(rewritten, folder)
    if second.end == "done":
        return second
    refusal = _refusal(second, parsed, with_line=False)
    if first and str(refusal) == str(_refusal(first, parsed, with_line=False)):
        raise _refusal(first, parsed, with_line=True)
    raise refusal


def _compile(code: str, folder: Path) -> Outcome:
    return run_script(qdk_process.__file__, code.encode(), str(folder.resolve()))


def _check_endless(tree: ast.Program) -> None:
    for loop in nodes(tree, ast.WhileLoop):
        test = loop.while_condition
        always = isinstance(test, ast.BooleanLiteral | ast.IntegerLiteral) and test.value
        exits = (ast.BreakStatement, ast.ReturnStatement, ast.EndStatement)
        if always and not any(any(nodes(loop.block, kind)) for kind in exits):
            raise QasmgenError("cannot bound this program: a loop never ends")


def _gates_that_divide(parsed: Outline) -> Iterator[str]:
    """The gates whose cost may change, as qdk keeps their parameters within one turn."""
    for gate in nodes(parsed.tree, ast.QuantumGateDefinition):
        text = "".join([*parsed.texts(gate), *map(dumps, gate.body)])
        for angle in re.findall(r"\([^;]*\)", text):
            if names(gate.arguments) & set(re.findall(r"\w+", angle)) and _SCALED.search(angle):
                yield gate.name.name


def _refusal(outcome: Outcome, parsed: Outline, *, with_line: bool) -> QasmgenError:
    tree, measured = parsed.tree, measured_names(parsed)
    if any(names(loop.while_condition) & measured for loop in nodes(tree, ast.WhileLoop)):
        return QasmgenError(MEASURED_LOOP)
    if outcome.end == "refused":
        return QasmgenError(f"qdk says: {_first_fault(outcome.output, with_line)}")
    calls = nx.DiGraph(
        (subroutine.name.name, call.name.name)
        for subroutine in nodes(tree, ast.SubroutineDefinition)
        for call in nodes(subroutine.body, ast.FunctionCall)
    )
    cycle = next(nx.simple_cycles(calls), None)
    if cycle:
        return QasmgenError(
            f"cannot bound this program: {cycle[0]} is recursive", "use a counted loop"
        )
    if outcome.end == "crashed":
        panic = re.search(r"panicked at .*\n(.*)", outcome.output)
        words = f'with "{panic[1][:200]}"' if panic else "for want of stack or memory"
        return QasmgenError(f"qdk, which compiles this OpenQASM 3, stopped {words}", _FLATTEN)
    late = f"qdk did not finish compiling it in {outcome.seconds} seconds"
    if any(nodes(tree, ast.WhileLoop)) or any(nodes(tree, ast.ForInLoop)):
        return QasmgenError(f"{late}; a loop may never end, or be too long for qdk to unroll")
    return QasmgenError(late, _FLATTEN)


def _first_fault(report: str, with_line: bool) -> str:
    """qdk draws every fault with its source. Keep the first one's words, place and advice."""
    report = re.split(r"\n(?=Qdk\.)", report)[0]
    found = re.search(r"(?s)(?:^|\n) *[x\u00d7] (.*?)(?:\n *(?:,-|\u256d|help:)|\Z)", report)
    if found is None:
        return " ".join(report.split())[:300]
    words = " ".join(re.sub(r"(?m)^ *(\||`->|\u2502)", "", found[1]).split())[:300]
    place = re.search(r"\[(?:.*[/\\])?(.*):(\d+):\d+\]", report)
    if place and place[1] != "program.qasm":
        words += f" (line {place[2]} of {place[1]})"
    elif place and with_line:
        words += f" (line {place[2]})"
    advice = " ".join(report.partition("help:")[2].split())
    return f"{words}; {advice[:300]}" if advice else words
