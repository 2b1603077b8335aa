"""Arrays in memory: indices with values, one table of both, or a dense or sparse tensor."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted
from qasmgen.instances.entries import Entries, ReadOptions, whole_indices
from qasmgen.instances.formats.parity import lone_matrix_entries
from qasmgen.instances.formats.sizes import without_size_row
from qasmgen.instances.limits import check_clause_count, check_variables

_INDEX_SHARE_OF_A_TABLE = 0.75


def listed_entries(indices: ArrayLike, values: ArrayLike, source: str) -> Entries:
    """Entries from an (m, k) array of indices and m values."""
    rows, numbers = _numeric(indices, "indices", source), _numeric(values, "values", source)
    if numbers.ndim == 2 and 1 in numbers.shape:
        numbers = numbers.ravel()
    if rows.ndim != 2 or numbers.shape != rows.shape[:1] or not rows.size:
        raise QasmgenError(
            f"{source}: indices must have shape (m, k) and values (m,), with m at least 1, "
            f"not {rows.shape} and {numbers.shape}"
        )
    check_clause_count(*rows.shape)

    def locate(row: int) -> str:
        return f"{source}, row {row} (from 0)"

    return Entries(
        source=source, indices=whole_indices(rows, locate), values=numbers, locate=locate
    )


def array_entries(
    array: Any,
    source: str,
    options: ReadOptions,
    *,
    may_be_table: bool = True,
    counts_from: int = 0,
) -> Entries:
    """Entries from one array: parity checks, an (m, k + 1) table, or else a tensor.

    `counts_from` is the number that the source gives to a sparse matrix's first row.
    """
    if sparse.issparse(array):
        return _sparse_entries(array, source, options, counts_from)
    if array.dtype.names and array.ndim == 1:
        array = np.column_stack(
            [_numeric(array[name], f"the field {name!r}", source) for name in array.dtype.names]
        )
    array = _numeric(array, "the array", source)
    if array.ndim < 2 or not array.size:
        raise QasmgenError(
            f"{source}: an array of shape {array.shape} is neither an (m, k + 1) table of "
            "indices and values nor a dense tensor"
        )
    if array.ndim == 2 and (checks := lone_matrix_entries(array, source, options)):
        return checks
    if may_be_table and array.ndim == 2 and array.shape != options.modes:
        upright, sideways = _index_share(array), _index_share(array.T)
        if upright < 1 and sideways == 1 and len(array) % 2 and len(array) < array.shape[1]:
            entries = listed_entries(array[:-1].T, array[-1], source)
            return replace(entries, notes=("read each column of the array as an entry",))
        if is_table(array):
            return without_size_row(listed_entries(array[:, :-1], array[:, -1], source))
    return _dense_entries(array, source, options)


def is_table(array: NDArray[Any]) -> bool:
    """Whether the rows of a matrix look like indices and a value."""
    return _index_share(array) >= _INDEX_SHARE_OF_A_TABLE


def _numeric(given: ArrayLike, name: str, source: str) -> NDArray[Any]:
    try:
        array = np.asarray(given)
    except ValueError:
        raise QasmgenError(f"{source}: the rows of {name} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise QasmgenError(f"{source}: {name} must hold real numbers, not {array.dtype}")
    return array.view(np.int8) if array.dtype.kind == "b" else array


def _index_share(table: NDArray[Any]) -> float:
    """The share of cells before the last column that could be indices; 0 for a matrix of signs."""
    cells = table[:, :-1]
    if cells.shape[1] < 2:
        return 0.0
    share = float(((cells >= 0) & (cells == np.floor(cells))).mean())
    is_narrow = share == 1 and table.shape[1] % 2 and len(table) > table.shape[1]
    return share if (cells > 1).any() or (is_narrow and (table[:, -1] < 0).any()) else 0.0


def _dense_entries(tensor: NDArray[Any], source: str, options: ReadOptions) -> Entries:
    """The observed entries. NaN is unobserved, and so is 0 unless the values may be bits."""
    check_variables(max(tensor.shape))
    observed = ~np.isnan(tensor)
    may_be_bits = options.value_kind is None and not (tensor < 0).any()
    if options.value_kind != "bits" and not may_be_bits:
        observed &= tensor != 0
    notes = [f"read a dense tensor of shape {tensor.shape}"]
    symmetric = not options.asymmetric and _is_symmetric(tensor)
    if symmetric:
        before = np.count_nonzero(observed)
        axes = np.indices(tensor.shape, sparse=True)
        for axis in range(1, tensor.ndim):
            observed &= axes[axis - 1] <= axes[axis]
        mirrored = int(before - np.count_nonzero(observed))
        if mirrored:
            notes.append(f"it is symmetric: merged {counted(mirrored, 'mirror image')}")
    if not observed.any():
        raise QasmgenError(f"{source}: every entry is 0 or NaN, so none is observed")
    check_clause_count(int(np.count_nonzero(observed)), tensor.ndim)
    indices = np.argwhere(observed).astype(np.int32)
    return Entries(
        source=source,
        indices=indices,
        values=tensor[observed],
        locate=lambda row: f"{source}, entry {indices[row].tolist()}",
        stated=ReadOptions(index_base=0, asymmetric=False if symmetric else None),
        shape=tensor.shape,
        notes=tuple(notes),
    )


def _sparse_entries(matrix: Any, source: str, options: ReadOptions, base: int) -> Entries:
    """The stored entries, whose indices count from `base` in what the user is told."""
    if matrix.ndim < 2 or not matrix.nnz:
        raise QasmgenError(f"{source}: a sparse array of shape {matrix.shape} has no clause")
    check_variables(max(matrix.shape[1:]))
    check_clause_count(max(matrix.nnz, matrix.shape[0]), matrix.ndim)
    listed = sparse.coo_array(matrix)
    values = _numeric(listed.data, "the matrix", source)
    indices = np.column_stack(listed.coords) + base
    notes, symmetric = [f"read a sparse array of shape {matrix.shape}"], False
    if matrix.ndim == 2:
        rows = listed.tocsr()
        checks = lone_matrix_entries(rows, source, options)
        if checks:
            return checks
        is_square = rows.shape[0] == rows.shape[1]
        symmetric = is_square and not options.asymmetric and not (rows != rows.T).nnz
    if symmetric:
        upper = indices[:, 0] <= indices[:, 1]
        indices, values = indices[upper], values[upper]
        notes.append("it is symmetric, so each entry and its mirror image are one clause")

    def locate(row: int) -> str:
        return f"{source}, entry {indices[row].tolist()}"

    return Entries(
        source=source,
        indices=whole_indices(indices, locate),
        values=values,
        locate=locate,
        stated=ReadOptions(index_base=base, asymmetric=False if symmetric else None),
        shape=matrix.shape,
        notes=tuple(notes),
    )


def _is_symmetric(tensor: NDArray[Any]) -> bool:
    """One swap and one cycle generate every permutation of the axes."""
    if len(set(tensor.shape)) > 1:
        return False
    return all(
        np.allclose(own, other, rtol=1e-6, atol=0, equal_nan=True)
        for permuted in (tensor.swapaxes(0, 1), np.moveaxis(tensor, 0, -1))
        for own, other in zip(tensor, permuted, strict=True)
    )
