"""Gadgets: what is left of the gates once CX gates are tracked, as operations on patches."""

from collections.abc import Iterator
from typing import NamedTuple

CLIFFORDS_PER_ROTATION = 3
WIDE = 12  # a product of more patches than this is a fan-out or a parity, not a local gate
# These take no step: a Pauli gate, a fresh |0> or |+>, and a transversal H.
IN_PLACE = ("pauli", "prepare", "h")


class Pauli(NamedTuple):
    """The product of X, or of Z, over some patches."""

    basis: str
    patches: tuple[int, ...]


class Gadget(NamedTuple):
    """One operation on products of Paulis.

    Attributes:
        kind: A key of `recipes.RECIPES`, one of `IN_PLACE`, "rotation" or "lookup".
        operands: What it acts on, in the order that its recipe gives.
        waits: It may depend on any earlier measurement or discard, so those must be decoded first.
        table: Classical data, as bit masks over the patches of one operand. Routes are booked
            for the whole operand, so no schedule depends on it.
    """

    kind: str
    operands: tuple[Pauli, ...]
    waits: bool = False
    table: tuple[int, ...] = ()


def rotation_steps(rotation: Gadget, t_states: int) -> Iterator[Gadget]:
    """Up to Paulis, any word of Cliffords and T gates is turns about Z and X in alternation.

    It has an eighth of a turn for each T, and at most three quarter turns at the ends.
    """
    z, x = rotation.operands
    yield Gadget("s", (x,))
    for i in range(t_states):
        yield Gadget("rotation t", (rotation.operands[i % 2],))
    yield from (Gadget("s", (axis,)) for axis in ((x, z) if t_states % 2 else (z, x)))


def touched(gadget: Gadget) -> tuple[Pauli, ...]:
    """The operands whose patches the gadget uses on the machine. A Pauli gate is software."""
    return () if gadget.kind == "pauli" else gadget.operands
