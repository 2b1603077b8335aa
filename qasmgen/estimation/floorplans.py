"""A program on our own floorplan: as it was emitted, and on other lanes or lookup widths."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import layouts
from qasmgen.emission.background import in_background
from qasmgen.errors import QasmgenError
from qasmgen.estimation import wording
from qasmgen.estimation.errors import NoMachine, NothingToPrice
from qasmgen.estimation.settings import Settings
from qasmgen.estimation.subject import Subject
from qasmgen.estimation.workload import program_workload, workload_of

if TYPE_CHECKING:
    from qasmgen.emission.build import Build

Progress = Callable[[str], None]

_NARROWEST_LOOKUP = 8
# A width is priced only if its counts leave a chance: if the nearest machine, scaled by the logical
# qubits and the gates and then shrunk by this factor, would be within the limits.
_HOPE = 0.5
_SIZES = ("qubits", "non_clifford")


def start(
    subject: Subject, settings: Settings, progress: Progress
) -> Callable[[], layouts.Estimate]:
    """Start to price the program. The result waits for its figure, with the sensitivity."""
    result = in_background(lambda: _priced(workload_of(subject), settings, sensitivity=True))

    def wait() -> layouts.Estimate:
        progress("Routing the floorplan")
        try:
            return result()
        except layouts.NoMachineFits as error:
            advice = _width_advice(subject, settings, error.nearest, progress)
            raise NoMachine(_none_fits(settings, error.nearest), advice) from error

    return wait


def other_lanes(subject: Subject, settings: Settings) -> list[int]:
    """One lane and full width, if lanes are to be compared and it was not emitted so."""
    about, asked = subject.about, settings.compare_lanes
    if about is None or subject.rebuild is None:
        return []
    if not (about.gains_from_lanes if asked is None else asked):
        return []
    return sorted({1, about.schedule["widest_class"]} - {about.schedule["lanes"]})


def on_lanes(subject: Subject, settings: Settings, lanes: int) -> layouts.Estimate:
    """The figure for the same instance on another number of lanes."""
    assert subject.rebuild
    try:
        return _priced(_workload(subject.rebuild(lanes=lanes)), settings)
    except layouts.NoMachineFits as error:
        raise NoMachine(_none_fits(settings, error.nearest)) from error


def _workload(built: "Build") -> layouts.Workload:
    return program_workload(built.program, built.counted.tally, registers={}, flat=built.flat)


def _priced(
    workload: layouts.Workload, settings: Settings, *, sensitivity: bool = False
) -> layouts.Estimate:
    if not workload.segments:
        raise NothingToPrice("the program has no gates but Paulis, which take no time")
    effort = {"routing_effort": settings.routing_effort} if settings.routing_effort else {}
    return layouts.estimate(
        workload,
        settings.hardware,
        budget=settings.budget,
        factory_kind=settings.factory,
        cold_storage=settings.cold_storage,
        max_qubits=settings.max_qubits,
        max_runtime_s=settings.max_runtime_s,
        sensitivity=sensitivity,
        **effort,  # type: ignore[arg-type]
    )


def _none_fits(settings: Settings, nearest: layouts.Point) -> str:
    return wording.none_fits(settings, nearest.physical_qubits, nearest.runtime_s)


def _width_advice(
    subject: Subject, settings: Settings, nearest: layouts.Point, progress: Progress
) -> str | None:
    """A lookup width with which a machine fits, if pricing it shows one."""
    counts = subject.counted.counts
    for width, built in _other_widths(subject, settings, nearest):
        ratios = {key: built.counted.counts[key] / counts[key] for key in _SIZES if counts[key]}
        qubits = _HOPE * nearest.physical_qubits * ratios["qubits"]
        runtime = _HOPE * nearest.runtime_s * ratios.get("non_clifford", 1)
        if qubits > (settings.max_qubits or qubits) or runtime > (
            settings.max_runtime_s or runtime
        ):
            continue
        progress(f"Trying a lookup width of {width}")
        try:
            found = _priced(_workload(built), settings)
        except layouts.LayoutError:
            continue
        machine = wording.exact_machine(found.physical_qubits, found.runtime_s)
        return f"emit the program with --lookup-width {width}, and one of {machine} fits"
    return None


def _other_widths(
    subject: Subject, settings: Settings, nearest: layouts.Point
) -> Iterator[tuple[int, "Build"]]:
    """Halve the width while that saves qubits, or else double it while that saves gates."""
    width = subject.about.lookup_width if subject.about else None
    if width is None or subject.rebuild is None:
        return
    too_large = settings.max_qubits is not None and nearest.physical_qubits > settings.max_qubits
    saved = "qubits" if too_large else "non_clifford"
    best = subject.counted.counts[saved]
    while width >= 2 * _NARROWEST_LOOKUP or not too_large:
        width = width // 2 if too_large else 2 * width
        try:
            built = subject.rebuild(lookup_width=width)
        except QasmgenError:  # the instance was edited, or the width is past its limit
            return
        if built.counted.counts[saved] >= best:
            return
        best = built.counted.counts[saved]
        yield width, built
