"""The sizes that a circuit may have, and the paper's."""

import math
from collections.abc import Iterator

from qasmgen.emission.obstacle import Obstacle
from qasmgen.emission.options import Options, ProblemOptions
from qasmgen.errors import QasmgenError

# Limits on time and memory, not on the method.
MAX_VARIABLES = 2_000
MAX_CLAUSES = 16_000_000
MAX_ORDER = 16
MAX_ELL = 64
MAX_FLAT_GATES = 3_000_000
PAPER_ELL = 16
# The paper's advantage, and those to try where it leaves no gap.
ADVANTAGES = (0.25, 0.5, 0.75, 1.0)


def paper_clause_count(n: int) -> int:
    """The paper's m = 10 n^2 ln n."""
    return round(10 * n**2 * math.log(n))


def levels_to_try(options: Options, wanted: ProblemOptions) -> list[int]:
    """The given ell, checked; or those worth trying, from the nearest to the paper's down."""
    n, k, modes, ell = wanted.variables, wanted.order, wanted.mode_sizes, wanted.ell
    _check_order_and_size(wanted)
    room = k * min(modes) if modes else n
    spare = 0 if options.part == "guiding-state" else k // 2
    most = min(room, MAX_ELL, n - spare) // k * k
    if most < k:
        raise _too_few_variables(wanted, least=k + spare)
    if ell is None:
        first = max(k, min(most, room // 2, PAPER_ELL) // k * k)
        return list(range(first, 0, -k))
    if ell % k:
        nearest = min(most, max(k, round(ell / k) * k))
        raise Obstacle(f"ell={ell} is not a multiple of k={k}", ell=nearest)
    if ell > most:
        holder = f"a mode of {min(modes)}" if modes and most == room else f"n={n}"
        limit = "the limit" if most + k > MAX_ELL else f"what {holder} has room for"
        wording = f"--ell {most} is the most that would work"
        raise Obstacle(f"ell={ell} is over {limit}", wording, ell=most)
    return [ell]


def _check_order_and_size(wanted: ProblemOptions) -> None:
    n, k = wanted.variables, wanted.order
    if k % 2 or k > MAX_ORDER:
        cause = f"a circuit needs an even k from 2 to {MAX_ORDER}, not k={k}"
        if wanted.n:
            raise Obstacle(cause, k=min(k + k % 2, MAX_ORDER))
        raise QasmgenError(f"{cause}, which is the number of indices that this tensor has")
    if n > MAX_VARIABLES:
        cause = f"n={n} is over the limit: a circuit has at most {MAX_VARIABLES} variables"
        raise Obstacle(cause, n=MAX_VARIABLES) if wanted.n else QasmgenError(cause)


def _too_few_variables(wanted: ProblemOptions, *, least: int) -> Obstacle:
    n, k, modes = wanted.variables, wanted.order, wanted.mode_sizes
    cause = f"n={n} is too small at k={k}"
    if wanted.instance is None:
        return Obstacle(cause, modes=(3,) * k) if modes else Obstacle(cause, n=max(8, 2 * k))
    if modes:
        return Obstacle(f"the instance's {cause}", modes=(*modes[:-1], modes[-1] + least - n))
    return Obstacle(f"the instance's {cause}", variables=least)


def check_clauses(m: int, wanted: ProblemOptions) -> None:
    """Refuse more clauses than a circuit may have."""
    if m > MAX_CLAUSES:
        cause = f"m={m} is over the limit of {MAX_CLAUSES:,} clauses for a circuit"
        raise QasmgenError(cause) if wanted.instance else Obstacle(cause, m=MAX_CLAUSES)


def check_flat_gates(gates: int, *, exact: bool = True) -> None:
    """With an `exact` count the program has been built, so the other form is sure to work."""
    if gates > MAX_FLAT_GATES:
        many = f"{gates:,}" if exact else f"at least {gates:,}"
        cause = f"the flat form would have {many} gates, over the limit of {MAX_FLAT_GATES:,}"
        remedy = "use --form structured"
        if exact:
            raise QasmgenError(cause, remedy)
        raise Obstacle(cause, remedy, form="structured")


def clause_counts(n: int, possible: int) -> list[int]:
    """The values of m to try, from the paper's up."""
    return list(doublings(min(paper_clause_count(n), possible), possible))


def doublings(m: int, possible: int) -> Iterator[int]:
    """`m`, twice that, and so on, up to the `possible` clauses or the limit."""
    most = min(possible, MAX_CLAUSES)
    yield m
    while m < most:
        m = min(2 * m, most)
        yield m
