"""Using more than one core. The compiled code runs without Python's lock, so threads are enough."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import cached_property
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4  # about half of the work needs Python's lock, so more would only wait for it
THREADS = min(os.cpu_count() or 1, _MOST_THREADS)


def side_by_side(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The function of each item, in order. The first error is raised.

    Unlike an executor's, these threads do not hold up an exit after Ctrl-C, and the function may
    itself call this.

    >>> side_by_side(abs, [-1, 2, -3])
    [1, 2, 3]
    """
    waiting = deque(enumerate(items))
    results: dict[int, Result] = {}
    errors: dict[int, BaseException] = {}

    def work() -> None:
        while True:
            try:
                number, item = waiting.popleft()
            except IndexError:
                return
            try:
                results[number] = function(item)
            except BaseException as error:
                errors[number] = error
                waiting.clear()

    others = [threading.Thread(target=work, daemon=True) for _ in items[1:THREADS]]
    for thread in others:
        thread.start()
    work()
    for error in list(errors.values()):
        if isinstance(error, KeyboardInterrupt):
            raise error
    for thread in others:
        thread.join()
    if errors:
        raise errors[min(errors)]
    return [results[number] for number in range(len(items))]


class slow_property(cached_property[Result]):
    """A cached property that threads can compute for several objects at once.

    In Python 3.11, the standard one has one lock for all objects of a class.
    """

    def __init__(self, function: Callable[[Any], Result]) -> None:
        super().__init__(function)
        self.lock = nullcontext()
