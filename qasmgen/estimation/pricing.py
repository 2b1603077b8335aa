"""Run the estimators on a program. One that fails leaves the other's figure standing."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import layouts
from qasmgen import __version__
from qasmgen.emission.background import in_background
from qasmgen.errors import QasmgenError
from qasmgen.estimation import floorplans, wording
from qasmgen.estimation.beside import start_microsoft
from qasmgen.estimation.errors import NoMachine, NothingToPrice
from qasmgen.estimation.floorplans import Progress
from qasmgen.estimation.result import Result
from qasmgen.estimation.settings import Settings
from qasmgen.estimation.sizes import UNNAMED
from qasmgen.estimation.subject import Subject
from qasmgen.formatting import counted
from qasmgen.ir.costs import by_component, gate_counts

FORMAT_VERSION = 1
# What means that an estimator has no figure for a program. Anything else is a bug, and is raised.
_NO_FIGURE = (QasmgenError, layouts.LayoutError, MemoryError)


def price(subject: Subject, settings: Settings, progress: Progress) -> Result:
    """Raises QasmgenError if no estimator gives a figure, or no machine is within the limits."""
    about, notes = subject.about, list(subject.notes)
    errors: dict[str, Exception] = {}
    ours = theirs = None
    routed, compared = None, {}
    microsoft = start_microsoft(subject, settings)
    if "floorplan" in settings.stages:  # The router leaves Python free, so these run side by side.
        routed = floorplans.start(subject, settings, progress)
        compared = {
            lanes: in_background(partial(floorplans.on_lanes, subject, settings, lanes))
            for lanes in floorplans.other_lanes(subject, settings)
        }
    if "microsoft" in settings.stages:
        progress("Running Microsoft's estimator")
        try:
            theirs = microsoft()
        except _NO_FIGURE as error:
            errors["microsoft"] = error
    try:
        ours = routed() if routed else None
    except NoMachine:
        raise
    except _NO_FIGURE as error:
        errors["floorplan"] = error
    failures = {stage: _cause(error) for stage, error in sorted(errors.items())}
    names = wording.STAGE_NAMES
    causes = [f"{names[stage]} gives no figure: {cause}" for stage, cause in failures.items()]
    free = all(isinstance(error, NothingToPrice) for error in errors.values())
    if ours is None and theirs is None and not free:
        raise QasmgenError("; and ".join(causes))
    notes += causes
    if theirs and settings.goal.excess(theirs["physical_qubits"], theirs["runtime_s"]) > 1:
        if ours is None:
            raise NoMachine(
                wording.none_fits(settings, theirs["physical_qubits"], theirs["runtime_s"])
            )
        notes.append(
            "Microsoft's estimator has no machine within the limits, and gives its nearest"
        )

    by_lanes = {about.schedule["lanes"]: ours} if about and ours else {}
    for lanes, on_lanes in compared.items() if ours else ():
        progress(f"Routing the same instance on {counted(lanes, 'lane')}")
        try:
            by_lanes[lanes] = on_lanes()
        except _NO_FIGURE as error:
            notes.append(
                f"the comparison with {counted(lanes, 'lane')} is left out: {_cause(error)}"
            )
    by_lanes = dict(sorted(by_lanes.items(), reverse=True))

    figures = {"floorplan": ours.to_dict() if ours else None, "microsoft": theirs}
    record = {
        "format_version": FORMAT_VERSION,
        "generator": f"qasmgen {__version__}",
        "program": subject.title,
        "matches_manifest": about is not None,
        "notes": notes,
        "failures": failures,
        "assumed_edge": about.assumed_edge if about else None,
        "budget": settings.budget,
        "limits": {"max_qubits": settings.max_qubits, "max_runtime_s": settings.max_runtime_s},
        "counts": subject.counted.counts,
        "components": {
            component or UNNAMED: gate_counts(tally, flat=False)
            for component, tally in by_component(subject.counted.tally).items()
        },
        **figures,
        "lanes": [{"lanes": lanes, **each.to_dict()} for lanes, each in by_lanes.items()],
        "recovery": _recovery(about.shots, figures) if about and about.shots else None,
        "classical": about.classical if about else None,
    }
    return Result(record, about=about, floorplan=ours)


def _cause(error: Exception) -> str:
    return "it ran out of memory" if isinstance(error, MemoryError) else str(error)


def _recovery(shots: int, figures: Mapping[str, Any]) -> dict[str, Any]:
    totals = {
        f"{stage}_runtime_s": shots * figure["runtime_s"] if figure else None
        for stage, figure in figures.items()
    }
    return {"shots": shots, **totals}
