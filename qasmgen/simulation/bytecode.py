"""Compile a subroutine, and all that it calls, into instructions for `tracing`.

No subroutine calls itself, so every value has a cell of its own. An operand is a cell plus a
constant, which covers most qubit indices with no arithmetic. A value is computed once, outside the
loops that do not change it. In a long program, short loops are unrolled and short subroutines
inlined, and a gate tests its own bit of a table. Most gates then take one instruction.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qasmgen.ir import Program, Qubit, Register, Subroutine, Table, TableAngle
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
    walk,
)
from qasmgen.ir.values import OPERATORS, Angle, Binary, Entry, Value, Variable
from qasmgen.ir.visitor import Visitor
from qasmgen.simulation import gates

# An instruction is its code, three operands x, y and z of two numbers each, a cell `at` and a mask.
# Emit a gate on x, y and z, if `at` has a bit of the mask. The code is the kind of gate.
LAST_GATE = gates.MEASURE
# Set `at` to x (operator) y. RIGHT also clears the bits of the constant z, to take out a field.
ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO, RIGHT, AND, XOR, OR, LEFT, LESS, EQUAL = range(7, 19)
(
    READ,  # Set `at` to entry x of the table that starts at y and has z entries.
    ANGLE,  # Give the next gate the angle at place x, times that at place y.
    OUTCOME,  # Set `at` to x, with the last discard's outcome as bit y.
    SKIP,  # Skip y instructions if x is 0.
    LOOP,  # Set `at` to 0, and skip y instructions unless x is positive.
    REPEAT,  # Add 1 to `at`, and go back by y instructions if it is under x.
    CALL,  # Go to instruction x, and keep the way back in `at`.
    RETURN,  # Go to the instruction that `at` names, or stop if it is negative.
) = range(19, 27)

_CODES = {"+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE, "%": MODULO, ">>": RIGHT}
_CODES |= {"&": AND, "^": XOR, "|": OR, "<<": LEFT, "<": LESS, "==": EQUAL}
# The first two cells always hold 0 and 1.
_ZERO, _UNITY = 0, 1
# A program whose tables have fewer entries runs in less time than unrolling takes.
_WORTH_UNROLLING = 20_000
# The most statements that a loop or a call may become: enough for a wide lookup's row.
_MOST_UNROLLED = 2048
# A subroutine is taken to be called from so many places.
_TYPICAL_CALLS = 32


class Entrance(NamedTuple):
    """Where a subroutine starts, and the cells of its parameters and of its way back."""

    start: int
    parameters: list[int]
    way_back: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Bytecode:
    """`entries` holds all tables of integers end to end, and `angles` all angles."""

    instructions: NDArray[np.int64]
    entries: NDArray[np.int64]
    angles: NDArray[np.float64]
    cells: int
    qubits: int
    entrance: Entrance


def compile_subroutine(program: Program, root: Subroutine) -> Bytecode:
    """Compile one of a program's subroutines. Its register parameters come after the others."""
    reached = Program(main=root, declared=())
    entries = sum(len(table.entries) for table in reached.tables)
    compiler = _Compiler(program, _MOST_UNROLLED if entries > _WORTH_UNROLLING else 0)
    for subroutine in reached.subroutines:
        compiler.add(subroutine)
    return Bytecode(
        instructions=np.array(compiler.instructions, dtype=np.int64),
        entries=np.concatenate([np.zeros(0, dtype=np.int64), *compiler.entries]),
        angles=np.array(compiler.angles, dtype=float),
        cells=len(compiler.depths),
        qubits=program.qubits,
        entrance=compiler.entrances[root],
    )


class _Operand(NamedTuple):
    cell: int
    constant: int = 0


def _constant(number: int) -> _Operand:
    return _Operand(_ZERO, number)


class _Test(NamedTuple):
    """It holds if the cell has any bit of the mask."""

    cell: int = _UNITY
    mask: int = -1


_ALWAYS = _Test()


def _wrapped(number: int) -> int:
    """As 64 bits hold it."""
    return (number + 2**63) % 2**64 - 2**63


def _instruction(code: int, *operands: _Operand | int, at: int, mask: int = -1) -> tuple[int, ...]:
    numbers = [0] * 6
    for place, each in enumerate(operands):
        cell, constant = each if isinstance(each, _Operand) else _constant(each)
        numbers[2 * place : 2 * place + 2] = cell, _wrapped(constant)
    return (code, *numbers, at, _wrapped(mask))


def _only_gates(body: Body) -> bool:
    return all(isinstance(each, Gate | Let) for each in body)


def _unrolled_size(body: Body) -> float:
    """At least as many statements as it becomes; infinite if a loop's length varies."""
    size, loops = 0.0, [each for each in walk(body) if isinstance(each, Loop)]
    for statement in walk(body):
        size += 1
        if isinstance(statement, Call):
            callee = statement.subroutine.body
            calls = any(isinstance(each, Call) for each in walk(callee))
            size += math.inf if calls else _unrolled_size(callee)
    for loop in loops:
        size += _unrolled_size(loop.body) * loop.count if isinstance(loop.count, int) else math.inf
    return size


