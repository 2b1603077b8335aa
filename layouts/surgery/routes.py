"""A schedule as users and pictures see it."""

import math

from layouts.results import Route
from layouts.surgery.schedule import Schedule


def routes_of(schedule: Schedule, qubits: int, until: float = math.inf) -> list[Route]:
    """The joint measurements and turns in the corridors, in order of time.

    Args:
        schedule: A routed piece.
        qubits: Patches from this number on are helpers, and are not named in the routes.
        until: About the last step that is wanted.
    """
    site, routes = schedule.site, []
    qubit_at = {tile: qubit for qubit, tile in enumerate(site.patches[:qubits])}
    for event in schedule.events(until, corrections=False):
        tiles = event.tiles & site.corridors
        if not tiles:
            continue
        terms = [term for term in event.terms if term.when]
        links = [(term.place, term.via) for term in terms if term.via and term.via in tiles]
        if event.factory is not None and event.terms[-1].via not in tiles:
            store = site.stores[event.factory]  # the route crosses the store's middle tile
            links.append((store.tile(1, 0), store.ports[1]))
        routes.append(
            Route(
                kind=event.label,
                start=event.start,
                end=event.end,
                patches=tuple((qubit_at[t.place], t.basis) for t in terms if t.place in qubit_at),
                tiles=tiles,
                factory=event.factory,
                links=tuple(links),
            )
        )
    return sorted(routes, key=lambda route: route.start)
