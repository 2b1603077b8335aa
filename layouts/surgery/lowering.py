"""From a segment's gates to gadgets, with as many CX gates as possible left to software."""

from collections import Counter, defaultdict
from collections.abc import Sequence, Set
from functools import lru_cache

from layouts.surgery.adders import with_adders
from layouts.surgery.frame import CxFrame, Images
from layouts.surgery.gadgets import Gadget, Pauli
from layouts.surgery.gate_runs import in_runs, with_ands
from layouts.surgery.lookups import split_at_lookups
from layouts.workload import Operation

# Carrying out a tracked CX costs two routes, and leaving it lengthens later ones. Any values give
# the right gates. These were fitted to the steps of both constructions at n=100.
_LONGEST_CONTROL = 3  # a CX whose control is spread over more patches first gathers it
_MOST_USED_TARGETS = 5  # a fan-out is carried out once this many of its targets were used
_WIDE = 8  # a product of more patches than this is a fan-out or a parity, not a local gate


def lower(operations: Sequence[Operation]) -> list[Gadget]:
    """Gadgets that do what the gates do, and leave every qubit on its own patch.

    An AND that only flips other qubits before it is undone becomes one Toffoli with many targets:

    >>> row = [("and", (0, 1, 2)), ("cx", (2, 3)), ("cx", (2, 4)), ("unand", (0, 1, 2))]
    >>> [(gadget.kind, gadget.operands[2]) for gadget in lower(row)]
    [('ccz', Pauli(basis='X', patches=(3, 4)))]
    """
    lowering = _Lowering()
    runs, lookups = list[Operation](), list[Gadget]()
    for others, lookup in split_at_lookups(operations):
        runs += with_adders(in_runs(others))
        if lookup:
            runs.append(("lookup", lookup.operands[-1].patches))
            lookups.append(lookup)
    blocks = iter(lookups)
    for gate, qubits in with_ands(runs):
        if gate in ("fan-out", "gather"):
            lowering.track(gate, qubits[0], qubits[1:])
        elif gate == "lookup":
            lowering.lookup(next(blocks))
        else:
            lowering.gate(gate, qubits)
    lowering.finish()
    return lowering.gadgets


@lru_cache(maxsize=1 << 14)  # the same few come again and again
def _pauli(basis: str, *patches: int) -> Pauli:
    return Pauli(basis, tuple(sorted(patches)))


