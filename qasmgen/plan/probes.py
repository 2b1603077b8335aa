"""Seeded measurements on an instance whose origin is unknown."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from qasmgen.instances.instance import Instance

# None of these is fitted. The first two bound the time of `pair_interference`, and with fewer
# disjoint pairs than the third it reports nothing, as its standard error would itself be a guess.
_LOOKUPS = 6_000_000
_MOST_PAIRS = 200_000
_LEAST_PAIRS = 100
# The sets that `guided_degree` averages over. Each costs a few passes over all clauses.
_SETS = 8


def pair_interference(instance: Instance) -> tuple[float, float]:
    """How the other splits of two disjoint clauses' union agree with theirs: mean, standard error.

    Each split into two clauses of the instance counts +1 or -1, by the product of the four signs.
    """
    k, stream = instance.k, np.random.default_rng(0)
    wanted = min(_MOST_PAIRS, _LOOKUPS // math.comb(2 * k - 1, k))
    pairs = stream.integers(instance.m, size=(wanted, 2))
    unions = instance.clauses[pairs].reshape(wanted, 2 * k)
    disjoint = (np.diff(np.sort(unions, axis=1), axis=1) > 0).all(axis=1)
    if disjoint.sum() < _LEAST_PAIRS:
        return 0.0, math.inf

    # A set's key is the XOR of random labels, and two sets share one with chance 2^-62.
    labels = stream.integers(1 << 62, size=instance.n)
    keys = np.bitwise_xor.reduce(labels[instance.clauses], axis=1)
    order = np.argsort(keys)
    keys, signs = keys[order], instance.signs[order]

    def sign_of(wanted: NDArray[np.int64]) -> NDArray[np.int8]:
        places = np.minimum(np.searchsorted(keys, wanted), instance.m - 1)
        return signs[places] * (keys[places] == wanted)

    members = np.ascontiguousarray(labels[unions[disjoint]].T)
    whole, total = np.bitwise_xor.reduce(members), np.zeros(members.shape[1])
    for others in combinations(range(1, 2 * k), k - 1):
        half = np.bitwise_xor.reduce(members[[0, *others]])
        first = sign_of(half)
        found = np.flatnonzero(first)
        total[found] += first[found] * sign_of(half[found] ^ whole[found])
    agreement = total * instance.signs[pairs[disjoint]].prod(axis=1) - 1
    return float(agreement.mean()), float(agreement.std() / math.sqrt(len(agreement)))


@lru_cache(maxsize=1)
def guided_degree(instance: Instance, ell: int) -> float:
    """The mean Kikuchi degree of a few unions of ell/k disjoint clauses; 0 if none is found."""
    stream, degrees = np.random.default_rng(0), []
    columns = np.ascontiguousarray(instance.clauses.T)
    for _ in range(4 * _SETS):
        inside, shared = np.zeros(instance.n, dtype=np.int8), np.zeros(instance.m, dtype=np.int8)
        while inside.sum() < ell and not shared.all():
            free = np.flatnonzero(shared == 0)
            inside[instance.clauses[stream.choice(free)]] = 1
            shared = inside[columns].sum(axis=0, dtype=np.int8)
        if inside.sum() == ell:
            degrees.append(np.count_nonzero(shared == instance.k // 2))
        if len(degrees) == _SETS:
            break
    return float(np.mean(degrees)) if degrees else 0.0
