"""The Kikuchi matrix as an average of involutions, one for each colour class and rank.

The clauses of a class are disjoint, so flipping one changes no clause's activity in that class.
"Flip the r-th active clause of class j, with its sign" is therefore its own inverse, and its sum
over j and r is K. A looked-up permutation brings the class's clauses to fixed slots.
"""

import numpy as np
from numpy.typing import NDArray

from qasmgen.circuits.construction import BlockEncoding, Context
from qasmgen.circuits.gadgets.arithmetic import increment
from qasmgen.circuits.gadgets.logic import all_zero, controlled_swap, half_set, move
from qasmgen.circuits.gadgets.qrom import QROM
from qasmgen.circuits.gadgets.rotations import bits_for
from qasmgen.circuits.gadgets.uniform import prepare_uniform
from qasmgen.ir import Builder, Qubit, Register, Span, Subroutine, Table, Workspace
from qasmgen.schedule.network import Gathering, gather


def block_encoding(context: Context, _: int) -> BlockEncoding:
    """Block-encode K / (colours x ranks), which needs no bound on the Kikuchi degree."""
    schedule, instance = context.schedule(), context.instance
    ranks = min(context.most_active, schedule.widest)
    colour = Register("colour", bits_for(schedule.colours), comment="A class of disjoint clauses.")
    rank = Register("rank", bits_for(ranks), comment="Which of its active clauses to flip.")
    reject = Register("reject", 1, comment="1 where the class has too few active clauses.")
    control = Register("control", 1, comment="Switches the block encoding on.")
    controls = [control[0]] if context.one_sided else []

    network = gather(schedule.classes, instance.clauses, instance.n)
    filled = network.clauses >= 0
    negative = filled & (instance.signs[network.clauses] < 0)
    rows = np.column_stack([filled, negative, *(switch.crossed for switch in network.switches)])
    lookups = _lookups(context, colour, rows, least=2 * len(network.slots))
    # All lookups fill the same qubits, so that few need fast patches. Later parts wait in `parked`.
    row, later = lookups[0].row, lookups[1:]
    work = Workspace(max(each.workspace for each in lookups) if later else row.size)
    parked = work.take("parked", rows.shape[1] - row.size, "The rest of the colour class's row.")
    settings = [row.span(2 * len(network.slots)), parked.span()]

    comment = (
        "Flip the `rank`-th active clause of the colour class, with its sign; or flip `reject` if "
        "there is none."
    )
    if context.one_sided:
        comment += " Do nothing if the control is 0."
    b = Builder("kikuchi_step", comment)
    with b.recording() as gathering:
        for number, lookup in enumerate(later):
            b.call(lookup.load)
            move(b, lookup.row, parked, number * row.size, lookup.row.size)
        b.call(lookups[0].load)
        b.call(_permute(context.state, network, settings))
    b.call(_flip(context, network, rank, controls, reject[0], row, work))
    b.undo(gathering)
    step = b.finish(self_inverse=True)

    alpha = schedule.colours * ranks
    b = Builder("block_encoding", f"Block-encode K / {alpha}.", component="block_encoding")
    with b.within(prepare_uniform(colour, schedule.colours, component="block_encoding").prepare):
        with b.within(prepare_uniform(rank, ranks, component="block_encoding").prepare):
            b.call(step)
    return BlockEncoding(
        apply=b.finish(self_inverse=True),
        control=control if controls else None,
        ancillas=(colour, rank, reject),
        alpha=alpha,
        spare=Workspace(),
    )


def _lookups(
    context: Context, colour: Register, rows: NDArray[np.bool_], *, least: int
) -> list[QROM]:
    """One lookup fills the row, or several its parts, if the user asks for narrow lookups."""
    total = rows.shape[1]
    count = -(-total // max(context.lookup_width or total, context.instance.n))
    size = max(least, -(-total // count))
    parts = [rows[:, start : start + size] for start in range(0, total, size)]
    comment = (
        "For each colour class: which slots it fills, which of those have the sign -1, and which "
        "switches it crosses."
    )
    return [
        QROM(
            f"classes{number}" if number > 1 else "classes",
            part,
            f"{comment} Part {number} of {len(parts)}." if len(parts) > 1 else comment,
            address=colour.span(),
            work=Workspace(),
            room=context.discard_room,
            component="class_lookup",
        )
        for number, part in enumerate(parts, start=1)
    ]


def _permute(state: Register, network: Gathering, settings: list[Span]) -> Subroutine:
    wires = Table(
        "SWITCHES",
        np.array([(each.upper, each.lower) for each in network.switches], dtype=np.int64).ravel(),
        "The two wires of each switch of the network.",
    )
    b = Builder("permute", "Move each clause of the class to its slot.", component="permutation")
    first = 0
    for bank in settings:
        with b.loop("i", bank.size) as i:
            upper = b.let("upper", wires[2 * i + 2 * first])
            lower = b.let("lower", wires[2 * i + (2 * first + 1)])
            controlled_swap(b, bank[i], state[upper], state[lower])
        first += bank.size
    return b.finish()


def _flip(
    context: Context,
    network: Gathering,
    rank: Register,
    controls: list[Qubit],
    reject: Qubit,
    row: Register,
    work: Workspace,
) -> Subroutine:
    state, k, slots = context.state, context.instance.k, len(network.slots)
    lanes = min(context.schedule().lanes, slots)
    wires = Table("SLOTS", network.slots.ravel(), f"The {k} wires of each slot.")
    active = work.take("active", slots, "For each slot: its clause is active.")

    flag_work = work.fork()
    b = Builder("flag_slots", "Flag the filled slots that have exactly half of their qubits set.")
    first, width = b.parameter("first"), b.parameter("width")
    with b.loop("lane", width, parallel=True) as lane:
        slot = b.let("slot", first + lane)
        members = [state[b.let(f"wire{i}", wires[slot * k + i])] for i in range(k)]
        with b.computed(
            half_set,
            members,
            lambda: flag_work.take("weight", lanes, "Counts a slot's 1s, on each lane.")[lane],
        ) as flag:
            b.and_(flag, row[slot], active[slot])
    flag_slots = b.finish()

    tree = work.take("tree", rank.size + len(controls), "The ANDs that test or count the rank.")
    b = Builder("count_slot", "Add a slot's flag to the rank.")
    increment(b, active[b.parameter("slot")], rank, tree)
    count_slot = b.finish()

    b = Builder(
        "flip_slot",
        "Count the rank down along the active slots, and flip the slot at which it is 0.",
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
            b.cz(hit, row[number + slots])
            b.cx(hit, reject)
        b.call(count_slot.adjoint, number)
    with b.loop("slot", slots) as number:
        b.call(count_slot, number)
    b.undo(flagging)
    return b.finish(self_inverse=True)
