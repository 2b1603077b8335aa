"""Book gadgets in order, each measurement in the first step where it fits. Compiled by numba.

Surgery runs in whole steps. Decoding runs behind it, in fractions of a step: a joint measurement
never waits for a Pauli correction, which only changes what its outcome means. What waits is a
measurement whose basis or patches depend on that meaning. Measurements that use a patch in the
same basis commute, and may change places.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from layouts.compiled import compiled
from layouts.surgery.encoding import (
    CCZ_STORE,
    HELPER,
    MOST_MEASUREMENTS,
    MOST_OPERANDS,
    NO_STATION,
    PAULI,
    PREPARE,
    UNAND,
    Cookbook,
    H,
    Integers,
    Program,
    X,
    Z,
)
from layouts.surgery.gadgets import WIDE
from layouts.surgery.router import (
    Calendar,
    Grid,
    Search,
    book,
    first_fit,
    inner,
    is_free,
    oldest_step,
)

Reals = NDArray[np.float64]

TURN_STEPS = 3
# A patch that is read in the basis of its last merge keeps its distance only after a pause of
# d/6 + 1 cycles, as Stim shows.
PAUSE_STEPS = 1 / 3
UPRIGHT, SIDEWAYS, EITHER_WAY = range(3)  # how a patch lies; a fresh one can be laid either way
_MEASURED, _SPARE = 2, 5  # operands of an un-AND
TURNS, TILES, ROUTES, FAILED = range(4)  # what `Log.counts` holds

# In choosing a store or a helper, these count as so many steps of waiting. They were fitted to the
# steps of both constructions at n=100, which change by about 2% if one is halved or doubled.
_STEPS_PER_TILE = 0.025  # of distance, for each factory: with more, a long route hinders more
_FEWEST_FACTORIES, _MOST_FACTORIES = 8, 24  # between which that holds
_STEPS_PER_IDLE_STEP = 0.2  # of a factory that stands full, and makes nothing
_STEPS_PER_ADAPTIVE = 1.0  # for each adaptive measurement that a bare store needs


class Clock(NamedTuple):
    """What the hardware, the distance and the factories make of time, in steps.

    Attributes:
        reaction: From the end of a measurement to a decision that needs it.
        y_readout: Reading a patch in Y.
        ccz_period: One factory's time for a CCZ state.
        t_period: Its time for a T state.
        t_per_rotation: The T states of a rotation.
        load_delay: A transversal H, on a factory's output or in a store.
    """

    reaction: float
    y_readout: float = 0
    ccz_period: float = 0
    t_period: float = 0
    t_per_rotation: int = 0
    load_delay: float = 0


class Seating(NamedTuple):
    """A site in the numbers of a `Grid`. With no grid, corridors and stations are endless."""

    beside: Integers  # by patch: the corridor tiles to its north, south, west and east
    place: Integers  # by patch: x and y
    home: Integers  # by patch: how it lies at the start and the end
    helpers: Integers
    ports: Integers
    full: Integers


class State(NamedTuple):
    """How far the booking has come. A factory pauses when its next state has no store to go to."""

    used: Integers  # by basis and patch: when its last use ends
    known: Reals  # by basis and patch: when its Pauli correction is decoded
    debts: Reals  # by patch: when its debts are decoded
    lying: Integers
    helper_free: Reals
    store_free: Reals
    factory_began: Reals  # its present state
    ended: Reals  # for each measurement of the present gadget
    decoded: Reals
    members: Integers  # for each end of the present net: its patch and basis


class Log(NamedTuple):
    """The result. `turns` and `tiles` are filled only as far as they have room."""

    starts: Reals  # by gadget and measurement
    sizes: Integers  # of their trees, whose tiles follow each other in `tiles`
    stations: Integers  # by gadget: its store or helper, and when that was ready
    flips: Integers  # by gadget: a step that must begin with a transversal H, or -1
    turns: Integers  # flat index in `starts`, patch, how it then lies, step, and tile or -1
    tiles: Integers
    counts: Integers


class Job(NamedTuple):
    """Everything that the scheduler reads and writes."""

    program: Program
    cookbook: Cookbook
    clock: Clock
    seating: Seating
    grid: Grid
    calendar: Calendar
    search: Search
    state: State
    log: Log


@compiled
def run(job: Job) -> float:
    """The steps until the last ancilla is read and the last measurement is decoded."""
    gadgets, state = job.program.gadgets, job.state
    end = announced = 0.0
    for number in range(len(gadgets)):
        kind = gadgets[number, 0]
        not_before = announced if gadgets[number, 1] else 0.0
        if kind == PAULI:
            _owe(job, gadgets[number, 2], not_before)
        elif kind in (PREPARE, H):
            _in_place(job, number)
        else:
            end = max(end, _book(job, number, not_before))
        if job.cookbook.recipes[kind, 0]["announces"]:
            announced = max(announced, state.decoded[0])
            end = max(end, announced)
    for patch in range(len(state.lying) if len(job.grid.x) else 0):
        if state.lying[patch] != job.seating.home[patch]:
            end = max(
                end, _lay(job, len(gadgets) * MOST_MEASUREMENTS, patch, job.seating.home[patch])
            )
    return end


@inner
def _first_patch(program: Program, operand: int) -> int:
    return int(program.patches[program.starts[operand]])


@inner
def _alone(state: State, patch: int, earliest: int, steps: int) -> int:
    """Give the patch over to something that nothing else may overlap or overtake."""
    start: int = max(state.used[X, patch], state.used[Z, patch], earliest)
    state.used[X, patch] = state.used[Z, patch] = start + steps
    return start


@inner
def _owe(job: Job, operand: int, time: float) -> None:
    """Whether the operand is applied, as a Pauli gate, is known from that time."""
    program, known = job.program, job.state.known[job.program.bases[operand]]
    for patch in program.patches[program.starts[operand] : program.starts[operand + 1]]:
        known[patch] = max(known[patch], time)


@inner
def _in_place(job: Job, number: int) -> None:
    state, gadget = job.state, job.program.gadgets[number]
    patch, known = _first_patch(job.program, gadget[2]), state.known
    start = job.log.starts[number, 0] = _alone(state, patch, 0, 0)
    if gadget[0] == H:
        if state.lying[patch] == EITHER_WAY:
            _lay(job, number * MOST_MEASUREMENTS, patch, 1 - job.seating.home[patch])
        known[X, patch], known[Z, patch] = known[Z, patch], known[X, patch]
        state.lying[patch] = 1 - state.lying[patch]
        job.log.flips[number] = start
        return
    known[X, patch] = known[Z, patch] = 0.0
    # A patch with only one way to a corridor is laid down to suit its first use.
    has_both = _has_both_edges(job.seating, patch)
    state.lying[patch] = job.seating.home[patch] if has_both else EITHER_WAY


@inner
def _has_both_edges(seating: Seating, patch: int) -> bool:
    sides = seating.beside[patch]
    return bool(max(sides[0], sides[1]) >= 0 and max(sides[2], sides[3]) >= 0)


@inner
def _lay(job: Job, moment: int, patch: int, way: int) -> int:
    """Make the patch lie that way, and give the step from which it does.

    Unless it is fresh, that takes a turn, with the help of a corridor tile.
    """
    state, log, start, tile = job.state, job.log, -TURN_STEPS, -1
    if state.lying[patch] != EITHER_WAY:
        start = max(_alone(state, patch, 0, 0), oldest_step(job.calendar)) - 1
        while tile < 0:
            start += 1
            for side in job.seating.beside[patch]:
                free = side >= 0
                for step in range(start, start + TURN_STEPS):
                    free = free and is_free(job.calendar, side, step)
                if free:
                    tile = side
        _alone(state, patch, start, TURN_STEPS)
        for step in range(start, start + TURN_STEPS):
            book(job.calendar, tile, step)
    state.lying[patch] = way
    if log.counts[TURNS] < len(log.turns):
        row = log.turns[log.counts[TURNS]]
        row[0], row[1], row[2], row[3], row[4] = moment, patch, way, start, tile
    log.counts[TURNS] += 1
    return start + TURN_STEPS


@inner
def _latest(times: Reals, members: int) -> float:
    latest = 0.0
    for i in range(len(times)):
        if members >> i & 1:
            latest = max(latest, times[i])
    return latest


@inner
def _gather(job: Job, number: int, operands: int) -> tuple[int, int, float]:
    """List the patches of some operands in `members`.

    Give their number, the step from which they are all free, and when the corrections that would
    flip their outcome are decoded.
    """
    program, state = job.program, job.state
    count, free, owed = 0, 0, 0.0
    for i in range(MOST_OPERANDS):
        if operands >> i & 1:
            operand = program.gadgets[number, 2 + i]
            basis = program.bases[operand]
            for patch in program.patches[program.starts[operand] : program.starts[operand + 1]]:
                state.members[count, 0], state.members[count, 1] = patch, basis
                free = max(free, state.used[1 - basis, patch])
                owed = max(owed, state.known[1 - basis, patch])
                count += 1
    return count, free, owed


@inner
def _book(job: Job, number: int, not_before: float) -> float:
    """Book a gadget by its recipe, and give the time at which it is done."""
    program, state, clock, log = job.program, job.state, job.clock, job.log
    gadget = program.gadgets[number]
    station, delayed, ready = _acquire(job, number)
    log.stations[number, 0], log.stations[number, 1] = station, ready
    recipe, done = job.cookbook.recipes[gadget[0], delayed], 0.0
    for i in range(recipe["length"]):
        measurement = job.cookbook.measurements[gadget[0], delayed, i]
        after = _latest(state.ended, measurement["after"])
        start = max(after, _latest(state.decoded, measurement["needs"]))
        if measurement["settles"]:
            start = max(start, state.debts[_first_patch(program, gadget[2])])
        count, free, owed = _gather(job, number, measurement["operands"])
        has_ancilla = measurement["port"] >= 0 or measurement["u"] >= 0
        if not count:
            if measurement["needs"]:
                start = max(start, after + PAUSE_STEPS)
            end = start + clock.y_readout * measurement["in_y"]
        elif count == 1 and not has_ancilla:
            patch, basis = state.members[0]
            start = end = state.used[basis, patch] + PAUSE_STEPS
            if state.used[basis, patch] <= free:
                start = end = free
            _alone(state, patch, math.ceil(end), 0)
        else:
            earliest = math.ceil(max(start, free, not_before, ready if has_ancilla else 0))
            moment = number * MOST_MEASUREMENTS + i
            start, log.sizes[number, i] = _place(job, moment, measurement, station, count, earliest)
            end = start + 1
            if measurement["flips"] and start == max(after, free):
                log.flips[number] = start
        log.starts[number, i], state.ended[i] = start, end
        state.decoded[i] = max(end + clock.reaction, owed)
        done = max(done, end)
    for i in range(MOST_OPERANDS):
        operand = gadget[2 + i]
        if recipe["corrections"][i]:
            _owe(job, operand, _latest(state.decoded, recipe["corrections"][i]))
        if recipe["debts"][i]:
            hub = _first_patch(program, operand)
            state.debts[hub] = max(state.debts[hub], _latest(state.decoded, recipe["debts"][i]))
    if station >= 0 and recipe["station"] == HELPER:
        state.helper_free[station] = math.ceil(done)
        for patch in job.seating.helpers[station]:
            state.lying[patch] = EITHER_WAY
    elif station >= 0:
        state.store_free[station] = done
    return done


@inner
def _acquire(job: Job, number: int) -> tuple[int, int, int]:
    """A gadget's store or helper, whether it has delayed choices, and the step when it is ready."""
    recipe = job.cookbook.recipes[job.program.gadgets[number, 0], 1]
    if recipe["station"] == NO_STATION or not len(job.grid.x):
        return -1, 1, 0
    needed = _gather(job, number, recipe["uses"])[1]
    if recipe["station"] == HELPER:
        return _acquire_helper(job, number, recipe["uses"], needed)
    return _acquire_store(job, number, recipe["uses"], needed)


