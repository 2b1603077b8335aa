"""Who calls whom, and which subroutines are steps of the algorithm and which are gadgets."""

from qasmgen.ir import Program, Subroutine
from qasmgen.ir.program import registers_used
from qasmgen.ir.statements import Call, walk

# What every construction supplies, under these names. The rest of the algorithm is built on them.
PARTS = ("guiding_state", "block_encoding")


class CallGraph:
    """The calls between the subroutines of one program.

    Attributes:
        program: The program.
        callees: What each subroutine calls itself, in order of first call.
        callers: The subroutines that call each.
        reached: Each subroutine, with all that it calls at any depth.
        registers: The registers that each subroutine names itself.
        gadgets: The subroutines that are marked as gadgets, their inverses, and all that they
            reach. Every other subroutine is a step.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.callees: dict[Subroutine, list[Subroutine]] = {}
        self.callers: dict[Subroutine, list[Subroutine]] = {}
        self.reached: dict[Subroutine, set[Subroutine]] = {}
        self.registers = {each: registers_used(each) for each in program.subroutines}
        self.gadgets: set[Subroutine] = set()
        for subroutine in program.subroutines:
            called = (each.subroutine for each in walk(subroutine.body) if isinstance(each, Call))
            callees = list(dict.fromkeys(called))
            self.callees[subroutine], self.callers[subroutine] = callees, []
            self.reached[subroutine] = {subroutine}.union(*(self.reached[c] for c in callees))
            for callee in callees:
                self.callers[callee].append(subroutine)
            if (subroutine.undoes or subroutine).gadget:
                self.gadgets |= self.reached[subroutine]

    def forward(self, subroutine: Subroutine) -> Subroutine:
        """What a subroutine undoes, if the program has that. Otherwise the subroutine itself."""
        return subroutine.undoes if subroutine.undoes in self.callees else subroutine
