"""Sets of ell variables that put the Kikuchi step to the test.

A clause is active on a set that holds exactly half of its variables.
"""

import numpy as np
from numpy.typing import NDArray

from qasmgen.simulation.batch import Bits
from qasmgen.verification.emitted import Emitted

# The clauses that are looked at to choose one set.
_ENOUGH = 4000


def active_on(clauses: NDArray[np.int32], members: Bits) -> Bits:
    """For each clause, whether it is active on the set."""
    inside = sum(members.view(np.uint8)[column] for column in clauses.T)
    return np.asarray(inside == clauses.shape[1] // 2)


def crowded_set(
    emitted: Emitted, stream: np.random.Generator, clauses: NDArray[np.int32], must: int
) -> Bits:
    """A set on which some of the disjoint `clauses` are active, `must` among them.

    A uniform set hardly ever has the most that can be, which is where counters would overflow.
    """
    n, half = emitted.instance.n, emitted.instance.k // 2
    most = min(emitted.most_active, len(clauses))
    count = most if stream.random() < 0.4 else stream.integers(1, most + 1)
    draws = stream.random(len(clauses))
    draws[must] = -1
    chosen = stream.permuted(clauses[np.argsort(draws)[:count]], axis=1)
    priority = stream.random(n)
    priority[chosen[:, :half]], priority[chosen[:, half:]] = -1, 2
    members = np.zeros(n, dtype=bool)
    members[np.argsort(priority)[: emitted.ell]] = True
    return members


def covering_set(emitted: Emitted, stream: np.random.Generator, clauses: NDArray[np.int32]) -> Bits:
    """A set on which many of the clauses are active, and at least one. It is grown greedily."""
    n, half = emitted.instance.n, emitted.instance.k // 2
    clauses = clauses[stream.choice(len(clauses), min(len(clauses), _ENOUGH), replace=False)]
    # What a clause is worth, by the number of its variables in the set.
    worth = np.zeros(2 * half + 2)
    worth[: half + 1] = (emitted.ell / n) ** np.arange(half, -1, -1)
    members, first = np.zeros(n, dtype=bool), stream.permutation(clauses[0])
    members[first[:half]] = True
    for _ in range(emitted.ell - half):
        gains = np.diff(worth)[members[clauses].sum(axis=1)]
        scores = np.bincount(clauses.ravel(), gains.repeat(2 * half), n) + stream.random(n) / 1e6
        scores[first], scores[members] = -len(clauses) - 1, -np.inf
        members[scores.argmax()] = True
    return members
