"""Which store or helper a gadget takes its ancillas from. Compiled by numba.

The nearest is not always free, and a bare store or no helper means a slower recipe. So each
candidate gets a score in steps, and the least wins.
"""

import math

from layouts.compiled import inner
from layouts.surgery.encoding import CCZ_STORE, HELPER, NO_STATION, UNAND
from layouts.surgery.gadget_arrays import MOST_OPERANDS
from layouts.surgery.job import Job, first_patch, gather, has_both_edges

_MEASURED, _SPARE = 2, 5  # operands of an un-AND

# These count as so many steps of waiting. They were fitted to the steps of both constructions at
# n=100, which change by a few percent if one is halved or doubled.
_STEPS_PER_TILE = 0.025  # of distance, for each factory: with more, a long route hinders more
_FEWEST_FACTORIES, _MOST_FACTORIES = 8, 24  # between which that holds
_STEPS_PER_IDLE_STEP = 0.2  # of a factory that stands full, and makes nothing
_STEPS_PER_ADAPTIVE = 1.0  # for each adaptive measurement that a bare store needs


@inner
def acquire(job: Job, number: int) -> tuple[int, int, int]:
    """A gadget's store or helper, whether it has delayed choices, and the step when it is ready."""
    recipe = job.cookbook.recipes[job.program.gadgets[number, 0], 1]
    if recipe["station"] == NO_STATION or not len(job.grid.x):
        return -1, 1, 0
    needed = gather(job, number, recipe["uses"])[1]
    if recipe["station"] == HELPER:
        return _acquire_helper(job, number, recipe["uses"], needed)
    return _acquire_store(job, number, recipe["uses"], needed)


@inner
def _farness(job: Job, number: int, operands: int, x: int, y: int) -> float:
    """The wait that is as bad as the mean distance from a tile to some operands."""
    total = count = 0
    for i in range(MOST_OPERANDS):
        if operands >> i & 1:
            place = job.seating.place[first_patch(job.program, job.program.gadgets[number, 2 + i])]
            total, count = total + abs(place[0] - x) + abs(place[1] - y), count + 1
    factories = min(max(len(job.seating.ports), _FEWEST_FACTORIES), _MOST_FACTORIES)
    return _STEPS_PER_TILE * factories * total / count


@inner
def _acquire_helper(job: Job, number: int, uses: int, needed: int) -> tuple[int, int, int]:
    seating, state, gadget = job.seating, job.state, job.program.gadgets[number]
    best, least = 0, math.inf
    for helper in range(len(seating.helpers)):
        x, y = seating.place[seating.helpers[helper, 0]]
        score = max(state.helper_free[helper], needed) + _farness(job, number, uses, x, y)
        if score < least:
            best, least = helper, score
    if gadget[0] == UNAND and gadget[2 + _SPARE] >= 0:
        # On the patch that it empties, the second step of the CZ must wait for the decoder.
        spare = first_patch(job.program, gadget[2 + _SPARE])
        count, free, owed = gather(job, number, 1 << _MEASURED)
        measured = free + (count > 1)
        start = max(measured, needed, math.ceil(max(measured + job.clock.reaction, owed)) - 1)
        x, y = seating.place[spare]
        if has_both_edges(seating, spare) and start + _farness(job, number, uses, x, y) <= least:
            return -1, 0, 0
    return best, 1, int(state.helper_free[best]) + job.cookbook.recipes[gadget[0], 1]["load"]


@inner
def _acquire_store(job: Job, number: int, uses: int, needed: int) -> tuple[int, int, int]:
    seating, state, clock = job.seating, job.state, job.clock
    recipes = job.cookbook.recipes[job.program.gadgets[number, 0]]
    period = clock.ccz_period if recipes[0]["station"] == CCZ_STORE else clock.t_period
    best, least, start, ready = 0, math.inf, 0.0, 0.0
    for store in range(len(seating.ports)):
        recipe, port = recipes[seating.full[store]], seating.ports[store, 1]
        made = state.factory_began[store] + period
        loading = max(made + clock.load_delay, state.store_free[store])
        loaded = loading + recipe["load"] + recipe["hadamards"] * clock.load_delay
        score = max(loaded, needed) + _STEPS_PER_IDLE_STEP * max(loading, -period)
        score += _STEPS_PER_ADAPTIVE * recipe["adaptive"]
        if score < least:
            score += _farness(job, number, uses, job.grid.x[port], job.grid.y[port])
        if score < least:
            best, least, start, ready = store, score, loading, loaded
    # A piece starts with a state in each store, and the next one made.
    state.factory_began[best] = (start if start >= 0 else -period) - clock.load_delay
    return best, seating.full[best], max(math.ceil(ready - 1e-9), 0)
