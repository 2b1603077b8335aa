"""The constructions by name. This module stays light, as the command line reads the names."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from qasmgen.errors import QasmgenError

if TYPE_CHECKING:
    from qasmgen.circuits.construction import Construction

# Each name, and where its `Construction` is defined. The first is the default.
CONSTRUCTIONS = {
    "paper": "qasmgen.circuits.paper:PAPER",
    "lean": "qasmgen.circuits.lean:LEAN",
}


def construction_named(name: str) -> "Construction":
    """Import a construction.

    Args:
        name: A key of `CONSTRUCTIONS`, as `--construction` and the manifest give it.

    Returns:
        The construction.

    Raises:
        QasmgenError: There is none of that name.
    """
    if not isinstance(name, str) or name not in CONSTRUCTIONS:
        raise QasmgenError(f"construction must be one of {', '.join(CONSTRUCTIONS)}, not {name!r}")
    construction: Construction = resolve_name(CONSTRUCTIONS[name])
    return construction
