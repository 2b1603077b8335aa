"""What the shared checks need to know about one family of circuits.

A dialect is the way in which a construction, as of some release, lays out its registers and names
its subroutines. Each has a folder in `dialects/`. Stored folders must go on verifying, so a change
to a circuit that its checks would refuse calls for a new dialect beside the old one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qasmgen.simulation.batch import Batch, Bits, Numbers
from qasmgen.verification.checks.clauses import Finder
from qasmgen.verification.checks.outlines import Outline
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import Checklist


@dataclass(frozen=True, kw_only=True)
class Leaf:
    """`clause_state`, given `arguments`, puts a clause into `output` where `failure` ends in 0."""

    arguments: tuple[int, ...]
    output: list[int]
    failure: list[int]


@dataclass(frozen=True, kw_only=True)
class ClauseLayout:
    """How the guiding state holds single clauses.

    Attributes:
        indices: The number of values that the register `index` takes.
        leaves: The places where the guiding state puts a clause.
        bits: The bits of a leaf's output, from a column of variables for each clause.
        keys: A finder's key for the clause that each sample of a batch holds in the given qubits.
            It raises if one of the chosen samples is not in the proper form.
    """

    indices: int
    leaves: list[Leaf]
    bits: Callable[[Emitted, Numbers], Bits]
    keys: Callable[[Emitted, Finder, Batch, list[int], Bits], NDArray[np.uint64]]


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """The checks that differ from one family of circuits to the next.

    Attributes:
        averaged_registers: The registers over which the block encoding averages `kikuchi_step`,
            in the order in which it prepares them, each with its number of values.
        clause_layout: How the guiding state holds single clauses.
        check_clauses: Adds the checks "clause encoding", "kikuchi step" and "tables".
        check_joining: Checks the subroutines that join clauses into one set, and lists them.
        guiding_outline: Checks how they are called, and gives the outline of `guiding_state`.
        uniform_has_phase: Whether preparing a uniform superposition may add a global phase.
        run_both_ways: A pattern for the subroutines whose inverses are checked by running them.
        paired_by_callers: A pattern for those whose inverses cannot be found by name.
        matrix_unchecked: What its checks of the block encoding leave out.
    """

    averaged_registers: Callable[[Emitted], dict[str, int]]
    clause_layout: Callable[[Emitted], ClauseLayout]
    check_clauses: Callable[[Emitted, "Dialect", Checklist], None]
    check_joining: Callable[[Emitted], list[str]]
    guiding_outline: Callable[[Emitted], Outline]
    uniform_has_phase: bool
    run_both_ways: str = "encode_clause|kikuchi_step"
    paired_by_callers: str = ""
    matrix_unchecked: tuple[str, ...] = ()
