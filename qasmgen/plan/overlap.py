"""The norm of the guiding state, and its overlap with the planted vector.

Let G_c be the sum, over unordered sets of c disjoint clauses, of their signs' product times their
union. The guiding state is G_c normalised. Sets with the same union interfere, so the norm depends
on the signs: it is computed where that is cheap, and is otherwise its expected value.
"""

import math
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance
from qasmgen.plan.bands import Shape
from qasmgen.plan.probes import pair_interference

# A bound on time and memory: the most pairs of a set and a clause that `_exact_norms` lists.
_MAX_EXACT_TERMS = 4_000_000
# Draws that measure the chance of disjoint clauses. 400 hits give it to 5%.
_SAMPLES = 200_000
_LEAST_HITS = 400


class ClauseSets:
    """Facts about sets of up to `clauses` disjoint clauses, for an instance of advantage `rho`.

    With `uniform`, the clauses are known to be a uniform sample, with no more advantage than that.
    Otherwise what the formulas need is measured: a stronger signal raises the norm steeply, and
    amplification that was set for the lower norm would overshoot. A `Shape` stands for a
    uniform sample that has not been drawn.
    """

    def __init__(
        self, instance: Instance | Shape, *, clauses: int, rho: float, uniform: bool
    ) -> None:
        self._instance, self._rho = instance, rho
        self.clauses, self.k, self.m = clauses, instance.k, instance.m
        drawn = instance if isinstance(instance, Instance) else None
        self._measured = None if uniform else drawn
        self._exact = _exact_norms(drawn, clauses) if drawn else [1.0, float(instance.m)]
        self.disjoint = cache(self._disjoint)
        self.is_exact = len(self._exact) > clauses
        if not all(self._exact):
            fewer = self._exact.index(0) - 1
            raise QasmgenError(
                f"the guiding state is zero: the instance has no {fewer + 1} disjoint clauses, or "
                "their signs cancel",
                f"use more clauses, or --ell {fewer * instance.k}",
            )

    def norm(self, clauses: int) -> float:
        """The squared norm of G_clauses."""
        if clauses < len(self._exact):
            return self._exact[clauses]
        return self._sets(clauses) * self._interference(clauses, self._bias)

    def planted_overlap(self, clauses: int) -> float:
        """The expected squared overlap of the guiding state with the planted vector's state.

        That state is the signed uniform one over the ell-sets that the guiding state can reach:
        for an asymmetric tensor, those with `clauses` variables in every mode.
        """
        instance = self._instance
        reachable = (
            math.prod(math.comb(size, clauses) for size in instance.modes)
            if instance.modes
            else math.comb(instance.n, clauses * instance.k)
        )
        signal = self._rho ** (2 * clauses) * self._sets(clauses) / reachable
        return min(1.0, signal / self._interference(clauses, self._planned_bias))

    def _sets(self, clauses: int) -> float:
        return self.disjoint(clauses) * self._instance.m**clauses / math.factorial(clauses)

    def _disjoint(self, clauses: int) -> float:
        """The chance that `clauses` independent draws from the instance share no variable."""
        instance, k = self._instance, self._instance.k
        if self._measured:
            drawn = np.random.default_rng(0).integers(instance.m, size=(_SAMPLES, clauses))
            variables = np.sort(self._measured.clauses[drawn].reshape(_SAMPLES, -1), axis=1)
            hits = int((np.diff(variables, axis=1) > 0).all(axis=1).sum())
            if hits >= _LEAST_HITS:
                return hits / _SAMPLES
        if instance.modes:
            chance = math.prod(1 - j / size for size in instance.modes for j in range(clauses))
        else:
            whole = math.comb(instance.n, k)
            chance = math.prod(math.comb(instance.n - j * k, k) / whole for j in range(clauses))
        # Too few hits to measure: the uniform figure, unless the sample rules it out.
        return min(chance, (hits + 1) / _SAMPLES) if self._measured else chance

    @property
    def _planned_bias(self) -> float:
        return self._rho**2 * self._instance.m / self._instance.possible_clauses

    @cached_property
    def _bias(self) -> float:
        """rho^2 times the density: as planned, unless pairs of clauses show that it is more."""
        if not self._measured:
            return self._planned_bias
        mean, error = pair_interference(self._measured)
        others = self._splits(2) - 1
        if mean - 2 * error <= others * self._planned_bias**2:
            return self._planned_bias
        return min(1.0, math.sqrt(mean / others))

    def _splits(self, parts: int) -> int:
        """The ways to split the union of `parts` disjoint clauses into possible clauses."""
        k = self._instance.k
        if self._instance.modes:
            return math.factorial(parts) ** (k - 1)
        return math.factorial(parts * k) // (math.factorial(parts) * math.factorial(k) ** parts)

    def _interference(self, clauses: int, bias: float) -> float:
        """The expected weight of all the ways to split a set's union, relative to its own."""
        return math.fsum(
            math.comb(clauses, j) * self._splits(j) * bias**j * (1 - bias) ** (clauses - j)
            for j in range(clauses + 1)
        )


def _exact_norms(instance: Instance, clauses: int) -> list[float]:
    """The squared norms of G_0, G_1, ..., for as long as listing their terms is cheap."""
    norms = [1.0, float(instance.m)]
    if instance.m**2 > _MAX_EXACT_TERMS:
        return norms
    used, members = np.unique(instance.clauses, return_inverse=True)
    if len(used) > 63:
        return norms
    masks: NDArray[np.int64] = (1 << members.reshape(instance.m, -1).astype(np.int64)).sum(axis=1)
    unions, amplitudes = masks, instance.signs.astype(float)
    while len(norms) <= clauses and len(unions) * instance.m <= _MAX_EXACT_TERMS:
        old, new = np.nonzero((unions[:, None] & masks) == 0)
        unions, places = np.unique(unions[old] | masks[new], return_inverse=True)
        amplitudes = np.bincount(places, amplitudes[old] * instance.signs[new]) / len(norms)
        norms.append(float(np.round(amplitudes @ amplitudes)))
    return norms
