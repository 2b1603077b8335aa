"""QROM (quantum read-only memory): a table lookup that a quantum register addresses."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from qasmgen.circuits.gadgets.one_hot import Decoder, decoded_size
from qasmgen.circuits.gadgets.packing import WORD_BITS, BitTable
from qasmgen.ir import Builder, Qubit, Register, Span, Subroutine, Value, Workspace
from qasmgen.ir.statements import undone_by


class UnaryIteration:
    """Visit each address in turn, with a flag that is 1 for the address held (Babbush et al. 2018).

    It costs one AND for each address. `visit(b, address, flag)` writes what happens at one.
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
        b = Builder(f"{name}_1", "Act for the address `first`, under the flag chain[0].")
        visit(b, b.parameter("first"), self._chain[0])
        self._subtrees = [b.finish()]
        for level in range(address.size):
            b = Builder(f"{name}_{2 << level}", f"Visit {2 << level} addresses from `first`.")
            first = b.parameter("first")
            with b.computed(self._descend, level), b.loop("half", 2) as half:
                b.cx(self._chain[level + 1], self._chain[level])
                b.call(self._subtrees[level], first + half * (1 << level))
            self._subtrees.append(b.finish())

    def run(self, b: Builder, count: int) -> None:
        """Visit the addresses under `count`."""
        with b.computed(Builder.x, self._chain[self._address.size]):
            self._visit(b, self._address.size, 0, count)

    def _descend(self, b: Builder, level: int) -> None:
        """Set the flag of the upper half. A CX from the level above switches halves."""
        b.and_(self._chain[level + 1], self._address[level], self._chain[level])

    def _visit(self, b: Builder, level: int, first: int, count: int) -> None:
        if count == 1 << level:
            b.call(self._subtrees[level], first)
            return
        half = 1 << (level - 1)
        with b.computed(self._descend, level - 1):
            with b.computed(Builder.cx, self._chain[level], self._chain[level - 1]):
                self._visit(b, level - 1, first, min(count, half))
            if count > half:
                self._visit(b, level - 1, first + half, count - half)


class QROM:
    """`load` takes `row`, fresh workspace, to the addressed one of `rows`; past the last, to 0.

    Its inverse uncomputes the row by measurement, in about 2 sqrt(rows) Toffolis (Berry et al.
    2019), if that takes no more than `room` qubits. With no room, it looks the row up again.
    Either way it uses no more than `workspace` qubits, the row included.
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
    ) -> None:
        self._table, self._count = BitTable(name.upper(), rows, comment), len(rows)
        self._name, self._address, after_discarding = name, address, work.fork()
        self.row = work.take("row", rows.shape[1], "The row that was looked up.")

        b = Builder(f"load_{name}", f"Look up one row of {name.upper()}.", component=component)
        UnaryIteration(name, address, work.fork(), self._fan_out).run(b, len(rows))
        self.load = b.finish()

        low = address.size // 2
        self._blocks = -(-len(rows) // (1 << low))
        self.workspace = self.row.size + address.size + 1
        decoded = (1 << low) + decoded_size(address.size - low, self._blocks)
        if decoded <= room:
            self.workspace = max(self.workspace, decoded)
            b = Builder(
                f"unload_{name}",
                f"The inverse of load_{name}. Measuring the row in the X basis leaves each address "
                "a sign, the parity of the outcomes where its row has a 1. CZ gates take that off.",
                component=component,
            )
            self.load = undone_by(self.load, self._unload(b, low, after_discarding))

    def _fan_out(self, b: Builder, number: Value, flag: Qubit) -> None:
        with b.loop("i", self.row.size) as i, b.when(self._table.bit(number, i)):
            b.cx(flag, self.row[i])

    def _unload(self, b: Builder, bits: int, work: Workspace) -> Subroutine:
        outcomes = [b.discard(f"outcomes{i}", word) for i, word in enumerate(_words(self.row))]
        register, start, size = self._address.register, self._address.start, self._address.size
        low = work.take("low", 1 << bits, "The address's low half, one-hot.")
        high = work.take(
            "high", decoded_size(size - bits, self._blocks), "The address's high half, one-hot."
        )
        with b.recording() as decoding:
            Decoder(f"{self._name}_low", register, low).decode(b, start, bits, low.size)
            Decoder(f"{self._name}_high", register, high).decode(
                b, start + bits, size - bits, self._blocks
            )
        with b.loop("number", self._count) as number:
            ones: Value = 0
            for i, outcome in enumerate(outcomes):
                met = outcome & self._table.word(number, i)
                ones = b.let(f"ones{i}", met ^ ones)
            for step in reversed(range((min(self.row.size, WORD_BITS) - 1).bit_length())):
                ones = b.let(f"folded{1 << step}", ones ^ (ones >> (1 << step)))
            with b.when(ones & 1):
                b.cz(high[number >> bits], low[number & (low.size - 1) if bits else 0])
        b.undo(decoding)
        return b.finish()


def _words(row: Register) -> list[Span]:
    return [row.span(i, min(WORD_BITS, row.size - i)) for i in range(0, row.size, WORD_BITS)]
