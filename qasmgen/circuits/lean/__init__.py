"""The same guiding state and the same matrix as the paper's, in far fewer gates."""

from qasmgen.circuits.construction import Construction
from qasmgen.circuits.lean.block_encoding import block_encoding
from qasmgen.circuits.lean.guiding_state import guiding_state

LEAN = Construction(
    guiding_state=guiding_state,
    block_encoding=block_encoding,
    uses_degree_bound=False,
    even_threshold=True,
    gains_from_lanes=False,
    takes_lookup_width=True,
    checks="lean",
)
