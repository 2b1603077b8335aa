"""Two small simulators for unrolled gates: by a list of terms, and by a state vector."""

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from qasmgen.ir.unrolling import Operation
from qasmgen.verification.batch import Bits
from qasmgen.verification.operations import TOLERANCE, text
from qasmgen.verification.report import MismatchError, TooLargeError, require
from qasmgen.verification.sampling import binary

MAX_DENSE_QUBITS = 24
_CHUNK = 1 << 16

_FLIPS = ("x", "cx", "ccx", "unand")
_PHASES = {"z": -1, "cz": -1, "s": 1j, "sdg": -1j, "t": 1j**0.5, "tdg": 1j**-0.5}
DIAGONAL = (*_PHASES, "rz")
KEEPS_BASIS = (*_FLIPS, *DIAGONAL)


def _matrix(gate: Operation) -> NDArray[np.float64]:
    if gate.name == "h":
        return np.array([[1, 1], [1, -1]]) / math.sqrt(2)
    require(gate.name == "ry", f"{text(gate)} has no place here")
    cosine, sine = math.cos((gate.argument or 0) / 2), math.sin((gate.argument or 0) / 2)
    return np.array([[cosine, -sine], [sine, cosine]])


class Terms:
    """A sum of basis states: `bits` has a row for each qubit and a column for each term.

    Under gates that keep basis states, the columns stay in place, as independent samples.
    """

    def __init__(self, bits: Bits, amplitudes: NDArray[np.complex128] | None = None) -> None:
        self.bits = bits.copy()
        self.amplitudes = (
            np.ones(bits.shape[1], complex) if amplitudes is None else amplitudes.copy()
        )

    def run(self, gates: Iterable[Operation], *, budget: float = math.inf) -> "Terms":
        """`budget` bounds the work, in units of one simple gate on one term."""
        for gate in gates:
            bits, name, (*controls, target) = self.bits, gate.name, gate.qubits
            if name == "x":
                np.logical_not(bits[target], out=bits[target])
            elif name in _FLIPS:
                bits[target] ^= bits[controls[0]] & bits[controls[-1]]
                if name == "unand" and bits[target].any():
                    raise MismatchError(f"in {text(gate)}, the target is not the controls' AND")
            elif name in _PHASES:
                self.amplitudes[bits[gate.qubits[0]] & bits[target]] *= _PHASES[name]
                budget -= 20 * len(self.amplitudes)
            elif name == "rz":
                self.amplitudes *= np.exp(1j * (gate.argument or 0) * (bits[target] - 0.5))
                budget -= 100 * len(self.amplitudes)
            else:
                self._mix(target, _matrix(gate))
                budget -= 500_000 + (4000 + 20 * len(bits)) * len(self.amplitudes)
            if (budget := budget - 10_000 - len(self.amplitudes)) < 0:
                raise TooLargeError
        return self

    def _mix(self, target: int, matrix: NDArray[np.float64]) -> None:
        value = self.bits[target].astype(int)
        self.bits[target] = False
        packed = np.ascontiguousarray(np.packbits(self.bits, axis=0).T)
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
        before = np.zeros((2, len(first)), dtype=complex)
        before[value, pair] = self.amplitudes
        after = matrix @ before
        value, pair = np.nonzero(abs(after) > 1e-13)
        self.bits = self.bits.take(first[pair], axis=1)
        self.bits[target], self.amplitudes = value, after[value, pair]


def state_vector(
    gates: Sequence[Operation],
    qubits: Sequence[int],
    *,
    start: int | NDArray[np.complex128] = 0,
    work: Sequence[int] = (),
) -> NDArray[np.complex128]:
    """The state after `gates`, from a basis state or a vector. `qubits[0]` is the lowest bit.

    A run of gates that keep basis states may borrow `work`, if it always returns it to 0.

    >>> state_vector([Operation("x", (7,)), Operation("cx", (7, 3))], [3, 7]).real.tolist()
    [0.0, 0.0, 0.0, 1.0]
    """
    if len(qubits) > MAX_DENSE_QUBITS:
        raise TooLargeError
    # A qubit that no gate has targeted yet still holds its start, so half of the vector is 0.
    fixed: dict[int, int] = {}
    if isinstance(start, int):
        vector = np.zeros(1 << len(qubits), dtype=complex)
        vector[start] = 1
        fixed = {qubit: (start >> place) & 1 for place, qubit in enumerate(qubits)}
    else:
        vector = start.copy()
    for keeps, group in groupby(gates, key=lambda gate: gate.name in KEEPS_BASIS):
        run = list(group)
        borrowed = {qubit for gate in run for qubit in gate.qubits} - set(qubits)
        if keeps and borrowed and borrowed <= set(work):
            _permute(vector, run, [*qubits, *borrowed])
            fixed.clear()
        else:
            for gate in run:
                _apply(vector, gate, list(qubits)[::-1], fixed)
    return vector


def _permute(vector: NDArray[np.complex128], gates: list[Operation], qubits: list[int]) -> None:
    """Run every basis state on its own. The qubits past the vector's are workspace."""
    places, size = (
        {qubit: place for place, qubit in enumerate(qubits)},
        len(vector).bit_length() - 1,
    )
    gates = [gate._replace(qubits=tuple(places[qubit] for qubit in gate.qubits)) for gate in gates]
    for first in range(0, len(before := vector.copy()), _CHUNK):
        numbers = np.arange(first, min(first + _CHUNK, len(vector)))
        bits = np.zeros((len(qubits), len(numbers)), dtype=bool)
        bits[:size] = binary(numbers, size)
        terms = Terms(bits, before[numbers]).run(gates)
        require(not terms.bits[size:].any(), "workspace is left set before a superposition is made")
        vector[(1 << np.arange(size)) @ terms.bits[:size]] = terms.amplitudes


def _apply(
    vector: NDArray[np.complex128], gate: Operation, axes: list[int], fixed: dict[int, int]
) -> None:
    def where(values: dict[int, int]) -> NDArray[np.complex128]:
        values = fixed | values
        tensor = vector.reshape((2,) * len(axes))
        return tensor[*(values.get(qubit, slice(None)) for qubit in axes), ...]

    require(set(gate.qubits) <= set(axes), f"{text(gate)} touches a qubit that is not its own")
    *controls, target = gate.qubits
    fixed.pop(target, None)
    low, high = (where(dict.fromkeys(controls, 1) | {target: bit}) for bit in (0, 1))
    if gate.name in _FLIPS:
        low[...], high[...] = high, low.copy()
    elif gate.name in _PHASES:
        high *= _PHASES[gate.name]
    elif gate.name == "rz":
        low *= cmath.exp(-0.5j * (gate.argument or 0))
        high *= cmath.exp(0.5j * (gate.argument or 0))
    else:
        (a, b), (c, d) = _matrix(gate)
        low[...], high[...] = a * low + b * high, c * low + d * high
    if gate.name == "unand" and abs(where({target: 1})).max() > TOLERANCE:
        raise MismatchError(f"in {text(gate)}, the target is not the controls' AND")
