"""Turn a subroutine's statements into the things that its drawing shows. Nothing is unrolled."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple, TypeAlias

from qasmgen.backends.call_graph import PARTS, CallGraph
from qasmgen.exports.drawing.wires import Wiring
from qasmgen.exports.profile import NOTABLE, Cost, percent
from qasmgen.formatting import counted
from qasmgen.ir import Angle, Qubit, Register, Subroutine, Table, TableAngle, Value
from qasmgen.ir.statements import (
    Body,
    Call,
    Comment,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Together,
    When,
)
from qasmgen.ir.values import Binary, Entry, Variable, leaves
from qasmgen.ir.visitor import Visitor


class Pin(NamedTuple):
    """Where a gate meets a wire. `qubit` says which of its qubits, if it has more than one."""

    wire: Register
    qubit: str


@dataclass(frozen=True)
class Symbol:
    """A gate by its name, or "measure" or "discard". The target is the last pin."""

    name: str
    pins: tuple[Pin, ...]
    tip: str


@dataclass(frozen=True)
class Box:
    """A call, which opens the subroutine `target`.

    A subroutine is `costly` if it has a notable share of the program's gates. Its first box in a
    drawing then states that `share`, which is of all its calls. The whole program's drawing opens
    only the first of many rounds, so there the box also says how many `calls` those are.
    """

    label: str
    target: str
    wires: frozenset[Register]
    costly: bool
    share: str
    calls: str
    gadget: bool
    tip: str


@dataclass(frozen=True)
class Repeat:
    """A loop."""

    count: str
    counter: str
    inside: list[Element]
    tip: str


@dataclass(frozen=True)
class Group:
    """A condition; or, with a `target`, a call that is drawn open."""

    label: str
    target: str | None
    inside: list[Element]
    tip: str


@dataclass(frozen=True)
class Caption:
    """A comment on what follows."""

    text: str


Element: TypeAlias = Symbol | Box | Repeat | Group | Caption


@dataclass(frozen=True)
class Drawing:
    """`wires` run from the top down, and `elements` from left to right."""

    title: str
    wires: list[Register]
    elements: list[Element]


class Drawings:
    """Makes the drawings of one program.

    Args:
        graph: The program's calls.
        costs: Its `profile`.
    """

    def __init__(self, graph: CallGraph, costs: Mapping[Subroutine, Cost]) -> None:
        self.graph, self.costs, self.wiring = graph, costs, Wiring(graph)

    def of(self, subroutine: Subroutine) -> Drawing:
        """One subroutine, with a box for each call."""
        title = f"The circuit of {self.graph.program.names[subroutine]}"
        return _Drawer(self, subroutine, opened=()).drawing(title)

    def whole(self) -> Drawing:
        """`main`, with calls drawn open down to the guiding state and the block encoding.

        Each subroutine is opened at its first call only. A program that is just one of those two
        parts has that part opened.
        """
        graph, main = self.graph, self.graph.program.main
        parts = {each for each in graph.callees if each.name in PARTS}
        above = [
            each
            for each, reached in graph.reached.items()
            if reached & parts and not (each in parts or each.undoes or each is main)
        ]
        opened = above or parts.intersection(graph.callees[main])
        return _Drawer(self, main, opened=opened).drawing("The whole program")


_Given: TypeAlias = Mapping[Register, Register]


class _Drawer(Visitor[_Given, list[Element]]):
    """Each visit takes the registers that were given for the parameters of a call drawn open."""

    def __init__(
        self, drawings: Drawings, subroutine: Subroutine, *, opened: Iterable[Subroutine]
    ) -> None:
        self._graph, self._costs, self._wiring = drawings.graph, drawings.costs, drawings.wiring
        self._names, self._subroutine = self._graph.program.names, subroutine
        self._to_open = set(opened)
        self._is_overview = bool(self._to_open)
        self._wires = set(self._wiring.shown[subroutine])
        for each in self._to_open:
            self._wires |= self._wiring.shown[each] - set(each.registers)
        self._drawn: set[Subroutine] = set()
        self._named: dict[Variable, set[str]] = {}

    def drawing(self, title: str) -> Drawing:
        elements = self._body(self._subroutine.body, {})
        return Drawing(title, self._wiring.in_order(self._wires), elements)

    def _body(self, body: Body, given: _Given) -> list[Element]:
        elements = [element for statement in body for element in self.visit(statement, given)]
        return _with_gadgets_joined(elements) if self._is_overview else elements

    def visit_gate(self, gate: Gate, given: _Given, /) -> list[Element]:
        angle = "" if gate.angle is None else f"({self._text(gate.angle)})"
        return [self._symbol(gate.name, f"{gate.name}{angle}", gate.qubits, given)]

    def visit_measure(self, measure: Measure, given: _Given, /) -> list[Element]:
        what = f"result[{self._text(measure.slot)}] = measure"
        return [self._symbol("measure", what, (measure.qubit,), given)]

    def visit_discard(self, discard: Discard, given: _Given, /) -> list[Element]:
        span = discard.qubits
        index = f"{self._text(span.start)}:{self._text(span.start + (span.size - 1))}"
        tip = f"Measure {span.register.name}[{index}] in the X basis, and reset to 0"
        return [Symbol("discard", (Pin(given.get(span.register, span.register), index),), tip)]

    def visit_let(self, let: Let, given: _Given, /) -> list[Element]:
        self._named[let.variable] = self._tables(let.value)
        return []

    def visit_comment(self, comment: Comment, given: _Given, /) -> list[Element]:
        return [Caption(comment.text)]

    def visit_loop(self, loop: Loop, given: _Given, /) -> list[Element]:
        count = f"{loop.count:,}" if isinstance(loop.count, int) else self._operand(loop.count)
        ends = ["0", self._text(loop.count - 1)]
        first, last = reversed(ends) if loop.backwards else ends
        tip = f"For {loop.variable.name} from {first} to {last}"
        if loop.parallel:
            tip += ", all at once"
        return [Repeat(count, loop.variable.name, self._body(loop.body, given), tip)]

    def visit_when(self, when: When, given: _Given, /) -> list[Element]:
        condition = self._text(when.condition)
        subject = "outcome" if when.measured else ", ".join(sorted(self._tables(when.condition)))
        inside = self._body(when.body, given)
        return [Group(f"if {subject or condition}", None, inside, f"If {condition} is not 0")]

    def visit_together(self, together: Together, given: _Given, /) -> list[Element]:
        return self._body(together.body, given)

    def visit_call(self, call: Call, given: _Given, /) -> list[Element]:
        callee, forward = call.subroutine, self._graph.forward(call.subroutine)
        name = self._names[callee]
        registers = [given.get(register, register) for register in call.registers]
        arguments = [*map(self._text, call.arguments), *(register.name for register in registers)]
        tip = f"{name}({', '.join(arguments)})\n{callee.comment}"
        if callee in self._to_open:
            self._to_open.remove(callee)
            inside = self._body(callee.body, dict(zip(callee.registers, registers, strict=True)))
            return [Group(name, name, inside, tip)]
        gates, whole = self._costs[forward].total, self._costs[self._graph.program.main].total
        # The helpers of a gadget call each other, so their shares would overlap.
        costly = gates > NOTABLE * whole and self._subroutine not in self._graph.gadgets
        share = percent(gates, whole) if costly and forward not in self._drawn else ""
        self._drawn.add(forward)
        calls = self._costs[forward].calls if share and self._is_overview else 0
        touched = {given.get(register, register) for register in self._wiring.of_call(call)}
        box = Box(
            label=name if forward is callee else f"{self._names[forward]}\u2020",
            target=name,
            wires=frozenset(touched & self._wires),
            costly=costly,
            share=share,
            calls=f"in all {counted(calls, 'call')}" if calls > 1 else "",
            gadget=callee in self._graph.gadgets,
            tip=tip,
        )
        return [box]

    def _symbol(self, name: str, what: str, qubits: Iterable[Qubit], given: _Given) -> Symbol:
        pins, operands = [], []
        for qubit in qubits:
            wire, index = given.get(qubit.register, qubit.register), self._text(qubit.index)
            pins.append(Pin(wire, index if wire.size > 1 else ""))
            operands.append(f"{wire.name}[{index}]")
        return Symbol(name, tuple(pins), f"{what} {', '.join(operands)}")

    def _tables(self, value: Value) -> set[str]:
        """The names of the tables that a value reads, also by way of named values."""
        tables: set[str] = set()
        for leaf in leaves(value):
            tables |= (
                {self._names[leaf]} if isinstance(leaf, Table) else self._named.get(leaf, set())
            )
        return tables

    def _text(self, value: Value | Angle) -> str:
        match value:
            case int():
                return str(value)
            case float():
                return f"{value:.4g}"
            case Variable():
                return value.name
            case Entry(table, index):
                return f"{self._names[table]}[{self._text(index)}]"
            case TableAngle(entry, factor):
                return {1.0: "", -1.0: "-"}.get(factor, f"{factor:g}*") + self._text(entry)
            case Binary("+" | "-" as symbol, left, right):
                first = self._operand(left, bare=("+", "-", "*", "/"))
                return f"{first}{symbol}{self._operand(right, bare=('*', '/'))}"
            case Binary(symbol, left, right):
                return f"{self._operand(left)}{symbol}{self._operand(right)}"
        raise TypeError(f"{value!r} is not a value")

    def _operand(self, value: Value, bare: tuple[str, ...] = ()) -> str:
        text = self._text(value)
        return f"({text})" if isinstance(value, Binary) and value.symbol not in bare else text


def _with_gadgets_joined(elements: list[Element]) -> list[Element]:
    """One box for each run of cheap gadgets of one family, as a zero test of many registers is.

    The members of a family have names that differ only in their last word.
    """

    def family(element: Element) -> str | None:
        if isinstance(element, Box) and element.gadget and not element.costly:
            return element.label.rpartition("_")[0] or None
        return None

    joined: list[Element] = []
    for name, group in groupby(elements, family):
        run = list(group)
        boxes = [each for each in run if isinstance(each, Box)]
        if name is None or len(boxes) == 1:
            joined += run
            continue
        labels = [box.label for box in boxes]
        dagger = "\u2020" if any(label.endswith("\u2020") for label in labels) else ""
        wires = frozenset[Register]().union(*(box.wires for box in boxes))
        tip = f"{len(boxes)} calls: {', '.join(labels)}"
        joined.append(replace(boxes[0], label=f"{name}_*{dagger}", wires=wires, tip=tip))
    return joined
