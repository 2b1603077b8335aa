"""What a construction supplies: a guiding state and a block encoding."""

from collections.abc import Callable
from dataclasses import dataclass

from qasmgen.instances.instance import Instance
from qasmgen.ir import Register, Subroutine, Workspace
from qasmgen.plan.amplification import Stage
from qasmgen.plan.overlap import ClauseSets
from qasmgen.schedule.lanes import ClauseSchedule


def most_active(*, n: int, k: int, ell: int) -> int:
    """The most disjoint clauses that can each have half their variables in one ell-set.

    >>> most_active(n=100, k=4, ell=16)
    8
    """
    return min(ell, n - ell) // (k // 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class Context:
    """What a part is built from.

    Attributes:
        instance: The clauses that this part gets.
        ell: The number of variables in a set.
        state: The register that holds the set.
        schedule: Waits for the colouring. It is a function, as not every part needs one.
        lookup_width: The user's limit on the qubits that one lookup fills.
        flat: Whether the program may not measure before its end.
        one_sided: Asks for a block encoding with a control, even from a construction that could do
            without one.
    """

    instance: Instance
    ell: int
    state: Register
    schedule: Callable[[], ClauseSchedule]
    lookup_width: int | None = None
    flat: bool = False
    one_sided: bool = False

    @property
    def row_width(self) -> int:
        """The most qubits for a row of clauses: by default, about what a colour class takes."""
        return self.lookup_width or 5 * self.instance.n

    @property
    def discard_room(self) -> int:
        """The workspace that uncomputing a lookup by measurement may take.

        It is the row's, or the qubit for each variable that other steps need in any case.
        """
        return 0 if self.flat else max(self.row_width, self.instance.n)

    @property
    def most_active(self) -> int:
        """The most clauses of one colour class that can be active on a set."""
        return most_active(n=self.instance.n, k=self.instance.k, ell=self.ell)


@dataclass(frozen=True, eq=False, kw_only=True)
class GuidingState:
    """A construction's guiding state.

    Attributes:
        prepare: Takes all zeros to the guiding state in `state`, wherever `trash` ends in 0.
        trash: Every other register that it touches, apart from workspace.
        stages: Its amplifications, innermost first.
        stopped_after: Gives the same with so many iterations in the last stage, if it can.
        indices: The values that a clause's index takes, if some of them may name no clause.
    """

    prepare: Subroutine
    trash: tuple[Register, ...]
    stages: tuple[Stage, ...]
    stopped_after: Callable[[int], "GuidingState"] | None = None
    indices: int | None = None

    @property
    def success(self) -> float:
        """The chance that `trash` ends in 0."""
        return self.stages[-1].amplified if self.stages else 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockEncoding:
    """A construction's block encoding of the Kikuchi matrix K.

    Attributes:
        apply: Acts as K / alpha on states of weight ell, where `ancillas` start and end in 0. It is
            its own inverse.
        control: If there is one, `apply` does nothing where it is 0.
        ancillas: The registers that select the block.
        alpha: The normalisation.
        spare: The workspace for whatever runs between two calls. On a state of another weight,
            `apply` may leave the rest set until it is undone.
    """

    apply: Subroutine
    control: Register | None
    ancillas: tuple[Register, ...]
    alpha: int
    spare: Workspace

    @property
    def controls(self) -> tuple[Register, ...]:
        """The control, or nothing."""
        return (self.control,) if self.control else ()


@dataclass(frozen=True, kw_only=True)
class Construction:
    """One way to build the algorithm's two parts, and all that other code may know about it.

    Attributes:
        guiding_state: Builds the guiding state, given the norms of the sums of clause sets.
        block_encoding: Builds the block encoding, given a bound on the Kikuchi degree.
        uses_degree_bound: Whether alpha is that bound. If not, it is forecast as the colours times
            the most clauses of one colour that can be active.
        even_threshold: Whether the block encoding can do without a control. The threshold is then
            even in K wherever that pays. Otherwise it applies to (1 + K/alpha) / 2.
        gains_from_lanes: Whether it runs the clauses of a colour class side by side. The default
            lanes are then a whole class, and otherwise one.
        takes_lookup_width: Whether `Context.lookup_width` changes it.
        checks: Which of `verify`'s sets of checks can read its subroutines.
        check_guiding_state: Raises a QasmgenError if the guiding state of these sets would be too
            long, for a construction that can tell before building it.
        cheaper: The construction to advise in its place, if one takes far fewer gates.
    """

    guiding_state: Callable[[Context, ClauseSets], GuidingState]
    block_encoding: Callable[[Context, int], BlockEncoding]
    uses_degree_bound: bool
    even_threshold: bool
    gains_from_lanes: bool
    takes_lookup_width: bool
    checks: str
    check_guiding_state: Callable[[ClauseSets], None] = lambda sets: None
    cheaper: str | None = None
