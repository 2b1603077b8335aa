"""The top eigenvectors of the Kikuchi matrix, by Lanczos iteration, without building the matrix."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from qasmgen.classical.kikuchi import half_clause_matrix, split_positions
from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance
from qasmgen.instances.limits import check_level

MAX_BYTES = 4 * 2**30
MAX_STEP_WORK = 4e9
"""The most for one product with the matrix, in sparse multiply-adds or their equal in time."""

_DENSE_SPEED_UP = 6
_COST_OF_A_MOVE = 10
_BASIS_VECTORS = 20
_MAX_RESTARTS = 100
_MAX_DENSE_ROWS = 200


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """What one level costs: peak memory, and the work of one product with the matrix."""

    memory_bytes: int
    step_work: int
    dense: bool

    @property
    def fits(self) -> bool:
        """Whether it is within the limits on both memory and work."""
        return self.memory_bytes <= MAX_BYTES and self.step_work <= MAX_STEP_WORK


def footprint(*, n: int, k: int, m: int, ell: int) -> Footprint:
    """The cost of `top_eigenvectors` and `voting_matrix`, from the sizes alone.

    >>> [footprint(n=100, k=4, m=460_517, ell=ell).fits for ell in (2, 3, 4, 16)]
    [True, True, False, False]
    """
    half, level = k // 2, min(ell, n - ell)
    rows, halves, rests = math.comb(n, level), math.comb(n, half), math.comb(n, level - half)
    pairs, moves = m * math.comb(k, half), rows * math.comb(level, half)
    dense = rests >= _DENSE_SPEED_UP and halves**2 <= min(_DENSE_SPEED_UP * pairs, 2**26)
    products = rests * (halves**2 // _DENSE_SPEED_UP if dense else pairs)
    lanczos = 8 * (2 * halves * rests + 2 * moves + (2 * _BASIS_VECTORS + level) * rows)
    voting = 0 if level == 1 else 8 * (n * math.comb(n, level - 1) + 2 * level * rows + 4 * n * n)
    return Footprint(
        memory_bytes=24 * pairs + 8 * halves**2 * dense + max(lanczos, voting),
        step_work=products + _COST_OF_A_MOVE * moves + 2 * _BASIS_VECTORS * rows,
        dense=dense,
    )


def check_fits(*, n: int, k: int, m: int, ell: int) -> None:
    """Refuse a level that is too large, naming the highest below it that is not."""
    check_level(n, k, ell)
    level = min(ell, n - ell)
    cost = footprint(n=n, k=k, m=m, ell=ell) if level <= 64 else None
    if cost and cost.fits:
        return
    highest = k // 2 - 1
    while highest + 1 < level and footprint(n=n, k=k, m=m, ell=highest + 1).fits:
        highest += 1
    if cost and cost.memory_bytes <= MAX_BYTES:
        need = f"{cost.step_work:.1e} operations a step, over the limit of {MAX_STEP_WORK:.0e}"
    else:
        need = f"more than the limit of {MAX_BYTES // 2**30} GiB"
    log_rows = (math.lgamma(n + 1) - math.lgamma(ell + 1) - math.lgamma(n - ell + 1)) / math.log(10)
    way_out = (
        f"ell={highest} fits" if highest >= k // 2 else "no level fits, so use a smaller instance"
    )
    raise QasmgenError(
        f"at n={n} and ell={ell} the Kikuchi matrix has about 10^{log_rows:.1f} rows "
        f"and needs {need}; {way_out}"
    )


def kikuchi_operator(
    instance: Instance, ell: int, *, dtype: type[np.floating[Any]] = np.float64
) -> LinearOperator:
    """The product with `kikuchi_matrix(instance, ell)`.

    A vector is spread over a table of half-clauses by rests, multiplied by the level-k/2 matrix,
    and summed back. The memory does not grow with the degree.
    """
    n, half = instance.n, instance.k // 2
    check_fits(n=n, k=instance.k, m=instance.m, ell=ell)
    level = min(ell, n - ell)
    pairs = half_clause_matrix(instance).astype(dtype)
    if footprint(n=n, k=instance.k, m=instance.m, ell=ell).dense:
        pairs = pairs.toarray()
    positions = split_positions(n, level, half)
    if level != ell:
        positions = np.ascontiguousarray(positions[:, ::-1])
    table = np.zeros((math.comb(n, half), math.comb(n, level - half)), dtype=dtype)

    def multiply(vector: NDArray[Any]) -> NDArray[Any]:
        cells, vector = table.ravel(), vector.ravel().astype(dtype, copy=False)
        for places in positions:
            cells[places] = vector
        return (pairs @ table).ravel().take(positions).sum(axis=0)

    return LinearOperator((positions.shape[1],) * 2, matvec=multiply, dtype=dtype)


def top_eigenvectors(
    operator: LinearOperator, *, count: int, tolerance: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Up to `count` of the largest eigenvalues, descending, and their eigenvectors as rows.

    An eigenvalue is never overestimated, so a loose tolerance cannot cause a false detection.
    """
    size = operator.shape[0]
    if size <= _MAX_DENSE_ROWS:
        values, vectors = np.linalg.eigh(operator @ np.eye(size))
    else:
        start = np.random.default_rng(0).standard_normal(size).astype(operator.dtype)
        try:
            values, vectors = eigsh(
                operator,
                k=count,
                which="LA",
                v0=start,
                ncv=_BASIS_VECTORS,
                tol=tolerance,
                maxiter=_MAX_RESTARTS,
            )
        except ArpackNoConvergence:
            # The top of the spectrum is crowded; any vector from there serves as well.
            return top_eigenvectors(operator, count=count, tolerance=100 * tolerance)
    best = np.argsort(values)[::-1][:count]
    return values[best], vectors.T[best]
