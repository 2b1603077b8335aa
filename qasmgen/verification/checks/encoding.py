"""`encode_clause` takes |i>|0> to sign |0>|clause i>, and `undo_encode_clause` is its inverse.

Unless the tables say which clause an index has, it is run on every index to learn that. The samples
then go through each of the places where the guiding state puts a clause.

An erasure may run between Hadamards on the index, so that its result is a sum over 2^s paths, each
of size 2^-s. The sum is right exactly if every path ends in the right state with the right sign,
and each sample follows one path at random.
"""

from dataclasses import dataclass

import numpy as np

from qasmgen.simulation.batch import Batch, Numbers
from qasmgen.simulation.gates import SIGN
from qasmgen.verification.checks.clauses import Finder, Share
from qasmgen.verification.dialect import ClauseLayout, Leaf
from qasmgen.verification.emitted import Emitted, same
from qasmgen.verification.report import require
from qasmgen.verification.running import run_subroutine
from qasmgen.verification.sampling import (
    BATCH_SIZE,
    arbitrary,
    batches,
    binary,
    compare,
    numbers_below,
)

# The rest of a batch holds anything, as the amplification runs the encoding on other states too.
_PROPER = BATCH_SIZE * 3 // 4
_CHUNK = 31 * 512
# Gates times indices: about a minute, if no gate can be skipped.
_BUDGET = 1 << 43
_SCRATCH = "index", "word", "key"


@dataclass(frozen=True, eq=False, kw_only=True)
class Encoded(Share):
    """`indices[i]` is encoded as the clause `rows[i]`."""

    indices: Numbers


def check_encoding(
    emitted: Emitted, layout: ClauseLayout, order: Share | None
) -> tuple[str, Share]:
    """`order` has the clause of each index, if that is known from the tables."""
    count, places, stream = layout.indices, layout.leaves, emitted.stream("encoding")
    require(0 < count <= 1 << len(emitted.registers["index"]), "the index register is too short")
    runs = batches(emitted, "encode_clause")
    if order:
        same("the number of clauses in the guiding state", len(order.rows), count)
        known, seen = Encoded(rows=order.rows, indices=np.arange(count)), np.zeros(count, bool)
    else:
        known, seen = _run_every_index(emitted, layout, stream)
        runs = max(runs, len(places))
    start = stream.integers(len(places))
    for number in range(runs):
        chosen = numbers_below(stream, len(known.rows), _PROPER)
        leaf = places[(start + number) % len(places)]
        _check_batch(emitted, layout, leaf, stream, known.indices[chosen], known.rows[chosen])
        seen[known.indices[chosen]] = True
    extent = "all" if seen.all() else f"{seen.sum():,} of"
    detail = (
        f"encode_clause writes the right clause and sign, and clears the index and the workspace, "
        f"for {extent} {count:,} indices"
    )
    if "undo_encode_clause" in emitted.subroutines:
        detail += "; its inverse undoes it, on arbitrary states too"
    return detail, known


def _run_every_index(
    emitted: Emitted, layout: ClauseLayout, stream: np.random.Generator
) -> tuple[Encoded, np.ndarray]:
    """The clauses that were found, and for each index whether it was run."""
    count, finder = layout.indices, Finder(emitted)
    stated = emitted.manifest["subroutines"]
    require("clause_state" in stated, "the manifest's subroutines.clause_state is missing")
    gates = stated["clause_state"]["clifford"]
    allowed = max(1, _BUDGET * emitted.effort // (max(1, gates) * _CHUNK))
    firsts = stream.permutation(np.arange(0, count, _CHUNK))[:allowed]
    seen, indices, rows = np.zeros(count, dtype=bool), [], []
    for first in firsts:
        tried = np.arange(first, min(first + _CHUNK, count))
        filled, found = _run_indices(emitted, layout, stream, finder, tried)
        seen[tried] = True
        indices.append(filled)
        rows.append(found)
    finder.once(np.concatenate(rows), "encode_clause")
    require(sum(map(len, rows)), "encode_clause marks every index as a failure")
    return Encoded(
        rows=np.concatenate(rows), indices=np.concatenate(indices), complete=bool(seen.all())
    ), seen


def _run_indices(
    emitted: Emitted,
    layout: ClauseLayout,
    stream: np.random.Generator,
    finder: Finder,
    indices: Numbers,
) -> tuple[Numbers, Numbers]:
    """Those of the indices that have a clause, and its row."""
    leaf = layout.leaves[0]
    zeros, before = (Batch(emitted.program.qubits, len(indices)) for _ in range(2))
    before.write(emitted.registers["index"], indices)
    after = run_subroutine(emitted, "encode_clause", before, stream, arguments=leaf.arguments)
    filled = ~after.differs(zeros, leaf.failure)
    others = sorted({*range(before.qubits)} - {*leaf.output})
    compare(
        emitted,
        after,
        zeros,
        lambda sample: f"encoding index {indices[sample]}",
        qubits=others,
        samples=filled,
    )
    keys = layout.keys(emitted, finder, after, leaf.output, filled)
    kept = indices[filled]
    return kept, finder.rows(
        keys[filled], after[SIGN][filled], lambda i: f"encoding index {kept[i]}"
    )


def _check_batch(
    emitted: Emitted,
    layout: ClauseLayout,
    leaf: Leaf,
    stream: np.random.Generator,
    indices: Numbers,
    rows: Numbers,
) -> None:
    instance, index, proper = emitted.instance, emitted.registers["index"], slice(_PROPER)
    own = [*leaf.output, *leaf.failure, *emitted.qubits(*_SCRATCH)]
    bits = arbitrary(emitted, stream)
    # Every value of the index is met on the way back, also those past the table's end.
    bits[own, : BATCH_SIZE * 7 // 8] &= np.isin(own, index)[:, None]
    bits[index, proper] = binary(indices, len(index))
    before = Batch.of(bits)

    bits[index, proper] = False
    bits[leaf.output, proper] = layout.bits(emitted, instance.clauses[rows].T.astype(np.int64))
    expected = Batch.of(bits)
    expected[SIGN] = np.resize(instance.signs[rows] < 0, BATCH_SIZE)

    def run(name: str, start: Batch, end: Batch) -> Batch:
        paths = middle, end[index]
        return run_subroutine(
            emitted, name, start, stream, arguments=leaf.arguments, window=index, paths=paths
        )

    middle = stream.random((len(index), BATCH_SIZE)) < 0.5
    after = run("encode_clause", before, expected)
    compare(emitted, after, expected, lambda i: f"encoding index {indices[i]}", samples=proper)
    others = sorted({*range(before.qubits)} - {*own})
    compare(emitted, after, before, lambda _: "encoding an arbitrary state", qubits=others)
    if "undo_encode_clause" in emitted.subroutines:
        back = run("undo_encode_clause", after, before)
        compare(emitted, back, before, lambda _: "encode_clause, followed by its inverse,")
