"""The pace of a lookup and an adder beside Gidney 2025 (arXiv:2505.15917), and the router's speed.

Each circuit goes to `layouts.estimate` as plain gates, on the default hardware, and is repeated
until the run has 1e9 Toffolis. Then every distinct piece of lean at n=100 is lowered and routed.
"""

import argparse
import random
import time
from typing import Any

import layouts
import qasmgen
from layouts.collector import collector_paused
from layouts.surgery.lowering import lower
from layouts.surgery.piece import Piece
from layouts.surgery.schedule import route
from qasmgen.estimation.workload import program_workload

Gates = list[tuple[str, tuple[int, ...]]]

PUBLISHED_ROW, PUBLISHED_TOFFOLI = 1.05, 1.6
AMPLE = 8  # factories: one makes a CCZ state in about 6.4 steps


def lookup(address_bits: int, width: int, *, first: int = 0, seed: int = 0) -> Gates:
    """A controlled unary iteration over random rows.

    From `first` come the control, the address, the output, and a flag for each address bit.
    """
    generator = random.Random(seed)
    outputs = range(first + 1 + address_bits, first + 1 + address_bits + width)
    flags = [*range(outputs.stop, outputs.stop + address_bits), first]

    def visit(level: int) -> Gates:
        if not level:
            return [("cx", (flags[0], q)) for q in outputs if generator.random() < 0.5]
        node = (flags[level], first + level, flags[level - 1])
        switch = ("cx", (flags[level], flags[level - 1]))
        return [
            ("and", node),
            switch,
            *visit(level - 1),
            switch,
            *visit(level - 1),
            ("unand", node),
        ]

    return visit(address_bits)


def adder(bits: int, *, first: int = 0) -> Gates:
    """Gidney's ripple adder. From `first` come the addend, the total and the carries."""
    a, b, c = (range(first + i * bits, first + (i + 1) * bits) for i in range(3))
    top = bits - 1
    gates: Gates = [("and", (a[0], b[0], c[0]))]
    for i in range(1, top):
        gates += [("cx", (c[i - 1], a[i])), ("cx", (c[i - 1], b[i]))]
        gates += [("and", (a[i], b[i], c[i])), ("cx", (c[i - 1], c[i]))]
    gates += [("cx", (c[top - 1], b[top])), ("cx", (a[top], b[top]))]
    for i in reversed(range(1, top)):
        gates += [("cx", (c[i - 1], c[i])), ("unand", (a[i], b[i], c[i]))]
        gates += [("cx", (c[i - 1], a[i])), ("cx", (a[i], b[i]))]
    return [*gates, ("unand", (a[0], b[0], c[0])), ("cx", (a[0], b[0]))]


def steps(gates: Gates, **options: Any) -> tuple[float, layouts.Estimate]:
    """The steps of one execution, and the machine that `layouts.estimate` chooses for them."""
    repeats = 1e9 / sum(gate == "and" for gate, _ in gates)
    qubits = 1 + max(max(operands) for _, operands in gates)
    workload = layouts.Workload(qubits, [layouts.Segment("main", gates, repeats)])
    result = layouts.estimate(workload, sensitivity=False, **options)
    cycle_s = result.assumptions["hardware"]["cycle_time_s"]
    return result.runtime_s / (result.distance * cycle_s) / repeats, result


def quickest_steps(gates: Gates) -> float:
    """The same, on the quickest machine with at most twice the qubits of the recommended one."""
    return steps(gates, max_qubits=2 * steps(gates)[1].physical_qubits)[0]


def print_paces() -> None:
    """The recommended machine may save on factories and corridors, so that they set the pace."""
    print(f"| Circuit | Given twice the qubits | {AMPLE} factories | Recommended | Gidney 2025 |")
    print("| --- | --- | --- | --- | --- |")
    cases = [
        (f"a row of {2**bits:,} x {width} bits", lookup(bits, width), 2**bits, PUBLISHED_ROW)
        for bits, width in [(6, 33), (8, 430), (10, 33)]
    ]
    cases += [(f"a Toffoli of {n} bits", adder(n), n - 1, PUBLISHED_TOFFOLI) for n in (16, 35, 256)]
    for name, gates, units, published in cases:
        taken, result = steps(gates)
        paces = quickest_steps(gates), steps(gates, factories=AMPLE)[0], taken
        cells = " | ".join(f"{each / units:.2f}" for each in paces)
        print(f"| {name} | {cells} with {result.factories} | {published} |", flush=True)


def print_speed(n: int) -> None:
    """Every piece, whole, on the seating of the recommended machine with no cold storage."""
    counted = qasmgen.build(n=n, construction="lean")._built.counted
    workload = program_workload(counted.program, counted.tally, registers={})
    result = layouts.estimate(workload, cold_storage=False, sensitivity=False)
    heaviest = result.schedule_of(result.routed_component)
    start = time.process_time()
    with collector_paused():
        pieces = [Piece(lower(segment.operations)) for segment in workload.segments]
        for piece in pieces:
            piece.program(heaviest.clock.t_per_rotation)
    lowered = time.process_time()
    routes = sum(route(piece, heaviest.site, heaviest.clock).routes for piece in pieces)
    routing = time.process_time() - lowered
    print(
        f"\nLean at n={n}: {len(pieces)} pieces lowered in {lowered - start:.1f} s of CPU, and "
        f"{routes:,} routes found in {routing:.1f} s: {routes / routing:,.0f} routes a second."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=100, help="the size of the lean program")
    n = parser.parse_args().n
    print_paces()
    print_speed(n)


if __name__ == "__main__":
    main()
