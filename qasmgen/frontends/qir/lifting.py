"""Turn one function's blocks into nested statements, by running it on what is known.

A branch on a number is simply taken. A branch on an expression becomes a `When` for each arm. A
loop is run once with a variable as its counter and becomes a `Loop`; where that cannot be done, it
is run pass by pass.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from qasmgen.frontends.pruning import acting
from qasmgen.frontends.qir import arithmetic
from qasmgen.frontends.qir.arithmetic import CannotFollowError, Comparison, Unknown, integer
from qasmgen.frontends.qir.flow import END
from qasmgen.frontends.qir.instructions import Instruction, Operand, elements, parse
from qasmgen.frontends.qir.listing import Function
from qasmgen.frontends.qir.memory import Address, element_of, length_of, with_element
from qasmgen.frontends.qir.passes import at_least_zero, passes
from qasmgen.frontends.qir.reading import Reading
from qasmgen.ir.statements import Let, Loop, Statement, When
from qasmgen.ir.values import Binary, Entry, Expression, Value, Variable, variables

# A block, and the values of its phis. At END, the value that is returned, if any.
Arrival: TypeAlias = tuple[str, list[Any]]
# Appends a call and returns its result, given the callee's name, the type of its first argument,
# the arguments, the body so far, and the scope.
Caller: TypeAlias = Callable[[str, str, list[Any], list[Statement], object], Any]


def variable_for(local: str) -> Variable:
    """A new variable, named after one of LLVM's."""
    return Variable(re.sub(r"\.\d+$", "", local[1:]))


