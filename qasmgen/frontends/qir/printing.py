"""LLVM's print-out of QIR, obtained so that no file can abort our process."""

import re

import numpy as np

from qasmgen.errors import QasmgenError
from qasmgen.frontends.isolation import run_script
from qasmgen.frontends.qir import llvm_process
from qasmgen.frontends.qir.llvm_process import BITCODE

# Our own files nest brackets 3 deep and have some 40 marks of metadata. LLVM's stack overflows only
# at many thousands of either.
_SAFE_DEPTH, _SAFE_METADATA = 100, 1_000
_NOT_BRACKETS = bytes(set(range(256)) - set(b"([{<>}])"))


def printed_here(source: str | bytes) -> str:
    """The print-out of QIR that we wrote, or that has passed `screen`."""
    if not isinstance(source, str | bytes):
        raise QasmgenError(f"QIR must be text or bytes, not {type(source).__name__}")
    try:
        return llvm_process.print_out(source)
    except ValueError as error:
        raise _invalid(str(error)) from error


def printed_apart(source: str | bytes, *, normalise: bool) -> str:
    """The print-out of anybody's QIR, from another process."""
    data = source.encode(errors="replace") if isinstance(source, str) else source
    outcome = run_script(llvm_process.__file__, data, "normalise" if normalise else "verify")
    if outcome.end == "timed out":
        raise QasmgenError(f"LLVM did not finish reading it in {outcome.seconds} seconds")
    if outcome.end == "crashed":
        kind = "damaged bitcode" if data.startswith(BITCODE) else "text that is nested too deeply"
        raise _invalid(outcome.output.strip() or f"LLVM stopped, as it does on {kind}")
    if outcome.end == "refused":
        raise _invalid(outcome.output)
    return outcome.output


def screen(source: str | bytes) -> None:
    """Refuse QIR on which LLVM would abort, by trying it in another process first.

    LLVM aborts on damaged bitcode, on invalid text that has debug information, and on very deep
    nesting. Text with no sign of these passes at once.

    Raises:
        QasmgenError: The QIR was tried, and is not valid.
    """
    data = source.encode(errors="replace") if isinstance(source, str) else source
    if isinstance(data, bytes) and (data.startswith(BITCODE) or _is_unusual(data)):
        printed_apart(data, normalise=False)


def _is_unusual(text: bytes) -> bool:
    if text.count(b"!") > _SAFE_METADATA or re.search(rb'!\s*"[^"\n]*(?:Debug|\\)', text):
        return True
    brackets = np.frombuffer(text.translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.isin(brackets, list(b"([{<")).astype(np.int8) * 2 - 1
    depths = np.cumsum(steps, dtype=np.int32)
    return bool(len(depths) and np.ptp(depths) > _SAFE_DEPTH)


def _invalid(report: str) -> QasmgenError:
    cause = report.partition("\n")[0]
    place = re.match(r"<string>:(\d+):\d+: error: (.*)", cause)
    if place:
        cause = f"{place[2]} (line {place[1]})"
    return QasmgenError(f"this is not valid QIR: {cause[:300]}")
