"""Whether a plan will keep within its limits, judged before the clauses are coloured.

Until then an alpha that counts colours is not known, nor is the chance that the guiding state is
made. To refuse, we take the best that they can be. To advise, we take values with a margin.
"""

import math
from dataclasses import replace
from functools import partial

from qasmgen.circuits.construction import most_active
from qasmgen.emission.gap import (
    Threshold,
    bands_from_sizes,
    has_gap,
    matrix_clauses,
    split_clauses,
    threshold_for,
)
from qasmgen.emission.obstacle import Obstacle
from qasmgen.emission.options import Options, ProblemOptions
from qasmgen.emission.problem import degree_bound_for, settle
from qasmgen.emission.sizes import check_flat_gates
from qasmgen.instances.instance import Instance
from qasmgen.plan.bands import Shape
from qasmgen.plan.overlap import ClauseSets
from qasmgen.plan.plan import Plan, make_plan
from qasmgen.plan.polynomial import MAX_DEGREE
from qasmgen.schedule.colouring import max_degree

# Advice allows for twice the likely alpha, and for a guiding state that fails half the time.
_MARGIN = 2
# With fewer sets of disjoint clauses than this, a sample may have none, or their signs may cancel.
_ENOUGH_SETS = 1000


def check_at_best(
    options: Options,
    shape: Shape,
    threshold: Threshold,
    sets: ClauseSets,
    *,
    rho: float,
    degree: float,
) -> None:
    """Refuse a whole program that no colouring could bring within the limits."""
    alpha = degree
    if not options.circuits.uses_degree_bound:
        colours = math.ceil(shape.m * shape.k / shape.n)
        alpha = max(min(colours * _ranks(shape), shape.m), threshold.bands.signal)
    plan = _plan(options, shape, threshold, sets, rho=rho, alpha=alpha, success=1)
    if options.form == "flat":  # Every call of the block encoding spends a gate on every clause.
        check_flat_gates(plan.amplification.calls * plan.polynomial.degree * shape.m, exact=False)


def check_with_margin(wanted: ProblemOptions, options: Options) -> None:
    """Raise a QasmgenError unless these options can be relied on to give a program."""
    shape, rho, _ = settle(options, wanted)
    matrix = replace(shape, m=matrix_clauses(shape.m, options.split))
    if options.part == "block-encoding":
        return
    degree = degree_bound_for(options, wanted)
    if options.part == "full" and not has_gap(shape, rho, options, degree):
        raise Obstacle("no spectral gap")

    c, guide = shape.ell // shape.k, replace(shape, m=shape.m - matrix.m or shape.m)
    if wanted.instance is None:
        sets = ClauseSets(guide, clauses=c, rho=rho, uniform=True)
        if c > 1 and sets.norm(c) < _ENOUGH_SETS:
            raise Obstacle("the guiding state may be zero")
    else:
        own = split_clauses(wanted.instance, options.split, wanted.seed)[0]
        sets = ClauseSets(own, clauses=c, rho=rho, uniform=False)
    options.circuits.check_guiding_state(sets)
    if options.part != "full":
        return
    threshold = threshold_for(options, partial(bands_from_sizes, shape, rho, options, degree))
    alpha = degree(matrix).value
    if not options.circuits.uses_degree_bound:
        alpha = _MARGIN * _likely_colours(matrix, wanted.instance) * _ranks(shape)
    plan = _plan(options, matrix, threshold, sets, rho=rho, alpha=alpha, success=1 / _MARGIN)
    if plan.polynomial.kaiser_degree > MAX_DEGREE:
        raise Obstacle("the spectral gap may be too narrow")
    if options.form == "flat":
        raise Obstacle("only a tiny program fits the flat form, and only building it can tell")


def _plan(
    options: Options,
    shape: Shape,
    threshold: Threshold,
    sets: ClauseSets,
    *,
    rho: float,
    alpha: float,
    success: float,
) -> Plan:
    return make_plan(
        shape,
        threshold.bands,
        rho=rho,
        alpha=math.ceil(alpha),
        planted_overlap=sets.planted_overlap(shape.ell // shape.k),
        guiding_success=success,
        rounds=options.rounds,
        shifted=threshold.shifted,
    )


def _ranks(shape: Shape) -> int:
    """The most clauses of one colour that can act on one set."""
    return min(most_active(n=shape.n, k=shape.k, ell=shape.ell), shape.n // shape.k)


def _likely_colours(shape: Shape, instance: Instance | None) -> float:
    mean = shape.m / (min(shape.modes) if shape.modes else shape.n // shape.k)
    load = max_degree(instance.clauses, instance.n) if instance else mean + 4 * math.sqrt(mean)
    return max(mean, load)
