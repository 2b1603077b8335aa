"""`qasmgen.verify`."""

import os
from collections.abc import Callable
from pathlib import Path

from qasmgen import folder
from qasmgen.emission.options import whole_number
from qasmgen.verification.checks.assembly import check_assembly
from qasmgen.verification.checks.counts import check_counts
from qasmgen.verification.checks.files import check_hashes, check_same_program
from qasmgen.verification.checks.flat import check_flat_part
from qasmgen.verification.checks.inverses import check_inverses
from qasmgen.verification.checks.phases import check_fixed_point, check_polynomial
from qasmgen.verification.checks.rotations import check_rotations, with_rotations
from qasmgen.verification.checks.superpositions import check_superpositions
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.dialects import dialect_of
from qasmgen.verification.emitted import Emitted, load_emitted
from qasmgen.verification.manifest import validate_manifest
from qasmgen.verification.report import Checklist, Report

MAX_SAMPLES = 1 << 20


def verify(
    directory: str | os.PathLike[str],
    *,
    seed: int = 0,
    samples: int = 1024,
    progress: Callable[[str], None] = lambda step: None,
) -> Report:
    """Check the files of an emitted folder against its instance and its manifest.

    Args:
        directory: A folder that `emit` wrote, in this release or an earlier one.
        seed: Fixes the samples and the measurement outcomes.
        samples: How many basis states go through the clause encoding, and how many through the
            Kikuchi step. It is rounded up to a multiple of 1024.
        progress: Hears the name of each check as it starts.

    Returns:
        The checks that ran, and what was left unchecked. A mismatch is reported there, not raised.

    Raises:
        QasmgenError: The folder has no readable manifest, or an argument is out of range.

    >>> import tempfile, qasmgen
    >>> with tempfile.TemporaryDirectory() as out:
    ...     _ = qasmgen.emit(out, n=8, m=20, part="block-encoding")
    ...     verify(out).passed
    True
    """
    seed, samples = whole_number("seed", seed, 0), whole_number("samples", samples, 1, MAX_SAMPLES)
    path, checklist = Path(directory), Checklist(progress)
    manifest = folder.open_folder(path)
    checklist.check("hashes", lambda: check_hashes(path, manifest))
    loaded: list[tuple[Emitted, Dialect]] = []

    def load() -> str:
        validate_manifest(manifest)
        emitted = load_emitted(path, manifest, seed=seed, samples=samples)
        loaded.append((emitted, dialect_of(emitted)))
        return "program.ll is bounded and stays in range; instance.tns has the manifest's sizes"

    if checklist.check("reading", load):
        emitted, dialect = loaded[0]
        checklist.check("same program", lambda: check_same_program(emitted))
        checklist.check("counts", lambda: check_counts(emitted))
        check_meaning(emitted, dialect, checklist)
    else:
        checklist.unchecked.append("Everything else, as the files could not be read.")
    return checklist.report()


def check_meaning(written: Emitted, dialect: Dialect, checklist: Checklist) -> None:
    """The checks of what the program does."""
    emitted, whole = written, written.has_guide and written.has_matrix
    if emitted.rotation_error and not emitted.flat:
        if not checklist.check("rotations", lambda: check_rotations(written)):
            checklist.unchecked.append("What the gates do, as the rotations are wrong.")
            return
        emitted = with_rotations(written)
    if whole and emitted.rotation_error and emitted.flat:
        checklist.unchecked.append("The phases: a flat program does not mark off its sequences.")
    elif whole:
        checklist.check("polynomial", lambda: check_polynomial(emitted, written))
        checklist.check("fixed point", lambda: check_fixed_point(emitted))
    if not emitted.flat:
        dialect.check_clauses(emitted, dialect, checklist)
        checklist.check("superpositions", lambda: check_superpositions(emitted, dialect))
        checklist.check("assembly", lambda: check_assembly(emitted, dialect))
        checklist.check("inverses", lambda: check_inverses(written, dialect))
    elif whole or emitted.split:
        checklist.unchecked.append(
            "What the gates do: a flat program has no subroutines or tables to check. Verify "
            "the structured form, or a flat part without --split."
        )
    else:
        checklist.check("simulation", lambda: check_flat_part(emitted))
    checklist.unchecked += [*emitted.unchecked, *_beyond_reach(emitted, dialect)]


def _beyond_reach(emitted: Emitted, dialect: Dialect) -> list[str]:
    lines = ["Depths: the files do not say which gates run side by side."]
    if not emitted.flat:
        lines.append("A run of the whole program, and inputs that were not sampled.")
    if emitted.has_guide:
        lines.append("The plan's estimates: merge success rates, the overlap, the spectral edges.")
    if emitted.has_guide and emitted.has_matrix:
        edge = emitted.manifest["plan"].get("assumed_edge")
        if edge is not None:
            lines.append(
                f"That random signs stay under --edge {edge}. It is the user's assumption."
            )
    if emitted.has_matrix:
        lines += dialect.matrix_unchecked
    return lines
