"""Dense-to-sparse encoding, one colour class at a time (the paper's appendix A.3)."""

from qasmgen.circuits.construction import Context
from qasmgen.circuits.gadgets.logic import conjunction, equals, fan_out
from qasmgen.circuits.paper.steps import TARGET, clause_table, each_step, step_parameters
from qasmgen.formatting import counted
from qasmgen.ir import Builder, Register, Subroutine, Workspace


def write_and_erase(context: Context, index: Register) -> tuple[Subroutine, Subroutine]:
    """The encoding's two halves: write the indexed clause to a register, and erase the index."""
    schedule, n, k, bits = context.schedule(), context.instance.n, context.instance.k, index.size
    table = clause_table(context.instance, schedule)
    work = Workspace()
    copies = work.take("lane_index", schedule.lanes * bits, "A copy of the index for each lane.")
    tree_size = max(bits, k) - 1
    trees = work.take("lane_tree", schedule.lanes * tree_size, "Each lane's ANDs.")

    b = Builder(
        "fan_out_index",
        f"Copy the index to {counted(schedule.lanes, 'lane')}, in log depth.",
        gadget=True,
    )
    fan_out(b, index, copies)
    copy_index = b.finish()

    b = Builder("write_step", "Each lane writes its clause and sign, if the index is its number.")
    first, width = step_parameters(b)
    target = b.register_parameter("target", n, TARGET)
    with b.loop("lane", width, parallel=True) as lane:
        clause = b.let("clause", first + lane)
        variables, negative = table.read(b, clause)
        own, tree = b.let("own", lane * bits), b.let("tree", lane * tree_size)
        with b.computed(equals, copies.span(own, bits), clause, trees.span(tree, tree_size)) as hit:
            for variable in variables:
                b.cx(hit, target[variable])
            with b.when(negative):
                b.z(hit)
    write_step = b.finish()

    b = Builder(
        "write_clause",
        "Take |i>|0> to sign |i>|clause i>, by comparing `index` with every clause's number.",
        component="clause_write",
    )
    target = b.register_parameter("target", n, TARGET)
    with b.within(copy_index):
        each_step(b, schedule, write_step, target)
    write = b.finish(self_inverse=True)

    b = Builder("erase_step", "Each lane whose clause is present applies Z for its number's bits.")
    first, width = step_parameters(b)
    target = b.register_parameter("target", n, TARGET)
    with b.loop("lane", width, parallel=True) as lane:
        clause = b.let("clause", first + lane)
        members = [target[variable] for variable in table.read(b, clause)[0]]
        with b.computed(conjunction, members, trees.row(lane, tree_size)) as present:
            with b.loop("i", bits) as i, b.when((clause >> i) & 1):
                b.cz(present, copies.row(lane, bits)[i])
    erase_step = b.finish()

    b = Builder(
        "erase_index",
        "Take |i>|clause i> to |0>|clause i>. Between Hadamards, an X on the index is a Z, which "
        "each lane can apply to its own copy.",
        component="clause_erase",
    )
    target = b.register_parameter("target", n, TARGET)
    with b.recording() as hadamards, b.loop("i", bits, parallel=True) as i:
        b.h(index[i])
    with b.within(copy_index):
        each_step(b, schedule, erase_step, target)
    b.undo(hadamards)
    return write, b.finish(self_inverse=True)
