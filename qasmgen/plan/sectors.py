"""The planted signal of an asymmetric tensor.

A clause moves one variable in every mode, so the expected Kikuchi matrix acts on the signed uniform
states with given numbers of variables in each mode. That is a small matrix, solved here.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from qasmgen.errors import QasmgenError

# A bound on time and memory: the most entries of the matrix between sectors.
_MAX_MOVES = 3_000_000


@cache
def top_of_spectrum(modes: tuple[int, ...], c: int) -> tuple[float, float]:
    """For the complete noiseless tensor: the top eigenvalue, and the balanced state's weight on it.

    The balanced state, with c variables in every mode, is the one that the guiding state overlaps.

    >>> [round(x, 6) for x in top_of_spectrum((3, 3), 1)]
    [4.898979, 0.5]
    """
    k = len(modes)
    moves = list(itertools.combinations(range(k), k // 2))
    numbers, sectors = {(c,) * k: 0}, [(c,) * k]
    rows, columns, entries = [], [], []
    for row, sector in enumerate(sectors):
        if row * len(moves) > _MAX_MOVES:
            raise QasmgenError(
                f"an asymmetric tensor of order {k} has too many sectors to plan at ell={c * k}",
                "use a smaller --ell",
            )
        for rising in moves:
            after = tuple(count + (1 if i in rising else -1) for i, count in enumerate(sector))
            lower = map(min, sector, after)
            ways = math.prod((low + 1) * (n - low) for low, n in zip(lower, modes, strict=True))
            if ways:
                if after not in numbers:
                    numbers[after] = len(sectors)
                    sectors.append(after)
                rows.append(row)
                columns.append(numbers[after])
                entries.append(math.sqrt(ways))
    if not entries:
        return 0.0, 1.0
    matrix = sparse.csr_array((entries, (rows, columns)))
    if len(sectors) < 200:
        values, vectors = np.linalg.eigh(matrix.toarray())
    else:
        values, vectors = eigsh(matrix, k=1, which="LA", v0=np.ones(len(sectors)))
    return float(f"{values[-1]:.10g}"), float(f"{vectors[0, -1] ** 2:.8g}")
