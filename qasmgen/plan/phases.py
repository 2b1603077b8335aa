"""The QSVT phases that realise an even polynomial.

With z = e^(2 i theta) and x = cos(theta), the polynomial is one entry, b(z), of a product of 2 by 2
matrices with one factor for each phase: a nonlinear Fourier transform (Alexis et al.,
arXiv:2407.05634). We find the entry a(z) beside it, and then take the factors off one by one.
"""

import math

import numpy as np
from numpy.typing import NDArray

# A few hundred roundings of a double: a series that has fallen this far holds only noise.
_NEGLIGIBLE = 1e-13
# A bound on memory, at 128 MB for each array.
_MOST_SAMPLES = 1 << 24


def phases_for(series: NDArray[np.float64]) -> NDArray[np.float64]:
    """The phases, as `Polynomial` defines them, of a cosine series in 2 theta that stays under 1.

    >>> phases_for(np.array([0.5])).round(4).tolist()  # cos(phase) = 0.5
    [-1.0472]
    """
    half = len(series) - 1
    b = np.concatenate([series[:0:-1] / 2, series[:1], series[1:] / 2])
    a = _complement(b)
    turns = np.empty(half + 1)
    for j in range(half + 1):
        turns[j] = math.atan2(b[0], a[0])
        cosine, sine = math.cos(turns[j]), math.sin(turns[j])
        a, b = (cosine * a + sine * b)[:-1], (cosine * b - sine * a)[1:]
    # The turns are symmetric. They are for rotations about X, and give the polynomial as an
    # imaginary part: the shifts are to reflections and to the real part.
    phases = np.concatenate([turns, turns[-2::-1]]) - np.pi / 2
    phases[0] += np.pi * (half % 2)
    return (phases + np.pi) % (2 * np.pi) - np.pi


def _complement(b: NDArray[np.float64]) -> NDArray[np.float64]:
    """The a with |a|^2 + |b|^2 = 1 on the unit circle and no root inside it: Weiss's algorithm.

    Having no root there is what keeps the peeling stable. log a is the half of log |a|^2 that has
    no negative powers, and the circle is sampled until that series has died away.
    """
    size = 1 << (16 * len(b)).bit_length()
    while True:
        logarithm = np.fft.irfft(np.log1p(-(np.abs(np.fft.rfft(b, size)) ** 2)))[: size // 2]
        if np.abs(logarithm[size // 4 :]).max() < _NEGLIGIBLE or size >= _MOST_SAMPLES:
            break
        size *= 2
    logarithm[0] /= 2
    return np.fft.irfft(np.exp(np.fft.rfft(logarithm, size)))[: len(b)]
