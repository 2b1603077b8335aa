"""The two refusals that an estimate treats apart from the others."""

from qasmgen.errors import QasmgenError


class NoMachine(QasmgenError):
    """No machine is within the user's limits, so the estimate fails. It names the nearest."""


class NothingToPrice(QasmgenError):
    """A model takes all of a program's gates as free. Its counts are still worth reporting."""
