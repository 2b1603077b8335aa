"""The functions of one QIR file, and how a call to one of them becomes statements.

A function is read once, with its parameters as variables, where that loses nothing. Otherwise it is
read again for the arguments of each call.
"""

import re
from dataclasses import replace
from functools import cache
from typing import Any

from qasmgen.backends.text import DISCARD, UNAND
from qasmgen.errors import QasmgenError
from qasmgen.frontends.qir.arithmetic import CannotFollowError, compute, integer
from qasmgen.frontends.qir.lifting import Lifter, variable_for
from qasmgen.frontends.qir.listing import Function
from qasmgen.frontends.qir.reading import Reading
from qasmgen.frontends.qir.runtime import wrong_arguments
from qasmgen.ir import Subroutine
from qasmgen.ir.statements import Call, Statement

# A longer body becomes a subroutine, so that its calls share it.
_MOST_INLINED = 50


class Functions:
    """Reads the functions of a file as they are called."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._runtime = reading, reading.runtime
        self._open: list[str] = []
        self._specialised: dict[tuple[Any, ...], tuple[list[Statement], Any]] = {}
        self._helper, self._general = cache(self._runtime.helper), cache(self._general_form)

    def main(self) -> Subroutine:
        """The entry point, with all that it calls."""
        body: list[Statement] = []
        self._follow(self._reading.entry, [], body, None)
        return self._subroutine(self._reading.entry, body)

    def call(
        self, name: str, kind: str, arguments: list[Any], body: list[Statement], scope: object
    ) -> Any:
        """Append a call's statements, and return its result. `kind` types the first argument."""
        if re.match(r"llvm\.(lifetime|assume|dbg|experimental\.noalias)", name):
            return None
        if name.startswith("llvm."):
            return compute(".".join(name.split(".")[:2]), "", kind, arguments)
        function = self._reading.listing.functions.get(name)
        if function is None:
            return self._runtime.call(name, arguments, body, once=scope is None)
        if len(arguments) != len(function.parameters):
            raise wrong_arguments(name)
        helper = self._helper(function)
        if helper == UNAND:
            return self._runtime.unand(arguments, body)
        if helper == DISCARD:
            return self._runtime.discard(arguments, body)
        general = self._general(function) if self._runtime.keeps(function, arguments) else None
        if general:
            body.append(Call(general, tuple(map(integer, arguments))))
            return None
        if not all(isinstance(each, int | float) for each in arguments):
            return self._follow(function, arguments, body, scope)
        return self._specialise(function, arguments, body, scope)

    def _general_form(self, function: Function) -> Subroutine | None:
        runtime, guesses = self._runtime, self._runtime.guesses
        parameters, body = [*map(variable_for, function.parameters)], list[Statement]()
        try:
            self._follow(function, list(parameters), body, object())
        except CannotFollowError as error:
            runtime.fall_back(error)
        else:
            if runtime.guesses == guesses:
                return replace(self._subroutine(function, body), parameters=tuple(parameters))
        runtime.guesses = guesses
        return None

    def _specialise(
        self, function: Function, arguments: list[Any], body: list[Statement], scope: object
    ) -> Any:
        key, runtime = (function, *arguments), self._runtime
        known = self._specialised.get(key)
        if known is None:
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
            return Lifter(self._reading, self.call, function, arguments, scope).run(body)
        except CannotFollowError as error:
            error.function = error.function or function.name
            raise
        finally:
            self._open.pop()

    def _subroutine(self, function: Function, body: list[Statement]) -> Subroutine:
        return Subroutine(
            name=function.name,
            body=self._runtime.finished_body(tuple(body)),
            component=function.attributes.get("component"),
        )
