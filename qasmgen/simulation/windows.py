"""The gates that make superpositions, many at a time.

Such a gate mixes pairs of terms, and finding the pairs costs far more than a flip. But these gates
come in windows: runs of gates on a few qubits. So the terms are grouped once for a window, by their
other qubits, and each group is a short vector of its own. Sixteen groups make a tile, with a row
for each value of the window's qubits that any of them has. Rows are paired and flipped once for the
tile, and the arithmetic runs across its groups.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qasmgen.simulation.batch import Bits, Numbers, Words
from qasmgen.simulation.gates import (
    DIAGONAL,
    DISCARD_MINUS,
    FLIP,
    MEASURE,
    MIXING,
    SIGN,
    SINGLE,
    UNAND,
    UNAND_MINUS,
    Matrices,
    Rows,
)
from qasmgen.simulation.jit import inlined, kernel

# These three were fitted to the time of lean and paper programs at k=4, from n=8 to n=12.
LANES = 16
# The most qubits of a window that are not clean workspace. A tile then stays in the cache.
_MOST_LIVE = 13
# After so many gates that keep basis states, it is quicker to go back to planes.
_LONGEST_GAP = 256
# A term with a smaller squared amplitude is what rounding leaves of one that has cancelled.
NEGLIGIBLE = 1e-26
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)

# Why `run_tiles` has returned.
FINISHED, NEEDS_ROWS, NEEDS_TERMS = range(3)


class Groups(NamedTuple):
    """The terms of group g are `order[starts[g]:starts[g + 1]]`."""

    order: NDArray[np.uint32]
    starts: NDArray[np.uint32]


class Terms(NamedTuple):
    """`inside` has the window's qubits. The others are as in the earlier term `source`."""

    source: NDArray[np.uint32]
    inside: Words
    amplitudes: NDArray[np.complex128]

    @classmethod
    def empty(cls, size: int) -> "Terms":
        """Room for so many terms."""
        return cls(np.empty(size, np.uint32), np.empty(size, np.uint64), np.empty(size, complex))

    def first(self, size: int) -> "Terms":
        """A view of so many."""
        return Terms(self.source[:size], self.inside[:size], self.amplitudes[:size])

    def moved(self, size: int, *, room: int) -> "Terms":
        """The first `size` terms, in longer arrays."""
        new = Terms.empty(room)
        new.source[:size], new.inside[:size], new.amplitudes[:size] = self.first(size)
        return new


class WindowRows(NamedTuple):
    """Row r has the window's qubits `inside[r]`, and the amplitudes `phases[r] * values[r]`.

    A row of `values` has a real part for each group, and then the imaginary parts. A mixing gate
    writes from one half of `values` to the other. The rest is for pairing rows.
    """

    inside: Words
    phases: NDArray[np.complex128]
    values: NDArray[np.float64]
    table: NDArray[np.int32]
    pair_keys: Words
    pair_rows: NDArray[np.int32]
    pair_phases: NDArray[np.complex128]

    @classmethod
    def empty(cls, rows: int) -> "WindowRows":
        """Room for so many rows, which is a power of 2."""
        return cls(
            inside=np.empty(rows, np.uint64),
            phases=np.empty(rows, complex),
            values=np.empty((2, rows * 2 * LANES)),
            table=np.empty(4 * rows, np.int32),
            pair_keys=np.empty(rows, np.uint64),
            pair_rows=np.empty((rows, 2), np.int32),
            pair_phases=np.empty((rows, 2), complex),
        )


def find_window(rows: Rows, live: Bits) -> tuple[int, Numbers]:
    """The length and the qubits of the window that opens with the mixing gate `rows[0]`."""
    qubits = np.empty(64 + 3, dtype=np.int64)
    length, width = _find_window(rows, live, np.zeros(len(live), dtype=np.int8), qubits)
    return length, qubits[:width]


@kernel
def _find_window(rows: Rows, live: Bits, seen: Any, qubits: Numbers) -> tuple[int, int]:
    """`seen` is 1 for a qubit of the window, and 2 if it also counts as live."""
    length, width, found, found_live = 0, 0, 0, 0
    for i in range(len(rows)):
        kind = rows[i, 0]
        if kind == MEASURE or i - length > _LONGEST_GAP:
            break
        for column in range(1 if kind < SINGLE else 3, 4):
            qubit = rows[i, column]
            if qubit >= 0 and seen[qubit] == 0:
                qubits[found], seen[qubit], found = qubit, 1, found + 1
            if qubit >= 0 and seen[qubit] == 1 and (live[qubit] or kind == MIXING):
                seen[qubit], found_live = 2, found_live + 1
        if found > 64 or found_live > _MOST_LIVE:
            break
        if kind == MIXING:
            length, width = i + 1, found
    return length, width


