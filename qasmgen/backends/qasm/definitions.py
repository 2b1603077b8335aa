"""Each subroutine of a program as OpenQASM 3 text.

A `def` sees no global but the constants, so each takes the registers and tables that it needs as
parameters under their global names, and names its share of `work` with `let`.

Bit operations are defined only on unsigned integers of a stated width, so their operands are
`uint[64]`. A gate's angle counts modulo 2 pi, which would turn ry(-t) into -ry(-t), so a rotation
backwards is written `inv @ ry(t)`.
"""

import re
from collections.abc import Iterator
from itertools import groupby

from qasmgen.backends.call_graph import CallGraph
from qasmgen.backends.qasm.angles import forwards
from qasmgen.backends.qasm.shares import WorkShare, named_shares
from qasmgen.backends.rewriting import with_constant_slots
from qasmgen.backends.text import (
    DISCARD,
    LINE_WIDTH,
    UNAND,
    angle_text,
    comment_lines,
)
from qasmgen.ir import Qubit, Register, Subroutine, Table, TableAngle
from qasmgen.ir.gates import GATES
from qasmgen.ir.program import tables_read, unused_name
from qasmgen.ir.qubits import WORK
from qasmgen.ir.statements import (
    Body,
    Call,
    Comment,
    Discard,
    Gate,
    Let,
    Loop,
    Measure,
    Statement,
    Together,
    When,
    values_of,
    walk,
)
from qasmgen.ir.values import Angle, Binary, Entry, Value, Variable
from qasmgen.ir.visitor import Visitor

RESULT, FINISHED = "result", "finished"
WORD = "uint[64]"

_BIT_OPERATORS = (">>", "&", "^")
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "%": 2}
# Keywords, built-in constants and functions, and the gates of stdgates.inc.
_RESERVED = """angle array barrier bit bool box break cal case complex const continue creg ctrl def
    default defcal delay duration else end extern false float for gate gphase if im in include input
    int inv let measure mutable negctrl nop output pow pragma qreg qubit readonly reset return
    stretch switch true uint void while pi tau euler cos sin tan exp log mod sqrt floor ceiling
    popcount rotl rotr real imag sizeof U p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz
    ch swap ccx cswap cu CX phase cphase id u1 u2 u3"""


class Definitions:
    """`lines` holds each subroutine's text. For `main` that is the top-level statements.

    `shares` gives, for each run of `work`, the stem of its two constants and its comment.
    `parameter_notes` has a line on each parameter that has a comment, by its name in the text.
    """

    def __init__(self, graph: CallGraph) -> None:
        program = graph.program
        self.graph, self.program = graph, program
        self.needs: dict[Subroutine, set[str]] = {}
        self.shares = named_shares(graph)
        self.reserved = {*program.names.values(), *program.registers, *_RESERVED.split()}
        self.reserved |= {RESULT, FINISHED, UNAND, DISCARD}
        self.lines: dict[Subroutine, list[str]] = {}
        self.parameter_notes: dict[Subroutine, list[str]] = {}
        for subroutine in program.subroutines:
            translator = _Translator(self, subroutine)
            self.lines[subroutine] = translator.lines()
            self.parameter_notes[subroutine] = translator.parameter_notes()


def entry_type(table: Table) -> str:
    """The OpenQASM type of a table's entries."""
    return "float[64]" if table.holds_angles else WORD


def _wrapped(line: str) -> Iterator[str]:
    """Break a long line between arguments, or else at any space."""
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    while len(line) > LINE_WIDTH:
        commas = [found.end() for found in re.finditer(r",(?= )(?! \d+\])", line[: LINE_WIDTH + 1])]
        cut = commas[-1] if commas else line.rfind(" ", len(indent), LINE_WIDTH + 1)
        if cut < 0:
            break
        yield line[:cut]
        line = indent + line[cut + 1 :]
    yield line


def _bit_operands(value: Value | Angle | None) -> Iterator[Value]:
    match value:
        case Binary(symbol, left, right):
            for operand in (left, right):
                if symbol in _BIT_OPERATORS:
                    yield operand
                yield from _bit_operands(operand)
        case Entry(_, index) | TableAngle(Entry(_, index)):
            yield from _bit_operands(index)


def _run_of_measurements(numbered: tuple[int, Statement]) -> object:
    """A key that neighbours share if they measure consecutive qubits into consecutive slots."""
    match numbered:
        case place, Measure(Qubit(register, int(index)), int(slot)):
            return register, index - place, slot - place
    return numbered[0]


