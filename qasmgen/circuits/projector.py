"""The threshold projector: QSVT on the block encoding (the paper's section 2.5)."""

import numpy as np
from numpy.typing import NDArray

from qasmgen.circuits.construction import BlockEncoding
from qasmgen.circuits.gadgets.logic import all_zero
from qasmgen.ir import Builder, Register, Subroutine, Table, TableAngle


def projector(
    encoding: BlockEncoding, phases: NDArray[np.float64]
) -> tuple[Subroutine, tuple[Register, ...]]:
    """The projector, and the ancillas that are 0 where it has applied the phases' polynomial."""
    signal = Register("signal", 1, comment="Takes the phases of the threshold polynomial.")
    outside = (*encoding.controls, *encoding.ancillas)
    tree = encoding.spare.fork().take(
        "tree",
        sum(register.size for register in outside) - 1,
        "The ANDs that test the block's ancillas for 0.",
    )
    angles = Table("QSVT_ANGLES", 2 * phases, "Twice the QSVT phases, for the reflection form.")

    block = encoding.apply
    if encoding.control:
        b = Builder("shifted_block", "Block-encode (1 + K/alpha) / 2, which is never negative.")
        with b.computed(Builder.h, encoding.control[0]):
            b.call(encoding.apply)
        block = b.finish(self_inverse=True)

    b = Builder("signal_phase", "Turn by one QSVT phase: one way in the block, the other outside.")
    number = b.parameter("number", "Which of the phases in QSVT_ANGLES.")
    with b.computed(all_zero, outside, tree) as inside, b.computed(Builder.cx, inside, signal[0]):
        b.gate("rz", signal[0], angle=TableAngle(angles[number]))
    turn = b.finish()

    degree = len(phases) - 1
    b = Builder(
        "projector",
        "Keep the high energies of the Kikuchi matrix, wherever the block's ancillas end in 0. "
        f"It applies a step-shaped polynomial of degree {degree} to `{block.name}` (QSVT). The "
        "qubit `signal` averages the phases with their negatives, which keeps the real part.",
        component="projector",
    )
    with b.computed(Builder.h, signal[0]):
        b.call(turn, 0)
        with b.loop("step", degree) as step:
            b.call(block)
            b.call(turn, step + 1)
    return b.finish(), (*outside, signal)
