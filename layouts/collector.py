"""Keep Python's garbage collector out of the steps that it would only slow down."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """For a step that makes millions of tuples and no cycles, where looking adds a third."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def spare_survivors() -> None:
    """Count all objects as old, so that a command does not look through them just as it ends."""
    gc.freeze()
    gc.unfreeze()
