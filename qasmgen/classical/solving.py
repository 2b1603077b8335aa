"""The classical Kikuchi method: detection and recovery."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from qasmgen.classical.agreement import SPECTRAL_FALSE_ALARM, clauses_needed, free_variables
from qasmgen.classical.boosting import boost, satisfied_clauses
from qasmgen.classical.cost import detectable_rho
from qasmgen.classical.lanczos import check_fits, footprint, kikuchi_operator, top_eigenvectors
from qasmgen.classical.spectrum import degree_bound, random_norm_bound
from qasmgen.classical.voting import guess_from_votes, voting_matrix
from qasmgen.instances.instance import Instance

_QUICK_STEP_WORK = 1e7
"""Up to this work a step, a level takes a few seconds at most, and is tried unasked."""
_CANDIDATES = 4
_CANDIDATES_STEP_WORK = 2e6
_TOLERANCE = 1e-4
_GLANCE_TOLERANCE = 0.1
_RIVAL_SHARE = 0.7
"""Once one sign is planted, the other is sought only if its eigenvalue reaches this share."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The verdict, the best assignment that was found, and the evidence.

    `planted` is true if `eigenvalue` is over `threshold`, or if `satisfied` reaches
    `satisfied_threshold`. Random signs cause that with probability at most 0.001.
    """

    planted: bool
    assignment: NDArray[np.int8]
    ell: int
    eigenvalue: float
    threshold: float
    satisfied: int
    satisfied_threshold: int
    detectable_rho: float
    """A vector that was planted with a rho under this may have been missed. It is infinite when
    the clauses are too few for any rho."""
    sign: int = 1
    """-1 if the assignment is planted with every sign negated, as in an Ising energy. Then
    `satisfied` and `eigenvalue` are those of the negated instance."""


def solve(
    instance: Instance, *, ell: int | None = None, progress: Callable[[str], None] | None = None
) -> Solution:
    """Decide classically whether an instance is planted, and recover its vector and sign.

    Args:
        instance: The instance, as from `sample_instance` or `read_instance(...).instance`.
        ell: The level of the Kikuchi matrix. By default it rises from k/2 until a planted vector
            shows, or it reaches n/2, or the next one would take more than a few seconds.
        progress: Hears a line as each level starts.

    Returns:
        The verdict in `planted`, the best `assignment` that was found, and the evidence.

    Raises:
        QasmgenError: The matrix at this level is too large, or the level is out of range.

    >>> from qasmgen.instances.sampling import sample_instance
    >>> instance = sample_instance(n=16, m=600, rho=0.5, seed=1)
    >>> solution = solve(instance)
    >>> solution.planted, solution.ell, abs(int(solution.assignment @ instance.planted))
    (True, 2, 16)
    >>> solution.sign, solve(instance.negated()).sign
    (1, -1)
    """
    n, k, m = instance.n, instance.k, instance.m
    check_fits(n=n, k=k, m=m, ell=k // 2 if ell is None else ell)
    if ell is None:
        return climb(instance, levels_within(instance, _QUICK_STEP_WORK) or [k // 2], progress)
    return climb(instance, [ell], progress)


def levels_within(instance: Instance, step_work: float) -> list[int]:
    """The levels from k/2 up for which one product with the matrix takes at most this work."""
    levels = range(instance.k // 2, instance.n // 2 + 1)
    return list(itertools.takewhile(lambda ell: _is_within(instance, ell, step_work), levels))


def climb(
    instance: Instance, levels: list[int], progress: Callable[[str], None] | None = None
) -> Solution:
    """Try each level in turn until one shows a planted vector."""
    best = None
    for level in levels:
        if progress:
            progress(f"Solving at ell={level}")
        best = _solve_at(instance, level, SPECTRAL_FALSE_ALARM / len(levels), best)
        if best.planted or best.satisfied == instance.m:
            break
    assert best is not None
    return best


def _is_within(instance: Instance, ell: int, step_work: float) -> bool:
    cost = footprint(n=instance.n, k=instance.k, m=instance.m, ell=ell)
    return cost.fits and cost.step_work <= step_work


def _solve_at(instance: Instance, ell: int, failure: float, earlier: Solution | None) -> Solution:
    """Search both ends of the spectrum. The negative sign is reported only if it is planted."""
    operator = kikuchi_operator(instance, ell)
    # Negating one mode of an asymmetric tensor negates every clause, so its two ends are alike.
    ends = 1 if instance.modes else 2
    threshold = random_norm_bound(instance.n, ell, degree_bound(instance, ell), failure / ends)
    positive = _search(instance, ell, operator, threshold, earlier)
    if instance.modes:
        return positive
    if positive.planted:
        (bottom,), _ = top_eigenvectors(-operator, count=1, tolerance=_GLANCE_TOLERANCE)
        if bottom < _RIVAL_SHARE * positive.eigenvalue:
            return positive
    negative = _search(instance.negated(), ell, -operator, threshold, None)
    if negative.planted and (not positive.planted or negative.satisfied > positive.satisfied):
        return replace(negative, sign=-1)
    return positive


def _search(
    instance: Instance,
    ell: int,
    operator: LinearOperator,
    threshold: float,
    earlier: Solution | None,
) -> Solution:
    """The best that the top of the spectrum gives, or that an earlier level gave."""
    n, k, m = instance.n, instance.k, instance.m
    used = int(np.count_nonzero(np.bincount(instance.clauses.ravel())))
    free = free_variables(n=used, k=k, asymmetric=instance.modes is not None)
    needed = clauses_needed(m=m, free_variables=free)

    # Near the threshold the planted direction need not be the very top one.
    count = _CANDIDATES if _is_within(instance, ell, _CANDIDATES_STEP_WORK) else 1
    values, vectors = top_eigenvectors(operator, count=count, tolerance=_TOLERANCE)
    assignments = [boost(instance, _guess(instance, ell, vector)) for vector in vectors]
    if earlier:
        assignments.append(earlier.assignment)
    scores = [satisfied_clauses(instance, assignment) for assignment in assignments]
    reach = detectable_rho(n=n, k=k, m=m, ell=ell, modes=instance.modes)
    return Solution(
        planted=bool(values[0] > threshold or max(scores) >= needed),
        assignment=assignments[scores.index(max(scores))],
        ell=ell,
        eigenvalue=float(values[0]),
        threshold=threshold,
        satisfied=max(scores),
        satisfied_threshold=needed,
        detectable_rho=min(reach, earlier.detectable_rho) if earlier else reach,
    )


def _guess(instance: Instance, ell: int, vector: NDArray[np.float64]) -> NDArray[np.float64]:
    if min(ell, instance.n - ell) == 1:
        # The voting matrix is the vector's outer product with itself, so it need not be built.
        return (vector if ell == 1 else vector[::-1]) * np.sqrt(instance.n)
    return guess_from_votes(instance, voting_matrix(vector, n=instance.n, ell=ell))
