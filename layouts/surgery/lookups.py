"""Table lookups (QROM), recognised among plain gates.

A unary iteration visits each address with a flag that is made from the one before, so its rows form
one chain. We follow the gates on truth tables, whatever their order, and hand the table that they
spell to the block in lookup_block.py.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from layouts.rows import joined
from layouts.surgery.gadgets import Gadget, Pauli
from layouts.workload import Operation

_MOST_BITS = 10  # a longer address is taken a subtree at a time, which costs about 1% in steps
_FEWEST_BITS = 3  # the block has a fixed cost of some six steps, which four rows do not repay
# Each entry's route passes the whole row. That is wasted on a table as sparse as a decoder's.
_LEAST_DENSITY = 1 / 8
_SOON = 6  # gates: an X on the address before and after each AND, and two CX gates
_REMEMBERED = 4  # a long lookup needs only its last
_ANDS = ("and", "toffoli")  # the un-AND shows that a Toffoli's target was 0
_EVERYWHERE = (1 << (1 << _MOST_BITS)) - 1
# Truth tables, as integers: bit a of entry i says whether address a has its bit i set.
_HAS_BIT = [
    sum(1 << address for address in range(1 << _MOST_BITS) if address >> bit & 1)
    for bit in range(_MOST_BITS)
]


def split_at_lookups(gates: Sequence[Operation]) -> Iterator[tuple[list[Operation], Gadget | None]]:
    """Each lookup, from its first AND to the un-AND of that, with the other gates before it.

    The gates after the last lookup come with None.
    """
    position, others, known = 0, list[Operation](), list[_Iteration]()
    while position < len(gates):
        gate = gates[position]
        is_nested = gate[0] in _ANDS and _is_nested(gates, position)
        for iteration in _iterations_at(gates, position, known) if is_nested else ():
            block = iteration.block(gates, position)
            if block:
                yield others, block
                others = [("x", (qubit,)) for qubit in sorted(iteration.negated)]
                position += iteration.length
                break
        else:
            others.append(gate)
            position += 1
    yield others, None


def _is_nested(gates: Sequence[Operation], position: int) -> bool:
    """A quick test: the next AND comes soon, and has the flag that this one has made."""
    flag = gates[position][1][2]
    for gate, qubits in gates[position + 1 : position + _SOON]:
        if gate in _ANDS:
            return flag in qubits
    return False


def _iterations_at(
    gates: Sequence[Operation], start: int, known: list[_Iteration]
) -> Iterator[_Iteration]:
    """A long lookup repeats one iteration with other rows, so those that are found are kept."""
    for iteration in known:
        if iteration.recurs(gates, start):
            yield iteration
            return
    for root in gates[start][1][:2]:
        iteration = _Iteration(root)
        if iteration.read(gates, start):
            known.insert(0, iteration)
            del known[_REMEMBERED:]
            yield iteration


class _Iteration:
    """Every flag is the root times a function of the address, and is kept as its truth table.

    Gates are named by their offsets from the first.
    """

    def __init__(self, root: int) -> None:
        self.root, self.length = root, 0
        self.negated: set[int] = set()
        self._address: dict[int, int] = {}  # the number of each qubit's bit
        self._flags = {root: _EVERYWHERE}
        self._workspace: dict[int, None] = {}
        self._ands = 0
        self._walk: list[tuple[int, Operation]] = []  # the gates that make the flags
        self._writes: list[tuple[int, int, int]] = []  # the others: each one's flag and its table

    def read(self, gates: Sequence[Operation], start: int) -> bool:
        """Whether an iteration over every address begins here."""
        for position in range(start, len(gates)):
            gate, qubits = operation = gates[position]
            if gate == "cx" and qubits[0] in self._flags and qubits[1] not in self._flags:
                self._writes.append((position - start, qubits[0], self._flags[qubits[0]]))
                continue
            self._walk.append((position - start, operation))
            if not self._follow(gate, qubits):
                break
            if len(self._flags) == 1:
                self.length, bits = position + 1 - start, len(self._address)
                return _FEWEST_BITS <= bits <= len(self._workspace) and self._ands >= 2**bits - 1
        return False

    def recurs(self, gates: Sequence[Operation], start: int) -> bool:
        """Whether the same iteration begins here, whatever the targets of its writes."""
        if gates[start] != self._walk[0][1] or start + self.length > len(gates):
            return False
        own = gates[start : start + self.length]
        return all(own[i] == gate for i, gate in self._walk) and all(
            own[i][0] == "cx" and own[i][1][0] == flag for i, flag, _ in self._writes
        )

    def _follow(self, gate: str, qubits: Sequence[int]) -> bool:
        flags = self._flags
        if qubits[-1] == self.root:
            return False
        if gate == "x":
            self.negated ^= {qubits[0]}
            return qubits[0] not in flags
        if gate == "cx" and len(qubits) == 2 and qubits[0] in flags:
            flags[qubits[1]] ^= flags[qubits[0]]
            return True
        if gate not in (*_ANDS, "unand") or (qubits[0] in flags) == (qubits[1] in flags):
            return False
        parent, bit = qubits[:2] if qubits[0] in flags else qubits[1::-1]
        number = self._address.setdefault(bit, len(self._address))
        if number == _MOST_BITS or qubits[2] in self.negated:
            return False
        product = flags[parent] & (~_HAS_BIT[number] if bit in self.negated else _HAS_BIT[number])
        if gate == "unand":
            return flags.pop(qubits[2], None) == product
        self._ands += 1
        self._workspace[qubits[2]] = None
        fresh, flags[qubits[2]] = qubits[2] not in flags, product
        return fresh

    def block(self, gates: Sequence[Operation], start: int) -> Gadget | None:
        """The gadget, unless the targets are not a row of their own or the table is sparse."""
        written = [gates[start + offset][1][1:] for offset, _, _ in self._writes]
        lengths, bits = [*map(len, written)], len(self._address)
        targets = joined(written)
        is_output = np.bincount(targets) > 0
        outputs = np.flatnonzero(is_output).tolist()
        roles = [self.root, *outputs, *self._address, *self._workspace]
        if len(set(roles)) < len(roles) or len(targets) <= _LEAST_DENSITY * len(outputs) * 2**bits:
            return None
        tables: dict[int, int] = {}
        rows = [tables.setdefault(table, len(tables)) for _, _, table in self._writes]
        cells = np.repeat(np.array(rows) * len(outputs), lengths) + is_output.cumsum()[targets] - 1
        flips = np.bincount(cells, minlength=len(tables) * len(outputs)).astype(np.uint8) & 1
        masks = np.packbits(flips.reshape(len(tables), -1), axis=1, bitorder="little")
        entries = [0] * 2**bits
        for table, mask in zip(tables, masks, strict=True):
            for address in _set_bits(table & (1 << 2**bits) - 1):
                entries[address] ^= int.from_bytes(mask.tobytes(), "little")
        operands = (
            Pauli("Z", (self.root,)),
            Pauli("Z", tuple(self._address)),
            Pauli("Z", tuple(self._workspace)[:bits]),
            Pauli("X", tuple(outputs)),
        )
        return Gadget("lookup", operands, table=_coefficients(entries))


def _set_bits(number: int) -> Iterator[int]:
    while number:
        place = number.bit_length() - 1
        yield place
        number ^= 1 << place


def _coefficients(entries: Sequence[int]) -> tuple[int, ...]:
    """The Moebius transform: from a table's entries to the coefficients of its polynomial.

    >>> _coefficients([0, 1, 1, 1])  # x OR y = x + y + xy
    (0, 1, 1, 1)
    """
    terms = np.array(entries, dtype=object)
    for bit in range(len(entries).bit_length() - 1):
        halves = terms.reshape(-1, 2, 2**bit)
        halves[:, 1] ^= halves[:, 0]
    return tuple(terms)
