"""Learn which clauses a program holds by running it, whatever the layout of its tables."""

from qasmgen.verification.checks.clauses import Share, check_shares
from qasmgen.verification.checks.columns import check_columns
from qasmgen.verification.checks.encoding import check_encoding
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import Checklist


def check_clauses_by_running(emitted: Emitted, dialect: Dialect, checklist: Checklist) -> None:
    """Add the checks "clause encoding", "kikuchi step" and, if they pass, "tables"."""
    shares: dict[str, Share] = {}

    def encoding() -> str:
        detail, shares["guide"] = check_encoding(emitted, dialect.clause_layout(emitted), None)
        return detail

    def step() -> str:
        detail, shares["matrix"] = check_columns(emitted)
        return detail

    passed = not emitted.has_guide or checklist.check("clause encoding", encoding)
    passed &= not emitted.has_matrix or checklist.check("kikuchi step", step)
    if passed:
        guide, matrix = shares.get("guide"), shares.get("matrix")
        checklist.check("tables", lambda: check_shares(emitted, guide, matrix))
