"""Assert that a subroutine matches an outline: its calls, and what the gates between do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import cast

import numpy as np

from qasmgen.ir.unrolling import Operation
from qasmgen.simulation.batch import Bits
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.operations import text, tolerance, unroll
from qasmgen.verification.report import MismatchError, first, require
from qasmgen.verification.sampling import arbitrary
from qasmgen.verification.terms import KEEPS_BASIS, Samples

_RANDOM_SAMPLES = 192
_MOST_SINGLES = 2048


@dataclass(frozen=True, eq=False)
class BasisMap:
    """Gates that keep basis states, which must have the `effect` of changing Samples in place.

    The effect may depend on whether the `tested` qubits are all 0, so that is sampled closely. With
    `any_phase`, and in a Clifford+T program, a global phase does not count.
    """

    purpose: str
    effect: Callable[[Samples], None]
    tested: Sequence[int] = field(default=())
    any_phase: bool = False


Outline = list[Operation | BasisMap]


def all_zero(terms: Samples, qubits: Sequence[int]) -> Bits:
    """For each term, whether all of `qubits` are 0."""
    return np.asarray(~terms.bits[list(qubits)].any(axis=0))


def phase_on_zero(
    purpose: str, qubits: Sequence[int], inside: complex, outside: complex
) -> BasisMap:
    """The factor `inside` where all of `qubits` are 0, and `outside` elsewhere."""

    def effect(terms: Samples) -> None:
        terms.amplitudes *= np.where(all_zero(terms, qubits), inside, outside)

    return BasisMap(purpose, effect, qubits)


def assert_matches(
    emitted: Emitted, name: str, outline: Outline, arguments: Sequence[int] = ()
) -> None:
    """The calls that `outline` names stay closed. All others are unrolled and simulated."""
    named = {step.name for step in outline if isinstance(step, Operation)}
    operations = unroll(emitted, name, arguments, closed=named.__contains__)
    found: list[Operation | list[Operation]] = []
    for keeps, group in groupby(operations, key=lambda each: each.name in KEEPS_BASIS):
        run = list(group)
        found += [run] if keeps else run
    found.reverse()
    for wanted in outline:
        if isinstance(wanted, BasisMap):
            gates = found.pop() if found and isinstance(found[-1], list) else []
            _simulate(emitted, name, cast(list[Operation], gates), wanted)
        else:
            step = found.pop() if found else None
            if not _agree(emitted, step, wanted):
                raise MismatchError(f"{name} has {_text(step)} where {text(wanted)} belongs")
    require(not found, f"{name} has {_text(found[-1] if found else None)} where its end belongs")


def _agree(emitted: Emitted, step: Operation | list[Operation] | None, wanted: Operation) -> bool:
    if not isinstance(step, Operation) or step[:2] != wanted[:2]:
        return False
    return abs((step.argument or 0) - (wanted.argument or 0)) < 2 * tolerance(emitted, [step])


def _text(step: Operation | list[Operation] | None) -> str:
    if step is None:
        return "its end"
    return text(step if isinstance(step, Operation) else step[0])


def _simulate(emitted: Emitted, name: str, gates: Sequence[Operation], wanted: BasisMap) -> None:
    """On random states, on ones that pass the test, and on ones that fail by each single qubit."""
    tested, count = list(wanted.tested), _RANDOM_SAMPLES
    stream = emitted.stream(name)
    singles = stream.permutation(np.array(tested, dtype=int))[:_MOST_SINGLES]
    bits = arbitrary(emitted, stream, count + len(singles))
    bits[tested, count * 2 // 3 :] = False
    bits[singles, count + np.arange(len(singles))] = True
    found, expected = Samples.of(bits).after(gates), Samples.of(bits)
    wanted.effect(expected)
    wrong = (found.bits != expected.bits).any(axis=1)
    if wrong.any():
        where = emitted.name_of(first(wrong))
        raise MismatchError(f"where {name} must {wanted.purpose}, {where} comes out wrong")
    if wanted.any_phase or emitted.rotation_error:
        expected.amplitudes *= found.amplitudes[0] / expected.amplitudes[0]
    error = abs(found.amplitudes - expected.amplitudes).max()
    require(
        error < 2 * tolerance(emitted, gates),
        f"where {name} must {wanted.purpose}, a phase is off by {error:.2g}",
    )