@inner
def _farness(job: Job, number: int, operands: int, x: int, y: int) -> float:
    """The wait that is as bad as the mean distance from a tile to some operands."""
    total = count = 0
    for i in range(MOST_OPERANDS):
        if operands >> i & 1:
            place = job.seating.place[_first_patch(job.program, job.program.gadgets[number, 2 + i])]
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
        spare = _first_patch(job.program, gadget[2 + _SPARE])
        count, free, owed = _gather(job, number, 1 << _MEASURED)
        measured = free + (count > 1)
        start = max(measured, needed, math.ceil(max(measured + job.clock.reaction, owed)) - 1)
        x, y = seating.place[spare]
        if _has_both_edges(seating, spare) and start + _farness(job, number, uses, x, y) <= least:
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


@inner
def _place(
    job: Job, moment: int, measurement: Any, station: int, count: int, earliest: int
) -> tuple[int, int]:
    """Book a joint measurement on the first `count` members. Give its step and its tiles' count."""
    state, search, log, members = job.state, job.search, job.log, job.state.members
    if len(job.grid.x):
        start, size = _route(job, moment, measurement, station, count, earliest)
    else:  # With endless corridors, a patch still joins one measurement at a time.
        start, size, i = max(earliest, oldest_step(job.calendar)), count, 0
        while i < count:
            search.tree[i] = members[i, 0]
            if is_free(job.calendar, members[i, 0], start):
                i += 1
            else:
                start, i = start + 1, 0
    for tile in search.tree[:size]:
        book(job.calendar, tile, start)
        if log.counts[TILES] < len(log.tiles):
            log.tiles[log.counts[TILES]] = tile
        log.counts[TILES] += 1
    for i in range(count):
        patch, basis = members[i, 0], members[i, 1]
        state.used[basis, patch] = max(state.used[basis, patch], start + 1)
    log.counts[ROUTES] += 1
    log.counts[FAILED] += size == 0
    return start, size


