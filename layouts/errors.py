"""The package's exceptions, and the checks on numbers that raise them."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from layouts.results import Point


class LayoutError(ValueError):
    """A workload, a machine or an error budget that cannot be laid out."""


class NoMachineFits(LayoutError):
    """No machine is within `max_qubits` and `max_runtime_s`.

    Attributes:
        nearest: The machine that exceeds those limits by the least factor.
    """

    def __init__(self, message: str, nearest: Point) -> None:
        super().__init__(message)
        self.nearest = nearest

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.nearest)


def require_number(name: str, value: object, *, positive: bool = False) -> None:
    """Refuse anything but a finite real number that is at least (or above) zero."""
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if math.isfinite(number) and (number > 0 if positive else number >= 0):
            return
    bound = "above 0" if positive else "of at least 0"
    raise LayoutError(f"{name} must be a finite number {bound}, not {value!r}")


def require_integer(name: str, value: object, low: int, high: int) -> None:
    """Refuse anything but an integer from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise LayoutError(f"{name} must be an integer from {low:,} to {high:,}, not {value!r}")
