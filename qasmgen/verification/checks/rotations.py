"""Each Clifford+T sequence is a rotation, to within the program's rotation error.

A `turn_` subroutine runs one row of a table of steps. Every row is multiplied out, and its angle is
read from the product. The other checks then see the program with those rotations in place of the
sequences, and hold the angles against the plan.
"""

import re
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qasmgen.formatting import counted
from qasmgen.ir import Program, Subroutine, Table, TableAngle
from qasmgen.ir.frame import Frame
from qasmgen.ir.gates import GATES
from qasmgen.ir.program import tables_read
from qasmgen.ir.statements import Body, Call, Gate, Loop, Statement, When, walk
from qasmgen.ir.visitor import Interpreter, Rewriter
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import MismatchError, require

Matrices: TypeAlias = NDArray[np.complex128]

_TURN = re.compile(r"(undo_)?turn_([yz])_\w+")
_Y_TO_Z = GATES["h"].matrix() @ GATES["sdg"].matrix()
_ROUNDING = 1e-13
# Stand-ins for a turn's place in its register, and for that register's first qubit.
_PLACE, _FIRST = 1 << 20, 1 << 40


def check_rotations(emitted: Emitted) -> str:
    """Every sequence must be close to some rotation about its axis."""
    require(not emitted.manifest["counts"]["rotations"], "the program still has rotations")
    worst, tables = 0.0, {}
    for turn in _turns(emitted):
        matrices = _multiplied(turn)
        tables[_table(turn)] = len(matrices)
        errors = np.hypot(abs(matrices[:, 0, 1]), 1 - abs(matrices[:, 0, 0]))
        require(
            errors.max() <= emitted.rotation_error + _ROUNDING,
            f"row {errors.argmax()} of {turn.name} is {errors.max():.2g} from any rotation about "
            f"its axis, over the {emitted.rotation_error:g} allowed",
        )
        worst = max(worst, errors.max())
    return (
        f"{counted(sum(tables.values()), 'Clifford+T sequence')} multiplied out: the worst is "
        f"{worst:.2g} from a rotation, and the checks below hold their angles against the plan"
    )


def sequences(emitted: Emitted, angles: str) -> Matrices:
    """The rotations about Z that stand for a table of angles, each with determinant 1."""
    for turn in _turns(emitted):
        if turn.name.startswith("turn_z") and _table(turn).name == f"{angles}_STEPS":
            return _multiplied(turn)
    raise MismatchError(f"program.ll never reads the table {angles}_STEPS")


def with_rotations(emitted: Emitted) -> Emitted:
    """The emitted with one rotation, by a table of angles, as the body of each turn."""
    new: dict[Subroutine, Subroutine] = {}

    class Redirector(Rewriter):
        def visit_call(self, call: Call, _: None, /) -> Body:
            return (replace(call, subroutine=new[call.subroutine]),)

    for old in emitted.program.subroutines:
        found = _TURN.fullmatch(old.name)
        if found:
            # A global phase is free, so the angle is taken between -pi and pi.
            angles = -np.angle(_multiplied(old)[:, 0, 0] ** 2)
            name = (found[1] or "").upper() + _table(old).name.removesuffix("_STEPS")
            number, place, first = old.parameters
            qubit = emitted.program.declared[0][first + place]
            angle = TableAngle(Table(name, angles)[number])
            new[old] = replace(old, body=(Gate(f"r{found[2]}", (qubit,), angle),))
        else:
            new[old] = replace(old, body=Redirector().rewrite(old.body))
    return replace(emitted, program=replace(emitted.program, main=new[emitted.program.main]))


def _turns(emitted: Emitted) -> list[Subroutine]:
    return [each for each in emitted.program.subroutines if _TURN.fullmatch(each.name)]


def _table(turn: Subroutine) -> Table:
    require(len(tables_read(turn)) == 1, f"{turn.name} must read one table")
    return tables_read(turn)[0]


def _multiplied(turn: Subroutine) -> Matrices:
    """The product of each row, seen in the basis in which its axis is Z."""
    loops = [each for each in walk(turn.body) if isinstance(each, Loop)]
    require(len(turn.parameters) == 3, f"{turn.name} must take a row, a place and a register")
    width, entries = (loops[0].count if loops else 1), len(_table(turn).entries)
    if len(loops) > 1 or not isinstance(width, int) or not 0 < width <= entries:
        raise MismatchError(f"{turn.name} must go through one row")
    rows = entries // width
    given = dict(zip(turn.parameters, (np.arange(rows), _PLACE, _FIRST), strict=True))
    multiplier = _Multiplier(turn.name, rows)
    multiplier.run(turn.body, Frame(Program(main=turn, declared=()), given))
    products = multiplier.products
    if "turn_y" in turn.name:
        products = _Y_TO_Z @ products @ _Y_TO_Z.conj().T
    return np.asarray(products / np.sqrt(np.linalg.det(products))[:, None, None])


class _Multiplier(Interpreter):
    """Runs a turn for all rows at once, and multiplies up the gates of each."""

    def __init__(self, name: str, rows: int) -> None:
        self._name, self._chosen = name, np.ones(rows, dtype=bool)
        self.products = np.tile(np.eye(2, dtype=complex), (rows, 1, 1))

    def visit_gate(self, gate: Gate, frame: Frame, /) -> None:
        kind = GATES[gate.name]
        if kind.width != 1 or kind.is_rotation:
            self._refuse(gate, frame)
        own = np.all(frame.value(gate.qubits[0].index) == _FIRST + _PLACE)
        require(own, f"{self._name} acts on a qubit that it was not given")
        self.products[self._chosen] = kind.matrix() @ self.products[self._chosen]

    def visit_when(self, when: When, frame: Frame, /) -> None:
        outer = self._chosen
        self._chosen = outer & (frame.value(when.condition) != 0)
        self.run(when.body, frame)
        self._chosen = outer

    def _refuse(self, statement: Statement, frame: Frame, /) -> None:
        raise MismatchError(f"{self._name} must hold only Clifford and T gates on one qubit")

    visit_measure = visit_discard = visit_call = _refuse
