"""Tensor power iteration, which lifts a rough guess to the planted vector (the paper's 4.2)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen.instances.instance import Instance, agreements_with

_REAL_ROUNDS = 3
_MAX_SIGN_ROUNDS = 200


def satisfied_clauses(instance: Instance, assignment: NDArray[np.int8]) -> int:
    """How many clauses have the sign that the assignment gives them."""
    return int((agreements_with(instance.clauses, instance.signs, assignment) > 0).sum())


def boost(instance: Instance, guess: NDArray[Any]) -> NDArray[np.int8]:
    """An assignment from a real guess, in which 0 means no opinion.

    Iteration on real numbers makes use of the guess's confidence, but can be drawn to a few large
    entries; iteration on signs cannot. Both are run, and the one that satisfies more is kept.
    """
    refined = guess
    for _ in range(_REAL_ROUNDS):
        field = _contraction(instance, refined)
        if not field.any():
            break
        refined = np.tanh(field / np.sqrt(np.mean(field**2)))
    assignments = [_iterate_signs(instance, _signs(start)) for start in (guess, refined)]
    best = max(assignments, key=lambda assignment: satisfied_clauses(instance, assignment))
    return canonical(instance, best)


def canonical(instance: Instance, assignment: NDArray[np.int8]) -> NDArray[np.int8]:
    """Of the assignments that give every clause the same sign, the one that starts with +1.

    For an asymmetric tensor any two modes can be negated, so every mode but the last starts so.

    >>> instance = Instance(n=4, clauses=[[0, 2]], signs=[1], modes=(2, 2))
    >>> canonical(instance, np.array([-1, 1, -1, -1], dtype=np.int8)).tolist()
    [1, -1, 1, 1]
    """
    if instance.modes is None:
        return assignment * assignment[0]
    flips = assignment[np.cumsum((0, *instance.modes[:-1]))]
    flips[-1] = flips[:-1].prod()
    return assignment * np.repeat(flips, instance.modes)


def _signs(vector: NDArray[Any]) -> NDArray[np.int8]:
    return np.where(vector < 0, -1, 1).astype(np.int8)


def _contraction(instance: Instance, vector: NDArray[Any]) -> NDArray[np.float64]:
    """The tensor applied to k - 1 copies of the vector."""
    factors = [vector[column] for column in instance.clauses.T]
    field = np.zeros(instance.n)
    for position, column in enumerate(instance.clauses.T):
        product = instance.signs.astype(np.float64)
        for factor in factors[:position] + factors[position + 1 :]:
            product *= factor
        field += np.bincount(column, weights=product, minlength=instance.n)
    return field


def _iterate_signs(instance: Instance, assignment: NDArray[np.int8]) -> NDArray[np.int8]:
    """Move each variable to the sign of its field, until none moves.

    Moving all at once can cycle. A step that does not help is cut to its strongest half, again
    and again; a single move always helps.
    """
    if instance.modes and agreements_with(instance.clauses, instance.signs, assignment).sum() < 0:
        assignment[: instance.modes[0]] *= -1
    agreements = agreements_with(instance.clauses, instance.signs, assignment)
    for _ in range(_MAX_SIGN_ROUNDS):
        support = np.zeros(instance.n)
        for column in instance.clauses.T:
            support += np.bincount(column, weights=agreements, minlength=instance.n)
        movers = np.argsort(support, kind="stable")[: np.count_nonzero(support < 0)]
        if not len(movers):
            break
        while True:
            moved = assignment.copy()
            moved[movers] *= -1
            after = agreements_with(instance.clauses, instance.signs, moved)
            if after.sum() > agreements.sum():
                break
            movers = movers[: len(movers) // 2]
        assignment, agreements = moved, after
    return assignment
