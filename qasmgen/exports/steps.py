"""Cut one step of the colour schedule out of a program, on a few lanes, and draw it.

Every gate comes from unrolling the program's own subroutines. Only the captions are written here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qasmgen.exports.diagram import Wire, diagram_svg
from qasmgen.formatting import counted
from qasmgen.ir import Program, Register, Subroutine
from qasmgen.ir.program import registers_used, unused_name
from qasmgen.ir.statements import Call, Loop
from qasmgen.ir.unrolling import Operation, Unroller
from qasmgen.schedule.lanes import ClauseSchedule

_LANES = 3


@dataclass(frozen=True, kw_only=True)
class Step:
    title: str
    subroutine: Subroutine
    caption: str
    svg: str


def drawn_steps(program: Program, schedule: ClauseSchedule) -> Iterator[Step]:
    """The steps that this program has. The lean guiding state has none, as it uses no colouring."""
    cutter = _Cutter(program, schedule)
    for name, draw in (
        ("write_step", cutter.write),
        ("rank_step", cutter.rank),
        ("flip_slot", cutter.flip),
    ):
        if name in cutter.named:
            yield draw(cutter.named[name])


class _Cutter:
    def __init__(self, program: Program, schedule: ClauseSchedule) -> None:
        self._program, self._schedule = program, schedule
        self._unroller = Unroller(program, checked=False)
        self.named = {each.name: each for each in program.subroutines}

    def write(self, step: Subroutine) -> Step:
        spread, state = self.named["fan_out_index"], self._program.declared[0]
        copying, ids = self._run(spread), self._program.registers["index"]
        lanes = len(copying) // len(ids)
        shown = min(_LANES, lanes)
        wires, operations = _Wires(self._program, step, spread), list[Operation]()
        wires.add(ids, "index")
        for lane in range(shown):
            gates = self._run(step, 0, 1 + lane, registers=(state,))[len(operations) :]
            operations += gates
            flag = next(gate.qubits[0] for gate in gates if gate.name == "cx")
            copy = [gate.qubits[1] for gate in copying[lane * len(ids) : (lane + 1) * len(ids)]]
            tree = [gate.qubits[-1] for gate in gates if gate.name == "and"][:-1]
            wires.add(copy, f"lane {lane}: index copy", lane)
            wires.add(tree, "AND tree", lane)
            wires.add([flag], "index matches", lane)
            wires.add_rest(gates, lane)
        return Step(
            title="The guiding state writes a clause",
            subroutine=step,
            caption=f"The index of a clause is fanned out to {counted(lanes, 'lane')}, here "
            f"{shown}. Each lane tests its copy against the number of its own clause. On a match "
            "it sets that clause's variables, and applies Z if the sign is -1. A class holds "
            "clauses with no variable in common, so the lanes never meet, and the widest class "
            "sets how many copies are worth making.",
            svg=wires.svg([*copying[: shown * len(ids)], *operations]),
        )

    def rank(self, step: Subroutine) -> Step:
        shown, wires = min(_LANES, self._schedule.lanes), _Wires(self._program, step)
        loop = next(each for each in step.body if isinstance(each, Loop))
        operations = []
        for lane in range(shown):
            values = dict.fromkeys(step.parameters, 0) | {loop.variable: lane}
            gates = self._unroller.unroll(loop.body, values, {})
            operations += gates
            wires.add_rest(gates, lane)
        return Step(
            title="The matrix finds the active clauses",
            subroutine=step,
            caption="A clause is active if the set holds exactly half of its variables: it is then "
            "an edge of the Kikuchi matrix. Each lane counts its clause's ones in place, and flags "
            f"it. Here are {shown} of {counted(self._schedule.lanes, 'lane')}. They can run at "
            "once only because the colouring gave them different variables.",
            svg=wires.svg(operations),
        )

    def flip(self, step: Subroutine) -> Step:
        flagging = self.named["flag_slots"]
        flags = next(each for each in registers_used(flagging) if each.name == "active")
        shown, lanes = min(_LANES, flags.size), min(self._schedule.lanes, flags.size)
        wires, operations = _Wires(self._program, flagging), []
        for slot in range(shown):
            lane = slot % lanes
            earlier = len(self._run(flagging, slot - lane, lane))
            gates = self._run(flagging, slot - lane, lane + 1)[earlier:]
            operations += gates
            wires.add_rest(gates, slot)
        return Step(
            title="The matrix finds the active clauses",
            subroutine=flagging,
            caption="A lookup and a network of swaps have brought the clauses of one colour class "
            f"to {counted(flags.size, 'slot')}, here {shown}: the widest class sets their number. "
            "A clause is active if the set holds exactly half of its variables, and the looked-up "
            "row says whether the slot is filled. The clauses share no variable, so slots can be "
            f"tested side by side, {lanes} at a time here, as set by --lanes. {step.name} then "
            "flips the variables of one active clause.",
            svg=wires.svg(operations),
        )

    def _run(
        self, subroutine: Subroutine, *arguments: int, registers: tuple[Register, ...] = ()
    ) -> list[Operation]:
        return self._unroller.unroll((Call(subroutine, arguments, registers),), {}, {})


class _Wires:
    """The wires of one diagram, in the order in which they are added."""

    def __init__(self, program: Program, *subroutines: Subroutine) -> None:
        self._name, self._wires = subroutines[0].name, list[Wire]()
        self._of: dict[int, Wire] = {}
        shares = [r for s in subroutines for r in registers_used(s) if r.work_offset is not None]
        names: dict[Register, str] = {}
        for register in dict.fromkeys([*program.declared, *shares]):
            names[register] = unused_name(register.name, names.values())
        self._labels = {
            program.first_qubit(register) + i: f"{name}[{i}]"
            for register, name in names.items()
            for i in range(register.size)
        }
        self._state = program.registers[program.declared[0].name]

    def add(self, qubits: Sequence[int], label: str, lane: int | None = None) -> None:
        if qubits := [qubit for qubit in qubits if qubit not in self._of]:
            bundle = len(qubits) > 1
            self._wires.append(Wire(f"{label} ({len(qubits)})" if bundle else label, lane, bundle))
            self._of |= dict.fromkeys(qubits, self._wires[-1])

    def add_rest(self, gates: Sequence[Operation], lane: int) -> None:
        """A wire for each other qubit of these gates: the variables, and then the workspace."""
        qubits = dict.fromkeys(qubit for gate in gates for qubit in gate.qubits)
        for qubit in [*sorted(q for q in qubits if q in self._state), *qubits]:
            self.add([qubit], self._labels[qubit], lane)

    def svg(self, operations: Sequence[Operation]) -> str:
        return diagram_svg(operations, self._wires, self._of, f"The circuit of {self._name}")
