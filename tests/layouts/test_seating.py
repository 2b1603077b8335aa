"""Hot seats as a cache: tasks are replayed with the moves between them, and moves are priced."""

import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qasmgen
from benchmarks.surgery import adder, lookup
from layouts import Hardware, Segment, Workload
from layouts.hardware.budget import Budget
from layouts.hardware.yoked import fit_for
from layouts.machine.core import Core
from layouts.machine.costing import Costing
from layouts.machine.design import Design
from layouts.machine.goal import Goal
from layouts.machine.lowered import LoweredWorkload
from layouts.machine.routed import Workshop
from layouts.surgery.schedule import route
from qasmgen.ir.unrolling import Unroller
from tests.layouts.legality import check_schedule
from tests.layouts.replay import CLOCK, Replay, entangled, returns_to_zero
from tests.layouts.simulator import Simulator
from tests.layouts.workloads import random_circuit

GIDNEY = Hardware.preset("gidney-2025")


def machine_for(workload, hot, hardware=GIDNEY):
    """Six seats in the compute region, and the rest in hot storage."""
    lowered = LoweredWorkload(workload)
    costing = Costing(Budget(0.01, lowered.counts, hardware), fit_for(hardware))
    core = Core(rows=1, columns=2, stored=max(hot, lowered.fewest_seats, 6) - 6)
    return Workshop(lowered, costing, 300).machine(Design(core, 2, 1, 1))


def teleport(simulator, source, target):
    """`target` is a known |+>. Returns the patches of each measurement."""
    simulator.prepare(target, "X")
    if simulator.measure((source, "Z"), (target, "Z")):
        simulator.gate("x", [target])
    if simulator.measure((source, "X")):
        simulator.gate("z", [target])
    return [(source, target), (source,)]


def run(machine, simulator):
    """Replay the tasks in order, moving qubits by measurements, and count what that takes.

    A qubit that the machine takes to be 0 is lost if it is not.
    """
    graph, qubits = machine.layout.graph, range(machine.workload.qubits)
    sites = [machine.sites(4)(task) for task in range(len(graph.tasks))]
    # A Pauli gate is software, and follows a qubit wherever it is.
    away, counts = set(), Counter()

    def move(qubit, *, to_cold):
        ends = (qubit, ("cold", qubit))
        measurements = teleport(simulator, *(ends if to_cold else ends[::-1]))
        (away.add if to_cold else away.remove)(qubit)
        return sum(("cold", qubit) in patches for patches in measurements)

    for qubit in qubits:
        if sites[0].patches[qubit] is None:
            move(qubit, to_cold=True)
    order = [*range(len(sites)), 0]
    for task, following in pairwise(order):
        schedule = route(graph.tasks[task].main_piece, sites[task], CLOCK)
        check_schedule(schedule)
        Replay(schedule, simulator)
        fetched = False
        for qubit in qubits:
            before, after = sites[task].patches[qubit], sites[following].patches[qubit]
            if not (graph.live_out[task, qubit] and graph.live_in[following, qubit]):
                simulator.prepare(("cold", qubit) if qubit in away else qubit)
                away.discard(qubit)
                simulator.prepare(qubit)
                if after is None:
                    counts["accesses"] += (
                        move(qubit, to_cold=True) * graph.live_in[following, qubit]
                    )
            elif (before is None) != (after is None):
                counts["accesses"] += move(qubit, to_cold=after is None)
                fetched |= before is None
            else:
                counts["shifts"] += before != after
        counts["waits"] += fetched
    for qubit in sorted(away):
        move(qubit, to_cold=False)
    return counts


def check(gates, inputs, hot):
    qubits = 1 + max(max(operands) for _, operands in gates)
    machine = machine_for(Workload(qubits, [Segment("test", gates)]), hot)
    simulator, start = Simulator(random.Random(1)), entangled(inputs)
    for gate in start:
        simulator.gate(*gate)
    counts = run(machine, simulator)
    assert returns_to_zero(simulator, [*start, *gates])
    for name in ("accesses", "waits", "shifts"):
        assert getattr(machine.moves, name).sum() == counts[name]
    return counts


