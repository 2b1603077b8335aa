"""From a binary address to one-hot form: a qubit for each value, of which one is 1."""

from qasmgen.ir import Builder, Register, Value


def decoded_size(bits: int, count: int) -> int:
    """The qubits that decoding touches.

    >>> decoded_size(8, 256), decoded_size(8, 147)
    (256, 193)
    """
    return 1 + max((count - 1) >> place << place | 1 << place for place in range(bits or 1))


class Decoder:
    """Decodes a run of bits of `address` into `hot`, from the top bit down, at one AND a value."""

    def __init__(self, name: str, address: Register, hot: Register) -> None:
        self._address, self._hot = address, hot
        b = Builder(
            f"split_{name}",
            f"Decode one more bit of `{address.name}` to one-hot form. Where that bit is 1, the 1 "
            f"in `{hot.name}` moves up by `stride`.",
            gadget=True,
        )
        place = b.parameter("place", f"Which bit of `{address.name}`.")
        stride = b.parameter("stride", "The value of that bit.")
        parents = b.parameter("parents", "At how many multiples of twice that the 1 may stand.")
        with b.loop("parent", parents) as parent:
            left = b.let("left", parent * (2 * stride))
            b.and_(hot[left], address[place], hot[left + stride])
            b.cx(hot[left + stride], hot[left])
        self._split = b.finish()

    def decode(self, b: Builder, first: Value, bits: int, count: int) -> None:
        """Set hot[value] if the value is under `count`. If not, set a qubit from `count` on."""
        b.x(self._hot[0])
        for bit in reversed(range(bits)):
            self.take_in(b, first, bit, bits, count)

    def take_in(self, b: Builder, first: Value, bit: int, bits: int, count: int) -> None:
        """One step of `decode`, after those for the higher bits."""
        if bit == bits - 1:
            b.cx(self._address[first + bit], self._hot[1 << bit])
            b.cx(self._hot[1 << bit], self._hot[0])
        else:
            b.call(self._split, first + bit, 1 << bit, -(-count // (2 << bit)))
