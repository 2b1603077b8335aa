"""A pass from program to program that leaves only Clifford, T and Toffoli gates.

Each rotation becomes a call that reads one row of a table of steps. A negated angle calls the exact
inverse of the same row. So an inverse subroutine stays exact, a controlled rotation is exactly the
identity where its control is 0, and the rows' global phases cancel wherever the rotations did.
"""

from typing import Any

import numpy as np

from qasmgen.backends.rewriting import with_rotations_replaced
from qasmgen.circuits.gadgets.rotations import in_turn
from qasmgen.ir import Builder, Program, Subroutine, Table, TableAngle, Value
from qasmgen.ir.gates import ROTATIONS
from qasmgen.ir.program import unused_name
from qasmgen.ir.statements import Call, Gate, walk
from qasmgen.ir.tally import Tallier
from qasmgen.synthesis.sequences import STEP_GATES, Steps, distance, matrix, sequence, t_count

# What turns each rotation's axis to Z.
_TO_Z = {"rz": (), "rx": ("h",), "ry": ("sdg", "h")}


def clifford_t(program: Program, error: float) -> tuple[Program, dict[str, Any]]:
    """`program` with each rotation replaced by a sequence within `error` of it, and a record."""
    turns = _Turns(program, error)
    rewritten = with_rotations_replaced(program, turns.in_place_of)
    rows = turns.sequences
    worst = max((distance(matrix(row), angle) for angle, row in rows.items()), default=0.0)
    tally = Tallier().tally(program.main.body)
    rotations = sum(number for (_, name), number in tally.items() if name in ROTATIONS)
    return rewritten, {
        "rotation_error": error,
        "angles": len(rows),
        "worst_error": worst,
        "summed_error": worst * rotations,
        "most_t_gates": max(map(t_count, rows.values()), default=0),
    }


class _Turns:
    """The tables of steps, and the subroutines that read them."""

    def __init__(self, program: Program, error: float) -> None:
        self._error = error
        self._turns: dict[tuple[str, Table, int], Subroutine] = {}
        self._widths: dict[Table, int] = {}
        self._read: dict[tuple[Table, float], Table] = {}
        self.sequences: dict[float, Steps] = {}
        statements = (statement for each in program.subroutines for statement in walk(each.body))
        angles = (gate.angle for gate in statements if isinstance(gate, Gate))
        fixed = sorted({abs(angle) for angle in angles if isinstance(angle, int | float)})
        self._rows = {angle: row for row, angle in enumerate(fixed)}
        self._fixed = self._steps("FIXED", fixed, "The program's constant angles, in rising order.")

    def in_place_of(self, gate: Gate) -> list[Any]:
        (qubit,), angle = gate.qubits, gate.angle or 0.0
        row: Value
        if isinstance(angle, TableAngle):
            table, scale = angle.entry.table, abs(angle.factor)
            if (table, scale) not in self._read:
                scaled = (scale * table.entries).tolist()
                self._read[table, scale] = self._steps(table.name, scaled, table.comment)
            steps, row, negated = self._read[table, scale], angle.entry.index, angle.factor < 0
        else:
            steps, row, negated = self._fixed, self._rows[abs(angle)], angle < 0
        turn = self._turn(gate.name, steps, qubit.register.size)
        return [Call(turn.adjoint if negated else turn, (row, qubit.index), (qubit.register,))]

    def _steps(self, name: str, angles: list[float], about: str) -> Table:
        rows = [sequence(angle, self._error) for angle in angles]
        self.sequences.update(zip(angles, rows, strict=True))
        width = max([1, *map(len, rows)])
        table = Table(
            unused_name(f"{name}_STEPS", (each.name for each in self._widths)),
            np.array([row + (0,) * (width - len(row)) for row in rows], dtype=np.int64).ravel(),
            f"{about} Each is a Clifford+T sequence within {self._error:g} of its rotation, padded "
            f"with 0 to {width} steps.",
        )
        self._widths[table] = width
        return table

    def _turn(self, gate: str, steps: Table, size: int) -> Subroutine:
        if (gate, steps, size) not in self._turns:
            b = Builder(
                f"turn_{gate[1]}_{steps.name.replace('_STEPS', '').lower()}_{size}",
                f"{gate.capitalize()} on qubits[place], up to a global phase, by a row of "
                f"{steps.name}. The bits of a step stand for H, T, S and Z.",
                gadget=True,
            )
            number = b.parameter("number", f"The row of {steps.name}.")
            place = b.parameter("place", "Which qubit to turn.")
            qubit = b.register_parameter("qubits", size, "The register that holds it.")[place]
            width = self._widths[steps]
            with b.computed(in_turn, qubit, *_TO_Z[gate]), b.loop("i", width) as i:
                step = b.let("step", steps[width * number + i])
                for bit, name in enumerate(STEP_GATES):
                    with b.when(step & (1 << bit)):
                        b.gate(name, qubit)
            self._turns[gate, steps, size] = b.finish()
        return self._turns[gate, steps, size]