class Lifter:
    """`scope` is None where the code runs exactly once, and else stands for the loop or arm."""

    def __init__(
        self,
        reading: Reading,
        call: Caller,
        function: Function,
        arguments: list[Any],
        scope: object,
    ) -> None:
        self._reading, self._runtime, self._call, self._scope = (
            reading,
            reading.runtime,
            call,
            scope,
        )
        self._blocks, self._flow = function.blocks, reading.flow(function)
        self._values: dict[str, Any] = dict(zip(function.parameters, arguments, strict=True))
        self._counting: list[str] = []

    def run(self, body: list[Statement]) -> Any:
        """Append the function's statements, and return its result."""
        returned = self._until(END, END, (self._flow.entry, []), body)
        return returned[0] if returned else None

    def _until(self, stop: str, source: str, at: Arrival, body: list[Statement]) -> list[Any]:
        """Go on from a jump out of `source` until control reaches `stop`."""
        while (label := at[0]) != stop:
            if label == END or label in self._counting:
                raise CannotFollowError("a loop does not test for its end in every pass")
            entering = label in self._flow.loops and source not in self._flow.loops[label]
            at = (entering and self._loop(at, body)) or self._block(at, body)
            source = label
        return at[1]

    def _block(self, at: Arrival, body: list[Statement]) -> Arrival:
        label, jump = at[0], self._instructions(at, body)
        values = [*map(self._value, jump.operands)]
        if jump.opcode == "ret":
            return END, values
        if jump.opcode not in ("br", "switch"):
            raise CannotFollowError(f"the program may reach `{jump.opcode}`")
        if jump.opcode == "br":
            return self._branch(
                label, [*zip(values, jump.labels, strict=False)], jump.labels[-1], body
            )
        kind = jump.operands[0].type
        tests = [arithmetic.compute("icmp", "eq", kind, [values[0], case]) for case in values[1:]]
        return self._branch(
            label, [*zip(tests, jump.labels[1:], strict=True)], jump.labels[0], body
        )

    def _instructions(self, at: Arrival, body: list[Statement]) -> Instruction:
        """Run a block up to its last instruction, and return that."""
        (label, incoming), reading, runtime = at, self._reading, self._runtime
        block = self._blocks[label]
        reading.spend(len(block))
        for line, value in zip(block, incoming, strict=False):
            self._assign(parse(line), value, body)
        for line in block[len(incoming) : -1]:
            if runtime.finished and "_record_output(" not in line:
                raise CannotFollowError("the program goes on after it has begun its output")
            # A flat program repeats a few lines a million times.
            if (known := reading.constant_lines.get(line)) is not None:
                body += known
                continue
            instruction, size = parse(line), len(body)
            self._assign(instruction, self._result(instruction, body), body)
            if "%" not in line and instruction.detail.startswith("__quantum__qis__"):
                reading.constant_lines[line] = body[size:]
        return parse(block[-1])

    def _result(self, instruction: Instruction, body: list[Statement]) -> Any:
        _, opcode, detail, operands, _ = instruction
        values, kind = [*map(self._value, operands)], operands[0].type if operands else ""
        if opcode == "call":
            result = self._call(detail, kind, values, body, self._scope)
            for operand, value in zip(operands, values, strict=True):
                if value is result and value in self._runtime.measured:
                    del self._values[operand.text]  # the discard has grown past this value
            return result
        if opcode == "alloca":
            return Address({}, element_of(detail), scope=self._scope)
        if opcode in ("extractvalue", "insertvalue"):
            return with_element(detail, *values)
        if opcode not in ("getelementptr", "load", "store"):
            return arithmetic.compute(opcode, detail, kind, values)
        address = values[opcode == "store"]
        if not isinstance(address, Address):
            raise CannotFollowError("memory is used that is not a constant table or a local array")
        if opcode == "getelementptr":
            pairs = zip(operands[1:], values[1:], strict=True)
            return address.stepped(detail, [arithmetic.widened(v, o.type) for o, v in pairs])
        if opcode == "store" and type(values[0]) is tuple:
            for place, element in enumerate(values[0]):
                address.stepped(address.kind, [place]).store(element, self._scope)
            return None
        if opcode == "load" and detail.startswith("["):
            places = (address.stepped(address.kind, [i]) for i in range(length_of(detail)))
            return tuple(self._runtime.load(each, element_of(detail)) for each in places)
        if opcode == "store":
            return address.store(values[0], self._scope)
        return self._runtime.load(address, detail)

    def _assign(self, instruction: Instruction, value: Any, body: list[Statement]) -> None:
        name = instruction.name
        if name is None:
            return
        if isinstance(value, Binary | Entry) and (
            self._flow.mentions[name] > 2 or instruction.opcode in ("select", "call")
        ):
            variable = variable_for(name)
            body.append(Let(variable, value))
            if self._is_measured(value):
                self._runtime.measured.add(variable)
            value = variable
        self._values[name] = value

    def _is_measured(self, value: Value) -> bool:
        return bool(self._runtime.measured) and bool(variables(value) & self._runtime.measured)

    def _value(self, operand: Operand) -> Any:
        text = operand.text
        if text[:1] == "%":
            if (value := self._values.get(text)) is None:
                raise CannotFollowError(f"{text[:120]} is not a value that can be followed")
            return value
        if text[:1] == "@":
            return self._reading.address(text[1:])
        if text.startswith("getelementptr"):
            return None if "x i8]" in text else self._result(parse(text), [])
        if operand.type[:1] == "[":
            if text[:1] == "[":
                return tuple(map(self._value, elements(operand)))
            zero = arithmetic.constant(element_of(operand.type), "null")
            return (zero,) * length_of(operand.type)
        return arithmetic.constant(*operand)

    def _arrival(self, source: str, label: str) -> Arrival:
        phis = self._flow.phis(label)
        return label, [self._value(phi.operands[phi.labels.index(source)]) for phi in phis]

    @contextmanager
    def _inner_scope(self) -> Iterator[None]:
        outer, self._scope = self._scope, object()
        try:
            yield
        finally:
            self._scope = outer

    def _branch(
        self, source: str, ways: list[tuple[Any, str]], default: str, body: list[Statement]
    ) -> Arrival:
        """Take the first way whose test holds, or else the default."""
        while ways and isinstance(ways[0][0], int):
            default, ways = (ways[0][1], []) if ways[0][0] & 1 else (default, ways[1:])
        if not ways:
            return self._arrival(source, default)
        test, label = ways[0]
        join = self._flow.join(source)
        if join is None:
            cause = test.value if isinstance(test, Unknown) else "a value that is not yet known"
            raise CannotFollowError(f"the end of a loop depends on {cause}")
        then, otherwise = list[Statement](), list[Statement]()
        with self._inner_scope():
            first = self._until(join, source, self._arrival(source, label), then)
        with self._inner_scope():
            rest = self._branch(source, ways[1:], default, otherwise)
            second = self._until(join, source, rest, otherwise)
        if isinstance(test, Unknown):
            self._runtime.undecided(test, then, otherwise, body)
        else:
            holds = arithmetic.condition(test)
            body.append(When(holds, tuple(then), self._is_measured(holds)))
            if otherwise:
                fails = Binary("==", holds, 0)
                body.append(When(fails, tuple(otherwise), self._is_measured(holds)))
        named = _names(then) | _names(otherwise)
        arms = ([arithmetic.substituted(value, named) for value in arm] for arm in (first, second))
        return join, [arithmetic.select(test, *pair) for pair in zip(*arms, strict=True)]

    def _loop(self, at: Arrival, body: list[Statement]) -> Arrival | None:
        """Append a `Loop`, and return the way out of it. None: it must be run pass by pass."""
        reading, runtime, head = self._reading, self._runtime, at[0]
        if not self._flow.exits(head):
            raise CannotFollowError("a loop never ends")
        if reading.unrolled:
            return None
        guesses, steps_left, counts = runtime.guesses, reading.steps_left, list[Value]()
        statements: list[Statement] = []
        self._counting.append(head)
        try:
            after = self._counted(at, statements, counts)
        except CannotFollowError as error:
            runtime.fall_back(error)
            if any(isinstance(n, int) and n > steps_left // 4 for n in counts):
                raise
            reading.why_unrolled, after = str(error), None
        finally:
            self._counting.pop()
        # Passes that could only be bounded are worth following one by one, if they are few.
        cost = counts[0] * (steps_left - reading.steps_left) if after else 0
        cheap = isinstance(cost, int) and cost < reading.steps_left - reading.reserve
        if after is None or (runtime.guesses > guesses and cheap):
            runtime.guesses = guesses
            return None
        body += statements
        return after

    def _counted(self, at: Arrival, body: list[Statement], counts: list[Value]) -> Arrival:
        (head, initial), flow = at, self._flow
        (last, beyond), *others = flow.exits(head)
        jump = parse(self._blocks[last][-1])
        if others or flow.innermost(last) != head or flow.entry in flow.loops[head]:
            raise CannotFollowError("a loop has more than one way in or out")
        if jump.opcode != "br":
            raise CannotFollowError("a loop ends in a switch")
        # LLVM gives a loop of two passes no counter, but a flag, and each phi its two values.
        flag = next((phi for phi in flow.phis(head) if phi.name == jump.operands[0].text), None)
        steps = [
            self._step(head, phi, start if flag else None)
            for phi, start in zip(flow.phis(head), initial, strict=True)
        ]

        def up_to_test(passed: Value, statements: list[Statement]) -> Any:
            values = [
                start + passed * step
                if step is not None and isinstance(start, int | Expression)
                else arithmetic.unknown(start) or Unknown.VARYING
                for start, step in zip(initial, steps, strict=True)
            ]
            if last != head:
                values = self._until(
                    last, head, self._block((head, values), statements), statements
                )
            return self._value(self._instructions((last, values), statements).operands[0])

        counter = variable_for(next((phi.name for phi in flow.phis(head)), None) or "%pass")
        before, behind = list[Statement](), list[Statement]()
        with self._inner_scope():
            test = arithmetic.substituted(up_to_test(counter, before), _names(before))
            if flag and isinstance(test, Expression):
                test = Comparison("ne", test, int(jump.labels[0] == beyond), 64)
            elif jump.labels[0] == beyond and isinstance(test, Comparison):
                test = test.negated()
            count = passes(test, counter)
            counts.append(count)
            if flag and count != 1:
                raise CannotFollowError("a loop ends on a flag")
            self._until(
                head, last, self._arrival(last, jump.labels[jump.labels[0] == beyond]), behind
            )
        passed, read_after = at_least_zero(count), flow.is_read_after(head)
        if read_after and None in steps:
            self._runtime.lose_track()
        tests_last = bool(acting(before)) and not acting(behind)
        body.append(Loop(counter, passed + 1 if tests_last else count, (*before, *behind)))
        if read_after or (acting(before) and not tests_last):
            final: list[Statement] = []
            with self._inner_scope():
                up_to_test(passed, final)
            body += [each for each in final if isinstance(each, Let) or not tests_last]
        return self._arrival(last, beyond)

    def _step(self, head: str, phi: Instruction, first_of_two: Any) -> Value | None:
        """What each pass adds to a phi, if that is always the same."""
        inside, definitions = self._flow.loops[head], self._flow.definitions(head)
        following, *more = {
            o for o, by in zip(phi.operands, phi.labels, strict=True) if by in inside
        }
        if more:
            return None
        if (line := definitions.get(following.text)) is None:
            pair = [self._value(following), first_of_two]
            whole = all(isinstance(each, int | Expression) for each in pair)
            return pair[0] - pair[1] if whole else None
        _, opcode, _, operands, _ = parse(line)
        others = [operand for operand in operands if operand.text != phi.name]
        if opcode not in ("add", "sub") or len(others) != 1 or others[0].text in definitions:
            return None
        if isinstance(step := self._value(others[0]), Unknown):
            return None
        if opcode == "add":
            return integer(step)
        return 0 - integer(step) if operands[0].text == phi.name else None


def _names(statements: list[Statement]) -> dict[Variable, Value]:
    return {each.variable: each.value for each in statements if isinstance(each, Let)}
