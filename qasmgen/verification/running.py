"""Run a subroutine of program.ll on a batch of basis states with signs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from qasmgen.simulation.batch import Batch, Bits
from qasmgen.simulation.bytecode import compile_subroutine
from qasmgen.simulation.gates import NAMES, SIGN, SINGLE, SimulationError
from qasmgen.simulation.tracing import trace
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import MismatchError, require


def run_subroutine(
    emitted: Emitted,
    name: str,
    batch: Batch,
    stream: np.random.Generator,
    *,
    arguments: Sequence[int] = (),
    window: Sequence[int] = (),
    paths: Sequence[Bits] = (),
) -> Batch:
    """What becomes of `batch`, under measurement outcomes that are drawn from `stream`.

    Each qubit of `window` may meet two Hadamards, which take it to the two `paths`. A path has a
    row of bits for each of those qubits.
    """
    root = emitted.subroutine(name)
    require(len(root.parameters) == len(arguments), f"{name} must take {len(arguments)} arguments")
    if root not in emitted.compiled:
        emitted.compiled[root] = compile_subroutine(emitted.program, root)
    chunks = trace(
        emitted.compiled[root], stream, arguments=arguments, max_steps=emitted.work_budget
    )
    after, hadamards = batch.copy(), Counter[int]()

    def superposition(qubit: int) -> MismatchError:
        where = emitted.name_of(qubit)
        return MismatchError(f"while {name} runs, a Hadamard leaves {where} in superposition")

    try:
        for rows, _ in chunks:
            done = after.apply(rows)
            while done < len(rows):
                kind, number, _, qubit = rows[done].tolist()
                what = NAMES[number] if kind == SINGLE else "a measurement"
                require(what == "h", f"{name} must act on basis states, and has {what}")
                if qubit not in window or hadamards[qubit] == 2:
                    raise superposition(qubit)
                path = paths[hadamards[qubit]][window.index(qubit)]
                after[SIGN] ^= after[qubit] & path
                after[qubit] = path
                hadamards[qubit] += 1
                done += 1 + after.apply(rows[done + 1 :])
    except SimulationError as error:
        raise MismatchError(f"while {name} runs, {error}") from error
    for qubit, count in hadamards.items():
        if count == 1:
            raise superposition(qubit)
    # One outcome would expose a false un-AND only half of the time, so its target is tested.
    if after.false_unand is not None:
        target = emitted.name_of(after.false_unand)
        raise MismatchError(
            f"while {name} runs, an un-AND finds that {target} is not the AND of its controls"
        )
    return after
