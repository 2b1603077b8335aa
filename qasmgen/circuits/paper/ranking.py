"""Rank the active clauses of one step, in parallel.

A clause is active on a state that holds exactly half of its variables. The paper runs all clauses
through one counter, which no colouring can parallelise. Here each lane gets the number of active
clauses before it from a prefix sum of logarithmic depth.
"""

from dataclasses import dataclass

from qasmgen.circuits.construction import Context
from qasmgen.circuits.gadgets.arithmetic import add
from qasmgen.circuits.gadgets.logic import half_set
from qasmgen.circuits.paper.steps import clause_table, step_parameters
from qasmgen.ir import Builder, Register, Span, Subroutine, Value, Workspace


@dataclass(frozen=True, eq=False, kw_only=True)
class Ranking:
    """After `compute(first, width)`, and until it is undone, `state` is scrambled."""

    compute: Subroutine
    active: Register
    sums: Register
    bits: int

    def before(self, lane: Value) -> Span:
        """The number of active clauses in the lanes before `lane`."""
        return self.sums.row(lane, self.bits)

    @property
    def total(self) -> Span:
        """The number of active clauses in the step."""
        return self.before(self.active.size)


def ranking(context: Context, work: Workspace) -> Ranking:
    """Build it, and take its registers from `work`."""
    instance, schedule = context.instance, context.schedule()
    table, lanes = clause_table(instance, schedule), schedule.lanes
    bits = min(lanes, context.most_active).bit_length()
    active = work.take("active", lanes, "For each lane: its clause is active.")
    sums = work.take("sums", (lanes + 1) * bits, "Running counts of the active lanes.")

    b = Builder(
        "rank_step",
        "Flag the active clauses of a step, and take their prefix sums. A clause is active if "
        "exactly half of its variables are in `state`.",
    )
    first, width = step_parameters(b)
    with b.loop("lane", width, parallel=True) as lane:
        members = [context.state[variable] for variable in table.read(b, first + lane)[0]]
        flag = half_set(
            b,
            members,
            lambda: work.take("weight", lanes, "Counts a clause's 1s, on each lane.")[lane],
        )
        b.cx(flag, active[lane])
        b.cx(flag, sums[(lane + 1) * bits])

    # A Brent-Kung scan over rows 1 .. lanes: sums of aligned blocks, then the rows between them.
    carries = work.fork().take("carries", lanes * (bits - 1), "Each lane's carries.")
    adder = _row_adder(sums, bits, carries)
    distances = [1 << level for level in range(lanes.bit_length() - 1)]
    for distance, start in [(d, 2 * d) for d in distances] + [(d, 3 * d) for d in distances[::-1]]:
        with b.loop("j", len(range(start, lanes + 1, 2 * distance)), parallel=True) as j:
            b.call(adder, start - distance + j * (2 * distance), start + j * (2 * distance))
    return Ranking(compute=b.finish(), active=active, sums=sums, bits=bits)


def _row_adder(sums: Register, bits: int, carries: Register) -> Subroutine:
    b = Builder("add_sums", f"Add one {bits}-bit row of the sums into another.", gadget=True)
    source, into = (
        b.parameter("source", "The row to add."),
        b.parameter("into", "The row that grows."),
    )
    add(b, sums.row(source, bits), sums.row(into, bits), carries.row(into - 1, bits - 1))
    return b.finish()
