"""What to lay out: logical qubits, and stretches of a program with their repeat counts."""

from __future__ import annotations

import operator
import random
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from itertools import chain

from layouts.errors import LayoutError, require_integer, require_number
from layouts.rows import Row, are_in_order

MAX_QUBITS = 50_000
MAX_COUNT = 1e40

GATE_WIDTHS = {
    **dict.fromkeys(["x", "y", "z", "h", "s", "t", "rotation", "measure", "reset"], 1),
    "discard": 1,
    **dict.fromkeys(["cx", "cz"], 2),
    **dict.fromkeys(["toffoli", "ccz", "and", "unand"], 3),
}

Operation = tuple[str, Sequence[int]]
_GATE, _QUBITS = operator.itemgetter(0), operator.itemgetter(1)


def _require_count(name: str, value: float) -> None:
    require_number(name, value)
    if value > MAX_COUNT:
        raise LayoutError(f"{name} must be at most {MAX_COUNT:g}, not {value:g}")


def _width_of(gate: str, given: int) -> int | None:
    return max(given, 2) if gate == "cx" else GATE_WIDTHS.get(gate)


def _are_plain(operations: Sequence[Operation]) -> bool:
    """A quick test for operations that are valid and need no conversion."""
    try:
        if not set(map(type, operations)) <= {tuple}:  # unpacking could use an iterator up
            return False
        shapes = {(gate, len(qubits)) for gate, qubits in operations}
        tuples = [qubits for _, qubits in operations if type(qubits) is not Row]
        distinct = set(tuples)
        return (
            set(map(type, tuples)) <= {tuple}
            and all(_width_of(gate, width) == width for gate, width in shapes)
            and set(map(type, chain.from_iterable(tuples))) <= {int}
            and sum(map(len, map(set, distinct))) == sum(map(len, distinct))
            and min(chain.from_iterable(distinct), default=0) >= 0
            and are_in_order([qubits for _, qubits in operations if type(qubits) is Row])
        )
    except (TypeError, ValueError):
        return False


def _highest_qubit(operations: Sequence[Operation]) -> int:
    """A row that `_are_plain` has passed ends with its highest target."""
    ends = ((each[0], each[-1]) if type(each) is Row else each for each in map(_QUBITS, operations))
    return max(chain.from_iterable(ends), default=0)


@dataclass(frozen=True, kw_only=True)
class Counts:
    """Totals over a whole run. An AND is a Toffoli, and an un-AND or discard a measurement."""

    toffolis: float = 0
    t_gates: float = 0
    rotations: float = 0
    measurements: float = 0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _require_count(name, value)
            object.__setattr__(self, name, value if isinstance(value, int) else float(value))


