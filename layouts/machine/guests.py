"""Cold qubits as guests in the compute region."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from itertools import product

from layouts.surgery.gadgets import Gadget, Pauli
from layouts.surgery.sampling import Sample

GUESTS = 16  # hot patches that take in cold qubits
# A qubit that is used in one basis only is copied by one measurement on cold storage, and the copy
# is read off in the other basis. Any other is moved out by two, and back by one.
MOVE_ACCESSES = 3


def with_guests(sample: Sample, cold: Set[int], first_guest: int) -> Sample:
    """The sample with each cold qubit fetched to a guest patch, from `first_guest` up, for its use.

    When all are taken, the guest that was used longest ago goes back. At the end they all do.
    """
    seats: dict[int, int] = {}  # by cold qubit, the latest used last
    stays: list[set[str]] = []  # the bases used in each
    stay_of: dict[int, set[str]] = {}
    gadgets = []
    for gadget in _in_pieces(sample.gadgets, cold):
        uses = [
            (qubit, "XZ" if gadget.kind in ("prepare", "h") else basis)
            for basis, patches in gadget.operands
            if not cold.isdisjoint(patches)
            for qubit in patches
            if qubit in cold
        ]
        if not uses:
            gadgets.append(gadget)
            continue
        if gadget.kind == "pauli":  # software, wherever the qubit is
            continue
        for qubit, bases in sorted(uses, key=lambda use: use[0] not in seats):
            if qubit in seats:
                seats[qubit] = seats.pop(qubit)
            else:
                full = len(seats) == GUESTS
                seats[qubit] = seats.pop(next(iter(seats))) if full else first_guest + len(seats)
                gadgets.append(Gadget("fetch", (Pauli("", (seats[qubit],)), Pauli("", (qubit,)))))
                stay_of[qubit] = set()
                stays.append(stay_of[qubit])
            stay_of[qubit].update(bases)
        operands = (Pauli(b, tuple(map(seats.get, ps, ps))) for b, ps in gadget.operands)
        gadgets.append(gadget._replace(operands=tuple(operands)))
    if not stays:
        return sample
    accesses = sum(1 if len(bases) == 1 else MOVE_ACCESSES for bases in stays)
    return replace(sample, gadgets=gadgets, accesses=accesses)


def _in_pieces(gadgets: Iterable[Gadget], cold: Set[int]) -> Iterator[Gadget]:
    """Cut each wide CX or CZ into several whose cold qubits can all be guests at once."""

    def cut(operand: Pauli) -> list[Pauli]:
        size, far = GUESTS // 2, [patch for patch in operand.patches if patch in cold]
        first = tuple(sorted(set(operand.patches).difference(far[size:])))
        rest = [tuple(far[start : start + size]) for start in range(size, len(far), size)]
        return [Pauli(operand.basis, patches) for patches in (first, *rest)]

    for gadget in gadgets:
        if gadget.kind in ("cx", "cz"):
            yield from (gadget._replace(operands=o) for o in product(*map(cut, gadget.operands)))
        else:
            yield gadget
