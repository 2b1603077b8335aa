"""Write a program as OpenQASM 3: structured, with its tables beside it, or flat."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby

from qasmgen.backends.call_graph import CallGraph
from qasmgen.backends.qasm.definitions import FINISHED, RESULT, WORD, Definitions, entry_type
from qasmgen.backends.qasm.outline import Section, sections
from qasmgen.backends.text import DISCARD, UNAND, angle_text, comment_lines, table_text
from qasmgen.formatting import counted as number_of
from qasmgen.formatting import short
from qasmgen.ir import Program, Subroutine
from qasmgen.ir.costs import gate_counts
from qasmgen.ir.counted import CountedProgram
from qasmgen.ir.gates import GATES
from qasmgen.ir.qubits import WORK
from qasmgen.ir.statements import Call, Discard, walk
from qasmgen.ir.unrolling import Operation

TABLES_FILE = "tables.inc"
UNAND_DEFINITION = f"""\
def {UNAND}(qubit left, qubit right, qubit target) {{
  h target;
  bit outcome = measure target;
  reset target;
  if (outcome) {{
    cz left, right;
  }}
}}"""
DISCARD_DEFINITION = f"""\
def {DISCARD}(qubit target) -> {WORD} {{
  h target;
  bit outcome = measure target;
  reset target;
  return {WORD}(outcome);
}}"""

_RULE = "// " + "=" * 96
_PART = (
    "This is one part of the algorithm, so it resets nothing and measures no result. Its caller "
    "must supply the qubits: all in state 0, apart from an input in `state`."
)
WORK_COMMENT = "Scratch space, which subroutines borrow in state 0 and return in state 0."
_COSTS = {
    "toffoli": "Toffoli",
    "t": "T gate",
    "rotations": "rotation",
    "measurements": "measurement",
    "clifford": "Clifford gate",
}


def structured_qasm(program: Program, counted: CountedProgram | None = None) -> str:
    """Write a program with its loops and subroutines.

    Args:
        program: The program.
        counted: Its counts, if the comments are to state what each subroutine costs.

    Returns:
        The text of `program.qasm`, which includes that of `tables_include`.
    """
    graph = CallGraph(program)
    definitions, outline = Definitions(graph), sections(graph)
    texts = _texts(definitions, counted)
    parts = {
        "Components": _components(program),
        "Registers": [*_registers(program, output=True), *_constants(definitions)],
        "Uncomputing by measurement": _helpers(program),
        **{section.title: _section(section, texts) for section in outline},
    }
    parts = {title: lines for title, lines in parts.items() if lines}
    steps = [section.title for section in outline if section.holds_steps]

    names = [program.names[each] for each in outline[-1].subroutines[:-1]]
    entry = "The program starts at `The program`, at the end of the file"
    entry += f", which calls {names[-1]} just above it." if names else "."
    guide = (
        f"To read the algorithm, go to the sections marked *. {entry} OpenQASM needs a subroutine "
        "defined before it is called, so each section ends with its main one. The subroutine "
        "undo_NAME is the inverse of NAME. The constant tables, with names in capitals, are in "
        f"{TABLES_FILE}."
    )
    header = [*_title(program), "//", *comment_lines(guide, "//"), "//", "// Contents"]
    includes = ["", 'include "stdgates.inc";', f'include "{TABLES_FILE}";']
    body: list[str] = []
    above = len(header) + len(parts) + len(includes)
    for number, (title, lines) in enumerate(parts.items(), start=1):
        mark = "*" if title in steps else " "
        header.append(f"// {mark} {number:2}. {title:<40} line {above + len(body) + 3}")
        body += ["", _RULE, f"// {number}. {title}", _RULE, *lines]
    return "\n".join([*header, *includes, *body, ""])


def subroutine_texts(
    program: Program, counted: CountedProgram | None = None
) -> dict[Subroutine, str]:
    """Each subroutine as it stands in `structured_qasm`, with the comment above it."""
    texts = _texts(Definitions(CallGraph(program)), counted)
    return {subroutine: "\n".join(lines) for subroutine, lines in texts.items()}


def tables_include(program: Program) -> Iterator[str]:
    """`tables.inc`, in pieces."""
    yield "// The constant tables of program.qasm, written by qasmgen.\n"
    for table in program.tables:
        yield "\n".join(["", *comment_lines(table.comment, "//"), ""])
        yield f"array[{entry_type(table)}, {len(table.entries)}] {program.names[table]} = {{"
        yield from table_text(table)
        yield "\n};\n"


def flat_qasm(program: Program, operations: Sequence[Operation]) -> str:
    """Write a program as a list of standard gates.

    Args:
        program: Gives the registers and the opening comment.
        operations: The unrolled program.

    Returns:
        The text of `program.qasm`.
    """
    qubits = [f"{name}[{i}]" for name, ids in program.registers.items() for i in range(len(ids))]

    @cache
    def line(operation: Operation) -> str:
        name, ids, argument = operation
        listed = ", ".join(qubits[i] for i in ids)
        if name == "measure":
            return f"{RESULT}[{int(argument or 0)}] = measure {listed};\n"
        if argument is not None:
            return f"{GATES[name].qasm}({angle_text(argument)}) {listed};\n"
        return f"{GATES[name].qasm} {listed};\n"

    # Qiskit's importer does not accept `output`. The result is the only variable, so it is output.
    opening = [*_title(program), "", 'include "stdgates.inc";', *_registers(program, output=False)]
    return "\n".join([*opening, "", *_resets(program), ""]) + "".join(map(line, operations))


def _title(program: Program) -> list[str]:
    part = [] if program.results else comment_lines(_PART, "//")
    return ["OPENQASM 3.0;", *comment_lines(program.main.comment, "//"), *part]


def _components(program: Program) -> list[str]:
    """Each component that the program has, with its meaning and the subroutines that name it."""
    members: dict[str, list[str]] = {}
    for each in program.subroutines:
        if each.component and not (each.undoes and each.undoes in program.names):
            members.setdefault(each.component, []).append(program.names[each])
    note = (
        "The manifest and the report of `qasmgen estimate` book each gate under one component: "
        "that of the nearest subroutine around it that names one."
    )
    lines = ["", *comment_lines(note, "//")] if members else []
    for component, names in members.items():
        meaning = f"{program.components.get(component, '')} In {', '.join(names)}.".lstrip()
        lines += ["//", *comment_lines(component, "//"), *comment_lines(meaning, "//  ")]
    return lines


def _registers(program: Program, *, output: bool) -> list[str]:
    comments = {WORK: WORK_COMMENT} | {
        register.name: register.comment for register in program.declared
    }
    lines = [""]
    for name, ids in program.registers.items():
        lines += comment_lines(comments[name], "//") if comments[name] else []
        lines.append(f"qubit[{len(ids)}] {name};")
    if program.results:
        declaration = f"{'output ' if output else ''}bit[{program.results}] {RESULT};"
        lines += ["// What is measured at the end.", declaration]
    elif output:
        lines += [
            "// With no output declared, every table would be one.",
            f"output bool {FINISHED};",
        ]
    return lines


def _resets(program: Program) -> list[str]:
    """OpenQASM's qubits start in an undefined state. A part must keep its input."""
    return [f"reset {name};" for name in program.registers if program.results]


