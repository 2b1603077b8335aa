"""The clause state, the sum of sign |S> over the clauses S (the paper's section 2.4)."""

from qasmgen.circuits.gadgets.uniform import uniform_by_rotations
from qasmgen.ir import Builder, Register, Subroutine


def clause_state(write: Subroutine, erase: Subroutine, index: Register, m: int) -> Subroutine:
    """Prepare it on a register parameter, from the two halves of the encoding.

    `write` takes |i>|0> to sign |i>|S_i>, and `erase` takes that to sign |0>|S_i>.
    """
    n = write.registers[0].size
    b = Builder("encode_clause", "Dense to sparse: take |i>|0> to sign |0>|clause i>.")
    target = b.register_parameter("target", n)
    b.call(write, target)
    b.call(erase, target)
    encode = b.finish()

    b = Builder("clause_state", f"From 0 to the signed superposition of the {m} clauses.")
    target = b.register_parameter("target", n)
    b.call(uniform_by_rotations(index, m, component="clause_index"))
    b.call(encode, target)
    return b.finish()
