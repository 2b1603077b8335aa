"""Amplitude amplification: plain, inside the guiding state, and fixed-point, around everything."""

import math
from collections.abc import Sequence

from qasmgen.circuits.gadgets.rotations import in_turn
from qasmgen.circuits.gadgets.zero_test import ZeroTest
from qasmgen.ir import Builder, Register, Span, Subroutine, Table, TableAngle, Value
from qasmgen.plan.amplification import Amplification, Stage

DAMPER = Register("damper", 1, comment="Makes success a little rarer, so as not to overshoot.")


def dampers(stage: Stage) -> tuple[Register, ...]:
    """The trash that `amplify` adds for this stage. Only the outermost one is ever damped."""
    return (DAMPER,) if stage.damping < 1 else ()


def amplify(
    b: Builder,
    attempt: Subroutine,
    arguments: Sequence[Value | Register],
    stage: Stage,
    *,
    failure: Sequence[Span | Register],
    everything: Sequence[Span | Register],
    zero_test: ZeroTest,
) -> None:
    """Amplify the part of `attempt`'s output in which the `failure` registers are 0.

    `everything` is each register that `attempt` touches, apart from workspace. That includes those
    which it returns to 0 on the all-zero input, since here it runs on other inputs too.
    """
    with b.recording() as attempting:
        for damper in dampers(stage):
            b.gate("ry", damper[0], angle=2 * math.acos(math.sqrt(stage.damping)))
        b.call(attempt, *arguments)
    with b.loop("iteration", stage.iterations):
        b.comment("Reflect about success.")
        with zero_test.flag(b, [*failure, *dampers(stage)]) as succeeded:
            b.z(succeeded)
        b.comment("Reflect about the attempt's output.")
        b.undo(attempting)
        with zero_test.flag(b, [*everything, *dampers(stage)]) as at_start:
            b.z(at_start)
        b.repeat(attempting)
    if stage.iterations % 2:
        b.comment("Each iteration carries a factor of -1. XZXZ takes the odd one out.")
        in_turn(b, everything[0][0], "x", "z", "x", "z")


def all_rounds(
    attempt: Subroutine,
    rounds: Amplification,
    *,
    state: Register,
    failure: Sequence[Register],
    zero_test: ZeroTest,
) -> Subroutine:
    """The paper's section 2.3, with the phases of Yoder, Low and Chuang (2014)."""
    phases, inner = rounds.fixed_point, attempt
    if rounds.boost:
        b = Builder(
            "boosted_attempt",
            f"Plain amplitude amplification of `{attempt.name}`, in {rounds.boost} rounds.",
            component="amplification",
        )
        amplify(
            b,
            attempt,
            (),
            Stage(clauses=0, success=rounds.least_overlap, iterations=rounds.boost),
            failure=failure,
            everything=[state, *failure],
            zero_test=zero_test,
        )
        inner = b.finish()

    about_target = Table("TARGET_PHASES", phases.target, "Each round's phase on success.")
    about_start = Table("START_PHASES", phases.start, "Each round's phase on the guiding state.")
    b = Builder(
        "amplify",
        f"Fixed-point amplitude amplification of `{inner.name}`, in {phases.rounds} rounds. "
        "Success means that every register of the guiding state and the projector is 0, apart "
        "from `state`.",
        component="amplification",
    )
    b.call(inner)
    with b.loop("round", phases.rounds) as number:
        b.comment("A phase on the high-energy space.")
        with zero_test.flag(b, failure) as succeeded:
            b.gate("rz", succeeded, angle=TableAngle(about_target[number]))
        b.comment("A phase on the state that was really prepared.")
        with b.within(inner.adjoint), zero_test.flag(b, [state, *failure]) as at_start:
            b.gate("rz", at_start, angle=TableAngle(about_start[number]))
    with b.loop("idle", rounds.idle):
        b.comment("A round that the two stages leave over of the number asked for. It cancels.")
        b.call(attempt.adjoint)
        b.call(attempt)
    return b.finish()
