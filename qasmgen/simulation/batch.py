"""Basis states with signs, packed side by side.

A qubit is a plane of bits, one for each basis state, so a Toffoli is an AND and an XOR of planes.
Each plane has an extent outside which it is 0. Where the states are sorted by address, the flag of
a lookup's row has a short extent, and the row costs next to nothing.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from qasmgen.simulation.gates import (
    DISCARD_MINUS,
    FLIP,
    ONE,
    SIGN,
    SINGLE,
    UNAND,
    UNAND_MINUS,
    Rows,
)
from qasmgen.simulation.jit import inlined, intrinsic, kernel

Bits: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]
Qubits: TypeAlias = Sequence[int] | Numbers

# Planes are whole blocks of this many words, each of which is handled as one vector.
_BLOCK = 16
_STEP = np.uint64(_BLOCK)


class Batch:
    """`size` basis states, all 0 at first. Indexing by qubits gives a column of bits for each.

    `SIGN` is indexed like a qubit, and a 1 there stands for the sign -1.

    >>> batch = Batch(qubits=4, size=2)
    >>> batch.write([0, 1, 2], np.array([1, 6]))
    >>> batch[[0, 1, 2]].astype(int).T.tolist(), batch.read([1, 2]).tolist()
    ([[1, 0, 0], [0, 1, 1]], [0, 3])

    Attributes:
        false_unand: The target of the first un-AND that did not find the AND of its controls there.
    """

    def __init__(self, qubits: int, size: int) -> None:
        self.qubits, self.size = qubits, size
        self.false_unand: int | None = None
        words = max(1, -(-size // (64 * _BLOCK))) * _BLOCK
        memory = np.zeros((qubits + 2) * words + 8, dtype=np.uint64)
        aligned = memory[-memory.ctypes.data % 64 // 8 :]
        self._words = aligned[: (qubits + 2) * words].reshape(qubits + 2, words)
        self.planes = self._words.view(np.uint8)
        self._extents = np.tile(np.array([words, 0], dtype=np.uint64), (qubits + 2, 1))
        self[ONE] = np.ones(size, dtype=bool)

    @classmethod
    def of(cls, bits: Bits) -> "Batch":
        """From a row of bits for each qubit."""
        batch = cls(*bits.shape)
        batch[range(len(bits))] = bits
        return batch

    def copy(self) -> "Batch":
        """Another batch with the same states."""
        other = Batch(self.qubits, self.size)
        wires = [*self.live().nonzero()[0], SIGN]
        other._words[wires], other._extents[:] = self._words[wires], self._extents
        return other

    def __getitem__(self, qubits: int | Qubits) -> Bits:
        return self.unpacked(self.planes[qubits])

    def __setitem__(self, qubits: int | Qubits, bits: Bits) -> None:
        self._set(qubits, np.packbits(bits, axis=-1, bitorder="little"))

    def _set(self, qubits: int | Qubits, packed: NDArray[np.uint8]) -> None:
        self.planes[qubits, : -(-self.size // 8)] = packed
        self._extents[qubits] = 0, self._words.shape[1]

    def unpacked(self, planes: NDArray[np.uint8]) -> Bits:
        """The bits of packed planes, one for each state."""
        return np.unpackbits(planes, axis=-1, count=self.size, bitorder="little").view(bool)

    def write(self, qubits: Qubits, numbers: Numbers) -> None:
        """Put a number into each state. The first qubit is its lowest bit."""
        self.set_columns(qubits, numbers.astype(np.uint64)[:, None])

    def read(self, qubits: Qubits) -> Numbers:
        """The number that each state holds in at most 63 qubits. The first is its lowest bit."""
        return self.columns(qubits)[:, 0].view(np.int64)

    def columns(self, qubits: Qubits) -> Words:
        """For each state, the bits of `qubits` in a row of words."""
        wires = np.asarray(qubits, dtype=np.int64)
        columns = np.empty((self.size, max(1, -(-len(wires) // 64))), dtype=np.uint64)
        _to_columns(self._words, wires, columns, np.empty(64 * _BLOCK, dtype=np.uint64))
        return columns

    def set_columns(self, qubits: Qubits, columns: Words) -> None:
        """The reverse of `columns`."""
        wires = np.asarray(qubits, dtype=np.int64)
        if len(columns) != self.size or len(wires) > 64 * columns.shape[1]:
            raise ValueError("there must be a bit for each state and qubit")
        self._extents[wires] = 0, self._words.shape[1]
        _from_columns(self._words, wires, columns, np.empty(64 * _BLOCK, dtype=np.uint64))

    def cycle(self, qubits: Qubits, bits: Bits) -> None:
        """Give the states the columns of `bits` in turn, over and over."""
        period = np.packbits(np.tile(bits, 8), axis=1, bitorder="little")
        inside = self.planes[ONE, : -(-self.size // 8)]
        repeated = np.tile(period, -(-len(inside) // period.shape[1]))
        self._set(qubits, repeated[:, : len(inside)] & inside)

    def differs(self, other: "Batch", qubits: Qubits) -> Bits:
        """For each state, whether the two batches differ in any of `qubits`."""
        found = np.zeros(self.planes.shape[1], dtype=np.uint8)
        for qubit in qubits:
            found |= self.planes[qubit] ^ other.planes[qubit]
        return self.unpacked(found)

    def live(self) -> Bits:
        """For each qubit, whether it is 1 in any state."""
        _trim_all(self._words.reshape(-1), self._extents)
        return (self._extents[:, 0] < self._extents[:, 1])[: self.qubits]

    def apply(self, rows: Rows) -> int:
        """Run gates up to the first that is not a flip or a discard. Returns how many ran."""
        words, done = self._words.reshape(-1), 0
        if self._words.shape[1] == _BLOCK:
            done = _flip_blocks(words, self._extents, rows)
        more, culprit = _apply(words, self._extents, rows[done:])
        if culprit >= 0 and self.false_unand is None:
            self.false_unand = culprit
        return int(done + more)


@kernel
def _flip_blocks(words: Words, extents: Words, rows: Rows) -> int:
    """A quicker start for planes of one block. It stops before a gate that is no plain flip."""
    wires = len(extents)
    for wire in range(wires):
        extents[wire, 0], extents[wire, 1] = 0, _BLOCK
    for i in range(len(rows)):
        kind = rows[i, 0]
        if (kind != FLIP) & (kind != UNAND) & (kind != UNAND_MINUS):
            return i
        one, other = _wire(rows[i, 1], wires) * _STEP, _wire(rows[i, 2], wires) * _STEP
        target = _wire(rows[i, 3], wires) * _STEP
        if kind == FLIP:
            _toggle_block(words, target, one, other)
        elif _toggle_block(words, target, one, other):
            _toggle_block(words, target, one, other)  # a false un-AND, which is taken back
            return i
    return len(rows)


@kernel
def _apply(words: Words, extents: Words, rows: Rows) -> tuple[int, int]:
    wires, culprit = len(extents), -1
    length, sign = np.uint64(len(words) // wires), _wire(SIGN, wires)
    for i in range(len(rows)):
        kind = rows[i, 0]
        if kind >= SINGLE:
            return i, culprit
        one, other = _wire(rows[i, 1], wires), _wire(rows[i, 2], wires)
        target = _wire(rows[i, 3], wires)
        if kind == FLIP or kind >= UNAND:
            _toggle(words, extents, length, target, one, other)
        if kind != FLIP and _discard(words, extents, length, target, sign, kind) and culprit < 0:
            culprit = rows[i, 3]
    return len(rows), culprit


@inlined
def _discard(words: Words, extents: Words, length: Any, target: Any, sign: Any, kind: int) -> bool:
    """Returns whether it is an un-AND that has found its target set."""
    _trim(words, extents, length, target)
    is_set = extents[target, 0] < extents[target, 1]
    if kind in (DISCARD_MINUS, UNAND_MINUS):
        _toggle(words, extents, length, sign, target, target)
    _toggle(words, extents, length, target, target, target)
    return bool(is_set) and kind >= UNAND


@inlined
def _wire(number: int, wires: int) -> Any:
    """Unsigned indices spare numba the test for negative ones."""
    return np.uint64(number + wires if number < 0 else number)


@intrinsic
def _toggle_block(_: Any, words: Any, target: Any, one: Any, other: Any) -> Any:
    """XOR the AND of two blocks into a third, and return whether that has any bit set.

    numba cannot tell that planes do not overlap, so it would not vectorise so short a loop.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(words)(context, builder, arguments[0]).data
        block = ir.VectorType(ir.IntType(64), _BLOCK)
        places = [builder.gep(data, [start]) for start in arguments[1:]]
        places = [builder.bitcast(place, block.as_pointer()) for place in places]
        old, left, right = (builder.load(place, align=8) for place in places)
        new = builder.xor(old, builder.and_(left, right))
        builder.store(new, places[0], align=8)
        either = builder.module.declare_intrinsic(
            f"llvm.vector.reduce.or.v{_BLOCK}i64", fnty=ir.FunctionType(block.element, [block])
        )
        return builder.icmp_unsigned("!=", builder.call(either, [new]), block.element(0))

    return types.boolean(words, types.uint64, types.uint64, types.uint64), generate


