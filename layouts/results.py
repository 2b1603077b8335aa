"""What an estimate returns."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from layouts.machine.grid import Floorplan, Tile


@dataclass(frozen=True, kw_only=True)
class Route:
    """One operation's hold on patches and corridor tiles, from step `start` to step `end`.

    `patches` pairs each qubit with the edge used: "X", "Z", "Y" for both or "" for neither.
    `factory` is the index in the floorplan of the factory that feeds it, if one does.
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

    `limit` is "factories", "routing" or "reaction". Each `time_by_...` is in seconds and sums to
    `runtime_s`, as `error_by_source` sums to `error` and `qubits_by_use` to `physical_qubits`.
    `routed_share` is the part of the runtime that was measured by routing, not extrapolated.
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

    `routes` is the schedule of the heaviest routed segment, of the component `routed_component`.
    The serial layout is a formula, and has no floorplan and no routes.
    """

    frontier: tuple[Point, ...] = field(repr=False)
    assumptions: Mapping[str, Any] = field(repr=False)
    floorplan: Floorplan | None = field(repr=False)
    routes: tuple[Route, ...] = field(repr=False)
    routed_component: str = field(repr=False)
    sensitivity: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)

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
        """The routes in use at `count` steps in a row, round the busiest one, by step."""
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
