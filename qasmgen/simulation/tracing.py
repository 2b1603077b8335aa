"""Run a program's classical part, and list the gates that it comes to.

The outcomes of discards are drawn here, as fair coins, without a look at the state. That is how
they fall whenever the other qubits determine the discarded ones; `State` notices if they do not.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qasmgen.simulation import bytecode as codes
from qasmgen.simulation.bytecode import Bytecode
from qasmgen.simulation.gates import DISCARD, ONE, SINGLE, UNAND, Gates, Rows, SimulationError
from qasmgen.simulation.jit import kernel

# So many gates fill half of a typical second-level cache.
_CHUNK = 1 << 14
# What is kept from one chunk to the next.
_NEXT, _STEPS_LEFT, _RANDOM, _STATUS = range(4)
_PAUSED, _FINISHED, _TOO_LONG = range(3)


def trace(
    code: Bytecode,
    stream: np.random.Generator,
    *,
    arguments: Sequence[int] = (),
    max_steps: int = 2**62,
) -> Iterator[Gates]:
    """The gates of one run, a chunk at a time. Each chunk overwrites the one before.

    Args:
        code: The compiled subroutine.
        stream: Seeds the measurement outcomes.
        arguments: One for each parameter of the subroutine.
        max_steps: The most calls and loop iterations.

    Raises:
        SimulationError: The run is too long, or a gate's qubits are out of range or not distinct.
    """
    start, parameters, way_back = code.entrance
    cells = np.zeros(code.cells, dtype=np.int64)
    cells[1], cells[parameters], cells[way_back] = 1, arguments, -1
    kept = np.array([start, max_steps, stream.integers(2**63), _PAUSED], dtype=np.int64)
    rows, angles = np.zeros((_CHUNK, 4), dtype=np.int32), np.zeros(_CHUNK)
    while kept[_STATUS] == _PAUSED:
        count = _run(code.instructions, code.entries, code.angles, cells, kept, rows, angles)
        if kept[_STATUS] == _TOO_LONG:
            raise SimulationError("it runs far longer than a program of this size needs")
        absent, twice = _faults(rows[:count].reshape(-1), code.qubits)
        if absent:
            raise SimulationError("it uses a qubit that does not exist")
        if twice:
            raise SimulationError("a gate has one qubit twice")
        yield Gates(rows[:count], angles[:count])


@kernel
def _run(
    instructions: Any,
    entries: Any,
    known_angles: Any,
    cells: Any,
    kept: Any,
    rows: Rows,
    angles: Any,
) -> int:
    """Fill `rows`, and return how many. Whatever the program, no access leaves its array."""
    following, steps, random = kept[_NEXT], kept[_STEPS_LEFT], kept[_RANDOM]
    count, status = 0, _PAUSED
    while True:
        # Unsigned indices spare numba the test for negative ones.
        now, end = np.uint64(following), np.uint64(count)
        code, at = instructions[now, 0], np.uint64(instructions[now, 7])
        x = cells[np.uint64(instructions[now, 1])] + instructions[now, 2]
        y = cells[np.uint64(instructions[now, 3])] + instructions[now, 4]
        following += 1
        if code <= codes.LAST_GATE:
            z = cells[np.uint64(instructions[now, 5])] + instructions[now, 6]
            if code in (DISCARD, UNAND):
                # The top bit of Knuth's linear congruential generator.
                random = random * 6364136223846793005 + 1442695040888963407
                code += (random >> 63) & 1
            rows[end, 0], rows[end, 1], rows[end, 2], rows[end, 3] = code, x, y, z
            count += cells[at] & instructions[now, 8] != 0
            if count == len(rows):
                break
        elif code == codes.AND:
            cells[at] = x & y
        elif code == codes.RIGHT:
            cells[at] = x >> (y & 63) & ~instructions[now, 6]
        elif code == codes.REPEAT:
            cells[at] += 1
            if cells[at] < x:
                following -= y
        elif code == codes.ADD:
            cells[at] = x + y
        elif code == codes.XOR:
            cells[at] = x ^ y
        elif code == codes.READ:
            cells[at] = entries[y + x] if 0 <= x < instructions[now, 6] else 0
        elif code == codes.MULTIPLY:
            cells[at] = x * y
        elif code == codes.SUBTRACT:
            cells[at] = x - y
        elif code == codes.DIVIDE:
            cells[at] = x // max(y, 1)
        elif code == codes.MODULO:
            cells[at] = x % max(y, 1)
        elif code == codes.OR:
            cells[at] = x | y
        elif code == codes.LEFT:
            cells[at] = x << (y & 63)
        elif code == codes.LESS:
            cells[at] = x < y
        elif code == codes.EQUAL:
            cells[at] = x == y
        elif code == codes.OUTCOME:
            cells[at] = x | (((random >> 63) & 1) << y)
        elif code == codes.ANGLE:
            angles[end] = known_angles[x] * known_angles[y] if 0 <= x < len(known_angles) else 0
        elif code == codes.SKIP:
            if x == 0:
                following += y
        elif code == codes.LOOP:
            cells[at], steps = 0, steps - max(x, 0)
            if x <= 0:
                following += y
            if steps < 0:
                status = _TOO_LONG
                break
        elif code == codes.CALL:
            cells[at], following, steps = following, x, steps - 1
            if steps < 0:
                status = _TOO_LONG
                break
        elif cells[at] >= 0:
            following = cells[at]
        else:
            status = _FINISHED
            break
    kept[_NEXT], kept[_STEPS_LEFT], kept[_RANDOM], kept[_STATUS] = following, steps, random, status
    return count


@kernel
def _faults(rows: Any, qubits: int) -> tuple[bool, bool]:
    """Whether any gate has a qubit that does not exist, and whether any has one twice."""
    # With nothing but 32-bit values, this loop is vectorised.
    least, most, twice, one = np.int32(0), np.int32(0), False, np.int32(ONE)
    for i in range(len(rows) // 4):
        kind, x, y, z = rows[4 * i], rows[4 * i + 1], rows[4 * i + 2], rows[4 * i + 3]
        x = x if kind < np.int32(SINGLE) else one
        least, most = min(least, x, y, z), max(most, x, y, z)
        twice |= (z == x) | (z == y) | ((x == y) & (y != one))
    return bool(least < ONE or most >= qubits), twice
