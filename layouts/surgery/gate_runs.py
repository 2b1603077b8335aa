"""A gate list made ready for lowering: CX gates in runs, and ANDs told from other Toffolis."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import xor

from layouts.workload import Operation

_ONE = hash((-1, 0))


def in_runs(operations: Iterable[Operation]) -> list[Operation]:
    """Neighbouring CX gates as "fan-out" (control, *targets) and "gather" (target, *controls).

    >>> in_runs([("cx", (0, 1)), ("cx", (0, 2)), ("cx", (3, 5)), ("cx", (4, 5)), ("h", (0,))])
    [('fan-out', [0, 1, 2]), ('gather', [5, 3, 4]), ('h', (0,))]
    """
    runs: list[Operation] = []
    run: list[int] = []
    control = target = -1  # that a CX must have to join the last run
    for operation in operations:
        if operation[0] != "cx":
            runs.append(operation)
            control = target = -1
            continue
        if len(operation[1]) > 2:
            runs.append(("fan-out", operation[1]))
            control = target = -1
            continue
        first, second = operation[1]
        if first == control:
            run.append(second)
            target = -1
        elif second == target:
            if control >= 0:
                run.reverse()
                runs[-1], control = ("gather", run), -1
            run.append(first)
        else:
            control, target = run = [first, second]
            runs.append(("fan-out", run))
    return runs


def with_ands(runs: Sequence[Operation]) -> list[Operation]:
    """Rename each Toffoli whose target must be 0, as gate lists from files do not say so.

    Each qubit's value is followed as an XOR of hashes: one for each unknown bit and each product.
    An un-AND shows that some such XOR is 0. A "lookup" writes unknown bits into its qubits.

    >>> gates = [("toffoli", (0, 1, 2)), ("toffoli", (0, 2, 3)), ("unand", (0, 1, 2))]
    >>> [gate for gate, _ in with_ands(gates)]
    ['and', 'toffoli', 'unand']
    """
    values = _Values()
    before: dict[int, int] = {}
    zeros = {0}
    for position, (gate, qubits) in enumerate(runs):
        first, last = qubits[0], qubits[-1]
        if gate == "fan-out":
            value = values[first]
            for target in qubits[1:]:
                values[target] ^= value
        elif gate == "gather":
            values[first] = reduce(xor, map(values.__getitem__, qubits))
        elif gate in ("toffoli", "and", "unand"):
            product = hash((-2, *sorted((values[first], values[qubits[1]]))))
            if gate == "toffoli":
                before[position] = values[last]
            values[last] = product if gate == "and" else values[last] ^ product
            if gate == "unand":
                zeros.add(values[last])
                values[last] = 0
        elif gate in ("x", "y"):
            values[last] ^= _ONE
        elif gate in ("h", "rotation"):
            values[last] = hash((-3, position))
        elif gate == "lookup":
            values.update({qubit: hash((-3, position, qubit)) for qubit in qubits})
        elif gate in ("reset", "discard"):
            values[last] = 0
    return [("and", run[1]) if before.get(i, _ONE) in zeros else run for i, run in enumerate(runs)]


class _Values(dict[int, int]):
    def __missing__(self, qubit: int) -> int:
        return hash((-4, qubit))
