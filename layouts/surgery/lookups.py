"""Table lookups (QROM), recognised among plain gates.

A unary iteration visits each address with a flag that is made from the one before, so its rows form
one chain. We follow the gates on truth tables, whatever their order, and hand the table that they
spell to the block in lookup_block.py.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from layouts.surgery.gadgets import Gadget, Pauli
from layouts.workload import Operation

_MOST_BITS = 10  # a longer address is taken a subtree at a time, which costs about 1% in steps
_FEWEST_BITS = 3  # the block has a fixed cost of some six steps, which four rows do not repay
# Each entry's route passes the whole row. That is wasted on a table as sparse as a decoder's.
_LEAST_DENSITY = 1 / 8
_ANDS = ("and", "toffoli")  # the un-AND shows that a Toffoli's target was 0
_EVERYWHERE = (1 << (1 << _MOST_BITS)) - 1
# Truth tables, as integers: bit a of entry i says whether address a has its bit i set.
_HAS_BIT = [
    sum(1 << address for address in range(1 << _MOST_BITS) if address >> bit & 1)
    for bit in range(_MOST_BITS)
]


def split_at_lookups(runs: Sequence[Operation]) -> Iterator[tuple[list[Operation], Gadget | None]]:
    """Each lookup, from its first AND to the un-AND of that, with the other gates before it.

    The gates after the last lookup come with None.
    """
    position, others = 0, list[Operation]()
    while position < len(runs):
        gate, qubits = runs[position]
        for root in qubits[:2] if gate in _ANDS and _is_nested(runs, position) else ():
            lookup = _Lookup(root)
            end = lookup.read(runs, position)
            block = lookup.as_block() if end else None
            if block:
                yield others, block
                position, others = end, [("x", (qubit,)) for qubit in sorted(lookup.negated)]
                break
        else:
            others.append(runs[position])
            position += 1
    yield others, None


def _is_nested(runs: Sequence[Operation], position: int) -> bool:
    """A quick test: the next gate that is no X goes on with the flag that the AND has made."""
    flag = runs[position][1][2]
    return flag in next((qs for gate, qs in runs[position + 1 : position + 4] if gate != "x"), ())


@dataclass
class _Lookup:
    """Every flag is the root times a function of the address, and is kept as its truth table."""

    root: int
    address: dict[int, int] = field(default_factory=dict)
    flags: dict[int, int] = field(default_factory=dict)
    workspace: dict[int, None] = field(default_factory=dict)
    negated: set[int] = field(default_factory=set)
    rows: list[tuple[int, Sequence[int]]] = field(default_factory=list)
    ands: int = 0

    def read(self, runs: Sequence[Operation], start: int) -> int:
        """The position after the lookup that begins at `start`, or 0 if none does."""
        self.flags[self.root] = _EVERYWHERE
        for position in range(start, len(runs)):
            if not self._follow(*runs[position]):
                break
            if len(self.flags) == 1:
                return position + 1
        return 0

    def _follow(self, gate: str, qubits: Sequence[int]) -> bool:
        flags = self.flags
        if gate == "x" and qubits[0] != self.root:
            self.negated ^= {qubits[0]}
            return qubits[0] not in flags
        if gate == "gather":
            return all(self._follow("fan-out", (control, qubits[0])) for control in qubits[1:])
        if gate == "fan-out" and qubits[0] in flags:
            table, targets = flags[qubits[0]], qubits[1:]
            if not flags.keys().isdisjoint(targets):
                for flag in filter(flags.__contains__, targets):
                    flags[flag] ^= table
                targets = [target for target in targets if target not in flags]
            if targets:
                self.rows.append((table, targets))
            return flags[self.root] == _EVERYWHERE
        if gate not in (*_ANDS, "unand") or (qubits[0] in flags) == (qubits[1] in flags):
            return False
        parent, bit = qubits[:2] if qubits[0] in flags else qubits[1::-1]
        number = self.address.setdefault(bit, len(self.address))
        if number == _MOST_BITS or qubits[2] == self.root or qubits[2] in self.negated:
            return False
        product = flags[parent] & (~_HAS_BIT[number] if bit in self.negated else _HAS_BIT[number])
        if gate == "unand":
            return flags.pop(qubits[2], None) == product
        self.ands += 1
        self.workspace[qubits[2]] = None
        fresh, flags[qubits[2]] = qubits[2] not in flags, product
        return fresh

    def as_block(self) -> Gadget | None:
        """The gadget, unless the gates visit only some addresses or would be better left alone."""
        bits = len(self.address)
        if bits < _FEWEST_BITS or len(self.workspace) < bits or self.ands < 2**bits - 1:
            return None
        lengths = [len(targets) for _, targets in self.rows]
        targets = np.fromiter(chain.from_iterable(qs for _, qs in self.rows), int, sum(lengths))
        is_output = np.bincount(targets) > 0
        outputs = np.flatnonzero(is_output).tolist()
        roles = [*outputs, *self.address, *self.workspace]
        if len(set(roles)) < len(roles) or len(targets) <= _LEAST_DENSITY * len(outputs) * 2**bits:
            return None
        cells = np.repeat(np.arange(len(lengths)) * len(outputs), lengths)
        cells += (is_output.cumsum() - 1)[targets]
        flips = np.bincount(cells, minlength=len(lengths) * len(outputs)).astype(np.uint8) & 1
        masks = np.packbits(flips.reshape(len(lengths), -1), axis=1, bitorder="little")
        entries = [0] * 2**bits
        for (addresses, _), mask in zip(self.rows, masks, strict=True):
            for address in _set_bits(addresses & (1 << 2**bits) - 1):
                entries[address] ^= int.from_bytes(mask.tobytes(), "little")
        operands = (
            Pauli("Z", (self.root,)),
            Pauli("Z", tuple(self.address)),
            Pauli("Z", tuple(self.workspace)[:bits]),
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
