"""Where a random instance's spectrum ends, and where a planted one's signal lies."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh
from scipy.special import bdtr

from qasmgen.classical import spectrum
from qasmgen.classical.kikuchi import kikuchi_matrix
from qasmgen.instances.instance import Instance
from qasmgen.plan.sectors import top_of_spectrum

# The chances that the plan allows: of a degree over its bound, of random signs over the edge,
# and of planted signs that are weaker than it expects.
DEGREE_FAILURE = 1e-6
NORM_FAILURE = 1e-3
ADVANTAGE_FAILURE = 1e-3
# Gaps relative to the random spectrum's edge: the least that is planned for, and the least that
# defaults and advice settle on, since the polynomial's degree grows as the gap closes.
LEAST_GAP = 0.03
COMFORTABLE_GAP = 0.2
# Up to this many sets the matrix is built, and 199 draws of signs make a test at the level 1/200.
_SMALL_DIMENSION = 256
_RESAMPLES = 199


@dataclass(frozen=True, kw_only=True)
class Shape:
    """The size of a Kikuchi matrix of m clauses.

    `reach` is under 1 where uneven clauses put the guiding state on sets of less than mean degree.
    """

    n: int
    k: int
    ell: int
    m: int
    modes: tuple[int, ...] | None = None
    reach: float = 1.0

    @property
    def possible_clauses(self) -> int:
        """The clauses that a complete instance has."""
        return math.prod(self.modes) if self.modes else math.comb(self.n, self.k)

    @property
    def mean_degree(self) -> float:
        """The Kikuchi degree d, averaged over all ell-sets."""
        return spectrum.mean_degree(self.n, self.k, self.ell, self.m)

    @property
    def peak_degree(self) -> float:
        """The largest expected degree of a set. It is over d only for an asymmetric tensor."""
        return spectrum.peak_mean_degree(self.n, self.k, self.ell, self.m, self.modes)


@dataclass(frozen=True, kw_only=True)
class Bound:
    """An upper bound, how it was found, and the chance that it is wrong."""

    value: float
    method: str
    failure: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Edge(Bound):
    """A bound on the spectrum of random signs.

    `assumed` is the user's multiple of the mean Kikuchi degree's square root. Where it is set,
    nothing is proved, and `failure` means nothing.
    """

    assumed: float | None = None


@dataclass(frozen=True, kw_only=True)
class Bands:
    """Random signs stay under `stop`; a planted vector has `mass` of its state over `threshold`."""

    stop: Edge
    signal: float
    threshold: float
    mass: float

    def has_gap(self, least: float = LEAST_GAP) -> bool:
        """Whether the signal is over the random edge by the share `least` of that edge."""
        return self.signal >= (1 + least) * self.stop.value


def sampled_degree_bound(shape: Shape) -> Bound:
    """The paper's Chernoff bound on the largest degree, which holds for uniform clauses."""
    mean, budget = shape.peak_degree, math.log(math.comb(shape.n, shape.ell) / DEGREE_FAILURE)
    excess = (budget + math.sqrt(budget**2 + 8 * budget * mean)) / 2
    complete = round(replace(shape, m=shape.possible_clauses).peak_degree)
    if mean + excess >= min(complete, shape.m):
        return Bound(value=min(complete, shape.m), method="any instance")
    return Bound(value=math.ceil(mean + excess), method="Chernoff", failure=DEGREE_FAILURE)


def degree_bound(instance: Instance, shape: Shape, *, sampled: bool) -> Bound:
    """The least of the bounds that hold for this instance."""
    if math.comb(shape.n, shape.ell) <= _SMALL_DIMENSION:
        degrees = abs(kikuchi_matrix(instance, shape.ell)).sum(axis=1)
        return Bound(value=int(degrees.max()), method="exact")
    bounds = [Bound(value=spectrum.degree_bound(instance, shape.ell), method="any instance")]
    if sampled:
        bounds.append(sampled_degree_bound(shape))
    return min(bounds, key=lambda bound: bound.value)


