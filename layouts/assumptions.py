"""What an estimate rests on, as figures and as sentences for a report."""

from dataclasses import asdict
from typing import Any

from layouts.hardware.budget import Allocation, Budget
from layouts.hardware.cultivation import CAVEAT
from layouts.surgery.recipes import RECIPES, Joint
from layouts.surgery.scheduler import TURN_STEPS
from layouts.surgery.stores import BARE_STORE_DEPTH, FULL_STORE_DEPTH, LOADINGS, STORE_WIDTH
from layouts.workload import Workload, sampled_counts

_SOURCES = {
    "distillation": "Litinski 2019 (arXiv:1905.06903)",
    "cultivation": "Gidney, Shutty and Jones 2024 (arXiv:2409.17595), as tabulated in qdk.qre",
}


def assumptions_of(
    workload: Workload, budget: Budget, allocation: Allocation, effort: int | None
) -> dict[str, Any]:
    """`Estimate.assumptions`. `effort` is that of routing, or None for the serial layout."""
    assumptions = {
        "layout": "routed" if effort else "serial",
        "budget": budget.total,
        "hardware": asdict(budget.hardware),
        "logical_qubits": workload.qubits,
        "counts": asdict(workload.counts),
        "sampled_counts": asdict(sampled_counts(workload.segments)),
        "factory_kind": budget.factory_kind,
        "protocol": asdict(allocation.protocol) if allocation.states else None,
        "magic_states": allocation.states,
        "t_per_rotation": allocation.t_per_rotation,
        "cold_storage": None,
        "notes": _notes(budget, allocation, routed=bool(effort)),
    }
    cold = allocation.cold
    if cold:
        assumptions["cold_storage"] = {
            "noise": cold.fit.noise,
            "block_widths": list(cold.blocks),
            "distance": cold.distance,
            "access_cycles": cold.access_cycles,
            "wait_cycles": budget.hardware.cold_wait_rounds * cold.round_cycles,
        }
    if effort:
        joints = (each for recipe in RECIPES.values() for each in recipe.measurements)
        labels = [each.label for each in joints if isinstance(each, Joint) and each.label]
        loads = {f"{name.lower()} load": loading.steps for name, loading in LOADINGS.items()}
        assumptions["routing_effort"] = effort
        assumptions["steps"] = {**dict.fromkeys(labels, 1), "turn": TURN_STEPS, **loads}
    return assumptions


def _notes(budget: Budget, allocation: Allocation, *, routed: bool) -> list[str]:
    hardware, protocol, cold = budget.hardware, allocation.protocol, allocation.cold
    side = f"(d + {hardware.tile_margin})" if hardware.tile_margin else "d"
    notes = [
        f"A tile of distance d has 2{side}² physical qubits, and fails with chance "
        f"{hardware.error_prefactor:g} (p / {hardware.threshold:g})^((d + 1) / 2) in each "
        f"{hardware.error_per}. A step is d cycles."
    ]
    if routed:
        notes += [
            "A joint Pauli measurement takes a step, on corridor tiles of its own, and turning a "
            f"patch takes {TURN_STEPS}. Pauli gates and most CX gates are tracked in software. "
            "Corrections wait for the decoder, most of them as delayed choices (Gidney and Fowler "
            "2019, arXiv:1905.08916).",
            "Lookups and adders are rewritten before routing, as laid-out blocks with the same "
            "action. A lookup becomes a polynomial in its address bits. The gates as they are "
            "written would take longer.",
            "Qubits change tiles only between pieces of the program, one at a time. Each move "
            f"between hot tiles is assumed to stop the machine for {hardware.move_steps:g} steps.",
        ]
    if allocation.states:
        note = (
            f"The factories follow {_SOURCES[protocol.kind]}. The inside of a factory is cited, "
            "not laid out."
        )
        if routed:
            bare, full = STORE_WIDTH * BARE_STORE_DEPTH, STORE_WIDTH * FULL_STORE_DEPTH
            note += f" Its store, of {bare} or {full} tiles, is laid out."
        notes.append(note)
        if protocol.kind == "cultivation":
            notes.append(CAVEAT)
    if cold:
        notes.append(
            f"Cold storage is 2D yoked surface codes of distance {cold.distance}, with the fit for "
            f"{cold.fit.noise} noise (Gidney, Newman, Brooks and Jones 2023). No time to reach it "
            f"is published: an access is assumed to stop the machine for {cold.access_cycles:.0f} "
            "cycles and a step. After fetching qubits, the machine waits "
            f"{hardware.cold_wait_rounds * cold.round_cycles:,.0f} cycles for their checks."
        )
    return notes
