"""Book gadgets in order, each measurement in the first step where it fits. Compiled by numba.

Surgery runs in whole steps. Decoding runs behind it, in fractions of a step: a joint measurement
never waits for a Pauli correction, which only changes what its outcome means. What waits is a
measurement whose basis or patches depend on that meaning. Measurements that use a patch in the
same basis commute, and may change places.
"""

import math
from typing import Any

from numpy.typing import NDArray

from layouts.compiled import compiled, inner
from layouts.surgery.encoding import HELPER, MOST_MEASUREMENTS, Cookbook
from layouts.surgery.gadget_arrays import MOST_OPERANDS, PAULI, PREPARE, GadgetArrays, H, X, Z
from layouts.surgery.gadgets import WIDE
from layouts.surgery.job import (
    EITHER_WAY,
    FAILED,
    ROUTES,
    TILES,
    TURNS,
    Clock,
    Job,
    Log,
    Progress,
    Reals,
    Seating,
    first_patch,
    gather,
    has_both_edges,
    new_log,
    new_progress,
)
from layouts.surgery.router import (
    Grid,
    Net,
    book,
    first_fit,
    is_free,
    new_calendar,
    new_search,
    oldest_step,
)
from layouts.surgery.stations import acquire

TURN_STEPS = 3
# A patch that is read in the basis of its last merge keeps its distance only after a pause of
# d/6 + 1 cycles, as Stim shows.
PAUSE_STEPS = 1 / 3


@compiled
def run(
    program: GadgetArrays,
    cookbook: Cookbook,
    clock: Clock,
    seating: Seating,
    grid: Grid,
    room: tuple[int, int],
    version: NDArray[Any],
) -> tuple[float, Log]:
    """The steps, and a log with `room` for so many turns and tiles. See `job.version`."""
    widest = 1
    for operand in range(len(program.bases)):
        widest = max(widest, program.starts[operand + 1] - program.starts[operand])
    most_ends = 4 * widest + 2
    calendar, search = new_calendar(grid), new_search(grid, most_ends)
    state, log = new_progress(seating, most_ends), new_log(len(program.gadgets), room[0], room[1])
    job = Job(program, cookbook, clock, seating, grid, calendar, search, state, log)
    return _book_all(job), log


@inner
def _book_all(job: Job) -> float:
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
    for patch, home in enumerate(job.seating.home):
        if len(job.grid.x) and state.lying[patch] != home:
            end = max(end, _lay(job, len(gadgets) * MOST_MEASUREMENTS, patch, home))
    return end


@inner
def _alone(state: Progress, patch: int, earliest: int, steps: int) -> int:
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
    """A transversal H, or a fresh patch."""
    state, gadget = job.state, job.program.gadgets[number]
    patch, known = first_patch(job.program, gadget[2]), state.known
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
    has_both = has_both_edges(job.seating, patch)
    state.lying[patch] = job.seating.home[patch] if has_both else EITHER_WAY


@inner
def _lay(job: Job, moment: int, patch: int, way: int) -> int:
    """Make the patch lie that way, and give the step from which it does.

    Unless it is fresh, that takes a turn, with the help of a corridor tile. `moment` is the flat
    index in the log of the measurement that needs it.
    """
    state, log, start, tile = job.state, job.log, -TURN_STEPS, -1
    if state.lying[patch] != EITHER_WAY:
        start = max(_alone(state, patch, 0, 0), oldest_step(job.calendar)) - 1
        beside, side = job.seating.beside[patch], -1
        while side < 0:
            start += 1
            for each in range(4):
                free = beside[each] >= 0
                for step in range(start, start + TURN_STEPS):
                    free = free and is_free(job.calendar, beside[each], step)
                if free:
                    side, tile = each, beside[each]
        _alone(state, patch, start, TURN_STEPS)
        for step in range(start, start + TURN_STEPS):
            book(job.grid, job.calendar, beside[side : side + 1], step)
    state.lying[patch] = way
    if log.counts[TURNS] < len(log.turns):
        row = log.turns[log.counts[TURNS]]
        row[0], row[1], row[2], row[3], row[4] = moment, patch, way, start, tile
    log.counts[TURNS] += 1
    return start + TURN_STEPS


@inner
def _latest(times: Reals, members: int) -> float:
    """The latest of the times whose bits are set in `members`."""
    latest = 0.0
    for i in range(len(times)):
        if members >> i & 1:
            latest = max(latest, times[i])
    return latest


@inner
def _book(job: Job, number: int, not_before: float) -> float:
    """Book a gadget by its recipe, and give the time at which it is done."""
    program, state, clock, log = job.program, job.state, job.clock, job.log
    gadget = program.gadgets[number]
    station, delayed, ready = acquire(job, number)
    log.stations[number, 0], log.stations[number, 1] = station, ready
    recipe, done = job.cookbook.recipes[gadget[0], delayed], 0.0
    for i in range(recipe["length"]):
        measurement = job.cookbook.measurements[gadget[0], delayed, i]
        after = _latest(state.ended, measurement["after"])
        start = max(after, _latest(state.decoded, measurement["needs"]))
        if measurement["settles"]:
            start = max(start, state.debts[first_patch(program, gadget[2])])
        count, free, owed = gather(job, number, measurement["operands"])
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
            hub = first_patch(program, operand)
            state.debts[hub] = max(state.debts[hub], _latest(state.decoded, recipe["debts"][i]))
    if station >= 0 and recipe["station"] == HELPER:
        state.helper_free[station] = math.ceil(done)
        for patch in job.seating.helpers[station]:
            state.lying[patch] = EITHER_WAY
    elif station >= 0:
        state.store_free[station] = done
    return done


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
    book(job.grid, job.calendar, search.tree[:size], start)
    for tile in search.tree[:size]:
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
    root, width = _root(job.program, moment // MOST_MEASUREMENTS, measurement["operands"])
    start, size = first_fit(
        job.grid, job.calendar, job.search, Net(count + has_port, root, width), earliest
    )
    for i in range(count):
        if lying[members[i, 0]] == EITHER_WAY:
            north_or_south = False
            for tile in job.search.tree[:size]:
                north_or_south |= tile == ends[i, 0] or tile == ends[i, 1]
            _lay(job, moment, members[i, 0], int(north_or_south != (members[i, 1] == Z)))
    return start, size


@inner
def _root(program: GadgetArrays, number: int, operands: int) -> tuple[int, int]:
    """The member from which a tree grows: the last of a wide operand, or else the first of all.

    A row then gets the tree that it would have alone, and the other ends join that. Also gives
    the width of that operand, or 0.
    """
    root = count = wide = 0
    for i in range(MOST_OPERANDS):
        if operands >> i & 1:
            operand = program.gadgets[number, 2 + i]
            width = program.starts[operand + 1] - program.starts[operand]
            count += width
            if width > WIDE:
                root, wide = count - 1, width
    return root, wide
