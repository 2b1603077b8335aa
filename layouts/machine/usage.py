"""How a list of gadgets uses its qubits, as arrays that are quick to slice.

The figures here only guide where qubits sit. What is chosen is then routed and priced.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, combinations, pairwise

import numpy as np

from layouts.surgery.gadgets import IN_PLACE, Gadget, Pauli
from layouts.surgery.lookup_block import lookup_steps

_MOST_PULLED = 8  # the patches of a longer operand are not drawn together
TYPICAL_T_STATES = 20  # in a rotation, as `Piece.levels` takes it
MAGIC_KINDS = ("ccz", "and", "t", "rotation", "lookup row")
_EDGES = {"Z": 1, "X": -1}

USE = np.dtype(
    [
        ("gadget", np.int64),
        ("qubit", np.int64),
        ("edge", np.int8),  # 1 if a route needs its Z edge, -1 for X, and 0 if there is no route
        ("fresh", bool),  # what it held before does not matter
        ("cleared", bool),  # it is left as 0
        ("hadamard", bool),
        ("passes", np.int64),  # of a lookup's entries along its row
    ]
)
# Two qubits that local routes join, how often, and how often with a magic state. Each qubit of a
# local gate is also paired with itself.
PAIR = np.dtype(
    [("gadget", np.int64), ("a", np.int64), ("b", np.int64), ("runs", float), ("magic", float)]
)


def uses_in(gadgets: Sequence[Gadget]) -> np.ndarray:
    """A `USE` for each qubit of each operand. A Pauli gate is software, and uses no qubit."""
    operands, qubits = [], list[int]()
    for number, gadget in enumerate(gadgets):
        kind, routed = gadget.kind, _routed_operands(gadget)
        for position, (basis, patches) in enumerate(gadget.operands if kind != "pauli" else ()):
            scratch = kind == "lookup" and position == 2
            fresh = scratch or kind == "prepare"
            edge = _EDGES[basis] if position < routed else 0
            passes = len(gadget.table) if kind == "lookup" and position == 3 else 0
            operands.append(
                (number, len(patches), edge, fresh, fresh and basis == "Z", kind == "h", passes)
            )
            qubits += patches
    heads = np.array(operands, dtype=USE)
    uses = heads.repeat(heads["qubit"])
    uses["qubit"] = qubits
    return uses


def pairs_in(gadgets: Sequence[Gadget]) -> np.ndarray:
    """The `PAIR`s of each gadget."""
    distinct: dict[tuple[str, tuple[Pauli, ...]], int] = {}
    numbers = [distinct.setdefault(gadget[:2], len(distinct)) for gadget in gadgets]
    each = [_pairs(kind, operands) for kind, operands in distinct]
    table = np.fromiter(chain.from_iterable(chain.from_iterable(each)), float).reshape(-1, 4)
    bounds = np.cumsum([0, *map(len, each)])
    firsts, sizes = bounds[numbers], np.diff(bounds)[numbers]
    pairs = np.empty(sizes.sum(), dtype=PAIR)
    pairs["gadget"] = np.repeat(np.arange(len(gadgets)), sizes)
    rows = np.arange(len(pairs)) + np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes)
    pairs["a"], pairs["b"], pairs["runs"], pairs["magic"] = table[rows].T
    return pairs


def _routed_operands(gadget: Gadget) -> int:
    """How many of the first operands need an edge. A lone patch is measured in place."""
    if gadget.kind in ("unand", "discard", "measure"):
        fix_up = 2 if gadget.kind == "unand" else 0
        return fix_up + (len(gadget.operands[fix_up].patches) > 1)
    if gadget.kind in IN_PLACE:
        return 0
    return 3 if gadget.kind == "and" else len(gadget.operands)


@lru_cache(maxsize=1 << 14)
def _pairs(kind: str, operands: tuple[Pauli, ...]) -> list[tuple[int, int, float, float]]:
    if kind == "lookup":
        return _lookup_pairs(operands)
    if kind in IN_PLACE:
        return []
    routed = operands[: _routed_operands(Gadget(kind, operands))]
    members = sorted({q for _, patches in routed if len(patches) <= _MOST_PULLED for q in patches})
    runs = TYPICAL_T_STATES if kind == "rotation" else 1
    pairs = [(q, q, runs, runs * (kind in MAGIC_KINDS)) for q in members]
    linked = combinations(members, 2) if len(members) < 5 else pairwise(members)
    return [*pairs, *((a, b, 2 * runs / len(members), 0) for a, b in linked)]


def _lookup_pairs(operands: tuple[Pauli, ...]) -> list[tuple[int, int, float, float]]:
    """Those of its steps, which do not depend on its table."""
    block = Gadget("lookup", operands, table=(0,) * 2 ** len(operands[1].patches))
    runs, magic = Counter[tuple[int, int]](), Counter[tuple[int, int]]()
    for step, times in Counter(lookup_steps(block)).items():
        for a, b, own_runs, own_magic in _pairs(step.kind, step.operands):
            runs.update({(a, b): times * own_runs})
            magic.update({(a, b): times * own_magic})
    return [(a, b, runs[a, b], magic[a, b]) for a, b in runs]
