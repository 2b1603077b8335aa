"""The paper's construction, which sweeps through a table of all clauses."""

from qasmgen.verification.checks.clauses import check_shares
from qasmgen.verification.checks.encoding import check_encoding
from qasmgen.verification.checks.one_hot import one_hot_layout
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.dialects.paper.neighbours import check_neighbours
from qasmgen.verification.dialects.paper.shuffle import check_shuffle, guiding_outline
from qasmgen.verification.dialects.paper.tables import Order, read_orders
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import Checklist


def _check_clauses(emitted: Emitted, dialect: Dialect, checklist: Checklist) -> None:
    """Read the clauses from the table, and run the program on samples of them."""
    orders: list[Order | None] = []

    def tables() -> str:
        orders.extend(read_orders(emitted))
        return f"{check_shares(emitted, *orders)}; clauses that run together are disjoint"

    if not checklist.check("tables", tables):
        checklist.unchecked.append(
            "The clause encoding and the Kikuchi step: the tables are wrong."
        )
        return
    guide, matrix = orders

    def encoding() -> str:
        return check_encoding(emitted, dialect.clause_layout(emitted), guide)[0]

    if guide:
        checklist.check("clause encoding", encoding)
    if matrix:
        checklist.check("kikuchi step", lambda: check_neighbours(emitted, matrix))


PAPER = Dialect(
    averaged_registers=lambda emitted: {"number": emitted.manifest["alpha"]},
    clause_layout=one_hot_layout,
    check_clauses=_check_clauses,
    check_joining=check_shuffle,
    guiding_outline=guiding_outline,
    uniform_has_phase=False,
    matrix_unchecked=("That alpha bounds the Kikuchi degree of the sets that were not sampled.",),
)
