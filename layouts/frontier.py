"""The estimate: a frontier of machines, and one recommended point on it."""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager

from layouts.assumptions import assumptions_of
from layouts.errors import LayoutError, NoMachineFits, require_integer, require_number
from layouts.hardware.budget import FACTORY_KINDS, MIN_BUDGET, Budget
from layouts.hardware.device import Hardware
from layouts.hardware.yoked import Fit, fit_for
from layouts.machine.goal import Goal
from layouts.machine.routed_grid import RoutedGrid
from layouts.machine.search import MAX_FACTORIES, routed_points, serial_points, undominated
from layouts.results import Estimate
from layouts.workload import Workload, sampled_counts

_MOST_UNDERSAMPLED = 10


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Routing makes millions of tuples and no cycles, and looking for cycles adds a third."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def estimate(
    workload: Workload,
    hardware: Hardware | None = None,
    *,
    budget: float = 0.01,
    factories: int | None = None,
    layout: str = "routed",
    routing_effort: int = 4000,
    factory_kind: str = "best",
    cold_storage: bool = True,
    max_qubits: float | None = None,
    max_runtime_s: float | None = None,
    sensitivity: bool = True,
) -> Estimate:
    """Lay out a workload so that the whole run fails with probability at most `budget`.

    The recommended point has the least qubits x time; `factories` asks for one point instead.
    `layout` is "routed", or "serial" for one data block as in Microsoft's estimator.
    `routing_effort` is how many joint measurements to route for each point.
    `factory_kind` is "best", "cultivation" or "distillation".

    >>> result = estimate(Workload.from_counts(100, toffolis=1e8))
    >>> result.distance, result.error < 0.01, result.frontier[0].bottleneck
    (27, True, 'factories')
    """
    hardware = Hardware() if hardware is None else hardware
    if not isinstance(workload, Workload) or not isinstance(hardware, Hardware):
        raise LayoutError("estimate takes a layouts.Workload, then optionally a layouts.Hardware")
    require_number("budget", budget, positive=True)
    if not MIN_BUDGET <= budget < 1:
        raise LayoutError(f"budget is a probability, from {MIN_BUDGET:g} to below 1, not {budget}")
    require_integer("routing_effort", routing_effort, 1, 10**9)
    if layout not in ("routed", "serial"):
        raise LayoutError(f"layout must be 'routed' or 'serial', not {layout!r}")
    if factory_kind not in FACTORY_KINDS:
        raise LayoutError(f"factory_kind must be one of {FACTORY_KINDS}, not {factory_kind!r}")
    if not isinstance(cold_storage, bool):
        raise LayoutError(f"cold_storage must be True or False, not {cold_storage!r}")
    limits = {"max_qubits": max_qubits, "max_runtime_s": max_runtime_s}
    for name, value in limits.items():
        if value is not None:
            require_number(name, value, positive=True)
    goal = Goal(max_qubits or math.inf, max_runtime_s or math.inf)
    _require_consistent(workload)
    counts = workload.counts
    limit = Budget(float(budget), counts, hardware, factory_kind)
    limit.require_feasible()
    magic = bool(counts.toffolis or counts.t_gates or counts.rotations)
    if factories is not None:
        require_integer("factories", factories, int(magic), MAX_FACTORIES)
    fixed = None if factories is None and magic else int(factories or 0)

    fit = fit_for(hardware) if cold_storage and layout == "routed" else None
    if layout == "routed":
        usable = fit if isinstance(fit, Fit) else None
        priced = routed_points(workload, limit, usable, fixed, int(routing_effort))
    else:
        priced = serial_points(workload, limit, fixed)
    frontier = undominated(p for p, _ in priced if p.distance <= hardware.max_distance)
    if not frontier:
        needed = min(point.distance for point, _ in priced)
        raise LayoutError(
            f"the error budget of {budget:g} cannot be met at distance {hardware.max_distance} or "
            f"below. It would be met by max_distance = {needed}, or a lower error rate"
        )
    best = min(frontier, key=lambda point: goal.rank(point.physical_qubits, point.runtime_s))
    if goal.excess(best.physical_qubits, best.runtime_s) > 1:
        asked = " and ".join(f"{name} = {value:g}" for name, value in limits.items() if value)
        raise NoMachineFits(
            f"no machine has {asked}. The nearest takes {best.physical_qubits:,} qubits for "
            f"{best.runtime_s:.3g} seconds",
            best,
        )
    model = next(model for point, model in priced if point is best)
    plan, routes, shown = model.drawing(best) if isinstance(model, RoutedGrid) else (None, (), "")
    effort = int(routing_effort) if layout == "routed" else None
    assumptions = assumptions_of(workload, limit, model.allocations[best.factories], effort)
    assumptions["notes"] += [fit] if isinstance(fit, str) else []
    return Estimate(
        **vars(best),
        frontier=frontier,
        assumptions=assumptions,
        floorplan=plan,
        routes=routes,
        routed_component=shown,
    )


def _require_consistent(workload: Workload) -> None:
    sampled = sampled_counts(workload.segments)
    for name in ("toffolis", "t_gates", "rotations"):
        if getattr(sampled, name) and not getattr(workload.counts, name):
            raise LayoutError(f"the segments have {name} but the totals have none; give the total")
    stood_for, total = (c.toffolis + c.t_gates + c.rotations for c in (sampled, workload.counts))
    if total > _MOST_UNDERSAMPLED * stood_for > 0:
        raise LayoutError(
            f"the totals have {total:.3g} non-Clifford gates, but the segments stand for only "
            f"{stood_for:.3g}; raise their repeats until they stand for the whole program"
        )