class _Translator(Visitor[str, list[str]]):
    """One subroutine as text. It enters the globals that the subroutine needs into `needs`.

    Each visit takes the indentation, and returns the statement's lines.
    """

    def __init__(self, whole: Definitions, subroutine: Subroutine) -> None:
        self._whole, self._program, self._subroutine = whole, whole.program, subroutine
        statements = list(walk(subroutine.body))
        used = [r for r in whole.graph.registers[subroutine] if r not in subroutine.registers]
        self._aliases = [register for register in used if register.work_offset is not None]
        whole.needs[subroutine] = {WORK if r in self._aliases else r.name for r in used}.union(
            (self._program.names[table] for table in tables_read(subroutine)),
            *(whole.needs[call.subroutine] for call in statements if isinstance(call, Call)),
        )
        operands = (o for each in statements for v in values_of(each) for o in _bit_operands(v))
        self._words = {operand for operand in operands if isinstance(operand, Variable)}
        self._names: dict[Register | Variable, str] = {}
        self._patterns: dict[int, str] = {}
        local: list[Register | Variable] = [*subroutine.parameters, *subroutine.registers]
        for item in [*local, *self._aliases]:
            self._declare(item)

    def lines(self) -> list[str]:
        subroutine = self._subroutine
        indent = "" if subroutine is self._program.main else "  "
        lines = [indent + self._alias(register) for register in self._aliases]
        block = self._block(with_constant_slots(subroutine.body), indent)
        for number, variable in self._patterns.items():
            lines.append(f"{indent}{WORD} {variable} = {WORD}({number});")
        lines += block
        if indent:
            name = self._program.names[subroutine]
            lines = [f"def {name}({', '.join(self._parameters())}) {{", *lines, "}"]
        return [piece for line in lines for piece in _wrapped(line)]

    def parameter_notes(self) -> list[str]:
        given: list[Register | Variable] = [
            *self._subroutine.parameters,
            *self._subroutine.registers,
        ]
        return [f"  {self._names[each]}: {each.comment}" for each in given if each.comment]

    def _parameters(self) -> Iterator[str]:
        subroutine, program = self._subroutine, self._program
        registers, tables = self._globals(subroutine)
        yield from (f"{self._type(each)} {self._names[each]}" for each in subroutine.parameters)
        yield from (f"qubit[{each.size}] {self._names[each]}" for each in subroutine.registers)
        yield from (f"qubit[{len(program.registers[name])}] {name}" for name in registers)
        for table in tables:
            array = f"array[{entry_type(table)}, {len(table.entries)}]"
            yield f"readonly {array} {program.names[table]}"

    def _globals(self, subroutine: Subroutine) -> tuple[list[str], list[Table]]:
        needed, program = self._whole.needs[subroutine], self._program
        return (
            [name for name in program.registers if name in needed],
            [table for table in program.tables if program.names[table] in needed],
        )

    def _declare(self, item: Register | Variable) -> str:
        self._names[item] = unused_name(item.name, [*self._whole.reserved, *self._names.values()])
        return self._names[item]

    def _type(self, variable: Variable, signed: str = "int[64]") -> str:
        return WORD if variable in self._words else signed

    def _alias(self, register: Register) -> str:
        stem, _ = self._whole.shares[WorkShare.of(register)]
        return f"let {self._names[register]} = {WORK}[{stem}_FIRST:{stem}_LAST];"

    def _block(self, body: Body, indent: str) -> list[str]:
        """A body between braces, where its names end."""
        outer = dict(self._names)
        lines = self._statements(body, indent)
        self._names = outer
        return lines

    def _statements(self, body: Body, indent: str) -> list[str]:
        lines = []
        for _, group in groupby(enumerate(body), _run_of_measurements):
            run = [statement for _, statement in group]
            first, last = run[0], run[-1]
            if len(run) > 1 and isinstance(first, Measure) and isinstance(last, Measure):
                register = self._register(first.qubit.register)
                qubits = f"{register}[{first.qubit.index}:{last.qubit.index}]"
                lines.append(f"{indent}{RESULT}[{first.slot}:{last.slot}] = measure {qubits};")
            else:
                lines += self.visit(first, indent)
        return lines

    def visit_gate(self, gate: Gate, indent: str, /) -> list[str]:
        listed, name = ", ".join(map(self._qubit, gate.qubits)), GATES[gate.name].qasm
        if gate.name == "unand":
            return [f"{indent}{UNAND}({listed});"]
        if gate.angle is None:
            return [f"{indent}{name} {listed};"]
        if forwards(gate):
            return [f"{indent}inv @ {name}({self._angle(-gate.angle)}) {listed};"]
        return [f"{indent}{name}({self._angle(gate.angle)}) {listed};"]

    def visit_measure(self, measure: Measure, indent: str, /) -> list[str]:
        slot = self._value(measure.slot)
        return [f"{indent}{RESULT}[{slot}] = measure {self._qubit(measure.qubit)};"]

    def visit_discard(self, discard: Discard, indent: str, /) -> list[str]:
        span, step = discard.qubits, Variable("place")
        self._words.add(discard.variable)
        name, place = self._declare(discard.variable), self._declare(step)
        index = step if span.start == 0 else Binary("+", span.start, step)
        qubit = self._qubit(Qubit(span.register, index))
        del self._names[step]
        return [
            f"{indent}{WORD} {name} = 0;",
            f"{indent}for {WORD} {place} in [0:{span.size - 1}] {{",
            f"{indent}  {name} |= {DISCARD}({qubit}) << {place};",
            f"{indent}}}",
        ]

    def visit_let(self, let: Let, indent: str, /) -> list[str]:
        initial = self._value(let.value)
        return [f"{indent}{self._type(let.variable)} {self._declare(let.variable)} = {initial};"]

    def visit_comment(self, comment: Comment, indent: str, /) -> list[str]:
        return comment_lines(comment.text, f"{indent}//")

    def visit_loop(self, loop: Loop, indent: str, /) -> list[str]:
        last = self._value(loop.count - 1)
        if self._unsigned(loop.count):  # where the count is 0, the last index is -1
            last = f"int[64]({self._value(loop.count)}) - 1"
        steps = f"{last}:-1:0" if loop.backwards else f"0:{last}"
        counter = f"{self._type(loop.variable, 'int')} {self._declare(loop.variable)}"
        lines = self._block(loop.body, indent + "  ")
        del self._names[loop.variable]
        return [f"{indent}for {counter} in [{steps}] {{", *lines, f"{indent}}}"]

    def visit_when(self, when: When, indent: str, /) -> list[str]:
        opening = f"{indent}if ({self._operand(when.condition, _BIT_OPERATORS)} != 0) {{"
        return [opening, *self._block(when.body, indent + "  "), f"{indent}}}"]

    def visit_together(self, together: Together, indent: str, /) -> list[str]:
        return self._statements(together.body, indent)

    def visit_call(self, call: Call, indent: str, /) -> list[str]:
        shared, tables = self._globals(call.subroutine)
        given = [*map(self._value, call.arguments), *map(self._register, call.registers), *shared]
        given += [self._program.names[table] for table in tables]
        return [f"{indent}{self._program.names[call.subroutine]}({', '.join(given)});"]

    def _register(self, register: Register) -> str:
        return self._names.get(register, register.name)

    def _qubit(self, qubit: Qubit) -> str:
        return f"{self._register(qubit.register)}[{self._value(qubit.index)}]"

    def _angle(self, angle: Angle) -> str:
        if not isinstance(angle, TableAngle):
            return angle_text(angle)
        entry = self._value(angle.entry)
        return entry if angle.factor == 1 else f"{angle_text(angle.factor)} * {entry}"

    def _unsigned(self, value: Value) -> bool:
        """The value's type in OpenQASM, where mixed arithmetic is unsigned, as in C."""
        if isinstance(value, Binary):
            return value.symbol in _BIT_OPERATORS or any(
                map(self._unsigned, (value.left, value.right))
            )
        return isinstance(value, Entry) or value in self._words

    def _operand(self, value: Value, bracketed: tuple[str, ...]) -> str:
        text = self._value(value)
        return f"({text})" if isinstance(value, Binary) and value.symbol in bracketed else text

    def _word(self, value: Value) -> str:
        """An operand of a bit operation. It is bracketed, as few readers know their precedence."""
        if isinstance(value, int):  # qdk shifts a constant only by a constant
            return self._patterns.setdefault(value, f"bits_of_{value % (1 << 64)}")
        if self._unsigned(value):
            return self._operand(value, (*_BIT_OPERATORS, *_PRECEDENCE))
        return f"{WORD}({self._value(value)})"

    def _value(self, value: Value) -> str:
        match value:
            case int():
                return str(value)
            case Variable():
                return self._names[value]
            case Entry(table, index):
                return f"{self._program.names[table]}[{self._value(index)}]"
            case Binary(symbol, left, right) if symbol in _BIT_OPERATORS:
                small = isinstance(right, int) and 0 <= right < 1 << 31
                return f"{self._word(left)} {symbol} {right if small else self._word(right)}"
            case Binary(symbol, left, right):
                own = _PRECEDENCE[symbol]
                looser = (*_BIT_OPERATORS, *(s for s, rank in _PRECEDENCE.items() if rank < own))
                equal = tuple(s for s, rank in _PRECEDENCE.items() if rank == own)
                return (
                    f"{self._operand(left, looser)} {symbol} {self._operand(right, looser + equal)}"
                )
        raise TypeError(f"{value!r} is not a value")
