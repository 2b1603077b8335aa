"""Routed schedules against their own gates, in a simulator and under random outcomes."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Pauli, Statevector

import qasmgen
from benchmarks.surgery import adder, lookup
from layouts.surgery.events import NEVER
from layouts.surgery.recipes import ON_A_BARE_STORE, RECIPES
from qasmgen.ir.unrolling import Unroller
from tests.layouts.legality import check_schedule
from tests.layouts.replay import (
    CLOCK,
    Replay,
    agrees,
    entangled,
    returns_to_zero,
    routed,
    two_branches,
)
from tests.layouts.simulator import Simulator
from tests.layouts.workloads import random_circuit


def inputs_of(gates):
    """Every qubit but those that the ANDs need to be 0."""
    clean = {operands[2] for gate, operands in gates if gate in ("and", "unand")}
    return sorted({qubit for _, operands in gates for qubit in operands} - clean)


def check(gates, start=None, *, seeds=2, **options):
    """Route, check and replay the gates, and give the kinds of their gadgets."""
    schedule = routed(gates, **options)
    check_schedule(schedule)
    for seed in range(seeds):
        assert agrees(schedule, gates, start or entangled(inputs_of(gates)), seed)
    return schedule.piece.kinds


def inverse(gates):
    return [({"and": "unand", "unand": "and"}.get(g, g), qubits) for g, qubits in reversed(gates)]


def measurements(schedule):
    """The events that give the outcomes of `measure` and `discard` gates."""
    return [i for i, event in enumerate(schedule.events()) if event.label == "measure"]


def as_read_from_a_file(gates):
    return [("toffoli" if gate == "and" else gate, qubits) for gate, qubits in gates]


@pytest.mark.parametrize("seed", range(5))
def test_the_simulator_agrees_with_qiskit(seed):
    generator = random.Random(seed)
    simulator, state = Simulator(generator), Statevector.from_label("0000")
    for _ in range(4):
        circuit = QuantumCircuit(4)
        for gate, qubits in [("h", [generator.randrange(4)]), *random_circuit(generator, 4, 12, 0)]:
            simulator.gate(gate, qubits)
            getattr(circuit, "ccx" if gate == "toffoli" else gate)(*qubits)
        state = state.evolve(circuit)
        for _ in range(20):
            label = "".join(generator.choices("IXYZ", k=4))
            factors = [(q, basis) for q, basis in enumerate(reversed(label)) if basis != "I"]
            chance = (1 + state.expectation_value(Pauli(label)).real) / 2
            assert simulator.chance_of_zero(*factors) == pytest.approx(chance, abs=1e-9)
        sign = (-1) ** simulator.measure(*factors)
        state += sign * state.evolve(Operator(Pauli(label)))
        state /= abs(state.inner(state)) ** 0.5


@pytest.mark.parametrize("full_stores", [0, 2])
def test_a_lookup(full_stores):
    gates = as_read_from_a_file(lookup(3, 3, seed=1))
    kinds = check(gates, factories=2, full_stores=full_stores)
    assert (kinds["lookup row"], kinds["and"], kinds["unand"]) == (6, 2, 0)


def test_a_lookup_whose_flags_have_flags():
    fixed = [("x", [0]), ("x", [5])]  # the root and an output, to keep the state small
    assert check(lookup(4, 2), fixed + entangled([1, 2, 3, 4, 6]), factories=1, seeds=1)["and"] == 4


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "reaction"), [(0, 0.375), (1, 1.5)])
@pytest.mark.parametrize("gates", [lookup(6, 14), adder(16)], ids=["lookup", "adder"])
def test_a_block_of_full_size(gates, seed, reaction):
    start = [("h", [0]), *two_branches(inputs_of(gates)[1:], seed)]
    clock = CLOCK._replace(reaction=reaction, load_delay=0.04)
    check(gates, start, factories=2, full_stores=seed, clock=clock, seeds=1)


def test_a_lookup_amid_tracked_cx_gates():
    tangle = [("cx", (4, 1)), ("cx", (5, 6)), ("cx", (2, 0)), ("cx", (3, 4))]
    assert check([*tangle, *lookup(3, 3), *tangle], factories=1, seeds=1)["lookup row"]


def test_a_lookup_that_negates_its_address():
    gates = []
    for gate, qubits in lookup(3, 3, seed=2):
        flip = [("x", (qubits[1],))] if gate in ("and", "unand") else []
        gates += [*flip, (gate, qubits), *flip]
    assert check(gates, factories=1, seeds=1)["lookup row"]


def test_a_lookup_with_phases_is_left_as_a_chain():
    gates = [("cz" if q[1] == 4 else gate, q) for gate, q in lookup(3, 3, seed=3)]
    assert "cz" in dict(gates)
    assert not check(gates, factories=1, seeds=1)["lookup row"]


def test_a_lookup_into_hot_storage_whose_outputs_are_then_read():
    gates = [*lookup(3, 4, seed=4), ("toffoli", (4, 5, 6)), ("cz", (7, 1))]
    options = {"factories": 1, "stored": {4: "X", 5: "X", 6: "Z", 7: "X"}}
    assert check(gates, seeds=1, **options)["lookup row"]
    assert "turn" in [event.kind for event in routed(gates, **options).events()]


@pytest.mark.parametrize("full_stores", [0, 1, 3])
@pytest.mark.parametrize("reaction", [0.125, 2.5])
@pytest.mark.parametrize("gates", [adder(4), inverse(adder(4))], ids=["plus", "minus"])
def test_an_adder(gates, reaction, full_stores):
    clock = CLOCK._replace(reaction=reaction)
    kinds = check(as_read_from_a_file(gates), clock=clock, full_stores=full_stores, seeds=1)
    assert kinds["cx"] == 2  # for the lowest and the highest bit; un-ANDs write the others


def test_an_adder_in_hot_storage_lays_its_carries_down_to_suit_their_first_use():
    check(adder(3), stored=dict.fromkeys(range(8), "X"), full_stores=1)


@pytest.mark.slow
def test_a_colour_class_of_the_papers_construction():
    """Its lanes write their clauses side by side, and then erase the index."""
    clauses = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 4, 5], [2, 3, 6, 7], [0, 2, 4, 6], [1, 3, 5, 7]]
    instance = qasmgen.instance_from_arrays(clauses, [1, -1, -1, 1, 1, -1], index_base=0).instance
    circuit = qasmgen.build(instance=instance, ell=4, lanes=2, part="guiding-state")
    program = circuit._built.program
    for name in ("write_step", "erase_step"):
        step = next(each for each in program.subroutines if each.name == name)
        values = dict(zip(step.parameters, (2, 2), strict=True))
        gates = Unroller(program).unroll(step.body, values, dict.fromkeys(step.registers, 0))
        gates = [(gate.name, gate.qubits) for gate in gates]
        assert check(gates, seeds=1, factories=1)["unand"] >= 2


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0.125, 0.5, 3]), st.booleans())
def test_random_circuits(seed, factories, reaction, stored):
    generator = random.Random(seed)
    gates = [*random_circuit(generator, 5, 22, 2), ("t", (4,))]
    start = [(gate, [q]) for q in range(5) for gate in ("h", "t", "h", "s")]
    zones = {0: "X", 1: "Z"} if stored else None
    clock = CLOCK._replace(reaction=reaction)
    options = {"factories": factories, "full_stores": generator.randint(0, factories)}
    check(gates, start, seeds=1, clock=clock._replace(load_delay=0.04), stored=zones, **options)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_random_clifford_circuits_on_many_qubits(seed):
    generator = random.Random(seed)
    gates = [("s", (11,))]
    for _ in range(15):
        hub, *others = generator.sample(range(12), generator.randint(2, 12))
        order = generator.choice([1, -1])
        gates += [(generator.choice(["cx"] * 5 + ["cz"]), (hub, q)[::order]) for q in others]
        gates += [(generator.choice("sssshxyz"), (q,)) for q in others[: generator.randrange(8)]]
    check(gates, seeds=1, factories=0)


def test_a_rotation_is_a_word_of_t_gates():
    schedule = routed([("rotation", (0,))])
    word = [(gate, (0,)) for gate in "hsh" + "t" + "hth" + "t" + "hsh" + "s"]
    assert all(agrees(schedule, word, entangled([0]), seed) for seed in range(6))


def undo_by_measurement(seed, change=list):
    """Discard a function of three qubits, amid tracked CX gates, and mend the sign."""
    gates = [
        ("cx", (4, 1)),
        ("toffoli", (0, 3, 1)),
        ("cx", (1, 2)),
        ("discard", (1,)),
        ("cz", (2, 4)),
    ]
    schedule = routed(gates)
    check_schedule(schedule)
    simulator, start = Simulator(random.Random(seed)), entangled([0, 2, 3, 4])
    for gate in start:
        simulator.gate(*gate)
    replay = Replay(schedule, simulator, events=change(schedule.events()))
    if replay.meaning(*measurements(schedule), schedule.steps):
        simulator.cz(0, 3)
        simulator.gate("z", [4])
    return returns_to_zero(simulator, [*start, *gates[:3], *gates[:2], gates[4]])


def test_a_discard_leaves_the_sign_that_its_outcome_names():
    assert all(undo_by_measurement(seed) for seed in range(8))


@pytest.mark.parametrize("fix_up", [("cz", (1, 2)), ("x", (1,))])
def test_what_may_depend_on_a_discard_waits_for_its_outcome(fix_up):
    gates = [("s", (0,)), ("discard", (0,)), fix_up, ("t", (1,))]
    events = routed(gates, clock=CLOCK._replace(reaction=7)).events()
    (discard,) = (event for event in events if event.label == "measure")
    (choice,) = (event for event in events if event.instead == "Y")
    czs = [event for event in events if event.label == "controlled pauli"]
    assert all(event.start >= discard.end + 7 for event in czs or [choice])


def test_a_measurement_reads_the_qubit_and_not_its_patch():
    schedule = routed([("x", (0,)), ("cx", (0, 1)), ("measure", (1,)), ("reset", (0,))])
    simulator = Simulator(random.Random(0))
    assert Replay(schedule, simulator).meaning(*measurements(schedule), schedule.steps) == 1
    assert returns_to_zero(simulator, [("x", [0]), ("x", [0]), ("x", [1])])


def changed(events, index, **fields):
    return [*events[:index], events[index]._replace(**fields), *events[index + 1 :]]


def without(events, index, term):
    """The events, with one term of one of them never taking part."""
    terms = list(events[index].terms)
    terms[term] = terms[term]._replace(when=NEVER)
    return changed(events, index, terms=tuple(terms))


@pytest.mark.parametrize("late", [0, 1])
def test_an_and_whose_control_comes_late_does_not_cross_its_waiting_state(late):
    delay = [(gate, (late,)) for gate in "shsh"]
    check([*delay, ("and", (0, 1, 2)), ("s", (2,)), ("unand", (0, 1, 2))], factories=1)


def test_an_and_that_controls_only_cz_gates_is_one_toffoli():
    node = (0, 1, 4)
    gates = [("and", node), ("cz", (4, 2)), ("z", (0,)), ("cz", (3, 4)), ("unand", node)]
    assert check(gates, factories=1)["unand"]  # the Z comes between
    del gates[2]
    assert +check(gates, factories=1) == {"ccz": 1}


@pytest.mark.parametrize("reaction", [0.125, 2.5])
def test_un_ands_that_find_no_helper_use_the_patches_that_they_empty(reaction):
    nodes = [(0, 1, 4), (2, 3, 5), (4, 5, 6)]
    inner = [("s", (6,)), ("cx", (6, 7)), ("h", (7,))]
    gates = [*(("and", n) for n in nodes), *inner, *(("unand", n) for n in reversed(nodes))]
    options = {"factories": 1, "helpers": 1, "clock": CLOCK._replace(reaction=reaction)}
    check(gates, seeds=4, **options)
    fix_ups = [event for event in routed(gates, **options).events() if "fix-up" in event.label]
    assert any(any(term.when) for event in fix_ups for term in event.terms)


_BORROWED = [("cx", (0, 3)), ("cz", (3, 2)), ("cx", (0, 3)), ("cx", (3, 2))]
EXAMPLES = {
    "temporary": [("and", (0, 1, 3)), *_BORROWED, ("unand", (0, 1, 3))],
    "ccz": [("ccz", (0, 1, 2))],
    "one qubit": [("s", (0,)), ("t", (1,)), ("cx", (1, 2))],
}


def test_the_examples_use_every_recipe():
    others = [lookup(3, 1), [("discard", (0,)), ("measure", (1,))]]
    kinds = {kind for gates in [*EXAMPLES.values(), *others] for kind in routed(gates).piece.kinds}
    assert kinds >= {*RECIPES, *ON_A_BARE_STORE} - {"rotation t"}


@pytest.mark.parametrize("full_stores", [0, 1])
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_schedule_fails_with_any_one_correction_or_adaptive_term_dropped(name, full_stores):
    gates, start = EXAMPLES[name], entangled(range(3))
    schedule = routed(gates, factories=1, full_stores=full_stores)
    events = schedule.events()
    assert agrees(schedule, gates, start, 0)
    for index, event in enumerate(events):
        for term, (tile, _, _, when) in enumerate(event.terms):
            is_dropped = event.label == "unand" and tile == schedule.site.patches[3]
            if any(when) and not is_dropped:
                mutant = without(events, index, term)
                assert not all(agrees(schedule, gates, start, s, events=mutant) for s in range(40))


@pytest.mark.slow
@pytest.mark.parametrize("label", ["lookup row", "lookup flag", "lookup control"])
def test_a_lookup_fails_with_a_correction_or_a_debt_dropped(label):
    gates, start = lookup(3, 1, seed=5), entangled(range(5))
    schedule = routed(gates, factories=1, full_stores=0)
    events = schedule.events()
    mutants = {
        (event.kind, term.basis): without(events, index, number)
        for index, event in reversed(list(enumerate(events)))
        for number, term in enumerate(event.terms)
        if event.label == label and any(term.when)
    }
    assert len(mutants) >= 2
    for mutant in mutants.values():
        assert not all(agrees(schedule, gates, start, s, events=mutant) for s in range(30))


def test_a_discard_fails_without_its_corrections():
    def change(events):
        return [e._replace(terms=()) if e.label == "discard" else e for e in events]

    assert not all(undo_by_measurement(seed, change) for seed in range(20))


def test_a_schedule_fails_on_a_slower_decoder_than_it_was_made_for():
    schedule = routed(adder(3))
    with pytest.raises(AssertionError, match="too early"):
        agrees(schedule, adder(3), [], 0, clock=CLOCK._replace(reaction=0.5))


@pytest.mark.parametrize(
    ("label", "change", "complaint"),
    [
        ("ccz delivery", lambda e: {"start": e.start - 1, "end": e.end - 1}, "twice|hits"),
        ("ccz delivery", lambda e: {"tiles": e.tiles - {e.terms[0].via}}, "misses|pieces"),
        ("ccz delivery", lambda e: {"tiles": e.tiles | {e.terms[0].place}}, "leaves"),
        ("ccz delivery", lambda e: {"terms": [t._replace(basis="X") for t in e.terms]}, "wrong"),
        ("store", lambda e: {"start": e.start - 1, "end": e.end - 1}, "not there|used twice"),
        ("CCZ", lambda e: {"start": 0, "end": 0}, "lost|used twice|too quick"),
    ],
)
def test_a_schedule_with_one_event_moved_fails(label, change, complaint):
    schedule = routed([("ccz", (0, 1, 2))] * 3, factories=1)
    events = schedule.events()
    index = max(i for i, event in enumerate(events) if event.label == label)
    with pytest.raises(AssertionError, match=complaint):
        check_schedule(schedule, changed(events, index, **change(events[index])))


def test_a_schedule_fails_on_slower_factories_than_it_was_made_for():
    schedule = routed([("ccz", (0, 1, 2))] * 6, factories=1, clock=CLOCK._replace(ccz_period=8))
    with pytest.raises(AssertionError, match="too quick"):
        check_schedule(replace(schedule, clock=CLOCK._replace(ccz_period=8.5)), schedule.events())
