"""The content of each file of an output folder."""

from collections.abc import Callable, Mapping
from typing import Any

from qasmgen.backends.qasm import writer as qasm
from qasmgen.backends.qir import writer as qir
from qasmgen.emission.background import in_background
from qasmgen.emission.build import Build
from qasmgen.emission.sizes import check_flat_gates
from qasmgen.exports.files import exported_files
from qasmgen.folder import Content
from qasmgen.formatting import counted, size_text
from qasmgen.instances.writing import tns_bytes
from qasmgen.ir.unrolling import flatten

# The QASM, the QIR text and its bitcode together, as measured on both constructions.
_BYTES_PER_FLAT_GATE = 142


def folder_files(
    built: Build, manifest: Callable[[], Mapping[str, Any]], progress: Callable[[str], None]
) -> dict[str, Content]:
    """Everything but the manifest, by name. `manifest` is called while LLVM makes the bitcode."""
    program = built.program
    if built.flat:
        gates = flat_gates(built.counted.counts)
        size = size_text(gates * _BYTES_PER_FLAT_GATE)
        progress(f"Writing about {size}, as the flat form lists all {counted(gates, 'gate')}")
        operations = flatten(program)
        text = qir.flat_qir(program, operations)
    else:
        progress("Counting gates, and writing the files")
        text = qir.structured_qir(program)
    bitcode = in_background(lambda: qir.bitcode(text))
    manifest()
    files: dict[str, Content]
    if built.flat:
        files = {"program.qasm": qasm.flat_qasm(program, operations)}
    else:
        files = {
            "program.qasm": qasm.structured_qasm(program, built.counted),
            qasm.TABLES_FILE: "".join(qasm.tables_include(program)),
        }
    others: dict[str, Content] = {
        "instance.tns": tns_bytes(built.problem.instance),
        **_exports(built),
    }
    return files | {"program.ll": text, "program.bc": bitcode(), **others}


def _exports(built: Build) -> dict[str, str]:
    clauses = built.matrix_instance if built.encoding else built.guiding_instance
    follows_colouring = built.encoding or built.options.circuits.gains_from_lanes
    schedule = built.schedule if follows_colouring else None
    return exported_files(built.counted, flat=built.flat, schedule=schedule, clauses=clauses)


def qasm_text(built: Build) -> str:
    """`program.qasm`, with the tables in place of the line that includes them."""
    program = built.program
    if built.flat:
        return qasm.flat_qasm(program, flatten(program))
    tables = "".join(qasm.tables_include(program))
    return qasm.structured_qasm(program, built.counted).replace(
        f'include "{qasm.TABLES_FILE}";\n', tables, 1
    )


def qir_text(built: Build) -> str:
    """The content of `program.ll`."""
    program = built.program
    return qir.flat_qir(program, flatten(program)) if built.flat else qir.structured_qir(program)


def flat_gates(counts: Mapping[str, int]) -> int:
    """The length of the flat form, which must be within its limit."""
    gates = sum(counts[kind] for kind in ("toffoli", "t", "rotations", "measurements", "clifford"))
    check_flat_gates(gates)
    return gates
