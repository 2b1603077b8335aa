"""The quantum algorithm for planted kXOR and tensor PCA, as OpenQASM 3 and QIR.

The names in `__all__` are the public API; the submodules are not.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from qasmgen.errors import QasmgenError

if TYPE_CHECKING:
    from qasmgen.api import Circuit, build, emit
    from qasmgen.classical.solving import solve
    from qasmgen.estimation.application import StructuredQIRApplication
    from qasmgen.estimation.estimate import estimate
    from qasmgen.instances.instance import Instance
    from qasmgen.instances.reading import instance_from_arrays, read_instance
    from qasmgen.instances.sampling import sample_instance
    from qasmgen.recovery.recover import recover
    from qasmgen.studies.paper_table import paper_table
    from qasmgen.studies.sweep import sweep
    from qasmgen.verification.verify import verify

# qdk reads this once, on import.
os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")

__version__ = "0.3.0"

__all__ = [
    "Circuit",
    "Instance",
    "QasmgenError",
    "StructuredQIRApplication",
    "build",
    "emit",
    "estimate",
    "instance_from_arrays",
    "paper_table",
    "read_instance",
    "recover",
    "sample_instance",
    "solve",
    "sweep",
    "verify",
]

# Each is imported on first use, so that the command line starts quickly.
_HOMES = {
    "Circuit": "api",
    "Instance": "instances.instance",
    "StructuredQIRApplication": "estimation.application",
    "build": "api",
    "emit": "api",
    "estimate": "estimation.estimate",
    "paper_table": "studies.paper_table",
    "instance_from_arrays": "instances.reading",
    "read_instance": "instances.reading",
    "recover": "recovery.recover",
    "sample_instance": "instances.sampling",
    "solve": "classical.solving",
    "sweep": "studies.sweep",
    "verify": "verification.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qasmgen' has no attribute {name!r}")
    return getattr(import_module(f"qasmgen.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
