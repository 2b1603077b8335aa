"""A workload's segments as gadgets, and the tasks into which they can be cut."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from layouts.demand import demands
from layouts.errors import LayoutError
from layouts.machine.usage import MAGIC_KINDS, TYPICAL_T_STATES, merged, pairs_in, uses_in
from layouts.surgery.gadget_arrays import GadgetArrays, tabulate
from layouts.surgery.gadgets import Gadget, Pauli
from layouts.surgery.lowering import lower
from layouts.surgery.piece import ROUTES, Piece
from layouts.surgery.schedule import Clock, unhindered
from layouts.surgery.scheduler import TURN_STEPS
from layouts.workload import Counts, Segment, Workload

_AISLE_STEPS = 0.15  # a guess at what a local gate loses on a patch down an aisle

_PASS_STEPS = 0.05  # and a lookup's entry for a bit of its row in the compute region
# A lookup block of so many rows is routed apart from its neighbours, and once for all its like.
# That forgoes a few steps of overlap.
_ROWS_APART = 512
_SHORT = 32  # gadgets


class LoweredWorkload:
    """What every machine for a workload starts from.

    Attributes:
        segments: Those that run, and last an empty one. Where the order is unknown, each execution
            starts and ends in that one's seating.
        transitions: How often each of them directly follows each other one.
        counts: The totals, with any magic states that laid-out blocks add.
        pinned: The qubits that a sample says too little about to move them.
        shows_x: The qubits that show an X edge to their aisle when in hot storage.
    """

    def __init__(self, workload: Workload) -> None:
        self.source, self.qubits = workload, workload.qubits
        self._pieces: dict[tuple[Gadget, ...], Piece] = {}
        shares = [*demands(workload), (Segment("between", []), Counts())]
        self.segments = [LoweredSegment(self, segment, counts) for segment, counts in shares]
        if not any(segment.takes_time for segment in self.segments):
            raise LayoutError(
                "the workload takes no time: add a segment with more than Paulis and resets"
            )
        self.transitions = self._transitions()
        self.segments[-1].repeats = max(self._runs_between(), 1.0)
        states = sum(segment.repeats * segment.ccz_states for segment in self.segments)
        self.counts = workload.counts
        if states > self.counts.toffolis * (1 + 1e-9):
            self.counts = replace(self.counts, toffolis=states)
        self.pinned = self._pinned()
        edges = [each.repeats * each.whole.outer_edges for each in self.segments]
        self.shows_x: np.ndarray = np.sum(edges, axis=0) < 0

    @cached_property
    def fewest_seats(self) -> int:
        """The hot seats that the widest gadget needs."""
        widest = max(segment.widest for segment in self.segments)
        return min(widest + int(self.pinned.sum()), self.qubits)

    @cached_property
    def row(self) -> int:
        """The widest row of a lookup that takes much of the time, which belongs in hot storage."""
        total = sum(segment.repeats * segment.rough_steps for segment in self.segments)
        widths = (
            len(gadget.operands[-1].patches)
            for segment in self.segments
            if segment.repeats * segment.rough_steps > total / 10
            for gadget in segment.gadgets
            if gadget.kind == "lookup"
        )
        return 0 if self.pinned.any() else max(widths, default=0)

    def piece(self, gadgets: Sequence[Gadget], arrays: GadgetArrays | None = None) -> Piece:
        """No schedule depends on a table, so short runs that differ only there share one piece."""
        if len(gadgets) > _SHORT:
            return Piece(gadgets, arrays)
        key = tuple(gadget._replace(table=()) for gadget in gadgets)
        if key not in self._pieces:
            self._pieces[key] = Piece(gadgets)
        return self._pieces[key]

    def _transitions(self) -> dict[tuple[int, int], float]:
        running = [i for i, segment in enumerate(self.source.segments) if segment.repeats]
        numbers = {original: number for number, original in enumerate(running)}
        # A sampled segment that follows itself stands for unlike ones, so it gets a change too.
        strata = defaultdict(list)
        for number, segment in enumerate(self.segments):
            if segment.stratum is not None:
                strata[segment.stratum].append(number)
        peer = {a: b for members in strata.values() for a, b in pairwise([*members, members[0]])}
        transitions: defaultdict[tuple[int, int], float] = defaultdict(float)
        entries, exits = np.zeros((2, len(self.segments)))
        for (source, target), count in self.source.transitions.items():
            if count and source in numbers and target in numbers:
                a, b = numbers[source], numbers[target]
                transitions[a, peer.get(a, a) if a == b else b] += count
                exits[a] += count
                entries[b] += count
        between = len(self.segments) - 1
        for number, segment in enumerate(self.segments[:between]):
            for pair, known in (((between, number), entries), ((number, between), exits)):
                # A sample's repeats are scaled to the totals, so they need not match its order.
                is_known = number in peer and known[number] > 0
                if known[number] < segment.repeats * (1 - 1e-9) and not is_known:
                    transitions[pair] = segment.repeats - known[number]
        return dict(transitions)

    def _runs_between(self) -> float:
        between = len(self.segments) - 1
        return sum(count for (source, _), count in self.transitions.items() if source == between)

    def _pinned(self) -> np.ndarray:
        """If the segments are only a sample, a register that they show in part is not idle."""
        workload, pinned = self.source, np.zeros(self.qubits, dtype=bool)
        if workload.totals is None or workload.transitions:
            return pinned
        seen = np.any([segment.whole.touched for segment in self.segments], axis=0)
        groups = [list(members) for members in workload.registers.values()]
        for members in [*groups, sorted(set(range(self.qubits)).difference(*groups))]:
            pinned[members] = seen[members].any() and not seen[members].all()
        return pinned


class LoweredSegment:
    """A segment's gadgets, and the magic states that one execution stands for."""

    def __init__(self, workload: LoweredWorkload, segment: Segment, share: Counts) -> None:
        self.source = segment
        self.workload, self.name, self.parts = workload, segment.name, segment.parts
        self.repeats, self.stratum = segment.repeats, segment.stratum
        self.gadgets = lower(segment.operations)
        arrays = self.arrays = tabulate(self.gadgets)
        self.uses, self.pairs = uses_in(self.gadgets, arrays), pairs_in(self.gadgets, arrays)
        self.takes_time = any(gadget.kind not in ("pauli", "prepare") for gadget in self.gadgets)
        self._tasks: dict[tuple[int, int], Task] = {}
        self._unhindered: dict[Clock, float] = {}
        self.whole = self._task(0, len(self.gadgets))
        self.t_gates, self.rotations = share.t_gates / self.repeats, share.rotations / self.repeats
        self.ccz_states = share.toffolis / self.repeats
        pieces = self.whole.pieces
        self.routes = sum(piece.routes for piece in pieces)
        self.levels = sum(piece.levels for piece in pieces)
        self.kinds = sum((piece.kinds for piece in pieces), Counter[str]())
        if segment.counts.toffolis:
            self.ccz_states *= sum(piece.ccz_states for piece in pieces) / segment.counts.toffolis

    @cached_property
    def rough_steps(self) -> float:
        """A guess from depth and size alone. Routing a similar segment says how far off it is."""
        if not self.takes_time:
            return 0.0
        # About as many routes fit side by side as there are corridors across the qubits' square.
        side_by_side = max(0.7 * math.sqrt(self.whole.touched.sum()), 4)
        return max(self.levels, self.routes / side_by_side)

    @cached_property
    def magic_share(self) -> float:
        """The part of its routes that deliver magic states."""
        return sum(ROUTES[kind] * self.kinds[kind] for kind in MAGIC_KINDS) / self.routes

    def unhindered(self, clock: Clock) -> tuple[float, float]:
        """Its steps with endless corridors and states: with an instant decoder, and as it is."""
        t_states = clock.t_per_rotation if self.kinds["rotation"] else 0
        clocks = Clock(0, t_per_rotation=t_states), Clock(*clock[:2], t_per_rotation=t_states)
        return self._unhindered_on(clocks[0]), self._unhindered_on(clocks[1])

    @cached_property
    def least_steps(self) -> float:
        """No machine is quicker. `levels` is no bound, as an adder's gadgets overlap in time."""
        if not self.takes_time:
            return 0.0
        t_states = TYPICAL_T_STATES if self.kinds["rotation"] else 0
        steps = self._unhindered_on(Clock(0, t_per_rotation=t_states))
        return max(min(self.levels, steps), 1)

    def _unhindered_on(self, clock: Clock) -> float:
        if clock not in self._unhindered:
            pieces = Counter(self.whole.pieces).items()
            self._unhindered[clock] = sum(n * unhindered(piece, clock) for piece, n in pieces)
        return self._unhindered[clock]

    @cached_property
    def widest(self) -> int:
        """The most qubits in one gadget."""
        first_in_gadget = self._earlier_use < self.uses["gadget"]
        return int(np.bincount(self.uses["gadget"][first_in_gadget], minlength=1).max())

    def tasks(self, seats: int) -> list[Task]:
        """Cut wherever one more gadget would need more than so many seats."""
        if np.count_nonzero(self.whole.touched & ~self.workload.pinned) <= seats:
            return [self.whole]
        gadget, movable = self.uses["gadget"], ~self.workload.pinned[self.uses["qubit"]]
        starts = [0]
        while starts[-1] < len(self.gadgets):
            first = int(np.searchsorted(gadget, starts[-1]))
            new = np.flatnonzero((self._earlier_use[first:] < starts[-1]) & movable[first:])
            starts.append(
                int(gadget[first + new[seats]]) if len(new) > seats else len(self.gadgets)
            )
        return [self._task(start, stop) for start, stop in pairwise(starts)]

    def _task(self, start: int, stop: int) -> Task:
        if (start, stop) not in self._tasks:
            self._tasks[start, stop] = Task(self, start, stop)
        return self._tasks[start, stop]

    @cached_property
    def _earlier_use(self) -> np.ndarray:
        """For each use, the gadget of the same qubit's use before it, or -1."""
        order = np.argsort(self.uses["qubit"], kind="stable")
        qubit, gadget = self.uses["qubit"][order], self.uses["gadget"][order]
        earlier = np.full(len(order), -1)
        earlier[order[1:]] = np.where(qubit[1:] == qubit[:-1], gadget[:-1], -1)
        return earlier


