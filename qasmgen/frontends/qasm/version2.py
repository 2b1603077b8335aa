"""OpenQASM 2 as a circuit, through Qiskit's loader."""

import re
from functools import lru_cache
from pathlib import Path

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import IGate
from qiskit.exceptions import QiskitError

from qasmgen.errors import QasmgenError
from qasmgen.frontends.notes import check_width
from qasmgen.frontends.qasm.library import LIBRARY
from qasmgen.frontends.qasm.parsing import InvalidError, included

_INCLUDE = re.compile(r'include\s*"([^"\n]*)"\s*;')
_DECLARED = re.compile(r"[;}]\s*(gate|opaque|qreg|creg)\s+(\w+)\s*(?:\[\s*(\d{1,19})\s*\])?")
# Qiskit's loader panics on an index or a version that does not fit 64 bits.
_HUGE = re.compile(r"\[\s*\d{19}")


def load_circuit(code: str, folder: Path) -> QuantumCircuit:
    """The circuit in text without comments, whose included files are in `folder`."""
    code = _with_includes(code, folder, ())
    huge = _HUGE.search(code) or re.match(r"\s*OPENQASM\s+[\d.]{19}", code)
    if huge:
        raise InvalidError(f"a number is too large (line {code.count(chr(10), 0, huge.end()) + 1})")
    declared = _DECLARED.findall(f";{code}")
    for keyword, what in (("qreg", "qubits"), ("creg", "bits")):
        check_width(sum(int(size or 0) for word, _, size in declared if word == keyword), what)
    taken = {name for _, name, _ in declared}
    custom = [
        qasm2.CustomInstruction(name, gate.angles, gate.qubits, lru_cache(gate.make), builtin=True)
        for name, gate in LIBRARY.items()
        if name not in taken
    ]
    if ("opaque", "delay", "") in declared:
        custom.append(qasm2.CustomInstruction("delay", 1, 1, lambda length: IGate()))
    try:
        return qasm2.loads(
            code,
            include_path=(),
            custom_instructions=custom,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except QiskitError as error:
        found = re.fullmatch(r"<input>:(\d+),\d+: (.*)", error.message, re.DOTALL)
        cause = f"{found[2][:300]} (line {found[1]})" if found else error.message[:300]
        raise QasmgenError(f"this is not valid OpenQASM 2: {cause}") from error
    except RecursionError as error:
        raise QasmgenError("cannot read this QASM: it is nested too deeply") from error


def check_dialect(code: str) -> None:
    """Refuse by name a vendor's dialect, in a file that could not be read."""
    if re.search(r'include\s*"hqslib1', code):
        raise QasmgenError(
            "this is Quantinuum's dialect of OpenQASM (hqslib1.inc)",
            "export standard OpenQASM 2, as with pytket's "
            '`circuit_to_qasm(circuit, file, header="qelib1")`',
        )


def _with_includes(code: str, folder: Path, open_files: tuple[Path, ...]) -> str:
    """Each included file in the place of its statement, on that one line.

    So it is decoded as the main file is, and its names are known. `LIBRARY` stands for qelib1.inc.
    """

    def content(found: re.Match[str]) -> str:
        name, lines = found[1], "\n" * found[0].count("\n")
        if name in ("qelib1.inc", "stdgates.inc"):
            return lines
        path, text = included(name, folder, open_files)
        return _with_includes(text, folder, (*open_files, path)).replace("\n", " ") + lines

    return _INCLUDE.sub(content, code)