@pytest.mark.slow
def test_the_real_permutation_runs_on_cold_qubits():
    program = qasmgen.build(n=8, construction="lean")._built.program
    permute = next(each for each in program.subroutines if each.name.startswith("permute"))
    switches = dict(zip(permute.parameters, (0, 5, 0), strict=True))  # first, count and first bit
    unrolled = Unroller(program).unroll(permute.body, switches, {})
    numbers = {q: i for i, q in enumerate(sorted({q for gate in unrolled for q in gate.qubits}))}
    gates = [
        (gate.name.replace("ccx", "toffoli"), [numbers[q] for q in gate.qubits])
        for gate in unrolled
    ]
    assert check(gates, range(len(numbers)), hot=6)["waits"] > 1


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(6, 11))
def test_any_circuit_runs_on_fewer_seats_than_it_has_qubits(seed, hot):
    gates = random_circuit(random.Random(seed), 10, 18, 2)
    check([(gate, qubits) for gate, qubits in gates if gate not in "xyz"], range(10), hot)


def test_a_lookup_that_is_laid_out_pays_for_its_moves():
    """An adder writes the address, which must then go to the tiles that suit the lookup."""
    segments = [Segment("lookup", lookup(9, 8), 1e5), Segment("adder", adder(4, first=1), 1e5)]
    lowered = LoweredWorkload(Workload(27, segments, transitions={(0, 1): 1e5, (1, 0): 1e5}))
    costing = Costing(Budget(0.01, lowered.counts, GIDNEY), None)
    machine = Workshop(lowered, costing, 300).machine(Design(Core(4, 4), 8, 0, 2))
    graph = machine.layout.graph
    during, after = (machine.sites(4)(task) for task in (0, 1))
    assert len(set(during.patches)) == len(during.patches)
    check_schedule(route(graph.tasks[0].main_piece, during, CLOCK))
    moved = np.array([a != b for a, b in zip(during.patches, after.patches, strict=True)][:27])
    there, back = (np.count_nonzero(moved & live[0]) for live in (graph.live_in, graph.live_out))
    assert 0 < 1e5 * (there + back) <= machine.moves.shifts.sum()


def two_phases(hardware=GIDNEY, **order):
    """Two 4-bit adders on qubits of their own, with seats for only one."""
    segments = [Segment(name, adder(4, first=12 * i), 1e8) for i, name in enumerate("ab")]
    machine = machine_for(Workload(24, segments, **order), 13, hardware)
    return machine, machine.point(machine.routed(Goal()).allocation)


def test_registers_that_are_never_busy_together_share_seats():
    switches = 1000
    order = {(0, 0): 1e8 - switches, (1, 1): 1e8 - switches, (0, 1): switches, (1, 0): switches}
    _, point = two_phases(transitions=order)
    _, unordered = two_phases()
    assert point.time_by_cause["cold storage"] < 1e-3 * point.runtime_s
    assert unordered.time_by_cause["cold storage"] > 0.5 * unordered.runtime_s


@pytest.mark.parametrize(("checks", "rounds"), [(2, 1), (4, 1), (2, 3)])
def test_a_fetch_takes_its_accesses_and_waits_for_a_round_of_checks(checks, rounds):
    hardware = Hardware.preset("gidney-2025", cold_access_checks=checks, cold_wait_rounds=rounds)
    machine, point = two_phases(hardware, transitions={(0, 1): 1e8, (1, 0): 1e8})
    cold = machine.routed(Goal()).allocation.cold
    assert cold.blocks == (8,)
    round_cycles = (25 * 8 + 4) * cold.distance  # in which a block of width 8 does 32 checks
    access_cycles = checks * round_cycles / 32 + point.distance
    # The carries are 0 between adders, so only the 8 qubits of the addend and the total move, but
    # for those on the seats that the other adder leaves over.
    swapped = 8 - (13 - machine.layout.graph.touched[0].sum())
    cycles = 2e8 * (3 * swapped * access_cycles + rounds * round_cycles)
    assert point.time_by_cause["cold storage"] == pytest.approx(cycles * 1e-6)
