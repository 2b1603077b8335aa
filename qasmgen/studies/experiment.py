"""The paper's section 6: how well the Kikuchi method recovers a vector, over noise and sparsity."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen.classical.lanczos import check_fits, kikuchi_operator, top_eigenvectors
from qasmgen.classical.voting import assignment_from_votes, voting_matrix
from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance
from qasmgen.instances.sampling import sample_instance

K = 4
_EIGENVECTORS = 3
_TOLERANCE = 1e-2


@dataclass(frozen=True, kw_only=True)
class ExperimentGrid:
    """The grid of an experiment. Both tensors have order 4."""

    n: int
    """The variables of the symmetric tensor."""
    mode_size: int
    """The size of each mode of the asymmetric tensor."""
    ell: int
    rhos: tuple[float, ...]
    fractions: tuple[float, ...]
    trials: int
    seed: int

    def __post_init__(self) -> None:
        for name, values in (("rho", self.rhos), ("observed fraction", self.fractions)):
            if not values or not all(0 < value <= 1 for value in values):
                raise QasmgenError(f"each {name} must be over 0 and at most 1, not {values}")
        if self.trials < 1 or self.seed < 0:
            raise QasmgenError("use at least 1 trial, and a seed of 0 or more")
        if self.n < K or self.mode_size < 2:
            raise QasmgenError(f"use an n of {K} or more, and a mode size of 2 or more")
        for n, modes in self.tensors.values():
            check_fits(n=n, k=K, m=_clause_count(max(self.fractions), n, modes), ell=self.ell)

    @property
    def tensors(self) -> dict[str, tuple[int, tuple[int, ...] | None]]:
        """The number of variables and the modes of each tensor."""
        return {
            "symmetric": (self.n, None),
            "asymmetric": (K * self.mode_size, (self.mode_size,) * K),
        }


@dataclass(frozen=True, kw_only=True)
class GridCell:
    """One cell of the grid, with a correlation for each trial."""

    tensor: str
    rho: float
    fraction: float
    m: int
    correlations: tuple[float, ...]
    """By the paper's method: the top eigenvector of the voting matrix."""
    boosted_correlations: tuple[float, ...]
    """After rounding and tensor power iteration."""


def run_experiment(
    design: ExperimentGrid, *, progress: Callable[[str], None] | None = None
) -> list[GridCell]:
    """Every cell, for both tensors. A cell's result does not depend on the rest of the grid."""
    points = []
    cells = list(itertools.product(design.tensors, design.fractions, design.rhos))
    for number, (tensor, fraction, rho) in enumerate(cells, 1):
        if progress:
            progress(f"{number}/{len(cells)}: {tensor}, {100 * fraction:g}% observed, rho={rho:g}")
        n, modes = design.tensors[tensor]
        m = _clause_count(fraction, n, modes)
        results = []
        for trial in range(design.trials):
            stream = np.random.default_rng([design.seed, n, m, round(rho * 10**9), trial])
            seed = int(stream.integers(2**62))
            instance = sample_instance(n=n, modes=modes, k=K, m=m, rho=rho, seed=seed)
            results.append(_trial(instance, design.ell, stream))
        plain, boosted = zip(*results, strict=True)
        points.append(
            GridCell(
                tensor=tensor,
                rho=rho,
                fraction=fraction,
                m=m,
                correlations=plain,
                boosted_correlations=boosted,
            )
        )
    return points


def correlation(found: NDArray[Any], planted: NDArray[Any], sizes: Sequence[int]) -> float:
    """|x . z| / (|x| |z|), averaged over blocks of these sizes, whose signs are free.

    >>> correlation(np.array([1, 1, -1, 1]), np.array([-1, -1, 1, 1]), (2, 2))
    0.5
    """
    cuts = np.cumsum(sizes)[:-1]
    parts = zip(np.split(found.astype(float), cuts), np.split(planted, cuts), strict=True)
    return float(np.mean([abs(x @ z) / math.sqrt((x @ x) * len(z)) for x, z in parts]))


def _clause_count(fraction: float, n: int, modes: tuple[int, ...] | None) -> int:
    return max(1, round(fraction * (math.prod(modes) if modes else math.comb(n, K))))


def _trial(instance: Instance, ell: int, stream: np.random.Generator) -> tuple[float, float]:
    operator = kikuchi_operator(instance, ell, dtype=np.float32)
    vectors = top_eigenvectors(operator, count=_EIGENVECTORS, tolerance=_TOLERANCE)[1]
    votes = voting_matrix(stream.standard_normal(len(vectors)) @ vectors, n=instance.n, ell=ell)
    sizes = instance.modes or (instance.n,)
    blocks = np.split(np.arange(instance.n), np.cumsum(sizes)[:-1])
    guess = np.concatenate([np.linalg.eigh(votes[np.ix_(b, b)])[1][:, -1] for b in blocks])
    boosted = assignment_from_votes(instance, votes) if votes.any() else guess
    planted = np.asarray(instance.planted)
    return (
        round(correlation(guess, planted, sizes), 4),
        round(correlation(boosted, planted, sizes), 4),
    )
