"""Pieces of a real lean program, as `estimate` gives them to `layouts`, routed and replayed."""

import random
from types import SimpleNamespace

import pytest

import qasmgen
from layouts.surgery.lowering import lower
from layouts.surgery.piece import Piece
from layouts.surgery.schedule import route
from qasmgen.estimation.operations import PieceUnroller
from qasmgen.ir.frame import Frame
from qasmgen.ir.statements import Call
from qasmgen.ir.unrolling import Unroller
from tests.layouts.legality import check_schedule
from tests.layouts.replay import CLOCK, Replay, entangled, plain_site, returns_to_zero, two_branches
from tests.layouts.simulator import Simulator


@pytest.fixture(scope="module")
def program():
    return qasmgen.build(n=12, ell=4, rho=1, construction="lean")._built.program


def calls(program, *names):
    """The first call of each of these subroutines in the fold of a cell."""
    body = next(each for each in program.subroutines if each.name == "fold_cells").body
    found = [statement for statement in body if isinstance(statement, Call)]
    return [next(call for call in found if call.subroutine.name == name) for name in names]


def widest(program, body):
    """The gates with every fix-up that an outcome might ask for."""
    piece = SimpleNamespace(body=tuple(body), frame=Frame(program, {}, {}))
    return list(PieceUnroller(flat=False).operations(piece))


class Controller(Unroller):
    """Follows the program for known outcomes of its discards, by qubit."""

    def __init__(self, program, outcomes):
        super().__init__(program)
        self.outcomes = outcomes

    def visit_discard(self, discard, frame, /):
        bits = [self.outcomes[frame.qubit(qubit)] for qubit in discard.qubits]
        frame.bind(discard.variable, sum(bit << place for place, bit in enumerate(bits)))


def with_fix_ups(program, body, gadgets, outcomes):
    """The gadgets, with only the Z and CZ gates that the program does after these outcomes."""
    done = Controller(program, outcomes).unroll(tuple(body), {}, {})
    wanted = [gate.qubits for gate in reversed(done) if gate.name in ("z", "cz")]
    every = (qubits for gate, qubits in widest(program, body) if gate in ("z", "cz"))

    def is_wanted(qubits):
        return bool(wanted) and wanted[-1] == qubits and bool(wanted.pop())

    for gadget in gadgets:
        is_z = gadget.kind == "pauli" and gadget.operands[0].basis == "Z"
        if gadget.kind in ("cz", "ccz"):
            gadget = gadget._replace(table=tuple(m * is_wanted(next(every)) for m in gadget.table))
        elif is_z and not is_wanted(next(every)):
            yield gadget  # twice, to cancel it
        yield gadget
    assert not wanted


def replays(program, body, start, meant, seed, *, mend=True, **options):
    """Whether the routed body does the `meant` gates, on one schedule for any outcomes.

    A first run finds the outcomes. The second draws the same ones, and mends their signs.
    """
    gates, site = widest(program, body), plain_site(program.qubits, factories=1, **options)
    gadgets, discarded = lower(gates), [qubits[0] for gate, qubits in gates if gate == "discard"]
    first = route(Piece(gadgets), site, CLOCK)
    check_schedule(first)

    def run(schedule):
        simulator = Simulator(random.Random(seed))
        for gate in start:
            simulator.gate(*gate)
        replay = Replay(schedule, simulator)
        reads = [i for i, event in enumerate(replay.events) if event.label == "measure"]
        order = [g.operands[1].patches[0] for g in schedule.piece.ordered if g.kind == "discard"]
        return simulator, {q: replay.meanings[i] for q, i in zip(order, reads, strict=True)}

    outcomes = run(first)[1]
    assert sorted(outcomes) == sorted(discarded) and any(outcomes.values())
    given = outcomes if mend else dict.fromkeys(outcomes, 0)
    second = route(Piece(list(with_fix_ups(program, body, gadgets, given))), site, CLOCK)
    assert [(e.start, e.tiles) for e in first.events() if e.tiles] == [
        (e.start, e.tiles) for e in second.events() if e.tiles
    ]
    simulator, again = run(second)
    assert again == outcomes
    others = [("z", [qubit]) for qubit in range(program.qubits)]  # these too must end as 0
    return returns_to_zero(simulator, [*others, *start, *meant])


def lookup_and_unlookup(program):
    body = calls(program, "load_cells", "unload_cells")
    (block, *_) = (gadget for gadget in lower(widest(program, body[:1])) if gadget.kind == "lookup")
    index = program.registers["index"]
    address = {q for _, qubits in widest(program, body[:1]) for q in qubits if q in index}
    return body, sorted(address), dict.fromkeys(block.operands[3].patches, "X")


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_lookup_with_its_unlookup_leaves_no_trace(program, seed):
    body, address, row = lookup_and_unlookup(program)
    start = two_branches(address, seed)
    assert replays(program, body, start, [], seed, full_stores=0, stored=row)


@pytest.mark.slow
def test_it_does_so_for_eight_addresses_at_once_and_only_with_its_fix_ups(program):
    body, address, _ = lookup_and_unlookup(program)
    assert replays(program, body, entangled(address[1:4]), [], 0, full_stores=0)
    assert not replays(program, body, entangled(address[1:4]), [], 0, full_stores=0, mend=False)


@pytest.mark.parametrize("full_stores", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_fold_reads_a_gap_adds_it_and_measures_it_away(program, full_stores):
    body = calls(program, "read_cells", "fold_by_gap", "unread_cells")
    read, fold = (widest(program, [call]) for call in body[:2])
    scratch = {qubits[2] for gate, qubits in fold if gate == "unand"}
    scratch |= {qubits[0] for gate, qubits in widest(program, body) if gate == "discard"}
    inputs = sorted({qubit for _, qubits in read + fold for qubit in qubits} - scratch)
    meant, start = [*read, *fold, *reversed(read)], two_branches(inputs, full_stores)
    assert replays(program, body, start, meant, 3, full_stores=full_stores)