def _constants(definitions: Definitions) -> list[str]:
    note = (
        f"The shares of `{WORK}`, by their first and last qubits. Some overlap, and take turns. "
        "Where several have one name, each starts with that of the subroutine that owns it."
    )
    lines = ["", *comment_lines(note, "//")] if definitions.shares else []
    for share, (stem, comment) in definitions.shares.items():
        lines += ["", *comment_lines(comment, "//")] if comment else [""]
        lines.append(f"const int {stem}_FIRST = {share.first};")
        lines.append(f"const int {stem}_LAST = {share.last};")
    return lines


def _helpers(program: Program) -> list[str]:
    note = "// Return `target`, which holds `left` AND `right`, to 0 with no Toffoli (Gidney 2018)."
    lines = ["", note, *UNAND_DEFINITION.split("\n")]
    if any(isinstance(s, Discard) for each in program.subroutines for s in walk(each.body)):
        note = (
            "// Measure in the X basis, and reset. Outcome 1 leaves a sign for the caller to mend."
        )
        lines += ["", note, *DISCARD_DEFINITION.split("\n")]
    return lines


def _section(section: Section, texts: dict[Subroutine, list[str]]) -> list[str]:
    lines = ["", *comment_lines(section.note, "//")] if section.note else []
    runs = [list(run) for _, run in groupby(section.subroutines, lambda each: not each.undoes)]
    for run in runs:
        if section.holds_steps and len(runs) > 1 and (lines or run[0].undoes):
            kind = "Inverses that this section needs" if run[0].undoes else section.title
            lines += ["", f"// ---- {kind}{'' if run[0].undoes else ', continued'} ----"]
        for subroutine in run:
            lines += ["", *texts[subroutine]]
    return lines


def _texts(definitions: Definitions, counted: CountedProgram | None) -> dict[Subroutine, list[str]]:
    program, texts = definitions.program, {}
    for subroutine, lines in definitions.lines.items():
        notes = [subroutine.comment]
        if subroutine is program.main:
            notes = ["The program."]
            lines = [*_resets(program), *lines]
            if not program.results:
                lines.append(f"{FINISHED} = true;")
        if not subroutine.undoes:
            notes += definitions.parameter_notes[subroutine]
            if subroutine.component:
                notes.append(f"Component: {subroutine.component}.")
        if counted and not subroutine.undoes:
            notes += _cost(counted, subroutine)
        texts[subroutine] = [*comment_lines("\n".join(notes), "//"), *lines]
    return texts


def _cost(counted: CountedProgram, subroutine: Subroutine) -> list[str]:
    """The cost of one call, callees included, unless it depends on the arguments."""
    if counted.tallier.control_variables(subroutine.body) & set(subroutine.parameters):
        return []
    call = Call(subroutine, (0,) * len(subroutine.parameters))
    whole = subroutine is counted.program.main
    counts = gate_counts(counted.tally if whole else counted.tallier.tally((call,)), flat=False)
    gates = ", ".join(number_of(counts[k], noun) for k, noun in _COSTS.items() if counts[k])
    if whole:
        return [f"Cost: {gates or 'no gates'}, on {number_of(counted.program.qubits, 'qubit')}."]
    called = [(what, n) for (_, what), n in counted.tally.items() if isinstance(what, Subroutine)]
    calls = number_of(sum(n for what, n in called if what is subroutine), "call")
    undone = sum(n for what, n in called if what.undoes is subroutine)
    if undone:
        calls += f" of it, and {short(undone)} of its inverse"
    return [f"Cost of one call: {gates or 'no gates'}. The program makes {calls}."]
