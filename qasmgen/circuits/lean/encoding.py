"""Dense-to-sparse encoding: from a clause's index to its key, and from that to its variables."""

import numpy as np
from numpy.typing import NDArray

from qasmgen.circuits.gadgets.logic import move
from qasmgen.circuits.gadgets.packing import BitTable, binary
from qasmgen.circuits.gadgets.qrom import QROM
from qasmgen.circuits.lean.folding import Folding, PivotTrees
from qasmgen.ir import Builder, Register, Subroutine
from qasmgen.ir.statements import MAX_DISCARDED, undone_by
from qasmgen.schedule.clause_tree import Band, ClauseTree, Level


def gap_width(level: Level) -> int:
    """The bits of the level's longest gap."""
    return max(1, int(level.numbers.max()).bit_length())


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
        "Dense to sparse: take |i> in the index to sign |clause i>, as a list of ascending "
        "variables from field `first` on. An empty slot leaves a 1 in `leftover`, from `own` on.",
    )
    first, own = b.parameter("first"), b.parameter("own")
    place = 0
    for number, band in enumerate(tree.bands):
        name = f"cells{number + 1}" if number else "cells"
        b.call(_fold_band(name, band, place, None if number else tree.negative, folding, room))
        place += len(band.levels)
    if slot_bits(tree):
        move(b, folding.index, leftover, own, slot_bits(tree))
    b.call(_fold_top(tree, trees, place, folding))
    for field, levels in reversed(list(enumerate(tree.fields, start=1))):
        inner = Builder(
            f"split_variable_{field}",
            f"Take variable {field} of the clause out of the key, into the index.",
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
    b = Builder("fold_top", "Fold the rest of the index into the key.", component="clause_key")
    trees.mark(b, tree.top, place)
    if not tree.bands:
        signs = BitTable("SIGNS", tree.negative[None], "For each index, 1 for the sign -1.")
        with b.loop("i", tree.indices) as i, b.when(signs.bit(0, i)):
            b.z(folding.hot[i])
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
    height, index, hot = len(band.levels), folding.index, folding.hot
    widths, pairs = [gap_width(level) for level in band.levels], 1 << (height - 1)
    columns = [
        binary(level.numbers.ravel(), width).reshape(band.cells, -1)
        for level, width in zip(band.levels, widths, strict=True)
    ]
    starts = np.cumsum([0, *(column.shape[1] for column in columns)]).tolist()
    comment = f"For each cell, its gaps from the lowest level up, of {widths} bits."
    if negative is not None:
        signs = np.pad(negative, (0, (band.cells << height) - len(negative))).reshape(-1, 2)
        signs[:, 1] ^= signs[:, 0]
        columns.append(signs.reshape(band.cells, -1))
        comment += " Then, for each pair of slots: the first has the sign -1; the two differ."
    work = folding.work.fork()
    work.take("hot", pairs)
    cell = QROM(
        name,
        np.hstack(columns),
        comment,
        address=index.span(place + height, (band.cells - 1).bit_length()),
        work=work,
        room=room,
        component="clause_lookup",
    )
    read = _multiplexer(name, cell.row, max(widths), folding, measure=room > 0)

    b = Builder(
        f"fold_{name}",
        f"Look up a cell of {1 << height} slots, and fold the slot's {height} bits into the key.",
        component="clause_key",
    )
    with b.within(cell.load):
        folding.mark(b, place + 1, height - 1, pairs)
        if negative is not None:
            b.comment("The clause's sign.")
            with b.loop("pair", pairs) as pair:
                sign = b.let("sign", 2 * pair + starts[-1])
                b.cz(hot[pair], cell.row[sign])
                with b.computed(Builder.and_, hot[pair], cell.row[sign + 1], folding.gap[0]):
                    b.cz(folding.gap[0], index[place])
        for number, (level, width) in enumerate(zip(band.levels, widths, strict=True)):
            with b.within(read, starts[number], pairs >> number, 1 << number, width):
                b.call(folding.by_gap, place + number, width, level.bits)
            if number < height - 1:
                folding.climb(b, place + 1, number, height - 1, pairs)
        b.x(hot[0])
    return b.finish()


def _multiplexer(
    name: str, row: Register, widest: int, folding: Folding, *, measure: bool
) -> Subroutine:
    names = "start", "nodes", "stride", "width"
    b = Builder(f"read_{name}", "Copy the marked node's gap out of the row.")
    start, nodes, stride, width = map(b.parameter, names)
    with b.loop("node", nodes) as node, b.loop("i", width) as i:
        b.ccx(folding.hot[node * stride], row[start + node * width + i], folding.gap[i])
    read = b.finish()
    if not measure or widest > MAX_DISCARDED:
        return read

    b = Builder(f"unread_{name}", f"The inverse of read_{name}: measure the gap, and mend signs.")
    start, nodes, stride, width = map(b.parameter, names)
    outcomes = b.discard("outcomes", folding.gap.span(0, widest))
    with b.loop("node", nodes) as node, b.loop("i", width) as i, b.when((outcomes >> i) & 1):
        b.cz(folding.hot[node * stride], row[start + node * width + i])
    return undone_by(read, b.finish())
