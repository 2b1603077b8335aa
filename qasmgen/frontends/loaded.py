"""A program that was read for its cost, and the last steps for one that is not a Qiskit circuit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qasmgen.frontends.angles import Rounding
from qasmgen.frontends.notes import Notes, check_width
from qasmgen.frontends.usage import Used
from qasmgen.ir import Program, Qubit, Register, Subroutine, Table
from qasmgen.ir.statements import Body, Call, Gate, Measure
from qasmgen.ir.visitor import Rewriter


class LoadedProgram(NamedTuple):
    """A program that costs what a file or a circuit does. Its outputs are not kept.

    Attributes:
        program: The program, in our gates.
        registers: The numbers of the qubits in each of the user's registers.
        notes: What was rounded, left out or only bounded.
    """

    program: Program
    registers: Mapping[str, Sequence[int]]
    notes: tuple[str, ...]


def finished(program: Program, used: Used, notes: Notes, *, keep_idle: bool) -> LoadedProgram:
    """Simplify a program's rotations, and leave out the qubits that are not `used`.

    With `keep_idle` those qubits stay. A note tells of them either way.
    """
    check_width(program.qubits)
    partly = {name: mask for name, mask in used.items() if not mask.all()}
    idle = sum(int((~mask).sum()) for mask in partly.values())
    if idle == program.qubits:  # a machine needs some qubits, even to do nothing
        partly, idle = {}, 0
    notes.add_idle(idle, program.qubits, left_out=not keep_idle)
    finisher = _Finisher(notes.rounding, {} if keep_idle else partly)
    for old in program.subroutines:
        finisher.subroutines[old] = replace(old, body=finisher.rewrite(old.body))
    declared = [finisher.registers.get(each.name, each) for each in program.declared]
    program = replace(
        program,
        main=finisher.subroutines[program.main],
        declared=tuple(each for each in declared if each.size),
    )
    return LoadedProgram(program, program.registers, notes.texts())


class _Finisher(Rewriter):
    def __init__(self, rounding: Rounding, partly_used: Used) -> None:
        self._rounding = rounding
        self.subroutines: dict[Subroutine, Subroutine] = {}
        self.registers = {name: Register(name, int(m.sum())) for name, m in partly_used.items()}
        self._numbers = {
            name: Table("numbers", np.maximum(np.cumsum(mask) - 1, 0))
            for name, mask in partly_used.items()
        }

    def rewrite(self, body: Body) -> Body:
        return super().rewrite(tuple(self._rounding.simplified(body)))

    def visit_gate(self, gate: Gate, _: None, /) -> Body:
        if not self._numbers:
            return (gate,)
        return (Gate(gate.name, tuple(map(self._moved, gate.qubits)), gate.angle),)

    def visit_measure(self, measure: Measure, _: None, /) -> Body:
        return (Measure(self._moved(measure.qubit), measure.slot),)

    def visit_call(self, call: Call, _: None, /) -> Body:
        return (replace(call, subroutine=self.subroutines[call.subroutine]),)

    def _moved(self, qubit: Qubit) -> Qubit:
        name, index = qubit.register.name, qubit.index
        if name not in self._numbers:
            return qubit
        table = self._numbers[name]
        number = int(table.entries[index]) if isinstance(index, int) else table[index]
        return Qubit(self.registers[name], number)
