"""Gate counts, in the manifest's terms."""

from collections import Counter

from qasmgen.ir.gates import GATES, Kind
from qasmgen.ir.tally import Tally

# The paper's 3 log2(1/eps) T gates for one rotation, at eps = 1e-10.
ROTATION_COST = 100
NON_CLIFFORD_COST: dict[Kind, int] = {"toffoli": 1, "t": 1, "rotations": ROTATION_COST}


def kinds(name: str, *, flat: bool) -> tuple[Kind, ...]:
    """What one gate, "measure" or "discard" of the program counts as."""
    if name == "measure":
        return ("measurements",)
    if name == "discard":
        return ("clifford", "measurements")
    if name == "unand" and not flat:
        # H, a measurement, and a CZ that is counted whether or not the outcome calls for it.
        return ("clifford", "measurements", "clifford")
    return (GATES[name].kind,)


def gate_counts(tally: Tally, *, flat: bool) -> dict[str, int]:
    """The number of gates of each kind, and their weighted sum `non_clifford`."""
    counts = dict.fromkeys(("toffoli", "t", "rotations", "measurements", "clifford"), 0)
    for (_, name), number in tally.items():
        if isinstance(name, str):
            for kind in kinds(name, flat=flat):
                counts[kind] += number
    counts["non_clifford"] = sum(counts[kind] * cost for kind, cost in NON_CLIFFORD_COST.items())
    return counts


def by_component(tally: Tally) -> dict[str | None, Tally]:
    """Split a tally's gates by the component that they are booked under."""
    parts: dict[str | None, Tally] = {}
    for (component, name), number in tally.items():
        if isinstance(name, str):
            parts.setdefault(component, Counter())[component, name] = number
    return parts
