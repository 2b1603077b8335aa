"""Boolean logic.

Functions that return a qubit leave ancillas set. Use them in `b.computed`, which uncomputes those.
"""

from collections.abc import Callable, Iterable, Sequence

from qasmgen.ir import Builder, Qubit, Register, Span, Value


def conjunction(b: Builder, inputs: Iterable[Qubit], tree: Span | Register) -> Qubit:
    """A qubit that holds the AND of the inputs, in logarithmic depth, on len - 1 ancillas."""
    layer, ancillas = list(inputs), iter(tree)
    while len(layer) > 1:
        outputs = []
        with b.together():
            for left, right in zip(layer[::2], layer[1::2], strict=False):
                outputs.append(next(ancillas))
                b.and_(left, right, outputs[-1])
        layer = outputs + layer[2 * len(outputs) :]
    return layer[0]


def chain(b: Builder, inputs: Span | Register, links: Span | Register) -> Qubit:
    """A qubit that holds the AND of two or more inputs, written as a loop, on len - 1 ancillas."""
    b.and_(inputs[0], inputs[1], links[0])
    with b.loop("i", inputs.size - 2) as i:
        b.and_(links[i], inputs[i + 2], links[i + 1])
    return links[inputs.size - 2]


def flip_all(b: Builder, qubits: Span | Register) -> None:
    """X on every qubit."""
    with b.loop("i", qubits.size, parallel=True) as i:
        b.x(qubits[i])


def xor_into(b: Builder, source: Span | Register, target: Span | Register) -> None:
    """XOR `source` into the lowest qubits of `target`."""
    with b.loop("i", source.size, parallel=True) as i:
        b.cx(source[i], target[i])


def move(b: Builder, source: Register, target: Register, start: Value, size: int) -> None:
    """Move the lowest qubits of `source` into `target` from `start`, where that holds zeros."""
    with b.loop("i", size, parallel=True) as i:
        b.cx(source[i], target[start + i])
        b.cx(target[start + i], source[i])


def flip_zeros(b: Builder, qubits: Span | Register, number: Value) -> None:
    """X where `number` has a 0 bit, so that the qubits are all 1 exactly if they held `number`."""
    with b.loop("i", qubits.size, parallel=True) as i, b.when(((number >> i) & 1) ^ 1):
        b.x(qubits[i])


def equals(b: Builder, qubits: Span | Register, number: Value, tree: Span | Register) -> Qubit:
    """A qubit that says whether the qubits hold `number`."""
    flip_zeros(b, qubits, number)
    return conjunction(b, qubits, tree)


def all_zero(
    b: Builder, registers: Sequence[Span | Register], tree: Span | Register, *also: Qubit
) -> Qubit:
    """A qubit that says whether a few short registers are all 0, and `also` all 1."""
    with b.together():
        for register in registers:
            flip_all(b, register)
    return conjunction(b, [*(qubit for register in registers for qubit in register), *also], tree)


def controlled_swap(b: Builder, control: Qubit, first: Qubit, second: Qubit) -> None:
    """Swap two qubits where the control is 1, at one Toffoli."""
    b.cx(second, first)
    b.ccx(control, first, second)
    b.cx(second, first)


def fan_out(b: Builder, source: Span | Register, copies: Register) -> None:
    """Copy `source` into every row of `copies`, doubling the number of copies with each layer."""
    xor_into(b, source, copies)
    filled = source.size
    while filled < copies.size:
        more = min(filled, copies.size - filled)
        xor_into(b, copies.span(0, more), copies.span(filled, more))
        filled += more


def half_set(b: Builder, inputs: Sequence[Qubit], ancilla: Callable[[], Qubit]) -> Qubit:
    """A qubit that says whether exactly half of the inputs are 1. The inputs are scrambled.

    Adders count the ones in place. Only the bits of len/2 are needed, as the count is at most len.
    """
    half = len(inputs) // 2
    column, digits = list(inputs), []
    for place in range(half.bit_length()):
        total, carries = column.pop(), []
        while column and place < half.bit_length() - 1:
            addends = [column.pop() for _ in range(min(2, len(column)))]
            carries.append(ancilla())
            _add_bits(b, addends, total, carries[-1])
        for addend in column:
            b.cx(addend, total)
        if not (half >> place) & 1:
            b.x(total)
        digits.append(total)
        column = carries
    result = digits.pop()
    for digit in digits:
        previous, result = result, ancilla()
        b.and_(previous, digit, result)
    return result


def _add_bits(b: Builder, addends: Sequence[Qubit], total: Qubit, carry: Qubit) -> None:
    """A half or a full adder with one AND: the sum replaces `total`."""
    first, last = addends[0], addends[-1]
    if len(addends) == 2:
        b.cx(first, last)
        b.cx(first, total)
    b.and_(last, total, carry)
    if len(addends) == 2:
        b.cx(first, carry)
        b.cx(first, total)
    b.cx(last, total)
