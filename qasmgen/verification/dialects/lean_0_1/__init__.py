"""The lean construction as 0.1.0 wrote it, with one qubit for each variable of a set."""

from qasmgen.verification.checks.by_running import check_clauses_by_running
from qasmgen.verification.checks.columns import colours_and_ranks
from qasmgen.verification.checks.one_hot import one_hot_layout
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.dialects.lean_0_1.guiding import guiding_outline
from qasmgen.verification.dialects.lean_0_1.merges import check_merges

LEAN_0_1 = Dialect(
    averaged_registers=colours_and_ranks,
    clause_layout=one_hot_layout,
    check_clauses=check_clauses_by_running,
    check_joining=check_merges,
    guiding_outline=guiding_outline,
    uniform_has_phase=True,
)
