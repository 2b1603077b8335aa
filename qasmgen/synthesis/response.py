"""The polynomial that the projector applies when its rotations are synthesised sequences.

A sequence is not quite diagonal, so it also flips the signal qubit a little. For an eigenvalue x
of the block the projector then acts on four states: in or out of the block, and the signal qubit.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct, fft, ifft, next_fast_len

from qasmgen.synthesis.sequences import Matrix, matrix, rotation, sequence

# So many samples miss the crest of an even ripple by under 1 part in 10,000.
_POINTS_PER_DEGREE = 128


def turns(phases: NDArray[np.float64], error: float | None) -> Matrix:
    """The projector's rotations as matrices: synthesised to `error`, or exact for None."""
    angles = (2 * phases).tolist()
    exact = np.array([rotation(angle) for angle in angles])
    if error is None:
        return exact
    made = np.array([matrix(sequence(angle, error)) for angle in angles])
    return made * np.sign((made * exact.conj()).sum(axis=(1, 2), keepdims=True).real)


class Curve:
    """The response: the amplitude with which the projector keeps each eigenvalue x in [0, 1]."""

    def __init__(self, matrices: Matrix) -> None:
        self._series, size = _series(matrices), _POINTS_PER_DEGREE * len(matrices)
        self.x = np.cos(np.pi * (np.arange(size // 2) + 0.5) / size)
        self.values = dct(self._series, type=3, n=size)[: size // 2]

    def most_up_to(self, edge: float) -> float:
        """The response's largest size from 0 to `edge`."""
        return float(max(abs(self.values[self.x <= edge]).max(initial=0), self.size_at(edge)))

    def least_from(self, edge: float) -> float:
        """The response's least size from `edge` to 1."""
        return float(min(abs(self.values[self.x >= edge]).min(initial=1), self.size_at(edge)))

    def size_at(self, x: float) -> float:
        """The response's size at one eigenvalue."""
        cosines = np.cos(np.arange(len(self._series)) * np.arccos(np.clip(x, -1, 1)))
        return abs(2 * (cosines * self._series).sum() - self._series[0])


def _series(matrices: Matrix) -> NDArray[np.complex128]:
    """The response as 2 sum(a_k cos(k t)) - a_0 at x = cos(t). Returns the a_k.

    Each step is e^(-it) times a matrix that is linear in e^(2it). These polynomials are multiplied
    in pairs by FFT, which takes far less than the square of their number.
    """
    degree, both = len(matrices) - 1, np.zeros((len(matrices), 4, 4), dtype=complex)
    both[:, :2, :2], both[:, 2:, 2:] = matrices[:, ::-1, ::-1], matrices
    half = np.kron([[1, 1j], [1j, -1]], np.eye(2)) / 2
    factors = np.stack([both @ half, both @ half.conj()], axis=1)
    factors[0] = both[0], np.zeros((4, 4))
    while len(factors) > 1:
        size = 2 * factors.shape[1] - 1
        spectra = fft(factors, next_fast_len(size), axis=1)
        pairs, odd = spectra[1::2] @ spectra[:-1:2], spectra[len(factors) & -2 :]
        factors = ifft(np.concatenate([pairs, odd]), axis=1)[:, :size]
    series = np.zeros(degree + 1, dtype=complex)
    series[degree % 2 :: 2] = (
        factors[0, (degree + 1) // 2 : degree + 1, :2, :2].sum(axis=(1, 2)) / 2
    )
    return series
