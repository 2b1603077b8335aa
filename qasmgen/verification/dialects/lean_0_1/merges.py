"""The merges, on one qubit for each variable."""

import math
from collections.abc import Sequence

import numpy as np

from qasmgen.ir.unrolling import Operation
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.operations import TOLERANCE, call, inverse, unroll
from qasmgen.verification.report import require
from qasmgen.verification.sampling import coins
from qasmgen.verification.terms import KEEPS_BASIS, Samples, state_vector

_MAX_LABELS = 20
_SAMPLES = 256


def check_merges(emitted: Emitted) -> list[str]:
    """Check a merge of each size. Returns the subroutines' names."""
    sizes = sorted(_merged_sizes(emitted.ell // emitted.instance.k))
    return [name for size in sizes for name in _check_merge(emitted, size)]


def _merged_sizes(clauses: int) -> set[int]:
    if clauses == 1:
        return set()
    return {clauses, *_merged_sizes(clauses // 2), *_merged_sizes(-(-clauses // 2))}


def _check_merge(emitted: Emitted, clauses: int) -> list[str]:
    """Disjoint halves must give their union, with labels of one weight; others must fail."""
    n, k, stream = emitted.instance.n, emitted.instance.k, emitted.stream("merge")
    weight, right_weight = clauses * k, clauses // 2 * k
    name, dicke = f"merge_{weight}", f"undo_dicke_{weight}_{right_weight}"
    left, right = emitted.registers["state"], emitted.registers["copy1"]
    by_size = {len(ids): ids for each, ids in emitted.registers.items() if "labels" in each}
    require(weight in by_size, f"the program has no register of {weight} labels")
    labels = by_size[weight]
    arguments = left[0], right[0], labels[0]
    steps = unroll(emitted, name, arguments, closed=lambda each: each == dicke)
    gates, last = steps[:-1], steps[-1:]
    require(last == [call(dicke, labels[0])], f"{name} must end with {dicke} on its labels")
    require(all(g.name in KEEPS_BASIS for g in gates), f"{name} makes a superposition too early")

    bits = coins(stream, emitted.program.qubits, _SAMPLES)
    bits[[*left, *right, *labels, *emitted.qubits("work")]] = False
    for sample in range(_SAMPLES):
        drawn = stream.permutation(n)
        bits[left[0] + drawn[right_weight:weight], sample] = True
        overlap = sample % 2 * stream.integers(1, right_weight + 1)
        bits[right[0] + drawn[overlap : overlap + right_weight], sample] = True
    after, expected = Samples.of(bits).after(gates), bits.copy()
    expected[left], expected[right] = bits[left] ^ bits[right], bits[left] & bits[right]
    expected[labels] = after.bits[labels]
    succeeded = ~after.bits[right].any(axis=0) & (after.bits[labels].sum(axis=0) == right_weight)
    disjoint = ~expected[right].any(axis=0)
    require(
        (succeeded == disjoint).all()
        and (after.bits == expected)[:, disjoint].all()
        and abs(after.amplitudes - 1).max() < TOLERANCE,
        f"{name} does not take disjoint halves, and no others, to their union",
    )
    gates = unroll(emitted, dicke, labels[:1])
    require(_ands_are_intact(gates), f"in {dicke}, an un-AND does not follow its own AND")
    if weight > _MAX_LABELS:
        emitted.unchecked.append(f"{dicke}: {weight} qubits are too many to simulate.")
        return [name]

    borrowed = sorted({q for gate in gates for q in gate.qubits} & set(emitted.qubits("work")))
    require(len(borrowed) < 4, f"{dicke} borrows more qubits than it needs")
    vector = state_vector(inverse(gates), [*labels, *borrowed])
    strings = np.flatnonzero(np.bitwise_count(np.arange(1 << weight)) == right_weight)
    vector[strings] -= math.comb(weight, right_weight) ** -0.5
    error = float(np.linalg.norm(vector))
    require(error < TOLERANCE, f"{dicke} is {error:.2g} from undoing the Dicke state")
    return [name, dicke]


def _ands_are_intact(gates: Sequence[Operation]) -> bool:
    """Whether each Toffoli is undone by measuring before any of its qubits changes."""
    held: tuple[int, ...] = ()
    for gate in gates:
        if gate.name == "unand" and set(gate.qubits) == set(held) and gate.qubits[2] == held[2]:
            held = ()
        elif gate.name == "unand" or gate.qubits[-1] in held or (held and gate.name == "ccx"):
            return False
        elif gate.name == "ccx":
            held = gate.qubits
    return not held
