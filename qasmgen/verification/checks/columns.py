"""A `kikuchi_step` by colour and rank, against the matrix's definition, a column at a time.

The block encoding averages the step over every colour and rank. So on one set, these must give each
of the set's neighbours once, with its sign, and otherwise reject. Sets are chosen until each clause
has been active on one of them.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from qasmgen.formatting import counted
from qasmgen.simulation.batch import Batch, Bits, Numbers
from qasmgen.simulation.gates import SIGN
from qasmgen.verification.checks.clauses import Finder, Share
from qasmgen.verification.checks.sets import active_on, covering_set, crowded_set
from qasmgen.verification.checks.step import check_anywhere, set_text
from qasmgen.verification.emitted import Emitted, same
from qasmgen.verification.report import MismatchError, first, require
from qasmgen.verification.running import run_subroutine
from qasmgen.verification.sampling import compare

_BATCH_BITS = 1 << 29
_MOST_SETS = 256
_LEAST_CROWDED = 8
# In bits of a batch; 10^9 take two or three seconds. Finding the active clauses costs too.
_BUDGET = 1 << 34
_BITS_FOR_A_CLAUSE = 32


def colours_and_ranks(emitted: Emitted) -> dict[str, int]:
    """The registers over which the block encoding averages, each with its number of values."""
    colours = emitted.manifest["schedule"]["colours"]
    return {"colour": colours, "rank": emitted.manifest["alpha"] // colours}


def check_columns(emitted: Emitted) -> tuple[str, Share]:
    """Returns what was found to hold, and the clauses that the matrix was seen to have."""
    columns, alpha = _Columns(emitted), emitted.manifest["alpha"]
    bits = alpha * emitted.program.qubits
    width = int(np.clip(_BATCH_BITS // bits, 1, _MOST_SETS))
    allowed = _BUDGET * emitted.effort // (bits + _BITS_FOR_A_CLAUSE * emitted.instance.m)
    covering = islice(columns.covering_sets(), max(1, allowed))
    columns.run_all(covering, width)
    complete = not len(columns.uncovered)
    # Small programs get more of them, as they cost next to nothing there.
    crowded = max(_LEAST_CROWDED, min(width, (1 << 16) // alpha)) * emitted.effort
    crowding = islice(columns.crowded_sets(), min(crowded, allowed))
    columns.run_all(crowding, width)

    held = np.flatnonzero(columns.colours >= 0)
    if complete and len(held):
        widest = int(np.bincount(columns.colours[held]).max())
        same("the widest colour class", widest, emitted.manifest["schedule"]["widest_class"])
    extent = "every clause" if complete else f"{len(held):,} clauses"
    return (
        "over all colours and ranks, kikuchi_step gives each neighbour once, with its sign, on "
        f"{counted(columns.done, 'set')} that take in {extent}; {check_anywhere(emitted)}"
    ), Share(rows=held, complete=complete)


class _Columns:
    def __init__(self, emitted: Emitted) -> None:
        self._emitted, self._finder = emitted, Finder(emitted)
        self._stream, m = emitted.stream("columns"), emitted.instance.m
        self._colours, self._ranks = colours_and_ranks(emitted).values()
        same("colours times ranks", self._colours * self._ranks, emitted.manifest["alpha"])
        for name, count in colours_and_ranks(emitted).items():
            require(count <= 1 << len(emitted.registers[name]), f"{name} is too short")
        self.done, self.uncovered = 0, np.arange(m)
        # The colour under which each clause was flipped, and whether it was ever left out.
        self.colours, self._missed = np.full(m, -1), np.zeros(m, dtype=bool)

    def covering_sets(self) -> Iterator[Bits]:
        while len(self.uncovered):
            clauses = self._emitted.instance.clauses[self.uncovered]
            members = covering_set(self._emitted, self._stream, clauses)
            self.uncovered = self.uncovered[~active_on(clauses, members)]
            yield members

    def crowded_sets(self) -> Iterator[Bits]:
        """Each crowds the class of a random clause, and every other one the widest class."""
        emitted, stream, seen = self._emitted, self._stream, self.colours[self.colours >= 0]
        while len(seen):
            for colour in (np.bincount(seen).argmax(), stream.choice(seen)):
                clauses = emitted.instance.clauses[self.colours == colour]
                yield crowded_set(emitted, stream, clauses, int(stream.integers(len(clauses))))
        while True:
            yield stream.permutation(emitted.instance.n) < emitted.ell

    def run_all(self, sets: Iterator[Bits], width: int) -> None:
        while some := list(islice(sets, width)):
            self._run(some)

    def _run(self, sets: list[Bits]) -> None:
        """The colour changes slowest among the samples, so that the lookup's rows are cheap."""
        emitted, registers, width = self._emitted, self._emitted.registers, len(sets)
        colours = np.arange(self._colours).repeat(self._ranks * width)
        ranks = np.tile(np.arange(self._ranks).repeat(width), self._colours)
        before = Batch(emitted.program.qubits, len(colours))
        before.write(registers["colour"], colours)
        before.write(registers["rank"], ranks)
        before.cycle(registers["state"], np.column_stack(sets))
        before.cycle(emitted.qubits("control"), np.ones((len(emitted.qubits("control")), 1), bool))
        after = run_subroutine(emitted, "kikuchi_step", before, self._stream)

        def describe(sample: int) -> str:
            given = f"colour {colours[sample]} and rank {ranks[sample]}"
            return f"kikuchi_step on {set_text(sets[sample % width])}, {given}"

        rejected = after[emitted.qubit("reject")]
        compare(emitted, after, before, describe, qubits=emitted.qubits_outside("state", "reject"))
        compare(emitted, after, before, describe, qubits=registers["state"], samples=rejected)
        moved = np.flatnonzero(~rejected)
        flips = (after.unpacked(after.planes[q] ^ before.planes[q]) for q in registers["state"])
        keys = self._finder.keys_of_sets(flips, after.size)[moved]
        rows = self._finder.rows(keys, after[SIGN][moved], lambda i: describe(moved[i]))
        self.colours[rows] = colours[moved]
        for number, members in enumerate(sets):
            self._check_column(members, rows[moved % width == number])
        self.done += width

    def _check_column(self, members: Bits, rows: Numbers) -> None:
        """With --split, the clauses that are not the matrix's must be left out every time."""
        emitted, source = self._emitted, f"kikuchi_step on {set_text(members)}"
        self._finder.once(rows, source)
        absent = active_on(emitted.instance.clauses, members)
        inactive = rows[~absent[rows]]
        if len(inactive):
            clause = self._finder.name(inactive[0])
            raise MismatchError(f"{source} flips {clause}, which is not active")
        absent[rows] = False
        self._missed |= absent
        if emitted.split:
            absent, source = self._missed & (self.colours >= 0), "kikuchi_step, on one set,"
        if absent.any():
            clause = self._finder.name(first(absent))
            raise MismatchError(f"{source} never flips {clause}, which is active")
