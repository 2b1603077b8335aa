"""The points of a sweep, and the row that each one gives."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from qasmgen.circuits.registry import construction_named
from qasmgen.emission.options import ProblemOptions, sorted_options
from qasmgen.errors import QasmgenError

if TYPE_CHECKING:
    from qasmgen.api import Circuit
    from qasmgen.estimation.settings import Settings

Row = dict[str, Any]

CIRCUIT_AXES = ("n", "k", "ell", "m", "rho", "construction", "edge", "lookup_width", "seed")
MACHINE_AXES = ("hardware", "error_rate")
AXES = CIRCUIT_AXES + MACHINE_AXES
MAX_POINTS = 10_000
_COUNTS = ("qubits", "non_clifford", "toffoli", "t", "rotations", "non_clifford_depth")
_COSTS = ("physical_qubits", "runtime_s")


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """One row to compute. `asked` has its value on each axis, None for the default.

    `keywords` are for `build`. `settings` are for the estimate, if there is to be one.
    """

    asked: dict[str, Any]
    keywords: dict[str, Any]
    settings: "Settings | None"

    @property
    def key(self) -> str:
        """Equal for points that give the same row."""
        return repr((self.asked, sorted(self.keywords.items()), self.settings))


def columns(*, estimate: bool) -> list[str]:
    """The columns of sweep.csv. New ones go last, for those who read it by position."""
    return [
        *("n", "k", "ell", "m", "rho", "construction", "edge"),
        *(MACHINE_AXES if estimate else ()),
        *("rounds", "degree", "acceptance", *_COUNTS),
        *(_COSTS if estimate else ()),
        *("classical_ell", "classical_flops", "notes", "error", "lookup_width", "seed"),
    ]


def all_points(
    axes: Mapping[str, Any], fixed: Mapping[str, Any], *, estimate: bool, budget: float | None
) -> list[SweepPoint]:
    """Every combination of the axes' values. A value that is wrong in itself is refused here."""
    lists = {name: _listed(name, axes[name]) for name in AXES}
    if not estimate and (budget is not None or any(lists[name] != [None] for name in MACHINE_AXES)):
        raise QasmgenError("--hardware, --error-rate and --budget need --estimate")
    if "instance" in fixed or "modes" in fixed or None in lists["n"]:
        raise QasmgenError("a sweep samples symmetric instances; give sizes, such as --n 60,80,100")
    size = 1
    for values in lists.values():
        size *= len(values)
    if size > MAX_POINTS:
        raise QasmgenError(f"{size:,} points are over the limit; sweep at most {MAX_POINTS:,}")

    machines = [
        (asked, _settings(asked, budget) if estimate else None)
        for asked in _combinations(lists, MACHINE_AXES)
    ]
    points = []
    for asked in _circuits(lists):
        wanted, options = sorted_options({**fixed, **asked})
        checked = vars(wanted) | vars(options)
        for machine, settings in machines:
            plain = {name: checked[name] for name in asked} | _plain(machine, settings)
            points.append(SweepPoint(asked=plain, keywords=checked, settings=settings))
    return list({point.key: point for point in points}.values())


def rows_for(points: Sequence[SweepPoint]) -> list[Row]:
    """Points that differ only in the machine, and follow one another, share one circuit."""
    from qasmgen.api import build

    rows, keywords = [], None
    circuit: Circuit | QasmgenError
    for point in points:
        if point.keywords != keywords:
            keywords = point.keywords
            try:
                circuit = build(**keywords)
            except QasmgenError as error:
                circuit = error
        row = dict.fromkeys(columns(estimate=point.settings is not None))
        row |= {name: value for name, value in point.asked.items() if name in row}
        if point.settings:
            row["error_rate"] = point.settings.hardware.error_rate
        if isinstance(circuit, QasmgenError):
            rows.append(row | {"notes": "", "error": str(circuit)})
        else:
            rows.append(row | _counted(circuit.manifest) | _priced(circuit, point.settings))
    return rows


def _counted(manifest: Mapping[str, Any]) -> Row:
    plan, classical = manifest["plan"] or {}, manifest["classical"] or {}
    return {
        **{name: manifest["parameters"][name] for name in ("n", "k", "ell", "m", "rho")},
        **{name: manifest[name] for name in ("rounds", "degree", "lookup_width")},
        **{name: manifest["counts"][name] for name in _COUNTS},
        "acceptance": plan.get("expected_acceptance"),
        "classical_ell": classical.get("smallest_ell"),
        "classical_flops": classical.get("smallest_ell_flops"),
        "notes": "; ".join(manifest["notes"]),
        "error": "",
    }


def _priced(circuit: "Circuit", settings: "Settings | None") -> Row:
    if settings is None:
        return {}
    from qasmgen.estimation.estimate import estimate_qir

    try:
        floorplan = estimate_qir(
            circuit.qir,
            circuit.manifest,
            hardware=settings.hardware,
            budget=settings.budget,
            only="floorplan",
        )["floorplan"]
    except QasmgenError as error:
        return {"error": f"built, but not priced: {error}"}
    return {name: floorplan[name] for name in _COSTS}


def _listed(name: str, given: Any) -> list[Any]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values:
        raise QasmgenError(f"the list for {name} is empty; give at least one value")
    return values


def _combinations(lists: Mapping[str, list[Any]], names: Sequence[str]) -> Iterator[dict[str, Any]]:
    for values in product(*(lists[name] for name in names)):
        yield dict(zip(names, values, strict=True))


def _circuits(lists: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """The keywords of each circuit. A width is for those constructions that have one, if any do."""
    have_width = [n for n in lists["construction"] if construction_named(n).takes_lookup_width]
    for asked in _combinations(lists, CIRCUIT_AXES):
        if have_width and asked["construction"] not in have_width:
            asked["lookup_width"] = None
        if asked["seed"] is None:
            asked["seed"] = ProblemOptions.seed
        yield asked


def _settings(machine: Mapping[str, Any], budget: float | None) -> "Settings":
    from qasmgen.estimation.estimate import settings_for

    given = {**machine, "budget": budget}
    return settings_for(**{name: value for name, value in given.items() if value is not None})


def _plain(machine: Mapping[str, Any], settings: "Settings | None") -> dict[str, Any]:
    """The machine as a text and a number."""
    given, rate = machine["hardware"], machine["error_rate"]
    return {
        "hardware": str(given or "superconducting") if settings else None,
        "error_rate": None if rate is None else float(rate),
    }
