"""Where a shot keeps its verdict, setting and seats, and from which end its bits were written."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.plan.voting import pairs, settings_for
from qasmgen.recovery.shots import Shots

_CLEAR_LEAD = 3
"""In standard deviations of a fair coin."""


@dataclass(frozen=True, kw_only=True)
class ShotLayout:
    """What each bit of a shot means: the verdict, the setting, and then one for each variable."""

    n: int
    ell: int
    setting_bits: int

    @property
    def width(self) -> int:
        """The number of bits in a shot."""
        return 1 + self.setting_bits + self.n

    def accepted(self, bits: NDArray[np.int8]) -> NDArray[np.bool_]:
        """For each shot, whether its verdict is "planted"."""
        return bits[:, 0] == 1

    def settings(self, bits: NDArray[np.int8]) -> NDArray[np.int64]:
        """For each shot, the setting that it drew, which decides how the variables are paired."""
        return bits[:, 1 : 1 + self.setting_bits] @ (1 << np.arange(self.setting_bits))

    def seats(self, bits: NDArray[np.int8]) -> NDArray[np.int8]:
        """For each shot, the outcomes of the variables' qubits."""
        return bits[:, 1 + self.setting_bits :]

    def impossible(self, bits: NDArray[np.int8]) -> NDArray[np.bool_]:
        """The shots that a faultless machine never gives.

        An accepted state is a set of ell variables. A pair's ZZ bit says that the set holds one of
        the two, so those bits and that of any unpaired seat add up to ell less an even number.
        """
        odd_seats = [zz for _, zz, _, _ in pairs(self.n, 0)] + [0] * (self.n % 2)
        rest = self.ell - self.seats(bits)[:, odd_seats].sum(axis=1)
        wrong_set = self.accepted(bits) & ((rest < 0) | (rest % 2 == 1))
        return wrong_set | (self.settings(bits) >= settings_for(self.n))


def in_program_order(
    shots: Shots, layout: ShotLayout, bit_order: str | None
) -> tuple[NDArray[np.int8], list[str]]:
    """The bits with the verdict first, and notes on the order that they were taken to have."""
    if bit_order not in (None, "program", "qiskit"):
        raise QasmgenError(f"the bit order must be program or qiskit, not {bit_order!r}")
    forward, backward = shots.bits, shots.bits[:, ::-1]
    if bit_order is not None:
        return (forward if bit_order == "program" else backward), []
    if shots.from_numbers:
        return backward, ["read each hexadecimal number in Qiskit's bit order, first bit lowest"]

    def tally(bits: NDArray[np.int8]) -> tuple[int, int]:
        faulty = layout.impossible(bits)
        sound = layout.accepted(bits) & ~faulty
        return int(shots.counts[faulty].sum()), int(shots.counts[sound].sum())

    (faulty, sound), (faulty_reversed, sound_reversed) = tally(forward), tally(backward)
    evidence = (
        f"the shots that the program cannot give number {faulty:,} in its own bit order, and "
        f"{faulty_reversed:,} in Qiskit's, which has the first bit last"
    )
    lead = faulty - faulty_reversed
    is_clear = not faulty_reversed or lead > _CLEAR_LEAD * math.sqrt(faulty + faulty_reversed)
    if lead > 0 and is_clear and sound_reversed >= sound:
        return backward, [
            f"read in Qiskit's bit order: {evidence}; --bit-order program overrides this"
        ]
    if lead >= 0 and (sound_reversed > sound or (sound_reversed and not faulty_reversed)):
        return forward, [f"if the shots are from Qiskit, pass --bit-order qiskit: {evidence}"]
    return forward, []
