"""What an estimate takes from the manifest, checked, and only if it describes the program."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import UnionType
from typing import Any

from layouts.pictures.svg import plural
from qasmgen.circuits.registry import CONSTRUCTIONS, construction_named
from qasmgen.emission.options import whole_number
from qasmgen.errors import QasmgenError

_Number = int | float


@dataclass(frozen=True, kw_only=True)
class Description:
    """An emitted program, as its manifest describes it.

    `lookup_width` is None for a construction that takes none, and `shots` for a program that
    recovers nothing.
    """

    title: str
    gains_from_lanes: bool
    lookup_width: int | None
    flat: bool
    registers: dict[str, list[int]]
    schedule: dict[str, int]
    shots: int | None
    classical: dict[str, Any] | None
    assumed_edge: float | None
    assumptions: list[str]


def describe(manifest: Mapping[str, Any], path: Path | str = "the manifest") -> Description:
    """Read a manifest, or raise a QasmgenError that says what is wrong with the one at `path`."""
    try:
        return _described(manifest)
    except QasmgenError as error:
        raise QasmgenError(f"{path} is damaged: {error}", "emit it again") from error


def _described(manifest: Mapping[str, Any]) -> Description:
    options, registers = _field(manifest, "options", dict), _field(manifest, "registers", dict)
    name = _field(options, "construction", str)
    construction = construction_named(name) if name in CONSTRUCTIONS else None
    recovery = _field(manifest, "recovery", dict | None)
    classical = _field(manifest, "classical", dict | None)
    plan = _optional(manifest, "plan", dict) or {}
    edge = _optional(plan, "assumed_edge", _Number)
    title = _title(manifest, options)
    width = None
    if construction and construction.takes_lookup_width:
        # Older manifests give the width only if the user did. Their default was 5 n.
        width = _optional(manifest, "lookup_width", int) or _optional(options, "lookup_width", int)
        width = width or 5 * manifest["parameters"]["n"]
    return Description(
        title=title,
        gains_from_lanes=construction is not None and construction.gains_from_lanes,
        lookup_width=width,
        flat=_field(options, "form", str) == "flat",
        registers={
            name: [whole_number("a qubit", qubit, 0) for qubit in _field(registers, name, list)]
            for name in registers
        },
        schedule={
            name: _count(_field(manifest, "schedule", dict), name, 1)
            for name in ("colours", "max_degree", "lanes", "widest_class", "steps")
        },
        shots=_count(recovery, "shots", 1) if recovery else None,
        classical=_classical(classical) if classical else None,
        assumed_edge=None if edge is None else float(edge),
        assumptions=[*map(str, _field(manifest, "assumptions", list))],
    )


def _title(manifest: Mapping[str, Any], options: Mapping[str, Any]) -> str:
    part, given = _field(options, "part", str), _field(manifest, "parameters", dict)
    what = _field(options, "task", str) if part == "full" else part
    sizes = [f"{name}={_count(given, name, 0)}" for name in ("n", "k", "ell", "m")]
    if _field(manifest, "rounds", int | None) is not None:
        sizes.append(plural(_count(manifest, "rounds", 0), "round", "rounds"))
    return f"{what}, {options['construction']} construction: {', '.join(sizes)}"


def _classical(outlook: Mapping[str, Any]) -> dict[str, Any]:
    if _field(outlook, "smallest_ell", int | None) is not None:
        _field(outlook, "smallest_ell_flops", _Number)
    _count(outlook, "ell", 0)
    _field(outlook, "paper_flops", _Number)
    _optional(outlook, "ell_flops", _Number)
    return dict(outlook)


def _field(record: Mapping[str, Any], key: str, kind: type | UnionType) -> Any:
    if key not in record:
        raise QasmgenError(f"it lacks {key!r}")
    if not isinstance(record[key], kind):
        raise QasmgenError(f"its {key!r} cannot be {record[key]!r:.40}")
    return record[key]


def _optional(record: Mapping[str, Any], key: str, kind: type | UnionType) -> Any:
    return None if record.get(key) is None else _field(record, key, kind)


def _count(record: Mapping[str, Any], key: str, least: int) -> int:
    return whole_number(key, _field(record, key, int), least)
