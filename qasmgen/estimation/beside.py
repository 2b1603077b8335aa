"""Microsoft's estimate, made beside our own.

Its imports and its trace hold Python's lock for over a second, and so does lowering a large program
for the floorplan. So for such a program it runs in a process of its own, on the idle core.
"""

import atexit
import json
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from layouts.threads import THREADS
from qasmgen.emission.background import in_background
from qasmgen.estimation import microsoft_process
from qasmgen.estimation.settings import Settings
from qasmgen.estimation.subject import Subject
from qasmgen.ir import Program

Figures = dict[str, Any]

_WORTH_A_PROCESS = 1e8  # non-Clifford gates; a small floorplan is done before a process has started
_MOST_ENTRIES = 1 << 24  # of all tables. The process gets a copy, even of a table of zeros.


def start_microsoft(subject: Subject, settings: Settings) -> Callable[[], Figures]:
    """The result waits for the figures, or raises the reason why there are none."""
    options: dict[str, Any] = {
        "rate": settings.hardware.error_rate,
        "budget": settings.budget,
        "flat_qir": subject.flat_qir,
        "goal": settings.goal,
    }

    def here() -> Figures:
        from qasmgen.estimation import microsoft  # qdk takes a second to import

        return microsoft.estimate(subject.counted, **options)

    program = subject.counted.program
    is_large = subject.counted.counts["non_clifford"] > _WORTH_A_PROCESS
    is_beside = THREADS > 1 and {"floorplan", "microsoft"} <= set(settings.stages)
    entries = sum(len(table.entries) for table in program.tables)
    if not (is_large and is_beside) or entries > _MOST_ENTRIES:
        return here
    elsewhere = in_background(partial(_in_a_process, program, options))
    return lambda: elsewhere() or here()


def _in_a_process(program: Program, options: dict[str, Any]) -> Figures | None:
    """None if anything goes wrong. The same work in this process then succeeds, or says why not."""
    command = [sys.executable, "-P", microsoft_process.__file__, *map(str, sys.path)]
    failures = OSError, MemoryError, RecursionError, json.JSONDecodeError
    # A pipe would be fed in small parts, each of which waits for Python's lock.
    with suppress(*failures), tempfile.TemporaryFile() as job:
        pickle.dump((program, options), job)
        job.seek(0)
        process = Popen(command, stdin=job, stdout=PIPE, stderr=DEVNULL)
        atexit.register(process.kill)  # an interrupt never reaches this thread
        printed = process.communicate()[0]
        atexit.unregister(process.kill)
        return dict(json.loads(printed))
    return None
