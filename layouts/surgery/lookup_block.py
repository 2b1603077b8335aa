"""The block for a table lookup (QROM): one CCZ state and one pass down the row for each entry.

A table is a polynomial in its address bits, and each term is a Toffoli onto some of the row. We
take its two controls from two sets of products, as Gidney 2025 does. The *low* products are those
of two address bits: x, y and xy. The *flags* are the root times a product of the other bits. Each
flag is the AND of an earlier one and one bit, so they are made in a walk over a tree.

All these Toffolis commute. So none is corrected by itself: the CZ gates that teleporting it asks
for are left as debts with its two controls. When a flag is done with, the one measurement that
uncomputes it also writes its own term and settles its debts. The block therefore needs no full
store and no helper. At its end, the root, x and y settle their debts in the same way.
"""

from collections import deque
from collections.abc import Iterator

from layouts.surgery.gadgets import Gadget, Pauli

BLOCK_KINDS = ("lookup row", "lookup flag", "lookup control")
_LOW_BITS = 2  # a third would need more products than a unary iteration has qubits for


def lookup_steps(lookup: Gadget) -> Iterator[Gadget]:
    """The gadgets of a "lookup".

    Args:
        lookup: Its operands are the root, which switches it on, the address, a zeroed qubit of
            workspace for each address bit, and the row. Entry i of its table is the coefficient of
            the product of the address bits that are set in i.
    """
    (_, (root,)), (_, address), (_, workspace), row = lookup.operands
    x, y, xy, table = address[0], address[1], workspace[0], lookup.table
    free = deque(workspace[1:])  # the flag that has been free for longest goes first

    def rows(flag: int, term: int) -> Iterator[Gadget]:
        for low, product in ((2, y), (3, xy), (1, x)):
            yield Gadget("lookup row", (_z(flag), _z(product), row), table=(table[term | low],))

    def descend(flag: int, term: int, first_bit: int) -> Iterator[Gadget]:
        for bit in range(first_bit, len(address)):
            child, own_term = free.popleft(), term | 1 << bit
            yield from _and(flag, address[bit], child)
            yield from rows(child, own_term)
            yield from descend(child, own_term, bit + 1)
            creditors = _z(x, y, xy, *address[bit + 1 :])
            yield _uncompute(flag, address[bit], child, row, creditors, table[own_term])
            free.append(child)

    def settle(control: int, creditors: Pauli, entry: int = 0) -> Iterator[Gadget]:
        copy = Pauli("X", (free[0],))
        free.rotate(-1)
        yield Gadget("prepare", (copy,))
        operands = (_z(control), _z(*copy.patches), row, creditors, copy)
        yield Gadget("lookup control", operands, table=(entry,))

    yield from _and(x, y, xy)
    yield from descend(root, 0, _LOW_BITS)
    yield from rows(root, 0)
    yield from settle(y, _z())
    yield from settle(root, _z(xy, *address), table[0])
    yield _uncompute(x, y, xy, row, _z(), 0)
    yield from settle(x, _z(y))
    for qubit in workspace:
        yield Gadget("prepare", (_z(qubit),))


def _z(*patches: int) -> Pauli:
    return Pauli("Z", patches)


def _and(first: int, second: int, target: int) -> tuple[Gadget, Gadget]:
    fresh = Pauli("X", (target,))
    return Gadget("prepare", (fresh,)), Gadget("and", (_z(first), _z(second), _z(target), fresh))


def _uncompute(
    first: int, second: int, flag: int, row: Pauli, creditors: Pauli, entry: int
) -> Gadget:
    operands = (Pauli("X", (flag,)), _z(flag), row, creditors, _z(first), _z(second))
    return Gadget("lookup flag", operands, table=(entry,))