@inner
def _route(
    job: Job, moment: int, measurement: Any, station: int, count: int, earliest: int
) -> tuple[int, int]:
    """Turn the patches that hide the wanted edge, and find a tree to them and to the ancillas."""
    seating, lying, members, ends = job.seating, job.state.lying, job.state.members, job.search.ends
    for seat, basis in enumerate((measurement["u"], measurement["v"])):
        if basis >= 0:
            members[count, 0], members[count, 1] = seating.helpers[station, seat], basis
            count += 1
    for i in range(count):
        patch, basis = members[i, 0], members[i, 1]
        sides = seating.beside[patch]
        axis = 2 * (lying[patch] == basis)  # an upright patch has X edges to the west and east
        if lying[patch] != EITHER_WAY and max(sides[axis], sides[axis + 1]) < 0:
            earliest = max(earliest, _lay(job, moment, patch, 1 - lying[patch]))
            axis = 2 - axis
        for side in range(4):
            is_edge = lying[patch] == EITHER_WAY or side // 2 * 2 == axis
            ends[i, side] = sides[side] if is_edge else -1
    has_port = measurement["port"] >= 0
    if has_port:
        for side in range(4):
            ends[count, side] = -1 if side else seating.ports[station, measurement["port"]]
    root = _root(job.program, moment // MOST_MEASUREMENTS, measurement["operands"])
    start, size = first_fit(job.grid, job.calendar, job.search, count + has_port, root, earliest)
    for i in range(count):
        if lying[members[i, 0]] == EITHER_WAY:
            north_or_south = False
            for tile in job.search.tree[:size]:
                north_or_south |= tile == ends[i, 0] or tile == ends[i, 1]
            _lay(job, moment, members[i, 0], int(north_or_south != (members[i, 1] == Z)))
    return start, size


@inner
def _root(program: Program, number: int, operands: int) -> int:
    """The member from which a tree grows: the last of a wide operand, or else the first of all.

    A row then gets the tree that it would have alone, and the other ends join that.
    """
    root = count = 0
    for i in range(MOST_OPERANDS):
        if operands >> i & 1:
            operand = program.gadgets[number, 2 + i]
            width = program.starts[operand + 1] - program.starts[operand]
            count += width
            if width > WIDE:
                root = count - 1
    return root
