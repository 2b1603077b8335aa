"""What to try instead, when a problem cannot be built.

Each candidate is a few changed options. It is settled as `build` would settle it, defaults and all,
and is advised only if the forecast passes it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from qasmgen.circuits.registry import construction_named
from qasmgen.emission.build import build
from qasmgen.emission.forecast import check_with_margin
from qasmgen.emission.obstacle import Obstacle
from qasmgen.emission.options import LEAST, Options, ProblemOptions, sorted_options
from qasmgen.emission.problem import choose_problem, settle
from qasmgen.emission.sizes import MAX_VARIABLES, doublings
from qasmgen.errors import QasmgenError

Changes = dict[str, Any]

# Each limit on a size (k, n, the modes, ell, m) asks for at most one change.
_MOST_STEPS = 6
# Up to this many clauses, a trial build is quick enough to run inside an error message.
_TINY = 500


def advised(obstacle: Obstacle, wanted: ProblemOptions, options: Options) -> QasmgenError:
    """The obstacle's cause, and the nearest options that work."""
    given = vars(wanted) | vars(options)
    first = _past_size_limits(given, obstacle.changes)
    for number, candidate in enumerate(_candidates(given, first)):
        changes = _past_size_limits(given, candidate)
        if changes and (_works(given, changes) or (number == 0 and _builds(given, changes))):
            if obstacle.wording and changes == obstacle.changes:
                return QasmgenError(obstacle.cause, obstacle.wording)
            return QasmgenError(obstacle.cause, _text(given, changes))
    return QasmgenError(obstacle.cause, "no values near these would work")


def _options(given: Mapping[str, Any], changes: Changes) -> tuple[ProblemOptions, Options]:
    """On a user's instance, `variables` and `modes` read the same file as a larger one."""
    changes, instance = dict(changes), given["instance"]
    if instance is not None and "variables" in changes:
        changes["instance"] = replace(instance, n=changes.pop("variables"), planted=None)
    if instance is not None and "modes" in changes:
        modes = changes.pop("modes")
        changes["instance"] = replace(instance, n=sum(modes), modes=modes, planted=None)
    return sorted_options({**given, **changes})


def _past_size_limits(given: Mapping[str, Any], changes: Changes) -> Changes:
    """`changes`, with those that each limit on a size then asks for."""
    for _ in range(_MOST_STEPS):
        try:
            wanted, options = _options(given, changes)
            settle(options, wanted)
        except Obstacle as obstacle:
            changes = changes | obstacle.changes
            if obstacle.changes:
                continue
        except QasmgenError:  # These options contradict each other, and `_works` will refuse them.
            pass
        break
    return {name: value for name, value in changes.items() if value != given.get(name)}


def _works(given: Mapping[str, Any], changes: Changes) -> bool:
    try:
        check_with_margin(*_options(given, changes))
    except QasmgenError:
        return False
    return True


def _builds(given: Mapping[str, Any], changes: Changes) -> bool:
    """A tiny problem often works where the forecast cannot promise it, and is quick to try."""
    try:
        wanted, options = _options(given, changes)
        if settle(options, wanted)[0].m > _TINY:
            return False
        build(choose_problem(options, wanted), options)
    except QasmgenError:
        return False
    return True


def _candidates(given: Mapping[str, Any], first: Changes) -> Iterator[Changes]:
    """Nearest first: a cheaper construction; another rho, ell or m; not flat; more n; a part."""
    yield first
    cheaper = construction_named(given["construction"]).cheaper
    if cheaper and given["form"] != "flat":
        yield first | {"construction": cheaper}
    forms: list[Changes] = [{}, {"form": "structured"}] if given["form"] == "flat" else [{}]
    for form in forms:
        yield from _on_the_same_variables(given, first | form)
    n = first.get("n", given["n"])
    while n and n < MAX_VARIABLES:
        n = min(2 * n, MAX_VARIABLES)
        yield from _on_the_same_variables(given, first | forms[-1] | {"n": n})
    part = {"part": "block-encoding", "task": "detect", "edge": None}
    yield first | part | ({"m": None} if given["m"] == LEAST else {})


def _on_the_same_variables(given: Mapping[str, Any], first: Changes) -> Iterator[Changes]:
    yield first
    wanted, options = _options(given, first)
    try:
        shape, rho, _ = settle(options, wanted)
    except QasmgenError:  # Even this level cannot be planned, but the lowest may be.
        yield first | {"ell": wanted.order}
        return
    counts = [] if wanted.instance else [*doublings(shape.m, shape.possible_clauses)][1:]
    levels = range(shape.k, min(shape.n, max(shape.ell, 16)) + 1, shape.k)
    # The instance's own advantage stays, if it is not the one that the plan looks for.
    flag = "design_rho" if wanted.design_rho or wanted.rho == 0 else "rho"
    least = rho if wanted.advantage else 0.25
    advantages = [step / 20 for step in range(1, 21) if step / 20 > least]
    for m, ell, advantage in product(
        [None, *counts],
        [None, *sorted(levels, key=lambda level: abs(level - shape.ell))],
        [None, *advantages] if options.part == "full" else [None],
    ):
        chosen = {"ell": ell, "m": m, flag: advantage}
        yield first | {name: value for name, value in chosen.items() if value}


def _text(given: Mapping[str, Any], changes: Changes) -> str:
    """
    >>> _text({"n": 8}, {"ell": 8, "design_rho": 0.5, "edge": None})
    'without --edge, --ell 8 --design-rho 0.5 would work'
    """
    flags = {f"--{name.replace('_', '-')}": value for name, value in changes.items()}
    dropped = [f"without {flag}," for flag, value in flags.items() if value is None]
    if "modes" in changes and given["instance"] is None:
        dropped.append("in place of the sizes given,")
    added = [
        f"{flag} {','.join(map(str, value)) if isinstance(value, tuple) else value}"
        for flag, value in flags.items()
        if value is not None
    ]
    return " ".join([*dropped, *added, "would work"])
