"""What `kikuchi_step` must do on any input: undo itself, and leave other qubits alone."""

import numpy as np

from qasmgen.simulation.batch import Batch, Bits
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import require
from qasmgen.verification.running import run_subroutine
from qasmgen.verification.sampling import BATCH_SIZE, arbitrary, batches, compare

# A batch has samples in the block, then sets with arbitrary other registers, then anything at all.
PROPER, SETS = BATCH_SIZE * 3 // 4, BATCH_SIZE * 7 // 8


def set_text(members: Bits) -> str:
    """A set with its variables counted from 1, for a message."""
    return f"the set {{{' '.join(map(str, np.flatnonzero(members) + 1))}}}"


def check_anywhere(emitted: Emitted) -> str:
    """Colours and ranks take any value, also those past the table's end."""
    stream, state = emitted.stream("anywhere"), emitted.registers["state"]
    for _ in range(batches(emitted, "kikuchi_step")):
        bits = arbitrary(emitted, stream)
        bits[emitted.qubits_outside("colour", "rank", "control"), :PROPER] = False
        bits[state, :SETS] = stream.random((len(state), SETS)).argsort(axis=0) < emitted.ell
        before = Batch.of(bits)
        after = run_subroutine(emitted, "kikuchi_step", before, stream)
        check_undoing(emitted, before, after, stream, emitted.qubits("work"))
    return undoing_text(emitted)


def undoing_text(emitted: Emitted) -> str:
    """What `check_undoing` has shown, for the report."""
    idles = ", idles if the control is 0," if "control" in emitted.registers else ""
    total = batches(emitted, "kikuchi_step") * BATCH_SIZE
    return f"on {total:,} samples it is its own inverse{idles} and restores all other qubits"


def check_undoing(
    emitted: Emitted, before: Batch, after: Batch, stream: np.random.Generator, clean: list[int]
) -> None:
    """A second step must undo the first. `clean` is workspace that is cleared on any input."""

    def elsewhere(_: int) -> str:
        return "kikuchi_step on an input outside the block"

    for control in emitted.qubits("control"):
        compare(emitted, after, before, elsewhere, samples=~before[control])
    kept = emitted.qubits_outside("state", "number", "reject", "work")
    compare(emitted, after, before, elsewhere, qubits=[*kept, *clean])
    compare(emitted, after, before, elsewhere, qubits=emitted.qubits("work"), samples=slice(SETS))
    weights = after[emitted.registers["state"]][:, :SETS].sum(axis=0)
    require((weights == emitted.ell).all(), f"{elsewhere(0)} changes the size of the set")
    again = run_subroutine(emitted, "kikuchi_step", after, stream)
    compare(emitted, again, before, lambda _: "kikuchi_step, run twice,")
