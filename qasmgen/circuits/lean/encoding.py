"""Dense-to-sparse encoding: from a clause's index to its key, and from that to its variables."""

import numpy as np
from numpy.typing import NDArray

from qasmgen.circuits.gadgets.logic import move
from qasmgen.circuits.gadgets.packing import BitTable, binary
from qasmgen.circuits.gadgets.qrom import QROM
from qasmgen.circuits.lean.folding import STRIDE, Folding, PivotTrees
from qasmgen.formatting import counted
from qasmgen.ir import Builder, Register, Subroutine, Value, Workspace
from qasmgen.ir.statements import MAX_DISCARDED, undone_by
from qasmgen.schedule.clause_tree import Band, ClauseTree, Level


def gap_width(level: Level) -> int:
    """The bits of the level's longest gap."""
    return max(1, int(level.numbers.max()).bit_length())


def row_bits(tree: ClauseTree) -> int:
    """The widest row of any band. Those of the lowest hold a sign for each slot too."""
    rows = [
        sum(gap_width(level) * level.numbers.shape[1] for level in band.levels)
        for band in tree.bands
    ]
    if not rows:
        return 0
    return max(rows[0] + (1 << len(tree.bands[0].levels)), *rows)


def place_parameters(b: Builder) -> tuple[Value, Value]:
    """The two parameters that say which qubits a clause state or a merge works on."""
    return (
        b.parameter("first", "The field of `variables` at which its list starts."),
        b.parameter("own", "The qubit of `leftover` at which its share starts."),
    )


def slot_bits(tree: ClauseTree) -> int:
    """The index bits that stay behind, where they name an empty slot."""
    return len(tree.bands[0].levels) if tree.has_empty_slots else 0


def encode_clause(
    tree: ClauseTree,
    folding: Folding,
    *,
    variables: Register,
    leftover: Register,
    field_bits: int,
    room: int,
) -> Subroutine:
    """`room` is the workspace that undoing a lookup by measurement may take; 0 forbids it."""
    trees = PivotTrees(folding, [tree.top, *tree.fields])
    b = Builder(
        "encode_clause",
        "Turn `index` into its clause and sign, and leave no trace of the index, so that equal "
        "sets can interfere. A clause's key is its number among all possible clauses. The sorted "
        "keys are the leaves of a binary tree, the index spells the path to one, and each node "
        "stores a gap: how far apart its two halves start. Climbing from the leaf adds up the "
        "gaps in `key`, and erases one bit of the index at each level. The key is then split into "
        "an ascending list in `variables`.",
    )
    first, own = place_parameters(b)
    place = 0
    for number, band in enumerate(tree.bands):
        name = f"cells{number + 1}" if number else "cells"
        b.call(_fold_band(name, band, place, None if number else tree.negative, folding, room))
        place += len(band.levels)
    if slot_bits(tree):
        b.comment("An index that names no clause has left a 1 behind. That marks a failure.")
        move(b, folding.index, leftover, own, slot_bits(tree))
    b.call(_fold_top(tree, trees, place, folding))
    b.comment("The index is 0. Split the key into variables, and move each to its field.")
    for field, levels in reversed(list(enumerate(tree.fields, start=1))):
        inner = Builder(
            f"split_variable_{field}",
            f"Take variable {field} of the clause, counted from 0, out of `key` and into `index`. "
            "It is a climb run backwards, down a tree with a leaf for each value of that variable.",
            component="clause_variables",
        )
        with inner.inverted():
            trees.mark(inner, levels, 0)
            trees.fold(inner, levels, 0)
        b.call(inner.finish())
        move(b, folding.index, variables, (first + field) * field_bits, len(levels) - 1)
    move(b, folding.key, variables, first * field_bits, min(field_bits, folding.key.size))
    return b.finish()


def _fold_top(tree: ClauseTree, trees: PivotTrees, place: int, folding: Folding) -> Subroutine:
    b = Builder(
        "fold_top",
        "Climb the top levels of the clause tree, which finishes `key` and leaves `index` 0.",
        component="clause_key",
    )
    trees.mark(b, tree.top, place)
    if not tree.bands:
        signs = BitTable("SIGNS", tree.negative[None], "For each index, 1 for the sign -1.")
        with b.loop("i", tree.indices) as i, b.when(signs.bit(0, i)):
            b.z(folding.hot.qubits[i])
    trees.fold(b, tree.top, place)
    return b.finish()


