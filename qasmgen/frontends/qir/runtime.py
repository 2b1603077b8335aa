"""The meaning of the functions that a QIR program only declares: gates, measurements, outputs."""

import re
from itertools import chain, count
from typing import Any

import numpy as np

from qasmgen.backends.text import DISCARD, UNAND
from qasmgen.frontends import gates
from qasmgen.frontends.qir.arithmetic import CannotFollowError, Unknown, integer
from qasmgen.frontends.qir.listing import Function
from qasmgen.frontends.qir.memory import Address
from qasmgen.ir import Qubit, Register, Span, Table, TableAngle
from qasmgen.ir.statements import MAX_DISCARDED, Discard, Gate, Measure, Statement, adjoint
from qasmgen.ir.values import Entry, Variable

NOT_INTACT = "control depends on a measurement, other than in an intact un-AND or discard"

_QIS = re.compile(r"__quantum__qis__(\w+?)(?:__(body|adj))?")
_SYNONYMS = {"cnot": "cx", "m": "mz"}
# The gates that turn each measurement's basis to Z.
_MEASUREMENTS = {"mz": (), "mresetz": (), "mx": ("h",), "mresetx": ("h",), "mresety": ("sdg", "h")}
_FREE = ("reset", "barrier", "i", "id")
# Stands for an angle that is known only when the program runs.
_ANY_ANGLE = 1.0
_MOST_ALLOCATED = 1_000_000

_MEASURING = (
    r"\n\S*:\ncall void @__quantum__qis__h__body\(ptr (?P=target)\)\n"
    r"call void @__quantum__qis__mresetz__body"
    r"\(ptr (?P=target), ptr (?P<slot>null|inttoptr \(i64 (?P<number>\d+) to ptr\))\)\n"
    r"(?P<outcome>\S+) = call i1 @__quantum__rt__read_result\(ptr (?P=slot)\)\n"
)
_HELPERS = {
    UNAND: re.compile(
        rf"(?P<left>\S+) (?P<right>\S+) (?P<target>\S+){_MEASURING}"
        r"br i1 (?P=outcome), label (?P<fix>\S+), label (?P<done>\S+)\n(?P=fix):\n"
        r"call void @__quantum__qis__cz__body"
        r"\(ptr (?:(?P=left), ptr (?P=right)|(?P=right), ptr (?P=left))\)\n"
        r"br label (?P=done)\n(?P=done):\nret void"
    ),
    DISCARD: re.compile(
        rf"(?P<target>\S+) (?P<seen>\S+) (?P<place>\S+){_MEASURING}"
        r"(?P<bit>\S+) = zext i1 (?P=outcome) to i64\n"
        r"(?P<placed>\S+) = shl i64 (?P=bit), (?P=place)\n"
        r"(?P<all>\S+) = or i64 (?P=seen), (?P=placed)\nret i64 (?P=all)"
    ),
}


