"""A folder of checks for each dialect, and the one place that picks among them."""

from qasmgen.circuits.registry import construction_named
from qasmgen.verification.dialect import Dialect
from qasmgen.verification.dialects.lean import LEAN
from qasmgen.verification.dialects.lean_0_1 import LEAN_0_1
from qasmgen.verification.dialects.paper import PAPER
from qasmgen.verification.emitted import Emitted


def _lean(emitted: Emitted) -> Dialect:
    """Since 0.2.0 the guiding state holds its sets as lists, in the register `variables`."""
    if emitted.has_guide and "variables" not in emitted.registers:
        return LEAN_0_1
    return LEAN


# By `Construction.checks`.
_FAMILIES = {"paper": lambda emitted: PAPER, "lean": _lean}


def dialect_of(emitted: Emitted) -> Dialect:
    """The checks that fit the folder's construction, as of the release that wrote it."""
    construction = construction_named(emitted.manifest["options"]["construction"])
    return _FAMILIES[construction.checks](emitted)
