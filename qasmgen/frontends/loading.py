"""Read any program, ours or another tool's, in order to price it."""

import codecs
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from qasmgen.backends.qasm.writer import TABLES_FILE
from qasmgen.backends.rewriting import with_rotations_replaced
from qasmgen.errors import QasmgenError
from qasmgen.frontends.gates import without_plain_rotation
from qasmgen.frontends.qasm.dialects import for_qdk
from qasmgen.frontends.qasm.reader import read_edited_qasm
from qasmgen.frontends.qir.listing import BITCODE
from qasmgen.frontends.qir.reader import read_for_costs
from qasmgen.frontends.ranges import check_ranges
from qasmgen.frontends.translating import as_qir_text
from qasmgen.ir import Program

SUFFIXES = (".qasm", ".ll", ".bc")
MAX_QUBITS = 1_000_000


def load_program(
    path: str | os.PathLike[str], *, note: Callable[[str], None] = lambda text: None
) -> Program:
    """A program that costs what the OpenQASM or QIR file at `path` does.

    Other gates are written in terms of ours, a rotation by a multiple of pi/4 becomes Clifford and
    T gates, and a reset is free. Where the counts are only upper bounds, `note` hears why.
    """
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        raise QasmgenError(f"{path} is not a program: its name must end in .qasm, .ll or .bc")
    source = _bytes(path)
    try:
        if source.startswith(BITCODE):
            program = read_for_costs(as_qir_text(source, folder=None), note)
        elif path.suffix.lower() == ".qasm":
            program = _from_qasm(_text(source), path.parent, note)
        else:
            program = read_for_costs(_text(source), note)
        _check_width(program.qubits)
    except ValueError as error:
        raise QasmgenError(f"{path}: {error}") from error
    return with_rotations_replaced(program, without_plain_rotation)


def _from_qasm(text: str, folder: Path, note: Callable[[str], None]) -> Program:
    """Our own reader is quick and keeps every name, but knows only the subset that we write."""
    sizes = re.findall(r"(?m)^[^/\n]*?\b(?:qubit|qreg \w+) *\[(\d{7,99})\]", text)
    _check_width(max(map(int, sizes), default=0))
    own = None
    with suppress(QasmgenError):
        included = f'"{TABLES_FILE}"' in text
        tables = _text(_bytes(folder / TABLES_FILE)) if included else None
        own = read_edited_qasm(text, tables=tables)
    if own:
        check_ranges(own)
        return own
    return read_for_costs(as_qir_text(for_qdk(text).encode(), folder=folder), note)


def _check_width(qubits: int) -> None:
    if qubits > MAX_QUBITS:
        raise QasmgenError(f"it has more than the limit of {MAX_QUBITS:,} qubits")


def _bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise QasmgenError(f"cannot read {path}: {error.strerror}") from error


def _text(source: bytes) -> str:
    """Text as editors save it. A byte that is not UTF-8 can only matter in a comment."""
    wide = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = source.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    if not text.strip() or "\0" in text:
        raise QasmgenError("it is empty, or is neither text nor bitcode")
    return text.replace("\r\n", "\n").replace("\r", "\n")
