"""The calls of the guiding state: a tree of amplified merges, and then the list's expansion."""

import math
from dataclasses import replace

from qasmgen.ir.unrolling import Operation
from qasmgen.verification.checks.guiding import amplified_stage
from qasmgen.verification.checks.outlines import Outline, assert_matches, phase_on_zero
from qasmgen.verification.dialects.lean.merges import merge_name, unprepare_name
from qasmgen.verification.dialects.lean.tree import MergeNode, clause_layout, list_tree, sized_name
from qasmgen.verification.emitted import Emitted, same
from qasmgen.verification.operations import call


def guiding_outline(emitted: Emitted) -> Outline:
    """Match the subroutines under `guiding_state`, and return what its own body must be."""
    stages = {stage["clauses"]: stage["amplified"] for stage in emitted.manifest["guiding_stages"]}
    indices = clause_layout(emitted).indices
    filled = emitted.guiding_clauses / indices
    same("the share of the indices that have a clause", filled, stages.get(1, 1.0))
    root = list_tree(emitted)
    outline: Outline = [_merged(emitted, root), call("expand_list")]
    uniforms = [
        unprepare_name(emitted, node) if node.halves else "spread_index"
        for node in root.nodes()
        if node.halves or indices > 1
    ]
    phases = [phase for phase in map(emitted.phases.get, uniforms) if phase]
    known, back = len(phases) == len(uniforms), 1 / math.prod(phases)
    undoing = phase_on_zero("take off the phase of the uniform superpositions", [], back, back)
    return [*outline, replace(undoing, any_phase=not known)]


def _merged(emitted: Emitted, node: MergeNode) -> Operation:
    """Check the tree below a node, and return the call that prepares the node."""
    if not node.halves:
        return call("clause_state", *node.arguments)
    attempt = call(sized_name(emitted, "attempt", node.clauses, "clauses"), *node.arguments)
    merge = call(merge_name(emitted, node), *node.merge_arguments)
    outline: Outline = [*(_merged(emitted, half) for half in node.halves), merge]
    assert_matches(emitted, attempt.name, outline, node.arguments)
    outline = amplified_stage(emitted, node.clauses, attempt, node.output, node.failure)
    merged = sized_name(emitted, "merged", node.clauses, "clauses")
    assert_matches(emitted, merged, outline, node.arguments)
    return call(merged, *node.arguments)
