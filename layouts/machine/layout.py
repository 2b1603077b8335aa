"""A workload's patches on a core: who stands where, and where the factories go."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise

import numpy as np

from layouts.machine.core import Core, doors
from layouts.machine.grid import Factory, Tile
from layouts.machine.guests import GUESTS, with_guests
from layouts.machine.placement import place
from layouts.machine.zoning import Zones
from layouts.surgery.gadgets import Gadget, touched
from layouts.surgery.piece import CCZ_KINDS
from layouts.surgery.recipes import RECIPES
from layouts.surgery.sampling import WIDE, Sample
from layouts.surgery.site import Site, Store
from layouts.workload import Workload

_HELPED = tuple(kind for kind, recipe in RECIPES.items() if recipe.state in ("0", "Y"))
_ROUNDS = {kind: 1 for kind, recipe in RECIPES.items() if recipe.state} | {"rotation": 8}
_HELPER_STEPS = 4  # for which a gadget holds a helper, waits included
_FACTORY_STEPS = 7
_REGISTER_PULL = 1e-3


class Layout:
    """Patches are numbered as the qubits are, then come the guests, and then the helpers."""

    def __init__(self, workload: Workload, samples: Sequence[Sample], zones: Zones) -> None:
        (cold, stored), qubits = zones, workload.qubits
        self.workload, self.cold = workload, cold
        self.samples = [with_guests(s, cold, qubits) for s in samples] if cold else list(samples)
        fetches = (g for sample in self.samples for g in sample.gadgets if g.kind == "fetch")
        guests = sorted({gadget.operands[0].patches[0] for gadget in fetches})
        compute = [q for q in range(qubits) if q not in cold and q not in stored] + guests

        most = math.ceil(math.sqrt(len(compute) + len(stored) / 4))
        helpers = min(math.ceil(_HELPER_STEPS * self._rate(*_HELPED)) + 1, most)
        self.helpers = [
            (qubits + GUESTS + 2 * i, qubits + GUESTS + 2 * i + 1) for i in range(helpers)
        ]
        compute += [patch for pair in self.helpers for patch in pair]
        self.core = Core.holding(len(compute), len(stored))

        seats = dict(zip(stored, self.core.storage_slots, strict=False))
        self._berths = self.core.berths(east=not cold)
        seats |= zip(compute, self._place(compute), strict=True)
        self.patches = [seats.get(patch) for patch in range(compute[-1] + 1)]
        self.sideways = frozenset(qubit for qubit, edge in stored.items() if edge == "X")

    def factories(self, count: int, tiles_each: int) -> tuple[Factory, ...]:
        return self.core.surround(self._berths, count, tiles_each)

    def feeder_tiles(self, count: int) -> int:
        return self.core.feeder_tiles(len(self._berths), count)

    def site(self, factories: int) -> Site:
        built, stores = self.factories(factories, 1), []
        for factory in built:
            (inside, first), (_, second), (_, third) = doors(factory)
            outward = Tile(inside.x - first.x, inside.y - first.y)
            stores.append(Store((first, second, third), outward, True))
        corridors = self.core.corridors(self.patches).union(*(each.feeder for each in built))
        return Site(corridors, self.patches, self.sideways, self.helpers, stores)

    def _rate(self, *kinds: str) -> float:
        """Gadgets of these kinds in a step, where they are used and nothing holds them up."""
        weights, rates = [], []
        for sample in self.samples:
            count = sum(sample.whole.kinds[kind] for kind in kinds)
            weights.append(sample.repeats * count)
            rates.append(count / sample.whole.levels)
        return float(np.average(rates, weights=weights)) if any(weights) else 0.0

    def _place(self, compute: Sequence[int]) -> list[Tile]:
        """Place the compute region, and put the berths in the order in which they serve it best."""
        seat = {patch: number for number, patch in enumerate(compute)}
        pulls: defaultdict[tuple[int, int], float] = defaultdict(float)
        appetite = np.zeros(len(compute))
        helped = []
        for gadget, weight in self._weighted_gadgets():
            narrow = (o.patches for o in touched(gadget) if len(o.patches) <= WIDE)
            members = sorted({seat[p] for patches in narrow for p in patches if p in seat})
            for pair in combinations(members, 2) if len(members) < 5 else pairwise(members):
                pulls[pair] += 2 * weight / len(members)
            if gadget.kind not in _HELPED:
                appetite[members] += weight
            elif members:
                helped.append((members, weight))
        # Each helper is drawn to an equal share of the gadgets that need one.
        total, passed = sum(weight for _, weight in helped), 0.0
        for members, weight in sorted(helped):
            share = min(
                int((passed + weight / 2) / total * len(self.helpers)), len(self.helpers) - 1
            )
            u, v = (seat[patch] for patch in self.helpers[share])
            passed += weight
            pulls[u, v] += weight
            for member in members:
                pulls[member, u] += weight / len(members)
        faint = _REGISTER_PULL * (sum(pulls.values()) / len(compute) or 1)
        for register in [*self.workload.registers.values(), *self.helpers]:
            for pair in pairwise(seat[patch] for patch in register if patch in seat):
                pulls[pair] += faint

        slots = np.array(self.core.slots)
        expected = math.ceil(_FACTORY_STEPS * self._rate(*CCZ_KINDS, "t")) + 1
        gates = np.array([door for door, _ in self._berths])
        middle = np.abs(gates - [0, self.core.height / 2]).sum(axis=1)
        away = np.abs(slots[:, None] - gates[middle.argsort(kind="stable")[:expected]]).sum(axis=2)
        tiles = place(self.core.slots, pulls, appetite, np.sort(away)[:, :6].mean(axis=1))

        # Each berth goes where it adds most to the service of those that are served least.
        service = (np.abs(gates[:, None] - np.array(tiles)).sum(axis=2) + 3.0) ** -2
        served, order = np.full(len(tiles), service.min()), list[int]()
        for _ in gates:
            worth = service @ (appetite / served)
            worth[order] = -1
            order.append(int(worth.argmax()))
            served += service[order[-1]]
        self._berths = [self._berths[index] for index in order]
        return tiles

    def _weighted_gadgets(self) -> Iterable[tuple[Gadget, float]]:
        """Each distinct gadget that needs a station, and how often it runs."""
        most = max(sample.repeats for sample in self.samples)
        runs: defaultdict[Gadget, float] = defaultdict(float)
        for sample in self.samples:
            for gadget, count in sample.whole.tally.items():
                if gadget.kind in _ROUNDS:
                    runs[gadget] += count * _ROUNDS[gadget.kind] * sample.repeats / most
        return runs.items()
