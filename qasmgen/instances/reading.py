"""Instances from users' files and arrays."""

import itertools
import os
import re
from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from qasmgen.errors import QasmgenError
from qasmgen.instances.entries import Entries, ReadOptions
from qasmgen.instances.formats.arrays import listed_entries
from qasmgen.instances.formats.compression import ZIP_STARTS, Stream, unpacked
from qasmgen.instances.formats.dimacs import is_dimacs, read_dimacs
from qasmgen.instances.formats.json_terms import is_json, read_json
from qasmgen.instances.formats.numpy_files import NPY_START, read_npy, read_npz
from qasmgen.instances.formats.scipy_files import is_matrix_market, read_mat, read_matrix_market
from qasmgen.instances.formats.sizes import (
    as_edge_list,
    is_dimacs_graph,
    is_unweighted_edge_list,
    with_unit_weights,
)
from qasmgen.instances.formats.table import read_table
from qasmgen.instances.formats.text import SAVE_AS, line_blocks
from qasmgen.instances.formats.toolbox import is_toolbox, read_toolbox
from qasmgen.instances.interpreting import Loaded, interpret

__all__ = ["Loaded", "instance_from_arrays", "read_instance"]

_TNS = re.compile(r"\.tns(\.(gz|bz2|xz|lzma|zst|zz|zlib))*$", re.I)
_MAT = re.compile(rb"MATLAB \d\.\d MAT-file")
_NOT_READ = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, and loading one can run code",
    (b"\x89HDF",): "HDF5, which is not read",
    (b"PAR1",): "Parquet, which is not read",
}


def read_instance(
    path: str | os.PathLike[str],
    *,
    index_base: int | None = None,
    value_kind: Literal["signs", "bits", "real"] | None = None,
    asymmetric: bool | None = None,
    modes: Sequence[int] | None = None,
    variables: int | None = None,
    negate: bool = False,
) -> Loaded:
    """Read a table, XOR-DIMACS, Matrix Market, JSON, or what numpy, scipy or pyttb saved.

    The content decides the format. An option that is left at None is taken from the content too.

    Args:
        path: The file, which may be compressed.
        index_base: Whether the first variable is 0 or 1.
        value_kind: "signs" (+1 or -1), "bits" (parities; 1 is -1), or "real" (signs are kept).
        asymmetric: Whether each index position has variables of its own.
        modes: The shape of an asymmetric tensor.
        variables: n, for a symmetric tensor whose last variables are unused.
        negate: Reverse every sign, which turns an Ising energy into signs to be satisfied.

    Returns:
        The `instance`, and `notes` on what was assumed, merged or dropped.

    Raises:
        QasmgenError: The file is damaged, ambiguous or too large.
    """
    options = ReadOptions(
        index_base=index_base,
        value_kind=value_kind,
        asymmetric=asymmetric,
        modes=None if modes is None else tuple(modes),
        variables=variables,
        negate=negate,
    )
    with unpacked(path) as (stream, name):
        entries = _read_entries(stream, os.fspath(path), options, is_tns=bool(_TNS.search(name)))
    return interpret(entries, options)


def instance_from_arrays(
    indices: ArrayLike,
    values: ArrayLike,
    *,
    index_base: int | None = None,
    value_kind: Literal["signs", "bits", "real"] | None = None,
    asymmetric: bool | None = None,
    modes: Sequence[int] | None = None,
    variables: int | None = None,
    negate: bool = False,
) -> Loaded:
    """Make an instance from clauses in any order. Repeated ones are merged.

    An option that is left at None is taken from the arrays.

    Args:
        indices: An (m, k) array, with the variables of one clause in each row.
        values: The value of each clause.
        index_base: Whether the first variable is 0 or 1.
        value_kind: "signs" (+1 or -1), "bits" (parities; 1 is -1), or "real" (signs are kept).
        asymmetric: Whether each index position has variables of its own.
        modes: The shape of an asymmetric tensor.
        variables: n, for a symmetric tensor whose last variables are unused.
        negate: Reverse every sign, which turns an Ising energy into signs to be satisfied.

    Returns:
        The `instance`, and `notes` on what was assumed, merged or dropped.

    Raises:
        QasmgenError: The arrays do not fit each other, or are ambiguous.

    >>> loaded = instance_from_arrays([[0, 1], [1, 2], [0, 1]], [-1, 1, -1], index_base=0)
    >>> loaded.instance.clauses.tolist(), loaded.instance.signs.tolist()
    ([[0, 1], [1, 2]], [-1, 1])
    >>> loaded.notes
    ('merged 1 repeated clause by adding the values',)
    """
    options = ReadOptions(
        index_base=index_base,
        value_kind=value_kind,
        asymmetric=asymmetric,
        modes=None if modes is None else tuple(modes),
        variables=variables,
        negate=negate,
    )
    return interpret(listed_entries(indices, values, "the arrays"), options)


def _read_entries(stream: Stream, source: str, options: ReadOptions, *, is_tns: bool) -> Entries:
    start = stream.peek(6)
    if start.startswith(NPY_START):
        return read_npy(stream, source, options)
    if start.startswith(ZIP_STARTS):
        return read_npz(stream, source, options)
    if _MAT.match(start):
        return read_mat(stream, source, options)
    for marks, kind in _NOT_READ.items():
        if start.startswith(marks):
            raise QasmgenError(f"{source} is {kind}; {SAVE_AS}")
    if is_json(start):
        return read_json(stream, source, options)
    blocks = line_blocks(stream, source)
    first = next(blocks, None)
    if first:
        blocks = itertools.chain([first], blocks)
        if is_dimacs(first):
            return read_dimacs(blocks, source)
        if is_matrix_market(first):
            return read_matrix_market(blocks, source, options)
        if is_toolbox(first):
            return read_toolbox(blocks, source, options)
        if is_dimacs_graph(first):
            blocks = as_edge_list(blocks)
        elif is_unweighted_edge_list(first):
            blocks = with_unit_weights(blocks)
    return read_table(blocks, source, options, is_tns=is_tns)
