"""The recognition of lookups and adders, against the same gates run on bits."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.surgery import adder, lookup
from layouts.surgery.adders import with_adders
from layouts.surgery.gate_runs import in_runs
from layouts.surgery.lookups import split_at_lookups
from layouts.surgery.lowering import lower
from layouts.surgery.piece import Piece

ONES = 2**512 - 1


def run(gates, bits):
    """Each qubit's value on many inputs at once, or None if an AND's promise is broken."""
    bits = list(bits)
    for gate, (first, *rest) in gates:
        if gate == "lookup":
            look_up(first, bits)
        elif gate == "x":
            bits[first] ^= ONES
        elif gate == "gather":
            for control in rest:
                bits[first] ^= bits[control]
        elif gate in ("cx", "fan-out"):
            for target in rest:
                bits[target] ^= bits[first]
        else:
            if gate == "and" and bits[rest[1]]:
                return None
            bits[rest[1]] ^= bits[first] & bits[rest[0]]
            if gate == "unand" and bits[rest[1]]:
                return None
    return bits


def look_up(block, bits):
    """Evaluate a block's polynomial."""
    (root,), address, _, row = (patches for _, patches in block.operands)
    products = [bits[root]]
    for qubit in address:
        products += [product & bits[qubit] for product in products]
    for product, coefficient in zip(products, block.table, strict=True):
        for place, qubit in enumerate(row):
            bits[qubit] ^= product * (coefficient >> place & 1)


def rewritten(gates):
    runs = []
    for others, block in split_at_lookups(gates):
        runs += with_adders(in_runs(others))
        runs += [("lookup", [block])] if block else []
    return runs


def with_strays(gates, strays, qubits, generator):
    for _ in range(strays):
        a, b = generator.sample(range(qubits), 2)
        stray = generator.choice([("x", (a,)), ("cx", (a, b))])
        position = generator.randrange(len(gates))
        for _ in range(generator.randint(1, 2)):
            gates.insert(position, stray)
            position += generator.randrange(1, 5)
    return gates


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(1, 5), st.integers(0, 3))
def test_a_lookup_with_stray_gates_keeps_its_meaning(seed, address_bits, width, strays):
    generator = random.Random(seed)
    inputs = 1 + address_bits + width
    gates = lookup(address_bits, width, seed=seed)
    gates = with_strays(gates, strays, inputs + address_bits, generator)
    bits = [generator.getrandbits(512) for _ in range(inputs)] + [0] * address_bits
    if expected := run(gates, bits):
        assert run(rewritten(gates), bits) == expected


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(3, 8), st.booleans(), st.integers(0, 2))
def test_an_adder_with_stray_gates_keeps_its_meaning(seed, width, subtracts, strays):
    generator, gates = random.Random(seed), adder(width)
    if subtracts:
        gates = [({"and": "unand", "unand": "and"}.get(g, g), q) for g, q in reversed(gates)]
    gates = with_strays(gates, strays, 3 * width, generator)
    bits = [generator.getrandbits(512) for _ in range(2 * width)] + [0] * width
    if expected := run(gates, bits):
        assert run(rewritten(gates), bits) == expected
    assert strays or rewritten(gates) != in_runs(gates)


@pytest.mark.parametrize("width", [6, 30])
def test_a_long_lookup_is_rewritten_a_subtree_at_a_time(width):
    """The wide one has a gate for each row, so that its second half repeats its first."""
    gates, generator = lookup(11, width), random.Random(0)
    if width > 6:
        gates = [("cx" if gate == "fan-out" else gate, tuple(qs)) for gate, qs in in_runs(gates)]
    bits = [generator.getrandbits(512) for _ in range(12 + width)] + [0] * 11
    fast = rewritten(gates)
    assert run(fast, bits) == run(gates, bits)
    assert [len(qubits[0].table) for gate, qubits in fast if gate == "lookup"] == [1024, 1024]


def test_a_lookups_schedule_does_not_depend_on_its_table():
    first, second, wider = (lower(lookup(5, w, seed=s)) for w, s in [(9, 0), (9, 1), (10, 0)])
    assert first != second
    assert Piece(first).shape == Piece(second).shape != Piece(wider).shape


def test_a_decoder_is_left_as_it_is():
    rows = iter(range(20, 52))
    gates = [(g, (q[0], next(rows)) if q[1] == 6 else q) for g, q in lookup(5, 1)]
    assert not any(block and len(block.table) > 4 for _, block in split_at_lookups(gates))
