"""Structured QIR as an application for Microsoft's resource estimator, `qdk.qre`."""

import os
import warnings
from pathlib import Path
from typing import Any

from qdk import qre

from qasmgen.emission.options import whole_number
from qasmgen.errors import QasmgenError
from qasmgen.estimation import microsoft
from qasmgen.estimation.trace import trace_of
from qasmgen.frontends.qir.printing import screen
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.ir.counted import CountedProgram

# The slowest logical cycle that the warning allows for: distance 100 at 1 ms a code cycle.
_SLOWEST_CYCLE_NS = 10**8


class StructuredQIRApplication(qre.Application[None]):
    """QIR with counted loops, calls and tables, which the stock `QIRApplication` refuses.

    `source` is QIR text, bitcode or a `pathlib.Path`. `counts` holds the file's exact gate counts.

    `estimate` is right at any size. `qdk.qre.estimate` takes this object too, but its runtimes wrap
    at 2^64 ns, and a RuntimeWarning says when they might. With a `divisor`, the trace holds that
    fraction of the gates: divide `max_error` by it, and multiply runtimes and errors by it.
    """

    def __init__(self, source: str | bytes | os.PathLike[str], *, divisor: int = 1) -> None:
        self._divisor = whole_number("divisor", divisor, 1)
        qir = Path(source).read_bytes() if isinstance(source, os.PathLike) else source
        screen(qir)
        self._counted = CountedProgram(read_qir(qir))
        self.counts = dict(self._counted.counts)

    def estimate(self, *, error_rate: float = 1e-3, budget: float = 0.01) -> dict[str, Any]:
        """The whole program on Microsoft's surface code, as under `microsoft` in estimate.json."""
        return microsoft.estimate(self._counted, rate=error_rate, budget=budget)

    def get_trace(self, parameters: None = None) -> qre.Trace:
        """The trace, for `qdk.qre.estimate`."""
        largest, steps = microsoft.largest_counter(self.counts), microsoft.most_steps(self.counts)
        safe = microsoft.divisor_for(self.counts, cycle_ns=_SLOWEST_CYCLE_NS)
        remedy = (
            f"Call this application's own estimate(); or make it with divisor={safe}, divide "
            "max_error by that, and multiply the runtimes and errors by it"
        )
        if largest // self._divisor >= microsoft.WRAP // 2:
            raise QasmgenError(f"this program overflows qdk.qre's 64-bit gate counts. {remedy}")
        if self._divisor < safe:
            warnings.warn(
                "qdk.qre's runtimes wrap silently at 2^64 ns (584 years), which adds false points "
                "to its frontier. This program may get there if any logical cycle in the query "
                f"exceeds {microsoft.WRAP * self._divisor // steps:,} ns. {remedy}.",
                RuntimeWarning,
                stacklevel=2,
            )
        return trace_of(self._counted, self._divisor)
