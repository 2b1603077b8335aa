"""The gate counts that the folder states, against those of program.ll."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from qasmgen.formatting import counted
from qasmgen.ir.costs import by_component, gate_counts
from qasmgen.ir.statements import Body, Gate
from qasmgen.ir.tally import Scope, Tallier, Tally
from qasmgen.verification.emitted import Emitted, read_text, same
from qasmgen.verification.manifest import TEXT, Each, validate
from qasmgen.verification.report import MismatchError, require

_LOGICAL, _QREF = "logical_counts.json", "program.qref.json"
_QREF_SHAPE = {"program": {"resources": Each(list, {"name": TEXT})}}
# No two rotations are claimed to run side by side, so their depth is their number.
_LOGICAL_KEYS = {
    "numQubits": "qubits",
    "cczCount": "toffoli",
    "tCount": "t",
    "rotationCount": "rotations",
    "rotationDepth": "rotations",
    "measurementCount": "measurements",
}


class _BoundedTallier(Tallier):
    def __init__(self, budget: int) -> None:
        super().__init__()
        self._budget = budget

    def _body(self, body: Body, scope: Scope, runs: int) -> Tally:
        self._budget -= runs + 1000
        require(self._budget > 0, "the loops of program.ll are too long to count")
        return super()._body(body, scope, runs)


def check_counts(emitted: Emitted) -> str:
    """Count the program's gates, and compare every count that the folder states."""
    manifest, main = emitted.manifest, emitted.program.main

    def compare(what: str, tally: Tally, claimed: Mapping[str, int], times: int = 1) -> None:
        for kind, number in gate_counts(tally, flat=emitted.flat).items():
            same(f"the {kind} count of {what}", number * times, claimed[kind])

    tallier = _BoundedTallier(10 * emitted.work_budget)
    if emitted.flat:
        names = (each.name if isinstance(each, Gate) else "measure" for each in main.body)
        tally: Tally = Counter({(None, name): n for name, n in Counter(names).items()})
    else:
        tally = tallier.tally(main.body)
    counts = manifest["counts"]
    same("the number of qubits", emitted.program.qubits, counts["qubits"])
    compare("the program", tally, counts)
    recovery = manifest.get("recovery")
    if recovery:
        compare("all shots", tally, recovery["total_counts"], recovery["shots"])
    total = f"{counts['non_clifford']:,} non-Clifford and {counts['clifford']:,} Clifford gates"
    exported = _check_exports(emitted, gate_counts(tally, flat=emitted.flat))
    total += f", as in {', '.join(['the manifest', *exported])}"
    if emitted.flat:
        return total

    # QIR does not say which component the gates of main itself belong to.
    own = "readout" if emitted.has_guide else "block_encoding"
    parts: dict[str, Tally] = {name: Counter() for name in manifest["components"]}
    for component, share in by_component(tally).items():
        require((component or own) in parts, f"the manifest lacks the component {component or own}")
        parts[component or own] += share
    for component, share in parts.items():
        compare(f"the component {component}", share, manifest["components"][component])
    for name, claimed in manifest["subroutines"].items():
        compare(f"one {name}", tallier.tally(emitted.subroutine(name).body), claimed)
        either = emitted.subroutines[name], emitted.subroutines.get(f"undo_{name}")
        calls = sum(number for (_, callee), number in tally.items() if callee in either)
        same(f"the number of calls to {name}", calls, claimed["calls"])
    return f"{total}; so are the shares of its {counted(len(parts), 'component')}"


def _check_exports(emitted: Emitted, counts: Mapping[str, int]) -> list[str]:
    """The totals in the files for other tools, where the folder has them. Returns their names."""
    counts = {**counts, "qubits": emitted.program.qubits}
    names = [name for name in (_LOGICAL, _QREF) if name in emitted.manifest["files"]]
    for name in names:
        record = _exported(emitted, name)
        if name == _LOGICAL:
            wanted = {key: counts[kind] for key, kind in _LOGICAL_KEYS.items()}
        else:
            kinds = (*_LOGICAL_KEYS.values(), *record)
            wanted = {kind: counts[kind] for kind in kinds if kind in counts}
        for key in record | wanted:
            require(
                record.get(key) == wanted.get(key),
                f"{name} has {record.get(key)} for {key}, and the program has {wanted.get(key)}",
            )
    return names


def _exported(emitted: Emitted, name: str) -> dict[str, Any]:
    """The totals that one of those files states."""
    try:
        record = json.loads(read_text(emitted.directory / name))
    except (json.JSONDecodeError, RecursionError) as error:
        raise MismatchError(f"{name} is not valid JSON ({error})") from error
    if name == _QREF:
        validate(record, _QREF_SHAPE, name)
        return {each["name"]: each.get("value") for each in record["program"]["resources"]}
    validate(record, {}, name)
    return dict(record)
