"""Run `qdk.qre` so that its table is never empty and its 64-bit counters never wrap.

Its runtime and its error are proportional to the length of the program, and its qubits are not. So
a program that might wrap is estimated as a fraction of itself, on the same fraction of the budget.
"""

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from importlib.metadata import version
from pathlib import Path
from typing import Any

from qdk import qre
from qdk.qre import instruction_ids, property_keys
from qdk.qre.application import QIRApplication
from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode

from layouts.machine.goal import Goal
from qasmgen.errors import QasmgenError
from qasmgen.estimation.errors import NothingToPrice
from qasmgen.estimation.settings import check_errors
from qasmgen.estimation.trace import trace_of
from qasmgen.ir.counted import CountedProgram

WRAP = 1 << 64
GATE_NS, MEASUREMENT_NS = 50, 100
CYCLE_NS = 5 * GATE_NS + MEASUREMENT_NS

_LEAST_VOLUME = Goal()
_MOST_T_PER_ROTATION = 200
# A short program ends before one factory has finished, unless it is slowed down.
_SLOWDOWNS = [2.0**power for power in range(1, 11)]


def most_steps(counts: Mapping[str, int]) -> int:
    """A bound on the logical cycles that qdk.qre's default transforms give the program."""
    one_step = counts["t"] + counts["measurements"]
    return 3 * counts["toffoli"] + one_step + _MOST_T_PER_ROTATION * counts["rotations"]


def largest_counter(counts: Mapping[str, int]) -> int:
    """A bound on every count that qdk.qre keeps: gates, depth and magic states."""
    return most_steps(counts) + counts["toffoli"] + counts["clifford"]


def divisor_for(counts: Mapping[str, int], *, cycle_ns: int) -> int:
    """The least power of two that leaves the runtime and the counts under 2^63."""
    largest = max(most_steps(counts) * cycle_ns, largest_counter(counts))
    return 1 << max(largest.bit_length() - 63, 0)


class _Factory(RoundBasedFactory):
    """Leaves out distillation units that fail more often than not. Up to p = 1e-3 there are none.

    With them, the stock model's search takes minutes or more from p = 2e-3.
    """

    def _physical_units(self, gate_time: int, clifford_error: float) -> list[Any]:
        return _workable(super()._physical_units(gate_time, clifford_error))

    def _logical_units(self, lattice_surgery_instruction: qre.Instruction) -> list[Any]:
        return _workable(super()._logical_units(lattice_surgery_instruction))


def _workable(units: list[Any]) -> list[Any]:
    return [unit for unit in units if unit.failure_probability(unit.error_rate(0)) < 0.5]


class _Prepared(qre.Application[None]):
    def __init__(self, trace: qre.Trace) -> None:
        self._trace = trace

    def get_trace(self, parameters: None = None) -> qre.Trace:
        return self._trace


