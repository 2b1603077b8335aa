"""A script that compiles OpenQASM 3 to QIR with qdk. `isolation.run_script` starts it.

Its second argument is the folder of the included files. It imports nothing from qasmgen.
"""

import faulthandler
import os
import re
import sys
from contextlib import suppress
from typing import Any


def compiled(text: str, folder: str) -> str:
    """The QIR text. Raises whatever qdk does, which has no common class."""
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk import TargetProfile, openqasm

    # With these semantics nothing is output, so a bit that is never measured is no fault.
    options: dict[str, Any] = {
        "search_path": folder,
        "output_semantics": openqasm.OutputSemantics.ResourceEstimation,
    }
    # Where there is no loop to keep, qdk can work out every angle itself, which is far quicker.
    if not re.search(r"\b(for|while)\b", re.sub(r"//.*", "", text)):
        with suppress(Exception):
            return str(openqasm.compile(text, target_profile=TargetProfile.Adaptive_RIF, **options))
    return str(openqasm.compile(text, target_profile=TargetProfile.Adaptive, **options))


if __name__ == "__main__":
    faulthandler.dump_traceback_later(2 * int(sys.argv[1]), exit=True)  # if the caller has died
    try:
        result = compiled(sys.stdin.buffer.read().decode(), sys.argv[2])
    except Exception as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(3)
    sys.stdout.buffer.write(result.encode())
