"""Which qubit sits on which hot seat during each task, and the moves that this takes.

The hot seats are a cache. The heaviest task is seated first, and each other one takes over the
seating of the neighbour that it meets most often, with as few changes as it needs. So registers
that are never busy together come to share seats. Seats are numbered with the compute region first.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from layouts.compiled import compiled
from layouts.machine.tasks import TaskGraph

COLD = -1  # in place of a seat
# A cold qubit is copied out by one joint measurement, and its old place is read off by another.
# Going back takes one, as the hot patch is read off where it stands.
FETCH_ACCESSES, EVICT_ACCESSES = 2, 1
# A change of region must save more steps than this: a move there and one back, at two steps each.
_WORTH_A_MOVE = 4.0


class Moves(NamedTuple):
    """What happens between tasks. Each array is over a whole run, by the segment that is entered.

    Attributes:
        accesses: The measurements on cold storage.
        waits: The times that any qubit was fetched, so that the machine waits for its checks.
        shifts: The moves from one hot seat to another.
        cold_qubits: The most that cold storage must hold at once.
    """

    accesses: np.ndarray
    waits: np.ndarray
    shifts: np.ndarray
    cold_qubits: int


def seat(graph: TaskGraph, compute: int) -> np.ndarray:
    """Each task's seat for each qubit, or `COLD`. The first `compute` seats have both edges."""
    order, parents = _spanning_tree(graph)
    return _seat_in_order(
        order,
        parents,
        graph.touched,
        graph.live_in,
        *graph.phases,
        graph.next_use,
        graph.storage_loss,
        min(compute, graph.hot),
        graph.hot,
    )


def moves_of(graph: TaskGraph, seats: np.ndarray) -> Moves:
    """Count the moves that take each task's seating to the next one's."""
    fetched, evicted, shifted = _moves_between(
        seats, graph.live_in, graph.live_out, graph.sources, graph.targets
    )
    shifted += (graph.laid_out & graph.live_out).sum(axis=1)[graph.sources]
    shifted += (graph.laid_out & graph.live_in).sum(axis=1)[graph.targets]
    # The way back to the common seating, which is the last task, goes to the segment that is left.
    payers = np.where(graph.targets == len(graph.tasks) - 1, graph.sources, graph.targets)
    entered = np.searchsorted(graph.firsts, payers, side="right") - 1

    def by_segment(each: np.ndarray) -> np.ndarray:
        return np.bincount(entered, graph.counts * each, len(graph.firsts) - 1)

    # In a swap, one qubit is put away before the other is fetched.
    most = int((graph.live_in & (seats == COLD)).sum(axis=1).max()) + bool(evicted.any())
    most = max(most, int(graph.hot < graph.workload.qubits))
    accesses = FETCH_ACCESSES * fetched + EVICT_ACCESSES * evicted
    return Moves(by_segment(accesses), by_segment(fetched > 0), by_segment(shifted), most)


@compiled
def _moves_between(
    seats: np.ndarray,
    live_in: np.ndarray,
    live_out: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
) -> np.ndarray:
    """The qubits that are fetched, evicted and shifted, with a column for each change of task."""
    moves = np.zeros((3, len(sources)), dtype=np.int64)
    for edge in range(len(sources)):
        before, held = seats[sources[edge]], live_out[sources[edge]]
        after, needed = seats[targets[edge]], live_in[targets[edge]]
        fetched = evicted = shifted = 0
        for qubit in range(len(before)):
            was_hot, is_hot = before[qubit] != COLD, after[qubit] != COLD
            is_carried = needed[qubit] & held[qubit]
            fetched += is_carried & is_hot & ~was_hot
            evicted += needed[qubit] & ~is_hot & (was_hot | ~held[qubit])  # a 0 is written too
            shifted += is_carried & was_hot & is_hot & (before[qubit] != after[qubit])
        moves[0, edge], moves[1, edge], moves[2, edge] = fetched, evicted, shifted
    return moves


def _spanning_tree(graph: TaskGraph) -> tuple[np.ndarray, np.ndarray]:
    """The tasks in the order of seating, and the one whose seating each takes over.

    This is Prim's algorithm, which goes forwards in time where it has the choice. The first task
    takes over from its commonest predecessor, once that is seated.
    """
    neighbours = defaultdict(list)
    edges = zip(graph.sources.tolist(), graph.targets.tolist(), graph.counts.tolist(), strict=True)
    for source, target, count in edges:
        neighbours[source].append((-count, source, target))
        neighbours[target].append((-count / 2, target, source))
    root = int(np.argmax([task.weight for task in graph.tasks]))
    entering = np.where(graph.targets == root, graph.counts, 0)
    parents = {root: int(graph.sources[entering.argmax()]) if entering.any() else root}
    heap = [*neighbours[root], *((0.0, root, task) for task in range(len(graph.tasks)))]
    heapq.heapify(heap)
    while heap:
        _, parent, task = heapq.heappop(heap)
        if task not in parents:
            parents[task] = parent
            for edge in neighbours[task]:
                heapq.heappush(heap, edge)
    return np.array(list(parents)), np.array(list(parents.values()))


