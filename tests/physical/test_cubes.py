"""Windows that are laid out by hand, as cubes and pipes and then as circuits."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from layouts import LayoutError, Tile
from layouts.physical import compiler, export
from layouts.physical.cubes import PORT, Block, Graph, Pipe, graph_of
from layouts.physical.export import compile_window
from layouts.physical.window import OPEN, End, Merge, Patch, Turn, Window
from tests.physical.checks import acts_as, fault_distance

# Corridors from the helper at (2, 1) to q0 at (0, 1), and to q1 at (4, 1), by the edges met.
TO_CONTROL = [(1, 1), (1, 0), (0, 0)]
TO_Z_EDGE = [(2, 0), (3, 0), (4, 0)]
TO_X_EDGE = [(2, 0), (3, 0), (3, 1)]


def merge(step, first, bases, second, path):
    tiles = [Tile(*tile) for tile in path]
    ends = End(second, tiles[-1], bases[1]), End(first, tiles[0], bases[0])
    return Merge(step, bases[1], frozenset(tiles), ends)


def controlled(basis, path, steps=(0, 1), **target):
    """Z on q0 controls `basis` on q1, by way of a helper."""
    end = steps[1] + 1
    a = Patch(Tile(0, 1), 0, end, name="q0")
    b = Patch(Tile(4, 1), 0, end, name="q1", **target)
    helper = Patch(Tile(2, 1), steps[0], end, "Z", "X")
    merges = [merge(steps[0], helper, "XZ", a, TO_CONTROL)]
    merges += [merge(steps[1], helper, "Z" + basis, b, path)]
    return Window(0, end, [a, b, helper], merges)


def phase():
    qubit, helper = Patch(Tile(0, 1), 0, 1, name="q0"), Patch(Tile(0, -1), 0, 1, "Y", "X")
    return Window(0, 1, [qubit, helper], [merge(0, helper, "ZZ", qubit, [(0, 0)])])


def turn(spare, sideways):
    patch = Patch(Tile(0, 0), 0, 3, sideways=sideways, turns=[Turn(0, Tile(*spare))], name="q0")
    return Window(0, 3, [patch], [])


@pytest.mark.parametrize(
    ("window", "gates"),
    [
        (controlled("X", TO_X_EDGE), "CX 0 1"),
        (controlled("Z", TO_Z_EDGE), "CZ 0 1"),
        (controlled("Z", TO_X_EDGE, sideways=True), "CZ 0 1"),
        (controlled("Z", TO_X_EDGE, hadamards=[1]), "H 1\nCZ 0 1"),
        (controlled("X", TO_X_EDGE, hadamards=[2]), "CX 0 1\nH 1"),
        (controlled("X", TO_Z_EDGE, (2, 3), turns=[Turn(0, Tile(5, 1))]), "CX 0 1"),
        (phase(), "S 0"),
    ],
)
def test_the_circuit_applies_the_gate(window, gates):
    compiled = compile_window(window, 3)
    assert acts_as(compiled, gates)
    assert not acts_as(compiled, gates + "\nS 0")
    assert fault_distance(compiled) == 3


@pytest.mark.parametrize("distance", [3, 5])
@pytest.mark.parametrize("sideways", [False, True])
@pytest.mark.parametrize("spare", [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_turn_keeps_its_qubit_and_its_distance(spare, sideways, distance):
    compiled = compile_window(turn(spare, sideways), distance)
    assert acts_as(compiled, "I 0")
    assert fault_distance(compiled) == distance


def test_a_wrong_edge_gives_another_gate_and_is_refused():
    window = controlled("X", TO_Z_EDGE)
    compiled = compiler.Compiled(graph_of(window), 3)
    assert acts_as(compiled, "CZ 0 1") and not acts_as(compiled, "CX 0 1")
    with pytest.raises(LayoutError, match="does not do what the schedule says"):
        compile_window(window, 3)


def test_a_missing_observable_is_noticed(monkeypatch):
    found = compile_window(phase(), 3).observables
    monkeypatch.setattr(compiler.Compiled, "observables", {})
    assert len(found) == 2
    with pytest.raises(LayoutError, match="leave out some flows"):
        compile_window(phase(), 3)


def test_a_wall_inside_a_merge_would_lose_distance():
    """This is why a wall is a transversal H, although that takes a cycle."""
    graph = Graph(pipes=[Pipe((0, 0, 1), (1, 0, 1), hadamard=True)])
    for x, kind in enumerate(["XZX", "ZXZ"]):
        graph.blocks |= {(x, 0, z): Block(each) for z, each in enumerate([PORT, kind, PORT])}
        graph.pipes += [Pipe((x, 0, z), (x, 0, z + 1)) for z in (0, 1)]
    with pytest.warns(UserWarning, match="Hadamard"):
        assert [fault_distance(compiler.Compiled(graph, d)) for d in (3, 5, 7)] == [2, 4, 5]


def test_only_an_h_between_two_merges_in_a_row_holds_up_a_step():
    assert graph_of(controlled("Z", TO_Z_EDGE)).hadamards == [((2, 1), 1)]
    assert not graph_of(controlled("Z", TO_Z_EDGE, steps=(0, 2))).hadamards
    assert not graph_of(controlled("X", TO_X_EDGE)).hadamards


@pytest.mark.parametrize("read", ["X", "Y", "Z", OPEN])
@pytest.mark.parametrize("prepared", ["X", "Y", "Z", OPEN])
def test_a_tile_may_be_used_again_at_once(prepared, read):
    qubit = Patch(Tile(0, 1), 0, 2)
    first, second = Patch(Tile(0, -1), 0, 1, "X", read), Patch(Tile(0, -1), 1, 2, prepared)
    merges = [merge(step, p, "ZZ", qubit, [(0, 0)]) for step, p in enumerate([first, second])]
    assert fault_distance(compile_window(Window(0, 2, [qubit, first, second], merges), 3)) == 3


@given(start=st.integers(0, 5), steps=st.integers(1, 6), time=st.sampled_from([0, 1, 4, 5]))
def test_any_cut_has_the_action_of_its_steps(start, steps, time):
    whole = controlled("Z", TO_Z_EDGE, (2, 5), hadamards=[time], turns=[Turn(1, Tile(5, 1))])
    window = whole.cut(start, min(start + steps, whole.end))
    assert [m.step for m in window.merges] == [s for s in (2, 5) if start <= s < start + steps]
    if window.patches:
        compile_window(window, 3)


def test_the_busiest_steps_leave_out_idle_patches():
    whole = controlled("X", TO_X_EDGE, steps=(4, 5))
    assert (whole.busiest(2).start, whole.busiest(99).start, whole.busiest(99).end) == (4, 0, 6)
    assert [patch.name for patch in whole.busiest(1).patches] == ["q0", "ancilla"]


def test_the_busiest_steps_start_as_late_as_asked_if_enough_follow():
    whole = controlled("X", TO_X_EDGE, steps=(1, 5))
    starts = [whole.busiest(2, earliest=earliest).start for earliest in (-3, 2, 9)]
    assert starts == [0, 4, 4]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ([(2, 0), (4, 0)], "does not reach"),
        ([(2, 0), (1, 0), (1, 1), (0, 1), (3, 0), (3, 1)], r"tile \(0, 1\) twice in step 1"),
    ],
)
def test_an_illegal_route_is_named(path, message):
    with pytest.raises(LayoutError, match=message):
        graph_of(controlled("X", path))


def test_a_window_that_is_too_large_is_refused():
    with pytest.raises(LayoutError, match="fewer steps, or a smaller distance"):
        compile_window(controlled("X", TO_X_EDGE), 255)


def test_the_advice_names_the_largest_distance_that_compiles(monkeypatch):
    window = controlled("X", TO_X_EDGE)
    blocks = len(graph_of(window).blocks)
    monkeypatch.setattr(export, "_LARGEST", blocks * 6**2)
    with pytest.raises(LayoutError, match=r"distance \(at most 5\)$"):
        compile_window(window, 7)
    assert compile_window(window, 5).distance == 5
    monkeypatch.setattr(export, "_LARGEST", blocks * 4**2 - 1)
    with pytest.raises(LayoutError, match=r"take fewer steps$"):
        compile_window(window, 3)
