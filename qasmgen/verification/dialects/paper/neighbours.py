"""`kikuchi_step` on samples of the table: it must move each set to the right neighbour."""

import numpy as np
from numpy.typing import NDArray

from qasmgen.simulation.batch import Batch, Bits, Numbers
from qasmgen.simulation.gates import SIGN
from qasmgen.verification.checks.sets import crowded_set
from qasmgen.verification.checks.step import PROPER, SETS, check_undoing, set_text, undoing_text
from qasmgen.verification.dialects.paper.tables import Order
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.operations import unroll
from qasmgen.verification.report import require
from qasmgen.verification.running import run_subroutine
from qasmgen.verification.sampling import (
    BATCH_SIZE,
    arbitrary,
    batches,
    binary,
    compare,
    numbers_below,
)

# So few clauses, on all samples, stay in the cache, and can be counted in a byte.
_CHUNK = 255


def _always_clean(emitted: Emitted) -> list[int]:
    """The workspace that a step must clear even on a set of the wrong size.

    That is only what the zero tests use that run before the step is undone.
    """
    if not emitted.has_guide:
        return []
    gates = [*unroll(emitted, "signal_phase", [0]), *unroll(emitted, "decide")]
    for name in {"amplify", "boosted_attempt"} & emitted.subroutines.keys():
        gates += unroll(emitted, name, closed=lambda each: each.endswith("attempt"))
    touched = {qubit for gate in gates if gate.name != "repeat" for qubit in gate.qubits}
    return sorted(touched & set(emitted.qubits("work")))


def check_neighbours(emitted: Emitted, order: Order) -> str:
    """Flip the number-th active clause, and leave its number on the far side."""
    stream = emitted.stream("neighbours")
    runs = range(batches(emitted, "kikuchi_step"))
    accepted, rejected = np.sum([_check_batch(emitted, order, stream) for _ in runs], 0)
    return (
        f"kikuchi_step gives the right neighbour and sign for {accepted:,} samples and rejects "
        f"{rejected:,} rightly; {undoing_text(emitted)}"
    )


def _check_batch(emitted: Emitted, order: Order, stream: np.random.Generator) -> tuple[int, int]:
    """The numbers of samples that moved, and that were rejected."""
    registers, proper = emitted.registers, slice(PROPER)
    state, number = registers["state"], registers["number"]
    clauses, alpha = emitted.instance.clauses[order.rows], emitted.manifest["alpha"]
    require(alpha <= 1 << len(number) <= 1 << 62, f"number must hold {alpha} values")
    positions = numbers_below(stream, len(clauses), PROPER)
    states = _sets_around(emitted, order, stream, positions)
    neighbours = states.copy()
    neighbours[clauses[positions].T, np.arange(PROPER)] ^= True
    numbers, degree = _active_before(clauses, states, positions)
    require(degree.max() <= alpha, f"a set has {degree.max()} neighbours, and alpha is {alpha}")

    limit, control = 1 << len(number), stream.random(PROPER) < 7 / 8
    rejected = (stream.random(PROPER) < 1 / 4) & (degree < limit)
    beyond = stream.integers(np.minimum(degree, limit - 1), limit)
    beyond = np.where(stream.random(PROPER) < 1 / 2, degree, beyond)
    numbers, moved = np.where(rejected, beyond, numbers), control & ~rejected

    bits = arbitrary(emitted, stream)
    bits[emitted.qubits_outside("signal"), proper] = False
    bits[state, :SETS] = np.hstack([states, states[:, : SETS - PROPER]])
    bits[registers["control"], proper] = control
    bits[number, proper] = binary(numbers, len(number))
    before = Batch.of(bits)

    back = _active_before(clauses, neighbours, positions)[0]
    bits[state, proper] = np.where(moved, neighbours, states)
    bits[number, proper] = binary(np.where(moved, back, numbers), len(number))
    bits[registers["reject"], proper] = control & rejected
    expected = Batch.of(bits)
    negative = moved & (emitted.instance.signs[order.rows[positions]] < 0)
    expected[SIGN] = np.resize(negative, BATCH_SIZE)

    def describe(sample: int) -> str:
        given = f"number {numbers[sample]}, control {int(control[sample])}"
        return f"kikuchi_step on {set_text(states[:, sample])}, {given}"

    after = run_subroutine(emitted, "kikuchi_step", before, stream)
    compare(emitted, after, expected, describe, samples=proper)
    check_undoing(emitted, before, after, stream, _always_clean(emitted))
    return int(moved.sum()), int((control & rejected).sum())


def _sets_around(
    emitted: Emitted, order: Order, stream: np.random.Generator, positions: Numbers
) -> Bits:
    """For each position in the order, a set on which that clause is active."""
    groups = np.searchsorted(order.starts, positions, side="right") - 1
    sets = []
    for position, group in zip(positions, groups, strict=True):
        first, end = order.starts[group : group + 2]
        clauses = emitted.instance.clauses[order.rows[first:end]]
        sets.append(crowded_set(emitted, stream, clauses, position - first))
    return np.column_stack(sets)


def _active_before(
    clauses: NDArray[np.int32], states: Bits, positions: Numbers
) -> tuple[Numbers, Numbers]:
    """For each set, the number of active clauses before its position, and in all."""
    members = np.ascontiguousarray(states).view(np.uint8)
    before, total = (np.zeros(len(positions), dtype=np.int64) for _ in range(2))
    starts = positions - positions % _CHUNK
    for first in range(0, len(clauses), _CHUNK):
        columns = clauses[first : first + _CHUNK].T
        inside = members[columns[0]]
        for column in columns[1:]:
            inside += members[column]
        active = inside == len(columns) // 2
        for sample in np.flatnonzero(starts == first):
            before[sample] = total[sample] + active[: positions[sample] - first, sample].sum()
        total += active.view(np.uint8).sum(axis=0, dtype=np.uint8)
    return before, total
