"""The guiding state is put together from its checked parts, and amplified as the manifest says."""

import math
from collections.abc import Sequence

from qasmgen.ir.unrolling import Operation, visited
from qasmgen.verification.checks.outlines import Outline, assert_matches, phase_on_zero
from qasmgen.verification.checks.superpositions import uniform_call
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.emitted import Emitted, same
from qasmgen.verification.operations import call, inverse, repeat, undo
from qasmgen.verification.report import require


def check_guiding_state(emitted: Emitted, dialect: Dialect) -> None:
    """Match the calls from `guiding_state` down to `encode_clause`."""
    indices = uniform_call(emitted, dialect, "index")
    for leaf in dialect.clause_layout(emitted).leaves:
        outline: Outline = [*indices, call("encode_clause", *leaf.arguments)]
        assert_matches(emitted, "clause_state", outline, leaf.arguments)
    assert_matches(emitted, "guiding_state", dialect.guiding_outline(emitted))
    if emitted.has_matrix:
        stages, overlap = emitted.manifest["guiding_stages"], emitted.manifest["plan"]["overlap"]
        success = stages[-1]["amplified"] if stages else 1.0
        same("the guiding state's chance of success", success, overlap["guiding_success"])


def amplified_stage(
    emitted: Emitted, clauses: int, attempt: Operation, output: list[int], failure: list[int]
) -> Outline:
    """The manifest's stage for so many clauses."""
    stages = {stage["clauses"]: stage for stage in emitted.manifest["guiding_stages"]}
    require(clauses in stages, f"the manifest's guiding_stages has none for {clauses} clauses")
    stage, iterations = stages[clauses], stages[clauses]["iterations"]
    angle = (2 * iterations + 1) * math.asin(math.sqrt(min(1, stage["success"] * stage["damping"])))
    same(f"the amplified success of {clauses} clauses", math.sin(angle) ** 2, stage["amplified"])
    damper = emitted.registers["damper"] if stage["damping"] < 1 else []
    damp = [Operation("ry", (q,), 2 * math.acos(math.sqrt(stage["damping"]))) for q in damper]
    everything = [*output, *failure, *emitted.qubits("index", "word", "key"), *damper]
    return plain_amplification(iterations, attempt, failure + damper, everything, damp)


def plain_amplification(
    iterations: int,
    attempt: Operation,
    failure: list[int],
    everything: list[int],
    damp: Sequence[Operation] = (),
) -> Outline:
    """Of an attempt that has succeeded where `failure` is 0, and that touches `everything`."""
    iteration: Outline = [
        phase_on_zero("reflect about success", failure, -1, 1),
        undo(attempt),
        *inverse(damp),
        phase_on_zero("reflect about 0", everything, -1, 1),
        *damp,
        attempt,
    ]
    sign = [phase_on_zero("take out a factor of -1", [], -1, -1)] if iterations % 2 else []
    return [*damp, attempt, *repeat(iterations), *iteration * len(visited(iterations)), *sign]
