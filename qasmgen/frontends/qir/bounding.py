"""The policy of `estimate FILE`: anybody's QIR is read for its cost, or for a bound on that."""

import re
from itertools import count
from typing import Any

import numpy as np

from qasmgen.frontends import gates
from qasmgen.frontends.pruning import acting, pruned
from qasmgen.frontends.qir.arithmetic import CannotFollowError, Comparison, Unknown
from qasmgen.frontends.qir.listing import Function
from qasmgen.frontends.qir.memory import Address
from qasmgen.frontends.qir.runtime import Runtime, unknown_cost, wrong_arguments
from qasmgen.ir import Register, Table
from qasmgen.ir.statements import Body, Gate, Let, Measure, Statement, adjoint
from qasmgen.ir.values import Entry, Expression

# The gates that turn each measurement's basis to Z.
_MEASUREMENTS = {"mz": (), "mresetz": (), "mx": ("h",), "mresetx": ("h",), "mresety": ("sdg", "h")}
_FREE = re.compile(r"reset|barrier\d*|delay|i|id|read_result")
_MOST_ALLOCATED = 1_000_000


class BoundingRuntime(Runtime):
    """Takes other gates, resets and allocation, and counts both arms of a measured branch.

    Args:
        register: All the program's qubits.
        constant_bits: Whether a result that the program writes itself is taken to keep its value,
            as qdk's literal bits do.
        unrolled: Whether every call is followed with numbers.
    """

    def __init__(self, register: Register, *, constant_bits: bool, unrolled: bool) -> None:
        super().__init__(register)
        self.depends_on_measurements = False
        self._constant_bits, self._unrolled = constant_bits, unrolled
        self._live: set[int] = set()
        self._bits: dict[int, int] = {}
        self._changed_slots: set[Any] = set()

    def overwrites_constant_bits(self) -> bool:
        """Whether it was wrong to take `constant_bits`."""
        slots = map(_possible, self._changed_slots)
        return bool(self._bits) and any(each is None or each & self._bits.keys() for each in slots)

    def bounded(self, cause: Unknown) -> None:
        if cause is Unknown.MEASURED:
            self.depends_on_measurements = True
        else:
            self.guesses += 1

    def undecided(
        self, test: Unknown, then: list[Statement], other: list[Statement], body: list[Statement]
    ) -> None:
        """Count both arms. An un-AND is known by its shape."""
        match body[-2:], acting(then) + acting(other):
            case _, []:
                pass
            case [Gate("h", (target,)), Measure(measured)], [Gate("cz", pair)] if (
                target == measured
            ):
                names = [each for each in (*then, *other) if isinstance(each, Let)]
                body[-2:] = [*names, Gate("unand", (*pair, target))]
            case _:
                self.bounded(test)
                body += [*then, *other]

    def lose_track(self) -> None:
        self.guesses += 1

    def fall_back(self, error: CannotFollowError) -> None:
        pass

    def keeps(self, function: Function, arguments: list[Any]) -> bool:
        if self._unrolled or function.is_wrapper or function.returns_a_value:
            return False
        return all(isinstance(each, int | Expression | Comparison) for each in arguments)

    def load(self, address: Address, kind: str) -> Any:
        known = address.known()
        return address.load(kind) if known is None else known

    def finished_body(self, body: Body) -> Body:
        return pruned(body)

    def _instruction(
        self, name: str, gate: str, inverse: bool, arguments: list[Any], body: list[Statement]
    ) -> Any:
        if _FREE.fullmatch(gate):
            return Unknown.MEASURED
        if gate not in _MEASUREMENTS:
            steps = gates.decomposed(gate, *self._operands(name, gate, arguments))
            body += adjoint(tuple(steps)) if inverse else steps
            return None
        if len(arguments) not in (1, 2):
            raise wrong_arguments(name)
        qubit, slot = self._qubit(arguments[0]), arguments[1] if arguments[1:] else 0
        self._changed_slots.add(slot if isinstance(slot, int | Entry) else None)
        slot = slot if isinstance(slot, int) else 0
        self.results = max(self.results, slot + 1)
        body += [*(Gate(turn, (qubit,)) for turn in _MEASUREMENTS[gate]), Measure(qubit, slot)]
        return Unknown.MEASURED

    def _service(self, name: str, arguments: list[Any], *, once: bool) -> Any:
        kind = name.removeprefix("__quantum__rt__")
        if kind == name:
            raise unknown_cost(name)
        if kind == "read_result" and arguments:
            return self._bit(arguments[0])
        if re.fullmatch(r"(qubit|result)(_array)?_(allocate|release)", kind):
            if not once:
                raise CannotFollowError("qubits or results are allocated under a condition")
            return self._allocation(kind, arguments)
        if kind == "write_result" and len(arguments) == 2:
            bit, slot = arguments
            fixed = self._constant_bits and isinstance(bit, int) and isinstance(slot, int)
            if fixed and once and slot not in self._bits:
                self._bits[slot] = bit & 1
            else:
                self._changed_slots.add(slot if isinstance(slot, int | Entry) else None)
        elif not re.search("^initialize$|_record_output$|^result_(get_|update_|equal)", kind):
            raise unknown_cost(name)
        return Unknown.MEASURED

    def _bit(self, slot: Any) -> Any:
        if not self._bits or (slots := _possible(slot)) is None or not slots <= self._bits.keys():
            return Unknown.MEASURED
        if isinstance(slot, int):
            return self._bits[slot]
        return Table("bits", np.array([self._bits[each] for each in slot.table.entries]))[
            slot.index
        ]

    def _allocation(self, kind: str, arguments: list[Any]) -> Any:
        """Give each new qubit the lowest free number. Every result is result 0."""
        self.allocations += 1
        is_qubit, many = kind.startswith("qubit"), "_array_" in kind
        if many and not (
            len(arguments) > 1
            and isinstance(arguments[0], int)
            and isinstance(arguments[1], Address)
            and 0 <= arguments[0] <= _MOST_ALLOCATED
        ):
            raise CannotFollowError(f"{kind} needs an array, and a size up to {_MOST_ALLOCATED:,}")
        cells = [arguments[1].stepped("ptr", [i]) for i in range(arguments[0])] if many else []
        if kind.endswith("release"):
            released = [cell.load("ptr") for cell in cells] if many else arguments[:1]
            self._live -= set(released) if is_qubit else set()
            return None
        free = (number for number in count() if number not in self._live)
        numbers = [next(free) if is_qubit else 0 for _ in range(len(cells) if many else 1)]
        self._live |= set(numbers) if is_qubit else set()
        self.peak = max(self.peak, len(self._live))
        for cell, number in zip(cells, numbers, strict=False):
            cell.store(number, None)
        if arguments and isinstance(failed := arguments[-1], Address):
            failed.store(0, None)
        return None if many else numbers[0]


def _possible(slot: Any) -> set[int] | None:
    """The results that a value may stand for. None: any."""
    if isinstance(slot, Entry):
        return set(slot.table.entries.tolist())
    return {slot} if isinstance(slot, int) else None
