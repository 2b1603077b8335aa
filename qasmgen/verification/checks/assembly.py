"""The checked parts are put together as the algorithm says, from `main` down."""

import cmath

import numpy as np

from qasmgen.ir.unrolling import Operation, visited
from qasmgen.plan.voting import pairs, settings_for
from qasmgen.verification.checks.guiding import check_guiding_state, plain_amplification
from qasmgen.verification.checks.outlines import (
    BasisMap,
    Outline,
    all_zero,
    assert_matches,
    phase_on_zero,
)
from qasmgen.verification.checks.superpositions import uniform_call
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.emitted import Emitted, same
from qasmgen.verification.operations import call, repeat, undo
from qasmgen.verification.report import require
from qasmgen.verification.terms import Samples


def check_assembly(emitted: Emitted, dialect: Dialect) -> str:
    """Match `main` and the subroutines under it with the algorithm's outline."""
    done = []
    if emitted.has_guide:
        check_guiding_state(emitted, dialect)
        done.append("the guiding state's reflections and iterations")
    if emitted.has_matrix:
        averaged = dialect.averaged_registers(emitted)
        prepare = [each for name in averaged for each in uniform_call(emitted, dialect, name)]
        unprepare = map(undo, reversed(prepare))
        assert_matches(emitted, "block_encoding", [*prepare, call("kikuchi_step"), *unprepare])
        done.append("the block encoding")
    if emitted.has_guide and emitted.has_matrix:
        _projector(emitted, dialect)
        _rounds(emitted)
        _readout(emitted, dialect)
        done += ["the projector", "the rounds", "the read-out"]
    elif emitted.has_guide:
        assert_matches(emitted, emitted.program.main.name, [call("guiding_state")])
    elif "control" not in emitted.registers:
        assert_matches(emitted, emitted.program.main.name, [call("block_encoding")])
    else:

        def flip(terms: Samples) -> None:
            terms.bits[emitted.registers["control"]] ^= True

        toggle = BasisMap("flip the control", flip)
        assert_matches(emitted, emitted.program.main.name, [toggle, call("block_encoding"), toggle])
    return f"calls, loop counts, zero tests and phases are in place in {', '.join(done)}"


def _projector(emitted: Emitted, dialect: Dialect) -> None:
    signal, degree = emitted.qubit("signal"), emitted.manifest["degree"]
    angles = emitted.table("QSVT_ANGLES", degree + 1)
    ancillas = emitted.qubits("control", *dialect.averaged_registers(emitted), "reject")
    for number in visited(degree + 1):

        def turn(terms: Samples, angle: float = angles[number]) -> None:
            forwards = all_zero(terms, ancillas) ^ terms.bits[signal]
            terms.amplitudes *= np.exp(1j * angle * (forwards - 0.5))

        assert_matches(
            emitted, "signal_phase", [BasisMap("turn by its phase", turn, ancillas)], [number]
        )
    block, average = call("block_encoding"), Operation("h", (signal,))
    if emitted.shifted:
        shift = Operation("h", tuple(emitted.registers["control"]))
        assert_matches(emitted, "shifted_block", [shift, block, shift])
        block = call("shifted_block")
    else:
        require("control" not in emitted.registers, "an unshifted block must have no control")
    outline: Outline = [average, Operation("signal_phase", (0,)), *repeat(degree)]
    for step in visited(degree):
        outline += [block, Operation("signal_phase", (step + 1,))]
    assert_matches(emitted, "projector", [*outline, average])
    assert_matches(emitted, "attempt", [call("guiding_state"), call("projector")])


def _failure(emitted: Emitted) -> list[int]:
    return emitted.qubits_outside("state", "verdict", "setting", "work")


def _rounds(emitted: Emitted) -> None:
    (rounds, boost, idle), failure = emitted.rounds, _failure(emitted)
    everything, inner = emitted.qubits("state") + failure, call("attempt")
    if boost:
        assert_matches(
            emitted, "boosted_attempt", plain_amplification(boost, inner, failure, everything)
        )
        inner = call("boosted_attempt")

    def turn(what: str, qubits: list[int], angle: float) -> BasisMap:
        half = cmath.exp(0.5j * angle)
        return phase_on_zero(f"put a phase on {what}", qubits, half, 1 / half)

    outline: Outline = [inner, *repeat(rounds)]
    for number in visited(rounds):
        outline += [
            turn("success", failure, emitted.table("TARGET_PHASES", rounds)[number]),
            undo(inner),
            turn("0", everything, emitted.table("START_PHASES", rounds)[number]),
            inner,
        ]
    outline += [*repeat(idle), *[call("undo_attempt"), call("attempt")] * len(visited(idle))]
    assert_matches(emitted, "amplify", outline)


def _readout(emitted: Emitted, dialect: Dialect) -> None:
    def decide(terms: Samples) -> None:
        terms.bits[emitted.registers["verdict"]] ^= all_zero(terms, _failure(emitted))

    outline: Outline = [call("amplify"), BasisMap("set the verdict", decide, _failure(emitted))]
    measured = emitted.qubits("verdict")
    if emitted.manifest["options"]["task"] == "recover":
        _bell_basis(emitted, dialect)
        outline.append(call("bell_basis"))
        measured += emitted.qubits("setting", "state")
    same("the number of results", emitted.program.results, len(measured))
    outline += [Operation("measure", (qubit,), slot) for slot, qubit in enumerate(measured)]
    assert_matches(emitted, emitted.program.main.name, outline)


def _bell_basis(emitted: Emitted, dialect: Dialect) -> None:
    """The seats are those that `qasmgen recover` decodes."""
    n, state, setting = emitted.instance.n, emitted.registers["state"], emitted.registers["setting"]

    def seat(terms: Samples) -> None:
        before, seats = terms.bits[state], settings_for(n)
        for sample, number in enumerate((1 << np.arange(len(setting))) @ terms.bits[setting]):
            terms.bits[state[0], sample] = before[2 * number % seats, sample]
            for first, second, one, other in pairs(n, int(number)):
                terms.bits[state[first], sample] = before[one, sample]
                terms.bits[state[second], sample] = before[one, sample] ^ before[other, sample]

    turns = [Operation("h", (state[first],)) for first, *_ in pairs(n, 0)]
    pairing = BasisMap("seat and pair the variables", seat)
    assert_matches(
        emitted, "bell_basis", [*uniform_call(emitted, dialect, "setting"), pairing, *turns]
    )
