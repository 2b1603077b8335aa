"""Seeded planted and random instances."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance
from qasmgen.instances.limits import check_clause_count, check_order, check_variables
from qasmgen.instances.ranking import MAX_RANK, group_rows, unrank_subsets


def sample_instance(
    *,
    n: int | None = None,
    modes: Sequence[int] | None = None,
    k: int = 4,
    m: int,
    rho: float,
    seed: int,
) -> Instance:
    """Draw distinct clauses uniformly, and sign them by a hidden vector.

    Args:
        n: The number of variables of a symmetric instance. Give this or `modes`.
        modes: The shape of an asymmetric tensor, of which the symmetric embedding is drawn.
        k: The number of variables in a clause.
        m: The exact number of clauses.
        rho: The planted advantage: a sign agrees with the hidden vector with probability
            (1 + rho) / 2. At 0 the instance is random.
        seed: Fixes the draw. The clauses depend on it, but not on `rho`.

    Returns:
        The instance, with the hidden vector in `planted` unless `rho` is 0.

    Raises:
        QasmgenError: A value is out of range, or there are fewer than `m` possible clauses.

    >>> instance = sample_instance(n=10, m=50, rho=1.0, seed=1)
    >>> bool((instance.planted[instance.clauses].prod(axis=1) == instance.signs).all())
    True
    >>> sample_instance(modes=(2, 3, 4, 5), m=120, rho=0.0, seed=1).n
    14
    """
    sizes = None if modes is None else tuple(int(size) for size in modes)
    n = _variable_count(n, sizes, k)
    possible = math.prod(sizes) if sizes else math.comb(n, k)
    if not 1 <= m <= possible:
        shape = f"modes {sizes} have" if sizes else f"n={n} and k={k} give"
        raise QasmgenError(
            f"cannot draw m={m:,} distinct clauses: {shape} {possible:,} in all; "
            f"use an m from 1 to {possible}"
        )
    check_clause_count(m, k)
    if not 0 <= rho <= 1:
        raise QasmgenError(f"rho={rho} is outside 0 (random) to 1 (no noise); 0.25 would work")
    if seed < 0:
        raise QasmgenError(f"seed={seed} is negative; use 0 or more")

    clause_stream, vector_stream, noise_stream = np.random.default_rng(seed).spawn(3)
    if possible > MAX_RANK:
        clauses = _distinct_rows(clause_stream, n, sizes, k, m)
    elif sizes:
        entries = np.unravel_index(_distinct_ranks(clause_stream, possible, m), sizes)
        clauses = np.stack(entries, axis=1, dtype=np.int32) + _block_starts(sizes)
    else:
        clauses = unrank_subsets(_distinct_ranks(clause_stream, possible, m), n, k)

    hidden = (1 - 2 * vector_stream.integers(2, size=n)).astype(np.int8)
    signs = hidden[clauses].prod(axis=1, dtype=np.int8)
    signs[noise_stream.random(m) < (1 - rho) / 2] *= -1
    return Instance(n=n, clauses=clauses, signs=signs, modes=sizes, planted=hidden if rho else None)


def _variable_count(n: int | None, modes: tuple[int, ...] | None, k: int) -> int:
    check_order(k)
    if modes is not None:
        if len(modes) != k:
            raise QasmgenError(
                f"k={k} needs {k} mode sizes, not {len(modes)}; give one size for each index"
            )
        if min(modes) < 1:
            raise QasmgenError(f"every mode size must be at least 1, not {modes}")
        if n not in (None, sum(modes)):
            raise QasmgenError(f"modes {modes} make n={sum(modes)}, not n={n}; leave n out")
        n = sum(modes)
    if n is None:
        raise QasmgenError("give n for a symmetric tensor, or modes for an asymmetric one")
    if n < k:
        raise QasmgenError(f"n={n} has no clause of k={k} distinct variables; use n={k} or more")
    check_variables(n)
    return n


def _block_starts(modes: tuple[int, ...]) -> NDArray[np.int32]:
    return np.cumsum((0, *modes[:-1]), dtype=np.int32)


def _distinct_ranks(stream: np.random.Generator, possible: int, count: int) -> NDArray[np.int64]:
    """A uniform subset of range(possible), ascending, in memory proportional to `count`."""
    if 2 * count > possible:
        kept = np.ones(possible, dtype=bool)
        kept[_distinct_ranks(stream, possible, possible - count)] = False
        return np.flatnonzero(kept)
    ranks = np.empty(0, dtype=np.int64)
    while len(ranks) < count:
        drawn = np.sort(stream.integers(possible, size=count - len(ranks)))
        ranks = np.sort(np.concatenate([ranks, drawn]), kind="stable")
        ranks = ranks[np.append(True, ranks[1:] != ranks[:-1])]
    return ranks


def _distinct_rows(
    stream: np.random.Generator, n: int, modes: tuple[int, ...] | None, k: int, count: int
) -> NDArray[np.int32]:
    """Distinct clauses in order, where there are too many possible ones to number in int64."""
    rows = np.empty((0, k), dtype=np.int32)
    while missing := count - len(rows):
        if modes:
            drawn = stream.integers(modes, size=(missing, k), dtype=np.int32) + _block_starts(modes)
        else:
            # Floyd's algorithm, on every row at once.
            drawn = np.empty((missing, k), dtype=np.int32)
            for column, top in enumerate(range(n - k, n)):
                choice = stream.integers(top + 1, size=missing, dtype=np.int32)
                taken = (drawn[:, :column] == choice[:, None]).any(axis=1)
                drawn[:, column] = np.where(taken, top, choice)
            drawn.sort(axis=1)
        rows = np.concatenate([rows, drawn])
        order, starts = group_rows(rows)
        rows = rows[order[starts]]
    return rows