def estimate(
    counted: CountedProgram,
    *,
    rate: float,
    budget: float,
    flat_qir: str | bytes | None = None,
    goal: Goal = _LEAST_VOLUME,
) -> dict[str, Any]:
    """The machine that best meets `goal`, and the frontier. `flat_qir` goes to the stock reader."""
    check_errors(rate=rate, budget=budget)
    counts = counted.counts
    if not most_steps(counts):
        raise NothingToPrice("its model takes Cliffords as free, and this program has nothing else")
    largest = _largest_distance(counts, rate, budget)
    divisor = divisor_for(counts, cycle_ns=largest * CYCLE_NS)
    if flat_qir:
        with _inside_qdk():
            trace = QIRApplication(flat_qir).get_trace()
    else:
        trace = trace_of(counted, divisor)
    code = SurfaceCode.q(distance=list(range(3, largest + 1, 2)))
    factory = _Factory.q(
        code_query=SurfaceCode.q(distance=_factory_distances(largest)),
        use_cache=False,
        cache_dir=Path(__file__).parent,  # made even when unused, so it must be one that exists
    )
    synthesis = qre.PSSPC.q(
        num_ts_per_rotation=_t_counts(max(counts["rotations"], divisor), budget)
    )
    for slowdowns in ([1.0], _SLOWDOWNS)[: 2 if most_steps(counts) < 10**6 else 1]:
        with _inside_qdk(), redirect_stdout(io.StringIO()):  # it explains an empty table there
            table = qre.estimate(
                _Prepared(trace),
                GateBased(error_rate=rate, gate_time=GATE_NS, measurement_time=MEASUREMENT_NS),
                code * factory,
                synthesis * qre.LatticeSurgery.q(slow_down_factor=slowdowns),
                max_error=budget / divisor,
                use_graph=False,
            )
        if table:
            break
    else:
        raise QasmgenError(
            f"Microsoft's estimator finds no factory that meets a budget of {budget:g} at error "
            f"rate {rate:g}; use a lower error rate, such as {rate / 10:g}, or a larger budget"
        )
    frontier = sorted((_point(row, divisor) for row in table), key=lambda p: p["physical_qubits"])
    best = min(frontier, key=lambda point: goal.rank(point["physical_qubits"], point["runtime_s"]))
    return {
        **best,
        "toffoli": counts["toffoli"]
        if divisor > 1
        else trace.gate_counts.get(instruction_ids.CCX, 0),
        "reader": "QIRApplication" if flat_qir else "StructuredQIRApplication",
        "divisor": divisor,
        "past_wrap": best["runtime_s"] * 1e9 >= WRAP,
        "method": _method(divisor, slowed=slowdowns is _SLOWDOWNS),
        "hardware": {
            "error_rate": float(rate),
            "gate_time_s": GATE_NS / 1e9,
            "measurement_time_s": MEASUREMENT_NS / 1e9,
            "cycle_time_s": CYCLE_NS / 1e9,
        },
        "qdk_version": version("qdk"),
        "frontier": frontier,
    }


@contextmanager
def _inside_qdk() -> Iterator[None]:
    """qdk has no exception of its own, and a panic in its Rust is not even an `Exception`."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        raise QasmgenError(f"qdk stopped on {type(error).__name__}: {error}") from error


def _largest_distance(counts: Mapping[str, int], rate: float, budget: float) -> int:
    """A distance at which the surface code would take under a hundredth of the budget."""
    tile_steps = (2 * counts["qubits"] + math.sqrt(8 * counts["qubits"]) + 2) * (
        most_steps(counts) + _SLOWDOWNS[-1]
    )
    half = math.log(budget / 100 / 0.03 / tile_steps) / math.log(rate / 0.01)
    return 2 * max(math.ceil(half), 2) + 1


def _factory_distances(largest: int) -> list[int]:
    """The search is cubic in their number, so past 25 of them the middle ones are thinned."""
    distances = list(range(3, largest + 1, 2))
    stride = math.ceil(max(len(distances) - 10, 1) / 15)
    return distances[:-10:stride] + distances[-10:]


def _t_counts(rotations: int, budget: float) -> list[int]:
    """T gates for a rotation, from about the fewest that fit. qdk.qre's own range stops at 20."""
    fewest = max(math.floor(4.86 + 0.53 * math.log2(rotations / budget)) - 1, 5)
    return list(range(fewest, fewest + 8))


def _point(row: qre.EstimationTableEntry, divisor: int) -> dict[str, Any]:
    surgery = row.source[instruction_ids.LATTICE_SURGERY].instruction
    return {
        "physical_qubits": row.qubits,
        "runtime_s": row.runtime * divisor / 1e9,
        "error": row.error * divisor,
        "distance": surgery[property_keys.DISTANCE],
        "factories": sum(factory.copies for factory in row.factories.values()),
        "qubits_by_use": {
            "algorithm": row.properties[property_keys.PHYSICAL_COMPUTE_QUBITS],
            "factories": row.properties.get(property_keys.PHYSICAL_FACTORY_QUBITS, 0),
        },
    }


def _method(divisor: int, *, slowed: bool) -> str:
    text = "qdk.qre with SurfaceCode, RoundBasedFactory, PSSPC and LatticeSurgery"
    if divisor > 1:
        return (
            f"{text}. Its counters wrap at 2^64 (584 years in ns), so it ran 1/{divisor:,} of the "
            f"gates on 1/{divisor:,} of the budget; the runtime and the error are multiplied back."
        )
    if slowed:
        return f"{text}, slowed down because the program is shorter than one run of a factory."
    return f"{text}, on the whole program."
