"""Checks of a floorplan and its routes, by their coordinates alone."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
from scipy import ndimage


def beside(tile, upright=None):
    x, y = tile
    sides = {True: {(x, y - 1), (x, y + 1)}, False: {(x - 1, y), (x + 1, y)}}
    return sides[True] | sides[False] if upright is None else sides[upright]


def connected(tiles):
    points = np.array(list(tiles))
    points -= points.min(axis=0)
    image = np.zeros(points.max(axis=0) + 1, dtype=bool)
    image[tuple(points.T)] = True
    return ndimage.label(image)[1] == 1


def check_floorplan(result):
    plan = result.floorplan
    hot = [tile for qubit, tile in enumerate(plan.patches) if qubit not in plan.cold]
    factory_tiles = [tile for factory in plan.factories for tile in factory.tiles]
    owners = Counter([*hot, *plan.helpers, *plan.corridors, *factory_tiles])
    assert max(owners.values()) == 1, "two things share a tile"
    assert not owners.keys() & {plan.patches[qubit] for qubit in plan.cold}
    assert connected(plan.corridors)
    assert len(plan.factories) == result.factories
    assert len(plan.patches) == result.assumptions["logical_qubits"]
    tile_qubits = 2 * (result.distance + result.assumptions["hardware"]["tile_margin"]) ** 2
    assert (
        len(owners) * tile_qubits <= result.physical_qubits - result.qubits_by_use["cold storage"]
    )
    assert all(beside(patch) & plan.corridors for patch in hot)
    for factory in plan.factories:
        assert factory.outlet in factory.tiles
        assert (len(factory.tiles) - 3) * tile_qubits >= result.assumptions["protocol"]["qubits"]


def check_routes(plan, routes):
    holds = defaultdict(list)
    for route in routes:
        assert route.tiles <= plan.corridors, "a route leaves the corridors"
        assert connected(route.tiles), "a route is in pieces"
        for patch, tile in route.links:
            assert tile in route.tiles and tile in beside(patch), "a route misses an edge"
        ends = {patch for patch, _ in route.links}
        assert all(plan.patches[qubit] in ends for qubit, _ in route.patches), "misses an edge"
        assert (route.factory is not None) == route.kind.endswith(("delivery", "ccz fix-up"))
        if route.factory is not None:
            assert ends & set(plan.factories[route.factory].tiles), "a route misses its factory"
        for tile in route.tiles:
            holds[tile].append((route.start, route.end))
    require_apart(holds, "a tile is used twice")


def require_apart(holds, complaint):
    for spans in holds.values():
        assert all(end <= start + 1e-9 for (_, end), (start, _) in pairwise(sorted(spans))), (
            complaint
        )


def check_schedule(schedule, events=None):
    """That every event has its tiles to itself, meets the right edges, and takes its time."""
    site, events = schedule.site, events or schedule.events()
    seats = {tile for tile in site.patches if tile}
    stores = [store_tiles(store) for store in site.stores]
    owners = Counter([*seats, *site.corridors, *(tile for store in stores for tile in store)])
    assert max(owners.values()) == 1, "two things share a tile"
    helpers = {site.patches[patch] for pair in site.helpers for patch in pair}
    home = {site.patches[p]: p in site.sideways for p in range(len(site.patches))}
    sideways = {tile: home[tile] for tile in seats - helpers}  # for each live patch
    uses = defaultdict(lambda: ("", -math.inf))  # the basis of a patch's last merge, and its end
    holds = defaultdict(list)

    for event in sorted(events, key=lambda event: event.start):
        if event.kind == "pauli":
            continue
        for tile, basis, _, _ in event.terms:
            last_basis, end = uses[tile]
            shares = event.kind == "merge" and basis == last_basis
            assert end <= event.start + 1e-9 or shares, "a patch is used twice"
            if event.kind == "read" and last_basis and last_basis in (basis, event.instead):
                assert end + 1 / 3 <= event.start + 1e-9, "a patch is read with no pause"
            uses[tile] = basis if event.kind == "merge" else "", event.end
            if event.kind in ("prepare", "magic"):
                assert tile not in sideways or tile in seats - helpers, "a live ancilla is lost"
                sideways[tile] = event.sideways
            assert tile in sideways, "a patch is used that is not there"
            if event.kind in ("h", "turn"):
                sideways[tile] = not sideways[tile]
            elif event.kind == "read" and (tile not in seats or tile in helpers):
                del sideways[tile]
        if event.kind in ("merge", "turn"):
            inside = stores[event.factory] if event.factory is not None else set()
            assert event.tiles <= site.corridors | inside, "a route leaves the corridors"
            check_joins(event, sideways)
            for tile in event.tiles:
                assert tile not in sideways and uses[tile][1] <= event.start, "a route hits a patch"
                uses[tile] = "", event.end
            for term in event.terms:
                holds[term.place, term.via].append((event.start, event.end))
    require_apart(holds, "an edge is used twice")
    assert sideways == {tile: home[tile] for tile in seats - helpers}, "a patch is astray"
    check_factories(events, schedule.clock)


def store_tiles(store):
    """Its own, and the front row of its factory."""
    (dx, dy), rows = store.outward, range(1, 6 if store.full else 3)
    return {(x + row * dx, y + row * dy) for x, y in store.ports for row in rows}


def check_joins(event, sideways):
    assert event.start == int(event.start)
    assert event.end - event.start == (3 if event.kind == "turn" else 1)
    assert connected(event.tiles) if event.tiles else len(event.terms) == 2, "a route is in pieces"
    assert len({term.place for term in event.terms}) == len(event.terms), "a merge has a Y"
    for tile, basis, via, _ in event.terms:
        assert via in (event.tiles or [term.place for term in event.terms]), (
            "a route misses an edge"
        )
        upright = (basis == "Z") != sideways[tile] if basis else None
        assert via in beside(tile, upright), "a route meets the wrong edge"


def check_factories(events, clock):
    """A factory takes its time over each state, and holds at most one."""
    made = defaultdict(list)
    for event in events:
        if event.kind == "magic":
            period = clock.ccz_period if event.label == "CCZ" else clock.t_period
            made[event.factory].append((event.start, period))
    for states in made.values():
        # The first state is in store from the start, and the second is made. A store's steps need
        # not be in time with the machine's, so a state may leave up to a step before its event.
        began = -math.inf
        for leaves, period in sorted(states)[1:]:
            assert began + period <= leaves + 1e-9, "a factory is too quick"
            began = max(began + period, leaves - 1, 0)
