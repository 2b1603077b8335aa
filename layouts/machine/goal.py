"""Which machine is wanted: the least qubits x time, or the best within a limit."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from layouts.hardware.budget import Option


class Goal(NamedTuple):
    """The limits on a machine, which are infinite where none was asked for.

    With no limit, the goal is the least qubits x time ** `time_weight`.
    """

    max_qubits: float = math.inf
    max_runtime_s: float = math.inf
    time_weight: float = 1

    @property
    def is_limited(self) -> bool:
        """Whether any limit was asked for."""
        return min(self.max_qubits, self.max_runtime_s) < math.inf

    @property
    def extremes(self) -> list["Goal"]:
        """For each limit, a goal that no machine meets: the smallest machine, or the quickest."""
        smallest = [Goal(max_qubits=1)] if self.max_qubits < math.inf else []
        quickest = [Goal(max_runtime_s=1e-30)] if self.max_runtime_s < math.inf else []
        return smallest + quickest

    def excess(self, qubits: float, runtime_s: float) -> float:
        """The factor by which a machine is over its limits, or 1 if it is within them."""
        return max(qubits / self.max_qubits, runtime_s / self.max_runtime_s, 1)

    def shortfall(self, qubits: float, runtime_s: float) -> float:
        """The factor by which a machine at the limit is larger, or else quicker, than this one."""
        if self.max_qubits < math.inf:
            return self.max_qubits / qubits
        return runtime_s / self.max_runtime_s

    def rank(self, qubits: float, runtime_s: float) -> tuple[float, float, float]:
        """A key that sorts the wanted machine first, or the nearest one if none fits.

        >>> machines = [(100, 9.0), (200, 4.0), (400, 3.0)]
        >>> goals = Goal(), Goal(max_qubits=500), Goal(max_runtime_s=10), Goal(max_qubits=50)
        >>> [min(machines, key=lambda machine: goal.rank(*machine))[0] for goal in goals]
        [200, 400, 100, 100]
        """
        excess = self.excess(qubits, runtime_s)
        if self.max_qubits < math.inf:
            return excess, float(f"{runtime_s:.9e}"), qubits  # so that rounding errors tie
        if self.max_runtime_s < math.inf:
            return excess, qubits, runtime_s
        return excess, math.log(qubits) + self.time_weight * math.log(runtime_s), qubits

    def best(self, options: Iterable[Option]) -> Option:
        """The option that ranks first."""
        return min(options, key=lambda option: self.rank(option.qubits, option.runtime_s))
