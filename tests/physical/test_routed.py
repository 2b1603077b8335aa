"""Routed schedules as Stim circuits: their action, their fault distance, and their charges."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.surgery import adder, lookup
from layouts import LayoutError
from layouts.physical.compiler import Compiled
from layouts.physical.cubes import graph_of
from layouts.physical.export import compile_window
from layouts.physical.routed import window_of
from layouts.surgery.lowering import lower
from layouts.surgery.piece import Piece
from layouts.surgery.recipes import ON_A_BARE_STORE, RECIPES, WITH_NO_HELPER
from layouts.surgery.schedule import route
from layouts.surgery.site import around, places_of
from tests.layouts.replay import CLOCK, plain_site, routed
from tests.physical.checks import acts_as, fault_distance

AND = [("and", (0, 1, 2)), ("cz", (2, 3)), ("z", (2,)), ("unand", (0, 1, 2))]
OPERATIONS = {
    "cx": ([("cx", (0, 1)), ("cx", (0, 2))], {}),
    "cz": ([("cz", (0, 1))], {}),
    "s": ([("s", (0,))], {}),
    "t": ([("t", (0,))], {}),
    "h": ([("cz", (0, 1)), ("h", (1,)), ("cz", (0, 1))], {}),
    "turn": ([("cz", (0, 1))], {"stored": {1: "X"}}),
    "rotation": ([("rotation", (0,))], {}),
    "measurements": ([("cx", (0, 1)), ("measure", (1,)), ("discard", (0,)), ("cz", (1, 2))], {}),
    "toffoli": ([("toffoli", (0, 1, 2))], {}),
    "toffoli, bare": ([("toffoli", (0, 1, 2))], {"full_stores": 0}),
    "and": (AND, {}),
    "and, bare": (AND, {"full_stores": 0}),
    "unand with no helper": (
        [("unand", (0, 1, 2)), ("unand", (3, 4, 5))],
        {"factories": 1, "helpers": 1},
    ),
}
BLOCKS = {
    "adder": (adder(3), {"full_stores": 0}),
    "lookup": (lookup(3, 2, seed=1), {"full_stores": 0}),
}


def schedule_of(name):
    gates, options = (OPERATIONS | BLOCKS)[name]
    return routed(gates, **options)


def test_the_cases_hold_every_kind_of_operation():
    schedules = list(map(schedule_of, OPERATIONS | BLOCKS))
    kinds = [set(each.piece.kinds) for each in schedules]
    assert set().union(*kinds) | {"rotation t"} >= {*RECIPES, "rotation"}
    bare = (k for k, each in zip(kinds, schedules, strict=True) if not each.site.stores[0].full)
    assert set().union(*bare) >= ON_A_BARE_STORE.keys()
    assert WITH_NO_HELPER.keys() == {"unand"}
    for name, helped in (("and", True), ("unand with no helper", False)):
        assert (
            "helper" in {patch.name for patch in window_of(schedule_of(name)).patches}
        ) == helped
    events = {event.kind for each in schedules for event in each.events()}
    assert events >= {"prepare", "magic", "merge", "read", "h", "turn"}


@pytest.mark.parametrize("distance", [3, pytest.param(5, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_keeps_its_action_and_its_distance(name, distance):
    """With each of its delayed choices made both ways."""
    windows = [window_of(schedule_of(name), outcome=lambda _, bit=bit: bit) for bit in (0, 1)]
    for window in {tuple(graph_of(each).blocks.items()): each for each in windows}.values():
        assert fault_distance(compile_window(window, distance)) == distance


@pytest.mark.slow
@pytest.mark.parametrize("distance", [3, 5])
@pytest.mark.parametrize("name", BLOCKS)
def test_a_block_keeps_its_action_and_its_distance(name, distance):
    assert fault_distance(compile_window(window_of(schedule_of(name)), distance)) == distance


CLIFFORDS = st.tuples(st.sampled_from(["cx", "cz", "h", "s"]), st.permutations(range(3)))


@settings(max_examples=15)
@given(
    drawn=st.lists(CLIFFORDS, min_size=1, max_size=4),
    stored=st.dictionaries(st.integers(0, 1), st.sampled_from("XZ"), max_size=1),
)
def test_clifford_gates_come_out_as_they_went_in(drawn, stored):
    gates = [("cz", (1, 2)), *((gate, tuple(qubits[: len(gate)])) for gate, qubits in drawn)]
    window = window_of(routed(gates, stored=stored, factories=1))
    text = "\n".join(f"{gate} {' '.join(map(str, qubits))}" for gate, qubits in gates)
    assert acts_as(compile_window(window, 3), text)


def test_a_pauli_on_a_qubit_with_no_seat_is_left_to_software():
    site = plain_site(3)
    site = replace(site, places=places_of([*site.patches[:2], None, *site.patches[3:]]))
    schedule = route(Piece(lower([("x", (2,)), ("cz", (0, 1))])), site, CLOCK)
    assert acts_as(compile_window(window_of(schedule), 3), "CZ 0 1")


def test_a_route_to_the_wrong_edge_fails():
    schedule = schedule_of("cz")
    events = schedule.events()
    index = max(i for i, event in enumerate(events) if event.kind == "merge")
    first, *others = events[index].terms
    (via,) = {t for t in around(first.place) if t in schedule.site.corridors} - {first.via}
    terms = (first._replace(via=via), *others)
    events[index] = events[index]._replace(terms=terms, tiles=schedule.site.corridors)
    wrong = SimpleNamespace(events=lambda until: events, site=schedule.site, steps=schedule.steps)
    assert acts_as(Compiled(graph_of(window_of(schedule)), 3), "CZ 0 1")
    assert not acts_as(Compiled(graph_of(window_of(wrong)), 3), "CZ 0 1")
    with pytest.raises(LayoutError, match="does not do what the schedule says"):
        compile_window(window_of(wrong), 3)


@pytest.mark.parametrize("qubit", range(4))
@pytest.mark.parametrize("name", ["and", "adder", "lookup"])
def test_a_patch_that_lies_the_wrong_way_fails(name, qubit):
    schedule = schedule_of(name)
    site = replace(schedule.site, sideways=schedule.site.sideways ^ {qubit})
    events = [
        event._replace(sideways=not event.sideways)
        if event.kind == "prepare" and event.terms[0].place == site.patches[qubit]
        else event
        for event in schedule.events()
    ]
    wrong = SimpleNamespace(events=lambda until: events, site=site, steps=schedule.steps)
    with pytest.raises(LayoutError, match="does not do what the schedule says"):
        compile_window(window_of(wrong), 3)


@pytest.mark.parametrize("name", ["adder", "lookup", "rotation"])
def test_any_steps_compile(name):
    schedule = schedule_of(name)
    for until in range(1, int(schedule.steps), 2):
        window = window_of(schedule, until=until).cut(until - 3, until)
        if window.patches:
            compile_window(window, 3)


@pytest.mark.parametrize("full_stores", [0, 7])
@pytest.mark.parametrize(
    ("gates", "stored"),
    [(adder(16), {}), (lookup(6, 8), dict.fromkeys(range(7, 15), "X")), (AND * 4, {})],
    ids=["adder", "lookup", "and"],
)
def test_the_schedule_charges_every_h_that_holds_up_a_step(gates, stored, full_stores):
    """Those in a store are charged to its loading instead."""
    schedule = routed(gates, factories=7, full_stores=full_stores, stored=stored, helpers=4)
    hadamards = graph_of(window_of(schedule)).hadamards
    steps = {step for tile, step in hadamards if tile in schedule.site.patches}
    assert 0 < len(steps) <= schedule.hadamards