def chernoff_stop(
    shape: Shape, degree: Bound, *, edge: float | None = None, two_sided: bool = False
) -> Edge:
    """The edge that follows from the sizes alone: the user's `edge`, or else the proved one.

    With `two_sided` it bounds the norm, as an even polynomial needs, and not only the top.
    """
    if edge is not None:
        value = edge * math.sqrt(shape.mean_degree)
        return Edge(value=value, method="assumed by the user", assumed=edge)
    each_side = NORM_FAILURE / 2 if two_sided else NORM_FAILURE
    value = spectrum.random_norm_bound(shape.n, shape.ell, degree.value, each_side)
    return Edge(value=value, method="matrix Chernoff", failure=NORM_FAILURE + degree.failure)


def stop_bound(
    instance: Instance,
    shape: Shape,
    degree: Bound,
    *,
    edge: float | None = None,
    two_sided: bool = False,
) -> Edge:
    """As `chernoff_stop`, which is loose on a small matrix: there, resample the signs instead.

    By symmetry, one more draw of random signs tops all the resampled ones with chance 1/200.
    """
    bound = chernoff_stop(shape, degree, edge=edge, two_sided=two_sided)
    if edge is not None or math.comb(shape.n, shape.ell) > _SMALL_DIMENSION:
        return bound
    draws = np.random.default_rng(0).choice([-1, 1], size=(_RESAMPLES, instance.m))
    top = round(max(_extreme(each, two_sided) for each in _signed(instance, shape.ell, draws)), 6)
    resampled = Edge(value=top, method="resampled signs", failure=1 / (_RESAMPLES + 1))
    return min(bound, resampled, key=lambda each: each.value)


def _signed(instance: Instance, ell: int, draws: NDArray[np.int64]) -> Iterator[csr_array]:
    """The Kikuchi matrix with each row of `draws` for signs.

    The entries keep their places, so a few matrices spell out each entry's clause bit by bit.
    """
    numbers, clauses = np.arange(instance.m), 0
    for bit in range(instance.m.bit_length()):
        matrix = kikuchi_matrix(replace(instance, signs=1 - 2 * (numbers >> bit & 1)), ell)
        clauses = clauses + (matrix.data < 0) * (1 << bit)
    for signs in draws.astype(float):
        yield csr_array((signs[clauses], matrix.indices, matrix.indptr), matrix.shape)


def _extreme(matrix: csr_array, two_sided: bool) -> float:
    """The norm, or only the top eigenvalue."""
    # Past this size the dense solver starts threads, which crawl on a busy machine.
    if matrix.shape[0] <= 40:
        values = np.linalg.eigvalsh(matrix.toarray())
    else:
        start = np.random.default_rng(0).normal(size=matrix.shape[0])
        which = "LM" if two_sided else "LA"
        values = eigsh(matrix, k=1, which=which, v0=start, return_eigenvectors=False)
    return float((abs(values) if two_sided else values).max())


def bands(shape: Shape, stop: Edge, rho: float) -> Bands:
    """The paper's threshold (1 - gamma) rho d, with gamma from the spread of the signal.

    The planted state's mean energy is d times the advantage that the signs really drew. Its
    variance is at most about the degree, and Cantelli's inequality bounds the mass that is lower.
    """
    agreeing = bisect_left(
        range(shape.m), ADVANTAGE_FAILURE, key=lambda count: bdtr(count, shape.m, (1 + rho) / 2)
    )
    density = shape.m / shape.possible_clauses
    energy, weight = shape.reach * shape.mean_degree, 1.0
    if shape.modes:
        top, weight = top_of_spectrum(shape.modes, shape.ell // shape.k)
        energy = min(energy, density * top)
    signal = (2 * agreeing / shape.m - 1) * energy
    variance = shape.peak_degree * (1 - rho**2 * density)
    allowance = max(0.0, min(3 * math.sqrt(variance), (signal - stop.value) / 3))
    mass = allowance**2 / (allowance**2 + variance) if variance > 0 else 1.0
    return Bands(stop=stop, signal=signal, threshold=signal - allowance, mass=weight * mass)
