"""What the compiled scheduler reads and writes: tuples of arrays, as numba needs them."""

import zlib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from layouts.compiled import Integers, allocating, filled, inner
from layouts.surgery.encoding import MOST_MEASUREMENTS, Cookbook
from layouts.surgery.gadget_arrays import MOST_OPERANDS, GadgetArrays
from layouts.surgery.router import Calendar, Grid, TreeSearch

Reals = NDArray[np.float64]

UPRIGHT, SIDEWAYS, EITHER_WAY = range(3)  # how a patch lies; a fresh one can be laid either way
TURNS, TILES, ROUTES, FAILED = range(4)  # what `Log.counts` holds
_LONG_AGO = -1e9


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


class Progress(NamedTuple):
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

    program: GadgetArrays
    cookbook: Cookbook
    clock: Clock
    seating: Seating
    grid: Grid
    calendar: Calendar
    search: TreeSearch
    state: Progress
    log: Log


@allocating
def new_progress(seating: Seating, most_ends: int) -> Progress:
    """The state before the first gadget."""
    patches, stores = len(seating.home), len(seating.ports)
    lying = seating.home.copy()
    for helper in seating.helpers:
        lying[helper[0]] = lying[helper[1]] = EITHER_WAY
    return Progress(
        used=np.zeros((2, patches), np.int64),
        known=np.zeros((2, patches)),
        debts=np.full(patches, 0.0),
        lying=lying,
        helper_free=np.full(len(seating.helpers), 0.0),
        store_free=np.full(stores, _LONG_AGO),
        factory_began=np.full(stores, _LONG_AGO),
        ended=np.full(MOST_MEASUREMENTS, 0.0),
        decoded=np.full(MOST_MEASUREMENTS, 0.0),
        members=np.zeros((most_ends, 2), np.int64),
    )


@allocating
def new_log(gadgets: int, turns: int, tiles: int) -> Log:
    """An empty log, with room for so many of each."""
    return Log(
        starts=np.zeros((gadgets, MOST_MEASUREMENTS)),
        sizes=np.zeros((gadgets, MOST_MEASUREMENTS), np.int64),
        stations=np.zeros((gadgets, 2), np.int64),
        flips=filled(gadgets, -1),
        turns=np.zeros((turns, 5), np.int64),
        tiles=filled(tiles, 0),
        counts=filled(4, 0),
    )


@cache
def version() -> NDArray[Any]:
    """An empty array, whose type changes with the source of the compiled code.

    Numba keeps machine code by the types of the arguments, and would otherwise not notice an edit
    outside scheduler.py.
    """
    names = ["bitboard", "encoding", "gadget_arrays", "gadgets"]
    names += ["job", "recipes", "router", "stations"]
    sources = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in names)
    return np.zeros(0, dtype=[(f"source {zlib.crc32(sources)}", np.int64)])


@inner
def first_patch(program: GadgetArrays, operand: int) -> int:
    """The first patch of an operand."""
    return int(program.patches[program.starts[operand]])


@inner
def has_both_edges(seating: Seating, patch: int) -> bool:
    """Whether corridors touch both an X edge and a Z edge of the patch."""
    sides = seating.beside[patch]
    return bool(max(sides[0], sides[1]) >= 0 and max(sides[2], sides[3]) >= 0)


@inner
def gather(job: Job, number: int, operands: int) -> tuple[int, int, float]:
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
