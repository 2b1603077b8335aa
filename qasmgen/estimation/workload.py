"""A program as a workload for `layouts`: its distinct pieces, their repeats, and exact totals."""

import random
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import layouts
from layouts.collector import collector_paused
from qasmgen.estimation.lanes import named_qubits
from qasmgen.estimation.operations import Operation, PieceUnroller
from qasmgen.estimation.pieces import ProgramPiece, Transitions, cut
from qasmgen.estimation.sampling import choose
from qasmgen.estimation.sizes import Sizer
from qasmgen.estimation.subject import Subject
from qasmgen.ir import Program
from qasmgen.ir.costs import gate_counts
from qasmgen.ir.tally import Tally

_ROTATION = 10  # Toffolis that take about as long as one


@dataclass(eq=False)
class _Draft:
    """A segment in the making. `parts` sums the sizes of all its runs, by component."""

    operations: tuple[Operation, ...]
    stratum: int | None
    repeats: float = 0
    parts: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def non_clifford(self) -> float:
        gates = Counter(name for name, _ in self.operations)
        return self.repeats * (gates["toffoli"] + gates["t"] + _ROTATION * gates["rotation"])


class _Drafts:
    """Makes segments of pieces. Exact pieces with the same operations become one."""

    def __init__(self, sizer: Sizer, unroller: PieceUnroller) -> None:
        self._sizer, self._unroller = sizer, unroller
        self._drafts: list[_Draft] = []
        self._exact: dict[tuple[Operation, ...], int] = {}

    def add(self, piece: ProgramPiece, runs: float, stratum: int | None) -> tuple[int, ...]:
        """The number of the piece's segment, or none if it takes no time."""
        parts = self._sizer.parts(piece.body, piece.frame.values, piece.component)
        if not parts:
            return ()
        operations, number = self._unroller.operations(piece), len(self._drafts)
        if stratum is None:
            number = self._exact.setdefault(operations, number)
        if number == len(self._drafts):
            self._drafts.append(_Draft(operations, stratum))
        self._drafts[number].repeats += runs
        for component, size in parts.items():
            self._drafts[number].parts[component] += runs * size
        return (number,)

    def rescale(self, non_clifford: float) -> None:
        """Make the sample stand for just the non-Clifford gates that the exact segments leave."""
        sample = [draft for draft in self._drafts if draft.stratum is not None]
        stood_for = sum(draft.non_clifford for draft in sample)
        left = non_clifford - sum(self._drafts[i].non_clifford for i in self._exact.values())
        if stood_for and left > 0:
            for draft in sample:
                draft.repeats *= left / stood_for

    def segments(self) -> list[layouts.Segment]:
        return [
            layouts.Segment(
                max(draft.parts, key=draft.parts.__getitem__),
                draft.operations,
                draft.repeats,
                parts=draft.parts,
                stratum=draft.stratum,
            )
            for draft in self._drafts
        ]


def workload_of(subject: Subject) -> layouts.Workload:
    """The workload that `estimate` prices, with the lanes of an emitted program named."""
    counted, lanes = subject.counted, subject.about.schedule["lanes"] if subject.about else 1
    return program_workload(
        counted.program, counted.tally, registers=subject.registers, lanes=lanes
    )


@collector_paused()
def program_workload(
    program: Program,
    tally: Tally,
    *,
    registers: Mapping[str, Sequence[int]],
    lanes: int = 1,
    flat: bool = False,
    seed: int = 0,
) -> layouts.Workload:
    """Every distinct piece of a program with its true repeats, or a sample if there are too many.

    Args:
        program: The program.
        tally: Its exact gates.
        registers: Names for its qubits, for the picture.
        lanes: How many clauses it works on at once, to tell their qubits apart in the picture.
        flat: Whether each un-AND is a Toffoli.
        seed: For any sample.

    Returns:
        The workload, with how often each segment follows each other.
    """
    sizer = Sizer()
    pieces, transitions = cut(program, sizer, seed)
    exact, strata = choose(pieces, random.Random(seed))
    drafts = _Drafts(sizer, PieceUnroller(flat=flat))
    # The numbers of the segments that stand for each piece.
    numbers = {piece: drafts.add(piece, piece.runs, None) for piece in exact}
    for number, (members, drawn) in enumerate(strata):
        sample = tuple(each for piece, runs in drawn for each in drafts.add(piece, runs, number))
        numbers |= dict.fromkeys(members, sample)
    counts = gate_counts(tally, flat=flat)
    if strata:
        drafts.rescale(counts["toffoli"] + counts["t"] + _ROTATION * counts["rotations"])
    segments = drafts.segments()
    heaviest = max(pieces, key=lambda piece: piece.mass, default=None)
    return layouts.Workload(
        program.qubits,
        segments,
        registers=named_qubits(registers, heaviest, lanes),
        totals=layouts.Counts(
            toffolis=counts["toffoli"],
            t_gates=counts["t"],
            rotations=counts["rotations"],
            measurements=counts["measurements"],
        ),
        transitions=_between_segments(transitions, numbers, segments),
    )


def _between_segments(
    transitions: Transitions,
    numbers: Mapping[ProgramPiece, tuple[int, ...]],
    segments: Sequence[layouts.Segment],
) -> dict[tuple[int, int], float]:
    """A sample's segments share the transitions of its stratum, by their repeats."""

    def shares(group: tuple[int, ...]) -> list[tuple[int, float]]:
        total = sum(segments[number].repeats for number in group)
        return [(number, segments[number].repeats / total) for number in group]

    between_groups: dict[tuple[tuple[int, ...], ...], float] = defaultdict(float)
    for (before, after), runs in transitions.items():
        between_groups[numbers[before], numbers[after]] += runs
    counts: dict[tuple[int, int], float] = defaultdict(float)
    for groups, runs in between_groups.items():
        for (first, leaving), (second, entering) in product(*map(shares, groups)):
            counts[first, second] += runs * leaving * entering
    return dict(counts)
