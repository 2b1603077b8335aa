"""From a high-energy state to an assignment, through the voting matrix (paper, section 4)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import aslinearoperator

from qasmgen.classical.boosting import boost, satisfied_clauses
from qasmgen.classical.kikuchi import split_positions
from qasmgen.classical.lanczos import top_eigenvectors
from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance

_MAX_GROUPS_TO_ALIGN = 64


def voting_matrix(vector: NDArray[Any], *, n: int, ell: int) -> NDArray[np.float64]:
    """V[i, j] = <v| (XiXj + YiYj) / 2 |v>, for a real v over `subsets(n, ell)`; V[i, i] = 0.

    That is the sum of v[U] v[U'] over the ordered pairs with U xor U' = {i, j}.

    >>> voting_matrix(np.array([0.5, -0.5, 0.0]), n=3, ell=1)[0].tolist()
    [0.0, -0.5, 0.0]
    """
    if 2 * ell > n:
        vector, ell = vector[::-1], n - ell
    table = np.zeros((n, math.comb(n, ell - 1)))
    table.ravel()[split_positions(n, ell, 1)] = vector
    votes = 2 * table @ table.T
    np.fill_diagonal(votes, 0)
    return votes


def assignment_from_votes(instance: Instance, votes: ArrayLike) -> NDArray[np.int8]:
    """Round an n x n voting matrix, then boost the result by tensor power iteration.

    `votes[i, j]` estimates a positive multiple of z[i] z[j]. It may be noisy, triangular or partly
    filled, with 0 or NaN for a pair that was not measured. For an asymmetric tensor only the votes
    within a mode count. There is no search and no restart: poor votes give a poor assignment.

    >>> instance = Instance(n=3, clauses=[[0, 1], [1, 2]], signs=[-1, 1])
    >>> assignment_from_votes(instance, [[0, -0.4, -0.1], [0, 0, 0.3], [0, 0, 0]]).tolist()
    [1, -1, -1]
    """
    given = np.asarray(votes, dtype=np.float64)
    if given.shape != (instance.n, instance.n) or np.isinf(given).any():
        raise QasmgenError(
            f"the voting matrix must be {instance.n} x {instance.n} and finite, "
            f"but has shape {given.shape}; mark a missing vote with 0 or NaN"
        )
    given = np.nan_to_num(given)
    np.fill_diagonal(given, 0)
    if not given.any():
        raise QasmgenError("the voting matrix is empty; measure more pairs, or take more shots")
    filled = (given != 0).astype(np.int8)
    averaged = (given + given.T) / np.maximum(filled + filled.T, 1)
    return boost(instance, guess_from_votes(instance, averaged))


def guess_from_votes(instance: Instance, votes: NDArray[np.float64]) -> NDArray[np.float64]:
    """The top eigenvector of a symmetric matrix on each group of variables that it connects.

    The votes say nothing of the sign of one group against another, so the clauses choose it.
    """
    if instance.modes:
        mode = np.repeat(np.arange(instance.k), instance.modes)
        votes = np.where(mode[:, None] == mode, votes, 0)
    count, labels = connected_components(np.abs(votes) > 1e-12 * np.abs(votes).max())
    groups = [np.flatnonzero(labels == label) for label in range(count)]
    guess = np.zeros(instance.n)
    for group in groups:
        if len(group) > 1:
            block = aslinearoperator(votes[np.ix_(group, group)])
            top = top_eigenvectors(block, count=1, tolerance=1e-6)[1][0]
            guess[group] = top * math.sqrt(len(group))
        elif instance.modes and instance.modes[mode[group[0]]] == 1:
            guess[group] = 1  # A mode of one variable has no votes, and its sign is free.
    return _aligned(instance, guess, [group for group in groups if len(group) > 1])


def _aligned(
    instance: Instance, guess: NDArray[np.float64], groups: list[NDArray[np.intp]]
) -> NDArray[np.float64]:
    """The guess, with each group negated in turn if that satisfies more clauses."""
    if not 1 < len(groups) <= _MAX_GROUPS_TO_ALIGN:
        return guess
    signs = np.where(guess < 0, -1, 1).astype(np.int8)
    best, improved = satisfied_clauses(instance, signs), True
    while improved:
        improved = False
        for group in groups:
            signs[group] *= -1
            satisfied = satisfied_clauses(instance, signs)
            if satisfied > best:
                best, improved = satisfied, True
            else:
                signs[group] *= -1
    return np.abs(guess) * signs
