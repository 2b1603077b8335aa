"""The content of `instance.tns`, and of other .tns files."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qasmgen.instances.instance import Instance

HEADER_TAG = "qasmgen-instance"
FORMAT_VERSION = 1
_ROWS_AT_ONCE = 1 << 18


def tns_bytes(instance: Instance, *, comments: Iterable[str] = ()) -> bytes:
    """One clause a line: k indices from 1, then +1 or -1. The planted vector is left out.

    The first line records what the clauses cannot show, so `read_instance` needs no option.

    >>> instance = Instance(n=12, clauses=[[0, 1, 2, 10]], signs=[-1])
    >>> print(tns_bytes(instance, comments=["an example"]).decode(), end="")
    # qasmgen-instance format=1 n=12 k=4 m=1
    # an example
    1 2 3 11 -1
    """
    header = f"{HEADER_TAG} format={FORMAT_VERSION} n={instance.n} k={instance.k} m={instance.m}"
    if instance.modes:
        header += " modes=" + ",".join(map(str, instance.modes))
    lines = [header, *(line for comment in comments for line in comment.splitlines())]
    return comment_bytes(lines) + entry_bytes(instance.clauses, instance.signs)


def comment_bytes(lines: Iterable[str]) -> bytes:
    """The lines as comments of a .tns file."""
    return "".join(f"# {line}\n" for line in lines).encode(errors="backslashreplace")


def entry_bytes(indices: NDArray[np.int32], signs: NDArray[np.int8]) -> bytes:
    """The lines of a .tns file, for indices that count from 0."""
    span = int(indices.max()) + 1
    # Fixed-width words, padded with zero bytes that are then deleted.
    words = np.array([*(b"%d " % (index + 1) for index in range(span)), b"+1\n", b"-1\n"])
    pieces = []
    for first in range(0, len(indices), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        table = np.column_stack([indices[rows], span + (signs[rows] < 0)])
        pieces.append(words[table].tobytes().translate(None, b"\0"))
    return b"".join(pieces)


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that a failure leaves what was there before."""
    if path.exists() and not path.is_file():
        path.write_bytes(content)  # A pipe or a device cannot be replaced.
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)
