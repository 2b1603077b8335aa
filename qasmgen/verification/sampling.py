"""Draw samples, and compare what became of them."""

from collections.abc import Callable, Sequence

import numpy as np

from qasmgen.ir import Program
from qasmgen.ir.statements import Discard, walk
from qasmgen.simulation.batch import Batch, Bits, Numbers
from qasmgen.simulation.gates import SIGN
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import MismatchError

BATCH_SIZE = 1024
# A batch shares its measurement outcomes, and one draw hides a wrong fix-up half of the time.
_LEAST_DRAWS = 16


def batches(emitted: Emitted, name: str) -> int:
    """How many batches of samples go through the subroutine `name`."""
    reached = Program(main=emitted.subroutine(name), declared=()).subroutines
    measures = any(isinstance(each, Discard) for one in reached for each in walk(one.body))
    return max(-(-emitted.samples // BATCH_SIZE), _LEAST_DRAWS * measures)


def binary(numbers: Numbers, bits: int) -> Bits:
    """A row for each bit, from the lowest up.

    >>> binary(np.array([1, 6]), 3).astype(int).T.tolist()
    [[1, 0, 0], [0, 1, 1]]
    """
    return np.asarray((numbers >> np.arange(bits)[:, None]) & 1, dtype=bool)


def coins(stream: np.random.Generator, rows: int, columns: int) -> Bits:
    """Random bits. Columns differ in density, so that long ANDs are sometimes 1."""
    density = stream.choice([0.02, 0.15, 0.5, 0.5, 0.85, 0.98], size=columns)
    return stream.random((rows, columns), dtype=np.float32) < density


def arbitrary(emitted: Emitted, stream: np.random.Generator, size: int = BATCH_SIZE) -> Bits:
    """Random bits in every register but the workspace."""
    bits = coins(stream, emitted.program.qubits, size)
    bits[emitted.qubits("work")] = False
    return bits


def numbers_below(stream: np.random.Generator, count: int, size: int) -> Numbers:
    """Numbers from range(count): all if they fit, else both ends and a random spread.

    Loops over a table end in short pieces with code of their own, so the end is drawn more often.
    """
    if count <= size:
        return stream.permutation(np.resize(np.arange(count), size))
    near_end = count - np.geomspace(1, count, size // 4).astype(np.int64)
    drawn = stream.integers(count, size=size - len(near_end))
    return stream.permutation(np.append(near_end, drawn))


def compare(
    emitted: Emitted,
    found: Batch,
    expected: Batch,
    describe: Callable[[int], str],
    *,
    qubits: Sequence[int] | None = None,
    samples: slice | Bits = slice(None),
) -> None:
    """Raise on the first sample that differs: in `qubits` if given, else anywhere or in sign."""
    ids = [*range(found.qubits), SIGN] if qubits is None else list(qubits)
    differs = found.differs(expected, ids)
    if differs[samples].any():
        sample = int(np.arange(found.size)[samples][differs[samples].argmax()])
        wrong = [q for q in ids if q != SIGN and found[q][sample] != expected[q][sample]]
        names = ", ".join(map(emitted.name_of, wrong[:4]))
        what = f"a wrong value in {names}" if wrong else "the wrong sign"
        raise MismatchError(f"{describe(sample)} leaves {what}")
