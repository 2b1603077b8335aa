"""The functions of one QIR file, and how a call to one of them becomes statements.

A function is read once, with its parameters as variables, where that loses nothing. Otherwise it is
read again for the arguments of each call.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from qasmgen.backends.text import UNAND
from qasmgen.errors import QasmgenError
from qasmgen.frontends.qir.arithmetic import CannotFollowError, Comparison, compute, integer
from qasmgen.frontends.qir.flow import Flow
from qasmgen.frontends.qir.lifting import Lifter, variable_for
from qasmgen.frontends.qir.listing import Function, Listing
from qasmgen.frontends.qir.memory import Address
from qasmgen.frontends.qir.runtime import Runtime
from qasmgen.ir import Subroutine
from qasmgen.ir.statements import Body, Call, Let, Loop, Statement, When, values_of
from qasmgen.ir.values import Expression, Variable, variables

# Instructions that may be followed one by one, beyond those that the file holds.
MAX_STEPS = 400_000
_STEPS_PER_CALL = 100
_MOST_INLINED = 50


class Functions:
    """With `unrolled`, every loop and call is followed with numbers, pass by pass."""

    def __init__(
        self, listing: Listing, entry: Function, runtime: Runtime, *, unrolled: bool = False
    ) -> None:
        self.listing, self.runtime, self.unrolled = listing, runtime, unrolled
        self._entry = entry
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
        self._open: list[str] = []
        self._specialised: dict[tuple[Any, ...], tuple[list[Statement], Any]] = {}
        self.flow, self.address = cache(Flow), cache(self._address)
        self._helper, self._general = cache(runtime.helper), cache(self._general_form)

    def main(self) -> Subroutine:
        body: list[Statement] = []
        self._follow(self._entry, [], body, None)
        return self._subroutine(self._entry, body)

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise QasmgenError(
                f"cannot bound this program: it takes more than {MAX_STEPS:,} steps to follow a "
                f"loop pass by pass, which is needed because {self.why_unrolled}"
            )

    def call(
        self, name: str, kind: str, arguments: list[Any], body: list[Statement], scope: object
    ) -> Any:
        """Append a call's statements, and return its result. `kind` types the first argument."""
        if re.match(r"llvm\.(lifetime|assume|dbg|experimental\.noalias)", name):
            return None
        if name.startswith("llvm."):
            return compute(".".join(name.split(".")[:2]), "", kind, arguments)
        if (function := self.listing.functions.get(name)) is None:
            return self.runtime.call(name, arguments, body, once=scope is None)
        if len(arguments) != len(function.parameters):
            raise CannotFollowError(f"{name} is called with arguments that it cannot take")
        if helper := self._helper(function):
            return (self.runtime.unand if helper == UNAND else self.runtime.discard)(
                arguments, body
            )
        whole = all(isinstance(each, int | Expression | Comparison) for each in arguments)
        if (self.runtime.exact or whole) and (general := self._general(function)):
            body.append(Call(general, tuple(map(integer, arguments))))
            return None
        if not all(isinstance(each, int | float) for each in arguments):
            return self._follow(function, arguments, body, scope)
        return self._specialise(function, arguments, body, scope)

    def _general_form(self, function: Function) -> Subroutine | None:
        runtime, guesses = self.runtime, self.runtime.guesses
        lines = [line for block in function.blocks.values() for line in block]
        wrapper = len(lines) <= 2 and "component" not in function.attributes
        returns = any(line.startswith("ret ") and line != "ret void" for line in lines)
        if not runtime.exact and (wrapper or returns or self.unrolled):
            return None
        parameters, body = [*map(variable_for, function.parameters)], list[Statement]()
        try:
            self._follow(function, list(parameters), body, object())
        except CannotFollowError:
            if runtime.exact:
                raise
        else:
            if runtime.guesses == guesses:
                return replace(self._subroutine(function, body), parameters=tuple(parameters))
        runtime.guesses = guesses
        return None

    def _specialise(
        self, function: Function, arguments: list[Any], body: list[Statement], scope: object
    ) -> Any:
        key, runtime = (function, *arguments), self.runtime
        if (known := self._specialised.get(key)) is None:
            before, own = (runtime.allocations, runtime.guesses), list[Statement]()
            result = self._follow(function, arguments, own, scope)
            if len(own) > _MOST_INLINED or "component" in function.attributes:
                own = [Call(self._subroutine(function, own))]
            known = own, result
            if before == (runtime.allocations, runtime.guesses):
                self._specialised[key] = known
        body += known[0]
        return known[1]

    def _follow(
        self, function: Function, arguments: list[Any], body: list[Statement], scope: object
    ) -> Any:
        if function.name in self._open:
            raise QasmgenError(
                f"cannot bound this program: {function.name} is recursive; use a counted loop"
            )
        self._open.append(function.name)
        try:
            return Lifter(self, function, arguments, scope).run(body)
        except CannotFollowError as error:
            error.function = error.function or function.name
            raise
        finally:
            self._open.pop()

    def _subroutine(self, function: Function, body: list[Statement]) -> Subroutine:
        tidy = not self.runtime.exact and any(isinstance(s, Let | Loop | When) for s in body)
        return Subroutine(
            name=function.name,
            body=_pruned(tuple(body), set()) if tidy else tuple(body),
            component=function.attributes.get("component"),
        )

    def _address(self, name: str) -> Address | None:
        """The start of a constant table. None for any other global, such as an output's label."""
        if (table := self.listing.tables.get(name)) is None:
            return None
        size, kind = self.runtime.register.size, self.listing.types[name]
        every_qubit = kind == "ptr" and len(table.entries) == size
        identity = every_qubit and np.array_equal(table.entries, np.arange(size))
        return Address(table, kind, identity=identity)


def _pruned(body: Body, read: set[Variable]) -> Body:
    """Drop the names that nothing reads, and the loops and branches that then hold nothing."""

    def kept() -> Iterator[Statement]:
        for statement in reversed(body):
            if isinstance(statement, Let) and statement.variable not in read:
                continue
            if isinstance(statement, Loop | When):
                if not (inner := _pruned(statement.body, read)):
                    continue
                statement = replace(statement, body=inner)
            for value in values_of(statement):
                if not isinstance(value, int | float | None):
                    read.update(variables(value))
            yield statement

    return tuple(kept())[::-1]
