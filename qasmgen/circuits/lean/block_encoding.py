"""The Kikuchi matrix as an average of involutions, one for each colour class and rank.

The clauses of a class are disjoint, so flipping one changes no clause's activity in that class.
"Flip the r-th active clause of class j, with its sign" is therefore its own inverse, and its sum
over j and r is K. A looked-up permutation brings the class's clauses to fixed slots.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qasmgen.circuits.construction import BlockEncoding, Context
from qasmgen.circuits.gadgets.arithmetic import increment
from qasmgen.circuits.gadgets.logic import all_zero, controlled_swap, half_set
from qasmgen.circuits.gadgets.qrom import QROM
from qasmgen.circuits.gadgets.rotations import bits_for
from qasmgen.circuits.gadgets.uniform import prepare_uniform
from qasmgen.formatting import counted
from qasmgen.ir import Builder, Qubit, Register, Span, Subroutine, Table, Workspace
from qasmgen.schedule.network import Gathering, gather

_TABLE_COMMENT = (
    "For each colour class: which slots it fills, which of those have the sign -1, and which "
    "switches it crosses."
)
_PARTS_COMMENT = " The switches are dealt out to parts in order, and the last part has the slots."


def block_encoding(context: Context, _: int) -> BlockEncoding:
    """Block-encode K / (colours x ranks), which needs no bound on the Kikuchi degree."""
    schedule, instance = context.schedule(), context.instance
    ranks = min(context.most_active, schedule.widest)
    colour = Register(
        "colour",
        bits_for(schedule.colours),
        comment="A colour class: a set of clauses that share no variable.",
    )
    rank = Register(
        "rank",
        bits_for(ranks),
        comment="Which active clause of the class `colour` to flip: 0 for the first, 1 for the "
        "second, and so on. A clause is active if exactly half of its variables are in `state`. "
        "With `colour`, it picks one of the set's neighbours in the Kikuchi matrix.",
    )
    reject = Register("reject", 1, comment="1 where the class has no `rank`-th active clause.")
    control = Register("control", 1, comment="Switches the block encoding on.")
    controls = [control[0]] if context.one_sided else []

    network = gather(schedule.classes, instance.clauses, instance.n)
    work = Workspace()
    table, parts = _class_table(context, network)
    lookup = QROM(
        "classes",
        table if len(parts) > 1 else table[0],
        _TABLE_COMMENT + (_PARTS_COMMENT if len(parts) > 1 else ""),
        address=colour.span(),
        work=work,
        room=context.discard_room,
        component="class_lookup",
    )
    permute = _permute(context.state, network, lookup.row)

    comment = (
        "Follow one edge of the Kikuchi matrix. It flips the `rank`-th active clause of the class "
        "`colour` in `state`, with its sign, or flips `reject` if there is none. A clause is "
        "active if exactly half of its variables are in the set."
    )
    if context.one_sided:
        comment += " It does nothing if `control` is 0."
    b = Builder("kikuchi_step", comment)
    with b.recording() as gathering:
        b.comment("Bring each clause of the class to a slot of its own.")
        for number, part in enumerate(parts):
            arguments = (number,) if len(parts) > 1 else ()
            b.call(lookup.load, *arguments)
            b.call(permute, *part)
            if number < len(parts) - 1:
                b.call(lookup.load.adjoint, *arguments)
    flags = lookup.row.span(0, 2 * len(network.slots))
    b.call(_flip(context, network, rank, controls, reject[0], flags, work.fork()))
    b.comment("Take the variables back to their places, and clear the row.")
    b.undo(gathering)
    step = b.finish(self_inverse=True)

    alpha = schedule.colours * ranks
    b = Builder(
        "block_encoding",
        f"Block-encode K / {alpha}, where K is the Kikuchi matrix. It is the average of "
        f"`kikuchi_step` over {counted(schedule.colours, 'colour')} and {counted(ranks, 'rank')}.",
        component="block_encoding",
    )
    colours = prepare_uniform(colour, schedule.colours, work, component="block_encoding")
    with b.within(colours.prepare):
        with b.within(prepare_uniform(rank, ranks, work, component="block_encoding").prepare):
            b.call(step)
    return BlockEncoding(
        apply=b.finish(self_inverse=True),
        control=control if controls else None,
        ancillas=(colour, rank, reject),
        alpha=alpha,
        spare=work,
    )


class _Part(NamedTuple):
    """One lookup of a class sets so many `switches` from `first` on, by its bits from `bit` on."""

    first: int
    switches: int
    bit: int


def _class_table(context: Context, network: Gathering) -> tuple[NDArray[np.bool_], list[_Part]]:
    """The table, in as few parts as the width allows.

    Each part but the last is looked up twice, to set its switches and to take them back, so that
    none has to be kept. The last stays in the row, and so begins with the slots' flags.
    """
    filled = network.clauses >= 0
    flags = np.hstack([filled, filled & (context.instance.signs[network.clauses] < 0)])
    least, switches = flags.shape[1], len(network.switches)
    total = least + switches
    count = -(-total // max(context.lookup_width or total, least))
    width = max(least, -(-total // count))
    before_last = switches - (width - least)
    parts = [
        _Part(first, min(width, before_last - first), 0) for first in range(0, before_last, width)
    ]
    parts.append(_Part(before_last, width - least, least))

    table = np.zeros((count, len(flags), width), dtype=bool)
    table[-1, :, :least] = flags
    for rows, part in zip(table, parts, strict=True):
        for i in range(part.switches):
            rows[:, part.bit + i] = network.switches[part.first + i].crossed
    return table, parts


def _permute(state: Register, network: Gathering, row: Register) -> Subroutine:
    wires = Table(
        "SWITCHES",
        np.array([(each.upper, each.lower) for each in network.switches], dtype=np.int64).ravel(),
        "The two wires of each switch of the network.",
    )
    b = Builder(
        "permute",
        "Run switches of the network that moves each clause of the class to its slot. A switch "
        "swaps two qubits of `state` if its bit of the row is 1.",
        component="permutation",
    )
    first = b.parameter("first", "The number of the first switch to run.")
    count = b.parameter("count", "How many switches to run.")
    bit = b.parameter("bit", "Where their settings start in the row.")
    with b.loop("i", count if network.switches else 0) as i:
        upper = b.let("upper", wires[2 * (first + i)])
        lower = b.let("lower", wires[2 * (first + i) + 1])
        controlled_swap(b, row[bit + i], state[upper], state[lower])
    return b.finish()


def _flip(
    context: Context,
    network: Gathering,
    rank: Register,
    controls: list[Qubit],
    reject: Qubit,
    flags: Span,
    work: Workspace,
) -> Subroutine:
    """`flags` has a qubit for each slot that is filled, and then one for each with the sign -1."""
    state, k, slots = context.state, context.instance.k, len(network.slots)
    lanes = min(context.schedule().lanes, slots)
    wires = Table("SLOTS", network.slots.ravel(), f"The {k} wires of each slot.")
    active = work.take("active", slots, "For each slot: its clause is active.")

    flag_work = work.fork()
    b = Builder("flag_slots", "Flag the filled slots that have exactly half of their qubits set.")
    first = b.parameter("first", "The first slot to test.")
    width = b.parameter("width", "How many slots to test side by side.")
    with b.loop("lane", width, parallel=True) as lane:
        slot = b.let("slot", first + lane)
        members = [state[b.let(f"wire{i}", wires[slot * k + i])] for i in range(k)]
        with b.computed(
            half_set,
            members,
            lambda: flag_work.take("weight", lanes, "Counts a slot's 1s, on each lane.")[lane],
        ) as flag:
            b.and_(flag, flags[slot], active[slot])
    flag_slots = b.finish()

    tree = work.take("tree", rank.size + len(controls), "The ANDs that test or count the rank.")
    b = Builder("count_slot", "Add 1 to `rank` if the slot is active.", gadget=True)
    increment(b, active[b.parameter("slot", "The slot's number.")], rank, tree)
    count_slot = b.finish()

    b = Builder(
        "flip_slot",
        "Flip the `rank`-th active slot, and apply its sign. It counts `rank` down along the "
        "active slots, acts where that is 0, and counts back up.",
        component="slots",
    )
    steps, rest = divmod(slots, lanes)
    with b.recording() as flagging:
        with b.loop("step", steps) as step:
            b.call(flag_slots, step * lanes, lanes)
        if rest:
            b.call(flag_slots, steps * lanes, rest)
    b.gate("cx" if controls else "x", *controls, reject)
    with b.loop("slot", slots) as number:
        with b.computed(all_zero, [rank], tree, active[number], *controls) as hit:
            with b.loop("i", k) as i:
                b.cx(hit, state[wires[number * k + i]])
            b.cz(hit, flags[number + slots])
            b.cx(hit, reject)
        b.call(count_slot.adjoint, number)
    with b.loop("slot", slots) as number:
        b.call(count_slot, number)
    b.undo(flagging)
    return b.finish(self_inverse=True)