class _Lowering:
    def __init__(self) -> None:
        self.gadgets: list[Gadget] = []
        self._frame = CxFrame()
        self._x, self._z = self._frame.x, self._frame.z
        # The last AND or run of CZ gates is held back, to see what can be merged into it.
        self._and: tuple[Pauli, Pauli, int] | None = None
        self._czs: list[tuple[Pauli, Pauli]] = []
        self._cz_hubs: set[Pauli] = set()  # the operands that all of those share
        self._used_targets: defaultdict[int, set[int]] = defaultdict(set)
        self._measured = False

    def track(self, run: str, hub: int, others: Sequence[int]) -> None:
        spokes = set(others)
        if len(spokes) < len(others):
            spokes = {spoke for spoke, count in Counter(others).items() if count % 2}
        for control in (hub,) if run == "fan-out" else sorted(spokes & self._z.patches.keys()):
            if len(self._z[control]) > _LONGEST_CONTROL:
                self._release()
                self._settle(self._z, control)
        self._frame.track(self._x if run == "fan-out" else self._z, hub, spokes)

    def gate(self, gate: str, qubits: Sequence[int]) -> None:
        *controls, last = qubits
        if gate in ("x", "y", "z"):
            self._flip(last, "XZ" if gate == "y" else gate.upper())
            return
        if gate == "unand" and self._merge_unand(*qubits):
            return
        if gate == "cz" and self._merge_cz(*qubits):
            return
        self._release()
        if not all(map(self._z.is_own, qubits)) or not self._x.is_own(last):
            self._untangle(gate, controls, last)
        given = [self._image(self._z, qubit) for qubit in controls]
        z, x, own = self._image(self._z, last), self._image(self._x, last), _pauli("Z", last)
        match gate:
            case "and" if z == own and x.patches == own.patches:
                self._and = given[0], given[1], last
            case "and" | "toffoli" | "ccz":
                self._emit("ccz", *given, z if gate == "ccz" else x)
            case "cz":
                self._czs, self._cz_hubs = [(given[0], z)], {given[0], z}
            case "unand" | "discard":
                # If no control needs the emptied patch, it can stand in for a helper.
                is_spare = given and not any(last in control.patches for control in given)
                self._emit(gate, *given, x, own, z, *([_pauli("X", last)] if is_spare else []))
                self._emit("prepare", own)
                self._frame.drop(last)
            case "rotation":
                self._emit(gate, z, x)
            case _:
                self._emit("prepare" if gate == "reset" else gate, z)
        self._measured |= gate in ("measure", "discard")

    def lookup(self, block: Gadget) -> None:
        """A block acts on patches, so each of its qubits must be on its own."""
        self._release()
        root, address, workspace, row = (operand.patches for operand in block.operands)
        for qubit in (*root, *address, *workspace):
            self._settle(self._z, qubit)
        for qubit in (*workspace, *row):
            self._settle(self._x, qubit)
        self.gadgets.append(block)

    def finish(self) -> None:
        """Carry out the CX gates that are still tracked: wide ones first, then by elimination."""
        self._release()
        sides = (self._x, self._z)
        wide = [(len(side[q]), side.basis, q) for side in sides for q in side.moved()]
        for _, basis, qubit in sorted(wide, reverse=True):
            side = self._x if basis == "X" else self._z
            if len(side[qubit]) > _WIDE:
                self._settle(side, qubit)
        side = min(sides, key=lambda side: len(side.moved()))
        other = self._frame.other(side)
        for qubit in sorted(side.moved(), key=lambda qubit: (len(other[qubit]), qubit)):
            self._settle(side, qubit)

    def _untangle(self, gate: str, controls: list[int], last: int) -> None:
        """Carry out the tracked CX gates that would be in this gate's way."""
        for qubit in [*controls, last] if gate in ("cz", "ccz", "t", "s", "measure") else controls:
            self._unload_hubs(qubit)
        for control in controls if gate in ("and", "unand") else ():
            if len(self._z[control]) > _WIDE:  # it is used twice, so it is worth gathering
                self._settle(self._z, control)
        if gate in ("unand", "discard"):
            self._make_own(self._x, last)
        elif gate in ("h", "rotation", "reset"):
            self._settle(self._z, last)
            self._settle(self._x, last)

    def _emit(self, kind: str, *operands: Pauli) -> None:
        self.gadgets.append(Gadget(kind, operands))

    def _image(self, side: Images, qubit: int) -> Pauli:
        return _pauli(side.basis, *side.patches.get(qubit) or (qubit,))

    def _flip(self, qubit: int, bases: str) -> None:
        for basis in bases:
            side = self._x if basis == "X" else self._z
            held = set()
            if self._and:
                a, b, target = self._and
                held = {target, *a.patches, *b.patches}
            if side[qubit] & held or (self._czs and basis == "X"):
                self._release()
            self.gadgets.append(Gadget("pauli", (self._image(side, qubit),), self._measured))

    def _merge_unand(self, a: int, b: int, target: int) -> bool:
        """Make one Toffoli of the AND, the CX or CZ gates that it controls, and this un-AND."""
        if not self._and or self._and[2] != target or not self._z.is_own(target):
            return False
        controls = self._and[:2]
        flipped = self._x[target] - {target}
        same = {self._image(self._z, a), self._image(self._z, b)} == set(controls)
        if not same or bool(flipped) == bool(self._czs):
            return False
        if self._czs:
            if any(target in patches for patches in self._cz_targets(_pauli("Z", target))):
                return False
            self._emit_czs("ccz", controls, _pauli("Z", target))
        elif any(flipped.intersection(control.patches) for control in controls):
            return False
        else:
            self._emit("ccz", *controls, _pauli("X", *flipped))
        self._and = None
        self._frame.drop(target)
        return True

    def _merge_cz(self, a: int, b: int) -> bool:
        """Hold the CZ back with the others, or with the AND whose target is one of its qubits."""
        pair = self._image(self._z, a), self._image(self._z, b)
        if not self._czs:
            self._cz_hubs = {_pauli("Z", self._and[2])} if self._and else set()
        if self._cz_hubs.isdisjoint(pair):
            return False
        self._czs.append(pair)
        self._cz_hubs.intersection_update(pair)
        return True

    def _cz_targets(self, hub: Pauli) -> list[tuple[int, ...]]:
        return [(second if first == hub else first).patches for first, second in self._czs]

    def _emit_czs(self, kind: str, controls: tuple[Pauli, ...], hub: Pauli) -> None:
        """Any of them may depend on an earlier outcome, so the route must reach them all."""
        targets, self._czs = self._cz_targets(hub), []
        reached = _pauli("Z", *set[int]().union(*targets))
        bit = {patch: 1 << place for place, patch in enumerate(reached.patches)}
        table = tuple(sum(map(bit.__getitem__, patches)) for patches in targets)
        self.gadgets.append(Gadget(kind, (*controls, reached), self._measured, table))

    def _release(self) -> None:
        """Emit what was held back. An AND takes along the CX gates that have since hit it."""
        if self._and:
            a, b, target = self._and
            takes_along = target in self._z[target] and not self._czs
            others = self._z[target] - {target} if takes_along else set()
            fresh = _pauli("X", target)
            self._emit("prepare", fresh)
            self._emit("and", a, b, _pauli("Z", *others, target), fresh)
            if others:
                self._frame.carry_out(self._z, target, others)
        if self._czs:
            hub = min(self._cz_hubs)
            self._emit_czs("cz", (hub,), hub)
        self._and = None

    def _unload_hubs(self, qubit: int) -> None:
        """Stop the control of a tracked fan-out from having to join every use of its targets."""
        if self._z.is_own(qubit) or len(self._z[qubit]) > _LONGEST_CONTROL + 1:
            return
        for hub in sorted(self._z[qubit] - {qubit}):
            self._used_targets[hub].add(qubit)
            if (
                len(self._used_targets[hub]) > _MOST_USED_TARGETS
                and len(self._z.holders(hub)) > _WIDE
            ):
                del self._used_targets[hub]
                self._settle(self._x, hub)

    def _settle(self, side: Images, qubit: int) -> None:
        """Bring the qubit's X or Z back to its own patch."""
        self._make_own(side, qubit)
        self._carry_out(side, qubit, side[qubit] - {qubit})

    def _make_own(self, side: Images, qubit: int) -> None:
        if qubit not in side[qubit]:
            self._carry_out(side, min(p for p in side[qubit] if not side.is_own(p)), {qubit})

    def _carry_out(self, side: Images, hub: int, spokes: Set[int]) -> None:
        if spokes:
            other = self._frame.other(side)
            self._emit("cx", _pauli(other.basis, hub), _pauli(side.basis, *spokes))
            self._frame.carry_out(side, hub, spokes)