@compiled
def _seat_in_order(
    order: np.ndarray,
    parents: np.ndarray,
    touched: np.ndarray,
    live: np.ndarray,
    phase_qubits: np.ndarray,
    spare_seats: np.ndarray,
    next_use: np.ndarray,
    storage_loss: np.ndarray,
    compute: int,
    hot: int,
) -> np.ndarray:
    """Two rounds, so that a loop starts from the seating in which it ends.

    These are plain loops, as numba takes ten times as long to compile operations on arrays.
    """
    tasks, qubits = touched.shape
    seats = np.full((tasks, qubits), COLD, dtype=np.int32)
    last_seat = np.full(qubits, COLD, dtype=np.int32)
    worth = np.empty(qubits)
    for position in range(2 * tasks):
        task, before = order[position % tasks], seats[parents[position % tasks]].copy()
        chosen = _choose_hot(
            touched[task],
            live[task],
            phase_qubits[task],
            spare_seats[task],
            next_use[task],
            before,
            hot,
        )
        for qubit in range(qubits):
            seats[task, qubit] = COLD
            worth[qubit] = storage_loss[task, qubit] if chosen[qubit] else -np.inf
            if before[qubit] != COLD:
                inertia = _WORTH_A_MOVE if live[task, qubit] else _WORTH_A_MOVE / 100
                worth[qubit] += inertia if before[qubit] < compute else -inertia
        _take_seats(seats[task], _highest(worth, compute), before, last_seat, 0, compute)
        _take_seats(seats[task], chosen, before, last_seat, compute, hot)
    return seats


@compiled
def _choose_hot(
    touched: np.ndarray,
    live: np.ndarray,
    in_phase: np.ndarray,
    spare_seats: int,
    next_use: np.ndarray,
    before: np.ndarray,
    hot: int,
) -> np.ndarray:
    """Rank the qubits' claims to a seat. Within a rank, the one that is needed soonest wins."""
    if hot >= len(live):
        return np.ones(len(live), dtype=np.bool_)
    is_first = before.max() == COLD
    claims = np.full(len(live), -1.0)
    for qubit in range(len(live)):
        if live[qubit] and not in_phase[qubit] and (is_first or before[qubit] != COLD):
            claims[qubit] = next_use[qubit]
    spared = _highest(claims, spare_seats)
    for qubit in range(len(live)):
        seated = before[qubit] != COLD
        if touched[qubit]:
            rank = 6
        elif live[qubit] and in_phase[qubit]:
            rank = 5
        elif spared[qubit] and claims[qubit] >= 0:
            rank = 4
        elif not live[qubit]:  # a 0 keeps a seat free for the phase's later tasks
            rank = 3 if seated else 2
        else:
            rank = 1 if seated else 0
        claims[qubit] = rank + next_use[qubit] / 2
    return _highest(claims, hot)


@compiled
def _highest(values: np.ndarray, count: int) -> np.ndarray:
    """A mask of so many values, with ties going to the first."""
    mask, left = np.zeros(len(values), dtype=np.bool_), min(count, len(values))
    least = np.partition(values, len(values) - left)[-left] if left > 0 else np.inf
    for i in range(len(values)):
        if values[i] > least:
            mask[i], left = True, left - 1
    for i in range(len(values)):
        if values[i] == least and left > 0:
            mask[i], left = True, left - 1
    return mask


@compiled
def _take_seats(
    seats: np.ndarray,
    members: np.ndarray,
    before: np.ndarray,
    last_seat: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Each member without a seat keeps its old one, or takes its last, or else the first free."""
    taken = np.zeros(stop + 1, dtype=np.bool_)
    for wanted in (before, last_seat):
        for qubit in range(len(seats)):
            seat = wanted[qubit]
            if members[qubit] and seats[qubit] == COLD and first <= seat < stop and not taken[seat]:
                seats[qubit], taken[seat] = seat, True
    free = first
    for qubit in range(len(seats)):
        if members[qubit] and seats[qubit] == COLD:
            while taken[free]:
                free += 1
            seats[qubit], taken[free] = free, True
        if members[qubit]:
            last_seat[qubit] = seats[qubit]
