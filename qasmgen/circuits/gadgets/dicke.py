"""The Dicke state of weight 1: the equal superposition of all bit strings with a single 1."""

import math
from collections.abc import Sequence

from qasmgen.circuits.gadgets.rotations import controlled_h, controlled_ry
from qasmgen.ir import Builder, Qubit


def prepare_dicke(b: Builder, qubits: Sequence[Qubit]) -> None:
    """Take 10..0 to the Dicke state of weight 1, and leave 00..0 as it is.

    For a power of two this is the paper's Algorithm 1, whose inner loop must stop one step earlier
    than printed. Other sizes use its chain of Givens rotations.
    """
    size = len(qubits)
    if size & (size - 1):
        for i in range(size - 1):
            controlled_ry(b, qubits[i], qubits[i + 1], math.acos(math.sqrt(1 / (size - i))))
            b.cx(qubits[i + 1], qubits[i])
        return
    halves = [1 << level for level in range(size.bit_length() - 1)]
    for half in halves:
        controlled_h(b, qubits[0], qubits[2 * half - 1])
    for half in halves:
        coin = qubits[2 * half - 1]
        for j in range(half - 1):
            b.ccx(coin, qubits[j], qubits[half + j])
            b.cx(qubits[half + j], qubits[j])
            b.cx(qubits[half + j], coin)
        b.cx(coin, qubits[half - 1])
