"""The names that the picture gives to qubits: registers, and the lanes within the workspace."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from qasmgen.estimation.pieces import ProgramPiece
from qasmgen.ir import Program
from qasmgen.ir.frame import Frame
from qasmgen.ir.qubits import WORK
from qasmgen.ir.statements import Loop
from qasmgen.ir.unrolling import Unroller


def named_qubits(
    registers: Mapping[str, Sequence[int]], heaviest: ProgramPiece | None, lanes: int
) -> dict[str, list[int]]:
    """The registers, with the workspace split into lanes, and lone qubits gathered as flags."""
    lane_of: dict[int, int] = {}
    if heaviest and lanes > 1 and WORK in registers:
        finder = _LaneFinder(heaviest.frame.program, lanes, set(registers[WORK]))
        finder.unroll(heaviest.body, heaviest.frame.values, heaviest.frame.starts)
        lane_of = finder.lane_of
    named: dict[str, list[int]] = defaultdict(list)
    for name, qubits in registers.items():
        for qubit in qubits:
            if qubit in lane_of:
                named[f"lane{lane_of[qubit]}"].append(qubit)
            else:
                named[name if len(qubits) > 1 else "flags"].append(qubit)
    return named


class _LaneFinder(Unroller):
    """In a loop with an iteration for each lane, a lane owns the workspace that it alone uses."""

    def __init__(self, program: Program, lanes: int, workspace: set[int]) -> None:
        super().__init__(program, checked=False)
        self.lane_of: dict[int, int] = {}
        self._lanes, self._workspace = lanes, workspace

    def visit_loop(self, loop: Loop, frame: Frame, /) -> None:
        if frame.value(loop.count) != self._lanes:
            super().visit_loop(loop, frame)
            return
        users: dict[int, set[int]] = defaultdict(set)
        for lane in range(self._lanes):
            first = len(self._operations)
            self.run(loop.body, frame.given(loop.variable, lane))
            for operation in self._operations[first:]:
                for qubit in self._workspace.intersection(operation.qubits):
                    users[qubit].add(lane)
        self.lane_of |= {qubit: min(used) for qubit, used in users.items() if len(used) == 1}
