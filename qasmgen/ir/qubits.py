"""Registers, and the ways to point into them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from qasmgen.ir.values import Value

WORK = "work"


@dataclass(frozen=True, eq=False)
class Register:
    """A named run of qubits: declared by the program, a subroutine's parameter, or workspace.

    A register with `work_offset` is an alias into the program's one `work` register, which every
    component borrows in state 0 and returns in state 0. `comment` says what it holds.
    """

    name: str
    size: int
    work_offset: int | None = None
    comment: str = field(default="", kw_only=True, repr=False)

    def __getitem__(self, index: Value) -> Qubit:
        if isinstance(index, int) and not 0 <= index < self.size:
            raise IndexError(f"{self.name} has no qubit {index}")
        return Qubit(self, index)

    def __iter__(self) -> Iterator[Qubit]:
        return iter(self.span())

    def span(self, start: Value = 0, size: int | None = None) -> Span:
        """`size` qubits from `start`, or all that follow a constant `start`."""
        if size is None:
            if not isinstance(start, int):
                raise TypeError("a span that starts at a variable needs a size")
            size = self.size - start
        return Span(self, start, size)

    def row(self, number: Value, size: int) -> Span:
        """One row, when the register is read as rows of `size` qubits."""
        return Span(self, number * size, size)


@dataclass(frozen=True)
class Qubit:
    """One qubit of a register. Its index may be known only when the program runs."""

    register: Register
    index: Value


@dataclass(frozen=True)
class Span:
    """Consecutive qubits of a register. As a number, the first is the lowest bit."""

    register: Register
    start: Value
    size: int

    def __getitem__(self, index: Value) -> Qubit:
        if isinstance(index, int) and not 0 <= index < self.size:
            raise IndexError(f"a span of {self.size} in {self.register.name} has no qubit {index}")
        return self.register[self.start + index]

    def __iter__(self) -> Iterator[Qubit]:
        return (self[index] for index in range(self.size))


class Workspace:
    """Hands out aliases into `work`. Components that never run at once each take a `fork`."""

    def __init__(self, used: int = 0) -> None:
        self._used = used

    def take(self, name: str, size: int, comment: str = "") -> Register:
        """The next `size` qubits of `work`. `comment` says what they hold."""
        self._used += size
        return Register(name, size, self._used - size, comment=comment)

    def fork(self) -> Workspace:
        """A workspace that starts where this one stands, and leaves it unchanged."""
        return Workspace(self._used)
