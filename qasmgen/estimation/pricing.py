"""Run the estimators on a program. One that fails leaves the other's figure standing."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import layouts
from qasmgen import __version__
from qasmgen.errors import QasmgenError
from qasmgen.estimation.result import Result
from qasmgen.estimation.settings import Settings
from qasmgen.estimation.sizes import UNNAMED
from qasmgen.estimation.subject import Subject
from qasmgen.estimation.wording import STAGE_NAMES
from qasmgen.estimation.workload import program_workload, workload_of
from qasmgen.ir.costs import by_component, gate_counts

FORMAT_VERSION = 1
# Another width means colouring every clause again, and building the program again.
_MOST_CLAUSES_TO_COMPARE = 100_000
# A route takes longer to find on a larger machine, so past `_WIDE` qubits fewer are routed.
_EFFORT, _LEAST_EFFORT, _WIDE = 4000, 1000, 2000

Progress = Callable[[str], None]


def price(subject: Subject, settings: Settings, progress: Progress) -> Result:
    """Raises QasmgenError only if no estimator gives a figure."""
    counted, about, notes = subject.counted, subject.about, list(subject.notes)
    failures: dict[str, str] = {}
    ours = theirs = None
    if "floorplan" in settings.stages:
        progress("Routing the floorplan")
        with _recorded(failures, "floorplan"):
            ours = _lay_out(workload_of(subject), settings)
    if "microsoft" in settings.stages:
        progress("Running Microsoft's estimator")
        with _recorded(failures, "microsoft"):
            theirs = _microsoft(subject, settings)
    causes = [f"{STAGE_NAMES[stage]} gives no figure: {cause}" for stage, cause in failures.items()]
    if ours is None and theirs is None:
        raise QasmgenError("; and ".join(causes))
    notes += causes

    by_lanes = {about.schedule["lanes"]: ours} if about and ours else {}
    if by_lanes:
        left_out: dict[str, str] = {}
        with _recorded(left_out, "lanes"):
            by_lanes.update(_other_widths(subject, settings, progress))
        notes += [f"the comparison of lanes is left out: {cause}" for cause in left_out.values()]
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
        "counts": counted.counts,
        "components": {
            component or UNNAMED: gate_counts(tally, flat=False)
            for component, tally in by_component(counted.tally).items()
        },
        **figures,
        "lanes": [{"lanes": lanes, **each.to_dict()} for lanes, each in by_lanes.items()],
        "recovery": _recovery(about.shots, figures) if about and about.shots else None,
        "classical": about.classical if about else None,
    }
    return Result(record, about=about, floorplan=ours)


@contextmanager
def _recorded(failures: dict[str, str], stage: str) -> Iterator[None]:
    """Whatever stops a stage, short of an interrupt, becomes its entry in `failures`."""
    try:
        yield
    except (QasmgenError, layouts.LayoutError) as error:
        failures[stage] = str(error)
    except MemoryError:
        failures[stage] = "it ran out of memory"
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in qdk's Rust is no Exception
        failures[stage] = f"it stopped on {type(error).__name__}: {error}"


def _lay_out(workload: layouts.Workload, settings: Settings) -> layouts.Estimate:
    if not workload.segments:
        raise QasmgenError("the program has no gates but Paulis, which take no time")
    usual = max(min(_EFFORT, _EFFORT * _WIDE // workload.qubits), _LEAST_EFFORT)
    return layouts.estimate(
        workload,
        settings.hardware,
        budget=settings.budget,
        routing_effort=settings.routing_effort or usual,
        factory_kind=settings.factory,
        cold_storage=settings.cold_storage,
    )


def _microsoft(subject: Subject, settings: Settings) -> dict[str, Any]:
    from qasmgen.estimation import microsoft  # qdk takes a second to import

    return microsoft.estimate(
        subject.counted,
        rate=settings.hardware.error_rate,
        budget=settings.budget,
        flat_qir=subject.flat_qir,
    )


def _other_widths(
    subject: Subject, settings: Settings, progress: Progress
) -> Iterator[tuple[int, layouts.Estimate]]:
    """The same instance on one lane and at full width, where it was not emitted so."""
    about, asked = subject.about, settings.compare_lanes
    if about is None or subject.on_lanes is None or asked is False:
        return
    if about.construction == "lean" and not asked:  # its lookups are serial on any number of lanes
        return
    for lanes in sorted({1, about.schedule["widest_class"]} - {about.schedule["lanes"]}):
        if about.clauses > _MOST_CLAUSES_TO_COMPARE and not asked:
            raise QasmgenError(
                f"it is slow past {_MOST_CLAUSES_TO_COMPARE:,} clauses; --compare-lanes asks for it"
            )
        progress(f"Routing the same instance on {lanes} lane{'s' * (lanes > 1)}")
        built = subject.on_lanes(lanes)
        program = built.program
        workload = program_workload(program, built.counted.tally, registers={}, flat=built.flat)
        yield lanes, _lay_out(workload, settings)


def _recovery(shots: int, figures: Mapping[str, Any]) -> dict[str, Any]:
    totals = {
        f"{stage}_runtime_s": shots * figure["runtime_s"] if figure else None
        for stage, figure in figures.items()
    }
    return {"shots": shots, **totals}
