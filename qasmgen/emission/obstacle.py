"""The error for a problem that cannot be built as it was put."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qasmgen.errors import QasmgenError


class Obstacle(QasmgenError):
    """A cause, which `advice.advised` completes with a remedy that it has tried.

    Args:
        cause: Why the problem cannot be built.
        wording: The remedy to give if `changes` prove to be enough.
        **changes: Options that would remove this cause, though maybe not the next one.
    """

    def __init__(self, cause: str, wording: str | None = None, /, **changes: Any) -> None:
        super().__init__(cause)
        self.wording, self.changes = wording, changes


@contextmanager
def as_obstacles() -> Iterator[None]:
    """The plan's own errors know their cause, but not which options would work."""
    try:
        yield
    except Obstacle:
        raise
    except QasmgenError as error:
        raise Obstacle(error.cause) from error
