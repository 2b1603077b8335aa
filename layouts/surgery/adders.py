"""The block for a ripple-carry adder (Gidney 2018), recognised among plain gates.

As usually written, each bit takes an AND, an un-AND and a CX that writes the sum. In the block, the
qubit of each carry c holds d = a + c instead, where a and b are the bits that c is added to. The
next carry is then a + d (a + b), and the sum is b + d. So the measurement that uncomputes d can
write the sum as well, and a bit takes six routes and no CX. The addend shows only its Z edges.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from operator import eq
from typing import NamedTuple

from layouts.surgery.gate_runs import in_runs
from layouts.workload import Operation

_ANDS = ("and", "toffoli")  # the un-AND shows that a Toffoli's target was 0
_CX_RUNS = ("fan-out", "gather")
_MOST_RUNS_BETWEEN = 4  # CX runs between an AND and the next AND or un-AND of an adder

Register = tuple[int, ...]


class Adder(NamedTuple):
    """An adder, or its `inverse`, in the runs from `start` up to `end`."""

    start: int
    end: int
    addend: Register
    total: Register
    carries: Register
    inverse: bool


def with_adders(runs: Sequence[Operation]) -> Iterator[Operation]:
    """The same gates, with each adder or its inverse rewritten, from first AND to last un-AND."""
    position = 0
    for start, end, a, b, carries, inverse in adders_in(runs):
        # b - a is the complement of the sum of a and the complement of b.
        flips: list[Operation] = [("x", (qubit,)) for qubit in b[1:] if inverse]
        yield from (*runs[position:start], *flips, *_block(a, b, carries), *flips)
        position = end
    yield from runs[position:]


def adders_in(runs: Sequence[Operation]) -> Iterator[Adder]:
    """The adders among some runs of gates, in order."""
    position = 0
    while position < len(runs):
        if runs[position][0] not in _ANDS:
            position += 1
            continue
        ands = _carry_chain(runs, position)
        found = _match(runs, ands) if len(ands) > 1 else None
        if found:
            yield found
        position = found.end if found else ands[-1] + 1


def _carry_chain(runs: Sequence[Operation], position: int) -> list[int]:
    """The positions of the ANDs from here on, of which each has been fed by the one before."""
    ands = []
    while runs[position][0] in _ANDS:
        ands.append(position)
        after = _next_gate(runs, position)
        carry, between = runs[position][1][2], runs[position + 1 : after]
        if after == len(runs) or not any(qubits[0] == carry for _, qubits in between):
            break
        position = after
    return ands


def _next_gate(runs: Sequence[Operation], position: int) -> int:
    last = min(position + 1 + _MOST_RUNS_BETWEEN, len(runs))
    return next((i for i in range(position + 1, last) if runs[i][0] not in _CX_RUNS), last)


def _match(runs: Sequence[Operation], ands: Sequence[int]) -> Adder | None:
    """The adder with these ANDs, if they are an adder's."""
    first, second, carries = zip(*(runs[position][1] for position in ands), strict=True)
    lower = {*first, *second, *carries}
    turning = runs[ands[-1] + 1 : _next_gate(runs, ands[-1])]
    top = sorted({qubit for _, qubits in turning for qubit in qubits} - lower)
    if len(top) != 2 or len(lower) < 3 * len(ands):
        return None
    for addend, total in ((first, second), (second, first)):
        for addend_top, total_top in permutations(top):
            a, b = (*addend, addend_top), (*total, total_top)
            for inverse in (False, True):
                expected = _expected(a, b, carries, inverse)
                end = ands[0] + len(expected)
                if end <= len(runs) and all(map(eq, map(_plain, runs[ands[0] : end]), expected)):
                    return Adder(ands[0], end, a, b, carries, inverse)
    return None


def _plain(run: Operation) -> tuple[str, int, set[int]]:
    """A run without what does not matter: the order of its controls, or of its targets."""
    gate, qubits = run
    if gate in _CX_RUNS:
        return f"{gate} of {len(qubits)}", qubits[0], set(qubits[1:])
    return "and" if gate in _ANDS else gate, qubits[-1], set(qubits[:-1])


@lru_cache(maxsize=256)  # a program has few adders, and calls them often
def _expected(a: Register, b: Register, c: Register, inverse: bool) -> list[object]:
    return [_plain(run) for run in in_runs(_as_written(a, b, c, inverse=inverse))]


def _as_written(a: Register, b: Register, c: Register, *, inverse: bool) -> list[Operation]:
    """Gidney's adder of a to b with carries c, without the CX that writes the lowest bit."""
    top = len(c)
    gates: list[Operation] = [("and", (a[0], b[0], c[0]))]
    for i in range(1, top):
        gates += [("cx", (c[i - 1], a[i])), ("cx", (c[i - 1], b[i]))]
        gates += [("and", (a[i], b[i], c[i])), ("cx", (c[i - 1], c[i]))]
    gates += [("cx", (c[top - 1], b[top])), ("cx", (a[top], b[top]))]
    for i in reversed(range(1, top)):
        gates += [("cx", (c[i - 1], c[i])), ("unand", (a[i], b[i], c[i]))]
        gates += [("cx", (c[i - 1], a[i])), ("cx", (a[i], b[i]))]
    gates.append(("unand", (a[0], b[0], c[0])))
    if not inverse:
        return gates
    opposite = {"and": "unand", "unand": "and", "cx": "cx"}
    return [(opposite[gate], qubits) for gate, qubits in reversed(gates)]


def _block(a: Register, b: Register, d: Register) -> list[Operation]:
    """The same sum, as runs. Lowering tracks every CX here, or merges it into a measurement."""
    runs: list[Operation] = [("and", (a[0], b[0], d[0])), ("gather", (d[0], a[1]))]
    for i in range(1, len(d)):
        parity = ("fan-out", (a[i], b[i]))
        runs += [parity, ("and", (d[i - 1], b[i], d[i])), parity]
        runs.append(("gather", (d[i], a[i], a[i + 1])))
    for i in reversed(range(1, len(d))):
        parity = ("fan-out", (a[i], b[i]))
        runs += [("fan-out", (d[i], b[i + 1])), ("gather", (d[i], a[i], a[i + 1]))]
        runs += [parity, ("unand", (d[i - 1], b[i], d[i])), parity]
    runs += [("fan-out", (d[0], b[1])), ("gather", (d[0], a[1])), ("unand", (a[0], b[0], d[0]))]
    return runs