@dataclass(frozen=True)
class Segment:
    """A straight-line stretch of a program.

    Attributes:
        name: Its component. Segments with one name are added up in the results.
        operations: Each is a gate and its qubits, controls first. `cx` may have any number of
            targets. `s` and `t` also stand for their inverses, `rotation` is about any axis, and
            `unand` is an X measurement of the last qubit followed by a CZ on the other two.
            `discard` measures in the X basis and resets; the CZ gates after it are taken to be
            fix-ups, which wait for its outcome.
        repeats: How many executions it stands for.
        parts: Each component's share of it, if it crosses several.
        stratum: None if the repeats are the true ones. Segments with the same number are a random
            sample of many like pieces, each drawn to stand for an equal part of them.

    Raises:
        LayoutError: If a gate is unknown or has the wrong qubits, or a number is out of range.

    >>> Segment("adder", [("and", (0, 1, 2)), ("cx", (2, 3)), ("unand", (0, 1, 2))], 1e9).counts
    Counts(toffolis=1, t_gates=0, rotations=0, measurements=1)
    """

    name: str
    operations: Sequence[Operation] = field(repr=False)
    repeats: float = 1
    _: KW_ONLY
    parts: Mapping[str, float] = field(default_factory=dict, repr=False, hash=False)
    stratum: int | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise LayoutError(f"a segment's name must be non-empty text, not {self.name!r}")
        _require_count(f"repeats of segment {self.name!r}", self.repeats)
        if 0 < self.repeats < 1 / MAX_COUNT:
            raise LayoutError(f"segment {self.name!r} repeats too rarely to count; use 0 repeats")
        if not isinstance(self.operations, Iterable):
            raise LayoutError(f"segment {self.name!r} needs a list of (gate, qubits) pairs")
        object.__setattr__(self, "operations", self._checked_operations())
        object.__setattr__(self, "repeats", float(self.repeats))
        object.__setattr__(self, "parts", self._checked_parts())
        if self.stratum is not None:
            require_integer(f"the stratum of segment {self.name!r}", self.stratum, 0, 10**9)

    def _checked_parts(self) -> dict[str, float]:
        if not isinstance(self.parts, Mapping) or not all(type(name) is str for name in self.parts):
            raise LayoutError(f"the parts of segment {self.name!r} must map names to shares")
        for name, share in self.parts.items():
            require_number(f"part {name!r} of segment {self.name!r}", share, positive=True)
        total = sum(self.parts.values())
        return {name: share / total for name, share in self.parts.items()} or {self.name: 1.0}

    def _checked_operations(self) -> tuple[Operation, ...]:
        operations = tuple(self.operations)
        return operations if _are_plain(operations) else tuple(map(self._checked, operations))

    def _checked(self, operation: Operation) -> Operation:
        try:
            gate, operands = operation
            qubits = tuple(map(operator.index, operands))
            width = _width_of(gate, len(qubits))
        except (TypeError, ValueError):
            raise LayoutError(
                f"segment {self.name!r}: write an operation as ('cx', (0, 1)), not {operation!r}"
            ) from None
        if width is None:
            raise LayoutError(
                f"segment {self.name!r}: unknown gate {gate!r}; use {', '.join(GATE_WIDTHS)}"
            )
        if len(qubits) != width or len(set(qubits)) != width or min(qubits) < 0:
            raise LayoutError(
                f"segment {self.name!r}: {gate} takes {width} distinct qubit numbers "
                f"of at least 0, not {qubits}"
            )
        return gate, qubits

    @cached_property
    def counts(self) -> Counts:
        """The counts of one execution."""
        gates = Counter(map(_GATE, self.operations))
        return Counts(
            toffolis=gates["toffoli"] + gates["ccz"] + gates["and"],
            t_gates=gates["t"],
            rotations=gates["rotation"],
            measurements=gates["measure"] + gates["unand"] + gates["discard"],
        )


