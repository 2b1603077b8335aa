"""Run an emitted program: every gate if that is quick, and otherwise each attempt once."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen import folder
from qasmgen.emission.options import whole_number
from qasmgen.errors import QasmgenError
from qasmgen.execution import memory
from qasmgen.execution.one_attempt import successful_part
from qasmgen.instances.instance import Instance
from qasmgen.instances.writing import tns_bytes
from qasmgen.ir import Program
from qasmgen.simulation.gates import SimulationError
from qasmgen.simulation.simulator import Simulator
from qasmgen.simulation.state import OutOfMemoryError, State, bytes_per_term
from qasmgen.verification.dialects import dialect_of
from qasmgen.verification.emitted import load_emitted, read_program
from qasmgen.verification.manifest import validate_manifest
from qasmgen.verification.report import Checklist
from qasmgen.verification.verify import check_meaning

MAX_SHOTS = 1_000_000
# Basis states times calls of the block encoding, up to which every gate is run: about a minute.
_QUICK = 250_000_000
# Calls and loop iterations: far more than any program has whose state fits in memory.
_MAX_STEPS = 10**10
# Far more of those than a program has for each Clifford gate that its manifest states.
_STEPS_PER_GATE = 20
# The checks of `verify` that concern the plan's promises, on which the result does not rest.
_NOT_NEEDED = "polynomial", "fixed point"
_SECONDS_BETWEEN_REPORTS = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class RunResult:
    """What a simulation of the whole program found.

    Attributes:
        acceptance: The chance that the program answers "planted", from its amplitudes.
        planned_acceptance: What the plan expects for a planted instance.
        shots: A row of bits for each shot, with the verdict first. `qasmgen.recover` reads them.
        basis_states: The most that the state held at once.
        every_gate: True if every gate was run. Otherwise each amplified attempt was run once, and
            a rejected shot is all 0.
        notes: What else the user should know.
    """

    acceptance: float
    planned_acceptance: float
    shots: NDArray[np.int8]
    basis_states: int
    every_gate: bool
    notes: tuple[str, ...]


def run_folder(
    directory: Path,
    *,
    shots: int = 0,
    seed: int = 0,
    progress: Callable[[str], None] = lambda step: None,
) -> RunResult:
    """Simulate a folder's program.ll. `Circuit.run` describes the arguments."""
    manifest = folder.open_folder(directory)
    _check_request(manifest, shots, seed)
    return _run(directory, manifest, shots, seed, progress)


def run_in_memory(
    qir: Callable[[], str],
    manifest: dict[str, Any],
    instance: Instance,
    *,
    shots: int,
    seed: int,
    progress: Callable[[str], None],
) -> RunResult:
    """The same for a circuit that has no folder. Its QIR is made only if it can be run."""
    manifest = json.loads(folder.json_text(manifest | {"files": {}}))
    _check_request(manifest, shots, seed)
    with TemporaryDirectory() as name:
        Path(name, "program.ll").write_text(qir(), encoding="utf-8")
        Path(name, "instance.tns").write_bytes(tns_bytes(instance))
        return _run(Path(name), manifest, shots, seed, progress)


def _check_request(manifest: dict[str, Any], shots: int, seed: int) -> None:
    whole_number("shots", shots, 0, MAX_SHOTS)
    whole_number("seed", seed, 0)
    validate_manifest(manifest)
    if manifest["options"]["part"] != "full":
        raise QasmgenError(
            f"this is only the {manifest['options']['part']} part, which gives no verdict",
            "emit the whole program, without --part",
        )
    given, state = manifest["parameters"], manifest["registers"].get("state", ())
    if not given["ell"] <= given["n"] == len(state):
        raise QasmgenError(
            f"in {folder.MANIFEST}, n={given['n']} and ell={given['ell']} do not fit the "
            f"{len(state)} qubits of the register state",
            "emit it again",
        )
    memory.require_room(manifest, memory.allowed_bytes())


