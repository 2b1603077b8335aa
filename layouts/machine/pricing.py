"""From a machine's tiles and steps to its qubits, seconds, error and limit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from layouts.hardware.budget import Allocation
from layouts.hardware.device import Hardware, tile_error_per_step
from layouts.results import Point

# A profile splits a duration. Its rows are Clifford and non-Clifford work, and its columns causes.
CAUSES = ("surgery", "congestion", "factories", "reaction", "cold storage")
SURGERY, CONGESTION, FACTORIES, REACTION, COLD = range(len(CAUSES))
CLIFFORD, NON_CLIFFORD = range(2)

_BUSY_FACTORIES = 0.75  # of the time; past this, factories that are waited for are the bottleneck


@dataclass
class Timing:
    """A run's time in steps.

    Attributes:
        profiles: Each component's.
        supply_steps: How long the factories work.
        access_steps: How long cold storage is being accessed.
        sampling_error: The relative standard error of the whole.
        routed_steps: The part that no sample stands for.
        routed_operations: The routes that were found.
    """

    profiles: dict[str, np.ndarray] = field(default_factory=dict)
    supply_steps: float = 0
    access_steps: float = 0
    sampling_error: float = 0
    routed_steps: float = 0
    routed_operations: int = 0

    def of(self, component: str) -> np.ndarray:
        """A component's profile, to be added to."""
        return self.profiles.setdefault(component, np.zeros((2, len(CAUSES))))

    @property
    def profile(self) -> np.ndarray:
        """That of the whole run."""
        return np.sum(list(self.profiles.values()), axis=0)


def errors(
    hardware: Hardware,
    allocation: Allocation,
    exposed_tiles: int,
    steps: float,
    access_steps: float,
) -> dict[str, float]:
    """Every exposed tile counts for the whole run, busy or not."""
    distance, cold = allocation.distance, allocation.cold
    return {
        "logical": exposed_tiles * steps * tile_error_per_step(hardware, distance),
        "distillation": allocation.distillation_error,
        "synthesis": allocation.synthesis_error,
        "cold storage": cold.error(steps * distance, access_steps * distance) if cold else 0.0,
    }


def price(
    hardware: Hardware,
    allocation: Allocation,
    timing: Timing,
    *,
    factories: int,
    qubits_by_use: Mapping[str, int],
    exposed_tiles: int,
    cold_qubits: int = 0,
    inner_factories: int = 0,
) -> Point:
    """Gather a machine's figures. `exposed_tiles` are all but the factories' own."""
    step_s = allocation.distance * hardware.cycle_time_s
    profile = timing.profile
    steps = float(profile.sum())
    causes = dict(zip(CAUSES, (profile.sum(axis=0) * step_s).tolist(), strict=True))
    utilisation = min(timing.supply_steps / steps, 1.0)
    starved = utilisation >= _BUSY_FACTORIES and causes["factories"] > 0.01 * steps * step_s
    starved &= causes["factories"] > causes["reaction"] / 4  # or the decoder holds up the stores
    largest = "factories" if starved else max(causes, key=causes.__getitem__)
    by_source = errors(hardware, allocation, exposed_tiles, steps, timing.access_steps)
    return Point(
        physical_qubits=sum(qubits_by_use.values()),
        runtime_s=steps * step_s,
        distance=allocation.distance,
        factories=factories,
        error=sum(by_source.values()),
        limit=largest if largest in ("factories", "reaction") else "routing",
        bottleneck="serial depth" if largest == "surgery" else largest,
        protocol=allocation.protocol.name,
        cold_qubits=cold_qubits,
        inner_factories=inner_factories,
        sampling_error=timing.sampling_error,
        factory_utilisation=utilisation,
        routed_share=min(float(timing.routed_steps) / steps, 1.0),
        routed_operations=timing.routed_operations,
        qubits_by_use=dict(qubits_by_use),
        error_by_source=by_source,
        time_by_component={name: float(p.sum()) * step_s for name, p in timing.profiles.items()},
        time_by_work={
            "clifford": float(profile[CLIFFORD].sum()) * step_s,
            "non_clifford": float(profile[NON_CLIFFORD].sum()) * step_s,
        },
        time_by_cause=causes,
    )
