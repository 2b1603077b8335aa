"""Turn OpenQASM or bitcode into QIR text, in a process of its own.

qdk may unroll a loop for hours, and LLVM may abort on damaged bitcode. Neither must take the caller
with it. Run as a script, this file imports nothing from qasmgen.
"""

import faulthandler
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_SECONDS, _BYTES_PER_SECOND = 20, 4_000
_REFUSED = 3


def as_qir_text(source: bytes, *, folder: Path | None) -> str:
    """`source` is OpenQASM whose includes are in `folder`, or bitcode if that is None.

    Raises ValueError with the cause.
    """
    command = [sys.executable, "-P", __file__, *([str(folder.resolve())] if folder else [])]
    tool, seconds = "qdk" if folder else "LLVM", _seconds(source)
    try:
        done = subprocess.run(
            command, input=source, capture_output=True, timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        raise ValueError(
            f"{tool} did not finish with it in {seconds} seconds; it may hold a loop that never "
            "ends, or one that must be unrolled and is too long"
        ) from None
    if done.returncode not in (0, _REFUSED):
        raise ValueError(f"{tool} crashed while reading it")
    if done.returncode:
        raise ValueError(f"{tool} says: {_first_fault(done.stdout.decode(errors='replace'))}")
    return done.stdout.decode(errors="replace")


def _seconds(source: bytes) -> int:
    return _SECONDS + len(source) // _BYTES_PER_SECOND


def _first_fault(report: str) -> str:
    """qdk draws every fault with its source. Keep the first one's words, place and advice."""
    report = re.split(r"\n(?=Qdk\.)", report)[0]
    if not (found := re.search(r"(?s)\n *[x\u00d7] (.*?)(?:\n *(?:,-|\u256d|help:)|\Z)", report)):
        return " ".join(report.split())[:300]
    words = " ".join(re.sub(r"(?m)^ *(\||`->|\u2502)", "", found[1]).split())
    place = re.search(r"\[(?:.*[/\\])?(.*):(\d+):\d+\]", report)
    where = (
        f" (line {place[2]}{'' if place[1] == 'program.qasm' else ' of ' + place[1]})"
        if place
        else ""
    )
    advice = " ".join(report.partition("help:")[2].split())
    return f"{words[:300]}{where}{'; ' * bool(advice)}{advice[:300]}"


def _from_bitcode(source: bytes) -> str:
    import pyqir

    try:
        return str(pyqir.Module.from_bitcode(pyqir.Context(), source, "program"))
    except ValueError:  # it may come from an LLVM that is newer than pyqir's
        from llvmlite import binding

        return str(binding.parse_bitcode(source))


def _from_qasm(text: str, folder: str) -> str:
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk import TargetProfile, openqasm

    # With these semantics nothing is output, so a bit that is never measured is no fault.
    options: dict[str, Any] = {
        "search_path": folder,
        "output_semantics": openqasm.OutputSemantics.ResourceEstimation,
    }
    # Where there is no loop to keep, qdk can work out every angle itself, which is far quicker.
    if not re.search(r"\b(for|while)\b", text):
        with suppress(Exception):
            return str(openqasm.compile(text, target_profile=TargetProfile.Adaptive_RIF, **options))
    return str(openqasm.compile(text, target_profile=TargetProfile.Adaptive, **options))


if __name__ == "__main__":
    given = sys.stdin.buffer.read()
    faulthandler.dump_traceback_later(2 * _seconds(given), exit=True)  # in case the caller has died
    try:
        result = _from_qasm(given.decode(), sys.argv[1]) if sys.argv[1:] else _from_bitcode(given)
    except Exception as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(_REFUSED)
    sys.stdout.buffer.write(result.encode())
