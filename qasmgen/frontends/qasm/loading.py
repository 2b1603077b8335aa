"""Choose the reader for a file of OpenQASM.

Qiskit's loaders come first, as they are quick and give a circuit, whose gates are counted best. Our
own reader takes the subroutines and tables that we write. qdk is for the rest of the language.
"""

import re
from contextlib import suppress
from pathlib import Path

from qasmgen.backends.qasm.writer import TABLES_FILE
from qasmgen.errors import QasmgenError
from qasmgen.frontends.circuit.reader import read_circuit
from qasmgen.frontends.loaded import LoadedProgram, finished
from qasmgen.frontends.notes import Notes, check_width
from qasmgen.frontends.qasm import version2
from qasmgen.frontends.qasm.compiling import load_with_qdk
from qasmgen.frontends.qasm.importing import UnsupportedError, import_circuit
from qasmgen.frontends.qasm.parsing import InvalidError, ParsingError
from qasmgen.frontends.qasm.reader import read_edited_qasm
from qasmgen.frontends.text import decoded, read_bytes, without_comments
from qasmgen.frontends.usage import qubits_used

_SIZE = re.compile(r"[;{}]\s*(qubit|bit|qreg|creg)\b\s*\w*\s*\[\s*(\d{1,4000})\s*\]")
_VERSION = re.compile(r"\s*OPENQASM\s+(\d)")
# qdk needs some 18 kB of memory for each statement.
_MOST_STATEMENTS_FOR_QDK = 400_000


def load_qasm(text: str, folder: Path) -> LoadedProgram:
    """Read OpenQASM 2 or 3, whose included files are in `folder`."""
    ours = "// Written by qasmgen" in text[:200]  # then every qubit counts, as in its manifest
    code = without_comments(text)
    for word, size in _SIZE.findall(f";{code}"):
        check_width(int(size), "qubits" if word.startswith("q") else "bits")
    stated = _VERSION.match(code)
    if stated[1] == "2" if stated else re.search(r'include\s*"(qe|hqs)lib1', code):
        return _load_version_2(code, folder)
    return _load_version_3(code, folder, ours)


def _load_version_2(code: str, folder: Path) -> LoadedProgram:
    try:
        circuit = version2.load_circuit(code, folder)
    except InvalidError:
        raise
    except QasmgenError as refusal:
        # Some tools write more than version 2 allows, such as names with capital letters.
        try:
            return _load_loose_version_2(code, folder)
        except InvalidError:
            version2.check_dialect(code)
            raise
        except QasmgenError:
            version2.check_dialect(code)
            raise refusal from None
    return read_circuit(circuit, Notes(), from_file=True)


def _load_loose_version_2(code: str, folder: Path) -> LoadedProgram:
    notes = Notes()
    try:
        circuit = import_circuit(code, folder, notes, real_numbers=True)
    except UnsupportedError as unsupported:
        _check_length(code, unsupported)
        return load_with_qdk(code, folder, real_numbers=True)
    return read_circuit(circuit, notes, from_file=True)


def _load_version_3(code: str, folder: Path, ours: bool) -> LoadedProgram:
    structured = f'"{TABLES_FILE}"' in code or re.search(r"def(?<!\wdef)\s", code)
    if structured:
        cause: QasmgenError = UnsupportedError("Qiskit's importer takes no subroutines")
    else:
        notes = Notes()
        try:
            circuit = import_circuit(code, folder, notes)
        except (UnsupportedError, ParsingError) as error:
            cause = error
        else:
            return read_circuit(circuit, notes, from_file=True, keep_idle=ours)
    program = None
    with suppress(QasmgenError):
        included = f'"{TABLES_FILE}"' in code
        tables = decoded(read_bytes(folder / TABLES_FILE)) if included else None
        program = read_edited_qasm(code, tables=tables)
    if program:
        used = qubits_used(program)
        return finished(program, {} if ours else used, Notes(), keep_idle=False)
    _check_length(code, cause)
    return load_with_qdk(code, folder)


def _check_length(code: str, cause: QasmgenError) -> None:
    if code.count(";") > _MOST_STATEMENTS_FOR_QDK:
        raise QasmgenError(
            f"{cause}, and qdk, which reads the rest of OpenQASM, is given at most "
            f"{_MOST_STATEMENTS_FOR_QDK:,} statements"
        )
