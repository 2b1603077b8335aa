"""Each subroutine of a program as an LLVM function.

A register parameter becomes an i64 that holds the id of its first qubit. A function's "component"
attribute names the part of the algorithm that its cost is booked under. The profile lets only a
constant be cast to a qubit or a result, so a computed qubit is read from a table of them all.
"""

from qasmgen.backends.qir.module import MEASURE, QUBITS, Module, array_type, entry_type, pointer
from qasmgen.backends.rewriting import with_constant_slots
from qasmgen.backends.text import DISCARD, UNAND, angle_text, comment_lines
from qasmgen.ir import Qubit, Register, Subroutine, TableAngle
from qasmgen.ir.gates import GATES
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
from qasmgen.ir.values import Angle, Binary, Entry, Value, Variable
from qasmgen.ir.visitor import Visitor

_INSTRUCTIONS = {
    "+": "add",
    "-": "sub",
    "*": "mul",
    "/": "sdiv",
    "%": "srem",
    ">>": "lshr",
    "&": "and",
    "^": "xor",
}


class Definition(Visitor[None, None]):
    """One subroutine as an LLVM function."""

    def __init__(self, module: Module, subroutine: Subroutine) -> None:
        self._module, self._program, self._subroutine = module, module.program, subroutine
        self._lines: list[str] = []
        self._serial = 0
        self._starts = {register: Variable(register.name) for register in subroutine.registers}
        parameters = [*subroutine.parameters, *self._starts.values()]
        self._names = {parameter: self._fresh(parameter.name) for parameter in parameters}
        self._signature = ", ".join(f"i64 {name}" for name in self._names.values())
        self._open("%entry")

    def text(self) -> str:
        """The function, with its comment above it."""
        body = with_constant_slots(self._subroutine.body)
        subroutine, name = self._subroutine, self._program.names[self._subroutine]
        if subroutine is self._program.main:
            opening = [f"define i64 @{name}() #0 {{"]
            self._add(self._module.initialize())
            self._body(body)
            for instruction in self._module.record_output():
                self._add(instruction)
            self._add("ret i64 0")
        else:
            component = f' "component"="{subroutine.component}"' if subroutine.component else ""
            opening = comment_lines(subroutine.comment, ";")
            opening.append(f"define internal void @{name}({self._signature}){component} {{")
            self._body(body)
            self._add("ret void")
        return "\n".join(["", *opening, *self._lines, "}\n"])

    def _fresh(self, hint: str) -> str:
        self._serial += 1
        return f"%{hint}.{self._serial}"

    def _add(self, instruction: str) -> None:
        self._lines.append(f"  {instruction}")

    def _assign(self, hint: str, instruction: str) -> str:
        name = self._fresh(hint)
        self._add(f"{name} = {instruction}")
        return name

    def _open(self, block: str) -> None:
        self._block = block
        self._lines.append(f"{block[1:]}:")

    def _jump(self, to: str, *, then_open: str) -> None:
        self._add(f"br label {to}")
        self._open(then_open)

    def _body(self, body: Body) -> None:
        for statement in body:
            self.visit(statement, None)

    def visit_gate(self, gate: Gate, _: None, /) -> None:
        angles = [] if gate.angle is None else [f"double {self._value(gate.angle)}"]
        arguments = [*angles, *map(self._qubit, gate.qubits)]
        if gate.name == "unand":
            self._add(f"call void @{UNAND}({', '.join(arguments)})")
        else:
            self._add(self._module.instruction(GATES[gate.name].qir, arguments))

    def visit_measure(self, measure: Measure, _: None, /) -> None:
        if not isinstance(measure.slot, int):
            raise ValueError("QIR can only measure into a result that is a constant")
        arguments = [self._qubit(measure.qubit), pointer(measure.slot)]
        self._add(self._module.instruction(MEASURE, arguments))

    def visit_comment(self, comment: Comment, _: None, /) -> None:
        self._lines += comment_lines(comment.text, "  ;")

    def visit_let(self, let: Let, _: None, /) -> None:
        self._names[let.variable] = self._value(let.value, let.variable.name)

    def visit_when(self, when: When, _: None, /) -> None:
        test = self._assign("test", f"icmp ne i64 {self._value(when.condition)}, 0")
        then, done = self._fresh("then"), self._fresh("endif")
        self._add(f"br i1 {test}, label {then}, label {done}")
        self._open(then)
        self._body(when.body)
        self._jump(done, then_open=done)

    def visit_together(self, together: Together, _: None, /) -> None:
        self._body(together.body)

    def visit_call(self, call: Call, _: None, /) -> None:
        values = [*call.arguments, *map(self._start, call.registers)]
        listed = ", ".join(f"i64 {self._value(value)}" for value in values)
        self._add(f"call void @{self._program.names[call.subroutine]}({listed})")

    def visit_discard(self, discard: Discard, _: None, /) -> None:
        register, seen = discard.qubits.register, "0"
        first = discard.qubits.start + self._start(register)
        if not isinstance(first, int):
            named = Variable("first")
            self._names[named] = self._value(first, "first")
            first = named
        for place in range(discard.qubits.size):
            arguments = f"{self._numbered(first + place, register.name)}, i64 {seen}, i64 {place}"
            seen = self._assign(discard.variable.name, f"call i64 @{DISCARD}({arguments})")
        self._names[discard.variable] = seen

    def visit_loop(self, loop: Loop, _: None, /) -> None:
        count = self._value(loop.count)
        last = self._value(loop.count - 1) if loop.backwards else None
        before = self._block
        head, body, latch, done = map(self._fresh, ("loop", "body", "latch", "done"))
        following = self._fresh("next")
        self._jump(head, then_open=head)
        step = self._assign(loop.variable.name, f"phi i64 [0, {before}], [{following}, {latch}]")
        more = self._assign("more", f"icmp slt i64 {step}, {count}")
        self._add(f"br i1 {more}, label {body}, label {done}")
        self._open(body)
        self._names[loop.variable] = (
            self._assign(loop.variable.name, f"sub i64 {last}, {step}") if last else step
        )
        self._body(loop.body)
        self._jump(latch, then_open=latch)
        self._add(f"{following} = add i64 {step}, 1")
        self._jump(head, then_open=done)

    def _start(self, register: Register) -> Value:
        return self._starts.get(register) or self._program.first_qubit(register)

    def _qubit(self, qubit: Qubit) -> str:
        return self._numbered(qubit.index + self._start(qubit.register), qubit.register.name)

    def _numbered(self, number: Value, hint: str) -> str:
        if isinstance(number, int):
            return pointer(number)
        base = f"[{self._program.qubits} x ptr], ptr @{QUBITS}"
        cell = self._assign("at", f"getelementptr {base}, i64 0, i64 {self._value(number)}")
        return f"ptr {self._assign(hint, f'load ptr, ptr {cell}')}"

    def _value(self, value: Value | Angle, hint: str = "v") -> str:
        match value:
            case int():
                return str(value)
            case float():
                return angle_text(value)
            case Variable():
                return self._names[value]
            case Binary(symbol, left, right):
                operands = f"{self._value(left)}, {self._value(right)}"
                return self._assign(hint, f"{_INSTRUCTIONS[symbol]} i64 {operands}")
            case Entry(table, index):
                base = f"{array_type(table)}, ptr @{self._program.names[table]}"
                cell = self._assign("at", f"getelementptr {base}, i64 0, i64 {self._value(index)}")
                return self._assign(hint, f"load {entry_type(table)}, ptr {cell}")
            case TableAngle(entry, 1.0):
                return self._value(entry, "angle")
            case TableAngle(entry, factor):
                operands = f"{angle_text(factor)}, {self._value(entry)}"
                return self._assign("angle", f"fmul double {operands}")
        raise TypeError(f"{value!r} is not a value")
