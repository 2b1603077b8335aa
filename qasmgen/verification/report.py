"""What `verify` returns, and how a check says that it has failed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError


@dataclass(frozen=True, kw_only=True)
class Check:
    """The result of one check.

    Attributes:
        name: Its name, as in docs/verify.md.
        passed: Whether the folder is as it should be.
        detail: What was found to hold, or what the mismatch is.
    """

    name: str
    passed: bool
    detail: str


@dataclass(frozen=True, kw_only=True)
class Report:
    """What `qasmgen.verify` found.

    Attributes:
        checks: The checks that ran, in order.
        unchecked: A sentence for each thing that was left unchecked.
    """

    checks: tuple[Check, ...]
    unchecked: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)


class MismatchError(QasmgenError):
    """The folder is not what it should be. It ends one check, and the others go on."""


class TooLargeError(Exception):
    """A simulation would not fit. The report lists it as unchecked."""


def require(holds: object, otherwise: str) -> None:
    """Raise a mismatch with the message `otherwise`, unless the condition holds."""
    if not holds:
        raise MismatchError(otherwise)


def first(flags: NDArray[np.bool_]) -> int:
    """The place of the first flag that is set, for a message that names one culprit."""
    return int(flags.argmax())


class Checklist:
    """Runs checks, and collects their results.

    Only a `QasmgenError` counts against the folder. Any other exception is our bug, and is raised.
    """

    def __init__(self, progress: Callable[[str], None]) -> None:
        self._progress = progress
        self.checks: list[Check] = []
        self.unchecked: list[str] = []

    def check(self, name: str, check: Callable[[], str]) -> bool:
        """Whether `check` passed. It returns what it found to hold, or raises the mismatch."""
        self._progress(f"Checking: {name}")
        try:
            passed, detail = True, check()
        except TooLargeError:
            self.unchecked.append(f"The {name}: it is too large. Verify the structured form.")
            return False
        except QasmgenError as error:
            passed, detail = False, str(error)
        self.checks.append(Check(name=name, passed=passed, detail=detail))
        return passed

    def report(self) -> Report:
        """The results so far."""
        return Report(checks=tuple(self.checks), unchecked=tuple(self.unchecked))
