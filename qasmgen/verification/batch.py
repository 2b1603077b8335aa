"""Basis states with signs, packed side by side."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qasmgen.verification.machine.gate_functions import BLOCK

Bits: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[np.int64]

# The signs are indexed like a qubit. A 1 stands for the sign -1.
SIGN = -1


def aligned_planes(rows: int, samples: int) -> NDArray[np.uint8]:
    """Zeros, in whole blocks that the gate functions can read."""
    size = -(-samples // BLOCK) * (BLOCK // 8)
    memory = np.zeros(rows * size + 64, dtype=np.uint8)
    return memory[-memory.ctypes.data % 64 :][: rows * size].reshape(rows, size)


class Batch:
    """`size` samples, all 0 at first. Indexing by qubits gives a column of bits for each sample.

    >>> batch = Batch(qubits=4, size=2)
    >>> batch.write([0, 1, 2], np.array([1, 6]))
    >>> batch[[0, 1, 2]].astype(int).T.tolist(), batch.read([1, 2]).tolist()
    ([[1, 0, 0], [0, 1, 1]], [0, 3])
    """

    def __init__(self, qubits: int, size: int) -> None:
        self.qubits, self.size = qubits, size
        self.planes = aligned_planes(qubits + 1, size)

    @classmethod
    def of(cls, bits: Bits) -> "Batch":
        """From a row of bits for each qubit."""
        batch = cls(*bits.shape)
        batch[range(len(bits))] = bits
        return batch

    def __getitem__(self, qubits: int | Sequence[int]) -> Bits:
        return self.unpacked(self.planes[qubits])

    def __setitem__(self, qubits: int | Sequence[int], bits: Bits) -> None:
        self.planes[qubits, : -(-self.size // 8)] = np.packbits(bits, axis=-1)

    def unpacked(self, planes: NDArray[np.uint8]) -> Bits:
        """The bits of packed planes, one for each sample."""
        return np.unpackbits(planes, axis=-1, count=self.size).view(bool)

    def write(self, qubits: Sequence[int], numbers: Numbers) -> None:
        """Put a number into each sample. The first qubit is its lowest bit."""
        for place, qubit in enumerate(qubits):
            self[qubit] = (numbers & (1 << place)) != 0

    def cycle(self, qubits: Sequence[int], bits: Bits) -> None:
        """Give the samples the columns of `bits` in turn, over and over."""
        period = np.packbits(np.tile(bits, 8), axis=1)
        inside = np.packbits(np.ones(self.size, dtype=bool))
        repeated = np.tile(period, -(-len(inside) // period.shape[1]))
        self.planes[qubits, : len(inside)] = repeated[:, : len(inside)] & inside

    def read(self, qubits: Sequence[int]) -> Numbers:
        """The number that each sample holds. The first qubit is its lowest bit."""
        numbers = np.zeros(self.size, dtype=np.int64)
        for place, qubit in enumerate(qubits):
            numbers |= self[qubit].astype(np.int64) << place
        return numbers

    def differs(self, other: "Batch", qubits: Sequence[int]) -> Bits:
        """For each sample, whether the two batches differ in any of `qubits`."""
        found = np.zeros(self.planes.shape[1], dtype=np.uint8)
        for qubit in qubits:
            found |= self.planes[qubit] ^ other.planes[qubit]
        return self.unpacked(found)
