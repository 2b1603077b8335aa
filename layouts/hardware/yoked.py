"""Cold storage in 2D yoked surface codes (Gidney, Newman, Brooks and Jones 2023).

Small patches are packed with no corridors, and parity checks along their rows and columns make up
for their low distance. The sizes and the error fits are cited. The time of an access is assumed.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from layouts.hardware.device import Hardware, tile_error_per_step

FITTED_ERROR_RATE = 1e-3
_WIDTHS = (8, 12, 16)
_TYPICAL_DISTANCE = 25


class Fit(NamedTuple):
    """For each cycle, a plain patch fails with `plain`^-d / `plain_scale`, and so on."""

    noise: str
    plain: float
    plain_scale: float
    yoked: float
    yoked_scale: float


_FITS = (Fit("uniform", 3.5, 40, 150, 50_000), Fit("SI1000", 3, 20, 50, 200_000))


def fit_for(hardware: Hardware) -> Fit | str:
    """The best fit whose plain patches are no better than the hardware's, or why there is none."""
    if not math.isclose(hardware.error_rate, FITTED_ERROR_RATE):
        return (
            f"Cold storage is left out: its errors were fitted at an error rate of "
            f"{FITTED_ERROR_RATE:g} only, and this hardware has {hardware.error_rate:g}."
        )
    own = tile_error_per_step(hardware, _TYPICAL_DISTANCE) / _TYPICAL_DISTANCE
    for fit in _FITS:
        if own <= 1.001 * fit.plain**-_TYPICAL_DISTANCE / fit.plain_scale:
            return fit
    return "Cold storage is left out: this hardware's patches fail more often than its fits assume."


def capacity(width: int) -> int:
    """The logical qubits in a block of `width` x `width` patches."""
    return width**2 - 4 * width + 2


@cache
def blocks_for(qubits: int) -> tuple[int, ...]:
    """The widths of the blocks that hold the qubits on the fewest patches.

    >>> blocks_for(200), blocks_for(90)
    ((16, 8), (12,))
    """
    if qubits <= 0:
        return ()
    full = max(qubits // capacity(_WIDTHS[-1]) - 1, 0)
    rest = qubits - full * capacity(_WIDTHS[-1])
    options = [(width, *blocks_for(rest - capacity(width))) for width in reversed(_WIDTHS)]
    return (_WIDTHS[-1],) * full + min(options, key=patches_in)


def patches_in(blocks: tuple[int, ...]) -> int:
    """A block has one more row and column, in which its checks are measured."""
    return sum((width + 1) ** 2 for width in blocks)


@dataclass(frozen=True)
class ColdStorage:
    """Blocks of these widths, of patches of this distance. `access_checks` is the hardware's.

    >>> his = ColdStorage(_FITS[0], (16,), 11)
    >>> round(his.qubits / capacity(16)), his.error(1, 0) / capacity(16) < 1e-15
    (429, True)
    """

    fit: Fit
    blocks: tuple[int, ...]
    distance: int
    access_checks: float = 2

    @cached_property
    def qubits(self) -> int:
        """The physical ones."""
        return patches_in(self.blocks) * 2 * (self.distance + 1) ** 2

    @cached_property
    def access_cycles(self) -> float:
        """One measurement that joins a cold qubit to a hot patch, and one of the 4w checks."""
        return self.access_checks * max(self._period(width) / (4 * width) for width in self.blocks)

    @cached_property
    def round_cycles(self) -> int:
        """A round of all a block's checks. Until it ends, a fetched qubit may owe a correction."""
        return self._period(max(self.blocks))

    def error(self, cycles: float, accessing: float) -> float:
        """Over `cycles`, of which `accessing` have the worst block's checks slowed down."""
        slowed = self.access_checks**3 - 1
        return sum(self._rates) * cycles + slowed * max(self._rates) * accessing

    @cached_property
    def _rates(self) -> list[float]:
        """Each block's error for a cycle. The fit is r^4 n^2, for n patches over r cycles."""
        scale = self.fit.yoked ** -float(self.distance) / self.fit.yoked_scale
        return [self._period(width) ** 3 * width**4 * scale for width in self.blocks]

    def _period(self, width: int) -> int:
        return (25 * width + 4) * self.distance
