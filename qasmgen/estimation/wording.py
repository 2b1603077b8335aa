"""Phrases that the terminal summary and the report share."""

import math
from collections.abc import Mapping
from typing import Any

from layouts.machine.goal import Goal
from layouts.pictures.svg import human_count, human_time
from qasmgen.estimation.settings import Settings
from qasmgen.formatting import counted

STAGE_NAMES = {"floorplan": "the floorplan", "microsoft": "Microsoft's estimator"}
# The parts of a figure, where their keys in estimate.json do not speak for themselves.
_PARTS = {
    "data": "logical qubits",
    "routing": "corridors and scratch",
    "surgery": "serial depth",
    "logical": "surface code",
    "distillation": "magic states",
    "synthesis": "rotation synthesis",
    "clifford": "Clifford",
    "non_clifford": "non-Clifford",
}
BOTTLENECKS = {
    "serial depth": "operations wait for the ones before them, which no hardware can avoid",
    "factories": "operations wait for magic states",
    "congestion": "operations wait for free corridors",
    "reaction": "operations wait for measurements to be decoded",
    "cold storage": "operations wait for qubits to come out of storage",
}


def none_fits(settings: Settings, qubits: int, runtime_s: float) -> str:
    """Say that no machine is within the limits, and how large and quick the nearest is."""
    asked = limits(settings.max_qubits, settings.max_runtime_s)
    return f"no machine was found with {asked}. The nearest has {exact_machine(qubits, runtime_s)}"


def limits(max_qubits: float | None, max_runtime_s: float | None) -> str:
    """What the user asked of a machine.

    >>> limits(897_864, 86_400)
    'at most 897,864 qubits and a runtime of at most 1 day'
    """
    asked = []
    if max_qubits:
        asked.append(f"at most {math.floor(max_qubits):,.15g} qubits")
    if max_runtime_s:
        asked.append(f"a runtime of at most {human_time(max_runtime_s)}")
    return " and ".join(asked)


def is_over(point: Mapping[str, Any], asked: Mapping[str, float | None]) -> bool:
    """Whether a machine exceeds the `limits` of estimate.json."""
    goal = Goal(asked["max_qubits"] or math.inf, asked["max_runtime_s"] or math.inf)
    return goal.excess(point["physical_qubits"], point["runtime_s"]) > 1


def sensitivity_lines(
    sensitivity: Mapping[str, Mapping[str, Any]], asked: Mapping[str, float | None]
) -> list[str]:
    """The change that costs most, and whether the limits can be met with no cold storage."""
    rows, needs = dict(sensitivity), []
    if is_over(rows["no_cold_storage"], asked):
        del rows["no_cold_storage"]
        needs = ["no machine without cold storage is within the limits"]
    worst = max(rows.values(), key=lambda row: row["volume_ratio"])
    line = f"qubits x time {change(worst['volume_ratio'])} if {worst['description']}"
    if is_over(worst, asked):
        line += ", and then over the limits"
    return [f"largest sensitivity: {line}", *needs]


def exact_machine(qubits: int, runtime_s: float) -> str:
    """A machine in figures that, given as limits, would admit it.

    >>> exact_machine(1_234_567, 123_401.5)
    '1,234,567 qubits for 1.43 days (123500 s)'
    """
    unit = 10.0 ** (math.floor(math.log10(runtime_s)) - 3)
    seconds = math.ceil(runtime_s / unit) * unit
    return f"{qubits:,} qubits for {human_time(runtime_s)} ({seconds:.6g} s)"


def machine(point: Mapping[str, Any]) -> str:
    """A machine's size and runtime, with the error of any sample beside them."""
    return f"{human_count(point['physical_qubits'])} qubits for {runtime(point)}"


def runtime(point: Mapping[str, Any]) -> str:
    """A machine's runtime, with its standard error if part of the program was sampled.

    >>> runtime({"runtime_s": 7200, "sampling_error": 0.012}), runtime({"runtime_s": 7200})
    ('2 h ±1.2%', '2 h')
    """
    error = point.get("sampling_error")
    return human_time(point["runtime_s"]) + (f" ±{max(error, 0.001):.1%}" if error else "")


def change(ratio: float) -> str:
    """A ratio as a rise or a fall.

    >>> change(1.252), change(0.93), change(1.0001)
    ('+25%', '-7.0%', 'none')
    """
    if abs(ratio - 1) < 0.001:
        return "none"
    return ("+" if ratio > 1 else "-") + percent(abs(ratio - 1))


def part_name(key: str) -> str:
    """The words for a key of `qubits_by_use` and its like."""
    return _PARTS.get(key, key)


def percent(share: float) -> str:
    """A share, to two figures.

    >>> percent(0.252), percent(0.0036), percent(1e-9)
    ('25%', '0.4%', '<0.1%')
    """
    if 0 < share < 0.001:
        return "<0.1%"
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"


def floorplan_hardware(hardware: Mapping[str, Any]) -> str:
    """The main fields of a `layouts.Hardware`."""
    reaction = hardware["reaction_time_s"]
    return (
        f"p={hardware['error_rate']:g}, {human_time(hardware['cycle_time_s'])} cycle, "
        f"{f'{human_time(reaction)} reaction' if reaction else 'no reaction time'}, "
        f"error prefactor {hardware['error_prefactor']:.3g} a {hardware['error_per']}"
    )


def microsoft_hardware(hardware: Mapping[str, Any]) -> str:
    """Microsoft's hardware, in the same terms."""
    same_terms = {"reaction_time_s": 0, "error_prefactor": 0.03, "error_per": "step"}
    return floorplan_hardware({**hardware, **same_terms})


def program_size(counts: Mapping[str, int]) -> str:
    """The qubits, and the non-Clifford gates.

    >>> program_size({"qubits": 1, "toffoli": 0, "t": 1, "rotations": 20})
    '1 logical qubit, 1 T gate, 20 rotations'
    """
    kinds = {"toffoli": "Toffoli", "t": "T gate", "rotations": "rotation"}
    gates = [counted(counts[kind], noun) for kind, noun in kinds.items() if counts[kind]]
    return ", ".join([counted(counts["qubits"], "logical qubit"), *(gates or ["only Cliffords"])])
