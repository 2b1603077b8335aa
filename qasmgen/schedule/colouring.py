"""Split clauses into few classes, each of clauses that share no variable.

docs/colouring.md describes the method. The conflict graph is never built.
"""

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.schedule import colouring_kernel
from qasmgen.schedule.colouring_kernel import LONGEST_CHAIN, NONE, Index, Search

# Up to this many clauses, interpreting the kernel is quicker than importing numba.
_MOST_INTERPRETED_CLAUSES = 2000
# The index entries that a large instance may read, shared equally among its clauses. The efforts
# trade time against colours over the lower bound, which benchmarks/colouring.py measures.
_TOTAL_EFFORT = 1_500_000_000
_LEAST_EFFORT = 200
_MOST_EFFORT = 8000
# A first attempt with this effort often meets the lower bound, and then no second one is needed.
_QUICK_EFFORT = 600
# The kernel's positions are 32-bit integers.
_MOST_ENTRIES = 2**31 - 1


def max_degree(clauses: NDArray[np.integer], n: int) -> int:
    """The most clauses that hold one variable. No colouring has fewer colours.

    >>> max_degree(np.array([[0, 1], [1, 2], [1, 3], [2, 3]]), 4)
    3
    """
    return int(np.bincount(clauses.ravel(), minlength=n).max(initial=0))


def colour_clauses(clauses: NDArray[np.integer], n: int) -> NDArray[np.int32]:
    """Give each clause a colour, so that clauses of one colour share no variable.

    `clauses` has one row of distinct variables, from 0 to n - 1, for each clause. The colours count
    from 0 with none unused, and depend on nothing but `clauses`.

    >>> ring = np.array([[0, 1], [0, 3], [1, 2], [2, 3]])
    >>> colour_clauses(ring, 4).tolist()
    [0, 1, 1, 0]
    """
    _check(clauses, n)
    m, k = clauses.shape
    if m == 0:
        return np.empty(0, np.int32)
    narrow: NDArray[np.integer] = clauses.astype(np.uint16 if n <= 2**16 else np.uint32)
    effort = max(_LEAST_EFFORT, min(m // 4, _MOST_EFFORT, _TOTAL_EFFORT // m))
    if effort < 4 * _QUICK_EFFORT:
        return _colour_all(narrow, effort)
    quick = _colour_all(narrow, _QUICK_EFFORT)
    degree = np.bincount(narrow.ravel())
    if quick.max() + 1 == max(degree.max(), -(-m // (np.count_nonzero(degree) // k))):
        return quick
    return min(quick, _colour_all(narrow, effort), key=lambda colours: int(colours.max()))


def _colour_all(clauses: NDArray[np.integer], effort: int) -> NDArray[np.int32]:
    m = len(clauses)
    colours = np.empty(m, np.int32)
    # numpy promises that RandomState, unlike Generator, keeps its stream from version to version.
    pending = np.random.RandomState(0).permutation(m).astype(np.int32)
    rows = clauses.take(pending, axis=0)
    colour = 0
    while len(pending):
        found, colour = _colour_half(rows, colour, effort, compiled=m > _MOST_INTERPRETED_CLAUSES)
        colours[pending] = found
        pending = pending[found == NONE]
        rows = rows.compress(found == NONE, axis=0)
    return colours


def _colour_half(
    rows: NDArray[np.integer], colour: int, effort: int, *, compiled: bool
) -> tuple[NDArray[np.int32], int]:
    """Index the clauses and colour at least half, after which a fresh index is quicker to search.

    Returns their colours, with NONE for the rest, and the next unused colour.
    """
    degree = np.bincount(rows.ravel()).astype(np.int64)
    if not degree.all():
        rows = (np.cumsum(degree > 0) - 1).astype(rows.dtype)[rows]
        degree = degree[degree > 0]
    index = _empty_index(rows, len(degree))
    search = _first_search(degree, seed=1 + colour)
    if compiled:
        from qasmgen.schedule.colouring_compiled import colour_some

        return index.colours, colour_some(index, search, colour, len(rows) // 2, effort)
    # Memoryviews yield Python integers, which are quicker than numpy's and cannot overflow.
    views = Index(index.k, index.lists_per_variable, *(array.data for array in index[2:]))
    return index.colours, colouring_kernel.colour_some(
        views, Search(*(array.data for array in search)), colour, len(rows) // 2, effort
    )


def _empty_index(rows: NDArray[np.integer], n: int) -> Index:
    m, k = rows.shape
    # Lists by partner pay only when few of them are empty.
    lists_per_variable = n if k > 2 and n * n <= k * m else 1
    return Index(
        k=k,
        lists_per_variable=lists_per_variable,
        clauses=rows.ravel(),
        colours=np.full(m, NONE, np.int32),
        bounds=np.zeros(2 * n * lists_per_variable, np.int32),
        entry_clause=np.empty(m * k, np.int32),
        entry_variables=np.empty(m * k * (k - 1), rows.dtype),
    )


def _first_search(degree: NDArray[np.int64], *, seed: int) -> Search:
    n = len(degree)
    by_degree = np.argsort(-degree, kind="stable")
    return Search(
        degree=degree,
        by_degree=by_degree,
        rank=np.argsort(by_degree),
        last_rank=np.cumsum(np.bincount(degree)[::-1])[::-1] - 1,
        owner=np.full(n, NONE, np.int64),
        by_use=np.arange(n),
        use_slot=np.arange(n),
        chain=np.zeros(2 * (LONGEST_CHAIN + 1), np.int64),
        tally=np.array([n, 0, 0, seed], np.int64),
    )


def _check(clauses: NDArray[np.integer], n: int) -> None:
    """Refuse what would send the kernel, which checks nothing, outside its arrays."""
    if clauses.ndim != 2 or clauses.shape[1] < 2 or clauses.dtype.kind not in "iu":
        raise QasmgenError(
            f"Cannot colour a {clauses.dtype} array of shape {clauses.shape}. "
            "Give one row of at least two integer variables for each clause."
        )
    if clauses.size > _MOST_ENTRIES:
        raise QasmgenError(
            f"Cannot colour {len(clauses):,} clauses of {clauses.shape[1]} variables. "
            f"Use at most {_MOST_ENTRIES // clauses.shape[1]:,}."
        )
    if clauses.size and not 0 <= clauses.min() <= clauses.max() < n:
        raise QasmgenError(
            f"The clauses hold variables from {clauses.min()} to {clauses.max()}. "
            f"Number them from 0 to {n - 1}, or raise n."
        )
    if not (clauses[:, :-1] < clauses[:, 1:]).all():
        ordered = np.sort(clauses, axis=1)
        repeats = (ordered[:, :-1] == ordered[:, 1:]).any(axis=1)
        if repeats.any():
            raise QasmgenError(
                f"The clause {clauses[repeats.argmax()].tolist()} holds a variable twice. "
                "Give each clause distinct variables."
            )
