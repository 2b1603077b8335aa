"""A parity-check matrix B with its right-hand side v: row r says that B[r] . x = v[r] mod 2."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted
from qasmgen.instances.entries import Entries, ReadOptions
from qasmgen.instances.limits import check_clause_count

_ROWS_THAT_SHOW_A_PATTERN = 4


def is_binary(matrix: Any) -> bool:
    """Whether this is a matrix, dense or sparse, of 0 and 1."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf" or 0 in matrix.shape:
        return False
    cells = matrix.data if sparse.issparse(matrix) else matrix
    return bool(((cells == 0) | (cells == 1)).all())


def has_equal_rows(matrix: Any) -> bool:
    """Whether every row of a binary matrix has the same number of ones, and at least two."""
    weights = _weights(matrix)
    return bool(weights[0] >= 2 and (weights == weights[0]).all())


def lone_matrix_entries(matrix: Any, source: str, options: ReadOptions) -> Entries | None:
    """The entries of [B | v], or None if the matrix is not one of parity checks."""
    if options.asymmetric:
        return None
    if is_parity_checks(matrix[:, :-1]):
        last = matrix[:, -1:]
        last = last.toarray() if sparse.issparse(last) else last
        return parity_entries(matrix[:, :-1], last.ravel(), source)
    rows, columns = matrix.shape
    if options.value_kind is None and rows != columns and is_parity_checks(matrix):
        raise QasmgenError(
            f"{source} looks like a parity-check matrix B, with no right-hand side v. Add v as a "
            "last column, or save both with numpy.savez(file, B=B, v=v); if it is a matrix of "
            "signs with 0 for unobserved, pass --values signs"
        )
    return None


def parity_entries(matrix: Any, right_side: NDArray[Any], source: str) -> Entries:
    """One clause for each row. The right-hand side holds bits, or else signs."""

    def locate(row: int) -> str:
        return f"{source}, row {row} (from 0)"

    weights = _weights(matrix)
    m, n = matrix.shape
    k = int(np.bincount(weights).argmax())
    if (weights != k).any():
        row = int((weights != k).argmax())
        raise QasmgenError(
            f"{locate(row)}: the parity check has {counted(weights[row], 'variable')}, where most "
            f"have {k}; every clause needs the same number"
        )
    check_clause_count(m, k)
    checks = sparse.csr_array(matrix != 0)
    return Entries(
        source=source,
        indices=checks.indices.reshape(m, k).astype(np.int32),
        values=right_side,
        locate=locate,
        stated=ReadOptions(
            index_base=0, value_kind="signs" if (right_side < 0).any() else "bits", variables=n
        ),
        names_variables=True,
        notes=(f"read a {m:,} x {n:,} parity-check matrix B and the right-hand side of B x = v",),
    )


def is_parity_checks(matrix: Any) -> bool:
    """Whether a matrix looks like one clause a row: 0s and 1s, with as many 1s in each row."""
    return (
        matrix.shape[0] >= _ROWS_THAT_SHOW_A_PATTERN
        and is_binary(matrix)
        and has_equal_rows(matrix)
        and _weights(matrix)[0] < matrix.shape[1]
    )


def _weights(matrix: Any) -> NDArray[np.int64]:
    return np.asarray((matrix != 0).sum(axis=1)).ravel()
