"""The merges of two ascending lists, and the step from the last list to `state`.

A merge sorts the two lists into one, and numbers their interleaving in `key`. Different
interleavings must get different numbers below their count, whatever the variables are. The equal
superposition of those numbers can then be undone.
"""

import math
from itertools import combinations

import numpy as np

from qasmgen.simulation.batch import Batch, Bits, Numbers
from qasmgen.verification.checks.one_hot import as_set
from qasmgen.verification.checks.outlines import BasisMap, Outline, assert_matches
from qasmgen.verification.checks.superpositions import check_uniform
from qasmgen.verification.dialects.lean.tree import MergeNode, as_list, list_tree, sized_name
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.operations import call, unroll
from qasmgen.verification.report import MismatchError, require
from qasmgen.verification.running import run_subroutine
from qasmgen.verification.sampling import BATCH_SIZE, arbitrary, compare
from qasmgen.verification.terms import Samples

_MOST_INTERLEAVINGS = 1 << 14


def check_merges(emitted: Emitted) -> list[str]:
    """Check every merge and the expansion. Returns the subroutines' names."""
    done = []
    for node in list_tree(emitted).nodes():
        if node.halves:
            done += _check_merge(emitted, node)
    return [*done, _check_expansion(emitted)]


def merge_name(emitted: Emitted, node: MergeNode) -> str:
    """The subroutine that merges a node's two halves."""
    return sized_name(emitted, "merge", node.clauses * emitted.instance.k, "variables")


def unprepare_name(emitted: Emitted, node: MergeNode) -> str:
    """The subroutine with which a node's merge undoes the superposition of its interleavings."""
    name = merge_name(emitted, node)
    steps = unroll(emitted, name, node.merge_arguments, closed=lambda _: True)
    for step in steps:
        if step.name.startswith("undo_spread_key"):
            return step.name
    raise MismatchError(f"{name} does not call undo_spread_key")


def _check_merge(emitted: Emitted, node: MergeNode) -> list[str]:
    size, right = (each.clauses * emitted.instance.k for each in (node, node.halves[1]))
    name, merge = sized_name(emitted, "sort", size, "variables"), merge_name(emitted, node)
    count, key = math.comb(size, right), emitted.registers["key"]
    bits, unprepare = (count - 1).bit_length(), unprepare_name(emitted, node)
    require(len(node.own) == 1 + bits <= 1 + len(key), f"{merge} has too few qubits")

    def move(terms: Samples) -> None:
        terms.bits[node.own[1:]] ^= terms.bits[key[:bits]]
        terms.bits[key[:bits]] ^= terms.bits[node.own[1:]]

    calls = call(name, *node.merge_arguments), call(unprepare)
    outline: Outline = [*calls, BasisMap("move the key to leftover", move)]
    assert_matches(emitted, merge, outline, node.merge_arguments)

    stream, scratch = emitted.stream(name), emitted.qubits("index", "key")
    interleavings = _interleavings(stream, size, right)
    # Each interleaving is met at least twice, on different variables.
    chosen = np.arange(max(2 * len(interleavings), BATCH_SIZE)) % len(interleavings)
    merged = _sorted_sets(emitted, stream, size, len(chosen))
    halves = np.take_along_axis(merged, interleavings[chosen].argsort(kind="stable").T, axis=0)

    def run(fields: Numbers) -> tuple[Bits, Batch]:
        before = arbitrary(emitted, stream, fields.shape[1])
        before[[*scratch, *node.own]] = False
        before[node.output] = as_list(emitted, fields)
        return before, run_subroutine(
            emitted, name, Batch.of(before), stream, arguments=node.merge_arguments
        )

    expected, after = run(halves)
    expected[node.output], expected[key] = as_list(emitted, merged), after[key]
    compare(emitted, after, Batch.of(expected), lambda i: f"{name} on {halves[:, i] + 1}")
    numbers = sum(after[qubit].astype(object) << place for place, qubit in enumerate(key))
    firsts = np.asarray(numbers)[: len(interleavings)]
    require(
        np.array_equal(numbers, firsts[chosen])
        and len(set(firsts)) == len(firsts)
        and max(firsts) < count,
        f"{name} does not give each interleaving a number of its own below {count:,}",
    )

    flagged = run(_overlapping(stream, halves[:, :BATCH_SIZE], right))[1][node.own[0]]
    require(flagged.all(), f"{name} does not flag a variable that is in both lists")
    _check_anywhere(emitted, name, node.merge_arguments, [*node.output, *scratch, node.own[0]])
    return [name, *check_uniform(emitted, unprepare, "key", count, any_phase=True)]


def _check_expansion(emitted: Emitted) -> str:
    name, state, variables = "expand_list", emitted.qubits("state"), emitted.qubits("variables")
    stream = emitted.stream(name)
    fields, bits = (
        _sorted_sets(emitted, stream, emitted.ell, BATCH_SIZE),
        arbitrary(emitted, stream),
    )
    bits[state], bits[variables] = False, as_list(emitted, fields)
    after = run_subroutine(emitted, name, Batch.of(bits), stream)
    bits[state], bits[variables] = as_set(emitted, fields), False
    compare(emitted, after, Batch.of(bits), lambda i: f"{name} on {fields[:, i] + 1}")
    _check_anywhere(emitted, name, (), state + variables)
    return name


def _check_anywhere(
    emitted: Emitted, name: str, arguments: tuple[int, ...], own: list[int]
) -> None:
    """On any state it changes only its `own` qubits, and it and its inverse undo each other."""
    stream, others = emitted.stream(name), sorted({*range(emitted.program.qubits)} - {*own})
    pair = [name, *{f"undo_{name}"} & emitted.subroutines.keys()]
    for first, *second in (pair, pair[::-1])[: len(pair)]:
        before = Batch.of(arbitrary(emitted, stream))
        after = run_subroutine(emitted, first, before, stream, arguments=arguments)
        compare(emitted, after, before, lambda _: f"{name} on an arbitrary state", qubits=others)
        for undo in second:
            back = run_subroutine(emitted, undo, after, stream, arguments=arguments)
            compare(emitted, back, before, lambda _: f"{name}, together with its inverse,")


def _interleavings(stream: np.random.Generator, size: int, right: int) -> Bits:
    """A row for each, with a 1 where the merged list has a variable of the second list."""
    if math.comb(size, right) > _MOST_INTERLEAVINGS:
        drawn = stream.random((_MOST_INTERLEAVINGS, size)).argsort() < right
        ends = np.arange(size) < right
        return np.unique(np.vstack([drawn, ends, ends[::-1]]), axis=0)
    return np.array([[i in ones for i in range(size)] for ones in combinations(range(size), right)])


def _sorted_sets(emitted: Emitted, stream: np.random.Generator, size: int, count: int) -> Numbers:
    """A column for each. Sorting `size` draws and adding 0, 1, 2, ... makes them distinct."""
    draws = np.sort(stream.integers(emitted.instance.n - size + 1, size=(size, count)), axis=0)
    return draws + np.arange(size)[:, None]


def _overlapping(stream: np.random.Generator, halves: Numbers, right: int) -> Numbers:
    """The two lists, with one or more of the second's variables taken from the first."""
    first, second = halves[:-right], stream.permuted(halves[-right:], axis=0)
    shared = np.arange(right)[:, None] < stream.geometric(0.7, size=halves.shape[1])
    second = np.where(shared, stream.permuted(first, axis=0)[:right], second)
    return np.vstack([first, np.sort(second, axis=0)])
