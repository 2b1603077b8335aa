"""Read any program, ours or another tool's, in order to price it."""

import os
from pathlib import Path

from qasmgen.errors import QasmgenError
from qasmgen.frontends.loaded import LoadedProgram, finished
from qasmgen.frontends.notes import Notes
from qasmgen.frontends.qir.llvm_process import BITCODE
from qasmgen.frontends.qir.printing import printed_apart
from qasmgen.frontends.qir.reader import read_for_costs
from qasmgen.frontends.text import decoded, read_bytes

_QASM_SUFFIXES = (".qasm", ".qasm2", ".qasm3")
SUFFIXES = (*_QASM_SUFFIXES, ".ll", ".bc")


def load_program(path: str | os.PathLike[str]) -> LoadedProgram:
    """Read an OpenQASM or QIR file for its cost on a fault-tolerant machine.

    Args:
        path: A file whose name ends in one of `SUFFIXES`.

    Returns:
        The program in our gates, with notes on whatever was rounded, left out or only bounded.

    Raises:
        QasmgenError: The file cannot be read, or its cost has no bound. The message names the file.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        endings = f"{', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}"
        raise QasmgenError(f"{path} is not a program: its name must end in {endings}")
    source = read_bytes(path)
    try:
        if source.startswith(BITCODE):
            return _load_qir(source)
        if suffix not in _QASM_SUFFIXES:
            return _load_qir(decoded(source))
        from qasmgen.frontends.qasm.loading import load_qasm  # Qiskit takes a while to import

        return load_qasm(decoded(source), path.parent)
    except QasmgenError as error:
        raise QasmgenError(f"{path}: {error}") from error


def _load_qir(source: str | bytes) -> LoadedProgram:
    notes = Notes()
    program, used = read_for_costs(printed_apart(source, normalise=True), notes)
    return finished(program, used, notes, keep_idle=True)
