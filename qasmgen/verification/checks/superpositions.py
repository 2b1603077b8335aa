"""The subroutines that make superpositions: uniform ones, and those that join clauses."""

import numpy as np

from qasmgen.ir.unrolling import Operation
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.operations import TOLERANCE, call, tolerance, unroll
from qasmgen.verification.report import require
from qasmgen.verification.terms import MAX_DENSE_QUBITS, state_vector


def uniform_counts(emitted: Emitted, dialect: Dialect) -> dict[str, int]:
    """The registers that start in a uniform superposition, each with its number of values."""
    counts = dialect.averaged_registers(emitted) if emitted.has_matrix else {}
    if emitted.has_guide:
        counts["index"] = dialect.clause_layout(emitted).indices
    if emitted.manifest["options"]["task"] == "recover":
        counts["setting"] = emitted.instance.n - 1 + emitted.instance.n % 2
    return {name: count for name, count in counts.items() if count != 1}


def uniform_call(emitted: Emitted, dialect: Dialect, register: str) -> list[Operation]:
    """The call that prepares a register's uniform superposition, unless it has only one value."""
    return [call(f"spread_{register}")] if register in uniform_counts(emitted, dialect) else []


def check_superpositions(emitted: Emitted, dialect: Dialect) -> str:
    """Check the uniform superpositions, and the dialect's way of joining clauses."""
    done = []
    for register, count in uniform_counts(emitted, dialect).items():
        name = f"spread_{register}"
        done += check_uniform(emitted, name, register, count, any_phase=dialect.uniform_has_phase)
    if emitted.has_guide:
        done += dialect.check_joining(emitted)
    error = "within the sequences' error" if emitted.rotation_error else f"to {TOLERANCE}"
    return f"simulated, and right {error}: {', '.join(dict.fromkeys(done)) or 'there are none'}"


def check_uniform(
    emitted: Emitted, name: str, register: str, count: int, *, any_phase: bool
) -> list[str]:
    """From 0 to the equal superposition of `count` values; or back, for an `undo_`.

    With `any_phase` it may add a global phase, which is noted for the guiding state to take off.
    """
    if name in emitted.phases:
        return []
    gates, ids = unroll(emitted, name), emitted.registers[register]
    require(0 < count <= 1 << len(ids), f"{register} cannot hold {count} values")
    touched = {qubit for gate in gates for qubit in gate.qubits}
    ids = [q for place, q in enumerate(ids) if q in touched or 1 << place < count]
    if len(ids) > MAX_DENSE_QUBITS:
        emitted.unchecked.append(f"{name}: {len(ids)} qubits are too many to simulate.")
        emitted.phases[name] = None
        return []
    start, end = np.zeros((2, 1 << len(ids)), dtype=complex)
    start[0], end[:count] = 1, count**-0.5
    if name.startswith("undo_"):
        start, end = end, start
    vector = state_vector(gates, ids, start=start, work=emitted.qubits("work"))
    phase = np.exp(1j * np.angle(vector[0])) if any_phase or emitted.rotation_error else 1
    error = float(np.linalg.norm(vector - phase * end))
    require(
        error < tolerance(emitted, gates), f"{name} is {error:.2g} from uniform over {count} values"
    )
    # Amplification runs it on other states too, and the workspace must be cleared on all of them.
    anything = np.exp(2j * np.pi * emitted.stream(name).random(len(start)))
    state_vector(gates, ids, start=anything / len(start) ** 0.5, work=emitted.qubits("work"))
    emitted.phases[name] = complex(phase)
    return [name]
