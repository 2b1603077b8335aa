"""A workload as tasks: runs of gadgets whose qubits are all hot together, and their order.

A segment whose qubits outnumber the hot seats is cut into several tasks. Qubits move only between
tasks, so the graph of which task follows which says what the moves cost.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from layouts.machine.lowered import LoweredSegment, LoweredWorkload, Task

# How much a use counts for each task that passes before it. A qubit stays hot for a use that is far
# off, but is worth a seat in the compute region only for the next few tasks.
_HOT_DISCOUNT, _COMPUTE_DISCOUNT = 0.95, 0.5
_LOOKAHEAD = 40
# A patch on a poor tile costs a lookup about a fiftieth of a step for each of its gates, and a move
# there and back takes four steps.
_GATES_WORTH_A_MOVE = 200

Edges = Mapping[tuple[int, int], float]


class TaskGraph:
    """The tasks for so many hot seats. Arrays have a row for each task and a column for each qubit.

    Attributes:
        tasks: Each segment's tasks in turn.
        firsts: Where each segment's tasks begin, and then their number.
        sources, targets, counts: How often each task directly follows each other one.
        touched: The qubits that a task must have hot.
        live_in, live_out: The qubits that may hold data before and after it. The others are known
            to be 0, so they need no seat, no room in cold storage and no move.
    """

    def __init__(self, workload: LoweredWorkload, hot: int) -> None:
        self.workload, self.hot = workload, hot
        cuts = [segment.tasks(hot - int(workload.pinned.sum())) for segment in workload.segments]
        self.tasks: list[Task] = [task for tasks in cuts for task in tasks]
        self.firsts = np.cumsum([0, *map(len, cuts)])
        self.repeats = np.array([task.segment.repeats for task in self.tasks])
        edges = _task_edges(workload.segments, workload.transitions, self.firsts)
        self.sources, self.targets = np.array(list(edges), dtype=np.int64).reshape(-1, 2).T.copy()
        self.counts = np.array(list(edges.values()), dtype=float)
        self.touched = np.array([task.touched for task in self.tasks]) | workload.pinned
        self.live_in, self.live_out = self._liveness()

    def _liveness(self) -> tuple[np.ndarray, np.ndarray]:
        """Follow the data forwards from each task that leaves some, until it is cleared."""
        fresh = np.array([task.fresh for task in self.tasks]) & ~self.workload.pinned
        cleared = np.array([task.cleared for task in self.tasks]) & ~self.workload.pinned
        never_cleared = _as_integers(~cleared.any(axis=0, keepdims=True))[0]
        kept, passed = _as_integers(~fresh), _as_integers(~self.touched)
        live_in = [never_cleared & mask for mask in kept]
        live_out = _as_integers(self.touched & ~cleared)
        successors = defaultdict(list)
        for source, target in zip(self.sources.tolist(), self.targets.tolist(), strict=True):
            successors[source].append(target)
        pending = list(reversed(range(len(self.tasks))))
        while pending:
            task = pending.pop()
            live_out[task] |= live_in[task] & passed[task]
            for target in successors[task]:
                if live_out[task] & kept[target] & ~live_in[target]:
                    live_in[target] |= live_out[task] & kept[target]
                    pending.append(target)
        qubits = self.workload.qubits
        return _as_rows(live_in, qubits), _as_rows(live_out, qubits)

    @cached_property
    def phases(self) -> tuple[np.ndarray, np.ndarray]:
        """For each task, the qubits of its phase, and the seats that the phase leaves over.

        A phase's qubits are fetched together, so they wait for their checks only once. Neighbouring
        tasks join in one, the commonest pairs first, while they fit the seats. A phase that is
        often left does not grow for a rare neighbour, as it would fetch more at every return.
        """
        carried = self.touched & (self.live_in | self.live_out)
        qubits, scratch = _as_integers(carried), (self.touched & ~carried).sum(axis=1).tolist()
        leader, exits = list(range(len(self.tasks))), [0.0] * len(self.tasks)

        def phase_of(task: int) -> int:
            while leader[task] != task:
                leader[task] = leader[leader[task]]
                task = leader[task]
            return task

        for edge in np.argsort(-self.counts, kind="stable"):
            one, other = pair = phase_of(self.sources[edge]), phase_of(self.targets[edge])
            both, most_scratch = qubits[one] | qubits[other], max(scratch[one], scratch[other])
            seats, count = both.bit_count() + most_scratch, self.counts[edge]
            growing = [each for each in pair if qubits[each].bit_count() + scratch[each] < seats]
            if seats > self.hot or any(exits[each] > 2 * count for each in growing):
                exits[one], exits[other] = max(exits[one], count), max(exits[other], count)
            else:
                leader[other], qubits[one], scratch[one] = one, both, most_scratch
                exits[one] = max(exits[one], exits[other])
        phases = [phase_of(task) for task in range(len(leader))]
        spare = [self.hot - qubits[phase].bit_count() - scratch[phase] for phase in phases]
        return _as_rows([qubits[phase] for phase in phases], self.workload.qubits), np.array(spare)

    @cached_property
    def next_use(self) -> np.ndarray:
        """From 1 for a qubit that the task uses, down to 0 for one that is not needed again."""
        nearness = touched = self.touched.astype(np.float32)
        for _ in range(_LOOKAHEAD):
            nearness = np.maximum(touched, _HOT_DISCOUNT * (self._successors @ nearness))
        return nearness

    @cached_property
    def storage_loss(self) -> np.ndarray:
        """The steps that a qubit would lose in hot storage, during a task and soon after."""
        in_a_row = self.repeats / np.where(self._entries > 0, self._entries, self.repeats)
        own = np.array([task.storage_loss for task in self.tasks]) * in_a_row[:, None]
        own[:, self.workload.pinned] = 10 * np.abs(own).max() + 1e6
        loss = own
        for _ in range(4):
            loss = own + _COMPUTE_DISCOUNT * (self._successors @ loss)
        return loss

    @cached_property
    def laid_out(self) -> np.ndarray:
        """The qubits that leave their seats during a lookup, for tiles that suit it."""
        laid_out = np.zeros_like(self.touched)
        for number, task in enumerate(self.tasks):
            if task.is_lookup:
                moves = self._entries[number] * (self.live_in[number] | self.live_out[number])
                laid_out[number] = task.local_gates * task.segment.repeats > (
                    _GATES_WORTH_A_MOVE * moves
                )
        return laid_out

    @cached_property
    def _entries(self) -> np.ndarray:
        return np.bincount(self.targets, self.counts, len(self.tasks))

    @cached_property
    def _successors(self) -> sparse.csr_array:
        """The chance that each task comes next, when another one ends."""
        size = len(self.tasks)
        chances = self.counts / np.bincount(self.sources, self.counts, size)[self.sources]
        return sparse.csr_array(
            (chances.astype(np.float32), (self.sources, self.targets)), shape=(size, size)
        )


def _task_edges(
    segments: Sequence[LoweredSegment], transitions: Edges, firsts: np.ndarray
) -> Edges:
    """A task that follows itself keeps its seating, so it has no edge for that."""
    edges: dict[tuple[int, int], float] = {}
    for number, segment in enumerate(segments):
        inner = pairwise(range(firsts[number], firsts[number + 1]))
        edges |= dict.fromkeys(inner, segment.repeats)
    for (source, target), count in transitions.items():
        edges[int(firsts[source + 1] - 1), int(firsts[target])] = count
    return {(source, target): n for (source, target), n in edges.items() if source != target}


def _as_integers(rows: np.ndarray) -> list[int]:
    return [int.from_bytes(row.tobytes()) for row in np.packbits(rows, axis=1)]


def _as_rows(sets: Sequence[int], width: int) -> np.ndarray:
    size = -(-width // 8)
    packed = np.frombuffer(b"".join(each.to_bytes(size) for each in sets), dtype=np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=width).astype(bool)
