"""A whole program: registers, a main body, and everything that it calls."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, count

from qasmgen.ir.qubits import WORK, Register
from qasmgen.ir.statements import Call, Subroutine, registers_of, values_of, walk
from qasmgen.ir.values import Table, leaves


@dataclass(frozen=True, eq=False, kw_only=True)
class Program:
    """`main` runs on qubits that start in 0, and fills `results` bits.

    Qubits are numbered through `declared` in order, then through the workspace. `components`
    describes each component that the subroutines name, where that is known.
    """

    main: Subroutine
    declared: Sequence[Register]
    results: int = 0
    components: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def subroutines(self) -> tuple[Subroutine, ...]:
        """All that `main` reaches, each after those that it calls. `main` is the last."""
        found: dict[Subroutine, None] = {}

        def visit(subroutine: Subroutine) -> None:
            for statement in walk(subroutine.body):
                if isinstance(statement, Call) and statement.subroutine not in found:
                    visit(statement.subroutine)
            found[subroutine] = None

        visit(self.main)
        return tuple(found)

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        """The tables that it reads, in order of first use."""
        return tuple(dict.fromkeys(t for each in self.subroutines for t in tables_read(each)))

    @cached_property
    def registers(self) -> dict[str, range]:
        """The qubit ids of each register."""
        sizes = {register.name: register.size for register in self.declared}
        work = max(
            (
                register.work_offset + register.size
                for subroutine in self.subroutines
                for register in registers_used(subroutine)
                if register.work_offset is not None
            ),
            default=0,
        )
        if work:
            sizes[WORK] = work
        ends = accumulate(sizes.values())
        return {name: range(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}

    @property
    def qubits(self) -> int:
        """The number of its qubits, workspace included."""
        return sum(map(len, self.registers.values()))

    @cached_property
    def names(self) -> dict[Subroutine | Table, str]:
        """A distinct name for each subroutine and table, the same in every backend."""
        names: dict[Subroutine | Table, str] = {}
        items: tuple[Subroutine | Table, ...] = (*self.subroutines, *self.tables)
        for item in items:
            names[item] = unused_name(item.name, [*names.values(), *self.registers])
        return names

    def first_qubit(self, register: Register) -> int:
        """The id of the first qubit of a declared register or a workspace alias."""
        if register.work_offset is None:
            return self.registers[register.name].start
        return self.registers[WORK].start + register.work_offset


def registers_used(subroutine: Subroutine) -> list[Register]:
    """The registers that a subroutine's own statements name, in order of first use."""
    return list(dict.fromkeys(r for each in walk(subroutine.body) for r in registers_of(each)))


def tables_read(subroutine: Subroutine) -> list[Table]:
    """The tables that a subroutine's own statements read, in order of first use."""
    values = (value for statement in walk(subroutine.body) for value in values_of(statement))
    read = (leaf for value in values for leaf in leaves(value) if isinstance(leaf, Table))
    return list(dict.fromkeys(read))


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, or the first of `wanted_2`, `wanted_3`, ... that is free."""
    names = set(taken)
    numbered = (wanted if number == 1 else f"{wanted}_{number}" for number in count(1))
    return next(name for name in numbered if name not in names)
