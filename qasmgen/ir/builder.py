"""Write a subroutine gate by gate."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Concatenate, ParamSpec, TypeVar

from qasmgen.ir.qubits import Qubit, Register, Span
from qasmgen.ir.statements import (
    MAX_DISCARDED,
    Call,
    Comment,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Statement,
    Subroutine,
    Together,
    When,
    adjoint,
)
from qasmgen.ir.values import Angle, Value, Variable, variables

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Builder:
    """Collects the statements of one subroutine.

    >>> pair = Register("pair", 2)
    >>> b = Builder("flip", "X on the second qubit, in the Bell basis.")
    >>> with b.computed(lambda b: (b.h(pair[0]), b.cx(pair[0], pair[1]))):
    ...     b.x(pair[1])
    >>> [gate.name for gate in b.finish().body]
    ['h', 'cx', 'x', 'cx', 'h']
    """

    def __init__(
        self, name: str, comment: str, *, component: str | None = None, gadget: bool = False
    ) -> None:
        self._name, self._comment = name, comment
        self._component, self._gadget = component, gadget
        self._parameters: list[Variable] = []
        self._registers: list[Register] = []
        self._body: list[Statement] = []
        self._measured: set[Variable] = set()

    def parameter(self, name: str, comment: str = "") -> Variable:
        """Declare the subroutine's next integer parameter."""
        self._parameters.append(Variable(name, comment))
        return self._parameters[-1]

    def register_parameter(self, name: str, size: int, comment: str = "") -> Register:
        """Declare its next register parameter."""
        self._registers.append(Register(name, size, comment=comment))
        return self._registers[-1]

    def finish(self, *, self_inverse: bool = False) -> Subroutine:
        """The subroutine. With `self_inverse`, it also serves as its own inverse."""
        return Subroutine(
            name=self._name,
            comment=self._comment,
            body=tuple(self._body),
            parameters=tuple(self._parameters),
            registers=tuple(self._registers),
            component=self._component,
            gadget=self._gadget,
            self_inverse=self_inverse,
        )

    def gate(self, name: str, *qubits: Qubit, angle: Angle | None = None) -> None:
        """Append any gate of `gates.GATES`, controls first."""
        self._body.append(Gate(name, qubits, angle))

    def x(self, qubit: Qubit) -> None:
        """A NOT."""
        self.gate("x", qubit)

    def z(self, qubit: Qubit) -> None:
        """A phase flip."""
        self.gate("z", qubit)

    def h(self, qubit: Qubit) -> None:
        """A Hadamard."""
        self.gate("h", qubit)

    def cx(self, control: Qubit, target: Qubit) -> None:
        """A controlled NOT."""
        self.gate("cx", control, target)

    def cz(self, first: Qubit, second: Qubit) -> None:
        """A controlled phase flip."""
        self.gate("cz", first, second)

    def ccx(self, first: Qubit, second: Qubit, target: Qubit) -> None:
        """A Toffoli."""
        self.gate("ccx", first, second, target)

    def and_(self, first: Qubit, second: Qubit, target: Qubit) -> None:
        """Compute the AND of two qubits into a target that is 0."""
        self.gate("and", first, second, target)

    def unand(self, first: Qubit, second: Qubit, target: Qubit) -> None:
        """Uncompute `and_`. The structured form does so by measurement, at no Toffoli."""
        self.gate("unand", first, second, target)

    def measure(self, qubit: Qubit, slot: Value) -> None:
        """Measure a qubit into bit `slot` of the program's result."""
        self._body.append(Measure(qubit, slot))

    def discard(self, name: str, qubits: Span) -> Variable:
        """Measure the qubits in the X basis, reset them, and name the outcomes."""
        if qubits.size > MAX_DISCARDED:
            raise ValueError(f"at most {MAX_DISCARDED} qubits can be discarded at once")
        outcomes = Variable(name)
        self._body.append(Discard(outcomes, qubits))
        self._measured.add(outcomes)
        return outcomes

    def comment(self, text: str) -> None:
        """A line for the reader of the emitted files."""
        self._body.append(Comment(text))

    def let(self, name: str, value: Value) -> Value:
        """Name a value for the rest of the enclosing loop or subroutine."""
        if isinstance(value, int | Variable):
            return value
        variable = Variable(name)
        self._body.append(Let(variable, value))
        if variables(value) & self._measured:
            self._measured.add(variable)
        return variable

    def call(self, subroutine: Subroutine, *arguments: Value | Register) -> None:
        """Call a subroutine, with its integers and its registers each in their order."""
        values = tuple(item for item in arguments if not isinstance(item, Register))
        registers = tuple(item for item in arguments if isinstance(item, Register))
        sizes, expected = ([r.size for r in each] for each in (registers, subroutine.registers))
        if len(values) != len(subroutine.parameters) or sizes != expected:
            raise TypeError(f"wrong arguments for {subroutine.name}")
        if subroutine.body:
            self._body.append(Call(subroutine, values, registers))

    @contextmanager
    def loop(
        self, name: str, count: Value, *, parallel: bool = False, backwards: bool = False
    ) -> Iterator[Value]:
        """Repeat the block, and yield the counter. `parallel` claims that no qubit is shared."""
        if count == 1:
            yield 0
            return
        variable = Variable(name)
        with self._nested() as body:
            yield variable
        if body and not (isinstance(count, int) and count <= 0):
            self._body.append(Loop(variable, count, tuple(body), backwards, parallel))

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        """Run the block only where `condition` is not 0."""
        with self._nested() as body:
            yield
        if not isinstance(condition, int):
            measured = bool(variables(condition) & self._measured)
            self._body.append(When(condition, tuple(body), measured))
        elif condition:
            self._body.extend(body)

    @contextmanager
    def together(self) -> Iterator[None]:
        """Claim that the block's statements act on different qubits, and so share a layer."""
        with self._nested() as body:
            yield
        self._body.extend([Together(tuple(body))] if len(body) > 1 else body)

    @contextmanager
    def inverted(self) -> Iterator[None]:
        """Write the inverse of the statements inside."""
        with self._nested() as body:
            yield
        self._body.extend(adjoint(tuple(body)))

    @contextmanager
    def recording(self) -> Iterator[list[Statement]]:
        """Keep the statements written inside, for `undo`."""
        with self._nested() as body:
            yield body
        self._body.extend(body)

    def repeat(self, recorded: list[Statement]) -> None:
        """Append again statements recorded earlier in the same scope."""
        self._body.extend(step for step in recorded if not isinstance(step, Let))

    def undo(self, recorded: list[Statement]) -> None:
        """Append the inverse of statements recorded earlier in the same scope."""
        self.repeat(list(adjoint(tuple(recorded))))

    @contextmanager
    def computed(
        self,
        compute: Callable[Concatenate[Builder, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Iterator[Result]:
        """Write `compute(self, ...)`, then the block, then the inverse of `compute`."""
        with self.recording() as recorded:
            result = compute(self, *args, **kwargs)
        yield result
        self.undo(recorded)

    @contextmanager
    def within(self, subroutine: Subroutine, *arguments: Value | Register) -> Iterator[None]:
        """Call a subroutine before the block, and its inverse after."""
        self.call(subroutine, *arguments)
        yield
        self.call(subroutine.adjoint, *arguments)

    @contextmanager
    def _nested(self) -> Iterator[list[Statement]]:
        outer, self._body = self._body, []
        yield self._body
        self._body = outer
