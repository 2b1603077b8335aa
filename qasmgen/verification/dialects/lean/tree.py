"""The guiding state's tree of merges.

A set is held as a list: its variables in ascending order, each in one field of `variables`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qasmgen.simulation.batch import Batch, Bits, Numbers
from qasmgen.verification.checks.clauses import Finder
from qasmgen.verification.dialect import ClauseLayout, Leaf
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.operations import unroll
from qasmgen.verification.report import require
from qasmgen.verification.sampling import binary


@dataclass(frozen=True, kw_only=True)
class MergeNode:
    """The subroutines that are given `arguments` put `clauses` clauses into the `output` qubits.

    They have succeeded where `failure` is 0. That is the halves' qubits, then the node's `own`.
    """

    clauses: int
    arguments: tuple[int, ...]
    output: list[int]
    own: list[int]
    halves: tuple["MergeNode", ...] = ()
    merge_arguments: tuple[int, ...] = ()

    @property
    def failure(self) -> list[int]:
        """The qubits of `leftover` that this node and those below it use."""
        return [*(qubit for half in self.halves for qubit in half.failure), *self.own]

    def nodes(self) -> Iterator["MergeNode"]:
        """This node and those below it, each after its halves."""
        for half in self.halves:
            yield from half.nodes()
        yield self


def clause_layout(emitted: Emitted) -> ClauseLayout:
    """There are a few empty slots among the clauses, which `leftover` marks as failures."""
    require(emitted.manifest.get("lean"), "the manifest's lean.indices is missing")
    leaves = [
        Leaf(arguments=node.arguments, output=node.output, failure=node.failure)
        for node in list_tree(emitted).nodes()
        if not node.halves
    ]
    indices = emitted.manifest["lean"]["indices"]
    return ClauseLayout(indices=indices, leaves=leaves, bits=as_list, keys=_keys_of_lists)


def list_tree(emitted: Emitted) -> MergeNode:
    """The calls in each `attempt_` say how `leftover` is shared out."""
    k, bits, leftover = emitted.instance.k, field_bits(emitted), emitted.qubits("leftover")
    variables = emitted.registers["variables"]
    require(len(variables) == emitted.ell * bits, f"variables must have {emitted.ell} fields")

    def node(clauses: int, first: int, start: int, end: int) -> MergeNode:
        halves, own, left = [], start, clauses - clauses // 2
        if clauses > 1:
            name = sized_name(emitted, "attempt", clauses, "clauses")
            calls = unroll(emitted, name, (first, start), closed=lambda _: True)
            cuts = [each.qubits[-1] for each in calls if each.qubits]
            require(
                len(cuts) == 3 and start <= cuts[1] <= cuts[2] <= end,
                f"{name} must prepare two halves and merge them, each on leftover of its own",
            )
            own = cuts[2]
            halves.append(node(left, first, start, cuts[1]))
            halves.append(node(clauses // 2, first + left * k, cuts[1], own))
        return MergeNode(
            clauses=clauses,
            arguments=(first, start),
            output=variables[first * bits : (first + clauses * k) * bits],
            own=leftover[own:end],
            halves=tuple(halves),
            merge_arguments=(first, own),
        )

    return node(emitted.ell // k, 0, 0, len(leftover))


def sized_name(emitted: Emitted, stem: str, size: int, unit: str) -> str:
    """A name such as `merge_16_variables`. Folders of 0.2.0 leave the unit out."""
    short = f"{stem}_{size}"
    return short if short in emitted.subroutines else f"{short}_{unit}"


def field_bits(emitted: Emitted) -> int:
    """The qubits that one variable of a list takes."""
    return max(1, (emitted.instance.n - 1).bit_length())


def as_list(emitted: Emitted, fields: Numbers) -> Bits:
    """The bits of lists, from a column of variables for each."""
    return np.vstack([binary(field, field_bits(emitted)) for field in fields])


def _keys_of_lists(
    emitted: Emitted, finder: Finder, batch: Batch, qubits: list[int], chosen: Bits
) -> NDArray[np.uint64]:
    bits = field_bits(emitted)
    fields = np.array([batch.read(qubits[at : at + bits]) for at in range(0, len(qubits), bits)])
    ascending = np.diff(fields, axis=0) > 0
    require(ascending[:, chosen].all(), "encode_clause gives a list that does not ascend")
    return finder.keys_of_lists(fields)
