"""The estimate: a frontier of machines, and one recommended point on it."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from layouts.assumptions import assumptions_of
from layouts.collector import collector_paused
from layouts.errors import LayoutError, NoMachineFits, require_integer, require_number
from layouts.hardware.budget import FACTORY_KINDS, MIN_BUDGET, Budget
from layouts.hardware.device import Hardware
from layouts.hardware.yoked import Fit, fit_for
from layouts.machine.core import MAX_FACTORIES
from layouts.machine.costing import Costing
from layouts.machine.drawing import drawing_of, heaviest_pieces
from layouts.machine.goal import Goal
from layouts.machine.lowered import LoweredWorkload
from layouts.machine.routed import Workshop
from layouts.machine.search import MachineSearch
from layouts.machine.serial_block import SerialBlock
from layouts.results import Estimate, Point
from layouts.sensitivity import sensitivity_of
from layouts.threads import side_by_side
from layouts.workload import Workload, sampled_counts

_MOST_UNDERSAMPLED = 10  # the totals over what the segments stand for


@collector_paused()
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
    """Find a surface-code machine that runs a workload within an error budget.

    Args:
        workload: The logical program.
        hardware: The physical machine. The default is `Hardware()`.
        budget: The greatest chance that the whole run fails.
        factories: Price this number of them, and give a frontier of one point.
        layout: "routed", or "serial" for one data block as in Microsoft's estimator.
        routing_effort: About how many joint measurements the search routes on each machine that it
            tries. The machines that it reports are routed whole, whatever this is.
        factory_kind: "best", "cultivation" or "distillation".
        cold_storage: Whether idle qubits may wait in yoked surface codes.
        max_qubits: Ask for the quickest machine with at most so many physical qubits.
        max_runtime_s: Ask for a machine that takes at most so long: the smallest, unless
            `max_qubits` is given too.
        sensitivity: Whether to price the routed machine again under worse assumptions.

    Returns:
        The machine that was asked for, or else the one with the least qubits x time, with its
        floorplan and the frontier of others.

    Raises:
        NoMachineFits: If no machine is within `max_qubits` and `max_runtime_s`.
        LayoutError: If an argument is not allowed, or the budget cannot be met.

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
    for name, flag in (("cold_storage", cold_storage), ("sensitivity", sensitivity)):
        if not isinstance(flag, bool):
            raise LayoutError(f"{name} must be True or False, not {flag!r}")
    for name, value in (("max_qubits", max_qubits), ("max_runtime_s", max_runtime_s)):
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
        factories = int(factories)
    if layout == "serial":
        return _serial_estimate(workload, limit, goal, factories if magic else factories or 0)
    return _routed_estimate(
        workload,
        limit,
        goal,
        factories,
        effort=int(routing_effort),
        fit=fit_for(hardware) if cold_storage else None,
        sensitivity=sensitivity,
    )


def _serial_estimate(
    workload: Workload, budget: Budget, goal: Goal, factories: int | None
) -> Estimate:
    block = SerialBlock(workload, budget)
    priced = block.explore(goal) if factories is None else [block.priced(factories, goal)]
    points = [point for point, _ in priced]
    best, frontier = _choose(points, points, budget, goal)
    return Estimate(
        **vars(points[best]),
        frontier=frontier if factories is None else (points[best],),
        assumptions=assumptions_of(workload, budget, priced[best][1], None),
        floorplan=None,
        routes=(),
        routed_component="",
    )


def _routed_estimate(
    workload: Workload,
    budget: Budget,
    goal: Goal,
    factories: int | None,
    *,
    effort: int,
    fit: Fit | str | None,
    sensitivity: bool,
) -> Estimate:
    """`fit` is that of cold storage, or a note on why there is none."""
    lowered = LoweredWorkload(workload)
    budget = replace(budget, counts=lowered.counts)
    budget.require_feasible()
    costing = Costing(budget, fit if isinstance(fit, Fit) else None)
    search = MachineSearch(Workshop(lowered, costing, effort))
    priced = search.best(Goal(), factories)
    if factories is None:
        priced += search.frontier
    asked = search.best(goal, factories) if goal.is_limited else priced[:2]
    if all(goal.excess(option.qubits, option.runtime_s) > 1 for _, option in priced + asked):
        priced += [each for extreme in goal.extremes for each in search.best(extreme, factories)]
    unasked, all_hot = len(priced), asked[-1]
    priced += asked if goal.is_limited else []
    points = [machine.point(option.allocation) for machine, option in priced]
    best, frontier = _choose(points, points[:unasked], budget, goal)
    machine, option = priced[best]

    assumptions = assumptions_of(workload, budget, option.allocation, effort)
    if isinstance(fit, str):
        assumptions["notes"].append(fit)
    last_steps: list[Callable[[], Any]] = [
        lambda: drawing_of(machine, option.allocation, costing),
        lambda: sensitivity_of(priced[best], all_hot.option, costing, goal) if sensitivity else {},
    ]
    (floorplan, routes, shown), sensitivities = side_by_side(operator.call, last_steps)
    return Estimate(
        **vars(points[best]),
        frontier=frontier if factories is None else (points[best],),
        assumptions=assumptions,
        floorplan=floorplan,
        routes=routes,
        routed_component=shown,
        sensitivity=sensitivities,
        _pieces=heaviest_pieces(machine, option.allocation, costing),
    )


def _choose(
    points: Sequence[Point], unasked: Sequence[Point], budget: Budget, goal: Goal
) -> tuple[int, tuple[Point, ...]]:
    """The index of the wanted point, and the frontier.

    If none fits, the nearest is named from the `unasked` points, which the search finds whatever
    the goal. So asking for that one works.
    """
    most = budget.hardware.max_distance
    allowed = [point for point in points if point.distance <= most]
    if not allowed:
        needed = min(point.distance for point in points)
        raise LayoutError(
            f"the error budget of {budget.total:g} cannot be met at distance {most} or below. "
            f"It would be met by max_distance = {needed}, or a lower error rate"
        )

    def rank(point: Point) -> tuple[float, ...]:
        return goal.rank(point.physical_qubits, point.runtime_s)

    frontier = _undominated(allowed)
    best = min(frontier, key=rank)
    if goal.excess(best.physical_qubits, best.runtime_s) > 1:
        nearest = min((p for p in unasked if p.distance <= most), key=rank, default=best)
        asked = {"max_qubits": goal.max_qubits, "max_runtime_s": goal.max_runtime_s}
        limits = [f"{name} = {value:g}" for name, value in asked.items() if value < math.inf]
        raise NoMachineFits(
            f"no machine was found with {' and '.join(limits)}. The nearest takes "
            f"{nearest.physical_qubits:,} qubits for {nearest.runtime_s:.3g} seconds",
            nearest,
        )
    return points.index(best), frontier


def _undominated(points: Iterable[Point]) -> tuple[Point, ...]:
    """The points that no other beats on both qubits and time, smallest first."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda p: (p.physical_qubits, p.runtime_s)):
        if not kept or point.runtime_s < kept[-1].runtime_s * (1 - 1e-9):
            kept.append(point)
    return tuple(kept)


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
