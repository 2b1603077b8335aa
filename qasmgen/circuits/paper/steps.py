"""The schedule as a table and as loops."""

from functools import lru_cache

from qasmgen.circuits.gadgets.packing import ClauseTable
from qasmgen.instances.instance import Instance
from qasmgen.ir import Builder, Register, Subroutine, Value
from qasmgen.schedule.lanes import ClauseSchedule

WIDTH = "The step's number of clauses. They share no variable, and each has a lane of its own."
TARGET = "The register for the clause, with a qubit for each variable."


@lru_cache(maxsize=1)  # the guiding state and the matrix share one table, unless they are split
def clause_table(instance: Instance, schedule: ClauseSchedule) -> ClauseTable:
    """The clauses in the order of the schedule."""
    order = schedule.order
    return ClauseTable("CLAUSES", instance.clauses[order], instance.signs[order], instance.n)


def step_parameters(b: Builder) -> tuple[Value, Value]:
    """The two parameters that say which clauses a step of the schedule has."""
    return (
        b.parameter("first", "The row of CLAUSES at which this step starts."),
        b.parameter("width", WIDTH),
    )


def each_step(
    b: Builder,
    schedule: ClauseSchedule,
    step: Subroutine,
    *registers: Register,
    backwards: bool = False,
) -> None:
    """Call `step(first clause, width, *registers)` for each step of the schedule."""
    for group in schedule.groups[:: -1 if backwards else 1]:
        with b.loop("step", group.steps, backwards=backwards) as number:
            b.call(step, group.first + number * group.width, group.width, *registers)
