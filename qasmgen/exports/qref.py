"""`program.qref.json`: the call tree in QREF, which Bartiq reads and Qualtran also writes.

QREF is a tree, with no way to share a routine. So a subroutine lists its children only where it
first appears, and elsewhere is a leaf with the same totals.
"""

import json
from collections.abc import Mapping
from typing import Any

from qasmgen.exports.call_tree import KINDS, Node
from qasmgen.ir import Program


def qref_json(program: Program, tree: Node) -> str:
    """Write the call tree as QREF.

    Args:
        program: Gives the subroutines' names and the number of qubits.
        tree: Its `call_tree`.

    Returns:
        The text of `program.qref.json`.
    """
    listed: dict[Node, str] = {}

    def routine(node: Node, path: str) -> dict[str, Any]:
        meta: dict[str, Any] = {"calls": node.calls}
        record: dict[str, Any] = _leaf(program.names[node.subroutine], node.total) | {"meta": meta}
        if node.children and node in listed:
            meta["children_listed_at"] = listed[node]
            return record
        listed[node], meta["description"] = path, node.subroutine.comment
        if node.children:
            record["children"] = [repeated(times, child, path) for times, child in node.children]
            if any(node.own.values()):
                record["children"].append(_leaf("own_gates", node.own))
        return record

    def repeated(times: int, node: Node, path: str) -> dict[str, Any]:
        name = program.names[node.subroutine]
        if times == 1:
            return routine(node, f"{path}.{name}")
        return {
            "name": f"repeat_{name}",
            "repetition": {"count": times, "sequence": {"type": "constant", "multiplier": 1}},
            "children": [routine(node, f"{path}.repeat_{name}.{name}")],
        }

    root = routine(tree, program.names[program.main])
    root["resources"].append({"name": "qubits", "type": "qubits", "value": program.qubits})
    return json.dumps({"version": "v1", "program": root}, separators=(",", ":")) + "\n"


def _leaf(name: str, counts: Mapping[str, int]) -> dict[str, Any]:
    resources = [{"name": kind, "type": "additive", "value": counts[kind]} for kind in KINDS]
    return {"name": name, "resources": resources}
