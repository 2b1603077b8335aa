"""Simulate short lists of unrolled gates, with amplitudes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qasmgen.ir.gates import GATES
from qasmgen.ir.unrolling import Operation
from qasmgen.simulation.batch import Batch, Bits
from qasmgen.simulation.gates import from_operations
from qasmgen.simulation.state import OutOfMemoryError, State
from qasmgen.verification.operations import text
from qasmgen.verification.report import MismatchError, TooLargeError, require

MAX_DENSE_QUBITS = 24
# Enough for a state vector of that many qubits.
_MAX_BYTES = 3 << 30

DIAGONAL = (*(name for name, gate in GATES.items() if gate.eighths is not None), "rz")
KEEPS_BASIS = (*(name for name, gate in GATES.items() if gate.flips), *DIAGONAL)


@dataclass
class Samples:
    """Samples with amplitudes: `bits` has a row for each qubit and a column for each sample."""

    bits: Bits
    amplitudes: NDArray[np.complex128]

    @classmethod
    def of(cls, bits: Bits) -> "Samples":
        """A copy of the samples, each with the amplitude 1."""
        return cls(bits.copy(), np.ones(bits.shape[1], dtype=complex))

    def after(self, gates: Sequence[Operation]) -> "Samples":
        """What gates that keep basis states make of each sample."""
        state = _simulated(Batch.of(self.bits), self.amplitudes, gates)
        return Samples(state.batch[range(len(self.bits))], state.amplitudes)


def state_vector(
    gates: Sequence[Operation],
    qubits: Sequence[int],
    *,
    start: int | NDArray[np.complex128] = 0,
    work: Sequence[int] = (),
) -> NDArray[np.complex128]:
    """The state after `gates`, from a basis state or a vector. `qubits[0]` is the lowest bit.

    The gates may borrow `work`, if they return it to 0.

    >>> state_vector([Operation("x", (7,)), Operation("cx", (7, 3))], [3, 7]).real.tolist()
    [0.0, 0.0, 0.0, 1.0]
    """
    if len(qubits) > MAX_DENSE_QUBITS:
        raise TooLargeError
    allowed = {*qubits, *work}
    for gate in gates:
        require(
            allowed.issuperset(gate.qubits), f"{text(gate)} touches a qubit that is not its own"
        )
    borrowed = sorted({qubit for gate in gates for qubit in gate.qubits} - set(qubits))
    places = {qubit: place for place, qubit in enumerate([*qubits, *borrowed])}
    gates = [gate._replace(qubits=tuple(places[qubit] for qubit in gate.qubits)) for gate in gates]

    if isinstance(start, int):
        numbers, amplitudes = np.array([start]), np.ones(1, dtype=complex)
    else:
        numbers, amplitudes = np.flatnonzero(start), start[start != 0]
    batch, own = Batch(len(places), len(numbers)), range(len(qubits))
    batch.write(own, numbers)
    state = _simulated(batch, amplitudes, gates)
    require(not state.batch.live()[len(qubits) :].any(), "workspace is left set")
    vector = np.zeros(1 << len(qubits), dtype=complex)
    vector[state.batch.read(own)] = state.amplitudes
    return vector


def _simulated(
    batch: Batch, amplitudes: NDArray[np.complex128], gates: Sequence[Operation]
) -> State:
    for gate in gates:
        if gate.name not in GATES:
            raise MismatchError(f"{text(gate)} has no place here")
    state = State(batch, amplitudes, max_bytes=_MAX_BYTES)
    try:
        state.apply(from_operations(gates))
    except OutOfMemoryError as error:
        raise TooLargeError from error
    require(state.batch.false_unand is None, "an un-AND's target is not the AND of its controls")
    return state