@inlined
def _toggle(words: Words, extents: Words, length: Any, target: Any, one: Any, other: Any) -> None:
    first = max(extents[one, 0], extents[other, 0])
    end = min(extents[one, 1], extents[other, 1])
    if first >= end:
        return
    word, any_clear = first, False
    while word < end:
        any_clear |= not _toggle_block(
            words, target * length + word, one * length + word, other * length + word
        )
        word += _STEP
    extents[target, 0] = min(extents[target, 0], first)
    extents[target, 1] = max(extents[target, 1], end)
    if any_clear:
        _trim(words, extents, length, target)


@inlined
def _trim(words: Words, extents: Words, length: Any, wire: Any) -> None:
    """Shrink an extent to the blocks that are not 0. An empty one runs from the end to 0."""
    first, end = extents[wire, 0], extents[wire, 1]
    while first < end and _is_zero(words, wire * length + first):
        first += _STEP
    if first >= end:
        first, end = length, np.uint64(0)
    while first < end and _is_zero(words, wire * length + end - _STEP):
        end -= _STEP
    extents[wire, 0], extents[wire, 1] = first, end


@inlined
def _is_zero(words: Words, start: Any) -> Any:
    found = np.uint64(0)
    for word in range(_STEP):
        found |= words[start + word]
    return found == 0