class Runtime:
    """If `exact`, only what the representation holds as it is can be called.

    `guesses` counts the places where something was bounded only for want of a counter's value.
    `measured` holds the variables that depend on the outcomes of a discard. With `constant_bits`, a
    result that the program writes itself is taken to keep its value, as qdk's literal bits do.
    """

    def __init__(self, register: Register, *, exact: bool, constant_bits: bool) -> None:
        self.register, self.exact = register, exact
        self.results = self.guesses = self.allocations = self.peak = 0
        self.scratch_slots: set[int] = set()
        self.measured: set[Variable] = set()
        self.depends_on_measurements = False
        self._live: set[int] = set()
        self._constant_bits = constant_bits
        self._bits: dict[int, int] = {}
        self._changed_slots: set[Any] = set()

    def overwrites_constant_bits(self) -> bool:
        """Whether it was wrong to take `constant_bits`."""
        slots = map(_possible, self._changed_slots)
        return bool(self._bits) and any(each is None or each & self._bits.keys() for each in slots)

    def helper(self, function: Function) -> str | None:
        """UNAND or DISCARD, if the function has the body that our writer gives that."""
        lines = chain(*([f"{label}:", *block] for label, block in function.blocks.items()))
        text = "\n".join([" ".join(function.parameters), *lines])
        for name, pattern in _HELPERS.items():
            if found := pattern.fullmatch(text):
                self.scratch_slots.add(int(found["number"] or 0))
                return name
        return None

    def unand(self, arguments: list[Any], body: list[Statement]) -> None:
        body.append(Gate("unand", tuple(map(self._qubit, arguments))))

    def discard(self, arguments: list[Any], body: list[Statement]) -> Variable:
        """Begin a `Discard`, or add a qubit to the one that ends `body`."""
        qubit, seen, place = map(integer, arguments)
        if isinstance(qubit, int) and not 0 <= qubit < self.register.size:
            raise CannotFollowError(f"qubit {qubit} is out of range")
        if (seen, place) == (0, 0):
            self.measured.add(seen := Variable("outcomes"))
            body.append(Discard(seen, Span(self.register, qubit, 0)))
        match body[-1:]:
            case [Discard(variable, Span(_, start, size))] if (
                variable is seen and (size, start + size) == (place, qubit) and size < MAX_DISCARDED
            ):
                body[-1] = Discard(variable, Span(self.register, start, size + 1))
                return variable
        raise CannotFollowError("a discard does not take consecutive qubits in order")

    def bounded(self, cause: Unknown) -> None:
        """Record that gates which depend on something unknown are counted at their dearest."""
        if self.exact:
            measured = cause is Unknown.MEASURED
            raise CannotFollowError(NOT_INTACT if measured else f"gates depend on {cause.value}")
        self.depends_on_measurements |= cause is Unknown.MEASURED
        self.guesses += cause is Unknown.VARYING

    def call(self, name: str, arguments: list[Any], body: list[Statement], *, once: bool) -> Any:
        """Append a call's statements, and return its result. `once`: it is in no loop or branch."""
        if found := _QIS.fullmatch(name):
            gate = _SYNONYMS.get(found[1], found[1])
            return self._instruction(name, gate, found[2] == "adj", arguments, body)
        kind = name.removeprefix("__quantum__rt__")
        if kind == "read_result" and arguments:
            return self._bit(arguments[0])
        if self.exact and kind == "result_record_output":
            if not (once and arguments[:1] == [self.results]):
                raise CannotFollowError("results are not output once each, in order, at the end")
            self.results += 1
        elif kind in ("initialize", "array_record_output", "tuple_record_output"):
            pass
        elif self.exact or kind == name:
            raise CannotFollowError(f"the call to {name} has no known cost")
        elif re.fullmatch(r"(qubit|result)(_array)?_(allocate|release)", kind):
            if not once:
                raise CannotFollowError("qubits or results are allocated under a condition")
            return self._allocation(kind, arguments)
        elif kind == "write_result" and len(arguments) == 2:
            bit, slot = arguments
            fixed = self._constant_bits and isinstance(bit, int) and isinstance(slot, int)
            if fixed and once and slot not in self._bits:
                self._bits[slot] = bit & 1
            else:
                self._changed_slots.add(slot if isinstance(slot, int | Entry) else None)
        elif not re.search("_record_output$|^result_(get_|update_|equal)", kind):
            raise CannotFollowError(f"the call to {name} has no known cost")
        return Unknown.MEASURED

    def _bit(self, slot: Any) -> Any:
        if not self._bits or (slots := _possible(slot)) is None or not slots <= self._bits.keys():
            return Unknown.MEASURED
        if isinstance(slot, int):
            return self._bits[slot]
        return Table("bits", np.array([self._bits[each] for each in slot.table.entries]))[
            slot.index
        ]

    def _instruction(
        self, name: str, gate: str, inverse: bool, arguments: list[Any], body: list[Statement]
    ) -> Any:
        if inverse and gate in ("s", "t", "sx"):
            gate, inverse = f"{gate}dg", False
        if self.exact and gate == "mresetz":
            raise CannotFollowError("a qubit is measured and reset, other than in an intact un-AND")
        if self.exact and (inverse or gate not in (*gates.NATIVE, "mz")):
            raise CannotFollowError(f"the call to {name} has no known cost")
        if gate in _FREE or gate == "read_result":
            return Unknown.MEASURED
        if gate in _MEASUREMENTS and len(arguments) in (2, 2 - (not self.exact)):
            qubit, slot = self._qubit(arguments[0]), arguments[-1] if arguments[1:] else 0
            self._changed_slots.add(slot if isinstance(slot, int | Entry) else None)
            if not self.exact:
                slot = slot if isinstance(slot, int) else 0
                self.results = max(self.results, slot + 1)
            body += [*(Gate(turn, (qubit,)) for turn in _MEASUREMENTS[gate])]
            body.append(Measure(qubit, integer(slot)))
            return Unknown.MEASURED
        if (shape := gates.shape(gate)) is None and gate not in _MEASUREMENTS:
            raise CannotFollowError(f"the call to {name} has no known cost")
        if shape is None or len(arguments) != sum(shape):
            raise CannotFollowError(f"{name} is called with arguments that it cannot take")
        angles = [self._angle(each) for each in arguments[: shape[0]]]
        steps = gates.decomposed(gate, angles, [*map(self._qubit, arguments[shape[0] :])])
        body += adjoint(tuple(steps)) if inverse else steps
        return None

    def _qubit(self, number: Any) -> Qubit:
        return Qubit(self.register, integer(number))

    def _angle(self, angle: Any) -> float | TableAngle:
        if isinstance(angle, Unknown):
            self.bounded(angle)
            return _ANY_ANGLE
        if not isinstance(angle, float | TableAngle):
            raise CannotFollowError("a rotation is not given its angle first")
        return angle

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
