"""Helpers that the tests of the readers share."""

from qasmgen.frontends.notes import Notes
from qasmgen.frontends.qir.llvm_process import print_out
from qasmgen.frontends.qir.reader import read_for_costs
from qasmgen.ir.counted import CountedProgram


def for_costs(text):
    """Valid QIR as `estimate FILE` reads it, but in this process: its program and its notes."""
    notes = Notes()
    return read_for_costs(print_out(text, normalise=True), notes)[0], notes.texts()


def costs(loaded):
    """Qubits, Toffolis, T gates, rotations and measurements."""
    counts = CountedProgram(loaded.program).counts
    return tuple(counts[kind] for kind in ("qubits", "toffoli", "t", "rotations", "measurements"))
