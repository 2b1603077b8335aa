"""The threshold polynomial.

With x = cos(theta), an even polynomial is a cosine series in 2 theta, so a step in x is a low-pass
filter. We take the least degree at which a design meets both bands. The designs are a sinc under
Kaiser's window, and the equiripple filter of Parks and McClellan, which is the best there is.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.plan.phases import phases_for

# The phase solver slows down without bound as the peak nears 1. A lower pass band only costs the
# same fraction of the overlap, whereas the stop band must be far below 1 / rounds.
PEAK = 0.99
PASS_LEVEL = 0.98
MAX_DEGREE = 40_000
# Past this, the equiripple design takes long and seldom converges in double precision.
_MAX_EQUIRIPPLE_DEGREE = 2_000
# Kaiser's estimate is for a pass band as flat as the stop band, and so is up to this much too high.
_KAISER_EXCESS = 1.6


@dataclass(frozen=True, eq=False, kw_only=True)
class Polynomial:
    """At most `stop_level` in size on [0, stop_edge], and at least `pass_level` on [pass_edge, 1].

    It is the real part of <0| e^(i phi_0 Z) R e^(i phi_1 Z) ... R e^(i phi_d Z) |0>, where R is the
    reflection [[x, sqrt(1 - x^2)], [sqrt(1 - x^2), -x]].
    """

    stop_edge: float
    pass_edge: float
    stop_level: float
    pass_level: float
    equiripple: bool = False

    @property
    def degree(self) -> int:
        """The calls of the block encoding that it takes."""
        return 2 * len(self.series) - 2

    @cached_property
    def phases(self) -> NDArray[np.float64]:
        """The degree + 1 phases phi."""
        # The last digits vary with the FFT library's code path, so keep only those that matter.
        return np.round(phases_for(self.series), 12 if self.stop_level >= 4e-9 else 15)

    @cached_property
    def series(self) -> NDArray[np.float64]:
        """The cosine series of least degree, or for a very long even one, within 1% of that."""
        low, high, close_enough = 0, 4, 1
        if self.equiripple and self.kaiser_degree > _KAISER_EXCESS * _MAX_EQUIRIPPLE_DEGREE:
            # Each design takes up to a second here, and only Kaiser's will be of use.
            high = min(round(0.45 * self.kaiser_degree), MAX_DEGREE // 2)
            low, close_enough = high * 2 // 3, high // 130
        best = self._design(high)
        while best is None:
            if high == MAX_DEGREE // 2:
                raise _too_narrow()
            low, high = high, min(2 * high, MAX_DEGREE // 2)
            best = self._design(high)
        while high - low > close_enough:
            middle = (low + high) // 2
            found = self._design(middle)
            if found is None:
                low = middle
            else:
                high, best = middle, found
        return best

    @property
    def kaiser_degree(self) -> float:
        """Kaiser's estimate, which costs nothing. The degree is seldom much over it."""
        passing, stop = self._angles
        return _kaiser_span(self.stop_level) / (stop - passing) if stop > passing else math.inf

    @property
    def likely_degree(self) -> float:
        """An estimate that costs nothing: for an equiripple design, Kaiser's formula for those."""
        passing, stop = self._angles
        if not self.equiripple or stop <= passing:
            return self.kaiser_degree
        decibels = -10 * math.log10(self.stop_level * (PEAK - self.pass_level) / 2)
        degree = (decibels - 13) / 2.324 / (stop - passing)
        return degree if degree <= _MAX_EQUIRIPPLE_DEGREE else self.kaiser_degree

    @property
    def _angles(self) -> tuple[float, float]:
        return 2 * math.acos(self.pass_edge), 2 * math.acos(self.stop_edge)

    def _design(self, half_degree: int) -> NDArray[np.float64] | None:
        passing, stop = self._angles
        if self.equiripple and 2 * half_degree <= _MAX_EQUIRIPPLE_DEGREE:
            series = _equiripple(half_degree, passing, stop, self.stop_level)
            series = None if series is None else self._checked(series)
            if series is not None:
                return series
        series = self._checked(_kaiser(half_degree, stop, self.stop_level))
        if series is None and self.equiripple:
            # A stop band round x = 0 gets the ripples of both its edges, at any degree.
            return self._checked(_kaiser(half_degree, stop, min(self.stop_level / 3, 1e-3)))
        return series

    def _checked(self, series: NDArray[np.float64]) -> NDArray[np.float64] | None:
        passing, stop = self._angles
        angles, values = _sampled(series, passing, stop)
        series, values = (each * PEAK / np.abs(values).max() for each in (series, values))
        # The samples can miss the crest of a ripple by a few parts in a thousand.
        stops = np.abs(values[angles >= stop]).max() <= 0.98 * self.stop_level
        return series if stops and values[angles <= passing].min() >= self.pass_level else None


