"""Statements and subroutines, and their adjoints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias, assert_never, final

from qasmgen.ir.gates import GATES
from qasmgen.ir.qubits import Qubit, Register, Span
from qasmgen.ir.values import Angle, Value, Variable

# The outcomes of one `Discard` must fit a 64-bit integer.
MAX_DISCARDED = 60


@final
@dataclass(frozen=True)
class Gate:
    """A gate by its name in `gates.GATES`. The target comes last."""

    name: str
    qubits: tuple[Qubit, ...]
    angle: Angle | None = None


@final
@dataclass(frozen=True)
class Measure:
    """Measure a qubit into one bit of the program's result."""

    qubit: Qubit
    slot: Value


@final
@dataclass(frozen=True)
class Discard:
    """Measure qubits in the X basis and reset them to 0, at no Toffoli.

    For the rest of the enclosing body, bit i of `variable` is the outcome for qubit i. Each outcome
    1 leaves a sign on the terms in which that qubit was 1, for a measured `When` to take off.
    """

    variable: Variable
    qubits: Span


@final
@dataclass(frozen=True)
class Let:
    """Name a value for the rest of the enclosing body."""

    variable: Variable
    value: Value


@final
@dataclass(frozen=True)
class Comment:
    """A line for the reader of the emitted files."""

    text: str


@final
@dataclass(frozen=True, eq=False)
class Loop:
    """Run the body for variable = 0 .. count - 1.

    `parallel` claims that the iterations touch different qubits, so that they add no depth.
    """

    variable: Variable
    count: Value
    body: Body
    backwards: bool = False
    parallel: bool = False


@final
@dataclass(frozen=True, eq=False)
class When:
    """Run the body if the condition is not 0.

    `measured` says that the condition depends on the outcomes of a `Discard` in the same
    subroutine. The body then holds only Clifford gates, which are counted as if they always ran.
    """

    condition: Value
    body: Body
    measured: bool = False


@final
@dataclass(frozen=True, eq=False)
class Together:
    """Statements on different qubits, which share one layer of depth."""

    body: Body


@final
@dataclass(frozen=True, eq=False)
class Call:
    """Run a subroutine, with values for its parameters and for its register parameters."""

    subroutine: Subroutine
    arguments: tuple[Value, ...] = ()
    registers: tuple[Register, ...] = ()


Statement: TypeAlias = Gate | Measure | Discard | Let | Comment | Loop | When | Together | Call
Body: TypeAlias = tuple[Statement, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Subroutine:
    """A named body with integer and register parameters.

    Its cost is booked under `component`, or under its caller's when that is None. A `gadget` is
    general-purpose machinery, such as an adder, and so is all that it calls. The rest are steps of
    the algorithm.
    """

    name: str
    comment: str = ""
    body: Body = field(repr=False)
    parameters: tuple[Variable, ...] = ()
    registers: tuple[Register, ...] = ()
    component: str | None = None
    gadget: bool = False
    self_inverse: bool = False
    undoes: Subroutine | None = field(default=None, repr=False)

    @cached_property
    def adjoint(self) -> Subroutine:
        """The subroutine that undoes this one."""
        if self.self_inverse:
            return self
        return self.undoes or replace(
            self,
            name=f"undo_{self.name}",
            comment=f"The inverse of {self.name}.",
            body=adjoint(self.body),
            undoes=self,
        )


def undone_by(forward: Subroutine, backward: Subroutine) -> Subroutine:
    """`forward`, with `backward` as its inverse in place of its statements reversed.

    This is for a `forward` that fills clean workspace, and a `backward` that discards it.
    """
    forward = replace(forward)
    vars(forward)["adjoint"] = replace(backward, undoes=forward)
    return forward


def adjoint(body: Body) -> Body:
    """The inverse of a unitary body."""
    lets = [statement for statement in body if isinstance(statement, Let)]
    steps = [statement for statement in body if not isinstance(statement, Let | Comment)]
    return (*lets, *map(_invert, reversed(steps)))


def _invert(statement: Statement) -> Statement:
    match statement:
        case Gate(name, qubits, angle):
            return Gate(GATES[name].inverse, qubits, None if angle is None else -angle)
        case Loop():
            backwards = not statement.parallel and not statement.backwards
            return replace(statement, body=adjoint(statement.body), backwards=backwards)
        case When() | Together():
            return replace(statement, body=adjoint(statement.body))
        case Call():
            return replace(statement, subroutine=statement.subroutine.adjoint)
        case Measure() | Discard() | Let() | Comment():
            raise ValueError(f"{statement} has no inverse")
    assert_never(statement)


def walk(body: Body) -> Iterator[Statement]:
    """Every statement of a body, nested ones included. Calls are not followed."""
    for statement in body:
        inner = () if type(statement) is Gate else body_of(statement)
        yield statement
        if inner:
            yield from walk(inner)


def body_of(statement: Statement) -> Body:
    """The statements nested in a statement."""
    match statement:
        case Loop() | When() | Together():
            return statement.body
        case Gate() | Let() | Call() | Measure() | Discard() | Comment():
            return ()
    assert_never(statement)


def qubits_of(statement: Statement) -> tuple[Qubit, ...]:
    """The qubits that a statement acts on itself, leaving its body or its callee aside."""
    match statement:
        case Gate():
            return statement.qubits
        case Measure():
            return (statement.qubit,)
        case Discard():
            return tuple(statement.qubits)
        case Let() | Loop() | When() | Call() | Together() | Comment():
            return ()
    assert_never(statement)


def values_of(statement: Statement) -> list[Value | Angle | None]:
    """The classical values that a statement reads itself, leaving its body aside."""
    match statement:
        case Gate():
            return [*(qubit.index for qubit in statement.qubits), statement.angle]
        case Measure():
            return [statement.qubit.index, statement.slot]
        case Discard():
            return [statement.qubits.start]
        case Let():
            return [statement.value]
        case Loop():
            return [statement.count]
        case When():
            return [statement.condition]
        case Call():
            return list(statement.arguments)
        case Together() | Comment():
            return []
    assert_never(statement)


def registers_of(statement: Statement) -> tuple[Register, ...]:
    """The registers that a statement names itself."""
    if isinstance(statement, Call):
        return statement.registers
    return tuple(qubit.register for qubit in qubits_of(statement))
