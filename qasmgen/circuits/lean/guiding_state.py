"""The guiding state as a tree of merges, each amplified on its own.

Merging the guiding states of a and of b clauses gives that of a + b. Until the last merge is done,
a set is held as the ascending list of its variables, which takes few qubits. Each clause state and
each merge owns a part of the register `leftover`, and has succeeded where that ends in 0.
"""

import math
from dataclasses import dataclass, replace

from qasmgen.circuits.amplification import DAMPER, amplify, dampers
from qasmgen.circuits.construction import Context, GuidingState
from qasmgen.circuits.gadgets.one_hot import decoded_size
from qasmgen.circuits.gadgets.rotations import bits_for
from qasmgen.circuits.gadgets.uniform import prepare_uniform
from qasmgen.circuits.gadgets.zero_test import ZeroTest
from qasmgen.circuits.lean.encoding import (
    encode_clause,
    gap_width,
    place_parameters,
    row_bits,
    slot_bits,
)
from qasmgen.circuits.lean.folding import Folding
from qasmgen.circuits.lean.merging import ListMerge, Lists
from qasmgen.formatting import counted, short
from qasmgen.ir import Builder, Register, Subroutine
from qasmgen.plan.amplification import Stage
from qasmgen.plan.overlap import ClauseSets
from qasmgen.schedule.clause_tree import ClauseTree, clause_tree

_INDEX = "A clause's place in the sorted table of clauses. The merges use it as a counter."
_KEY = (
    "A clause's number among all possible clauses. In a merge, the number of the way in which the "
    "two lists interleave."
)


def guiding_state(context: Context, sets: ClauseSets) -> GuidingState:
    """The guiding state of the context's clauses. The norms in `sets` time its amplifications."""
    return _Merges(context, sets).finish()


@dataclass(frozen=True)
class _Node:
    """`prepare(first, own)` fills `variables` from field `first`, and `leftover` from `own`."""

    prepare: Subroutine
    success: float
    phase: float


