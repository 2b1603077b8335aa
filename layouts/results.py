"""What an estimate returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from layouts.errors import LayoutError
from layouts.machine.grid import Floorplan, Tile

if TYPE_CHECKING:
    from layouts.surgery.piece import Piece
    from layouts.surgery.schedule import Clock, Schedule
    from layouts.surgery.site import Site


@dataclass(frozen=True, kw_only=True)
class Route:
    """One operation's hold on patches and corridor tiles.

    Attributes:
        kind: What it is for, such as "ccz delivery" or "turn".
        start: Its first step.
        end: The step at which its tiles are free again.
        patches: Each qubit with the edge used: "X", "Z", "Y" for both or "" for neither.
        tiles: Its corridor tiles.
        factory: The index in the floorplan of the factory that feeds it, if one does.
        links: Each patch's tile, with the corridor tile that it is joined to.
    """

    kind: str
    start: float
    end: float
    patches: tuple[tuple[int, str], ...]
    tiles: frozenset[Tile]
    factory: int | None
    links: tuple[tuple[Tile, Tile], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Point:
    """One machine that runs the workload within the error budget.

    Attributes:
        physical_qubits: All of them, the sum of `qubits_by_use`.
        runtime_s: The time of one run, and the sum of each `time_by_...`.
        distance: The code distance of the hot tiles.
        factories: The number of magic-state factories.
        error: The chance that the run fails, the sum of `error_by_source`.
        limit: `bottleneck`, with "routing" for all but "factories" and "reaction".
        factory_utilisation: The share of the time for which the factories work.
        routed_share: The share of the time that was routed, and that no sample stands for.
        routed_operations: The number of routes that were found.
        qubits_by_use: For "data", "routing", "factories" and "cold storage".
        error_by_source: For "logical", "distillation", "synthesis" and "cold storage".
        time_by_component: By the segments' names, or their parts.
        time_by_work: For "clifford" and "non_clifford", by their shares of the routes.
        time_by_cause: For "surgery", which is the serial depth, and for what "reaction",
            "factories", "congestion" and "cold storage" add to it.
        bottleneck: The largest cause, or "factories" if they are busy and waited for.
        protocol: The name of the factories' protocol.
        cold_qubits: The most logical qubits that are in cold storage at once.
        inner_factories: How many of the factories stand inside the machine, not on its rim.
        sampling_error: The relative standard error of `runtime_s`, from the workload's strata.
    """

    physical_qubits: int
    runtime_s: float
    distance: int
    factories: int
    error: float
    limit: str
    factory_utilisation: float = field(repr=False)
    routed_share: float = field(repr=False)
    routed_operations: int = field(repr=False)
    qubits_by_use: Mapping[str, int] = field(repr=False)
    error_by_source: Mapping[str, float] = field(repr=False)
    time_by_component: Mapping[str, float] = field(repr=False)
    time_by_work: Mapping[str, float] = field(repr=False)
    time_by_cause: Mapping[str, float] = field(repr=False)
    bottleneck: str = field(default="", repr=False)
    protocol: str = field(default="", repr=False)
    cold_qubits: int = field(default=0, repr=False)
    inner_factories: int = field(default=0, repr=False)
    sampling_error: float = field(default=0.0, repr=False)


@dataclass(frozen=True, kw_only=True)
class Estimate(Point):
    """The recommended point, with its floorplan and the frontier that it lies on.

    The serial layout is a formula, and has no floorplan, no routes and no sensitivity.

    Attributes:
        frontier: The machines found that no other beats on both qubits and time, smallest first.
        assumptions: What the figures rest on, with sentences for a report under "notes".
        floorplan: Where everything is while `routes` run.
        routes: The schedule of the heaviest piece, or of its first 200 steps.
        routed_component: The name of that piece's segment.
        sensitivity: By field of `Hardware`, the machine if that assumption is twice as bad, and
            under "no_cold_storage" the one without. Each entry has a "description", and
            "physical_qubits", "runtime_s" and their "volume_ratio" to this machine's.
    """

    frontier: tuple[Point, ...] = field(repr=False)
    assumptions: Mapping[str, Any] = field(repr=False)
    floorplan: Floorplan | None = field(repr=False)
    routes: tuple[Route, ...] = field(repr=False)
    routed_component: str = field(repr=False)
    sensitivity: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    _pieces: Mapping[str, tuple[Piece, Site, Clock]] = field(
        default_factory=dict, repr=False, compare=False
    )

    def schedule_of(self, component: str) -> Schedule:
        """Route the piece in which a component spends the most time, on this machine.

        Args:
            component: A key of `time_by_component`.

        Returns:
            The schedule, with its site and its clock.

        Raises:
            LayoutError: If there is no such component, or the layout is the serial one.
        """
        from layouts.surgery.schedule import route

        if self.floorplan is None:
            raise LayoutError("the serial layout has no schedule; use layout='routed'")
        if component not in self._pieces:
            known = ", ".join(self.time_by_component)
            raise LayoutError(f"there is no component {component!r}; use {known}")
        return route(*self._pieces[component])

    @property
    def layer(self) -> tuple[Route, ...]:
        """The routes in use when most patches are at work, a factory counting for three."""
        changes = []
        for route in self.routes:
            if route.tiles:
                worth = len(route.patches) + 3 * (route.factory is not None)
                changes += [(route.start, worth), (route.end, -worth)]
        load, peak, moment = 0, 0, 0.0
        for time, change in sorted(changes):
            load += change
            if load > peak:
                peak, moment = load, time
        return tuple(r for r in self.routes if r.tiles and r.start <= moment < r.end)

    def layers(self, count: int = 8) -> dict[int, tuple[Route, ...]]:
        """List the routes in use round the busiest step.

        Args:
            count: The number of steps in a row.

        Returns:
            The routes, by step.
        """
        busiest = int(max((route.start for route in self.layer), default=0))
        end = math.ceil(max((route.end for route in self.routes if route.tiles), default=0))
        first = max(min(busiest - count // 2, end - count), 0)
        return {
            step: tuple(r for r in self.routes if r.tiles and r.start <= step < r.end)
            for step in range(first, min(first + count, end))
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything but the geometry, ready for `json.dumps`."""
        recommended = Point(**{name: getattr(self, name) for name in Point.__dataclass_fields__})
        return {
            **asdict(recommended),
            "frontier": [asdict(point) for point in self.frontier],
            "assumptions": dict(self.assumptions),
            "sensitivity": {name: dict(entry) for name, entry in self.sensitivity.items()},
        }
