"""An exact simulator for many qubits and few non-Clifford gates.

The state is a Clifford applied to a sparse vector. The Clifford is kept as the Pauli that each
qubit's X and Z become on that vector, and is changed after each measurement to keep it sparse.
A Pauli is (x, z, k), for i^k X^x Z^z.
"""

import cmath
import math
from collections import defaultdict
from functools import reduce
from itertools import combinations

IDENTITY = (0, 0, 0)


def times(p, q):
    return p[0] ^ q[0], p[1] ^ q[1], (p[2] + q[2] + 2 * (p[1] & q[0]).bit_count()) % 4


def anticommute(p, q):
    return ((p[0] & q[1]).bit_count() + (p[1] & q[0]).bit_count()) % 2


class Simulator:
    """Qubits have any names, and start in |0>."""

    def __init__(self, generator):
        self.generator = generator
        self.images = {}
        self.amplitudes = {0: 1}

    def pauli(self, *factors):
        """The product of (qubit, basis) pairs."""
        for qubit, _ in factors:
            if (qubit, "X") not in self.images:
                bit = 1 << len(self.images) // 2
                self.images[qubit, "X"], self.images[qubit, "Z"] = (bit, 0, 0), (0, bit, 0)
        images = [
            times((0, 0, 1), self.pauli((qubit, "X"), (qubit, "Z")))
            if basis == "Y"
            else self.images[qubit, basis]
            for qubit, basis in factors
        ]
        return reduce(times, images, IDENTITY)

    def _summed(self, terms):
        result = defaultdict(complex)
        for weight, (x, z, k) in terms:
            weight *= 1j**k
            for state, amplitude in self.amplitudes.items():
                result[state ^ x] += (
                    -weight if (state & z).bit_count() % 2 else weight
                ) * amplitude
        return {state: amplitude for state, amplitude in result.items() if abs(amplitude) > 1e-9}

    def h(self, qubit):
        x, z = self.pauli((qubit, "X")), self.pauli((qubit, "Z"))
        self.images[qubit, "X"], self.images[qubit, "Z"] = z, x

    def cz(self, a, b):
        new = self.pauli((a, "X"), (b, "Z")), self.pauli((b, "X"), (a, "Z"))
        self.images[a, "X"], self.images[b, "X"] = new

    def phase(self, angle, *factors):
        """Multiply by exp(i angle) where every one of the commuting factors is -1."""
        weight = (cmath.exp(1j * angle) - 1) / 2 ** len(factors)
        subsets = (s for size in range(len(factors) + 1) for s in combinations(factors, size))
        terms = [((-1) ** len(subset) * weight, self.pauli(*subset)) for subset in subsets]
        self.amplitudes = self._summed([(1, IDENTITY), *terms])

    def _projected(self, pauli, outcome):
        state = self._summed([(0.5, IDENTITY), (0.5 - outcome, pauli)])
        return state, sum(abs(amplitude) ** 2 for amplitude in state.values())

    def chance_of_zero(self, *factors):
        return self._projected(self.pauli(*factors), 0)[1]

    def measure(self, *factors):
        pauli = self.pauli(*factors)
        state, chance = self._projected(pauli, 0)
        outcome = int(self.generator.random() >= chance)
        if outcome:
            state, chance = self._projected(pauli, 1)
        if pauli[0]:  # change the Clifford by (pauli + pivot) / sqrt(2), which halves the vector
            pauli, pivot = times((0, 0, 2 * outcome), pauli), (0, pauli[0] & -pauli[0], 0)
            state, chance = {s: a for s, a in state.items() if not s & pivot[1]}, chance / 2
            changes = {(1, 1): (0, 0, 2), (0, 1): times(pauli, pivot), (1, 0): times(pivot, pauli)}
            for key, image in self.images.items():
                if change := changes.get((anticommute(image, pauli), anticommute(image, pivot))):
                    self.images[key] = times(image, change)
        self.amplitudes = {s: amplitude / math.sqrt(chance) for s, amplitude in state.items()}
        return outcome

    def prepare(self, qubit, basis="Z"):
        if self.measure((qubit, "Z")):
            self.gate("x", [qubit])
        if basis != "Z":
            self.h(qubit)
        if basis == "Y":
            self.gate("s", [qubit])

    def gate(self, name, qubits, sign=1):
        """A workload's gate by its definition, or with `sign` -1 its inverse."""
        *controls, last = qubits
        if name == "h":
            self.h(last)
        elif name == "s":
            self.images[last, "X"] = times((0, 0, 1 + sign), self.pauli((last, "Y")))
        elif name in ("x", "y", "z"):
            for basis in "XZ".replace(name.upper(), ""):
                self.images[last, basis] = times((0, 0, 2), self.pauli((last, basis)))
        elif name == "cz":
            self.cz(*qubits)
        elif name == "cx":
            for target in qubits[1:]:
                self.h(target)
                self.cz(qubits[0], target)
                self.h(target)
        else:
            basis = "Z" if name in ("t", "ccz") else "X"
            angle = sign * math.pi / 4 if name == "t" else math.pi
            self.phase(angle, *((control, "Z") for control in controls), (last, basis))
