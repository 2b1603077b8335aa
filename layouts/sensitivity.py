"""How far the figure moves if an assumption is twice as bad, or there is no cold storage."""

from dataclasses import replace
from typing import Any

from layouts.hardware.budget import Option
from layouts.hardware.device import MOST_ASSUMED, MOST_REACTION_CYCLES
from layouts.machine.costing import Costing
from layouts.machine.goal import Goal
from layouts.machine.walk import Priced
from layouts.threads import side_by_side

_DOUBLED = {
    "cold_access_checks": "an access to cold storage takes twice as long",
    "cold_wait_rounds": "a fetched qubit waits twice as long for its checks",
    "move_steps": "a move between hot tiles takes twice as long",
    "hadamard_cycles": "a transversal H takes twice as long",
    "factory_slowdown": "the factories are half as quick",
    "reaction_time_s": "the decoder takes twice as long to answer",
}


def sensitivity_of(
    chosen: Priced, all_hot: Option, costing: Costing, goal: Goal
) -> dict[str, dict[str, Any]]:
    """Price the chosen design again with each assumption doubled.

    The floorplan and the number of factories stay. The distances and the protocol are chosen anew,
    so that the budget is still met.

    Args:
        chosen: The recommended machine.
        all_hot: The best that the same search finds with no cold storage.
        costing: What `chosen` was priced with.
        goal: What it was chosen for.

    Returns:
        An entry for each field of `Hardware` that was doubled, and one for "no_cold_storage".
    """

    def entry(description: str, option: Option) -> dict[str, Any]:
        return {
            "description": description,
            "physical_qubits": option.qubits,
            "runtime_s": option.runtime_s,
            "volume_ratio": option.volume / chosen.option.volume,
        }

    def doubled(name: str) -> dict[str, Any]:
        hardware = costing.hardware
        slowest = MOST_REACTION_CYCLES * hardware.cycle_time_s
        most = slowest if name == "reaction_time_s" else MOST_ASSUMED
        change: dict[str, Any] = {name: min(2 * getattr(hardware, name), most)}
        worse = Costing(replace(costing.budget, hardware=replace(hardware, **change)), costing.fit)
        return entry(_DOUBLED[name], chosen.machine.routed(goal, worse))

    entries = dict(zip(_DOUBLED, side_by_side(doubled, list(_DOUBLED)), strict=True))
    description = "there is no cold storage"
    if goal.excess(all_hot.qubits, all_hot.runtime_s) > 1:
        description += " (none fits the limits; this is the nearest)"
    return {**entries, "no_cold_storage": entry(description, all_hot)}
