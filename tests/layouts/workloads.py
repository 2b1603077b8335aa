"""Workloads shaped like the colour-class and parity circuits, at any width."""

import random

from benchmarks.surgery import adder, lookup
from layouts import Segment, Workload
from layouts.workload import GATE_WIDTHS

LEAVES = 19
LANE = 2 * LEAVES - 1


def lane_workload(lanes, *, data=400, samples=1, clauses=1.5e13, light_segments=0):
    """Each lane runs a tree of 18 ANDs, flips four data qubits from its root, and uncomputes."""
    generator = random.Random(1)
    quarter = data // 4
    registers = {
        name: range(i * quarter, (i + 1) * quarter)
        for i, name in enumerate(["state", "index", "guide", "counter"])
    }
    starts = [data + lane * LANE for lane in range(lanes)]
    registers |= {f"lane{i}": range(start, start + LANE) for i, start in enumerate(starts)}
    classes = clauses / lanes

    segments = []
    for _ in range(samples):
        targets = generator.sample(registers["state"], 4 * lanes)
        operations = []
        for lane, start in enumerate(starts):
            tree = [
                (start + 2 * i, start + 2 * i + 1, start + LEAVES + i) for i in range(LEAVES - 1)
            ]
            operations += [("and", gate) for gate in tree]
            operations += [("cx", (tree[-1][2], q)) for q in targets[4 * lane : 4 * lane + 4]]
            operations += [("unand", gate) for gate in reversed(tree)]
        segments.append(Segment("colour class", operations, 2 * classes / samples))

    copies = [registers["index"][0], *starts]
    fan_out = [("cx", (copies[i - (1 << i.bit_length() - 1)], copies[i])) for i in range(1, lanes)]
    segments.append(Segment("fan-out", [*fan_out, ("cx", (copies[0], starts[-1]))], classes / 1e3))

    prefix_sums = []
    for span in (1, 2, 4, 8, 16):
        for lane in range(span, lanes, 2 * span):
            a, b = starts[lane - span], starts[lane]
            for bit in range(3):
                gate = (a + bit, b + bit, b + LEAVES + bit)
                prefix_sums += [("and", gate), ("cx", (gate[2], b + bit + 1)), ("unand", gate)]
    counter = registers["counter"]
    prefix_sums += [("toffoli", (starts[0], counter[i], counter[i + 1])) for i in range(3)]
    segments.append(Segment("counter", prefix_sums, classes / 2))

    guide = registers["guide"]
    segments.append(Segment("phases", [("h", (guide[0],)), ("rotation", (guide[0],))], 1e9))
    for i in range(light_segments):
        gates = [("toffoli", generator.sample(guide, 3)) for _ in range(200)]
        gates += [("cx", generator.sample(guide, 2)) for _ in range(300)]
        segments.append(Segment("guiding state", gates, 10.0 ** (2 + i % 7)))
    return Workload(data + lanes * LANE, segments, registers=registers)


def parity_workload(*, register=256, rows=20, fan_out=300, toffolis=1.6e11):
    """A serial program: parities of half a register between Toffolis, and one wide fan-out."""
    generator = random.Random(2)
    parity, flag = register, register + 1
    outputs = range(register + 2, register + 2 + 2 * fan_out)
    operations = []
    for row in range(rows):
        operations += [
            ("cx", (q, parity)) for q in generator.sample(range(register), register // 2)
        ]
        operations.append(("toffoli", (parity, flag, outputs[row % len(outputs)])))
    lookup = [("and", (0, 1, flag))]
    lookup += [("cx", (flag, q)) for q in generator.sample(outputs, fan_out)]
    return Workload(
        outputs.stop,
        [
            Segment("parities", operations, 0.8 * toffolis / rows),
            Segment("lookup", [*lookup, ("unand", (0, 1, flag))], 0.2 * toffolis),
        ],
        registers={"input": range(register), "work": [parity, flag], "output": outputs},
    )


def random_circuit(generator, qubits, length, ands):
    """Random gates, with up to `ands` stretches nested between an AND and its un-AND."""

    def gates(count, controls):
        """None of them changes the value of one of the controls."""
        free = [qubit for qubit in range(qubits) if qubit not in controls]
        for _ in range(count):
            gate = generator.choice([*"xyzhst", "cz", "cz", "toffoli", "ccz", *["cx"] * 8])
            diagonal = gate in ("z", "s", "t", "cz", "ccz")
            last = generator.choice(free + controls if diagonal else free)
            others = [qubit for qubit in free + controls + controls[2::3] * 3 if qubit != last]
            operands = {}
            while len(operands) < GATE_WIDTHS[gate] - 1:
                operands[generator.choice(others)] = None
            yield gate, (*operands, last)

    def nested(count, controls, flag):
        if flag == qubits + ands:
            return list(
                gates(min(count, generator.choice([2, count])) if ands else count, controls)
            )
        node = (*generator.sample([*range(qubits - 1), *controls[2::3]], 2), flag)
        inner = nested(count // 3, [*controls, *node], flag + 1)
        before, after = (gates(count // 3, controls) for _ in range(2))
        return [*before, ("and", node), *inner, ("unand", node), *after]

    return nested(length, [], qubits)


def factoring_workload():
    """One shot of RSA-2048 in Gidney 2025 (arXiv:2505.15917), from the counts in its source code.

    For each of 20,806 primes, 1,280 input qubits address lookups six at a time, and each result is
    added to a 32-bit sum. Then come 105 lookups that are addressed by hot qubits, each with two
    additions of 21 bits. These are nine tenths of the Toffolis, and are repeated for all of them.
    """

    def look_up_and_add(address, bits, total, additions):
        row, carries = range(7, 7 + bits), range(39, 39 + bits)
        looking = [0, *address, *row, *carries]
        adding = [*row, *range(total, total + bits), *carries]
        gates = [(gate, [looking[q] for q in qubits]) for gate, qubits in lookup(6, bits)]
        gates += [(gate, [adding[q] for q in qubits]) for gate, qubits in adder(bits)] * additions
        return gates + [("discard", [qubit]) for qubit in row]

    sums = [
        gate for q in range(131, 1406, 6) for gate in look_up_and_add(range(q, q + 6), 32, 71, 1)
    ]
    power = look_up_and_add(range(1, 7), 21, 103, 2)
    toffolis = [gate for gate, _ in [*sums, *power * 105]].count("and")
    primes = 6.5e9 / 9.2 / toffolis
    return Workload(
        1411,
        [Segment("sum", sums, primes), Segment("power", power, 105 * primes)],
        transitions={(0, 1): primes, (1, 1): 104 * primes, (1, 0): primes},
    )
