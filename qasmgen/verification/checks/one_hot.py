"""Sets that are held in a register with one qubit for each variable."""

import numpy as np
from numpy.typing import NDArray

from qasmgen.simulation.batch import Batch, Bits, Numbers
from qasmgen.verification.checks.clauses import Finder
from qasmgen.verification.dialect import ClauseLayout, Leaf
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import require


def copies(emitted: Emitted) -> list[str]:
    """The registers that each take one clause of the guiding state."""
    return ["state", *(f"copy{number}" for number in range(1, emitted.ell // emitted.instance.k))]


def one_hot_layout(emitted: Emitted) -> ClauseLayout:
    """Each clause goes into a copy of its own, and no index fails."""
    leaves = []
    for name in copies(emitted):
        qubits = emitted.registers[name]
        require(len(qubits) == emitted.instance.n, f"{name} must have a qubit for each variable")
        leaves.append(Leaf(arguments=(qubits[0],), output=qubits, failure=[]))
    return ClauseLayout(indices=emitted.guiding_clauses, leaves=leaves, bits=as_set, keys=_keys)


def as_set(emitted: Emitted, fields: Numbers) -> Bits:
    """The bits of sets, from a column of variables for each."""
    bits = np.zeros((emitted.instance.n, fields.shape[1]), dtype=bool)
    bits[fields, np.arange(fields.shape[1])] = True
    return bits


def _keys(
    emitted: Emitted, finder: Finder, batch: Batch, qubits: list[int], chosen: Bits
) -> NDArray[np.uint64]:
    return finder.keys_of_sets((batch[qubit] for qubit in qubits), batch.size)
