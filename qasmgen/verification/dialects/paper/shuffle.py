"""The guiding state: a clause in each of several copies, which a shuffle joins into one set."""

import numpy as np

from qasmgen.ir.unrolling import Operation
from qasmgen.verification.checks.guiding import amplified_stage
from qasmgen.verification.checks.one_hot import copies
from qasmgen.verification.checks.outlines import Outline, assert_matches
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.operations import call, inverse, text, tolerance, unroll
from qasmgen.verification.report import require
from qasmgen.verification.terms import state_vector

# A state vector on more qubits takes longer than all other checks.
_MAX_COPIES = 20


def guiding_outline(emitted: Emitted) -> Outline:
    """Match the subroutines under `guiding_state`, and return what its own body must be."""
    names = copies(emitted)
    calls: Outline = [call("clause_state", emitted.registers[name][0]) for name in names]
    if len(names) == 1:
        return calls
    assert_matches(emitted, "shuffled_clauses", [*calls, call("shuffle")])
    failure, state = emitted.qubits(*names[1:]), emitted.qubits("state")
    return amplified_stage(emitted, len(names), call("shuffled_clauses"), state, failure)


def check_shuffle(emitted: Emitted) -> list[str]:
    """Backwards, on one variable's copies, it must keep 00..0 and take 10..0 to the Dicke state."""
    registers = [emitted.registers[name] for name in copies(emitted)]
    clauses = len(registers)
    if clauses == 1:
        return []
    places = {q: (v, copy) for copy, ids in enumerate(registers) for v, q in enumerate(ids)}
    columns: list[list[Operation]] = [[] for _ in registers[0]]
    for gate in unroll(emitted, "shuffle"):
        variables = {places.get(qubit, (-1,))[0] for qubit in gate.qubits}
        require(
            len(variables) == 1 and -1 not in variables,
            f"in shuffle, {text(gate)} joins variables",
        )
        own = tuple(places[qubit][1] for qubit in gate.qubits)
        columns[variables.pop()].append(gate._replace(qubits=own))
    if clauses > _MAX_COPIES:
        emitted.unchecked.append(f"shuffle: {clauses} copies are too many to simulate.")
        return []
    for gates in set(map(tuple, columns)):
        require(all(gate.name != "unand" for gate in gates), "shuffle has no ancilla to un-AND")
        empty, lone = (state_vector(inverse(gates), range(clauses), start=s) for s in (0, 1))
        phase = np.sign(empty[0].real) if emitted.rotation_error else 1
        empty[0] -= phase
        lone[1 << np.arange(clauses)] -= phase * clauses**-0.5
        error = max(abs(empty).max(), abs(lone).max())
        require(
            error < tolerance(emitted, gates),
            f"shuffle is {error:.2g} from undoing the Dicke state",
        )
    return ["shuffle"]
