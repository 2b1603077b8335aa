"""What scipy saves: sparse matrices in an .npz, Matrix Market, and MATLAB's .mat."""

import io
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import IO, Any

import numpy as np
import scipy.io
from scipy import sparse

from qasmgen.errors import QasmgenError
from qasmgen.instances.entries import Entries, ReadOptions
from qasmgen.instances.formats.arrays import array_entries
from qasmgen.instances.formats.compression import in_memory
from qasmgen.instances.formats.named_arrays import named_entries
from qasmgen.instances.formats.table import without_comments
from qasmgen.instances.formats.text import Lines, shown
from qasmgen.instances.limits import MAX_INDICES, check_clause_count, check_file_size

_SPARSE_PARTS = {
    "csr": ("indices", "indptr"),
    "csc": ("indices", "indptr"),
    "bsr": ("indices", "indptr"),
    "dia": ("offsets",),
    "coo": ("row", "col"),
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_MARKET_LINES = {
    "coordinate": (rf"\d+\s+\d+\s+{_NUMBER}", "a row, a column and a value"),
    "pattern": (r"\d+\s+\d+", "a row and a column"),
    "array": (rf"{_NUMBER}|(?i:nan)", "one number"),
}


def with_sparse_matrix(arrays: dict[str, Any], source: str) -> dict[str, Any]:
    """The arrays of an .npz, with those that `scipy.sparse.save_npz` wrote made into a matrix."""
    label = arrays.get("format", np.empty(0))
    if label.size != 1 or label.dtype.kind not in "SU":
        return arrays
    name = label.item().decode(errors="replace") if label.dtype.kind == "S" else label.item()
    if name not in _SPARSE_PARTS:
        return arrays
    parts = ("coords",) if "coords" in arrays else _SPARSE_PARTS[name]
    try:
        places = [arrays[part] for part in parts]
        if name == "coo":
            places = [tuple(places[0] if "coords" in arrays else places)]
        shape = tuple(arrays["shape"].tolist())
        matrix = getattr(sparse, f"{name}_array")((arrays["data"], *places), shape=shape)
        if "indptr" in parts:
            matrix.check_format(full_check=True)
    except (KeyError, ValueError, TypeError, OverflowError) as error:
        raise QasmgenError(f"{source}: a damaged sparse matrix ({error}); save it again") from None
    spent = {*parts, "format", "shape", "data", "_is_array"}
    return {"matrix": matrix} | {key: arrays[key] for key in arrays if key not in spent}


def is_matrix_market(lines: Lines) -> bool:
    """Whether the first line is a Matrix Market banner."""
    return lines.texts[0].lower().lstrip('"').startswith(("%%matrixmarket", "%matrixmarket"))


def read_matrix_market(blocks: Iterable[Lines], source: str, options: ReadOptions) -> Entries:
    """Each line is checked before scipy reads the file, as it would take "1x" for a number."""
    pieces: list[str] = []
    due = promised = None
    count = 0
    for block in blocks:
        if due is None:
            banner, due = _banner(block, source)
            pieces.append(banner)
        texts = [text.replace(",", ".") for text in without_comments(block.texts)]
        lines = block.without_blanks(texts)
        if promised is None and lines.texts:
            pieces.append(lines.texts[0])
            sizes = _market_sizes(lines, due, source)
            promised = sizes[2] if len(sizes) == 3 else -1
            lines = lines.after(1)
        _check_lines(lines, due, source)
        pieces += ["\n".join(lines.texts).replace("+", "")] if lines.texts else []
        count += len(lines.texts)
    if not count:
        raise QasmgenError(f"{source} has no entry after its Matrix Market header")
    if promised not in (-1, count):
        raise QasmgenError(
            f"{source}: the line of sizes promises {promised:,} entries, but there are {count:,}; "
            f"copy the file again, or correct that number to {count}"
        )
    try:
        matrix = scipy.io.mmread(io.BytesIO("\n".join([*pieces, ""]).encode()))
    except (ValueError, OverflowError) as error:
        # scipy counts lines without the comments, which were taken out.
        cause = re.sub(r"Line (\d+)", lambda line: f"entry {int(line[1]) - 2}", str(error))
        raise QasmgenError(f"{source} does not fit its Matrix Market header: {cause}") from None
    entries = array_entries(matrix, source, options, may_be_table=False, counts_from=1)
    if due == "pattern" and not entries.names_variables:
        note = "a pattern has no values, so each entry is read as +1"
        return replace(entries, notes=(*entries.notes, note))
    return entries


def _banner(lines: Lines, source: str) -> tuple[str, str]:
    """The first line as scipy wants it, and the kind of line that the entries are."""
    match re.findall(r"[a-z-]+", lines.texts[0].lower())[1:5]:
        case ["matrix", "coordinate" | "array" as layout, field, symmetry] if field in (
            "real",
            "double",
            "integer",
            "unsigned-integer",
            "pattern",
        ):
            kind = "pattern" if field == "pattern" else "real"
            due = "pattern" if field == "pattern" else layout
            return f"%%MatrixMarket matrix {layout} {kind} {symmetry}", due
    raise QasmgenError(
        f"{source}, line {lines.numbers[0]}: {shown(lines.texts[0])} does not head a real, integer "
        "or pattern matrix, as `%%MatrixMarket matrix coordinate real general` does"
    )


def _market_sizes(lines: Lines, due: str, source: str) -> list[int]:
    words = lines.texts[0].split()
    wanted = "rows and columns" if due == "array" else "rows, columns and entries"
    if len(words) != 3 - (due == "array") or not all(re.fullmatch("[0-9]{1,18}", w) for w in words):
        raise QasmgenError(
            f"{source}, line {lines.numbers[0]}: {shown(lines.texts[0])} should count the {wanted}"
        )
    sizes = [int(word) for word in words]
    check_clause_count(math.prod(sizes) if due == "array" else sizes[2], 2)
    return sizes


def _check_lines(lines: Lines, due: str, source: str) -> None:
    pattern, wanted = _MARKET_LINES[due]
    matches = list(map(bool, map(re.compile(pattern, re.ASCII).fullmatch, lines.texts)))
    if not all(matches):
        position = matches.index(False)
        raise QasmgenError(
            f"{source}, line {lines.numbers[position]}: {shown(lines.texts[position])} is not "
            f"{wanted}; mend the line"
        )


def read_mat(stream: IO[bytes], source: str, options: ReadOptions) -> Entries:
    """The entries of a MATLAB file, up to version 7."""
    content = in_memory(stream, source)
    try:
        for _, shape, kind in scipy.io.whosmat(content):
            if kind != "sparse" and math.prod(shape) > MAX_INDICES:
                check_file_size(8 * math.prod(shape), source)
        saved = scipy.io.loadmat(content)
    except QasmgenError:
        raise
    except NotImplementedError:
        raise QasmgenError(
            f"{source} is a MATLAB 7.3 file, which is HDF5; save it again with the option -v7"
        ) from None
    except Exception as error:  # scipy has no one exception for a damaged file.
        raise QasmgenError(f"{source}: a damaged .mat ({error}); save it again") from None
    arrays = {}
    for name, value in saved.items():
        if name.startswith("__"):
            continue
        # A struct stands for its fields. The Tensor Toolbox's tensors are saved as such.
        is_struct = value.dtype.names and value.size == 1
        fields = {key: value[key].item() for key in value.dtype.names} if is_struct else {}
        for key, array in (fields or {name: value}).items():
            if sparse.issparse(array):
                arrays[key] = array
            elif isinstance(array, np.ndarray):
                is_vector = array.ndim == 2 and 1 in array.shape
                arrays["shape" if key == "size" else key] = array.ravel() if is_vector else array
    return named_entries(arrays, source, options)
