"""The Kikuchi matrix by the combined evaluation and adjacency oracles (the paper's appendix A.2).

The oracle takes a set U and a number b to U's b-th active clause S, and erases b. The step from U
to U xor S keeps S active, so undoing the oracle on the far side leaves only that side's number.
`number` is the paper's B - D, kept as one register, and `edge` holds S where its E holds U xor S.
"""

from qasmgen.circuits.construction import BlockEncoding, Context
from qasmgen.circuits.gadgets.arithmetic import add
from qasmgen.circuits.gadgets.logic import all_zero, conjunction, fan_out, flip_all, xor_into
from qasmgen.circuits.gadgets.rotations import bits_for
from qasmgen.circuits.gadgets.uniform import uniform_by_rotations
from qasmgen.circuits.paper.ranking import ranking
from qasmgen.circuits.paper.steps import WIDTH, clause_table, each_step, step_parameters
from qasmgen.ir import Builder, Register, Subroutine, Value, Workspace


def block_encoding(context: Context, degree_bound: int) -> BlockEncoding:
    """Block-encode K / `degree_bound`, under a control."""
    oracle = _Oracle(context, degree_bound)
    control = Register("control", 1, comment="Switches the block encoding on.")
    reject = Register("reject", 1, comment="1 where the set has no edge of the given number.")

    b = Builder(
        "kikuchi_step",
        "If the control is 1: move the state along its `number`-th edge, with the clause's sign, "
        "and leave the number of the way back; or flip `reject` if it has no such edge.",
    )
    with b.within(oracle.subroutine()):
        with b.loop("v", context.instance.n) as v:
            b.ccx(control[0], oracle.edge[v], context.state[v])
        b.cz(control[0], oracle.negative)
        with b.computed(Builder.x, oracle.found):
            b.ccx(control[0], oracle.found, reject[0])
    step = b.finish(self_inverse=True)

    b = Builder(
        "block_encoding",
        f"If the control is 1, block-encode K / {degree_bound}, where K is the Kikuchi matrix. "
        "It is the average of `kikuchi_step` over every `number`.",
        component="block_encoding",
    )
    with b.within(uniform_by_rotations(oracle.number, degree_bound, component="block_encoding")):
        b.call(step)
    return BlockEncoding(
        apply=b.finish(self_inverse=True),
        control=control,
        ancillas=(oracle.number, reject),
        alpha=degree_bound,
        spare=oracle.spare,
    )


class _Oracle:
    def __init__(self, context: Context, degree_bound: int) -> None:
        self._schedule, self._k = context.schedule(), context.instance.k
        self._table = clause_table(context.instance, self._schedule)
        work = Workspace()
        self.edge = work.take("edge", context.instance.n, "The variables of the chosen clause.")
        self.found = work.take("found", 1, "A clause was chosen.")[0]
        self.negative = work.take("negative", 1, "It has the sign -1.")[0]
        self.spare = work.fork()
        self._ranks = ranking(context, work)
        self._work = work
        self.number = Register(
            "number",
            max(bits_for(degree_bound), self._ranks.bits + 1),
            comment="Which edge of the set to follow.",
        )

        work = work.fork()
        self._addend = work.take(
            "addend", self.number.size, "The number of active clauses in this step."
        )
        b = Builder("add_to_number", "Add the addend to the number.", gadget=True)
        carries = work.take("carries", self.number.size - 1, "The adder's carries.")
        add(b, self._addend, self.number, carries)
        self._add = b.finish()

    def subroutine(self) -> Subroutine:
        b = Builder(
            "oracle",
            "Sweep forwards to find the state's `number`-th active clause, then backwards to "
            "erase the number. With no such clause, nothing changes.",
        )
        each_step(b, self._schedule, self._find_step())
        each_step(b, self._schedule, self._erase_step(), backwards=True)
        return b.finish()

    def _find_step(self) -> Subroutine:
        ranks, lanes, bits = self._ranks, self._schedule.lanes, self._ranks.bits
        work, high = self._work.fork(), self.number.span(bits)
        high_tree = work.take(
            "high_tree", high.size - 1, "The ANDs that test the high bits of the edge's number."
        )
        wanted = work.take("wanted", bits + 1, "The rank that is sought in this step.")
        copies = work.take("lane_wanted", lanes * wanted.size, "A copy of that rank for each lane.")
        trees = work.take("lane_tree", lanes * wanted.size, "Each lane's ANDs.")

        b = Builder("compare_ranks", "In each lane: is it active, with the number as its rank?")
        width: Value = b.parameter("width", WIDTH)
        xor_into(b, self.number.span(0, bits), wanted)
        b.cx(all_zero(b, [high], high_tree), wanted[bits])
        fan_out(b, wanted, copies)
        with b.loop("lane", width, parallel=True) as lane:
            own = copies.row(lane, wanted.size)
            xor_into(b, ranks.before(lane), own)
            flip_all(b, copies.span(own.start, bits))
            conjunction(b, [*own, ranks.active[lane]], trees.row(lane, wanted.size))
        compare = b.finish()

        b = Builder("find_step", "Write the clause that the number picks, and count the step off.")
        first, width = step_parameters(b)
        with b.within(ranks.compute, first, width):
            with b.within(compare, width), b.loop("lane", width) as lane:
                variables, negative = self._table.read(b, first + lane)
                hit = trees.row(lane, wanted.size)[bits]
                for variable in variables:
                    b.cx(hit, self.edge[variable])
                with b.when(negative):
                    b.cx(hit, self.negative)
            with b.computed(xor_into, ranks.total, self._addend):
                b.call(self._add.adjoint)
        return b.finish()

    def _erase_step(self) -> Subroutine:
        ranks, lanes, bits = self._ranks, self._schedule.lanes, self._ranks.bits
        work, tree_size = self._work.fork(), self._k - 1
        trees = work.take("lane_tree", lanes * tree_size, "Each lane's ANDs.")
        masked = work.take("rank", lanes * bits, "Each lane's rank, if it is chosen.")

        b = Builder("match_edge", "In the lane whose clause is the edge, copy out its rank.")
        first, width = step_parameters(b)
        with b.loop("lane", width, parallel=True) as lane:
            members = [self.edge[variable] for variable in self._table.read(b, first + lane)[0]]
            match = conjunction(b, members, trees.row(lane, tree_size))
            with b.loop("i", bits) as i:
                b.and_(match, ranks.before(lane)[i], masked.row(lane, bits)[i])
        matching = b.finish()

        b = Builder(
            "erase_number_step",
            "Until the edge is found, count the step back on. At the edge, the number is then "
            "the edge's rank in its step: clear it.",
        )
        first, width = step_parameters(b)
        with b.within(ranks.compute, first, width):
            with b.recording() as loading, b.computed(Builder.x, self.found):
                with b.loop("i", bits) as i:
                    b.and_(self.found, ranks.total[i], self._addend[i])
            b.call(self._add)
            b.undo(loading)
            with b.within(matching, first, width), b.loop("lane", width) as lane:
                b.cx(trees.row(lane, tree_size)[tree_size - 1], self.found)
                xor_into(b, masked.row(lane, bits), self.number)
        return b.finish()
