"""The clause state, the sum of sign |S> over the clauses S (the paper's section 2.4)."""

from qasmgen.circuits.gadgets.uniform import uniform_by_rotations
from qasmgen.circuits.paper.steps import TARGET
from qasmgen.formatting import counted
from qasmgen.ir import Builder, Register, Subroutine


def clause_state(write: Subroutine, erase: Subroutine, index: Register, m: int) -> Subroutine:
    """Prepare it on a register parameter, from the two halves of the encoding.

    `write` takes |i>|0> to sign |i>|S_i>, and `erase` takes that to sign |0>|S_i>.
    """
    n = write.registers[0].size
    b = Builder(
        "encode_clause",
        "Turn `index` into its clause and sign, and leave no trace of the index, so that equal "
        "sets can interfere. This is the paper's dense-to-sparse encoding.",
    )
    target = b.register_parameter("target", n, TARGET)
    b.call(write, target)
    b.call(erase, target)
    encode = b.finish()

    b = Builder(
        "clause_state",
        f"Prepare the signed superposition of {counted(m, 'clause')}. It prepares the equal "
        "superposition of all indices, and then turns each index into its clause.",
    )
    target = b.register_parameter("target", n, TARGET)
    b.call(uniform_by_rotations(index, m, component="clause_index"))
    b.call(encode, target)
    return b.finish()
