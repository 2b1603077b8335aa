"""`qasmgen.paper_table`."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from qasmgen.circuits.registry import CONSTRUCTIONS
from qasmgen.emission.build import build
from qasmgen.emission.manifest import manifest
from qasmgen.emission.options import PAPER_K, Options, ProblemOptions, whole_number
from qasmgen.emission.problem import Problem, choose_problem
from qasmgen.emission.sizes import (
    MAX_CLAUSES,
    MAX_VARIABLES,
    PAPER_ELL,
    paper_clause_count,
)
from qasmgen.errors import QasmgenError
from qasmgen.plan import MAX_ROUNDS
from qasmgen.studies.paper_formulas import FITTED, PRINTED, Row, from_formulas

FORMAT_VERSION = 1
_RHO = 0.25


def paper_table(
    sizes: Iterable[int] = tuple(PRINTED),
    *,
    progress: Callable[[str], None] = lambda step: None,
) -> dict[str, Any]:
    """The paper's main table: as printed, from its formulas, and counted from our circuits.

    The circuits are built in memory for the seed-0 instance of each size, at the formula's rounds.

    Args:
        sizes: The numbers of variables. By default, those of the paper's table.
        progress: Hears a line as each circuit starts.

    Returns:
        What `qasmgen paper-table --json` prints. Each of its `rows` has `printed`, which is None
        for a size that the paper does not list, `formulas`, and `counted` for each construction.

    Raises:
        QasmgenError: The paper's parameters do not fit one of the sizes.
    """
    if not isinstance(sizes, Iterable):
        raise QasmgenError(f"sizes must be a list, such as [60, 100], not {sizes!r}")
    rows = []
    for n in dict.fromkeys([_checked(size) for size in sizes]):
        formulas = from_formulas(n)
        wanted = ProblemOptions(n=n, k=PAPER_K, ell=PAPER_ELL, m=paper_clause_count(n), rho=_RHO)
        problem = choose_problem(Options(), wanted)
        counted = {}
        for construction in CONSTRUCTIONS:
            progress(f"Counting the {construction} construction at n={n}")
            options = Options(construction=construction, rounds=formulas.rounds)
            counted[construction] = _counted(problem, options)._asdict()
        rows.append(
            {
                "n": n,
                "m": problem.instance.m,
                "printed": PRINTED[n]._asdict() if n in PRINTED else None,
                "formulas": formulas._asdict(),
                "counted": counted,
            }
        )
    return {"format_version": FORMAT_VERSION, "fitted": dict(FITTED), "rows": rows}


def _fits(n: int) -> bool:
    most = min(math.comb(n, PAPER_K), MAX_CLAUSES)
    return (
        n >= PAPER_ELL and paper_clause_count(n) <= most and from_formulas(n).rounds <= MAX_ROUNDS
    )


def _checked(size: object) -> int:
    n = whole_number("n", size, 1)
    if n > MAX_VARIABLES or not _fits(n):
        fitting = [*filter(_fits, range(1, MAX_VARIABLES))]
        raise QasmgenError(
            f"the paper's m = 10 n^2 ln n clauses and its rounds cannot be built at n={n}; "
            f"use a size from {fitting[0]} to {fitting[-1]}"
        )
    return n


def _counted(problem: Problem, options: Options) -> Row:
    """A round runs the guiding state and the projector twice each: forwards and undone."""
    record = manifest(build(problem, options))
    state, projector = (record["subroutines"][name] for name in ("guiding_state", "projector"))
    return Row(
        qubits=record["counts"]["qubits"],
        rounds=record["rounds"],
        pe_depth=2 * projector["non_clifford_depth"],
        state_depth=2 * state["non_clifford_depth"],
        pe_gates=2 * projector["non_clifford"],
        state_gates=2 * state["non_clifford"],
        total_depth=record["counts"]["non_clifford_depth"],
        total_gates=record["counts"]["non_clifford"],
        classical_flops=None,
    )