class _Merges:
    def __init__(self, context: Context, sets: ClauseSets) -> None:
        instance = context.instance
        self._state, self._k, self._sets = context.state, instance.k, sets
        self._clauses, self._bits = context.ell // instance.k, bits_for(instance.n)
        # With no merge above it, nothing would make up for a clause state's failures.
        self._tree = clause_tree(instance, width=context.row_width, empty_slots=self._clauses > 1)
        self._folding = _folding(self._tree, self._merges(self._clauses))
        self._variables = Register(
            "variables",
            context.ell * self._bits,
            comment=f"The set under construction, as ascending lists of variables. It has "
            f"{counted(context.ell, 'field')} of {self._bits} bits, one for each variable.",
        )
        self._leftover = Register(
            "leftover",
            self._owned(self._clauses),
            comment="The record of failures in the guiding state. Each clause state and each merge "
            "has a share, which ends in 0 if it succeeded. A 1 is left by an index that names no "
            "clause, by a variable that is in both merged lists, or by a trace of which list a "
            "variable came from. Amplitude amplification boosts the part where all of it is 0.",
        )
        self._scratch = (self._folding.index, self._folding.key)
        self._lists = Lists(self._variables, self._bits, self._leftover, self._folding)
        self._expand = self._lists.expand(self._state)
        tested = [self._variables, self._leftover, *self._scratch, DAMPER]
        self._zero_test = ZeroTest("guide_zero", tested, self._folding.scratch)

        self._stages: list[Stage] = []
        self._nodes = {1: self._leaf(context)}
        self._last = self._attempt(self._clauses) if self._clauses > 1 else None

    def finish(self, iterations: int | None = None) -> GuidingState:
        """Amplify the last merge for so many iterations, or to near certainty."""
        root, stages = self._nodes[1], self._stages
        if self._last:
            stage = Stage.to_certainty(clauses=self._clauses, success=self._last.success)
            if iterations is not None:
                stage = replace(stage, iterations=iterations, damping=1.0)
            root, stages = self._amplified(self._last, stage), [*stages, stage]
        b = Builder(
            "guiding_state",
            f"Prepare the guiding state in `state`: the signed sum of all unions of "
            f"{counted(self._clauses, 'disjoint clause')}. It has succeeded wherever the other "
            "registers end in 0.",
            component="merge",
        )
        b.call(root.prepare, 0, 0)
        b.call(self._expand)
        if root.phase:
            b.comment("On a qubit in 0, this takes off the uniform superpositions' global phase.")
            b.gate("rz", self._folding.addend[0], angle=2 * root.phase % (4 * math.pi))
        trash = (self._variables, self._leftover, *self._scratch)
        return GuidingState(
            prepare=b.finish(),
            trash=(*(r for r in trash if r.size), *(r for s in stages for r in dampers(s))),
            stages=tuple(stages),
            stopped_after=self.finish if self._last else None,
            indices=self._tree.indices,
        )

    def _merge(self, clauses: int) -> ListMerge:
        return ListMerge(clauses * self._k, _halves(clauses)[1] * self._k)

    def _merges(self, clauses: int) -> set[ListMerge]:
        if clauses == 1:
            return set()
        return {self._merge(clauses)}.union(*map(self._merges, set(_halves(clauses))))

    def _owned(self, clauses: int) -> int:
        """A node's share of `leftover`: its left half's, its right half's, and its merge's."""
        if clauses == 1:
            return slot_bits(self._tree)
        return sum(map(self._owned, _halves(clauses))) + 1 + self._merge(clauses).number_bits

    def _leaf(self, context: Context) -> _Node:
        m, indices = context.instance.m, self._tree.indices
        encode = encode_clause(
            self._tree,
            self._folding,
            variables=self._variables,
            leftover=self._leftover,
            field_bits=self._bits,
            room=context.discard_room,
        )
        uniform = prepare_uniform(
            self._folding.index, indices, self._folding.scratch, component="clause_index"
        )
        comment = (
            f"Prepare the signed superposition of {counted(m, 'clause')}, each as a list in "
            "`variables`. It prepares the equal superposition of all indices, and then turns each "
            "index into its clause."
        )
        if indices > m:
            comment += (
                f" To keep the table small, {indices - m:,} of the indices name no clause. Those "
                "leave a 1 in `leftover`."
            )
        b = Builder("clause_state", comment)
        first, own = place_parameters(b)
        b.call(uniform.prepare)
        b.call(encode, first, own)
        if indices > m:
            self._stages.append(Stage(clauses=1, success=m / indices, iterations=0))
        return _Node(b.finish(), m / indices, uniform.phase)

    def _node(self, clauses: int) -> _Node:
        if clauses not in self._nodes:
            attempt = self._attempt(clauses)
            self._stages.append(Stage.cheapest(clauses=clauses, success=attempt.success))
            self._nodes[clauses] = self._amplified(attempt, self._stages[-1])
        return self._nodes[clauses]

    def _attempt(self, clauses: int) -> _Node:
        sizes, merge = _halves(clauses), self._merge(clauses)
        left, right = map(self._node, sizes)
        merging, phase = self._lists.merge(merge)
        b = Builder(
            f"attempt_{clauses}_clauses",
            f"Try once to merge the guiding states of {counted(sizes[0], 'clause')} and of "
            f"{sizes[1]} more, into a list of {merge.size} variables.",
        )
        first, own = place_parameters(b)
        b.call(left.prepare, first, own)
        b.call(right.prepare, first + sizes[0] * self._k, own + self._owned(sizes[0]))
        b.call(merging, first, own + sum(map(self._owned, sizes)))

        norms = self._sets.norm(clauses) / self._sets.norm(sizes[0]) / self._sets.norm(sizes[1])
        merged = math.comb(clauses, sizes[1]) ** 2 * norms / merge.interleavings
        success = left.success * right.success * merged
        return _Node(b.finish(), success, left.phase + right.phase + phase)

    def _amplified(self, attempt: _Node, stage: Stage) -> _Node:
        b = Builder(
            f"merged_{stage.clauses}_clauses",
            f"Prepare the guiding state of {stage.clauses} clauses as a list, by amplitude "
            f"amplification of `{attempt.prepare.name}`. It has succeeded where its share of "
            f"`leftover` is 0, and the amplification takes that chance from {short(stage.success)} "
            f"to {short(stage.amplified)}.",
            component="guiding_reflections",
        )
        first, own = place_parameters(b)
        fields = self._variables.span(first * self._bits, stage.clauses * self._k * self._bits)
        failure = self._leftover.span(own, self._owned(stage.clauses))
        amplify(
            b,
            attempt.prepare,
            (first, own),
            stage,
            failure=[failure],
            everything=[fields, failure, *self._scratch],
            zero_test=self._zero_test,
        )
        return _Node(b.finish(), stage.amplified, attempt.phase)


def _halves(clauses: int) -> tuple[int, int]:
    return clauses - clauses // 2, clauses // 2


def _folding(tree: ClauseTree, merges: set[ListMerge]) -> Folding:
    """Registers that are just long enough for the clause tree and for every merge."""
    gaps = [level for band in tree.bands for level in band.levels]
    small = [tree.top, *tree.fields]
    depths = [len(levels) - 1 for levels in small] + [merge.counter_bits for merge in merges]
    index_bits = max(bits_for(tree.indices), *depths, *(1 + m.counter_bits for m in merges))
    sums = [level.bits for level in gaps] + [levels[-1].bits for levels in small]
    key_bits = max(sums + [1 + merge.number_bits for merge in merges])
    pairs = [1 << len(band.levels) - 1 for band in tree.bands]
    counts = [decoded_size(merge.counter_bits, merge.right + 1) for merge in merges]
    return Folding(
        Register("index", index_bits, comment=_INDEX),
        Register("key", key_bits, comment=_KEY),
        row_bits=row_bits(tree),
        node_bits=max([0, *pairs, *counts]),
        gap_bits=max([1, *map(gap_width, gaps), *(merge.number_bits for merge in merges)]),
        hot_bits=max(decoded_size(len(levels) - 1, len(levels[0].numbers)) for levels in small),
    )
