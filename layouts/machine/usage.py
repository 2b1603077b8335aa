"""How a list of gadgets uses its qubits, as arrays that are quick to slice.

The figures here only guide where qubits sit. What is chosen is then routed and priced.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from layouts.surgery.gadget_arrays import (
    KINDS,
    MOST_OPERANDS,
    PAULI,
    PREPARE,
    GadgetArrays,
    H,
    Z,
    distinct_steps,
    tabulate,
)
from layouts.surgery.gadgets import IN_PLACE, Gadget

_MOST_PULLED = 8  # the patches of a longer operand are not drawn together
TYPICAL_T_STATES = 20  # in a rotation, as `Piece.levels` takes it
MAGIC_KINDS = ("ccz", "and", "t", "rotation", "lookup row")
_MOST_LINKED = 4  # qubits of a gadget that are all drawn to each other

# By the number of a kind of gadget. One that measures does so on its last routed operand.
_LOOKUP = KINDS.index("lookup")
_IS_MAGIC = np.isin(KINDS, MAGIC_KINDS)
_MEASURES = np.isin(KINDS, ("unand", "discard", "measure"))
_FIRST_OPERANDS = dict.fromkeys(IN_PLACE, 0) | {"and": 3, "unand": 3, "discard": 1, "measure": 1}
_ROUTED_OPERANDS = np.array([_FIRST_OPERANDS.get(kind, MOST_OPERANDS) for kind in KINDS])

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


def uses_in(gadgets: Sequence[Gadget], arrays: GadgetArrays) -> np.ndarray:
    """A `USE` for each qubit of each operand. A Pauli gate is software, and uses no qubit."""
    owner, position, is_routed = _operands_of(arrays)
    kind, widths = arrays.gadgets[owner, 0], np.diff(arrays.starts)
    heads = np.zeros(len(owner), dtype=USE)
    heads["gadget"], heads["hadamard"] = owner, kind == H
    heads["edge"] = is_routed * np.where(arrays.bases == Z, 1, -1)
    heads["fresh"] = (kind == PREPARE) | ((kind == _LOOKUP) & (position == 2))
    heads["cleared"] = heads["fresh"] & (arrays.bases == Z)
    rows = (kind == _LOOKUP) & (position == 3)
    heads["passes"][rows] = [len(gadgets[number].table) for number in owner[rows]]
    uses = heads.repeat(widths * (kind != PAULI))
    uses["qubit"] = arrays.patches[(kind != PAULI).repeat(widths)]
    return uses


def pairs_in(gadgets: Sequence[Gadget], arrays: GadgetArrays) -> np.ndarray:
    """The `PAIR`s of each gadget, in order. Those of a lookup are those of its steps."""
    parts = [_local_pairs(arrays)]
    for number in np.flatnonzero(arrays.gadgets[:, 0] == _LOOKUP).tolist():
        parts.append(_lookup_pairs(gadgets[number]._replace(table=())).copy())
        parts[-1]["gadget"] = number
    pairs = np.concatenate(parts)
    return pairs.take(np.argsort(pairs["gadget"], kind="stable"))


def merged(pairs: np.ndarray) -> np.ndarray:
    """Some `PAIR`s with each pair of qubits once, and its counts summed."""
    keys = pairs["a"] << 32 | pairs["b"]
    _, firsts, rows = np.unique(keys, return_index=True, return_inverse=True)
    distinct = pairs.take(firsts)
    for count in ("runs", "magic"):
        distinct[count] = np.bincount(rows, pairs[count])
    return distinct


def _operands_of(arrays: GadgetArrays) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each operand: its gadget, its position there, and whether it needs an edge."""
    owner, position = np.nonzero(arrays.gadgets[:, 2:] >= 0)
    kind, is_lone = arrays.gadgets[owner, 0], np.diff(arrays.starts) == 1
    is_read_in_place = _MEASURES[kind] & (position == _ROUTED_OPERANDS[kind] - 1) & is_lone
    return owner, position, (position < _ROUTED_OPERANDS[kind]) & ~is_read_in_place


def _local_pairs(arrays: GadgetArrays) -> np.ndarray:
    """All pairs of a gadget's few qubits, or a chain through many. Lookups are left out."""
    owner, _, is_routed = _operands_of(arrays)
    kinds, widths = arrays.gadgets[:, 0], np.diff(arrays.starts)
    is_pulled = is_routed & (widths <= _MOST_PULLED) & (kinds[owner] != _LOOKUP)
    keys = np.sort((owner.repeat(widths) << 32 | arrays.patches)[is_pulled.repeat(widths)])
    gadget, qubit = np.divmod(keys[np.diff(keys, prepend=-1) > 0], 1 << 32)
    members = np.bincount(gadget)[gadget]
    runs = np.where(kinds[gadget] == KINDS.index("rotation"), TYPICAL_T_STATES, 1)
    parts = []
    for apart in range(_MOST_LINKED):
        first = np.arange(len(gadget) - apart)
        is_linked = (members[first] <= _MOST_LINKED) | (apart <= 1)
        first = first[is_linked & (gadget[first] == gadget[first + apart])]
        part = np.zeros(len(first), dtype=PAIR)
        part["gadget"], part["a"], part["b"] = gadget[first], qubit[first], qubit[first + apart]
        if apart:
            part["runs"] = 2 * runs[first] / members[first]
        else:
            part["runs"], part["magic"] = runs, runs * _IS_MAGIC[kinds[gadget]]
        parts.append(part)
    return np.concatenate(parts)


@lru_cache(maxsize=1 << 10)
def _lookup_pairs(blank: Gadget) -> np.ndarray:
    steps, numbers = distinct_steps(blank)
    pairs = _local_pairs(tabulate(steps))
    for count in ("runs", "magic"):
        pairs[count] *= np.bincount(numbers)[pairs["gadget"]]
    return merged(pairs)
