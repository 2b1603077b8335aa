"""The construction of Fontana et al. 2025, mended where it cannot be built as printed."""

from qasmgen.circuits.construction import Construction
from qasmgen.circuits.paper.block_encoding import block_encoding
from qasmgen.circuits.paper.guiding_state import check_guiding_state, guiding_state

PAPER = Construction(
    guiding_state=guiding_state,
    block_encoding=block_encoding,
    uses_degree_bound=True,
    even_threshold=False,
    gains_from_lanes=True,
    takes_lookup_width=False,
    checks="paper",
    check_guiding_state=check_guiding_state,
    cheaper="lean",
)
