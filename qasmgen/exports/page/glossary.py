"""What each name of a program means, and where the page explains it."""

import re
from collections import defaultdict
from html import escape
from typing import NamedTuple

from qasmgen.backends.call_graph import CallGraph
from qasmgen.backends.qasm.writer import WORK_COMMENT
from qasmgen.exports.drawing.wires import Wiring
from qasmgen.formatting import counted
from qasmgen.ir import Register, Subroutine, Table
from qasmgen.ir.program import tables_read, unused_name
from qasmgen.ir.qubits import WORK

# What a comment may mean as a name: a word in backticks, with an underscore, or in capitals.
_NAME = re.compile(r"`[^`]+`|\b[A-Za-z]\w*_\w+|\b[A-Z]{4,}\w*")


class Entry(NamedTuple):
    """A name, with what kind of thing it is. A subroutine's parameter has no `address`."""

    name: str
    kind: str
    meaning: str
    address: str | None


class Glossary:
    """The names of one program.

    Attributes:
        entries: The subroutines, tables and registers, by name.
        local: Each subroutine's wires, its parameters, and the tables that it reads itself.
        registers: The declared registers, and then `work`.
        shares: The named runs of `work`.
        users: The steps that name each register or table themselves, or else the gadgets that do.
    """

    def __init__(self, graph: CallGraph, wiring: Wiring) -> None:
        program, self._wiring = graph.program, wiring
        self._names = program.names
        self.users: dict[Register | Table, list[Subroutine]] = defaultdict(list)
        tables = {subroutine: tables_read(subroutine) for subroutine in program.subroutines}
        for subroutine in program.subroutines:
            items: list[Register | Table] = [*graph.registers[subroutine], *tables[subroutine]]
            for item in items:
                if graph.forward(subroutine) not in self.users[item]:
                    self.users[item].append(graph.forward(subroutine))
        for item, users in self.users.items():
            self.users[item] = [each for each in users if each not in graph.gadgets] or users

        self.registers = list(program.declared)
        if WORK in program.registers:
            self.registers.append(
                Register(WORK, len(program.registers[WORK]), comment=WORK_COMMENT)
            )
        used = (item for item in self.users if isinstance(item, Register))
        self.shares = wiring.in_order(each for each in used if each.work_offset is not None)
        self._addresses: dict[Register, str] = {}
        for register in [*self.registers, *self.shares]:
            wanted = f"#register-{register.name}"
            self._addresses[register] = unused_name(wanted, self._addresses.values())

        # A declared register comes after any share of the same name, and so wins.
        named: list[Register | Table | Subroutine] = [*self.shares, *self.registers, *program.names]
        self.entries = {entry.name: entry for entry in map(self.entry, named)}
        self.local = {each: self._local(each, tables[each]) for each in program.subroutines}

    def address(self, register: Register) -> str | None:
        """Where a register is listed, unless it is a subroutine's parameter."""
        return self._addresses.get(register)

    def whereabouts(self, register: Register) -> str:
        """What a search says beside a register's name. Shares of `work` may have one name."""
        if register.work_offset is None:
            return "register"
        first, user = register.work_offset, self._names[self.users[register][0]]
        return f"{WORK}[{first}:{first + register.size - 1}], in {user}"

    def entry(self, item: Register | Table | Subroutine) -> Entry:
        """The entry of one thing, even if another has the same name."""
        if isinstance(item, Register):
            kind = counted(item.size, "qubit")
            if item.work_offset is not None:
                kind += f" of {WORK}"
            meaning = item.comment or ("" if self.address(item) else "Given by the caller.")
            return Entry(item.name, kind, meaning, self.address(item))
        name = self._names[item]
        if isinstance(item, Table):
            return Entry(name, "table", item.comment, f"#{name}")
        return Entry(name, "subroutine", item.comment, f"#{name}")

    def linked(self, comment: str, about: Subroutine | None = None) -> str:
        """A comment as HTML, in which each name links to its entry and shows its meaning.

        If the comment is `about` a subroutine, that one's parameters and wires hide other names.
        """
        local = self.local[about] if about else []

        def marked(found: re.Match[str]) -> str:
            name = found[0].strip("`")
            entry = next((each for each in local if each.name == name), self.entries.get(name))
            if entry is None:
                return name if name == found[0] else f"<code>{name}</code>"
            code = f'<code title="{escape(entry.meaning)}">{name}</code>'
            return f'<a href="{entry.address}">{code}</a>' if entry.address else code

        return _NAME.sub(marked, escape(comment))

    def _local(self, subroutine: Subroutine, tables: list[Table]) -> list[Entry]:
        wires = self._wiring.in_order(self._wiring.shown[subroutine])
        parameters = [Entry(p.name, "parameter", p.comment, None) for p in subroutine.parameters]
        return [*map(self.entry, wires), *parameters, *map(self.entry, tables)]
