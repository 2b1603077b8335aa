"""Simulate a flat program whole, if it is small enough, against the definitions."""

import cmath
import math
from collections import defaultdict
from itertools import combinations

import numpy as np

from qasmgen.ir.statements import Gate
from qasmgen.simulation.batch import Batch
from qasmgen.simulation.simulator import Simulator
from qasmgen.simulation.state import OutOfMemoryError, State
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import TooLargeError, require

# The terms of all windows together, which take about five seconds, and the memory for one.
_MAX_WORK, _MAX_BYTES = 50_000_000, 1 << 29
_MAX_SETS = 1_000_000
_INPUTS = 8
_TOLERANCE = 1e-7

Vector = dict[frozenset[int], complex]


def check_flat_part(emitted: Emitted) -> str:
    """Simulate a guiding state or a block encoding that has no subroutines."""
    instance = emitted.instance
    rows = zip(instance.clauses.tolist(), instance.signs.tolist(), strict=True)
    clauses = {frozenset(clause): sign for clause, sign in rows}
    return (_guiding_state if emitted.has_guide else _block_encoding)(emitted, clauses)


def _run(emitted: Emitted, start: Vector) -> Vector:
    """The output on `state`, where all other qubits end in 0."""
    program, members = emitted.program, emitted.registers["state"]
    require(
        all(isinstance(each, Gate) for each in program.main.body),
        "a flat part must hold nothing but gates",
    )
    batch = Batch(program.qubits, len(start))
    batch[members] = np.array([[v in each for each in start] for v in range(len(members))])
    state, work = State(batch, np.array(list(start.values())), max_bytes=_MAX_BYTES), 0

    def spend(name: str, share: float, terms: int) -> None:
        nonlocal work
        work += terms
        if work > _MAX_WORK:
            raise TooLargeError

    try:
        Simulator(program, emitted.stream("flat"), progress=spend).run(program.main, state)
    except OutOfMemoryError as error:
        raise TooLargeError from error
    kept = ~state.batch.columns(emitted.qubits_outside("state")).any(axis=1)
    sets = (frozenset(np.flatnonzero(bits).tolist()) for bits in state.batch[members].T[kept])
    return dict(zip(sets, state.amplitudes[kept], strict=True))


def _tolerance(emitted: Emitted) -> float:
    """A flat program does not mark off its Clifford+T sequences, so each T gate counts as one."""
    return _TOLERANCE + emitted.rotation_error * (1 + int(emitted.manifest["counts"]["t"]))


def _distance(one: Vector, other: Vector) -> float:
    return math.hypot(*(abs(one.get(key, 0) - other.get(key, 0)) for key in one | other))


def _block_encoding(emitted: Emitted, clauses: dict[frozenset[int], int]) -> str:
    n, k, stream = emitted.instance.n, emitted.instance.k, emitted.stream("flat")
    sets = (frozenset(stream.permutation(n)[: emitted.ell].tolist()) for _ in range(_INPUTS))
    start: Vector = {members: np.exp(2j * np.pi * stream.random()) for members in sets}
    found = _run(emitted, start)
    expected: Vector = defaultdict(complex)
    for members, amplitude in start.items():
        for clause, sign in clauses.items():
            if len(members & clause) == k // 2:
                expected[members ^ clause] += amplitude * sign / emitted.manifest["alpha"]
    error = _distance(found, expected)
    require(error < _tolerance(emitted), f"the block is {error:.2g} from K/alpha on a random input")
    return f"the whole program acts as K/alpha on a superposition of {len(start)} random sets"


def _guiding_state(emitted: Emitted, clauses: dict[frozenset[int], int]) -> str:
    count = emitted.ell // emitted.instance.k
    if math.comb(len(clauses), count) > _MAX_SETS:
        raise TooLargeError
    found = _run(emitted, {frozenset(): 1})
    expected: Vector = defaultdict(complex)
    for chosen in combinations(clauses, count):
        if len(union := frozenset[int]().union(*chosen)) == emitted.ell:
            expected[union] += math.prod(clauses[clause] for clause in chosen)
    stages = emitted.manifest["guiding_stages"]
    success = stages[-1]["amplified"] if stages else 1.0
    norm = _distance(found, {})
    require(
        abs(norm**2 - success) < 10 * _tolerance(emitted),
        f"it succeeds with chance {norm**2:.6f}, not {success}",
    )
    require(any(expected.values()), "the clauses of instance.tns give no guiding state")
    scale = complex(norm / _distance(expected, {}))
    if emitted.rotation_error:
        overlap = sum(found.get(key, 0) * value for key, value in expected.items())
        scale *= cmath.exp(1j * cmath.phase(overlap))
    error = _distance(found, {key: scale * value for key, value in expected.items()})
    require(error < _tolerance(emitted), f"the output is {error:.2g} from the guiding state")
    return f"the whole program prepares the guiding state, with chance {norm**2:.4f}"
