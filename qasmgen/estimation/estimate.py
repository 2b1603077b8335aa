"""`qasmgen.estimate`, and the same for a program held in memory."""

import inspect
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import layouts
from layouts.pictures.charts import load_matplotlib
from qasmgen import folder
from qasmgen.emission.background import in_background
from qasmgen.emission.options import check_keywords
from qasmgen.errors import QasmgenError
from qasmgen.estimation import output, subject
from qasmgen.estimation.pricing import price
from qasmgen.estimation.result import Result
from qasmgen.estimation.settings import Settings, checked_settings

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qasmgen.emission.build import Build


def estimate(
    directory: "str | os.PathLike[str] | QuantumCircuit",
    *,
    out: str | os.PathLike[str] | None = None,
    error_rate: float | None = None,
    budget: float = 0.01,
    hardware: layouts.Hardware | str | os.PathLike[str] = "superconducting",
    cycle_time_s: float | None = None,
    reaction_time_s: float | None = None,
    factory: str = "best",
    cold_storage: bool = True,
    routing_effort: int | None = None,
    compare_lanes: bool | None = None,
    max_qubits: float | None = None,
    max_runtime_s: float | None = None,
    only: str | None = None,
    progress: Callable[[str], None] = lambda step: None,
) -> Result:
    """Price a program on a surface code, and return what is written to estimate.json.

    Args:
        directory: An emitted folder, any OpenQASM or QIR file, or a Qiskit circuit.
        out: Where estimate.json, floorplan.svg and report.html go. By default that is the folder
            itself, or NAME_estimate beside a file. For a circuit, nothing is written without it.
        error_rate: The physical error rate, in place of the hardware's.
        budget: The chance that one run may fail.
        hardware: For the floorplan: a preset's name, a TOML file or a `layouts.Hardware`.
        cycle_time_s: The seconds in a code cycle, in place of the hardware's.
        reaction_time_s: The seconds from a measurement to a decision on it, likewise.
        factory: How the floorplan makes magic states: by "cultivation", by "distillation", or by
            the "best" of them.
        cold_storage: Whether the floorplan may pack idle qubits into dense storage.
        routing_effort: How many operations are routed for each machine that the search tries. The
            machines that are reported are routed in full.
        compare_lanes: Whether to price the instance on one lane and at full width too. By default
            that is done for a construction that gains from lanes.
        max_qubits: Ask for the quickest machine of at most so many physical qubits, and not for
            the one with the least qubits x time.
        max_runtime_s: Ask for the smallest machine that takes at most so many seconds. With both
            limits, the answer is the quickest within both.
        only: Run one estimator, "floorplan" or "microsoft".
        progress: Hears the name of each long step.

    Returns:
        The content of estimate.json. An estimator that is not run, or that has no figure for the
        program, is None there, with any cause under "failures". A notebook shows the result as a
        table and a floorplan.

    Raises:
        QasmgenError: The program cannot be read, an option is out of range, neither estimator
            gives a figure, or no machine is within the limits. Earlier files then stay as they
            were.

    >>> import tempfile, qasmgen
    >>> with tempfile.TemporaryDirectory() as out:
    ...     manifest = qasmgen.emit(out, n=8, m=20, part="guiding-state")
    ...     estimate(out)["microsoft"]["toffoli"] == manifest["counts"]["toffoli"]
    True
    """
    settings = checked_settings(
        error_rate=error_rate,
        budget=budget,
        hardware=hardware,
        cycle_time_s=cycle_time_s,
        reaction_time_s=reaction_time_s,
        factory=factory,
        cold_storage=cold_storage,
        routing_effort=routing_effort,
        compare_lanes=compare_lanes,
        max_qubits=max_qubits,
        max_runtime_s=max_runtime_s,
        only=only,
    )
    if subject.is_circuit(directory):
        return _estimate_circuit(directory, out, settings, progress)
    if not isinstance(directory, str | os.PathLike):
        given = type(directory).__name__
        raise QasmgenError(
            f"estimate takes a folder, a file or a Qiskit circuit, not an object of type {given}",
            "for a circuit from qasmgen.build, call its own estimate()",
        )
    source = Path(directory)
    lone, target = output.is_lone_file(source), output.folder_for(source, out)
    manifest = None if lone else folder.open_folder(source)
    in_place = not lone and target.is_dir() and target.samefile(source)
    output.check_output(target, emitted=in_place)

    progress(f"Reading {source.name if lone else 'program.ll'}")
    loaded = in_background(load_matplotlib)  # LLVM leaves Python free while it reads
    try:
        program = read_subject(source, manifest)
    finally:
        with suppress(Exception):  # the first chart will say what is wrong
            loaded()
    result = price(program, settings, progress)
    progress("Writing the report")
    _write(result, target, manifest if in_place else None, output.link_to_program(source, target))
    return result


def _estimate_circuit(
    circuit: "QuantumCircuit",
    out: str | os.PathLike[str] | None,
    settings: Settings,
    progress: Callable[[str], None],
) -> Result:
    if out is not None:
        output.check_output(Path(out), emitted=False)
    result = price(subject.from_circuit(circuit), settings, progress)
    if out is not None:
        _write(result, Path(out), None, None)
    return result


def _write(
    result: Result, target: Path, manifest: dict[str, Any] | None, program_page: str | None
) -> None:
    if result["floorplan"] is None and (target / "floorplan.svg").exists():
        result["notes"].append("floorplan.svg is left from an earlier estimate")
    files = result.files(program_page=program_page)
    target.mkdir(parents=True, exist_ok=True)
    folder.write_estimate(target, files, manifest)


def read_subject(source: Path, manifest: Mapping[str, Any] | None = None) -> subject.Subject:
    """The program in a file or an emitted folder. `manifest` is the folder's, if it is in hand."""
    if output.is_lone_file(source):
        return subject.from_file(source)
    return subject.from_folder(source, manifest or folder.open_folder(source))


def settings_for(**options: Any) -> Settings:
    """Check some keywords of `estimate`, and give the others its defaults.

    Raises:
        QasmgenError: A value is out of range.
        TypeError: A keyword is unknown.
    """
    names = inspect.signature(checked_settings).parameters
    check_keywords(options, names)
    public = inspect.signature(estimate).parameters
    return checked_settings(**{name: public[name].default for name in names} | options)


def estimate_qir(
    qir: str | bytes,
    manifest: Mapping[str, Any],
    *,
    rebuild: "Callable[..., Build] | None" = None,
    progress: Callable[[str], None] = lambda step: None,
    **options: Any,
) -> Result:
    """Price a program that has just been built, and write nothing.

    It starts from the QIR, so its figures are those of the folder that the program would make.
    `options` are the keywords of `estimate`. `rebuild` builds the same instance with some options
    changed. Without it, lanes are not compared and no other lookup width is tried.
    """
    settings = settings_for(**options)
    return price(subject.from_qir(qir, manifest, rebuild), settings, progress)
