"""Decode the paper's table of clauses, as its sweeps are too long to run on every input.

The layout is spelt out again, and not shared with the code that packs it, so that it stays put and
a fault there cannot cancel.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from qasmgen.ir import Subroutine, Table
from qasmgen.ir.frame import Frame
from qasmgen.ir.program import tables_read
from qasmgen.ir.statements import Body, Call, Discard, Gate, Loop, Measure, When, walk
from qasmgen.ir.visitor import Interpreter
from qasmgen.simulation.batch import Numbers
from qasmgen.verification.checks.clauses import Finder, Share
from qasmgen.verification.emitted import Emitted, same
from qasmgen.verification.report import MismatchError, require


@dataclass(frozen=True, eq=False, kw_only=True)
class Order(Share):
    """`rows` is in the order of the table.

    The clauses of `rows[starts[j]:starts[j + 1]]` share no variable, and are handled together.
    """

    starts: Numbers


def read_orders(emitted: Emitted) -> tuple[Order | None, Order | None]:
    """The clauses of the guiding state and those of the matrix, where the program has these."""
    # Without --split, both sweep through one table.
    decode = cache(partial(_decoded, emitted))
    guide = matrix = None
    if emitted.has_guide:
        guide = _swept(emitted, decode, "write_step", "erase_step")
    if emitted.has_matrix:
        matrix = _swept(emitted, decode, "find_step", "erase_number_step")
    if scheduled := matrix or guide:
        _check_schedule(emitted, scheduled)
    return guide, matrix


def _check_schedule(emitted: Emitted, order: Order) -> None:
    schedule = emitted.manifest["schedule"]
    same("the number of steps", len(order.starts) - 1, schedule["steps"])
    same("the number of lanes", int(np.diff(order.starts).max()), schedule["lanes"])


class _Steps(Interpreter):
    """Lists the first two arguments of a body's own calls to `name`, a whole loop at a time."""

    def __init__(self, name: str, clauses: int) -> None:
        self._name, self._clauses = name, clauses
        self.arguments: list[NDArray[np.int64]] = [np.zeros((0, 2), dtype=np.int64)]

    def visit_call(self, call: Call, frame: Frame, /) -> None:
        if call.subroutine.name == self._name:
            require(len(call.arguments) >= 2, f"{self._name} must take a place and a width")
            given = map(frame.value, call.arguments[:2])
            columns = np.broadcast_arrays(*given, *frame.values.values(), [0])
            self.arguments.append(np.column_stack(columns[:2]))

    def visit_loop(self, loop: Loop, frame: Frame, /) -> None:
        if _calls_directly(loop.body, self._name):
            outermost = not any(map(np.ndim, frame.values.values()))
            require(outermost, f"{self._name} is called in a loop inside a loop")
            count = int(frame.value(loop.count))
            require(count <= self._clauses, f"{self._name} runs more often than there are clauses")
            self.run(loop.body, frame.given(loop.variable, np.arange(count)))

    def visit_when(self, when: When, frame: Frame, /) -> None:
        require(not _calls_directly(when.body, self._name), f"{self._name} has a condition")

    def visit_gate(self, gate: Gate, frame: Frame, /) -> None:
        pass

    def visit_measure(self, measure: Measure, frame: Frame, /) -> None:
        raise MismatchError(f"a sweep of {self._name} measures a qubit")

    def visit_discard(self, discard: Discard, frame: Frame, /) -> None:
        raise MismatchError(f"a sweep of {self._name} measures a qubit")


def _calls_directly(body: Body, name: str) -> bool:
    return any(isinstance(each, Call) and each.subroutine.name == name for each in walk(body))


def _decoded(emitted: Emitted, table: Table) -> tuple[Numbers, Numbers]:
    """The variables of each clause in a table, and its row in instance.tns."""
    instance = emitted.instance
    bits = (instance.n - 1).bit_length()
    per_entry = 62 // bits
    width = -(-instance.k // per_entry)
    whole = not table.holds_angles and len(table.entries) % width == 0
    require(whole, f"{table.name} is not a table of clauses")
    entries = table.entries.reshape(-1, width)
    places = (divmod(position, per_entry) for position in range(instance.k))
    fields = [(entries[:, entry] >> (1 + field * bits)) % (1 << bits) for entry, field in places]
    clauses = np.column_stack(fields)
    finder, source = Finder(emitted), f"the table {table.name}"
    rows = finder.rows(finder.keys_of_lists(clauses.T), entries[:, 0] & 1 == 1, lambda _: source)
    finder.once(rows, source)
    return clauses, rows


def _swept(
    emitted: Emitted, decode: Callable[[Table], tuple[Numbers, Numbers]], *steps: str
) -> Order:
    """The table of clauses, and the steps in which each sweep goes through it."""
    instance, first = emitted.instance, emitted.subroutine(steps[0])
    require(len(tables_read(first)) == 1, f"{steps[0]} must read one table")
    table = tables_read(first)[0]
    clauses, rows = decode(table)

    cuts = []
    for name in (*steps, *(f"undo_{step}" for step in steps)):
        for caller in emitted.program.subroutines:
            if _calls_directly(caller.body, name):
                cuts.append(_cuts(emitted, caller, name, len(rows)))
    starts = cuts[0]
    require(all(np.array_equal(each, starts) for each in cuts), "the sweeps take different steps")
    step = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    uses = np.sort((step[:, None] * instance.n + clauses).ravel())
    shared = uses[1:][np.diff(uses) == 0] // instance.n
    require(not len(shared), f"in {table.name}, two clauses of step {shared[:1]} share a variable")
    return Order(rows=rows, starts=starts)


def _cuts(emitted: Emitted, caller: Subroutine, name: str, size: int) -> Numbers:
    """Where a sweep's steps begin. It must go through the table once, in one direction."""
    steps = _Steps(name, size)
    # A parameter is the first qubit of a register, on which no step's place depends.
    steps.run(caller.body, Frame(emitted.program, dict.fromkeys(caller.parameters, 0)))
    firsts, widths = np.concatenate(steps.arguments).T
    require(len(firsts), f"{caller.name} never runs {name}")
    if firsts[0] > firsts[-1]:
        firsts, widths = firsts[::-1], widths[::-1]
    starts = np.append(0, np.cumsum(widths))
    require(
        (widths > 0).all() and np.array_equal(firsts, starts[:-1]) and starts[-1] == size,
        f"the calls of {caller.name} to {name} do not go through the table once, in order",
    )
    return starts
