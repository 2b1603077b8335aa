"""numpy's .npy and .npz. Sizes are checked before any data is read, and nothing is unpickled."""

import math
import tokenize
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.instances.entries import Entries, ReadOptions
from qasmgen.instances.formats.arrays import array_entries
from qasmgen.instances.formats.named_arrays import named_entries
from qasmgen.instances.formats.scipy_files import with_sparse_matrix
from qasmgen.instances.limits import check_file_size

NPY_START = b"\x93NUMPY"


def read_npy(stream: IO[bytes], source: str, options: ReadOptions) -> Entries:
    """The entries of the one array that `numpy.save` wrote."""
    return array_entries(load_array(stream, source), source, options)


def read_npz(stream: IO[bytes], source: str, options: ReadOptions) -> Entries:
    """The entries of what `numpy.savez` or `scipy.sparse.save_npz` wrote."""
    return named_entries(with_sparse_matrix(load_archive(stream, source), source), source, options)


def load_array(stream: IO[bytes], source: str) -> NDArray[Any]:
    """One array of numbers. Pickled objects are refused, as loading them can run code."""
    try:
        old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise QasmgenError(f"{source}: a damaged .npy header ({error}); save it again") from None
    if dtype.hasobject or not dtype.itemsize or min(shape, default=0) < 0:
        raise QasmgenError(
            f"{source} holds Python objects or no data; save an array of numbers. For a sparse "
            "matrix, use scipy.sparse.save_npz, or scipy.io.savemat to keep other arrays with it"
        )
    size = math.prod(shape) * dtype.itemsize
    check_file_size(size, source)
    data = stream.read(size)
    if len(data) < size:
        raise QasmgenError(f"{source} is cut short: {len(data):,} of {size:,} bytes; save it again")
    return np.frombuffer(data, dtype=dtype).reshape(shape, order="F" if by_columns else "C")


def load_archive(stream: IO[bytes], source: str) -> dict[str, NDArray[Any]]:
    """The arrays of an .npz file, by name."""
    arrays = {}
    try:
        with zipfile.ZipFile(stream) as archive:
            members = [item for item in archive.infolist() if item.filename.endswith(".npy")]
            check_file_size(sum(item.file_size for item in members), source)
            for item in members:
                name = item.filename.removesuffix(".npy")
                with archive.open(item) as member:
                    arrays[name] = load_array(member, f"{source}, array {name!r}")
    except QasmgenError:
        raise
    except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise QasmgenError(f"{source}: a damaged .npz ({error}); save it again") from None
    return arrays