@dataclass
class _Block:
    """The body of a subroutine, loop or branch. `known` has the values that it has computed."""

    is_loop: bool = False
    instructions: list[tuple[int, ...]] = field(default_factory=list)
    known: dict[tuple[int, tuple[_Operand, ...]], int] = field(default_factory=dict)


class _Compiler(Visitor[_Test, None]):
    """The state of a visit is the test that a gate must pass to run."""

    def __init__(self, program: Program, most_unrolled: int) -> None:
        self._program, self._most_unrolled = program, most_unrolled
        self._blocks: list[_Block] = []
        self._names: dict[Variable | Register, _Operand] = {}
        self._starts: dict[Table, int] = {}
        self.instructions: list[tuple[int, ...]] = []
        self.entries: list[NDArray[np.int64]] = []
        self.angles: list[float] = [1.0]
        self.entrances: dict[Subroutine, Entrance] = {}
        # For each cell, the depth of the block that sets it.
        self.depths = [0, 0]

    def add(self, subroutine: Subroutine) -> None:
        """Those that it calls must have been added."""
        self._blocks = [_Block()]
        given: list[Variable | Register] = [*subroutine.parameters, *subroutine.registers]
        parameters, way_back = [self._cell() for _ in given], self._cell()
        self._names = {name: _Operand(cell) for name, cell in zip(given, parameters, strict=True)}
        self._body(subroutine.body)
        self._emit(RETURN, at=way_back)
        self.entrances[subroutine] = Entrance(len(self.instructions), parameters, way_back)
        self.instructions += self._blocks[0].instructions

    def _body(self, body: Body, test: _Test = _ALWAYS) -> None:
        # A flat program repeats a few gates a million times.
        instructions, compiled = self._blocks[-1].instructions, dict[int, slice]()
        for statement in body:
            if id(statement) in compiled:
                instructions += instructions[compiled[id(statement)]]
                continue
            start = len(instructions)
            self.visit(statement, test)
            if isinstance(statement, Gate):
                compiled[id(statement)] = slice(start, len(instructions))

    def visit_gate(self, gate: Gate, test: _Test, /) -> None:
        qubits = [self._qubit(qubit) for qubit in gate.qubits]
        if gate.angle is not None:
            self._emit(ANGLE, *self._angle(gate.angle))
        for kind, *wires in gates.lowered(gate.name, qubits):
            self._emit(kind, *wires, at=test.cell, mask=test.mask)

    def visit_measure(self, measure: Measure, _: _Test, /) -> None:
        self._emit(gates.MEASURE, self._value(measure.slot), gates.ONE, self._qubit(measure.qubit))

    def visit_discard(self, discard: Discard, _: _Test, /) -> None:
        outcomes, so_far = self._cell(), _constant(0)
        for place, qubit in enumerate(discard.qubits):
            self._emit(gates.DISCARD, gates.ONE, gates.ONE, self._qubit(qubit))
            self._emit(OUTCOME, so_far, place, at=outcomes)
            so_far = _Operand(outcomes)
        self._names[discard.variable] = so_far

    def visit_let(self, let: Let, _: _Test, /) -> None:
        self._names[let.variable] = self._value(let.value)

    def visit_comment(self, comment: Comment, _: _Test, /) -> None:
        pass

    def visit_together(self, together: Together, _: _Test, /) -> None:
        self._body(together.body)

    def visit_loop(self, loop: Loop, _: _Test, /) -> None:
        count = self._value(loop.count)
        if count.cell == _ZERO and self._is_short(loop.body, count.constant):
            for number in range(count.constant)[:: -1 if loop.backwards else 1]:
                self._names[loop.variable] = _constant(number)
                self._body(loop.body)
            return
        self._blocks.append(_Block(is_loop=True))
        counter = self._cell()
        step = _Operand(counter)
        if loop.backwards:
            step = self._computed(SUBTRACT, count, _Operand(counter, 1))
        self._names[loop.variable] = step
        self._body(loop.body)
        inside = self._blocks.pop().instructions
        self._emit(LOOP, count, len(inside) + 1, at=counter)
        self._blocks[-1].instructions += inside
        self._emit(REPEAT, count, len(inside) + 1, at=counter)

    def visit_when(self, when: When, _: _Test, /) -> None:
        if _only_gates(when.body):
            self._body(when.body, self._test(when.condition))
            return
        condition = self._value(when.condition)
        self._blocks.append(_Block())
        self._body(when.body)
        inside = self._blocks.pop().instructions
        self._emit(SKIP, condition, len(inside))
        self._blocks[-1].instructions += inside

    def _test(self, condition: Value) -> _Test:
        match condition:
            case Binary("&", Binary(">>", value, shift), 1):
                word, place = self._value(value), self._value(shift)
            case Binary("^", Binary("&", Binary(">>", value, shift), 1), 1):
                word, place = self._value(Binary("^", value, -1)), self._value(shift)
            case _:
                return _Test(self._alone(self._value(condition)))
        if place.cell == _ZERO:
            return _Test(self._alone(word), 1 << (place.constant & 63))
        return _Test(self._computed(RIGHT, word, place).cell, 1)

    def _alone(self, operand: _Operand) -> int:
        """A cell that holds the operand, constant and all."""
        return self._computed(ADD, operand).cell if operand.constant else operand.cell

    def visit_call(self, call: Call, _: _Test, /) -> None:
        entrance = self.entrances[call.subroutine]
        arguments = [*map(self._value, call.arguments), *map(self._start, call.registers)]
        callee = call.subroutine
        if all(each.cell == _ZERO for each in arguments) and self._is_short(
            callee.body, _TYPICAL_CALLS
        ):
            given: list[Variable | Register] = [*callee.parameters, *callee.registers]
            self._names.update(zip(given, arguments, strict=True))
            self._body(callee.body)
            return
        for cell, argument in zip(entrance.parameters, arguments, strict=True):
            self._emit(ADD, argument, at=cell)
        self._emit(CALL, entrance.start, at=entrance.way_back)

    def _is_short(self, body: Body, times: int) -> bool:
        return (
            0 < times < self._most_unrolled and times * _unrolled_size(body) < self._most_unrolled
        )

    def _emit(self, code: int, *operands: _Operand | int, at: int = _UNITY, mask: int = -1) -> None:
        self._blocks[-1].instructions.append(_instruction(code, *operands, at=at, mask=mask))

    def _cell(self, depth: int | None = None) -> int:
        self.depths.append(len(self._blocks) - 1 if depth is None else depth)
        return len(self.depths) - 1

    def _start(self, register: Register) -> _Operand:
        if register in self._names:
            return self._names[register]
        return _constant(self._program.first_qubit(register))

    def _qubit(self, qubit: Qubit) -> _Operand:
        return self._sum(self._start(qubit.register), self._value(qubit.index))

    def _angle(self, angle: Angle) -> tuple[_Operand, int]:
        """The places in `angles` of two factors."""
        if not isinstance(angle, TableAngle):
            self.angles.append(angle)
            return _constant(len(self.angles) - 1), 0
        table = angle.entry.table
        if table not in self._starts:
            self._starts[table] = len(self.angles)
            self.angles += table.entries.tolist()
        self.angles.append(angle.factor)
        place = self._sum(_constant(self._starts[table]), self._value(angle.entry.index))
        return place, len(self.angles) - 1

    def _value(self, value: Value) -> _Operand:
        match value:
            case int():
                return _constant(value)
            case Variable():
                return self._names[value]
            case Entry(table, index):
                if table not in self._starts:
                    self._starts[table] = sum(map(len, self.entries))
                    self.entries.append(table.entries)
                place = _constant(self._starts[table]), _constant(len(table.entries))
                return self._computed(READ, self._value(index), *place)
            case Binary("+", left, right):
                return self._sum(self._value(left), self._value(right))
            case Binary("-", left, int(right)):
                return self._sum(self._value(left), _constant(-right))
            case Binary("&", Binary(">>", left, right), int(mask)):
                word, shift = self._value(left), self._value(right)
                if word.cell or shift.cell:
                    return self._computed(RIGHT, word, shift, _constant(~mask))
                return self._combined("&", self._combined(">>", word, shift), _constant(mask))
            case Binary(symbol, left, right):
                return self._combined(symbol, self._value(left), self._value(right))
        raise TypeError(f"{value!r} is not a value")

    def _combined(self, symbol: str, one: _Operand, other: _Operand) -> _Operand:
        known = one.cell == other.cell == _ZERO
        if known and one.constant >= 0 and (0 < other.constant < 64 or symbol in ("*", "&", "^")):
            return _constant(_wrapped(OPERATORS[symbol](one.constant, other.constant)))
        return self._computed(_CODES[symbol], one, other)

    def _sum(self, one: _Operand, other: _Operand) -> _Operand:
        cell = one.cell or other.cell
        if one.cell and other.cell:
            cell = self._computed(ADD, _Operand(one.cell), _Operand(other.cell)).cell
        return _Operand(cell, one.constant + other.constant)

    def _computed(self, code: int, *operands: _Operand) -> _Operand:
        key = code, operands
        for block in self._blocks:
            if key in block.known:
                return _Operand(block.known[key])
        depth, least = len(self._blocks) - 1, max(self.depths[each.cell] for each in operands)
        while depth > least and self._blocks[depth].is_loop:
            depth -= 1
        block, cell = self._blocks[depth], self._cell(depth)
        block.known[key] = cell
        block.instructions.append(_instruction(code, *operands, at=cell))
        return _Operand(cell)
