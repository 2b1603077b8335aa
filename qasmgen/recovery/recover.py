"""`qasmgen.recover`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qasmgen import folder
from qasmgen.classical.agreement import clauses_needed, free_variables
from qasmgen.classical.boosting import satisfied_clauses
from qasmgen.classical.voting import assignment_from_votes
from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted
from qasmgen.instances.instance import Instance
from qasmgen.instances.reading import read_instance
from qasmgen.plan.voting import pairs, settings_for
from qasmgen.recovery.layout import ShotLayout, in_program_order
from qasmgen.recovery.shots import read_shots, shots_from


@dataclass(frozen=True, eq=False, kw_only=True)
class Recovery:
    """`satisfied` of the `clauses` fit `assignment`; chance stays under `satisfied_threshold`.

    `votes` is the measured voting matrix, with 0 for a pair that no accepted shot measured.
    A `sign` of -1 says that the vector is planted with every sign negated: then `satisfied` counts
    the clauses that it violates.
    """

    assignment: NDArray[np.int8]
    votes: NDArray[np.float64]
    shots: int
    accepted: int
    clauses: int
    satisfied: int
    satisfied_threshold: int
    notes: tuple[str, ...]
    sign: int = 1


def recover(
    directory: str | os.PathLike[str],
    shots: str | os.PathLike[str] | Iterable[Iterable[object]] | Mapping[Any, int],
    *,
    bit_order: Literal["program", "qiskit"] | None = None,
) -> Recovery:
    """Find the planted vector, up to sign, from shots of a program.

    Args:
        directory: A folder that was emitted with task="recover".
        shots: A file of shots, a list of shots, or a mapping from shots to their counts.
        bit_order: "qiskit" if a shot's first bit is written last, and otherwise "program". By
            default the shots show which they are.

    Returns:
        The `assignment`, the number of clauses that it satisfies, and the votes that gave it.

    Raises:
        QasmgenError: The folder has no recovery program, the shots do not fit it, or no shot was
            accepted.
    """
    directory = Path(directory)
    manifest = folder.open_folder(directory)
    if "setting" not in manifest["registers"]:
        raise QasmgenError(f"{directory} has no recovery program; emit one with --task recover")
    instance = read_instance(folder.instance_file(directory, manifest)).instance
    n = instance.n
    layout = ShotLayout(
        n=n, ell=manifest["parameters"]["ell"], setting_bits=len(manifest["registers"]["setting"])
    )
    if isinstance(shots, str | os.PathLike):
        given = read_shots(Path(shots), layout.width)
    else:
        given = shots_from(shots, layout.width)
    bits, notes = in_program_order(given, layout, bit_order)
    total = int(given.counts.sum())

    settings, passed = layout.settings(bits), layout.accepted(bits)
    kept = passed & (settings < settings_for(n))
    if not kept.any():
        raise QasmgenError("; ".join([_none_accepted(total, manifest, instance), *notes]))
    votes = voting_matrix(settings[kept], layout.seats(bits)[kept], given.counts[kept])
    # Votes estimate z[i] z[j] at either end of the spectrum, so the clauses decide the sign.
    candidates = {1: instance} if instance.modes else {1: instance, -1: instance.negated()}
    fits = []
    for sign, signed in candidates.items():
        assignment = assignment_from_votes(signed, votes)
        fits.append((satisfied_clauses(signed, assignment), sign, assignment))
    satisfied, sign, assignment = max(fits, key=lambda fit: fit[:2])

    impossible = int(given.counts[passed & ~kept].sum())
    if impossible:
        notes.append(
            f"dropped {counted(impossible, 'shot')} with a setting that the program never draws"
        )
    missed = settings_for(n) - len(np.unique(settings[kept]))
    if missed:
        verb = "has" if missed == 1 else "have"
        notes.append(f"{missed} of the {settings_for(n)} settings {verb} no accepted shot")
    if instance.modes:
        notes.append("recovery is proved only for symmetric tensors")
    free = free_variables(n=n, k=instance.k, asymmetric=instance.modes is not None)
    return Recovery(
        assignment=assignment,
        votes=votes,
        shots=total,
        accepted=int(given.counts[kept].sum()),
        clauses=instance.m,
        satisfied=satisfied,
        satisfied_threshold=clauses_needed(m=instance.m, free_variables=free),
        notes=tuple(notes),
        sign=sign,
    )


def _none_accepted(shots: int, manifest: Mapping[str, Any], instance: Instance) -> str:
    start = "the one shot was not" if shots == 1 else f"none of the {shots:,} shots was"
    causes = "the instance looks random, or the program needs more --rounds"
    # A shifted threshold passes only the top of the spectrum. In 0.1.0 all were shifted.
    if manifest["plan"]["polynomial"].get("shifted", True) and not instance.modes:
        causes += ", or the signs are negated and it must be emitted with --negate"
    return f"{start} accepted: {causes}"


def voting_matrix(
    settings: NDArray[np.int64], seats: NDArray[np.int8], counts: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The mean of (XX + YY) / 2 for each pair: XX where the pair's ZZ is -1, and otherwise 0."""
    n = seats.shape[1]
    votes = np.zeros((n, n))
    for setting in np.unique(settings).tolist():
        outcomes, weights = seats[settings == setting], counts[settings == setting]
        xx, zz, first, second = np.array(pairs(n, setting)).T
        votes[first, second] = (
            weights @ ((1 - 2 * outcomes[:, xx]) * outcomes[:, zz]) / weights.sum()
        )
    return votes + votes.T
