"""Write a program as QIR: the adaptive profile with loops and tables, or the base profile flat."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import pyqir

from qasmgen.backends.qir.definitions import Definition
from qasmgen.backends.qir.module import (
    MEASURE,
    Module,
    discard_definition,
    pointer,
    qubit_table,
    table_definition,
    unand_definition,
)
from qasmgen.backends.text import angle_text
from qasmgen.ir import Program
from qasmgen.ir.gates import GATES
from qasmgen.ir.statements import Discard, walk
from qasmgen.ir.unrolling import Operation

# Past about these sizes, pyqir's slow parser costs more time than importing llvmlite does.
_MANY_CALLS, _LONG_TEXT = 5_000, 500_000
_BASE_FLAGS = (
    'i32 1, !"qir_major_version", i32 2',
    'i32 7, !"qir_minor_version", i32 1',
    'i32 1, !"dynamic_qubit_management", i1 false',
    'i32 1, !"dynamic_result_management", i1 false',
)
_ADAPTIVE_FLAGS = (
    'i32 5, !"int_computations", !{!"i64"}',
    'i32 5, !"float_computations", !{!"double"}',
    'i32 7, !"backwards_branching", i2 1',
    'i32 1, !"arrays", i1 true',
    'i32 1, !"ir_functions", i1 true',
)


def structured_qir(program: Program) -> str:
    """Write a program with its loops, subroutines and tables.

    Args:
        program: The program. Each measurement's result must follow from constants.

    Returns:
        The text of `program.ll`, in the adaptive profile.
    """
    module = Module(program)
    pieces = [piece for table in program.tables for piece in table_definition(program, table)]
    pieces += [qubit_table(program), unand_definition(module)]
    if any(isinstance(s, Discard) for each in program.subroutines for s in walk(each.body)):
        pieces.append(discard_definition(module))
    pieces += [Definition(module, subroutine).text() for subroutine in program.subroutines]
    # One more result than the program records: every un-AND and discard measures into it.
    flags = _BASE_FLAGS + _ADAPTIVE_FLAGS
    return module.text(pieces, "adaptive_profile", program.results + 1, flags)


def flat_qir(program: Program, operations: Sequence[Operation]) -> str:
    """Write a program as a list of gates.

    Args:
        program: Gives the numbers of qubits and results, and the opening comment.
        operations: The unrolled program. Its measurements are moved to the end.

    Returns:
        The text of `program.ll`, in the base profile.
    """
    module = Module(program)

    @cache
    def line(operation: Operation) -> str:
        name, ids, argument = operation
        arguments = [pointer(qubit) for qubit in ids]
        if name == "measure":
            arguments.append(pointer(int(argument or 0)))
        elif argument is not None:
            arguments.insert(0, f"double {angle_text(argument)}")
        instruction = MEASURE if name == "measure" else GATES[name].qir
        return f"  {module.instruction(instruction, arguments)}\n"

    pieces = [
        f"\ndefine i64 @main() #0 {{\nentry:\n  {module.initialize()}\n  br label %body\nbody:\n",
        *(line(operation) for operation in operations if operation.name != "measure"),
        "  br label %measurements\nmeasurements:\n",
        *(line(operation) for operation in operations if operation.name == "measure"),
        "  br label %output\noutput:\n",
        *(f"  {instruction}\n" for instruction in module.record_output()),
        "  ret i64 0\n}\n",
    ]
    return module.text(pieces, "base_profile", program.results, _BASE_FLAGS)


def bitcode(text: str) -> bytes:
    """Parse and verify QIR with LLVM.

    Args:
        text: The text of `program.ll`.

    Returns:
        The content of `program.bc`.

    Raises:
        ValueError: LLVM rejects the text.
    """
    module = _parsed(text)
    fault = module.verify()
    if fault is not None:
        raise ValueError(f"LLVM rejects the QIR: {fault}")
    return module.bitcode


def _parsed(text: str) -> pyqir.Module:
    """pyqir parses an instruction 40 times slower than llvmlite, so long programs go through that.

    The bitcode that we write is pyqir's either way, since its LLVM is what QIR tools can read.
    """
    if len(text) > _LONG_TEXT or text.count(" call ") > _MANY_CALLS:
        from llvmlite import binding

        with suppress(ValueError):  # llvmlite's LLVM may be too new for pyqir's reader
            parsed = binding.parse_assembly(text, binding.create_context()).as_bitcode()
            return pyqir.Module.from_bitcode(pyqir.Context(), parsed, "program")
    return pyqir.Module.from_ir(pyqir.Context(), text, "program")