def group(keys: Words) -> Groups:
    """Group the terms that have the same row of `keys`."""
    size = len(keys)
    table = np.zeros(1 << (2 * size).bit_length(), dtype=np.uint32)
    numbers, order = np.empty(size, dtype=np.uint32), np.empty(size, dtype=np.uint32)
    starts = np.zeros(size + 2, dtype=np.uint32)
    count = _group(keys, table, numbers, order, starts)
    return Groups(order, starts[: count + 1])


@kernel
def _group(keys: Words, table: Any, numbers: Any, order: Any, starts: Any) -> int:
    """A hash table numbers the groups, and a counting sort orders the terms."""
    count, mask = 0, len(table) - 1
    for term in range(len(keys)):
        mixed = np.uint64(0)
        for part in range(keys.shape[1]):
            mixed = _hashed(mixed ^ keys[term, part])
        place = np.int64(mixed) & mask
        while table[place] and not _same(keys, term, table[place] - 1):
            place = (place + 1) & mask
        if table[place]:
            numbers[term] = numbers[table[place] - 1]
        else:
            table[place], numbers[term], count = term + 1, count, count + 1
        starts[numbers[term] + 2] += 1
    for number in range(count):
        starts[number + 2] += starts[number + 1]
    for term in range(len(keys)):
        order[starts[numbers[term] + 1]] = term
        starts[numbers[term] + 1] += 1
    return count


@inlined
def _hashed(key: Any) -> Any:
    mixed = (key ^ (key >> np.uint64(32))) * _GOLDEN
    return mixed ^ (mixed >> np.uint64(32))


@inlined
def _same(keys: Words, one: int, other: int) -> bool:
    difference = np.uint64(0)
    for part in range(keys.shape[1]):
        difference |= keys[one, part] ^ keys[other, part]
    return bool(difference == 0)


@kernel
def run_tiles(
    gates: Rows,
    matrices: Matrices,
    masks: Words,
    groups: Groups,
    inside: Words,
    amplitudes: Any,
    tile: WindowRows,
    out: Terms,
    first: int,
    size: int,
) -> tuple[int, int, int, int]:
    """Run a window on the groups from `first`, and add their terms to the `size` that `out` has.

    `masks` has each wire's bit in `inside`, or 0. Returns why it has stopped, the group and size
    with which to go on, and the target of a false un-AND or -1.
    """
    count, culprit = len(groups.starts) - 1, -1
    while first < count:
        lanes, half = min(LANES, count - first), 0
        rows = _load(tile, groups, first, lanes, inside, amplitudes)
        for i in range(len(gates)):
            if rows < 0:
                break
            kind, target = gates[i, 0], masks[gates[i, 3]]
            if kind == MIXING:
                rows = _mix(tile, rows, half, target, matrices[gates[i, 1]])
                half = 1 - half
            elif kind == DIAGONAL:
                for row in range(rows):
                    bit = 1 if tile.inside[row] & target else 0
                    tile.phases[row] *= matrices[gates[i, 1], bit, bit]
            elif gates[i, 3] == SIGN:
                _negate(tile, rows, masks[gates[i, 1]] | masks[gates[i, 2]])
            elif _flip(tile, rows, kind, masks[gates[i, 1]] | masks[gates[i, 2]], target):
                culprit = gates[i, 3]
        if rows < 0:
            return NEEDS_ROWS, first, size, culprit
        grown = _store(tile, rows, half, groups, first, lanes, out, size)
        if grown < 0:
            return NEEDS_TERMS, first, size, culprit
        first, size = first + lanes, grown
    return FINISHED, first, size, culprit


@inlined
def _place(table: Any, mask: Any, keys: Words, key: Any) -> Any:
    """Where the hash table has the number of `key` in `keys`, or else -1."""
    place = _hashed(key) & mask
    while table[place] >= 0 and keys[np.uint32(table[place])] != key:
        place = (place + np.uint64(1)) & mask
    return place


@inlined
def _cleared(table: Any, rows: int) -> Any:
    """Clear enough of the hash table for so many rows, and return the mask of its places."""
    size = 4
    while size < min(4 * rows, len(table)):
        size *= 2
    table[:size] = -1
    return np.uint64(size - 1)


@kernel
def _load(
    tile: WindowRows, groups: Groups, first: int, lanes: int, inside: Words, given: Any
) -> int:
    """Returns the number of rows, or -1 if they do not fit. Equal terms add up."""
    values, rows = tile.values[0], 0
    mask = _cleared(tile.table, np.int64(groups.starts[first + lanes] - groups.starts[first]))
    for lane in range(lanes):
        for at in range(groups.starts[first + lane], groups.starts[first + lane + 1]):
            term = groups.order[at]
            place = _place(tile.table, mask, tile.inside, inside[term])
            if tile.table[place] < 0:
                if rows == len(tile.inside):
                    return -1
                tile.table[place], tile.inside[rows], tile.phases[rows] = rows, inside[term], 1
                values[2 * LANES * rows : 2 * LANES * (rows + 1)] = 0
                rows += 1
            start = 2 * LANES * tile.table[place] + lane
            values[np.uint64(start)] += given[term].real
            values[np.uint64(start + LANES)] += given[term].imag
    return rows