@dataclass(frozen=True)
class Workload:
    """A logical program, whose segments run one at a time.

    Attributes:
        qubits: How many there are. They are numbered from 0.
        segments: Its distinct stretches.
        registers: Names for groups of qubits, for the picture.
        totals: The exact counts, if the segments are a sample. They set the demand on the factories
            and the error budget, and may be at most ten times what the segments stand for.
        transitions: Entry (i, j) is how often segment j directly follows segment i in a run. Where
            that is not given, each execution starts from one common seating and returns to it.

    Raises:
        LayoutError: If a segment, a register or a transition names something that is not there.
    """

    qubits: int
    segments: Sequence[Segment]
    _: KW_ONLY
    registers: Mapping[str, Sequence[int]] = field(default_factory=dict, repr=False)
    totals: Counts | None = None
    transitions: Mapping[tuple[int, int], float] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        require_integer("qubits", self.qubits, 1, MAX_QUBITS)
        segments = tuple(self.segments) if isinstance(self.segments, Iterable) else (None,)
        for segment in segments:
            if not isinstance(segment, Segment):
                raise LayoutError("segments must be a list of layouts.Segment")
            highest = _highest_qubit(segment.operations)
            if highest >= self.qubits:
                raise LayoutError(
                    f"segment {segment.name!r} uses qubit {highest}, "
                    f"but the workload has only qubits 0 to {self.qubits - 1}"
                )
        if not isinstance(self.totals, Counts | None):
            raise LayoutError(f"totals must be a layouts.Counts, not {self.totals!r}")
        object.__setattr__(self, "qubits", int(self.qubits))
        object.__setattr__(self, "segments", segments)
        object.__setattr__(self, "registers", self._checked_registers())
        self._check_transitions()

    def _check_transitions(self) -> None:
        if not isinstance(self.transitions, Mapping) or not all(
            isinstance(pair, tuple) and len(pair) == 2 for pair in self.transitions
        ):
            raise LayoutError("transitions must map pairs of segment numbers to counts")
        for pair, count in self.transitions.items():
            _require_count(f"transition {pair}", count)
            for end in pair:
                require_integer(f"each end of transition {pair}", end, 0, len(self.segments) - 1)

    def _checked_registers(self) -> dict[str, tuple[int, ...]]:
        if not isinstance(self.registers, Mapping) or not all(
            isinstance(name, str) and isinstance(members, Iterable)
            for name, members in self.registers.items()
        ):
            raise LayoutError("registers must map names to qubit numbers, as {'a': range(8)}")
        owners: dict[int, str] = {}
        registers = {name: tuple(members) for name, members in self.registers.items()}
        for name, members in registers.items():
            for qubit in members:
                require_integer(f"a qubit of register {name!r}", qubit, 0, self.qubits - 1)
                if qubit in owners:
                    raise LayoutError(
                        f"qubit {qubit} is in both {owners[qubit]!r} and {name!r}; list it once"
                    )
                owners[qubit] = name
        return {name: tuple(map(int, members)) for name, members in registers.items()}

    @classmethod
    def from_counts(
        cls,
        qubits: int,
        *,
        toffolis: float = 0,
        t_gates: float = 0,
        rotations: float = 0,
        measurements: float = 0,
    ) -> Workload:
        """Make a workload that is known only by its counts, and so runs one gate at a time.

        Args:
            qubits: Its logical qubits.
            toffolis: Its Toffoli, CCZ and AND gates.
            t_gates: Its T gates.
            rotations: Its rotations by other angles.
            measurements: Its measurements.

        Returns:
            A few gates of each kind on scattered qubits, which stand for all.

        >>> Workload.from_counts(100, toffolis=10**9).counts.toffolis
        1000000000
        """
        require_integer("qubits", qubits, 1, MAX_QUBITS)
        totals = Counts(
            toffolis=toffolis, t_gates=t_gates, rotations=rotations, measurements=measurements
        )
        return cls(qubits, serial_segments(qubits, totals), totals=totals)

    @property
    def counts(self) -> Counts:
        """The exact totals if they were given, and otherwise the sum over the segments."""
        return self.totals or sampled_counts(self.segments)


def sampled_counts(segments: Sequence[Segment]) -> Counts:
    """Each segment's counts times its repeats, summed."""
    return Counts(
        **{
            name: sum(getattr(segment.counts, name) * segment.repeats for segment in segments)
            for name in vars(Counts())
        }
    )


def serial_segments(qubits: int, counts: Counts) -> list[Segment]:
    """Stand-ins for gates of unknown position: one gate a segment, on scattered qubits."""
    if counts.toffolis and qubits < 3:
        raise LayoutError(f"Toffolis need at least 3 qubits, and the workload has {qubits}")
    samples = 4
    generator = random.Random(0)
    return [
        Segment(name, [(gate, generator.sample(range(qubits), GATE_WIDTHS[gate]))], total / samples)
        for name, gate, total in [
            ("Toffolis", "toffoli", counts.toffolis),
            ("T gates", "t", counts.t_gates),
            ("rotations", "rotation", counts.rotations),
            ("measurements", "measure", counts.measurements),
        ]
        if total
        for _ in range(samples)
    ]
