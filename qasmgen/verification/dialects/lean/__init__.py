"""The lean construction since 0.2.0: lookups by measurement, and sets held as lists."""

from qasmgen.verification.checks.by_running import check_clauses_by_running
from qasmgen.verification.checks.columns import colours_and_ranks
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.dialects.lean.guiding import guiding_outline
from qasmgen.verification.dialects.lean.merges import check_merges
from qasmgen.verification.dialects.lean.tree import clause_layout

LEAN = Dialect(
    averaged_registers=colours_and_ranks,
    clause_layout=clause_layout,
    check_clauses=check_clauses_by_running,
    check_joining=check_merges,
    guiding_outline=guiding_outline,
    uniform_has_phase=True,
    run_both_ways=r"encode_clause|kikuchi_step|sort_\d+(_variables)?|expand_list",
    # The merges' uniform superpositions share a name, and are numbered in the order of use.
    paired_by_callers=r"spread_key.*",
)
