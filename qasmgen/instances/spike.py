"""Whether a tensor that is not symmetric is one spike, s x^k, plus independent noise.

That is the textbook input of tensor PCA. Read as symmetric, each clause sums up to k! entries, and
so shows a weaker spike. But that reading destroys a spike of k different vectors, so it needs
evidence: one vector must fit the entries beyond chance, and fit every mode alike.
"""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, eigsh
from scipy.special import chdtrc

from qasmgen.instances.instance import agreements_with

CHANCE = 1e-6
"""The most often that noise alone passes for one spike, and that one spike is taken for several."""
_MAX_UNFOLDED_ROWS = 1_000_000
_MAX_ORDER = 8
_MAX_DENSE_ROWS = 40
_ROUNDS = 10


def is_one_spike(
    indices: NDArray[np.int32],
    values: NDArray[np.float64],
    clauses: NDArray[np.int32],
    sums: NDArray[np.float64],
) -> bool:
    """`clauses` are the distinct rows of `indices` once sorted, and `sums` their total values."""
    n, k = int(indices.max()) + 1, indices.shape[1]
    if k > _MAX_ORDER or n ** (k // 2) > _MAX_UNFOLDED_ROWS:
        return False
    scale = np.abs(values).max()
    values, sums = values / scale, sums / scale
    fits = [_improved(clauses, sign * sums, start) for sign, start in _starts(clauses, sums, n)]
    score, vector = max(fits, key=lambda fit: fit[0], default=(0.0, np.ones(n)))
    # Hoeffding's inequality, with a union bound over the 2^n spikes.
    if score**2 <= 2 * (values @ values) * (n * math.log(2) - math.log(CHANCE)):
        return False
    return _fits_modes_alike(indices, agreements_with(indices, values, vector), n)


def _starts(
    clauses: NDArray[np.int32], sums: NDArray[np.float64], n: int
) -> list[tuple[float, NDArray[np.float64]]]:
    """Signs and vectors, from both ends of the spectrum of the tensor unfolded to a matrix."""
    k, half = clauses.shape[1], clauses.shape[1] // 2
    distinct = (clauses[:, 1:] != clauses[:, :-1]).all(axis=1)
    if not sums[distinct].any():
        return []
    halves = [
        np.ravel_multi_index(tuple(clauses[distinct][:, choice].T), (n,) * half)
        for choice in itertools.combinations(range(k), half)
    ]
    places = np.concatenate(halves), np.concatenate(halves[::-1])
    unfolded = sparse.csr_array((np.tile(sums[distinct], len(halves)), places), (n**half,) * 2)
    if n**half <= _MAX_DENSE_ROWS:
        energies, vectors = np.linalg.eigh(unfolded.toarray())
    else:
        start = np.random.default_rng(0).standard_normal(n**half)
        try:
            energies, vectors = eigsh(unfolded, k=4, which="BE", v0=start, tol=1e-2, maxiter=100)
        except ArpackNoConvergence:
            return []
    ends = np.argsort(energies)[[0, 1, -2, -1]]
    return [(np.sign(energies[end]), _factor(vectors[:, end], n, half)) for end in ends]


def _factor(vector: NDArray[np.float64], n: int, half: int) -> NDArray[np.float64]:
    """The x for which x^half is nearest to a vector over ascending rows of `half` indices."""
    if half == 1:
        return vector
    tensor = vector.reshape((n,) * half)
    full: Any = sum(tensor.transpose(axes) for axes in itertools.permutations(range(half)))
    flat = full.reshape(n, -1)
    return np.linalg.eigh(flat @ flat.T)[1][:, -1]


def _improved(
    clauses: NDArray[np.int32], sums: NDArray[np.float64], start: NDArray[np.float64]
) -> tuple[float, NDArray[np.float64]]:
    """The best score and vector of signs that a few rounds of power iteration reach."""
    vector = np.where(start < 0, -1.0, 1.0)
    best = (-math.inf, vector)
    for _ in range(_ROUNDS):
        agreements = agreements_with(clauses, sums, vector)
        score = float(agreements.sum())
        if score <= best[0]:
            break
        best = (score, vector)
        support = _totals(clauses, agreements, len(vector)).sum(axis=0)
        vector = np.where(support < 0, -vector, vector)
    return best


def _fits_modes_alike(indices: NDArray[np.int32], agreements: NDArray[np.float64], n: int) -> bool:
    """A chi-squared test that each variable's mean agreement is the same in every position."""
    totals, counts = _totals(indices, agreements, n), _totals(indices, None, n)
    means = totals.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    scatter = ((totals - counts * means) ** 2 / np.maximum(counts, 1)).sum()
    variance = max(agreements.var(), 1e-12)
    return bool(chdtrc((indices.shape[1] - 1) * n, scatter / variance) > CHANCE)


def _totals(rows: NDArray[np.int32], weights: NDArray[np.float64] | None, n: int) -> NDArray[Any]:
    """For each position and variable, the total weight of the rows that hold it there."""
    return np.array([np.bincount(column, weights, minlength=n) for column in rows.T])
