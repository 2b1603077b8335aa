"""What all the functions of one QIR file share while they are read."""

from functools import cache

import numpy as np

from qasmgen.errors import QasmgenError
from qasmgen.frontends.qir.flow import Flow
from qasmgen.frontends.qir.listing import Function, Listing
from qasmgen.frontends.qir.memory import Address
from qasmgen.frontends.qir.runtime import Runtime
from qasmgen.ir.statements import Statement

# Instructions that may be followed one by one, beyond those that the file holds.
MAX_STEPS = 400_000
# qdk writes a flat program as calls of small functions, which are followed at every call.
_STEPS_PER_CALL = 100


class Reading:
    """One pass over a file, with a limit on its work.

    Attributes:
        listing: The file's tables and functions.
        entry: Its entry point.
        runtime: The policy.
        unrolled: Whether every loop is followed with numbers, pass by pass.
        steps_left: The instructions that may still be followed.
        reserve: The part of them that is kept for loops that cannot be bounded in any other way.
        why_unrolled: Why the latest loop had to be followed pass by pass.
        constant_lines: The statements of each line that reads no variable.
    """

    def __init__(
        self, listing: Listing, entry: Function, runtime: Runtime, *, unrolled: bool = False
    ) -> None:
        self.listing, self.entry, self.runtime, self.unrolled = listing, entry, runtime, unrolled
        size = sum(len(block) for f in listing.functions.values() for block in f.blocks.values())
        calls = sum(
            "call " in line and "@__quantum__" not in line
            for block in entry.blocks.values()
            for line in block
        )
        self.steps_left = MAX_STEPS + 4 * size + _STEPS_PER_CALL * calls
        self.reserve = self.steps_left // 2
        self.why_unrolled = "it has no pattern"
        self.constant_lines: dict[str, list[Statement]] = {}
        self.flow, self.address = cache(Flow), cache(self._address)

    def spend(self, steps: int) -> None:
        """Count instructions that are followed, and refuse the program if they are too many."""
        self.steps_left -= steps
        if self.steps_left < 0:
            raise QasmgenError(
                f"cannot bound this program: it takes more than {MAX_STEPS:,} steps to follow a "
                f"loop pass by pass, which is needed because {self.why_unrolled}"
            )

    def _address(self, name: str) -> Address | None:
        """The start of a constant table. None for any other global, such as an output's label."""
        if (table := self.listing.tables.get(name)) is None:
            return None
        size, kind = self.runtime.register.size, self.listing.types[name]
        every_qubit = kind == "ptr" and len(table.entries) == size
        identity = every_qubit and np.array_equal(table.entries, np.arange(size))
        return Address(table, kind, identity=identity)
