"""From the scheduler's log of times and tiles to events, by following each gadget's recipe."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from itertools import pairwise, repeat
from operator import xor
from typing import Any

import numpy as np

from layouts.machine.grid import Tile
from layouts.surgery.encoding import MOST_MEASUREMENTS
from layouts.surgery.events import ALWAYS, NEVER, Condition, Event, Term
from layouts.surgery.gadget_arrays import spelled_out
from layouts.surgery.gadgets import IN_PLACE, Gadget
from layouts.surgery.job import Clock, Log
from layouts.surgery.lookup_block import BLOCK_KINDS
from layouts.surgery.recipes import Joint, Readout, Recipe, recipe_for
from layouts.surgery.scheduler import TURN_STEPS
from layouts.surgery.site import Site, Store, around
from layouts.surgery.stores import LOADINGS, SEATS, Loading


def events_of(
    gadgets: Iterable[Gadget],
    site: Site,
    clock: Clock,
    log: Log,
    corridors: Sequence[Tile],
    until: float,
    corrections: bool,
) -> list[Event]:
    """Spell out the scheduler's log. `corridors` are the tiles in the order of their numbers."""
    writer = _Writer(site, clock, log, corridors, corrections)
    early = np.flatnonzero((log.starts[:, 0] < until) & (log.sizes.any(axis=1)))
    last = len(log.starts) if np.isinf(until) else early.max(initial=-1)
    steps = (step for gadget in gadgets for step in spelled_out(gadget, clock.t_per_rotation))
    for number, gadget in enumerate(steps):
        if number > last:
            return writer.events
        writer.gadget(number, gadget)
    writer.turns(len(log.starts), 0)
    return writer.events


def _times(first: Condition, second: Condition) -> Condition:
    if first is ALWAYS or not second:
        return second
    if second == ALWAYS or not first:
        return first
    return reduce(xor, (frozenset([a | b]) for a in first for b in second), NEVER)


Product = dict[tuple[int, str], Condition]  # for each patch and basis, when it takes part
Debts = dict[tuple[int, str], set[frozenset[int]]]  # the same, but quick to add to


