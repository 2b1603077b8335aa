"""Run subroutines of program.ll natively, on a batch of basis states with signs."""

import ctypes
import threading
from collections.abc import Iterable, Sequence

import numpy as np

from qasmgen.ir import Program
from qasmgen.verification.batch import Batch, Bits, aligned_planes
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.machine import gate_functions as native
from qasmgen.verification.machine.compiling import ROOT, module_text
from qasmgen.verification.report import MismatchError, require

# The gate functions have one state, and LLVM's context is shared.
_LOCK = threading.Lock()
# Optimising takes longer than a subroutine runs whose tables have fewer entries than this.
_WORTH_OPTIMISING = 20_000


def run_subroutine(
    emitted: Emitted,
    name: str,
    batch: Batch,
    stream: np.random.Generator,
    *,
    arguments: Sequence[int] = (),
    window: Sequence[int] = (),
    paths: Iterable[Bits] = (),
) -> Batch:
    """What becomes of `batch`, under measurement outcomes that are drawn from `stream`.

    Each qubit of `window` may meet two Hadamards, which take it to the two `paths`.
    """
    qubits = batch.qubits
    taken = len(emitted.subroutine(name).parameters)
    require(taken == len(arguments), f"{name} must have {len(arguments)} parameters")
    planes = aligned_planes(qubits + 2 + 2 * len(window), batch.size)
    given = np.packbits(np.vstack([np.ones(batch.size, dtype=bool), *paths]), axis=1)
    planes[: qubits + 1] = batch.planes
    planes[qubits + 1 :, : given.shape[1]] = given
    blocks = planes.shape[1] * 8 // native.BLOCK
    extents = np.tile(np.array([0, blocks], dtype=np.int64), len(planes))
    turns = np.zeros(len(window), dtype=np.int64)
    settings = {
        native.PLANES: planes.ctypes.data,
        native.BLOCKS: blocks,
        native.EXTENTS: extents.ctypes.data,
        native.QUBITS: qubits,
        native.FUEL: emitted.work_budget,
        native.RANDOM: int(stream.integers(1 << 63)),
        native.WINDOW: min(window, default=0),
        native.WINDOW_SIZE: len(window),
        native.TURNS: turns.ctypes.data,
    }
    with _LOCK:
        control = native.gate_functions()[1]
        control[:] = [settings.get(cell, 0) for cell in range(native.CELLS)]
        ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * taken)(_address(emitted, name))(*arguments)
        fault, culprit = control[native.FAULT], control[native.CULPRIT]
    stray = [qubit for qubit, count in zip(window, turns, strict=True) if count not in (0, 2)]
    if stray and not fault:
        fault, culprit = native.SUPERPOSITION, stray[0]
    if fault:
        cause = native.FAULTS[fault].format(qubit=emitted.name_of(culprit))
        raise MismatchError(f"while {name} runs, {cause}")
    after = Batch(qubits, batch.size)
    after.planes = planes[: qubits + 1]
    return after


def _address(emitted: Emitted, name: str) -> int:
    root = emitted.subroutine(name)
    if root not in emitted.compiled:
        entries = sum(len(table.entries) for table in Program(main=root, declared=()).tables)
        optimised = entries > _WORTH_OPTIMISING
        emitted.compiled[root] = native.compiled(module_text(root), optimised=optimised)
    return int(emitted.compiled[root].get_function_address(ROOT))
