"""The meaning of the functions that a QIR program only declares: gates, measurements, outputs.

A file is read under one of two policies, each a subclass of `Runtime`. `exact.ExactRuntime` gives
back the very program or refuses it. `bounding.BoundingRuntime` keeps only its cost, and bounds that
where it must.
"""

import re
from abc import ABC, abstractmethod
from itertools import chain
from typing import Any

from qasmgen.backends.text import DISCARD, UNAND
from qasmgen.frontends import gates
from qasmgen.frontends.qir.arithmetic import CannotFollowError, Unknown, integer
from qasmgen.frontends.qir.listing import Function
from qasmgen.frontends.qir.memory import Address
from qasmgen.ir import Qubit, Register, Span, TableAngle
from qasmgen.ir.statements import MAX_DISCARDED, Body, Discard, Gate, Statement
from qasmgen.ir.values import Variable

_QIS = re.compile(r"__quantum__qis__(\w+?)(?:__(body|adj))?")
_SYNONYMS = {"cnot": "cx", "m": "mz"}
# Stands for an angle that is known only when the program runs.
_ANY_ANGLE = 1.0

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


class Runtime(ABC):
    """What both policies share, and the questions that each answers in its own way.

    Attributes:
        register: All the program's qubits.
        results: How many result bits the program has.
        peak: The most qubits that it has allocated at once.
        allocations: How often it has allocated or released something.
        guesses: The places where something was bounded only for want of a counter's value.
        measured: The variables that depend on the outcomes of a discard.
        scratch_slots: The results into which un-ANDs and discards measure.
        finished: Whether nothing but more output may follow.
    """

    def __init__(self, register: Register) -> None:
        self.register = register
        self.results = self.guesses = self.allocations = self.peak = 0
        self.scratch_slots: set[int] = set()
        self.measured: set[Variable] = set()
        self.finished = False

    @abstractmethod
    def bounded(self, cause: Unknown) -> None:
        """Gates that depend on something unknown are about to be counted at their dearest."""

    @abstractmethod
    def undecided(
        self, test: Unknown, then: list[Statement], other: list[Statement], body: list[Statement]
    ) -> None:
        """Append the two arms of a branch that cannot be decided."""

    @abstractmethod
    def lose_track(self) -> None:
        """A value that a loop changes irregularly is read after that loop."""

    @abstractmethod
    def fall_back(self, error: CannotFollowError) -> None:
        """A loop or function cannot be read with variables. Return to follow it with numbers."""

    @abstractmethod
    def keeps(self, function: Function, arguments: list[Any]) -> bool:
        """Whether to try this call as a call of a subroutine with parameters."""

    @abstractmethod
    def load(self, address: Address, kind: str) -> Any:
        """The value at an address."""

    @abstractmethod
    def finished_body(self, body: Body) -> Body:
        """A subroutine's statements, as the program will hold them."""

    @abstractmethod
    def _instruction(
        self, name: str, gate: str, inverse: bool, arguments: list[Any], body: list[Statement]
    ) -> Any:
        """Append a call of `__quantum__qis__GATE`, and return its result."""

    @abstractmethod
    def _service(self, name: str, arguments: list[Any], *, once: bool) -> Any:
        """The result of a call of any other declared function."""

    def call(self, name: str, arguments: list[Any], body: list[Statement], *, once: bool) -> Any:
        """Append a call's statements, and return its result. `once`: it is in no loop or branch."""
        found = _QIS.fullmatch(name)
        if found is None:
            return self._service(name, arguments, once=once)
        gate, inverse = _SYNONYMS.get(found[1], found[1]), found[2] == "adj"
        if inverse and gate in ("s", "t", "sx"):
            gate, inverse = f"{gate}dg", False
        return self._instruction(name, gate, inverse, arguments, body)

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
        """Append the uncomputation of an AND."""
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

    def _operands(
        self, name: str, gate: str, arguments: list[Any]
    ) -> tuple[list[float | TableAngle], list[Qubit]]:
        """The angles and the qubits of a gate."""
        shape = gates.shape(gate)
        if shape is None:
            raise unknown_cost(name)
        if len(arguments) != sum(shape):
            raise wrong_arguments(name)
        angles, qubits = arguments[: shape[0]], arguments[shape[0] :]
        return [*map(self._angle, angles)], [*map(self._qubit, qubits)]

    def _qubit(self, number: Any) -> Qubit:
        return Qubit(self.register, integer(number))

    def _angle(self, angle: Any) -> float | TableAngle:
        if isinstance(angle, Unknown):
            self.bounded(angle)
            return _ANY_ANGLE
        if not isinstance(angle, float | TableAngle):
            raise CannotFollowError("a rotation is not given its angle first")
        return angle


def unknown_cost(name: str) -> CannotFollowError:
    """The refusal of a function that the file only declares."""
    return CannotFollowError(f"the call to {name} has no known cost")


def wrong_arguments(name: str) -> CannotFollowError:
    """The refusal of a call that does not fit its function."""
    return CannotFollowError(f"{name} is called with arguments that it cannot take")
