"""Run a script in a process of its own, so that an abort or a hang in it does no harm."""

import subprocess
import sys
from typing import Literal, NamedTuple

# The exit status of a script that has written why it refuses its input.
REFUSED = 3

_SECONDS, _BYTES_PER_SECOND = 20, 4_000


class Outcome(NamedTuple):
    """How a script ended, what it wrote, and the seconds that it was allowed."""

    end: Literal["done", "refused", "crashed", "timed out"]
    output: str
    seconds: int


def run_script(script: str, source: bytes, *arguments: str) -> Outcome:
    """Give `source` to a script on its standard input. Its first argument is the time allowed."""
    seconds = _SECONDS + len(source) // _BYTES_PER_SECOND
    command = [sys.executable, "-P", script, str(seconds), *arguments]
    try:
        done = subprocess.run(
            command, input=source, capture_output=True, timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        return Outcome("timed out", "", seconds)
    if done.returncode not in (0, REFUSED):
        return Outcome("crashed", done.stderr.decode(errors="replace"), seconds)
    output = done.stdout.decode(errors="replace")
    return Outcome("refused" if done.returncode else "done", output, seconds)
