"""Stop the guiding state's last amplification early, where further outer rounds cost less."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qasmgen.circuits.construction import BlockEncoding, GuidingState
from qasmgen.errors import QasmgenError
from qasmgen.ir import Subroutine
from qasmgen.ir.costs import ROTATION_COST, gate_counts
from qasmgen.ir.tally import Tallier
from qasmgen.plan.plan import Plan, choose_rounds

# The most stopping points to price. The cost is flat near its least, so a finer grid gains nothing.
_CANDIDATES = 200


def stop_early(
    guiding: GuidingState,
    encoding: BlockEncoding,
    plan_for: Callable[[float], Plan],
    rounds: int | None,
) -> tuple[GuidingState, Plan]:
    """The guiding state and plan with the fewest gates. `plan_for` takes the state's success.

    The rounds always amplify the overlap with the full margin. Where the user's `rounds` are fewer
    than the cheapest choice needs, the last stage runs for longer, up to near certainty.
    """
    plan = plan_for(guiding.success)
    if guiding.stopped_after is None or not guiding.stages[-1].iterations:
        return guiding, plan
    tallier, last = Tallier(), guiding.stages[-1]

    def gates(subroutine: Subroutine) -> int:
        return gate_counts(tallier.tally(subroutine.body), flat=False)["non_clifford"]

    projector = plan.polynomial.likely_degree * (gates(encoding.apply) + ROTATION_COST)
    at_once, after_one = (gates(guiding.stopped_after(i).prepare) for i in (0, 1))
    costs: dict[int | None, float] = {}
    evenly = np.linspace(0, last.iterations - 1, _CANDIDATES).round().astype(np.int64)
    for iterations in (None, *np.unique(evenly).tolist()):
        if iterations is None:
            success, attempt = guiding.success, gates(guiding.prepare)
        else:
            success = replace(last, iterations=iterations, damping=1.0).amplified
            attempt = at_once + iterations * (after_one - at_once)
        try:
            needed = choose_rounds(plan.overlap * success / guiding.success)
        except QasmgenError:  # more rounds than a program may have
            continue
        if rounds is None or needed.rounds <= rounds:
            costs[iterations] = needed.calls * (attempt + projector)
    best = min(costs, key=costs.__getitem__, default=None)
    if best is None:
        return guiding, plan
    guiding = guiding.stopped_after(best)
    return guiding, plan_for(guiding.success)
