"""Run a routed schedule as the machine would: in order of time, with random outcomes.

No correction touches the state until the end. The controller works out what an outcome means from
the corrections before it, and may use only outcomes that are at least a reaction old.
"""

import math
import random
from collections import defaultdict
from itertools import pairwise

from layouts.machine.grid import Tile
from layouts.surgery.events import NEVER, holds
from layouts.surgery.lowering import lower
from layouts.surgery.piece import Piece
from layouts.surgery.schedule import Clock, route
from layouts.surgery.site import Site, Store, places_of
from tests.layouts.simulator import Simulator

CLOCK = Clock(reaction=0.375, y_readout=0.625, ccz_period=4.5, t_period=3, t_per_rotation=3)
FLIPPED_BY = {"X": "Z", "Z": "X", "Y": "XZ"}


def plain_site(qubits, *, factories=3, full_stores=None, stored=None, helpers=2):
    """Factories to the west, then patches in squares of four, and then dead-end aisles.

    `stored` gives the edge, "X" or "Z", that each qubit in an aisle shows to it.
    """
    stored = stored or {}
    pairs = [(qubits + 2 * i, qubits + 2 * i + 1) for i in range(helpers)]
    free = [patch for patch in range(qubits + 2 * helpers) if patch not in stored]
    rows = max(factories, math.isqrt(len(free) // 4), 1)
    ys = [y for y in range(3 * rows) if y % 3]
    spine = 1 + 3 * math.ceil(len(free) / 4 / rows)
    width = spine + 1 + math.ceil(len(stored) / len(ys))
    seats = [Tile(x, y) for x in range(2, spine) if x % 3 != 1 for y in ys]
    aisles = [Tile(x, y) for x in range(spine + 1, width) for y in ys]
    tiles = {Tile(x, y) for x in range(width) for y in range(3 * rows + 1)}
    place = dict(zip(free, seats, strict=False)) | dict(zip(stored, aisles, strict=False))
    full = factories if full_stores is None else full_stores
    return Site(
        frozenset(tiles.difference(seats, aisles)),
        places_of(place[patch] for patch in range(len(place))),
        {qubit for qubit, edge in stored.items() if edge == "X"},
        pairs,
        [
            Store(tuple(Tile(0, 3 * i + j) for j in range(3)), Tile(-1, 0), i < full)
            for i in range(factories)
        ],
    )


def routed(gates, *, clock=CLOCK, **options):
    """The schedule of some gates on a `plain_site` with these options."""
    qubits = 1 + max(max(operands) for _, operands in gates)
    return route(Piece(lower(gates)), plain_site(qubits, **options), clock)


class Replay:
    """Runs a schedule, or other `events` in its place. The simulator knows qubits by number."""

    def __init__(self, schedule, simulator, *, clock=None, events=None):
        self.events, self.simulator = events or schedule.events(), simulator
        self.reaction = (clock or schedule.clock).reaction
        self.names = {tile: patch for patch, tile in enumerate(schedule.site.patches)}
        self.raw = {}  # by event: the bit, and the Paulis that were measured
        self.meanings = {}
        self.owed_before = {}  # by event, tile and basis: when a correction is owed
        owed = self._follow_corrections()
        for index in self._order(schedule.site):
            self._act(index)
        for index in sorted(self.raw):
            self.meaning(index, math.inf)
        for (tile, basis), condition in owed.items():
            if self.holds(condition, math.inf):
                simulator.gate(basis.lower(), [self._name(tile)])

    def _name(self, tile):
        return self.names.get(tile, tile)

    def _follow_corrections(self):
        owed = defaultdict(lambda: NEVER)
        for index, event in enumerate(self.events):
            for tile, basis, _, when in event.terms:
                if event.kind == "pauli":
                    owed[tile, basis] ^= when
                elif event.kind == "h":
                    owed[tile, "X"], owed[tile, "Z"] = owed[tile, "Z"], owed[tile, "X"]
                elif event.kind in ("prepare", "magic"):
                    owed[tile, "X"] = owed[tile, "Z"] = NEVER
                else:
                    self.owed_before |= {(index, tile, each): owed[tile, each] for each in "XZ"}
        return owed

    def _order(self, site):
        """By time. But a state that waits in a store doubles the simulator's work, and touches
        nothing else, so its loading is put off until just before its first delivery."""
        times, loading = [event.start for event in self.events], []
        for index, event in reversed(list(enumerate(self.events))):
            if event.factory is not None and event.tiles & site.corridors:
                loading.append(event.start)
            elif event.kind == "magic":
                for inside in range(index, len(times)):
                    if any(term.place in self.names for term in self.events[inside].terms):
                        break
                    times[inside] = min(loading)
                loading = []
        return sorted(range(len(times)), key=times.__getitem__)

    def holds(self, condition, now):
        return holds(condition, lambda index: self.meaning(index, now))

    def meaning(self, index, now):
        if index not in self.meanings:
            is_decoded = index in self.raw and self.events[index].end + self.reaction <= now + 1e-9
            assert is_decoded, "an outcome is used too early"
            bit, factors = self.raw[index]
            self.meanings[index] = bit ^ self._flip(index, factors, now)
        return self.meanings[index]

    def _flip(self, index, factors, now):
        owed = (self.owed_before[index, t, b] for t, basis in factors for b in FLIPPED_BY[basis])
        return sum(self.holds(condition, now) for condition in owed) % 2

    def _act(self, index):
        event, simulator = self.events[index], self.simulator
        qubits = [self._name(term.place) for term in event.terms]
        if event.kind == "h":
            simulator.h(*qubits)
        elif event.kind == "prepare":
            simulator.prepare(*qubits, event.terms[0].basis)
        elif event.kind == "magic":  # How a factory makes it is cited.
            for qubit in qubits:
                simulator.prepare(qubit, "X")
            simulator.gate(event.label.lower(), qubits)
        elif event.kind in ("merge", "read"):
            factors = [term[:2] for term in event.terms if self.holds(term.when, event.start)]
            if self.holds(event.choice, event.start) and event.instead:
                factors = [(event.terms[0].place, event.instead)]
            named = [(self._name(tile), basis) for tile, basis in factors]
            self.raw[index] = simulator.measure(*named), factors


def entangled(qubits):
    """Each qubit in a Bell pair with a bystander, so that one run tries every input at once."""
    return [gate for q in qubits for gate in [("h", [q]), ("cx", [q, ("bystander", q)])]]


def two_branches(qubits, seed):
    """An equal superposition of two random values of the qubits, which shows any relative sign."""
    generator = random.Random(seed)
    differing = generator.sample(qubits, max(len(qubits) // 2, 1))
    gates = [("h", differing[:1]), *(("cx", pair) for pair in pairwise(differing))]
    return gates + [("x", [qubit]) for qubit in qubits if generator.random() < 0.5]


def agrees(schedule, gates, start, seed, **options):
    """Whether the schedule does what the gates do, to the state that `start` makes."""
    simulator = Simulator(random.Random(seed))
    for gate in start:
        simulator.gate(*gate)
    Replay(schedule, simulator, **options)
    return returns_to_zero(simulator, [*start, *gates])


def returns_to_zero(simulator, gates):
    for gate in reversed(gates):
        simulator.gate(*gate, sign=-1)
    qubits = {qubit for _, operands in gates for qubit in operands}
    return all(simulator.chance_of_zero((qubit, "Z")) > 1 - 1e-9 for qubit in qubits)
