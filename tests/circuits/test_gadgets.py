"""Gadgets on their own, at sizes that whole programs are too long to reach."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qasmgen.circuits.gadgets.arithmetic import add
from qasmgen.circuits.gadgets.logic import half_set, xor_into
from qasmgen.circuits.gadgets.qrom import QROM
from qasmgen.circuits.gadgets.rotations import bits_for
from qasmgen.circuits.gadgets.uniform import prepare_uniform, uniform_by_rotations
from qasmgen.circuits.gadgets.zero_test import ZeroTest
from qasmgen.circuits.paper.guiding_state import shuffle
from qasmgen.ir import Builder, Program, Register, Workspace
from qasmgen.ir.unrolling import flatten
from tests import definitions
from tests.simulation import SparseState


def run(b, registers, inputs=((),)):
    program = Program(main=b.finish(), declared=registers)
    return SparseState(program.qubits, inputs).run(flatten(program)).terms()


def ones(number, start=0):
    return tuple(start + bit for bit in range(number.bit_length()) if (number >> bit) & 1)


@given(st.integers(1, 3000))
def test_uniform(count):
    register, b = Register("index", bits_for(count)), Builder("main", "")
    b.call(uniform_by_rotations(register, count, component="test"))
    expected = {(0, ones(number)): count**-0.5 for number in range(count)}
    assert run(b, [register]) == pytest.approx(expected)


@given(st.integers(1, 3000))
def test_prepare_uniform_has_the_phase_that_it_states(count):
    register, b = Register("index", bits_for(count)), Builder("main", "")
    prepare, phase = prepare_uniform(register, count, Workspace(), component="test")
    b.call(prepare)
    amplitude = np.exp(1j * phase) * count**-0.5
    assert run(b, [register]) == pytest.approx({(0, ones(i)): amplitude for i in range(count)})


@given(st.integers(1, 70), st.integers(1, 70), st.sampled_from([0, 9, 12, 1000]))
def test_lookup_and_its_inverse_on_every_address(count, width, room):
    rows = np.random.default_rng(count).random((count, width)) < 0.5
    address, copy = Register("address", (count - 1).bit_length()), Register("copy", width)
    lookup = QROM(
        "rows", rows, "", address=address.span(), work=Workspace(), room=room, component="test"
    )
    b = Builder("main", "")
    with b.within(lookup.load):
        xor_into(b, lookup.row, copy)
    found = [(address.size + np.flatnonzero(row)).tolist() for row in rows] + [[]] * count
    cases = [ones(number) for number in range(2**address.size)]
    assert run(b, [address, copy], cases) == {
        (i, (*case, *found[i])): 1 for i, case in enumerate(cases)
    }


@given(st.integers(30, 300), st.integers(0, 2), st.integers(14, 24))
def test_a_table_in_parts_is_uncomputed_within_its_room(count, part, room):
    rows = np.random.default_rng(count).random((3, count, 5)) < 0.5
    address, copy = Register("address", (count - 1).bit_length()), Register("copy", 5)
    lookup = QROM(
        "rows", rows, "", address=address.span(), work=Workspace(), room=room, component="test"
    )
    assert lookup.load.adjoint.name == "unload_rows"
    assert Program(main=lookup.load.adjoint, declared=()).qubits <= room
    b = Builder("main", "")
    with b.within(lookup.load, part):
        xor_into(b, lookup.row, copy)
    found = [(address.size + np.flatnonzero(row)).tolist() for row in rows[part]] + [[]] * count
    cases = [ones(number) for number in range(2**address.size)]
    assert run(b, [address, copy], cases) == {
        (i, (*case, *found[i])): 1 for i, case in enumerate(cases)
    }


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_add(size):
    addend, total, b = Register("addend", size), Register("total", size), Builder("main", "")
    add(b, addend, total, Workspace().take("carries", size - 1))
    cases = list(product(range(2**size), repeat=2))
    result = run(b, [addend, total], [ones(x) + ones(y, size) for x, y in cases])
    assert result == {
        (i, ones(x) + ones((x + y) % 2**size, size)): 1 for i, (x, y) in enumerate(cases)
    }


@pytest.mark.parametrize("k", [2, 4, 6, 8, 10, 12])
def test_half_set(k):
    inputs, answer = Register("inputs", k), Register("answer", 1)
    b, work = Builder("main", ""), Workspace()
    with b.computed(half_set, list(inputs), lambda: work.take("weight", 1)[0]) as flag:
        b.cx(flag, answer[0])
    cases = [ones(number) for number in range(2**k)]
    assert run(b, [inputs, answer], cases) == {
        (i, case + (k,) * (2 * len(case) == k)): 1 for i, case in enumerate(cases)
    }


def test_zero_test_sees_every_qubit():
    registers, b = [Register("long", 37), Register("short", 16)], Builder("main", "")
    with ZeroTest("zero", registers, Workspace()).flag(b, registers) as flag:
        b.z(flag)
    cases = [(), *((qubit,) for qubit in range(53))]
    assert run(b, registers, cases) == {
        (i, case): 1 if case else -1 for i, case in enumerate(cases)
    }


@pytest.mark.parametrize("c", [2, 3, 4, 5, 8])
def test_shuffle_keeps_a_lone_one_and_rejects_collisions(c):
    copies, b = [Register(f"copy{i}", 1) for i in range(c)], Builder("main", "")
    b.call(shuffle(copies))
    cases = [ones(number) for number in range(2**c)]
    kept = {key: value for key, value in run(b, copies, cases).items() if key[1] in ((), (0,))}
    expected = {(0, ()): 1} | {(1 << i, (0,)): c**-0.5 for i in range(c)}
    assert kept == pytest.approx(expected)


@pytest.mark.parametrize(("n", "k"), [(9, 2), (17, 4)])
def test_shuffle_of_four_clause_states_is_the_guiding_state(n, k):
    stream = np.random.default_rng(0)
    chosen = [*np.arange(4 * k).reshape(4, k), np.arange(n - k, n), np.arange(1, k + 1)]
    clauses = {frozenset(row.tolist()): int(stream.choice([-1, 1])) for row in chosen}
    copies, b = [Register(f"copy{i}", n) for i in range(4)], Builder("main", "")
    b.call(shuffle(copies))
    program = Program(main=b.finish(), declared=copies)
    tuples = list(product(clauses, repeat=4))
    state = SparseState(4 * n, [[i * n + v for i, s in enumerate(t) for v in s] for t in tuples])
    state.runs[:], state.amplitudes[:] = 0, [math.prod(map(clauses.get, t)) for t in tuples]
    operations = flatten(program)
    each = len(operations) // n
    for v in range(n):  # drop failures as they arise, or the state would have 4^16 terms
        state.run(operations[v * each : (v + 1) * each])
        good = ~state.bits[[v + n, v + 2 * n, v + 3 * n]].any(axis=0)
        state.bits, state.runs = state.bits[:, good], state.runs[good]
        state.amplitudes = state.amplitudes[good]
    terms = state.terms()
    found = np.array([terms.pop((0, row), 0) for row in definitions.sets(n, 4 * k)])
    assert not terms
    np.testing.assert_allclose(
        found / np.linalg.norm(found), definitions.guiding(clauses, n, 4 * k)
    )
