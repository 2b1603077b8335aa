"""What surrounds the functions of a QIR file: its tables, helpers, declarations and attributes."""

from collections.abc import Iterable, Iterator, Sequence

from qasmgen.backends.text import DISCARD, UNAND, comment_lines, table_text
from qasmgen.ir import Program, Table
from qasmgen.ir.gates import GATES

MEASURE, _MEASURE_AND_RESET = "mz__body", "mresetz__body"
QUBITS = "qubit_ids"
_IRREVERSIBLE = (MEASURE, _MEASURE_AND_RESET)


def pointer(number: int) -> str:
    """The constant that stands for a qubit or a result."""
    return f"ptr inttoptr (i64 {number} to ptr)" if number else "ptr null"


def entry_type(table: Table) -> str:
    """The LLVM type of a table's entries."""
    return "double" if table.holds_angles else "i64"


def array_type(table: Table) -> str:
    """The LLVM type of a table."""
    return f"[{len(table.entries)} x {entry_type(table)}]"


def table_definition(program: Program, table: Table) -> Iterator[str]:
    """A table as a global constant, in pieces of bounded size."""
    yield "\n".join(["", *comment_lines(table.comment, ";"), ""])
    yield f"@{program.names[table]} = internal constant {array_type(table)} ["
    yield from table_text(table, f"{entry_type(table)} ")
    yield "\n]\n"


def qubit_table(program: Program) -> str:
    """The constant array from which a qubit with a computed number is loaded."""
    ids = [pointer(qubit) for qubit in range(program.qubits)]
    lines = ",\n".join("  " + ", ".join(ids[i : i + 3]) for i in range(0, len(ids), 3))
    opening = f"@{QUBITS} = internal constant [{len(ids)} x ptr]"
    return f"\n; Every qubit, by its number.\n{opening} [\n{lines}\n]\n"


class Module:
    """Collects the declarations that the functions of one module need."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._declarations: dict[str, str] = {}
        slots = [f"result_{slot}" for slot in range(program.results)]
        self._labels = ["result", *slots] if slots else []

    def instruction(self, name: str, arguments: list[str]) -> str:
        """A call of the quantum instruction `__quantum__qis__NAME`, with typed arguments."""
        function = f"__quantum__qis__{name}"
        if name in _IRREVERSIBLE:
            return self._call(function, arguments, types="ptr, ptr writeonly", attributes=" #1")
        return self._call(function, arguments)

    def read_result(self, result: str) -> str:
        """A call that gives a measurement's outcome as an `i1`."""
        return self._call("__quantum__rt__read_result", [result], "i1", types="ptr readonly")

    def initialize(self) -> str:
        """The call that must open the entry point."""
        return self._call("__quantum__rt__initialize", ["ptr null"])

    def _call(
        self,
        name: str,
        arguments: list[str],
        returns: str = "void",
        *,
        types: str = "",
        attributes: str = "",
    ) -> str:
        types = types or ", ".join(argument.split()[0] for argument in arguments)
        self._declarations[name] = f"declare {returns} @{name}({types}){attributes}\n"
        return f"call {returns} @{name}({', '.join(arguments)})"

    def record_output(self) -> Iterator[str]:
        """The calls that output the results, as one array."""
        for slot, label in enumerate(self._labels, start=-1):
            kind, what = "result", pointer(slot)
            if slot < 0:
                kind, what = "array", f"i64 {self.program.results}"
            yield self._call(f"__quantum__rt__{kind}_record_output", [what, f"ptr @{label}"])

    def text(self, pieces: Iterable[str], profile: str, results: int, flags: Sequence[str]) -> str:
        """The whole file.

        Args:
            pieces: Its tables and functions, as text.
            profile: The QIR profile that it claims.
            results: The number of results that it measures into.
            flags: Its module flags.
        """
        opening = [*comment_lines(self.program.main.comment, ";"), ""]
        opening += [
            f'@{label} = internal constant [{len(label) + 1} x i8] c"{label}\\00"'
            for label in self._labels
        ]
        closing = [
            'attributes #0 = { "entry_point" "output_labeling_schema"="labeled" '
            f'"qir_profiles"="{profile}" "required_num_qubits"="{self.program.qubits}" '
            f'"required_num_results"="{results}" }}',
            'attributes #1 = { "irreversible" }',
            "",
            f"!llvm.module.flags = !{{{', '.join(f'!{i}' for i in range(len(flags)))}}}",
            *(f"!{i} = !{{{flag}}}" for i, flag in enumerate(flags)),
        ]
        declarations = [self._declarations[name] for name in sorted(self._declarations)]
        return "".join(
            ["\n".join(opening), "\n", *pieces, "\n", *declarations, "\n", "\n".join(closing), "\n"]
        )


def unand_definition(module: Module) -> str:
    """The function that uncomputes an AND by measurement."""
    outcome = pointer(module.program.results)
    return f"""
; Return %target, which holds %left AND %right, to 0 with no Toffoli (Gidney 2018).
define internal void @{UNAND}(ptr %left, ptr %right, ptr %target) {{
entry:
  {module.instruction(GATES["h"].qir, ["ptr %target"])}
  {module.instruction(_MEASURE_AND_RESET, ["ptr %target", outcome])}
  %outcome = {module.read_result(outcome)}
  br i1 %outcome, label %fix, label %done
fix:
  {module.instruction(GATES["cz"].qir, ["ptr %left", "ptr %right"])}
  br label %done
done:
  ret void
}}
"""


def discard_definition(module: Module) -> str:
    """The function that measures one qubit of a `Discard` away."""
    outcome = pointer(module.program.results)
    return f"""
; Measure %target in the X basis and reset it. Return %seen, with the outcome as bit %place.
define internal i64 @{DISCARD}(ptr %target, i64 %seen, i64 %place) {{
entry:
  {module.instruction(GATES["h"].qir, ["ptr %target"])}
  {module.instruction(_MEASURE_AND_RESET, ["ptr %target", outcome])}
  %outcome = {module.read_result(outcome)}
  %bit = zext i1 %outcome to i64
  %placed = shl i64 %bit, %place
  %all = or i64 %seen, %placed
  ret i64 %all
}}
"""
