"""Simulate a flat program whole, if it is small enough, against the definitions."""

import cmath
import math
from collections import defaultdict
from itertools import combinations

import numpy as np

from qasmgen.ir.statements import Gate
from qasmgen.ir.unrolling import Operation
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import MismatchError, TooLargeError, require
from qasmgen.verification.terms import Terms

# About five seconds.
_BUDGET = 5e10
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
    state, operations = emitted.registers["state"], {}
    bits = np.zeros((emitted.program.qubits, len(start)), dtype=bool)
    for column, members in enumerate(start):
        bits[[state[variable] for variable in members], column] = True
    for gate in emitted.program.main.body:
        if not isinstance(gate, Gate):
            raise MismatchError("a flat part must hold nothing but gates")
        if id(gate) not in operations:
            ids = tuple(int(qubit.index) for qubit in gate.qubits)  # type: ignore[arg-type]
            operations[id(gate)] = Operation(gate.name, ids, float(gate.angle or 0))  # type: ignore[arg-type]
    terms = Terms(bits, np.array(list(start.values()), dtype=complex))
    terms.run((operations[id(gate)] for gate in emitted.program.main.body), budget=_BUDGET)
    kept = np.flatnonzero(~terms.bits[emitted.qubits_outside("state")].any(axis=0))
    return {
        frozenset(np.flatnonzero(terms.bits[state, term]).tolist()): terms.amplitudes[term]
        for term in kept
    }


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