def _run(
    directory: Path,
    manifest: dict[str, Any],
    shots: int,
    seed: int,
    progress: Callable[[str], None],
) -> RunResult:
    progress("Reading program.ll")
    program, notes = read_program(directory)[1], []
    if "program.ll" in folder.changed_files(directory, manifest):
        notes.append(
            "program.ll has changed since it was emitted, so the plan may not fit it, and the "
            "chance may depend on the outcomes that --seed draws"
        )
    outcomes, draws = np.random.default_rng(int(seed)).spawn(2)
    allowed, report = memory.allowed_bytes(), _reporter(progress)
    steps = min(_MAX_STEPS, _STEPS_PER_GATE * manifest["counts"]["clifford"])

    def simulator(max_bytes: int) -> Simulator:
        return Simulator(program, outcomes, max_bytes=max_bytes, max_steps=steps, progress=report)

    state, every_gate = None, True
    try:
        quick_terms = _QUICK // ((2 * manifest["rounds"] + 1) * manifest["degree"])
        if manifest["options"]["form"] == "flat":
            state = _every_gate(simulator(allowed))
        elif memory.projector_terms(manifest) <= quick_terms:
            # How far failed branches spread is hard to predict, so it is tried.
            with suppress(OutOfMemoryError):
                quick_bytes = quick_terms * bytes_per_term(program.qubits)
                state = _every_gate(simulator(min(allowed, quick_bytes)))
        if state is None:
            _require_verified(directory, manifest, progress)
            state, every_gate = successful_part(simulator(allowed), _failure(manifest)), False
            state.merge()
    except OutOfMemoryError as error:
        limit = f"{memory.size_text(allowed)}, which is half of the free memory"
        raise QasmgenError(f"the run stopped at {limit}: {error}", memory.SMALL) from error
    except SimulationError as error:
        raise QasmgenError(f"program.ll cannot be run: {error}", "emit it again") from error

    chances = abs(state.amplitudes) ** 2
    if every_gate:
        notes += _notes_on_measurements(state, manifest)
        chances /= chances.sum()
    measured = _measured(program, state)
    return RunResult(
        acceptance=min(1.0, float(chances[state.batch[measured[0]]].sum())),
        planned_acceptance=manifest["plan"]["expected_acceptance"],
        shots=_draw(state, measured, chances, int(shots), draws, whole=every_gate),
        basis_states=state.most_terms,
        every_gate=every_gate,
        notes=tuple(notes),
    )


def _every_gate(simulator: Simulator) -> State:
    state = simulator.zero()
    simulator.run(simulator.program.main, state)
    state.merge()
    if not state.batch.size:
        raise SimulationError("it measures away qubits that are still in superposition")
    return state


def _failure(manifest: dict[str, Any]) -> list[int]:
    outputs = "state", "verdict", "setting", "work"
    return [q for name, ids in manifest["registers"].items() if name not in outputs for q in ids]


def _require_verified(
    directory: Path, manifest: dict[str, Any], progress: Callable[[str], None]
) -> None:
    progress("Verifying the inverses and reflections, as running every gate would take too long")
    emitted = load_emitted(directory, manifest, seed=0, samples=1024)
    checklist = Checklist(lambda step: None)
    check_meaning(emitted, dialect_of(emitted), checklist)
    for check in checklist.checks:
        if not check.passed and check.name not in _NOT_NEEDED:
            raise QasmgenError(
                "a program of this size is run only if it verifies, and it fails the check "
                f'"{check.name}": {check.detail}',
                "emit it again",
            )


def _notes_on_measurements(state: State, manifest: dict[str, Any]) -> list[str]:
    """The weight stays 1 as long as each outcome that was drawn had the chance 1/2.

    A false un-AND may keep the weight, and still leave signs that depend on its outcome.
    """
    # A Clifford+T sequence leaks a little into the qubit that it turns, which an un-AND then finds.
    leak = (manifest["options"].get("rotation_error") or 0) * manifest["counts"]["t"]
    false_unand = state.batch.false_unand is not None and not leak
    if abs(state.weight() - 1) <= 1e-6 + leak and not false_unand:
        return []
    return [
        "the program measures qubits that it has not finished with, so its result depends on the "
        "outcomes that --seed draws; `qasmgen verify` may say where"
    ]


def _measured(program: Program, state: State) -> list[int]:
    """The qubit of each result."""
    if not program.results or sorted(state.measured) != list(range(program.results)):
        raise QasmgenError("program.ll does not measure each of its results", "emit it again")
    return [state.measured[slot] for slot in range(program.results)]


def _draw(
    state: State,
    measured: list[int],
    chances: NDArray[np.floating],
    shots: int,
    stream: np.random.Generator,
    *,
    whole: bool,
) -> NDArray[np.int8]:
    """Unless the state is `whole`, the chance that it lacks is that of rejected shots."""
    ends = np.cumsum(chances)
    terms = np.searchsorted(ends, stream.random(shots) * (ends[-1] if whole else 1), side="right")
    bits = np.column_stack([np.append(state.batch[qubit], False)[terms] for qubit in measured])
    if not whole:
        bits &= bits[:, :1]
    return bits.astype(np.int8)


def _reporter(progress: Callable[[str], None]) -> Callable[[str, float, int], None]:
    """Passes on the simulator's progress, in words, and not too often."""
    due = 0.0

    def report(name: str, share: float, terms: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            progress(f"Running {name}: {share:.0%}, on {terms:,} basis states")

    return report
