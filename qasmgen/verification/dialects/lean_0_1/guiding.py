"""The calls of the guiding state: a tree of amplified merges."""

from qasmgen.ir.unrolling import Operation
from qasmgen.verification.checks.guiding import amplified_stage
from qasmgen.verification.checks.outlines import Outline, assert_matches
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.operations import call
from qasmgen.verification.report import require


def guiding_outline(emitted: Emitted) -> Outline:
    """Match the subroutines under `guiding_state`, and return what its own body must be."""
    trash = [name for name in emitted.registers if name.startswith(("copy", "labels"))]
    clauses = emitted.ell // emitted.instance.k
    require(len(trash) == 2 * clauses - 2, "the registers do not form a tree of merges")
    return [_merged(emitted, clauses, ["state", *trash])]


def _merged(emitted: Emitted, clauses: int, registers: list[str]) -> Operation:
    """Check the tree below a node, and return its call. It gets its output, then its trash."""
    arguments = [emitted.registers[name][0] for name in registers]
    if clauses == 1:
        return call("clause_state", *arguments)
    cut, weight = 2 * (clauses - clauses // 2) - 1, clauses * emitted.instance.k
    sizes = [len(emitted.registers[registers[place]]) for place in (0, cut, -1)]
    require(sizes == [sizes[0], sizes[0], weight], "the registers do not form a tree of merges")
    outline: Outline = [
        _merged(emitted, clauses - clauses // 2, registers[:cut]),
        _merged(emitted, clauses // 2, registers[cut:-1]),
        call(f"merge_{weight}", arguments[0], arguments[cut], arguments[-1]),
    ]
    attempt = call(f"attempt_{clauses}", *arguments)
    assert_matches(emitted, attempt.name, outline, arguments)
    output, failure = emitted.qubits(registers[0]), emitted.qubits(*registers[1:])
    outline = amplified_stage(emitted, clauses, attempt, output, failure)
    assert_matches(emitted, f"merged_{clauses}", outline, arguments)
    return call(f"merged_{clauses}", *arguments)