def _fold_band(
    name: str,
    band: Band,
    place: int,
    negative: NDArray[np.bool_] | None,
    folding: Folding,
    room: int,
) -> Subroutine:
    """The index names a slot of a cell from bit `place` on, and the cell above that."""
    height, index, marks = len(band.levels), folding.index, folding.node.qubits
    widths, pairs = [gap_width(level) for level in band.levels], 1 << (height - 1)
    columns = [_gap_columns(level) for level in band.levels]
    starts = np.cumsum([0, *(column.shape[1] for column in columns)]).tolist()
    comment = (
        f"{'The clauses' if negative is not None else 'Higher levels of the clause tree'}, stored "
        "as differences. Each clause has a number, its key, and the sorted keys are the leaves of "
        "a binary tree. A node's gap is how far its right half starts above its left, so a key is "
        f"a sum of gaps along its path. A row is one cell: a subtree with {1 << height} leaves. It "
        f"holds that cell's gaps from the lowest level up, of {', '.join(map(str, widths))} bits "
        "by level. All but the first of a level are XORed with that first."
    )
    if negative is not None:
        signs = np.pad(negative, (0, (band.cells << height) - len(negative))).reshape(-1, 2)
        signs[:, 1] ^= signs[:, 0]
        columns.append(signs.reshape(band.cells, -1))
        comment += (
            " It ends with two bits for each pair of leaves: whether the first has the sign -1, "
            "and whether their signs differ."
        )
    cell = QROM(
        name,
        np.hstack(columns),
        comment,
        address=index.span(place + height, (band.cells - 1).bit_length()),
        work=Workspace(),
        room=room,
        component="clause_lookup",
        flags=folding.scratch,
    )
    read = _multiplexer(name, cell.row, max(widths), folding, measure=room > 0)

    b = Builder(
        f"fold_{name}",
        f"Climb {counted(height, 'level')} of the clause tree with one table lookup, adding gaps "
        "to `key` and erasing a bit of `index` at each. The index's higher bits address one of "
        f"{counted(band.cells, 'cell')}, a subtree with {1 << height} leaves. The lookup fetches "
        "all of that cell's gaps, and each level uses one.",
        component="clause_key",
    )
    with b.within(cell.load):
        folding.node.mark(b, place + 1, height - 1, pairs)
        if negative is not None:
            b.comment("Apply the clause's sign, which is in the row too.")
            with b.loop("pair", pairs) as pair:
                sign = b.let("sign", 2 * pair + starts[-1])
                b.cz(marks[pair], cell.row[sign])
                with b.computed(Builder.and_, marks[pair], cell.row[sign + 1], folding.gap[0]):
                    b.cz(folding.gap[0], index[place])
        b.comment("For each level, from the leaves up: read the gap, and fold a bit by it.")
        for number, (level, width) in enumerate(zip(band.levels, widths, strict=True)):
            with b.within(read, starts[number], (pairs >> number) - 1, 1 << number, width):
                b.call(folding.by_gap, place + number, width, level.bits)
            if number < height - 1:
                folding.node.climb(b, place + 1, number, height - 1, pairs)
        b.x(marks[0])
    return b.finish()


def _gap_columns(level: Level) -> NDArray[np.bool_]:
    """Each cell's first gap, then the XOR of that with each other one, which saves a Toffoli."""
    gaps = level.numbers.copy()
    gaps[:, 1:] ^= gaps[:, :1]
    return binary(gaps.ravel(), gap_width(level)).reshape(len(gaps), -1)


def _multiplexer(
    name: str, row: Register, widest: int, folding: Folding, *, measure: bool
) -> Subroutine:
    marks, gap = folding.node.qubits, folding.gap

    def parameters(b: Builder) -> tuple[Value, Value, Value, Value]:
        return (
            b.parameter("start", "Where this level's gaps start in the row."),
            b.parameter("others", "The level's nodes after the first."),
            b.parameter("stride", STRIDE),
            b.parameter("width", "The bits of each gap."),
        )

    b = Builder(f"read_{name}", "Copy the marked node's gap from the row to `gap`.", gadget=True)
    start, others, stride, width = parameters(b)
    with b.loop("i", width) as i:
        b.cx(row[start + i], gap[i])
    with b.loop("other", others) as other, b.loop("i", width) as i:
        b.ccx(marks[(other + 1) * stride], row[start + (other + 1) * width + i], gap[i])
    read = b.finish()
    if not measure or widest > MAX_DISCARDED:
        return read

    b = Builder(
        f"unread_{name}", f"Uncompute read_{name}: measure `gap`, and mend the signs.", gadget=True
    )
    start, others, stride, width = parameters(b)
    outcomes = b.discard("outcomes", gap.span(0, widest))
    with b.loop("i", width) as i, b.when((outcomes >> i) & 1):
        b.z(row[start + i])
    with b.loop("other", others) as other, b.loop("i", width) as i, b.when((outcomes >> i) & 1):
        b.cz(marks[(other + 1) * stride], row[start + (other + 1) * width + i])
    return undone_by(read, b.finish())
