"""Gadgets as arrays, for numpy and for compiled code."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from layouts.compiled import Integers
from layouts.surgery.gadgets import Gadget, rotation_steps
from layouts.surgery.lookup_block import lookup_steps
from layouts.surgery.recipes import RECIPES

_COMPOUND = ("lookup", "rotation")  # the scheduler sees only their steps
KINDS = ("pauli", "prepare", "h", *RECIPES, *_COMPOUND)
_KIND_NUMBERS = {kind: number for number, kind in enumerate(KINDS)}
PAULI, PREPARE, H = range(3)
X, Z = 0, 1
MOST_OPERANDS = 6


class GadgetArrays(NamedTuple):
    """A list of gadgets, without their tables.

    A row of `gadgets` holds the kind, whether it waits, and the number of each operand, or -1.
    Operand i is the Pauli `bases[i]` on `patches[starts[i] : starts[i + 1]]`. The patches in
    `seated` need a tile, and the others meet only Pauli gates.
    """

    gadgets: Integers
    bases: Integers
    starts: Integers
    patches: Integers
    seated: Integers


def tabulate(gadgets: Sequence[Gadget]) -> GadgetArrays:
    """A row for each gadget. Their operands are numbered in turn."""
    kinds, operands, waits = (list(map(attrgetter(f), gadgets)) for f in Gadget._fields[:3])
    table = np.full((len(gadgets), 2 + MOST_OPERANDS), -1)
    table[:, 0], table[:, 1] = _array(map(_KIND_NUMBERS.__getitem__, kinds)), waits
    arities, paulis = _array(map(len, operands)), list(chain.from_iterable(operands))
    table[:, 2:][np.arange(MOST_OPERANDS) < arities[:, None]] = np.arange(len(paulis))
    products = list(map(attrgetter("patches"), paulis))
    widths, patches = _array(map(len, products)), _array(chain.from_iterable(products))
    is_routed = (table[:, 0] != PAULI).repeat(arities).repeat(widths)
    return GadgetArrays(
        table,
        _array(map("XZ".index, map(attrgetter("basis"), paulis))),
        np.append(0, np.cumsum(widths)),
        patches,
        np.flatnonzero(np.bincount(patches[is_routed])),
    )


def encode(gadgets: Iterable[Gadget], t_per_rotation: int) -> GadgetArrays:
    """A row for each step of a lookup or a rotation, and for each other gadget."""
    steps: list[Gadget] = []
    rows: list[int] = []
    firsts: dict[Gadget, int] = {}  # where the steps of each compound gadget are
    for gadget in gadgets:
        if gadget.kind not in _COMPOUND:
            rows.append(len(steps))
            steps.append(gadget)
            continue
        blank = gadget._replace(table=())
        distinct, numbers = distinct_steps(blank, t_per_rotation)
        if blank not in firsts:
            firsts[blank] = len(steps)
            steps += distinct
        rows += (firsts[blank] + numbers).tolist()
    arrays = tabulate(steps)
    return arrays._replace(gadgets=arrays.gadgets[_array(rows)])


def spelled_out(gadget: Gadget, t_per_rotation: int) -> Iterable[Gadget]:
    """The steps of a lookup or a rotation, and any other gadget as it is."""
    if gadget.kind == "lookup":
        return lookup_steps(gadget)
    if gadget.kind == "rotation":
        return rotation_steps(gadget, t_per_rotation)
    return (gadget,)


@lru_cache(maxsize=1 << 10)
def distinct_steps(blank: Gadget, t_per_rotation: int = 0) -> tuple[list[Gadget], Integers]:
    """The different steps of a gadget that has no table, and which of them each step is."""
    if blank.kind == "lookup":
        blank = blank._replace(table=(0,) * 2 ** len(blank.operands[1].patches))
    known: dict[Gadget, int] = {}
    numbers = [known.setdefault(step, len(known)) for step in spelled_out(blank, t_per_rotation)]
    return list(known), _array(numbers)


def _array(numbers: Iterable[int]) -> Integers:
    return np.fromiter(numbers, np.int64)
