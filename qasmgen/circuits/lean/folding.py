"""Fold the bits of an index into a key, one at a time, so that no trace of the index is left.

A bit says which of two halves the key lies in. Once the key is measured from where the right half
starts, its sign says the same, and one CX clears the bit.
"""

from collections.abc import Sequence

import numpy as np

from qasmgen.circuits.gadgets.arithmetic import add
from qasmgen.circuits.gadgets.one_hot import Decoder
from qasmgen.circuits.gadgets.packing import BitTable, binary
from qasmgen.ir import Builder, Register, Subroutine, Value, Workspace
from qasmgen.schedule.clause_tree import Level

_BITS = "How many of the key's low bits the sum needs."
STRIDE = "The distance between neighbouring nodes' marks."


class NodeMarker:
    """Marks one node of a binary tree by a 1 in `qubits`, at the place of its first leaf."""

    def __init__(self, index: Register, qubits: Register) -> None:
        self.qubits, self._decoder = qubits, Decoder(qubits.name, index, qubits)

    def mark(self, b: Builder, first: Value, depth: int, leaves: int) -> None:
        """Mark the leaf that the index names, from bit `first` on."""
        self._decoder.decode(b, first, depth, leaves)

    def climb(self, b: Builder, first: int, level: int, depth: int, leaves: int) -> None:
        """Move that mark from its node on `level` to the node's parent."""
        with b.inverted():
            self._decoder.take_in(b, first, level, depth, leaves)


class Folding:
    """The registers and subroutines that the clause state and the merges share.

    `by_gap(place, width, bits)` adds `gap` to the key if index[place] is 1, and clears that bit.
    The key must be under the gap where the bit is 0. So a gap of 0 flips the bit, whatever it is.

    The workspace starts with the lookups' row, then `node` and `gap`, which are read beside it. A
    pivot tree needs none of the three, so its `hot` lies over them. The adder's qubits come last.
    They are free between sums, and whatever needs a few ancillas takes them from `scratch`, so
    that the same few qubits do all the busy work.

    Args:
        index: The register to fold.
        key: The register to fold it into.
        row_bits: The widest row of a lookup.
        node_bits: The qubits that mark a node of a cell, or a count in a merge.
        gap_bits: The longest gap.
        hot_bits: The qubits that mark a node of a pivot tree.
    """

    def __init__(
        self,
        index: Register,
        key: Register,
        *,
        row_bits: int,
        node_bits: int,
        gap_bits: int,
        hot_bits: int,
    ) -> None:
        self.index, self.key = index, key
        work = Workspace(row_bits)
        self.node = NodeMarker(
            index, work.take("node", node_bits, "A node of a small tree, one-hot.")
        )
        self.gap = work.take("gap", gap_bits, "The distance between the two halves of a node.")
        self.hot = NodeMarker(
            index, Workspace().take("hot", hot_bits, "A node of a tree, one-hot.")
        )

        start = max(hot_bits, row_bits + node_bits + gap_bits)
        self.scratch, work = Workspace(start), Workspace(start)
        self.addend = work.take("addend", key.size, "The number to add to the key.")
        self.carries = work.take("carries", key.size - 1, "The adder's carries.")
        self._end = start + self.addend.size + self.carries.size

        b = Builder("add_to_key", "Add `addend` to `key`, by a ripple of carries.", gadget=True)
        add(b, self.addend, key, self.carries, top=b.parameter("bits", _BITS) - 1)
        self.add = b.finish()
        self.by_gap = self._by_gap()

    def last_qubits(self, count: int) -> Workspace:
        """A workspace for what may not fit in `scratch`, and runs while no row is loaded."""
        return Workspace(max(0, self._end - count))

    def _by_gap(self) -> Subroutine:
        b = Builder(
            "fold_by_gap",
            "Move one bit of `index` into `key`: add `gap` if the bit is 1, and erase the bit. It "
            "subtracts the gap if the bit is 0, which makes the key negative exactly then. So the "
            "key's sign can clear the bit, and then the gap is added in either case.",
        )
        place = b.parameter("place", "Which bit of the index.")
        width, bits = b.parameter("width", "The bits of the gap."), b.parameter("bits", _BITS)
        b.x(self.index[place])
        with b.recording() as masking, b.loop("i", width) as i:
            b.and_(self.index[place], self.gap[i], self.addend[i])
        b.call(self.add.adjoint, bits)
        b.undo(masking)
        b.cx(self.key[bits - 1], self.index[place])
        with b.recording() as copying, b.loop("i", width) as i:
            b.cx(self.gap[i], self.addend[i])
        b.call(self.add, bits)
        b.undo(copying)
        return b.finish()