@kernel
def _trim_all(words: Words, extents: Words) -> None:
    for wire in range(np.uint64(len(extents))):
        _trim(words, extents, np.uint64(len(words) // len(extents)), wire)


@kernel
def _to_columns(words: Words, wires: Numbers, columns: Words, square: Words) -> None:
    for part in range(columns.shape[1]):
        for start in range(0, words.shape[1], _BLOCK):
            for bit in range(64):
                given = 64 * part + bit < len(wires)
                for word in range(_BLOCK):
                    found = words[wires[64 * part + bit], start + word] if given else np.uint64(0)
                    square[bit * _BLOCK + word] = found
            _transpose(square)
            for state in range(min(64 * _BLOCK, len(columns) - 64 * start)):
                columns[64 * start + state, part] = square[(state & 63) * _BLOCK + (state >> 6)]


@kernel
def _from_columns(words: Words, wires: Numbers, columns: Words, square: Words) -> None:
    for part in range(columns.shape[1]):
        for start in range(0, words.shape[1], _BLOCK):
            square[:] = 0
            for state in range(min(64 * _BLOCK, len(columns) - 64 * start)):
                square[(state & 63) * _BLOCK + (state >> 6)] = columns[64 * start + state, part]
            _transpose(square)
            for bit in range(min(64, len(wires) - 64 * part)):
                for word in range(_BLOCK):
                    words[wires[64 * part + bit], start + word] = square[bit * _BLOCK + word]


@kernel
def _transpose(square: Words) -> None:
    """Transpose `_BLOCK` interleaved matrices of 64 by 64 bits, corner by corner."""
    shift, mask = np.uint64(32), np.uint64(0xFFFFFFFF)
    while shift:
        apart = shift * _STEP
        for start in range(np.uint64(0), np.uint64(64 * _BLOCK), apart + apart):
            for word in range(start, start + apart):
                swapped = ((square[word] >> shift) ^ square[word + apart]) & mask
                square[word] ^= swapped << shift
                square[word + apart] ^= swapped
        shift >>= np.uint64(1)
        mask ^= mask << shift
