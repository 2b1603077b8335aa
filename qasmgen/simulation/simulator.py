"""Run whole subroutines on a state, and read off the results."""

from collections.abc import Callable, Sequence
from copy import deepcopy

import numpy as np

from qasmgen.ir import Program, Subroutine
from qasmgen.simulation.batch import Batch
from qasmgen.simulation.bytecode import compile_subroutine
from qasmgen.simulation.state import State
from qasmgen.simulation.tracing import trace


class Simulator:
    """Runs the subroutines of one program.

    Args:
        program: The program that numbers the qubits.
        stream: Draws the outcomes of the measurements in the middle of the program.
        max_bytes: The memory that a state may take.
        max_steps: The most calls and loop iterations in one run.
        progress: Often hears a subroutine's name, the share of it that is done, and the number of
            terms.
    """

    def __init__(
        self,
        program: Program,
        stream: np.random.Generator,
        *,
        max_bytes: int = 2**62,
        max_steps: int = 2**62,
        progress: Callable[[str, float, int], None] = lambda name, share, terms: None,
    ) -> None:
        self.program, self._stream, self._progress = program, stream, progress
        self._max_bytes, self._max_steps = max_bytes, max_steps

    def zero(self) -> State:
        """The state in which every qubit is 0."""
        return State(Batch(self.program.qubits, 1), max_bytes=self._max_bytes)

    def run(self, subroutine: Subroutine, state: State, arguments: Sequence[int] = ()) -> None:
        """Apply every gate of a subroutine to `state`.

        Raises:
            SimulationError: It cannot be simulated, or not in the memory or steps allowed.
        """
        code, steps = compile_subroutine(self.program, subroutine), self._max_steps
        # Listing the gates takes next to no time beside running them, so it is done twice.
        rehearsal = trace(code, deepcopy(self._stream), arguments=arguments, max_steps=steps)
        total, done, size = max(1, sum(len(gates.rows) for gates in rehearsal)), 0, 0

        def report(share: float) -> None:
            self._progress(subroutine.name, (done + share * size) / total, state.batch.size)

        for gates in trace(code, self._stream, arguments=arguments, max_steps=steps):
            size = len(gates.rows)
            state.apply(gates, report)
            report(1)
            done += size
