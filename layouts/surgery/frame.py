"""CX gates that are tracked in software, as a change in what the patches stand for."""

from collections.abc import Set


class Images:
    """For one basis, the patches whose product is each qubit's Pauli. At first, its own patch."""

    def __init__(self, basis: str) -> None:
        self.basis = basis
        self.patches: dict[int, set[int]] = {}  # by qubit, where they were ever changed
        self.qubits: dict[int, set[int]] = {}  # the same, by patch

    def __getitem__(self, qubit: int) -> set[int]:
        return self.patches.get(qubit) or {qubit}

    def holders(self, patch: int) -> set[int]:
        """The qubits whose image has the patch."""
        return self.qubits.get(patch, {patch})

    def is_own(self, qubit: int) -> bool:
        """Whether the qubit's image is its own patch alone."""
        image = self.patches.get(qubit)
        return not image or (len(image) == 1 and qubit in image)

    def moved(self) -> list[int]:
        """The qubits whose image is not their own patch."""
        return [qubit for qubit in self.patches if not self.is_own(qubit)]

    def multiply(self, qubits: Set[int], patches: Set[int]) -> None:
        """Multiply the image of each of the qubits by the Paulis on the patches."""
        _toggle(self.patches, qubits, patches)
        _toggle(self.qubits, patches, qubits)


class CxFrame:
    """The X and Z of every qubit, as products of X and of Z on patches.

    >>> frame = CxFrame()
    >>> frame.track(frame.x, 0, {1, 2})
    >>> frame.x[0], frame.z[2]
    ({0, 1, 2}, {0, 2})
    >>> frame.carry_out(frame.x, 0, {1, 2}); frame.z.moved()
    []
    """

    def __init__(self) -> None:
        self.x, self.z = Images("X"), Images("Z")

    def other(self, side: Images) -> Images:
        """The images in the other basis."""
        return self.z if side is self.x else self.x

    def track(self, side: Images, hub: int, spokes: Set[int]) -> None:
        """Follow CX gates on qubits: from the hub to the spokes for X, and the reverse for Z."""
        other = self.other(side)
        other.multiply(spokes, other[hub])
        side.multiply({hub}, _product(side.patches, spokes))

    def carry_out(self, side: Images, hub: int, spokes: Set[int]) -> None:
        """Follow the same gates when they are really done, on patches."""
        other = self.other(side)
        side.multiply(set(side.holders(hub)), spokes)
        other.multiply(_product(other.qubits, spokes), {hub})

    def drop(self, qubit: int) -> None:
        """The qubit's X was measured, and its own patch, which is part of that X, emptied."""
        if self.x.is_own(qubit) and self.z.is_own(qubit):
            return
        self.x.multiply(self.x.holders(qubit) - {qubit}, set(self.x[qubit]))
        self.z.multiply(self.z.holders(qubit) - {qubit}, {qubit})
        for side in (self.x, self.z):
            side.multiply({qubit}, side[qubit] ^ {qubit})


def _product(table: dict[int, set[int]], keys: Set[int]) -> set[int]:
    product: set[int] = set()
    for key in keys:
        product.symmetric_difference_update(table.get(key, (key,)))
    return product


def _toggle(table: dict[int, set[int]], keys: Set[int], change: Set[int]) -> None:
    for key in keys:
        if key not in table:
            table[key] = {key}
        table[key].symmetric_difference_update(change)
