"""What a running subroutine knows: the values of its variables, and where its registers lie."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qasmgen.ir.program import Program
from qasmgen.ir.qubits import Qubit, Register
from qasmgen.ir.statements import Call, Loop
from qasmgen.ir.values import Angle, Value, Variable, evaluate


@dataclass(slots=True, eq=False)
class Frame:
    """One run of a body, or many at once if some values are equally long numpy arrays.

    Attributes:
        program: The program that numbers the qubits.
        values: The value of each variable in scope.
        starts: The number of the first qubit of each register parameter.
    """

    program: Program
    values: dict[Variable, Any] = field(default_factory=dict)
    starts: dict[Register, int] = field(default_factory=dict)

    def value(self, value: Value | Angle) -> Any:
        """What an expression or an angle comes to."""
        return evaluate(value, self.values)

    def start(self, register: Register) -> int:
        """The number of a register's first qubit."""
        if register in self.starts:
            return self.starts[register]
        return self.program.first_qubit(register)

    def qubit(self, qubit: Qubit) -> Any:
        """A qubit's number in the whole program."""
        return self.start(qubit.register) + evaluate(qubit.index, self.values)

    def iterations(self, loop: Loop) -> range:
        """The values of a loop's variable, in the order in which they run."""
        steps = range(int(self.value(loop.count)))
        return steps[::-1] if loop.backwards else steps

    def bind(self, variable: Variable, value: Any) -> None:
        """Name a value in this frame."""
        self.values[variable] = value

    def copy(self) -> Frame:
        """A frame for a nested body, whose names will not reach this one."""
        return Frame(self.program, dict(self.values), self.starts)

    def given(self, variable: Variable, value: Any) -> Frame:
        """A copy with one more value."""
        return Frame(self.program, self.values | {variable: value}, self.starts)

    def inside(self, call: Call) -> Frame:
        """The frame in which the called subroutine starts."""
        callee = call.subroutine
        values = (int(self.value(argument)) for argument in call.arguments)
        return Frame(
            self.program,
            dict(zip(callee.parameters, values, strict=True)),
            dict(zip(callee.registers, map(self.start, call.registers), strict=True)),
        )

    def key(self) -> tuple[Any, ...]:
        """Tells apart the frames that `inside` gives for one subroutine, for a cache of calls."""
        return (*self.values.values(), *self.starts.values())
