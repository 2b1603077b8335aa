"""How much memory a run needs, and how much it may take."""

import math
import resource
from pathlib import Path
from typing import Any

import psutil

from qasmgen.errors import QasmgenError
from qasmgen.simulation.state import bytes_per_term

SMALL = "`qasmgen emit --n 8 --rho 1 --construction lean` writes one that runs in 200 MB"
# What a container may use, and what it does use, in the two versions of Linux's control groups.
_CONTROL_GROUPS = (
    ("memory.max", "memory.current"),
    ("memory/memory.limit_in_bytes", "memory/memory.usage_in_bytes"),
)
_PROJECTORS_OWN = "number", "colour", "rank", "reject", "control", "signal"


def allowed_bytes() -> int:
    """Half of what is free: on the machine, in the container, and under `ulimit -v`."""
    free = [psutil.virtual_memory().available]
    for names in _CONTROL_GROUPS:
        try:
            limit, used = (int(Path("/sys/fs/cgroup", name).read_text()) for name in names)
        except (OSError, ValueError):  # There is no such group, or its limit is "max".
            continue
        # What it uses includes cached files, which give way.
        free.append(max(limit - used, limit // 2 - psutil.Process().memory_info().rss))
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit != resource.RLIM_INFINITY:
        free.append(limit - psutil.Process().memory_info().vms)
    return max(0, int(min(free)) // 2)


def projector_terms(manifest: dict[str, Any]) -> int:
    """The most basis states while the projector runs on a guiding state that has succeeded."""
    n, ell = manifest["parameters"]["n"], manifest["parameters"]["ell"]
    own = sum(len(manifest["registers"].get(name, ())) for name in _PROJECTORS_OWN)
    return math.comb(n, ell) << own


def _guide_terms(manifest: dict[str, Any]) -> int:
    """The most basis states in one attempt at the guiding state."""
    given, registers = manifest["parameters"], manifest["registers"]
    n, k, ell, m = given["n"], given["k"], given["ell"], given["guiding_clauses"]
    clauses, indices = ell // k, 1 << len(registers.get("index", ()))
    if "variables" not in registers:
        # Each clause has a copy of the state, and the shuffle spreads the variables over these.
        shuffled = math.comb(clauses * n, ell) if clauses > 1 else 0
        return int(max(m**clauses * indices, shuffled))
    # The last merge leaves lists in which j variables stand twice, each with any interleaving.
    right = clauses // 2 * k
    lists = sum(math.comb(n, j) * math.comb(n - j, ell - 2 * j) for j in range(right + 1))
    pairs = math.comb(n, ell - right) * math.comb(n, right)
    return max(indices, pairs, lists << (math.comb(ell, right) - 1).bit_length())


def needed_bytes(manifest: dict[str, Any]) -> int:
    """About the most memory for one attempt and the read-out, from a valid manifest alone."""
    n, terms = manifest["parameters"]["n"], projector_terms(manifest)
    if manifest["options"]["task"] == "recover":
        terms = max(terms, n << (n - 1))
    return max(terms, _guide_terms(manifest)) * bytes_per_term(manifest["counts"]["qubits"])


def require_room(manifest: dict[str, Any], allowed: int) -> None:
    """Refuse a program that is too large, before any of it is read."""
    needed = needed_bytes(manifest)
    if needed > allowed:
        raise QasmgenError(
            f"running this program would need about {size_text(needed)} of memory, and it may "
            f"take {size_text(allowed)}, which is half of what is free",
            SMALL,
        )


def size_text(size: int) -> str:
    """An amount of memory, for a message.

    >>> size_text(37_000_000), size_text(2_450_000_000), size_text(3 * 10**400)
    ('37 MB', '2.5 GB', '10^391 GB')
    """
    if size < 10**9:
        return f"{size / 1e6:.0f} MB"
    return f"{size / 1e9:,.1f} GB" if size < 10**15 else f"10^{round(math.log10(size)) - 9} GB"
