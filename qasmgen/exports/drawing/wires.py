"""Choose the registers that a subroutine's drawing shows as wires."""

from collections.abc import Iterable

from qasmgen.backends.call_graph import CallGraph
from qasmgen.ir import Register, Subroutine
from qasmgen.ir.statements import Call, walk


class Wiring:
    """Knows the registers that each subroutine of a program touches, through its callees too.

    Attributes:
        shown: The wires of each subroutine: all that it touches, but for workspace that only a
            callee borrows and returns.
    """

    def __init__(self, graph: CallGraph) -> None:
        self._graph = graph
        self._touched: dict[Subroutine, set[Register]] = {}
        self._ranks = {register: rank for rank, register in enumerate(graph.program.declared)}
        for subroutine in graph.program.subroutines:
            own = graph.registers[subroutine]
            self._touched[subroutine] = set(own).union(*map(self.of_call, _calls(subroutine)))
            for register in own:
                self._ranks.setdefault(register, len(self._ranks))
        self.shown: dict[Subroutine, set[Register]] = {}
        for subroutine in reversed(graph.program.subroutines):
            self.shown[subroutine] = self._shown(subroutine)

    def of_call(self, call: Call) -> set[Register]:
        """The registers that a call touches, with its arguments in place of the parameters."""
        parameters = set(call.subroutine.registers)
        return (self._touched[call.subroutine] - parameters) | set(call.registers)

    def _shown(self, subroutine: Subroutine) -> set[Register]:
        shown = {each for each in self._touched[subroutine] if each.work_offset is None}
        shown.update(self._graph.registers[subroutine])
        # A gadget's inputs and outputs may be workspace of its caller's, as a lookup's row is.
        if subroutine in self._graph.gadgets:
            for caller in self._graph.callers[subroutine]:
                shown |= self.shown[caller] & self._touched[subroutine]
        # A callee that is later uncomputed may leave workspace filled for another step to read.
        callees = self._graph.callees[subroutine]
        for uncompute in callees:
            if uncompute.undoes in callees:
                for other in set(callees) - self._graph.gadgets:
                    if self._graph.forward(other) is not uncompute.undoes:
                        both = self._touched[uncompute.undoes] & self._touched[other]
                        shown |= both - set(other.registers)
        # Every box needs a wire to stand on.
        for call in _calls(subroutine):
            if not self.of_call(call) & shown:
                shown |= self.of_call(call)
        return shown

    def in_order(self, registers: Iterable[Register]) -> list[Register]:
        """From the top down: parameters, then the declared registers, then workspace."""
        declared = self._graph.program.declared

        def place(register: Register) -> tuple[int, int, int]:
            if register.work_offset is not None:
                return 2, register.work_offset, self._ranks[register]
            return int(register in declared), 0, self._ranks[register]

        return sorted(registers, key=place)


def _calls(subroutine: Subroutine) -> list[Call]:
    return [statement for statement in walk(subroutine.body) if isinstance(statement, Call)]
