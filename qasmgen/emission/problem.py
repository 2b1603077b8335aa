"""Settle the instance, ell and rho: what the user gave, the paper's defaults, or what fits."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from qasmgen.emission.gap import has_gap, own_degree_bound, shape_of
from qasmgen.emission.obstacle import Obstacle
from qasmgen.emission.options import LEAST, Options, ProblemOptions
from qasmgen.emission.sizes import (
    ADVANTAGES,
    MAX_CLAUSES,
    PAPER_ELL,
    check_clauses,
    clause_counts,
    levels_to_try,
    paper_clause_count,
)
from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance
from qasmgen.instances.sampling import sample_instance
from qasmgen.plan import bands
from qasmgen.plan.bands import Bound, Shape


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """`design_rho` is the advantage that the plan looks for. `rho` is a sampled instance's own."""

    instance: Instance
    ell: int
    rho: float
    design_rho: float
    seed: int
    sampled: bool
    notes: tuple[str, ...] = ()


def choose_problem(options: Options, wanted: ProblemOptions) -> Problem:
    """Fill in what the user left out, and sample the instance unless one was given.

    Args:
        options: The program that is wanted, as a part needs no spectral gap.
        wanted: The problem as the user put it.

    Returns:
        The problem, with a note for each default that had to adapt.

    Raises:
        Obstacle: A size is past its limit.
    """
    shape, design, notes = settle(options, wanted)
    instance = wanted.instance
    rho = design if instance or wanted.rho is None else wanted.rho
    return Problem(
        instance=instance
        or sample_instance(
            n=shape.n, modes=shape.modes, k=shape.k, m=shape.m, rho=rho, seed=wanted.seed
        ),
        ell=shape.ell,
        rho=rho,
        design_rho=design,
        seed=wanted.seed,
        sampled=instance is None,
        notes=tuple(notes),
    )


def settle(options: Options, wanted: ProblemOptions) -> tuple[Shape, float, list[str]]:
    """The sizes, the advantage to plan for, and how the defaults adapted. Nothing is sampled."""
    if wanted.instance is None:
        return _sampled_sizes(options, wanted)
    return _given_sizes(options, wanted, wanted.instance)


def degree_bound_for(options: Options, wanted: ProblemOptions) -> Callable[[Shape], Bound]:
    """How to bound the Kikuchi degree at each shape: from the sizes, or from the given clauses."""
    if wanted.instance is None:
        return bands.sampled_degree_bound
    return own_degree_bound(wanted.instance, options.split, wanted.seed)


def _sampled_sizes(options: Options, wanted: ProblemOptions) -> tuple[Shape, float, list[str]]:
    n, k, modes, m = wanted.variables, wanted.order, wanted.modes, wanted.m
    levels = levels_to_try(options, wanted)
    possible = math.prod(modes) if modes else math.comb(n, k)
    if m == LEAST:
        counts = [min(possible, MAX_CLAUSES)]
    else:
        counts = [m] if m is not None else clause_counts(n, possible)
    if counts[0] > possible:
        whole = "the tensor has" if modes else f"C({n}, {k}) is"
        cause = f"m={m} is too many clauses: {whole} {possible}"
        raise Obstacle(cause, f"use --m {possible}", m=possible)
    check_clauses(counts[0], wanted)
    shapes = (
        Shape(n=n, k=k, ell=level, m=count, modes=modes) for level in levels for count in counts
    )
    shape, design = _first_with_gap(options, wanted, shapes)
    notes = _adaptations(wanted, shape, levels[0], design)
    if m == LEAST:
        shape = _fewest_clauses(options, shape, design)
    elif m is None and shape.m != paper_clause_count(n):
        cause = "is more than there are" if shape.m == counts[0] else "leaves no spectral gap"
        notes.append(f"m={shape.m}, as the paper's 10 n^2 ln n = {paper_clause_count(n)} {cause}")
    return shape, design, notes


def _given_sizes(
    options: Options, wanted: ProblemOptions, instance: Instance
) -> tuple[Shape, float, list[str]]:
    if not isinstance(instance, Instance):
        raise QasmgenError("instance must be an Instance, such as read_instance(path).instance")
    for name, asked, actual in (("k", wanted.k, instance.k), ("m", wanted.m, instance.m)):
        if asked not in (None, actual):
            raise QasmgenError(f"the instance has {name}={actual}; leave --{name} {asked} out")
    levels = levels_to_try(options, wanted)
    check_clauses(instance.m, wanted)
    shapes = (shape_of(instance, level, probe=options.part == "full") for level in levels)
    shape, design = _first_with_gap(options, wanted, shapes)
    notes = _adaptations(wanted, shape, levels[0], design)
    if options.part == "full":
        notes.append(
            f"the plan looks for an advantage of rho={design} or more (--rho), and its chances "
            "assume that the clauses are spread about evenly"
        )
    return shape, design, notes


def _first_with_gap(
    options: Options, wanted: ProblemOptions, shapes: Iterator[Shape]
) -> tuple[Shape, float]:
    """The first shape and advantage with a gap.

    Failing that, the first shape at the highest advantage: a small matrix may still show a gap
    when its own spectrum is examined.
    """
    advantages, first = [wanted.advantage] if wanted.advantage else ADVANTAGES, next(shapes)
    if options.part != "full":
        return first, advantages[0]
    degree = degree_bound_for(options, wanted)
    for shape in chain([first], shapes):
        for advantage in advantages:
            if has_gap(shape, advantage, options, degree):
                return shape, advantage
    return first, advantages[-1]


def _fewest_clauses(options: Options, most: Shape, rho: float) -> Shape:
    """The hardest instance that has a comfortable gap. With none, `most` is left to be refused."""
    if options.part != "full":
        raise QasmgenError("--m least is the least that has a plan, so it needs --part full")

    def works(m: int) -> bool:
        return has_gap(replace(most, m=m), rho, options, bands.sampled_degree_bound)

    return replace(most, m=bisect_left(range(most.m), True, lo=min(2, most.m), key=works))


def _adaptations(wanted: ProblemOptions, shape: Shape, fitting: int, design: float) -> list[str]:
    notes = []
    if wanted.ell is None and shape.ell != PAPER_ELL:
        cause = f"is not a multiple of k={shape.k}" if PAPER_ELL % shape.k else "needs a larger n"
        cause = cause if shape.ell == fitting else "leaves no spectral gap"
        notes.append(f"ell={shape.ell}, as the paper's {PAPER_ELL} {cause}")
    if not wanted.advantage and design != ADVANTAGES[0]:
        notes.append(f"rho={design}, as the paper's {ADVANTAGES[0]} leaves no spectral gap")
    return notes