class PivotTrees:
    """Folds by trees that are small enough to have a qubit for each leaf, at one sum a level."""

    def __init__(self, folding: Folding, trees: Sequence[Sequence[Level]]) -> None:
        self._folding = folding
        levels = [level for tree in trees for level in tree]
        ends = np.cumsum([len(level.numbers) for level in levels]).tolist()
        self._rows = {
            id(each): end - len(each.numbers) for each, end in zip(levels, ends, strict=True)
        }
        table = BitTable(
            "PIVOTS",
            np.concatenate([binary(level.numbers, folding.key.size) for level in levels]),
            "For each node of the small trees, level by level: the key at which its right half "
            "starts, less its parent's, in two's complement.",
        )

        b = Builder(
            "write_pivot", "XOR the marked node's row of PIVOTS into `addend`.", gadget=True
        )
        row, nodes, stride = _level_parameters(b)
        bits = b.parameter("bits", _BITS)
        with b.loop("i", bits) as i, b.loop("node", nodes) as node:
            with b.when(table.bit(row + node, i)):
                b.cx(folding.hot.qubits[node * stride], folding.addend[i])
        write = b.finish(self_inverse=True)

        b = Builder(
            "shift_key",
            "Add the marked node's constant from PIVOTS to `key`, to climb one level of a small "
            "tree. The key is then relative to where the parent's right half starts, so it is "
            "negative exactly in the left half, and its sign can erase a bit of `index`. First "
            "the signed key is widened from `low` bits to `bits`.",
            gadget=True,
        )
        row, nodes, stride = _level_parameters(b)
        low, bits = b.parameter("low", "The bits of the key so far."), b.parameter("bits", _BITS)
        with b.loop("i", bits - low) as i:
            b.cx(folding.key[low - 1], folding.key[low + i])
        with b.within(write, row, nodes, stride, bits):
            b.call(folding.add, bits)
        self._shift = b.finish()

    def mark(self, b: Builder, tree: Sequence[Level], first: int) -> None:
        """Mark in `hot` the leaf that the index names, from bit `first` on."""
        self._folding.hot.mark(b, first, len(tree) - 1, len(tree[0].numbers))

    def fold(self, b: Builder, tree: Sequence[Level], first: int) -> None:
        """Add the marked leaf's start to the key, and clear the index and the mark."""
        folding, depth, low = self._folding, len(tree) - 1, tree[0].bits
        for number, level in enumerate(tree):
            nodes = len(level.numbers)
            b.call(self._shift, self._rows[id(level)], nodes, 1 << number, low, level.bits)
            if number < depth:
                folding.hot.climb(b, first, number, depth, len(tree[0].numbers))
                b.cx(folding.key[level.bits - 1], folding.index[first + number])
                b.x(folding.index[first + number])
            low = level.bits
        b.x(folding.hot.qubits[0])


def _level_parameters(b: Builder) -> tuple[Value, Value, Value]:
    return (
        b.parameter("row", "The row of PIVOTS at which this level of the tree starts."),
        b.parameter("nodes", "The nodes on that level."),
        b.parameter("stride", STRIDE),
    )
