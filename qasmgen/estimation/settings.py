"""The options of an estimate, checked before any slow step."""

import math
import numbers
import os
from dataclasses import dataclass
from pathlib import Path

import layouts
from layouts.machine.goal import Goal
from qasmgen.errors import QasmgenError
from qasmgen.estimation import FACTORIES, STAGES

_MAX_ERROR_RATE, _MIN_BUDGET = 3e-3, 1e-30
_MAX_EFFORT = 10**9


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `qasmgen.estimate`, checked.

    `stages` are the estimators to run. An option that is None is no limit, or depends on the
    program.
    """

    hardware: layouts.Hardware
    budget: float
    factory: str
    cold_storage: bool
    routing_effort: int | None
    compare_lanes: bool | None
    max_qubits: float | None
    max_runtime_s: float | None
    stages: tuple[str, ...]

    @property
    def goal(self) -> Goal:
        """How to rank the machines of a frontier."""
        return Goal(self.max_qubits or math.inf, self.max_runtime_s or math.inf)


def checked_settings(
    *,
    error_rate: float | None,
    budget: float,
    hardware: layouts.Hardware | str | os.PathLike[str],
    cycle_time_s: float | None,
    reaction_time_s: float | None,
    factory: str,
    cold_storage: bool,
    routing_effort: int | None,
    compare_lanes: bool | None,
    max_qubits: float | None,
    max_runtime_s: float | None,
    only: str | None,
) -> Settings:
    """The keywords of `qasmgen.estimate` as one value. Their defaults stand in its signature."""
    changes = {
        "error_rate": error_rate,
        "cycle_time_s": cycle_time_s,
        "reaction_time_s": reaction_time_s,
    }
    try:
        machine = _hardware(hardware, {k: v for k, v in changes.items() if v is not None})
    except layouts.LayoutError as error:
        raise QasmgenError(str(error)) from error
    check_errors(rate=machine.error_rate, budget=budget)
    if routing_effort is not None and not (
        isinstance(routing_effort, numbers.Integral) and 1 <= routing_effort <= _MAX_EFFORT
    ):
        raise QasmgenError(
            f"routing_effort must be a whole number from 1 to {_MAX_EFFORT:,}, "
            f"not {routing_effort!r}"
        )
    if only not in (None, *STAGES):
        raise QasmgenError(f"only must be {' or '.join(STAGES)}, not {only!r}")
    if factory not in FACTORIES:
        raise QasmgenError(f"factory must be one of {', '.join(FACTORIES)}, not {factory!r}")
    return Settings(
        hardware=machine,
        budget=float(budget),
        factory=factory,
        cold_storage=bool(cold_storage),
        routing_effort=None if routing_effort is None else int(routing_effort),
        compare_lanes=None if compare_lanes is None else bool(compare_lanes),
        max_qubits=_limit("max_qubits", max_qubits),
        max_runtime_s=_limit("max_runtime_s", max_runtime_s),
        stages=(only,) if only else STAGES,
    )


def _limit(name: str, given: object) -> float | None:
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, numbers.Real) or not float(given) > 0:
        raise QasmgenError(f"{name} must be a number above 0, not {given!r}")
    return float(given) if math.isfinite(given) else None


def check_errors(*, rate: float, budget: float) -> None:
    """Refuse an error rate or a budget that the models do not cover."""
    if not (isinstance(rate, numbers.Real) and 0 < rate <= _MAX_ERROR_RATE):
        raise QasmgenError(
            f"error_rate must be above 0 and at most {_MAX_ERROR_RATE}, not {rate!r}"
        )
    if not (isinstance(budget, numbers.Real) and _MIN_BUDGET <= budget < 1):
        raise QasmgenError(f"budget must be from {_MIN_BUDGET} to below 1, not {budget!r}")


def _hardware(given: object, changes: dict[str, float]) -> layouts.Hardware:
    if isinstance(given, layouts.Hardware):
        return layouts.Hardware(**{**vars(given), **changes})
    if isinstance(given, str) and given in layouts.PRESETS:
        return layouts.Hardware.preset(given, **changes)
    if isinstance(given, str | os.PathLike) and Path(given).exists():
        return layouts.Hardware.from_toml(given, **changes)
    raise QasmgenError(
        f"the hardware {given} is neither a TOML file nor a preset ({', '.join(layouts.PRESETS)})"
    )