def threshold_polynomial(
    *, stop_edge: float, pass_edge: float, stop_level: float, equiripple: bool = False
) -> Polynomial:
    """Refuse bands that need too high a degree. The design itself waits until it is used."""
    polynomial = Polynomial(
        stop_edge=stop_edge,
        pass_edge=pass_edge,
        stop_level=stop_level,
        pass_level=PASS_LEVEL,
        equiripple=equiripple,
    )
    if polynomial.kaiser_degree > _KAISER_EXCESS * MAX_DEGREE:
        raise _too_narrow()
    return polynomial


def preload_equiripple() -> None:
    """Do the slow import of the equiripple design now, for a caller who has to wait anyway."""
    import_module("scipy.signal")


def _too_narrow() -> QasmgenError:
    return QasmgenError(
        f"the spectral gap is too narrow: it needs a polynomial degree over {MAX_DEGREE:,}"
    )


def response(phases: NDArray[np.float64], x: NDArray[np.float64]) -> NDArray[np.float64]:
    """The polynomial that `phases` realise, at the points x."""
    sine = np.sqrt(1 - x**2)
    inside, outside = np.full(x.shape, np.exp(1j * phases[0])), np.zeros(x.shape, dtype=complex)
    for turn in np.exp(1j * phases[1:]):
        inside, outside = (x * inside + sine * outside) * turn, (sine * inside - x * outside) / turn
    return inside.real


def _decibels(stop_level: float) -> float:
    """Kaiser's design formulas are empirical, and fall further short past 100 dB: ask for more."""
    needed = -20 * math.log10(stop_level)
    return needed + 4 + max(0, needed - 100) / 8


def _kaiser_span(stop_level: float) -> float:
    """The degree times the width of the transition, in radians."""
    return (_decibels(stop_level) - 7.95) / 2.285


def _kaiser(half_degree: int, stop: float, stop_level: float) -> NDArray[np.float64]:
    """The cosine series of a low-pass filter whose transition ends at the angle `stop`."""
    transition = _kaiser_span(stop_level) / (2 * half_degree)
    cutoff = max(stop - transition / 2, 1e-6)
    window = np.kaiser(2 * half_degree + 1, 0.1102 * (_decibels(stop_level) - 8.7))[half_degree:]
    series = window * np.sinc(cutoff / np.pi * np.arange(half_degree + 1))
    series[1:] *= 2
    return series


def _equiripple(
    half_degree: int, passing: float, stop: float, stop_level: float
) -> NDArray[np.float64] | None:
    """The cosine series that misses its two bands least, each against its own allowance."""
    from scipy.signal import remez  # slow to import

    ripple = (PEAK - PASS_LEVEL) / 2
    # Either band may be far narrower than a ripple, and must still hold points of the grid.
    sliver = 0.05 / half_degree
    edges = [0, max(passing, sliver), min(stop, math.pi - sliver), math.pi]
    try:
        taps = remez(
            2 * half_degree + 1,
            edges,
            [1, 0],
            weight=[1, ripple / stop_level],
            fs=2 * math.pi,
            maxiter=60,
            grid_density=64,
        )
    except ValueError:  # no convergence
        return None
    series = np.append(taps[half_degree], 2 * taps[half_degree + 1 :])
    return series if np.isfinite(series).all() and series.any() else None


def _sampled(
    series: NDArray[np.float64], *edges: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Angles in [0, pi], densely and with the edges, and the series' values there."""
    size = 1 << (256 * len(series)).bit_length()
    at_edges = np.cos(np.outer(edges, np.arange(len(series)))) @ series
    angles = np.append(np.linspace(0, np.pi, size // 2 + 1), edges)
    return angles, np.append(np.fft.rfft(series, size).real, at_edges)
