"""Which clauses the matrix gets, and whether its spectrum can tell planted from random."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from qasmgen.emission.obstacle import Obstacle, as_obstacles
from qasmgen.emission.options import Options
from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance
from qasmgen.plan import bands
from qasmgen.plan.bands import Bound, Shape
from qasmgen.plan.plan import even_pays
from qasmgen.plan.probes import guided_degree

# The probe averages a few sets, so a shortfall of under 5% in their degree is put down to chance.
_EVEN_ENOUGH = 0.95


class Threshold(NamedTuple):
    """A `shifted` threshold keeps the top of the spectrum. Otherwise it keeps both ends."""

    bands: bands.Bands
    shifted: bool


@lru_cache(maxsize=16)  # Advice tries many options on one instance.
def shape_of(instance: Instance, ell: int, *, probe: bool) -> Shape:
    """With `probe`, measure whether the clauses are uneven. Only a plan needs to know."""
    shape = Shape(n=instance.n, k=instance.k, ell=ell, m=instance.m, modes=instance.modes)
    if not probe:
        return shape
    reach = guided_degree(instance, ell) / shape.mean_degree
    return replace(shape, reach=reach) if reach < _EVEN_ENOUGH else shape


def split_clauses(instance: Instance, split: float | None, seed: int) -> tuple[Instance, Instance]:
    """The clauses for the guiding state and for the matrix: all for both, or two random shares."""
    if split is None:
        return instance, instance
    guiding = np.zeros(instance.m, dtype=bool)
    count = instance.m - matrix_clauses(instance.m, split)
    guiding[np.random.default_rng(seed).permutation(instance.m)[:count]] = True
    first, second = (
        replace(instance, clauses=instance.clauses[rows], signs=instance.signs[rows])
        for rows in (guiding, ~guiding)
    )
    return first, second


def matrix_clauses(m: int, split: float | None) -> int:
    """How many of m clauses the matrix gets, if the guiding state takes the share `split`."""
    if split is None:
        return m
    if m < 2:
        raise QasmgenError("a single clause cannot be split; leave --split out")
    return min(m - 1, max(1, round((1 - split) * m)))


@lru_cache(maxsize=1)
def own_degree_bound(
    instance: Instance, split: float | None, seed: int
) -> Callable[[Shape], Bound]:
    """The bound on the Kikuchi degree of a user's instance, as a cached function of the shape."""
    matrix = split_clauses(instance, split, seed)[1]
    return cache(lambda shape: bands.degree_bound(matrix, shape, sampled=False))


def bands_from_sizes(
    shape: Shape,
    rho: float,
    options: Options,
    degree: Callable[[Shape], Bound],
    two_sided: bool = False,
) -> bands.Bands:
    """By the Chernoff bound alone, so that a gap here holds for the instance that is then drawn."""
    shape = replace(shape, m=matrix_clauses(shape.m, options.split))
    stop = bands.chernoff_stop(shape, degree(shape), edge=options.edge, two_sided=two_sided)
    with as_obstacles():
        return bands.bands(shape, stop, rho)


def has_gap(shape: Shape, rho: float, options: Options, degree: Callable[[Shape], Bound]) -> bool:
    """Whether the sizes alone promise a comfortable gap at the advantage `rho`."""
    return bands_from_sizes(shape, rho, options, degree).has_gap(bands.COMFORTABLE_GAP)


def threshold_for(options: Options, bands_for: Callable[[bool], bands.Bands]) -> Threshold:
    """An even threshold, if the construction allows one and it pays; or else a shifted one.

    `bands_for` takes whether to bound both ends of the spectrum.
    """
    one_side = bands_for(False)
    if options.circuits.even_threshold and one_side.has_gap():
        both_sides = bands_for(True)
        if even_pays(both_sides, one_side):
            return Threshold(both_sides, shifted=False)
    return Threshold(one_side, shifted=True)


def check_gap(found: bands.Bands, shape: Shape, *, m: int, rho: float) -> None:
    """Raise an Obstacle if the bands have too narrow a gap to plan for."""
    if not found.has_gap():
        raise Obstacle(
            f"no spectral gap at n={shape.n}, ell={shape.ell}, m={m}, rho={rho}: a planted "
            f"vector's energy may be as low as {found.signal:.4g}, and must be "
            f"{bands.LEAST_GAP:.0%} over the {found.stop.value:.4g} that random signs may reach"
        )
