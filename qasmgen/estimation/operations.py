"""Pieces of a program as the operations of `layouts`.

A lookup has tens of thousands of rows and millions of CX gates. So all iterations of a loop are
unrolled at once, with numpy arrays for the variables, and a row is one CX with many targets.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from layouts.rows import Row
from qasmgen.estimation.pieces import ProgramPiece
from qasmgen.estimation.structure import lookup_row
from qasmgen.ir import Qubit
from qasmgen.ir.frame import Frame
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
from qasmgen.ir.values import Value
from qasmgen.ir.visitor import Visitor

Operation: TypeAlias = tuple[str, Sequence[int]]

_BITS_AT_ONCE = 1 << 16  # of a table. Their arrays then fit the processor's cache.
_WIDEST_TUPLE = 8  # qubits of a CX; more are packed


class _Runs(NamedTuple):
    """Some runs of one body. An array in the frame has an entry for each, as `lists` has."""

    frame: Frame
    lists: list[list[Operation]]


class PieceUnroller(Visitor[_Runs, None]):
    """Unrolls pieces on their true qubits. With `flat`, each un-AND is a Toffoli.

    Every fix-up after a discard is there, whatever the outcomes, as the machine must have room for
    any of them.
    """

    def __init__(self, *, flat: bool) -> None:
        self._flat = flat

    def operations(self, piece: ProgramPiece) -> tuple[Operation, ...]:
        """The operations of one run of a piece."""
        operations: list[Operation] = []
        self._run(piece.body, piece.frame, [operations])
        return tuple(operations)

    def _run(self, body: Body, frame: Frame, lists: list[list[Operation]]) -> None:
        if lists:
            runs = _Runs(frame.copy(), lists)
            for statement in body:
                self.visit(statement, runs)

    def visit_gate(self, gate: Gate, runs: _Runs, /) -> None:
        name = GATES["ccx" if self._flat and gate.name == "unand" else gate.name].surgery
        if name is None:  # a swap
            for qubits in (gate.qubits, gate.qubits[::-1], gate.qubits):
                _append("cx", qubits, runs)
        else:
            _append(name, gate.qubits, runs)

    def visit_measure(self, measure: Measure, runs: _Runs, /) -> None:
        _append("measure", (measure.qubit,), runs)

    def visit_discard(self, discard: Discard, runs: _Runs, /) -> None:
        runs.frame.bind(discard.variable, 0)
        for qubit in discard.qubits:
            _append("discard", (qubit,), runs)

    def visit_let(self, let: Let, runs: _Runs, /) -> None:
        runs.frame.bind(let.variable, runs.frame.value(let.value))

    def visit_comment(self, comment: Comment, runs: _Runs, /) -> None:
        pass

    def visit_together(self, together: Together, runs: _Runs, /) -> None:
        self._run(together.body, *runs)

    def visit_when(self, when: When, runs: _Runs, /) -> None:
        condition = when.measured or runs.frame.value(when.condition)
        chosen = np.flatnonzero(np.broadcast_to(condition, len(runs.lists)))
        lists = [runs.lists[number] for number in chosen.tolist()]
        self._run(when.body, _selected(runs.frame, chosen), lists)

    def visit_call(self, call: Call, runs: _Runs, /) -> None:
        callee, frame = call.subroutine, runs.frame
        values = dict(zip(callee.parameters, map(frame.value, call.arguments), strict=True))
        starts = dict(zip(callee.registers, map(frame.start, call.registers), strict=True))
        self._run(callee.body, Frame(frame.program, values, starts), runs.lists)

    def visit_loop(self, loop: Loop, runs: _Runs, /) -> None:
        count, row = runs.frame.value(loop.count), lookup_row(loop)
        if row and not np.ndim(count):
            self._write_rows(loop, *row, runs)
            return
        counts = np.maximum(np.broadcast_to(count, len(runs.lists)), 0)
        owners = np.repeat(np.arange(len(counts)), counts)
        steps = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
        if loop.backwards:
            steps = counts[owners] - 1 - steps
        iterations: list[list[Operation]] = [[] for _ in range(len(owners))]
        self._run(loop.body, _selected(runs.frame, owners).given(loop.variable, steps), iterations)
        for owner, operations in zip(owners.tolist(), iterations, strict=True):
            runs.lists[owner] += operations

    def _write_rows(self, loop: Loop, condition: Value, gate: Gate, runs: _Runs) -> None:
        """The arrays here have a line for each run, and a column for each bit of its row."""
        order = runs.frame.iterations(loop)
        bits, (control, target) = np.arange(order.start, order.stop, order.step), gate.qubits
        height = max(_BITS_AT_ONCE // max(len(bits), 1), 1)
        for first in range(0, len(runs.lists), height):
            lists = runs.lists[first : first + height]
            lines = np.arange(first, first + len(lists))[:, None]
            frame = _selected(runs.frame, lines).given(loop.variable, bits)
            for let in loop.body[:-1]:
                self.visit(let, _Runs(frame, lists))
            # The control goes before the targets, as a first column that is always chosen.
            qubits = np.empty((len(lists), 1 + len(bits)), np.intc)
            qubits[:, :1], qubits[:, 1:] = frame.qubit(control), frame.qubit(target)
            chosen = np.ones(qubits.shape, bool)
            chosen[:, 1:] = frame.value(condition)
            numbers = qubits[chosen]
            ends = [0, *np.cumsum(chosen.sum(axis=1)).tolist()]
            for operations, (start, end) in zip(lists, pairwise(ends), strict=True):
                if end - start > _WIDEST_TUPLE:
                    operations.append(("cx", Row("i", numbers[start:end].tobytes())))
                elif end - start > 1:
                    operations.append(("cx", tuple(numbers[start:end].tolist())))


def _append(name: str, qubits: tuple[Qubit, ...], runs: _Runs) -> None:
    numbers = [runs.frame.qubit(qubit) for qubit in qubits]
    if any(isinstance(number, np.ndarray) for number in numbers):
        count = len(runs.lists)
        columns = [n.tolist() if isinstance(n, np.ndarray) else [int(n)] * count for n in numbers]
        for operations, operands in zip(runs.lists, zip(*columns, strict=True), strict=True):
            operations.append((name, operands))
    else:
        operation = name, tuple(map(int, numbers))
        for operations in runs.lists:
            operations.append(operation)


def _selected(frame: Frame, runs: Any) -> Frame:
    """The frame of some runs, given by their numbers."""
    values = frame.values.items()
    chosen = {name: each[runs] if isinstance(each, np.ndarray) else each for name, each in values}
    return Frame(frame.program, chosen, frame.starts)
