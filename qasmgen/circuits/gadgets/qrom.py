"""QROM (quantum read-only memory): a table lookup that a quantum register addresses."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qasmgen.circuits.gadgets.logic import equals
from qasmgen.circuits.gadgets.one_hot import Decoder, decoded_size
from qasmgen.circuits.gadgets.packing import WORD_BITS, BitTable
from qasmgen.ir import Builder, Qubit, Register, Span, Subroutine, Value, Workspace
from qasmgen.ir.statements import undone_by
from qasmgen.ir.values import Variable

_FIRST = "The row of the table at which this range of addresses starts."


class UnaryIteration:
    """Visit each address in turn, with a flag that is 1 for the address held (Babbush et al. 2018).

    It costs one AND for each address. `visit(b, row, flag)` writes what happens at one.
    """

    def __init__(
        self,
        name: str,
        address: Span,
        work: Workspace,
        visit: Callable[[Builder, Value, Qubit], None],
    ) -> None:
        self._address = address
        # chain[level] says that the address bits from `level` up agree with the visit under way.
        self._chain = work.take(
            "chain", address.size + 1, "Flags: the top bits of the address are those being visited."
        )
        b = Builder(f"{name}_1", "Write one row of the table, if the flag `chain`[0] is 1.")
        visit(b, b.parameter("first", _FIRST), self._chain[0])
        self._subtrees = [b.finish()]
        for level in range(address.size):
            b = Builder(
                f"{name}_{2 << level}", f"Visit {2 << level} rows, half by half (unary iteration)."
            )
            first = b.parameter("first", _FIRST)
            with b.computed(self._descend, level), b.loop("half", 2) as half:
                b.cx(self._chain[level + 1], self._chain[level])
                b.call(self._subtrees[level], first + half * (1 << level))
            self._subtrees.append(b.finish())

    def run(self, b: Builder, first: Value, count: int) -> None:
        """Visit the addresses under `count`, of which 0 stands for the row `first`."""
        with b.computed(Builder.x, self._chain[self._address.size]):
            self._visit(b, self._address.size, first, count)

    def _descend(self, b: Builder, level: int) -> None:
        """Set the flag of the upper half. A CX from the level above switches halves."""
        b.and_(self._chain[level + 1], self._address[level], self._chain[level])

    def _visit(self, b: Builder, level: int, first: Value, count: int) -> None:
        if count == 1 << level:
            b.call(self._subtrees[level], first)
            return
        half = 1 << (level - 1)
        with b.computed(self._descend, level - 1):
            with b.computed(Builder.cx, self._chain[level], self._chain[level - 1]):
                self._visit(b, level - 1, first, min(count, half))
            if count > half:
                self._visit(b, level - 1, first + half, count - half)


class _Fixup(NamedTuple):
    """How to reach the sign of each of so many `addresses`, whose bits are cut in three.

    The low and the middle bits are decoded to one-hot form, and a CZ between two of those qubits
    reaches one address. Top bits save qubits: they are compared with each of their values in turn,
    and an AND joins that to each middle qubit.
    """

    addresses: int
    low: int
    middle: int
    top: int

    @property
    def tops(self) -> int:
        return -(-self.addresses // (1 << self.low + self.middle))

    @property
    def middles(self) -> int:
        return 1 << self.middle if self.top else -(-self.addresses // (1 << self.low))

    @property
    def rows(self) -> int:
        """The rows that it reads, which may run past the last address."""
        return self.tops << self.low + self.middle if self.top else self.addresses

    @property
    def ands(self) -> int:
        joining = self.tops * (self.top - 1 + self.middles) if self.top else 0
        return (1 << self.low) + self.middles + joining

    @property
    def qubits(self) -> int:
        return (1 << self.low) + decoded_size(self.middle, self.middles) + self.top


def _fixups(count: int, bits: int) -> Iterator[_Fixup]:
    for low in range(bits + 1):
        yield _Fixup(count, low, bits - low, 0)
        for top in range(1, bits - low):
            yield _Fixup(count, low, bits - low - top, top)


class QROM:
    """A table lookup, and its uncomputation by measurement (Berry et al. 2019).

    Args:
        name: Names the table and the subroutines.
        rows: A row of bits for each address. With a further axis in front it is a table in parts,
            and `load` takes the number of a part.
        comment: What the rows hold.
        address: The qubits that choose a row.
        work: The workspace that `row` is taken from.
        room: How many qubits, from the row's first on, uncomputing may use. With too few, it looks
            the row up again.
        component: What the gates are booked under.
        flags: The workspace for the unary iteration, if that is not to follow the row.

    Attributes:
        row: The qubits that the lookup fills.
        load: Takes `row` from 0 to the addressed row, or leaves it 0 past the last one. That takes
            an AND for each row, and its inverse about 2 sqrt(rows) where there is room.
    """

    def __init__(
        self,
        name: str,
        rows: NDArray[np.bool_],
        comment: str,
        *,
        address: Span,
        work: Workspace,
        room: int,
        component: str,
        flags: Workspace | None = None,
    ) -> None:
        self._name, self._address, self._in_parts = name, address, rows.ndim == 3
        count, width = rows.shape[-2:]
        fixup = min(
            (each for each in _fixups(count, address.size) if each.qubits <= room),
            key=lambda each: (each.ands, each.qubits),
            default=None,
        )
        self._stride = fixup.rows if fixup else count
        padded = np.pad(rows.reshape(-1, count, width), ((0, 0), (0, self._stride - count), (0, 0)))
        if self._in_parts:
            comment += f" A part has {self._stride} rows."
        if self._stride > count:
            comment += f" Rows from {count} on are 0."
        self._table = BitTable(name.upper(), padded.reshape(-1, width), comment)
        after_measuring = work.fork()
        self.row = work.take("row", width, f"The row of {name.upper()} that was looked up.")

        b = Builder(
            f"load_{name}",
            f"Look up one of {count:,} rows of {name.upper()}, at one AND a row (QROM).",
            component=component,
            gadget=True,
        )
        visits = UnaryIteration(name, address, (flags or work).fork(), self._fan_out)
        visits.run(b, self._first_row(b), count)
        self.load = b.finish()
        if fixup:
            self.load = undone_by(self.load, self._unload(fixup, after_measuring, component))

    def _first_row(self, b: Builder) -> Value:
        if not self._in_parts:
            return 0
        return b.parameter("part", "Which part of the table to read, from 0.") * self._stride

    def _fan_out(self, b: Builder, number: Value, flag: Qubit) -> None:
        with b.loop("i", self.row.size) as i, b.when(self._table.bit(number, i)):
            b.cx(flag, self.row[i])

    def _unload(self, fixup: _Fixup, work: Workspace, component: str) -> Subroutine:
        name, register, start = self._name, self._address.register, self._address.start
        b = Builder(
            f"unload_{name}",
            f"Uncompute load_{name} by measurement. Measuring the row in the X basis leaves each "
            "address a sign, the parity of the outcomes where its row has a 1. CZ gates take that "
            "off.",
            component=component,
            gadget=True,
        )
        first = self._first_row(b)
        outcomes = [b.discard(f"outcomes{i}", word) for i, word in enumerate(_words(self.row))]
        low = work.take("low", 1 << fixup.low, "The address's low bits, one-hot.")
        high = work.take(
            "high", decoded_size(fixup.middle, fixup.middles), "Its next bits, one-hot."
        )
        with b.recording() as decoding:
            Decoder(f"{name}_low", register, low).decode(b, start, fixup.low, low.size)
            Decoder(f"{name}_high", register, high).decode(
                b, start + fixup.low, fixup.middle, fixup.middles
            )
        if fixup.top:
            ands = work.take("ands", fixup.top, "The ANDs that test the rest of the address.")
            top_bits = register.span(start + fixup.low + fixup.middle, fixup.top)
            flag = ands[fixup.top - 1]
            with b.loop("top", fixup.tops) as top, b.computed(equals, top_bits, top, ands) as at:
                with b.loop("middle", fixup.middles) as middle:
                    block = b.let("block", first + (top * fixup.middles + middle) * low.size)
                    with b.computed(Builder.and_, at, high[middle], flag):
                        with b.loop("i", low.size) as i:
                            self._mend(b, outcomes, block + i, flag, low[i])
        else:
            with b.loop("number", fixup.addresses) as number:
                own = low[number & (low.size - 1) if fixup.low else 0]
                self._mend(b, outcomes, first + number, high[number >> fixup.low], own)
        b.undo(decoding)
        return b.finish()

    def _mend(
        self, b: Builder, outcomes: Sequence[Variable], row: Value, one: Qubit, other: Qubit
    ) -> None:
        """A CZ on the two qubits, if the outcomes have left this row's address the sign -1."""
        ones: Value = 0
        for i, outcome in enumerate(outcomes):
            met = outcome & self._table.word(row, i)
            ones = b.let(f"ones{i}", met ^ ones)
        for step in reversed(range((min(self.row.size, WORD_BITS) - 1).bit_length())):
            ones = b.let(f"folded{1 << step}", ones ^ (ones >> (1 << step)))
        with b.when(ones & 1):
            b.cz(one, other)


def _words(row: Register) -> list[Span]:
    return [row.span(i, min(WORD_BITS, row.size - i)) for i in range(0, row.size, WORD_BITS)]
