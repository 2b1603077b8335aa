"""`logical_counts.json`: the argument of `qdk.estimator.LogicalCounts`, and nothing else."""

import json
from collections.abc import Mapping

_WRAP_NS = 1 << 64
# The slowest machine of the documented query: distance 45, and 350 ns for a cycle of the code.
_STEP_NS = 45 * 350
# Logical steps for each gate, as that estimator charges them. A rotation's are for its T gates.
_STEPS = {"toffoli": 3, "t": 1, "measurements": 1, "rotations": 31}


def logical_counts_json(counts: Mapping[str, int]) -> str:
    """No two rotations are taken to share a layer, so their depth is their number."""
    record = {
        "numQubits": counts["qubits"],
        "cczCount": counts["toffoli"],
        "tCount": counts["t"],
        "rotationCount": counts["rotations"],
        "rotationDepth": counts["rotations"],
        "measurementCount": counts["measurements"],
    }
    return json.dumps(record, indent=1) + "\n"


def wrap_warnings(counts: Mapping[str, int]) -> list[str]:
    """A sentence, if the stock estimator could report a runtime that has wrapped."""
    if sum(counts[kind] * steps for kind, steps in _STEPS.items()) * _STEP_NS < _WRAP_NS:
        return []
    return [
        "Microsoft's stock estimator cannot be trusted with logical_counts.json here: its runtime "
        "wraps silently at 2^64 ns (584 years), which this program may pass. `qasmgen estimate` "
        "allows for that"
    ]