class _Writer:
    def __init__(
        self, site: Site, clock: Clock, log: Log, corridors: Sequence[Tile], corrections: bool
    ) -> None:
        self.events: list[Event] = []
        self._with_corrections = corrections
        self._site, self._clock, self._log, self._corridors = site, clock, log, corridors
        self._first_tile = 0  # of the next route, in the log
        self._turns = defaultdict(list)
        for moment, *turn in log.turns.tolist():
            self._turns[moment].append(turn)
        self._sideways = set(site.sideways)
        self._prepared: dict[int, int] = {}  # by patch: the event that last laid it down
        self._debts: defaultdict[int, Debts] = defaultdict(lambda: defaultdict(set))
        self._announced = NEVER  # every outcome that a CZ may depend on
        # For the present gadget:
        self._outcomes: dict[str, int] = {}
        self._operands: list[Product] = []

    def gadget(self, number: int, gadget: Gadget) -> None:
        if gadget.kind in IN_PLACE:
            self.turns(number, 0)
            self._in_place(gadget, float(self._log.starts[number, 0]))
            return
        station, ready = self._log.stations[number].tolist()
        state = recipe_for(gadget.kind, delayed_choices=True).state
        store = self._site.stores[station] if state in LOADINGS else None
        recipe = recipe_for(gadget.kind, delayed_choices=store.full if store else station >= 0)
        starts = self._log.starts[number].tolist()
        if store:
            self._load(LOADINGS[recipe.state], station, ready)
        elif recipe.state:
            self._prepare_helper(recipe, station, starts)
        self._outcomes, self._operands = {}, self._products(gadget, recipe)
        for i, measurement in enumerate(recipe.measurements):
            start, size = starts[i], self._log.sizes[number, i]
            self.turns(number, i)
            self._outcomes[measurement.outcome] = len(self.events)
            if isinstance(measurement, Readout):
                self._read(measurement, station, store, start)
            else:
                self._joint(measurement, station, store, start, size, gadget)
        self._correct(gadget, recipe)

    def turns(self, number: int, measurement: int) -> None:
        """The turns before a measurement, and the ways in which it lays fresh patches down."""
        for patch, sideways, start, tile in self._turns[number * MOST_MEASUREMENTS + measurement]:
            self._lay(patch, sideways)
            if tile >= 0:
                spare = self._corridors[tile]
                terms = (Term(self._tile(patch), "", spare),)
                self._add("turn", start, TURN_STEPS, terms, tiles=frozenset([spare]), label="turn")
            elif patch in self._prepared:
                fresh = self._prepared.pop(patch)
                self.events[fresh] = self.events[fresh]._replace(sideways=bool(sideways))

    def _add(
        self, kind: str, start: float, steps: float, terms: Iterable[Term], **rest: Any
    ) -> int:
        self.events.append(Event(kind, start, start + steps, tuple(terms), **rest))
        return len(self.events) - 1

    def _tile(self, patch: int) -> Tile:
        tile = self._site.patches[patch]
        assert tile is not None
        return tile

    def _lay(self, patch: int, sideways: bool) -> None:
        if sideways:
            self._sideways.add(patch)
        else:
            self._sideways.discard(patch)

    def _prepare(self, patch: int, basis: str, start: float) -> None:
        sideways = patch in self._site.sideways
        self._lay(patch, sideways)
        terms = [Term(self._tile(patch), basis)]
        self._prepared[patch] = self._add("prepare", start, 0, terms, sideways=sideways)

    def _in_place(self, gadget: Gadget, start: float) -> None:
        basis, patches = gadget.operands[0]
        if gadget.kind == "pauli":
            seats = filter(None, map(self._site.patches.__getitem__, patches))
            self._add("pauli", 0, 0, (Term(tile, basis) for tile in seats))
        elif gadget.kind == "h":
            self._sideways ^= set(patches)
            self._add("h", start, 0, [Term(self._tile(patches[0]), "")])
        else:
            self._prepare(patches[0], basis, start)

    def _prepare_helper(self, recipe: Recipe, station: int, starts: Sequence[float]) -> None:
        first_uses: dict[str, float] = {}
        for measurement, start in zip(recipe.measurements, starts, strict=False):
            for name, _ in measurement.ancillas if isinstance(measurement, Joint) else ():
                first_uses.setdefault(name, start)
        for name, start in first_uses.items():
            patch = self._site.helpers[station][name == "v"]
            self._prepare(patch, "Y" if recipe.state == "Y" else "Z", start)

    def _load(self, loading: Loading, station: int, ready: int) -> None:
        """Bring a state from the factory into its store, as stores.py lays that out."""
        store, start = self._site.stores[station], ready - loading.steps
        along = store.outward.x != 0  # patches whose Z edges face along the columns lie sideways
        column_0 = {store.tile(0, row) for row in range(store.depth)}

        def seat(name: str) -> Tile:
            return store.tile(*SEATS[name])

        def join(step: int, terms: dict[Tile, str], tiles: frozenset[Tile], fresh: Tile) -> None:
            """A merge with a fresh |+>, which takes up its outcome."""
            reach = tiles or terms.keys()
            sideways = reach.isdisjoint(around(fresh)[:2])
            vias = {}
            for place, basis in terms.items():
                edges = _edges(place, basis, sideways=sideways if place == fresh else along)
                vias[place] = min(edge for edge in edges if edge in reach)
            self._add("prepare", step, 0, [Term(fresh, "X")], sideways=sideways)
            joined = (Term(place, basis, vias[place]) for place, basis in terms.items())
            is_flipped = loading.ties and len(terms) == 2 and fresh in column_0
            rest = {"label": "store", "factory": station, "basis": "X" if is_flipped else "Z"}
            merge = self._add("merge", step, 1, joined, tiles=tiles, **rest)
            self._add("pauli", 0, 0, [Term(fresh, "X", when=_outcome(merge))])

        def drop(step: int, copy: Tile, kept: Tile) -> None:
            read = self._add("read", step, 0, [Term(copy, "X")])
            self._add("pauli", 0, 0, [Term(kept, "Z", when=_outcome(read))])

        made = [store.tile(column, store.depth) for column in range(len(loading.columns))]
        terms = (Term(tile, "") for tile in made)
        self._add("magic", start, 0, terms, label=loading.state, factory=station, sideways=along)
        for column, names in enumerate(loading.columns):
            for far, near in pairwise([store.depth, *(SEATS[name][1] for name in names)]):
                source, copy = store.tile(column, far), store.tile(column, near)
                between = frozenset(store.tile(column, row) for row in range(near + 1, far))
                join(start, {source: "Z", copy: "Z"}, between, copy)
            drop(start + 1, made[column], seat(names[-1]))
        for step, copy_name, other, fresh, route in loading.ties:
            tied = {seat(copy_name): "X", seat(other): "Z", seat(fresh): "Z"}
            join(start + step, tied, frozenset(store.tile(*each) for each in route), seat(fresh))
        for name in loading.spare:
            drop(ready, seat(name), store.tile(SEATS[name][0], 0))

    def _products(self, gadget: Gadget, recipe: Recipe) -> list[Product]:
        """Each operand as it really acts, given the table and the debts that are settled."""
        products = [
            dict.fromkeys(zip(patches, repeat(basis)), ALWAYS) for basis, patches in gadget.operands
        ]
        for index in recipe.settles:
            products[index] = dict.fromkeys(products[index], NEVER)
        if recipe.tabled is not None and gadget.table:
            mask, product = reduce(xor, gadget.table, 0), products[recipe.tabled]
            for place, key in enumerate(product):
                product[key] = ALWAYS if mask >> place & 1 else NEVER
        if recipe.settles:
            debts = self._debts.pop(gadget.operands[0].patches[0], {})
            for index in recipe.settles:
                for key in products[index].keys() & debts.keys():
                    products[index][key] ^= debts.pop(key)
            assert not debts, "the route does not reach a creditor"
        return products

    def _condition(self, text: str) -> Condition:
        products = (map(self._outcomes.__getitem__, part.split()) for part in text.split("+"))
        return frozenset(map(frozenset, products))

    def _sum(self, conditions: dict[int, str]) -> Product:
        """The product of some operands, each if its condition holds."""
        total: Product = {}
        for index, text in conditions.items():
            condition = self._condition(text)
            if condition == ALWAYS and total.keys().isdisjoint(self._operands[index]):
                total |= self._operands[index]
                continue
            for key, when in self._operands[index].items():
                term = _times(when, condition)
                total[key] = total[key] ^ term if key in total else term
        return total

    def _ancilla(self, name: str, station: int, store: Store | None) -> Tile:
        if store:
            return store.tile(*SEATS[name])
        return self._tile(self._site.helpers[station][name == "v"])

    def _read(self, readout: Readout, station: int, store: Store | None, start: float) -> None:
        terms = [Term(self._ancilla(readout.outcome, station, store), readout.basis)]
        choice = self._condition(readout.choice) if readout.choice else NEVER
        steps = self._clock.y_readout if readout.instead == "Y" else 0
        self._add("read", start, steps, terms, instead=readout.instead, choice=choice)

    def _joint(
        self,
        joint: Joint,
        station: int,
        store: Store | None,
        start: float,
        size: int,
        gadget: Gadget,
    ) -> None:
        product = self._sum(joint.operands)
        if not size:
            terms = [Term(self._tile(patch), basis) for patch, basis in product]
            self._add("read", start, 0, terms, label=joint.label)
            return
        numbers = self._log.tiles[self._first_tile :][:size].tolist()
        tiles = set(map(self._corridors.__getitem__, numbers))
        self._first_tile += size
        for name, basis in () if store else joint.ancillas:
            product[self._site.helpers[station][name == "v"], basis] = ALWAYS
        terms = []
        for (patch, basis), when in product.items():
            place = self._tile(patch)
            first, second = _edges(place, basis, sideways=patch in self._sideways)
            terms.append(Term(place, basis, first if first in tiles else second, when))
        for name, basis in joint.ancillas if store else ():
            assert store
            column = SEATS[name][0]
            via = store.ports[column] if basis == "Z" else store.tile(*SEATS["m1"])
            terms.append(Term(store.tile(column, 0), basis, via))
            tiles.add(via)
        choice, factory = self._announced if gadget.waits else NEVER, station if store else None
        rest = {"tiles": frozenset(tiles), "label": joint.label, "factory": factory}
        # A lookup's row stands under an H throughout.
        basis = "Z" if gadget.kind in BLOCK_KINDS else terms[0].basis
        self._add("merge", start, 1, terms, choice=choice, basis=basis, **rest)

    def _correct(self, gadget: Gadget, recipe: Recipe) -> None:
        owed = self._sum(recipe.corrections) if self._with_corrections else {}
        terms = [Term(self._tile(p), basis, when=when) for (p, basis), when in owed.items() if when]
        if terms:
            self._add("pauli", 0, 0, terms, label=gadget.kind)
        for hub, operand, condition in recipe.debts:
            debts = self._debts[gadget.operands[hub].patches[0]]
            for key, when in self._sum({operand: condition}).items():
                if when:
                    debts[key] ^= when
        if gadget.kind in ("measure", "discard"):
            self._announced |= _outcome(self._outcomes["w"])


@lru_cache(maxsize=1 << 12)
def _edges(place: Tile, basis: str, *, sideways: bool) -> tuple[Tile, Tile]:
    """The tiles beside a patch's X edges, or beside its Z edges."""
    north, south, west, east = around(place)
    return (north, south) if (basis == "Z") != sideways else (west, east)


def _outcome(event: int) -> Condition:
    return frozenset([frozenset([event])])
