"""What is to be priced: a counted program, and what else is known of it."""

import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from layouts.collector import collector_paused
from qasmgen import folder
from qasmgen.emission.background import in_background
from qasmgen.errors import QasmgenError
from qasmgen.estimation.description import Description, describe
from qasmgen.frontends.loaded import LoadedProgram
from qasmgen.frontends.notes import Notes
from qasmgen.frontends.qir.printing import screen
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.ir import Program
from qasmgen.ir.counted import CountedProgram

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qasmgen.emission.build import Build

_PROGRAM, _BITCODE, _INSTANCE = "program.ll", "program.bc", "instance.tns"
# Files that users edit, each with the file from which its program is read.
_OTHER_FORMS = {"program.qasm": "program.qasm", "tables.inc": "program.qasm", _BITCODE: _BITCODE}


@dataclass(frozen=True, kw_only=True)
class Subject:
    """`about` is there only if a manifest describes this very program.

    `flat_qir` is the program for Microsoft's stock reader, if it has no loops. `rebuild` builds
    the same instance with the options that it is given changed.
    """

    counted: CountedProgram
    title: str
    registers: Mapping[str, Sequence[int]] = field(default_factory=dict)
    about: Description | None = None
    notes: tuple[str, ...] = ()
    flat_qir: str | bytes | None = None
    rebuild: "Callable[..., Build] | None" = None


def from_qir(
    qir: str | bytes, manifest: Mapping[str, Any], rebuild: "Callable[..., Build] | None"
) -> Subject:
    """A program that has just been built, with its manifest."""
    counted = CountedProgram(read_qir(qir, check=False))
    return _described(counted, describe(manifest), qir, rebuild)


def from_file(path: Path) -> Subject:
    """Anybody's OpenQASM or QIR, with no manifest."""
    from qasmgen.frontends.loading import load_program

    with collector_paused():
        return _loaded(load_program(path), path.name)


def is_circuit(source: object) -> bool:
    """Whether this is a Qiskit circuit. If Qiskit has not been imported, it cannot be."""
    return "qiskit" in sys.modules and isinstance(source, sys.modules["qiskit"].QuantumCircuit)


def from_circuit(circuit: "QuantumCircuit") -> Subject:
    """Anybody's Qiskit circuit."""
    from qasmgen.frontends.circuit.reader import read_circuit

    with collector_paused():
        return _loaded(read_circuit(circuit, Notes()), circuit.name)


def _loaded(loaded: LoadedProgram, title: str) -> Subject:
    registers = loaded.registers if len(loaded.registers) > 1 else {}
    counted = CountedProgram(loaded.program)
    return Subject(counted=counted, title=title, registers=registers, notes=loaded.notes)


def from_folder(directory: Path, manifest: Mapping[str, Any]) -> Subject:
    """An emitted folder's program.ll, alone if the manifest no longer describes it."""
    reading = in_background(partial(_read_program, directory, manifest))
    about = describe(manifest, directory / folder.MANIFEST)
    source, changed, counted = reading()
    if _PROGRAM in changed or not _agrees(counted, manifest, about):
        note = (
            f"{_PROGRAM} does not match manifest.json, so one of them was edited. This estimate is "
            f"of {_PROGRAM} alone, with nothing from the manifest and no comparison of lanes"
        )
        return Subject(counted=counted, title=f"an edited {_PROGRAM}", notes=(note,))
    qir: str | bytes | None = None
    if about.flat:  # the stock reader is far quicker on bitcode
        qir = source.decode() if _BITCODE in changed else (directory / _BITCODE).read_bytes()
    found = _described(counted, about, qir, partial(_rebuilt, directory, manifest, changed))
    notes = [
        f"{name} was edited, and this estimate is of {_PROGRAM}. To price the edit, run "
        f"`qasmgen estimate {shlex.quote(str(directory / start))}`"
        for name, start in _OTHER_FORMS.items()
        if name in changed and (directory / name).is_file()
    ]
    return replace(found, notes=(*found.notes, *notes))


def _read_program(
    directory: Path, manifest: Mapping[str, Any]
) -> tuple[bytes, list[str], CountedProgram]:
    """program.ll, the names of the files that were edited, and the program."""
    path = directory / _PROGRAM
    if not path.is_file():
        raise QasmgenError(f"{path} is missing; emit the folder again")
    source, changed = path.read_bytes(), folder.changed_files(directory, manifest)
    try:  # the slow check of every index is for files that are not as we wrote them
        if _PROGRAM in changed:
            screen(source)
        return source, changed, CountedProgram(read_qir(source, check=_PROGRAM in changed))
    except QasmgenError as error:
        raise QasmgenError(f"{path}: {error}; emit the folder again to restore it") from error


def _described(
    counted: CountedProgram,
    about: Description,
    qir: str | bytes | None,
    rebuild: "Callable[..., Build] | None",
) -> Subject:
    notes = []
    if about.assumed_edge is not None:
        notes.append(
            f"the spectrum of a random instance is assumed to stay under {about.assumed_edge:g} "
            "sqrt(d), where d is the Kikuchi degree. That edge is the user's assumption (--edge) "
            'and is not proved, so no chance of a false "planted" is claimed'
        )
    return Subject(
        counted=counted,
        notes=tuple(notes),
        title=about.title,
        registers=about.registers,
        about=about,
        flat_qir=qir if about.flat else None,
        rebuild=rebuild,
    )


def _rebuilt(
    directory: Path, manifest: Mapping[str, Any], changed: Sequence[str], **changes: Any
) -> "Build":
    if _INSTANCE in changed:
        raise QasmgenError(f"{_INSTANCE} is missing or was edited")
    from qasmgen.emission.build import rebuild

    built = rebuild(directory, manifest, **changes)
    if built.plan and built.plan.polynomial.degree != manifest.get("degree"):
        raise QasmgenError("this version of qasmgen plans the instance differently; emit it again")
    return built


def _agrees(counted: CountedProgram, manifest: Mapping[str, Any], about: Description) -> bool:
    listed = sorted(qubit for qubits in about.registers.values() for qubit in qubits)
    same_counts = all(manifest["counts"].get(name) == n for name, n in counted.counts.items())
    same_n = len(about.registers.get("state", ())) == manifest["parameters"]["n"]
    same_qubits = listed == list(range(counted.program.qubits))
    return same_counts and same_n and same_qubits and _same_rounds(counted.program, manifest)


def _same_rounds(program: Program, manifest: Mapping[str, Any]) -> bool:
    """The table of phases, where there is one, has an entry for each fixed-point round."""
    if not manifest.get("plan"):
        return manifest["rounds"] is None
    tabled = sum(len(table.entries) for table in program.tables if table.name == "START_PHASES")
    stages = manifest["plan"].get("amplification", {})
    plain = stages.get("boost_rounds", 0) * (2 * tabled + 1) + stages.get("idle_rounds", 0)
    return not tabled or manifest["rounds"] == tabled + plain