@kernel
def _store(
    tile: WindowRows,
    rows: int,
    half: int,
    groups: Groups,
    first: int,
    lanes: int,
    out: Terms,
    size: int,
) -> int:
    """Returns the new size of `out`, or -1 if the terms do not fit."""
    values = tile.values[half]
    for row in range(rows):
        for lane in range(lanes):
            start = 2 * LANES * row + lane
            real, imaginary = values[np.uint64(start)], values[np.uint64(start + LANES)]
            if real * real + imaginary * imaginary > NEGLIGIBLE:
                if size == len(out.source):
                    return -1
                out.source[size] = groups.order[groups.starts[first + lane]]
                out.inside[size] = tile.inside[row]
                out.amplitudes[size] = complex(real, imaginary) * tile.phases[row]
                size += 1
    return size


@kernel
def _negate(tile: WindowRows, rows: int, controls: Any) -> None:
    for row in range(rows):
        if tile.inside[row] & controls == controls:
            tile.phases[row] = -tile.phases[row]


@kernel
def _flip(tile: WindowRows, rows: int, kind: int, controls: Any, target: Any) -> bool:
    """Run a flip, a discard or an un-AND. Returns whether it was a false un-AND."""
    inside, left = tile.inside, np.uint64(0)
    flipped = target if kind == FLIP or kind >= UNAND else np.uint64(0)
    for row in range(rows):
        inside[row] ^= flipped if inside[row] & controls == controls else np.uint64(0)
        left |= inside[row] & target
    if kind == FLIP or not left:
        return False
    if kind in (DISCARD_MINUS, UNAND_MINUS):
        _negate(tile, rows, target)
    for row in range(rows):
        inside[row] &= ~target
    return kind >= UNAND


@kernel
def _pair(tile: WindowRows, rows: int, values: Any, target: Any) -> int:
    """Pair the rows that differ only in the target, and return the number of pairs.

    A missing row is stood in for by its partner, with the phase 0.
    """
    mask, pairs = _cleared(tile.table, rows), 0
    for row in range(rows):
        key, side = tile.inside[row] & ~target, 1 if tile.inside[row] & target else 0
        place = _place(tile.table, mask, tile.pair_keys, key)
        if tile.table[place] < 0:
            tile.table[place], tile.pair_keys[pairs] = pairs, key
            tile.pair_rows[pairs, 0] = tile.pair_rows[pairs, 1] = row
            tile.pair_phases[pairs, 0] = tile.pair_phases[pairs, 1] = 0
            pairs += 1
        pair = np.uint32(tile.table[place])
        if tile.pair_phases[pair, side] == 0:
            tile.pair_rows[pair, side], tile.pair_phases[pair, side] = row, tile.phases[row]
            continue
        # A discard has made two rows equal.
        ratio = tile.phases[row] / tile.pair_phases[pair, side]
        own, other = 2 * LANES * row, 2 * LANES * tile.pair_rows[pair, side]
        for lane in range(LANES):
            added = ratio * complex(values[own + lane], values[own + LANES + lane])
            values[other + lane] += added.real
            values[other + LANES + lane] += added.imag
    return pairs


@kernel
def _mix(tile: WindowRows, rows: int, half: int, target: Any, matrix: Matrices) -> int:
    """Returns the new number of rows, or -1 if they do not fit."""
    before, after = tile.values[half], tile.values[1 - half]
    pairs, rows = _pair(tile, rows, before, target), 0
    lanes, width = np.uint64(LANES), np.uint64(2 * LANES)
    if 2 * pairs > len(tile.inside):
        return -1
    for pair in range(pairs):
        low = width * np.uint64(tile.pair_rows[pair, 0])
        high = width * np.uint64(tile.pair_rows[pair, 1])
        for side in range(2):
            a = matrix[side, 0] * tile.pair_phases[pair, 0]
            b = matrix[side, 1] * tile.pair_phases[pair, 1]
            start, weight = width * np.uint64(rows), 0.0
            for lane in range(lanes):
                value = a * complex(before[low + lane], before[low + lanes + lane])
                value += b * complex(before[high + lane], before[high + lanes + lane])
                after[start + lane], after[start + lanes + lane] = value.real, value.imag
                weight += value.real * value.real + value.imag * value.imag
            tile.inside[rows] = tile.pair_keys[pair] | (target if side else np.uint64(0))
            tile.phases[rows] = 1
            rows += weight > NEGLIGIBLE
    return rows
