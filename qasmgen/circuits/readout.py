"""The read-outs. Bit 0 of the result is the verdict: 1 for planted, 0 for random."""

from collections.abc import Sequence

from qasmgen.circuits.gadgets.logic import controlled_swap
from qasmgen.circuits.gadgets.rotations import bits_for
from qasmgen.circuits.gadgets.uniform import uniform_by_rotations
from qasmgen.circuits.gadgets.zero_test import ZeroTest
from qasmgen.ir import Builder, Register, Subroutine
from qasmgen.plan.voting import settings_for


def verdict(failure: Sequence[Register], zero_test: ZeroTest) -> tuple[Subroutine, Register]:
    """A subroutine that sets a new qubit where `failure` is all 0, and that qubit's register."""
    result = Register("verdict", 1, comment="The answer: 1 for planted, 0 for random.")
    b = Builder("decide", "Set the verdict where the amplification succeeded.", component="readout")
    with zero_test.flag(b, failure) as succeeded:
        b.cx(succeeded, result[0])
    return b.finish(), result


def bell_basis(state: Register) -> tuple[Subroutine, Register]:
    """Pair the variables by a random round of a round robin, and turn each pair to the Bell basis.

    The round is drawn in superposition and measured with the rest, so one program serves all
    settings, and each shot says which it took. `plan.voting.pairs` decodes it.
    """
    seats = settings_for(state.size)
    setting = Register("setting", bits_for(seats), comment="Which pairs this shot measures.")

    b = Builder(
        "mirror", f"If a setting bit is 1, mirror the circle of {seats} about a seat.", gadget=True
    )
    place, centre = (
        b.parameter("place", "Which bit of `setting`."),
        b.parameter("centre", "The seat that stays."),
    )
    with b.loop("i", seats // 2) as i:
        left, right = (centre + i + 1) % seats, (centre + (seats - 1) - i) % seats
        controlled_swap(b, setting[place], state[b.let("left", left)], state[b.let("right", right)])
    mirror = b.finish()

    b = Builder(
        "bell_basis",
        f"Draw a setting s, bring variable (p + 2s) mod {seats} to seat p, and turn opposite "
        "seats to the Bell basis: the first of a pair gives XX, the second ZZ.",
        component="readout",
    )
    b.call(uniform_by_rotations(setting, seats, component="readout"))
    for bit in range((seats - 1).bit_length()):
        b.call(mirror, bit, (1 << bit) % seats)
        b.call(mirror, bit, 0)
    with b.together():
        with b.loop("i", seats // 2, parallel=True) as i:
            b.cx(state[i + 1], state[seats - 1 - i])
        if seats < state.size:
            b.cx(state[0], state[seats])
    with b.loop("i", state.size // 2, parallel=True) as i:
        b.h(state[i + state.size % 2])
    return b.finish(), setting
