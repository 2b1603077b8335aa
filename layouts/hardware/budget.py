"""The error budget, split by search between synthesis, factories, hot tiles and cold storage."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from layouts.errors import LayoutError
from layouts.hardware.cultivation import cultivation_at
from layouts.hardware.device import MAX_DISTANCE, Hardware, distances, tile_error_per_step
from layouts.hardware.protocols import Protocol, protocols_at
from layouts.hardware.yoked import ColdStorage
from layouts.workload import Counts

# Mixed-fallback synthesis takes SLOPE * log2(1 / error) + OFFSET T gates for a rotation.
SYNTHESIS_SLOPE = 0.53
SYNTHESIS_OFFSET = 5.3
MIN_BUDGET = 1e-30
FACTORY_KINDS = ("best", "cultivation", "distillation")

_MORE_T_STATES = (0, 1, 2, 4, 9)  # than the fewest that fit: each divides the error by 3.7
_MORE_DISTANCE = 2  # than the least that fits


@dataclass(frozen=True)
class Allocation:
    """One way to spend the budget."""

    distance: int
    protocol: Protocol
    t_per_rotation: int
    states: float
    synthesis_error: float
    cold: ColdStorage | None = None

    @property
    def distillation_error(self) -> float:
        """The chance that any magic state is bad."""
        return self.states * self.protocol.error

    @property
    def spent(self) -> float:
        """What is gone before any patch has idled."""
        return self.synthesis_error + self.distillation_error


class Option(NamedTuple):
    """What a machine comes to with an allocation that meets the budget."""

    qubits: int
    runtime_s: float
    allocation: Allocation

    @property
    def volume(self) -> float:
        """Qubits x time."""
        return self.qubits * self.runtime_s


@dataclass(frozen=True)
class Budget:
    """The chance of failure that a run with these counts may have."""

    total: float
    counts: Counts
    hardware: Hardware
    factory_kind: str = "best"

    def options(
        self, at_distance: Callable[[int], Iterable[Option]], least_tile_steps: float
    ) -> list[Option]:
        """A machine's options at its least distances, within `max_distance` if any is.

        Args:
            at_distance: Gives the machine's options that meet the budget at one distance.
            least_tile_steps: A lower bound on its tiles times its steps, to skip small distances.

        Raises:
            LayoutError: If no distance will do.
        """
        found: list[Option] = []
        for distance in distances(self.hardware):
            if found and distance > min(
                found[0].allocation.distance + _MORE_DISTANCE, self.hardware.max_distance
            ):
                break
            if least_tile_steps * tile_error_per_step(self.hardware, distance) < self.total:
                found += at_distance(distance)
        if not found:
            raise LayoutError(
                f"no distance up to {MAX_DISTANCE} meets the budget; lower the error rate"
            )
        return found

    def require_feasible(self) -> None:
        """Refuse a budget that the best factory alone overspends, and say what would work."""
        least = self._least_error()
        if least < self.total:
            return
        rate, remedies = self.hardware.error_rate, []
        enough = float(f"{least * 1.06:.1e}")  # 6% more survives the rounding to two figures
        if enough < 1:
            remedies.append(f"a budget of {enough:g}")
        for lower in (2e-3, 1e-3, 5e-4, 2e-4, 1e-4):
            better = replace(self.hardware, error_rate=min(lower, rate))
            if replace(self, hardware=better)._least_error() < self.total:
                remedies.append(f"an error rate of {lower:g}")
                break
        if replace(self, factory_kind="best")._least_error() < self.total:
            remedies.append("distillation" if self.factory_kind == "cultivation" else "cultivation")
        if least == math.inf:
            raise LayoutError(
                f"cultivation has no published figures at an error rate of {rate:g}; "
                f"use {', or '.join(remedies) or 'a lower one'}"
            )
        remedies.append(f"a workload with {least * 1.06 / self.total:.2g} times fewer magic states")
        raise LayoutError(
            f"the error budget of {self.total:g} cannot be met: at error rate {rate:g} the best "
            f"factory alone contributes {least:.2g}. It would be met by {', or '.join(remedies)}"
        )

    def _least_error(self) -> float:
        return min((option.spent for option in self.allocations(MAX_DISTANCE)), default=math.inf)

    def allocations(self, distance: int) -> Iterator[Allocation]:
        """Each factory and each length of a rotation, whether they overspend the budget or not."""
        counts, protocols = self.counts, []
        if not (counts.toffolis or counts.t_gates or counts.rotations):
            yield Allocation(distance, Protocol("", "T", 0, 0, 0), 0, 0, 0)
            return
        if self.factory_kind != "cultivation":
            protocols += protocols_at(self.hardware.error_rate)
        if self.factory_kind != "distillation":
            protocols += cultivation_at(self.hardware, distance)
        slowdown = self.hardware.factory_slowdown
        protocols = [replace(each, cycles=each.cycles * slowdown) for each in protocols]
        bits = math.log2(max(counts.rotations, 1) / self.total)
        fewest = math.ceil(SYNTHESIS_SLOPE * bits + SYNTHESIS_OFFSET)
        for t in [fewest + more for more in _MORE_T_STATES] if counts.rotations else [0]:
            synthesis = counts.rotations * 2 ** ((SYNTHESIS_OFFSET - t) / SYNTHESIS_SLOPE)
            t_gates = counts.t_gates + counts.rotations * t
            for protocol in protocols:
                states = protocol.states_for(toffolis=counts.toffolis, t_gates=t_gates)
                yield Allocation(distance, protocol, t, states, synthesis)
