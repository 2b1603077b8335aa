"""A quantum state, as a sum of basis states."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen.simulation import windows
from qasmgen.simulation.batch import Batch, Numbers, Qubits, Words
from qasmgen.simulation.gates import (
    DIAGONAL,
    MEASURE,
    SIGN,
    Gates,
    Matrices,
    Rows,
    SimulationError,
    fuse,
)
from qasmgen.simulation.jit import kernel

_FIRST_ROWS = 1 << 10
# A row of a tile, with its share of the tables for pairing.
_BYTES_PER_ROW = 32 * windows.LANES + 88
# Terms are numbered in 32 bits.
_MOST_TERMS = 2**31


class OutOfMemoryError(SimulationError):
    """The state has outgrown the memory that it was allowed."""


def bytes_per_term(qubits: int) -> int:
    """The most memory that a term takes while a window runs.

    Its qubits stand in two batches and in two rows of words. The rest is its amplitude before and
    after, the tables that group it, and the copy that is made when the list of new terms grows.
    """
    return 4 * 8 * -(-qubits // 64) + 120


class State:
    """The sum of `amplitudes[i]` times the signed basis state i of `batch`.

    Gates that keep basis states leave the terms in order, so these may be independent samples.
    A discard may leave two terms with the same basis state, until `merge` or a window adds them up.

    >>> from qasmgen.ir.unrolling import Operation
    >>> from qasmgen.simulation.gates import from_operations
    >>> state = State(Batch(qubits=2, size=1))
    >>> state.apply(from_operations([Operation("h", (0,)), Operation("cx", (0, 1))]))
    >>> state.batch.read([0, 1]).tolist(), state.amplitudes.real.round(3).tolist()
    ([0, 3], [0.707, 0.707])

    Args:
        batch: The basis states. It is changed in place.
        amplitudes: One for each; by default 1.
        max_bytes: The memory that the state may take.

    Attributes:
        most_terms: The most terms that it has had.
        measured: The qubit that has been measured into each slot. The state does not collapse.
    """

    def __init__(
        self, batch: Batch, amplitudes: NDArray[Any] | None = None, *, max_bytes: int = 2**62
    ) -> None:
        self.batch, self.most_terms, self._max_bytes = batch, batch.size, max_bytes
        given = np.ones(batch.size) if amplitudes is None else amplitudes
        self._amplitudes = np.array(given, dtype=complex)
        self._tile = windows.WindowRows.empty(_FIRST_ROWS)
        self.measured: dict[int, int] = {}

    @property
    def amplitudes(self) -> NDArray[np.complex128]:
        """The amplitude of each term, with its sign."""
        self._multiply(SIGN, np.diag([1 + 0j, -1]))
        self.batch[SIGN] = np.zeros(self.batch.size, dtype=bool)
        return self._amplitudes

    def apply(self, gates: Gates, progress: Callable[[float], None] = lambda share: None) -> None:
        """Run gates. `progress` hears the share of them that is done, after each window.

        Raises:
            OutOfMemoryError: The terms would take more than `max_bytes`. The state is then lost.
            SimulationError: A gate follows a measurement.
        """
        rows, matrices = fuse(gates)
        done = 0
        while done < len(rows):
            kind, number, _, target = rows[done].tolist()
            if kind == MEASURE:
                self.measured[number] = target
                done += 1
            elif self.measured:
                raise SimulationError("it has gates after a measurement whose result it outputs")
            elif kind < MEASURE:
                done += self.batch.apply(rows[done:])
            elif kind == DIAGONAL:
                self._multiply(target, matrices[number])
                done += 1
            else:
                length, qubits = windows.find_window(rows[done:], self.batch.live())
                self._run_window(rows[done : done + length], matrices, qubits)
                done += length
                progress(done / len(rows))

    def merge(self) -> None:
        """Add up the terms that have the same basis state."""
        nothing = np.empty((0, 4), dtype=np.int32), np.empty((0, 2, 2), dtype=complex)
        self._run_window(*nothing, np.empty(0, dtype=np.int64))

    def weight(self) -> float:
        """The sum of the terms' squared amplitudes."""
        return float(np.vdot(self._amplitudes, self._amplitudes).real)

    def keep_where_zero(self, qubits: Qubits) -> None:
        """Drop the terms in which any of `qubits` is 1, and merge the rest."""
        self._amplitudes[self.batch.columns(qubits).any(axis=1)] = 0
        self.merge()

    def _multiply(self, wire: int, matrix: Matrices) -> None:
        _multiply(self._amplitudes, self.batch.planes[wire], matrix)

    def _run_window(self, gates: Rows, matrices: Matrices, qubits: Numbers) -> None:
        old = self.batch
        others = np.setdiff1d(np.flatnonzero(old.live()), qubits)
        keys = old.columns(others)
        terms, culprit = self._new_terms(gates, matrices, qubits, windows.group(keys))
        self.batch = Batch(old.qubits, len(terms.source))
        self.batch.false_unand = culprit if old.false_unand is None else old.false_unand
        self.batch.set_columns(others, keys.take(terms.source, axis=0))
        self.batch.set_columns(qubits, terms.inside[:, None])
        self._amplitudes = terms.amplitudes
        self.most_terms = max(self.most_terms, self.batch.size)

    def _new_terms(
        self, gates: Rows, matrices: Matrices, qubits: Numbers, groups: windows.Groups
    ) -> tuple[windows.Terms, int | None]:
        """The terms after a window, and the target of a false un-AND. Arrays grow as needed."""
        masks: Words = np.zeros(self.batch.qubits + 2, dtype=np.uint64)
        masks[qubits] = np.uint64(1) << np.arange(len(qubits), dtype=np.uint64)
        given = gates, matrices, masks, groups, self.batch.columns(qubits).ravel(), self.amplitudes
        out = windows.Terms.empty(min(self.most_terms + 1024, self._room()))
        first, size, false_unand = 0, 0, None
        while True:
            status, first, size, culprit = windows.run_tiles(*given, self._tile, out, first, size)
            if culprit >= 0:
                false_unand = culprit
            if status == windows.FINISHED:
                return out.first(size), false_unand
            if status == windows.NEEDS_ROWS:
                rows = 2 * len(self._tile.inside)
                self._require(self._room(rows) >= len(out.source))
                self._tile = windows.WindowRows.empty(rows)
            else:
                self._require(self._room() > len(out.source))
                out = out.moved(size, room=min(2 * len(out.source), self._room()))

    def _room(self, rows: int = 0) -> int:
        """The terms that fit beside the tile, and beside a new one of so many rows."""
        left = self._max_bytes - _BYTES_PER_ROW * (len(self._tile.inside) + rows)
        return int(np.clip(left // bytes_per_term(self.batch.qubits), 0, _MOST_TERMS))

    def _require(self, fits: bool) -> None:
        if not fits:
            raise OutOfMemoryError(f"its state has grown past {self._room():,} basis states")


@kernel
def _multiply(amplitudes: Any, plane: Any, matrix: Matrices) -> None:
    for term in range(len(amplitudes)):
        bit = (plane[term >> 3] >> (term & 7)) & 1
        amplitudes[term] *= matrix[bit, bit]
