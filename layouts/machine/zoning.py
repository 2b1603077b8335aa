"""Which qubits need corridors on two sides, which on one, and which can go to cold storage.

A qubit moves to a denser zone if that saves a larger share of the machine than it adds to the time,
weighted by the `worth` of time against qubits. The figures here only guide that choice: what is
chosen is then routed and priced.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from layouts.hardware.yoked import blocks_for, patches_in
from layouts.machine.guests import GUESTS, MOVE_ACCESSES
from layouts.surgery.gadgets import IN_PLACE, Gadget, Pauli
from layouts.surgery.sampling import WIDE, Sample
from layouts.surgery.scheduler import TURN_STEPS
from layouts.workload import Workload

_COMPUTE_TILES, _STORED_TILES, _COLD_PATCH_TILES, _FACTORY_TILES = 2.25, 1.5, 0.25, 200
_ACCESS_STEPS = 6
_AISLE_STEPS = 0.15  # lost by a local gate on a patch that is down an aisle
_FEWEST_STORED = 24


class Zones(NamedTuple):
    """The cold qubits, and those in hot storage with the edge that each shows to its aisle."""

    cold: frozenset[int]
    stored: Mapping[int, str]


class _Usage:
    """How one execution of a sample uses its patches."""

    def __init__(self, gadgets: Sequence[Gadget]) -> None:
        self.bases: dict[str, set[int]] = {"X": set(), "Z": set()}
        self.crowded: set[int] = set()  # in a gadget that has more patches than there are guests
        self.local: list[int] = []
        self.turns = Counter[int]()
        # By basis, the patches whose first and last route needs that edge.
        self.first: dict[str, set[int]] = {"X": set(), "Z": set()}
        self.last: dict[str, set[int]] = {"X": set(), "Z": set()}
        for gadget in gadgets:
            if gadget.kind in ("prepare", "h"):
                for used in self.bases.values():
                    used.update(gadget.operands[0].patches)
                self.turns.update(gadget.operands[0].patches * (gadget.kind == "h"))
            elif gadget.kind not in IN_PLACE:
                self._follow(gadget)

    def _follow(self, gadget: Gadget) -> None:
        for basis, patches in gadget.operands:
            self.bases[basis].update(patches)
        # Four short operands always find guest patches, and a CX or CZ can be cut into pieces.
        long = [patches for _, patches in gadget.operands if len(patches) > GUESTS // 4]
        whole = long and gadget.kind not in ("cx", "cz")
        if whole and len(set().union(*(patches for _, patches in gadget.operands))) > GUESTS:
            self.crowded.update(*(p for p in long if len(p) > WIDE or "lookup" not in gadget.kind))
        for basis, patches in _routed(gadget):
            if len(patches) <= WIDE:
                self.local += patches
            same, other = self.last[basis], self.last["X" if basis == "Z" else "Z"]
            if not same.issuperset(patches):
                turning = other.intersection(patches)
                self.turns.update(turning)
                self.first[basis].update(set(patches) - same - turning)
                other -= turning
                same.update(patches)


class Zoning:
    """What each qubit would lose in hot storage and in cold, as a share of the whole time."""

    def __init__(self, workload: Workload, samples: Sequence[Sample]) -> None:
        self._qubits = qubits = workload.qubits
        steps = sum(sample.weight for sample in samples)
        usages = [(sample.repeats / steps, _Usage(sample.whole.gadgets)) for sample in samples]
        prefers_z, in_aisle, in_cold = np.zeros((3, qubits))
        for runs, usage in usages:
            for edges in (usage.first, usage.last):
                prefers_z[list(edges["Z"])] += runs
                prefers_z[list(edges["X"])] -= runs
        self._shows_x = set(np.flatnonzero(prefers_z < 0).tolist())
        for runs, usage in usages:
            x, z = usage.bases.values()
            in_cold[list(x ^ z)] += runs * _ACCESS_STEPS
            in_cold[list(x & z)] += runs * _ACCESS_STEPS * MOVE_ACCESSES
            in_cold[list(usage.crowded)] = np.inf
            in_aisle += runs * _AISLE_STEPS * np.bincount(usage.local, minlength=qubits)
            for edges in (usage.first, usage.last):
                usage.turns.update(edges["X"] - self._shows_x | edges["Z"] & self._shows_x)
            each = TURN_STEPS / math.sqrt(max(len(usage.turns), 1))  # many turn at the same time
            in_aisle[list(usage.turns)] += runs * each * np.array(list(usage.turns.values()))
        if workload.totals is not None:
            # The segments are only a sample, so a qubit that they miss is as busy as any beside it.
            groups = [list(members) for members in workload.registers.values()]
            for members in [*groups, sorted(set(range(qubits)).difference(*groups))]:
                unseen = [qubit for qubit in members if not in_cold[qubit]]
                for cost in (in_aisle, in_cold):
                    cost[unseen] = cost[members].max(initial=0)
        self._in_aisle, self._in_cold = in_aisle, in_cold

    def zones(self, worth: float, *, with_cold: bool) -> Zones:
        """The zones with about the least qubits x time ** `worth`."""
        cold = self._cold(worth) if with_cold else frozenset()
        tiles = _FACTORY_TILES + _COMPUTE_TILES * (self._qubits - len(cold))
        cheap = worth * self._in_aisle < (_COMPUTE_TILES - _STORED_TILES) / tiles
        stored = [qubit for qubit in np.flatnonzero(cheap).tolist() if qubit not in cold]
        if len(stored) < _FEWEST_STORED:
            return Zones(cold, {})
        return Zones(cold, {qubit: "X" if qubit in self._shows_x else "Z" for qubit in stored})

    def _cold(self, worth: float) -> frozenset[int]:
        order = np.argsort(self._in_cold, kind="stable")
        delay = np.cumsum(self._in_cold[order])
        tiles = _FACTORY_TILES + (_COMPUTE_TILES + _STORED_TILES) / 2 * self._qubits

        def volume(count: int) -> float:
            if not count:
                return tiles
            cold = _COLD_PATCH_TILES * patches_in(blocks_for(count))
            guests = _COMPUTE_TILES * GUESTS * (delay[count - 1] > 0)
            return (tiles - _STORED_TILES * count + cold + guests) * (1 + delay[count - 1]) ** worth

        most = min(int(np.isfinite(delay).sum()), self._qubits - 1)
        counts = {*range(0, most, 1 + most // 200), most, min(int((delay == 0).sum()), most)}
        return frozenset(order[: min(sorted(counts), key=volume)].tolist())


def _routed(gadget: Gadget) -> Sequence[Pauli]:
    """The operands that need an edge. A lone patch is measured in place."""
    if gadget.kind in ("unand", "discard", "measure"):
        fix_up = 2 if gadget.kind == "unand" else 0
        return gadget.operands[: fix_up + (len(gadget.operands[fix_up].patches) > 1)]
    return gadget.operands[:3]