class Task:
    """A run of a segment's gadgets, during which no qubit moves. Arrays are by qubit.

    Attributes:
        touched: It needs these hot.
        fresh: It needs nothing of what these held.
        cleared: It leaves these as 0.
    """

    def __init__(self, segment: LoweredSegment, start: int, stop: int) -> None:
        self.segment, self._span = segment, (start, stop)
        self._qubits = segment.workload.qubits
        self._windows: dict[int, Piece] = {}
        uses = self._own(segment.uses)
        self.touched, self.fresh, self.cleared = np.zeros((3, self._qubits), dtype=bool)
        self.touched[uses["qubit"]] = True
        first, last = _first_and_last(uses)
        self.fresh[first["qubit"]], self.cleared[last["qubit"]] = first["fresh"], last["cleared"]

    @cached_property
    def pieces(self) -> list[Piece]:
        """What is routed, one after another. Most tasks are one piece."""
        gadgets = self.segment.gadgets[slice(*self._span)]
        long = [i for i, each in enumerate(gadgets) if len(each.table) >= _ROWS_APART]
        cuts = sorted({0, *long, *(i + 1 for i in long), len(gadgets)})
        runs = [gadgets[start:stop] for start, stop in pairwise(cuts)] or [[]]
        if len(runs[0]) == len(self.segment.gadgets):
            return [self.segment.workload.piece(gadgets, self.segment.arrays)]
        return [self.segment.workload.piece(run) for run in runs]

    @cached_property
    def main_piece(self) -> Piece:
        """The piece with the most routes in all."""
        times = Counter(self.pieces)
        return max(times, key=lambda piece: times[piece] * piece.routes)

    def window(self, routes: int) -> Piece:
        """A part of the main piece with about so many routes, to take its pace from."""
        if routes not in self._windows:
            gadgets = self.main_piece.window(routes).ordered
            self._windows[routes] = Piece([_shortened(gadget, routes) for gadget in gadgets])
        return self._windows[routes]

    @cached_property
    def pairs(self) -> np.ndarray:
        """The `usage.PAIR`s of its gadgets, with each pair of qubits once."""
        return merged(self._own(self.segment.pairs))

    @cached_property
    def local_gates(self) -> np.ndarray:
        """How many of them each qubit takes part in."""
        local = self.pairs[self.pairs["a"] == self.pairs["b"]]
        return np.bincount(local["a"], local["runs"], self._qubits)

    @cached_property
    def is_lookup(self) -> bool:
        """Whether it is mostly lookups, one after another."""
        if not self.segment.kinds["lookup row"]:
            return False
        gadgets = self.segment.gadgets[slice(*self._span)]
        rows = sum(len(gadget.table) for gadget in gadgets if gadget.kind == "lookup")
        levels = sum(piece.levels for piece in self.pieces)
        return rows > len(gadgets) and rows < 1.5 * levels

    @cached_property
    def weight(self) -> float:
        """About its steps in a whole run."""
        segment = self.segment
        share = self.pairs["runs"].sum() / (segment.pairs["runs"].sum() or 1)
        return float(segment.repeats * segment.rough_steps * share)

    @cached_property
    def outer_edges(self) -> np.ndarray:
        """The sum of the edges that a qubit's first and last routes need."""
        uses = self._own(self.segment.uses)
        ends = np.concatenate(_first_and_last(uses[uses["edge"] != 0]))
        return np.bincount(ends["qubit"], ends["edge"], self._qubits)

    @cached_property
    def storage_loss(self) -> np.ndarray:
        """About the steps that each qubit would lose in hot storage, where it shows one edge."""
        uses = self._own(self.segment.uses)
        routed = uses[uses["edge"] != 0]
        routed = routed[np.argsort(routed["qubit"], kind="stable")]
        qubit, edge = routed["qubit"], routed["edge"]
        changes = qubit[1:][(qubit[1:] == qubit[:-1]) & (edge[1:] != edge[:-1])]
        ends = np.concatenate(_first_and_last(routed))
        astray = (ends["edge"] < 0) != self.segment.workload.shows_x[ends["qubit"]]
        turning = np.concatenate([changes, ends["qubit"][astray], uses["qubit"][uses["hadamard"]]])
        turns: np.ndarray = np.bincount(turning, minlength=self._qubits)
        side_by_side = math.sqrt(int(np.count_nonzero(turns)) or 1)
        passes = np.bincount(uses["qubit"], uses["passes"], self._qubits)
        gates = _AISLE_STEPS * self.local_gates
        return TURN_STEPS * turns / side_by_side + gates - _PASS_STEPS * passes

    def _own(self, rows: np.ndarray) -> np.ndarray:
        return rows[slice(*np.searchsorted(rows["gadget"], self._span))]


def _first_and_last(uses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each qubit's first use, and its last."""
    backwards = uses[::-1]
    return (
        uses[np.unique(uses["qubit"], return_index=True)[1]],
        backwards[np.unique(backwards["qubit"], return_index=True)[1]],
    )


def _shortened(gadget: Gadget, routes: int) -> Gadget:
    """A lookup without the least busy bits of its address, so that it has about so many routes."""
    if gadget.kind != "lookup":
        return gadget
    root, (_, address), workspace, row = gadget.operands
    bits = min(max(round(math.log2(routes / ROUTES["lookup row"])), 4), len(address))
    kept = Pauli("Z", (*address[:2], *address[len(address) + 2 - bits :]))
    return Gadget("lookup", (root, kept, workspace, row), table=gadget.table[: 2**bits])
