"""Read the statements of OpenQASM that act on qubits: gates, measurements and discards."""

from typing import Any, TypeAlias

from qasmgen.backends.text import DISCARD
from qasmgen.errors import QasmgenError
from qasmgen.frontends import gates
from qasmgen.frontends.qasm.tokens import Tokens
from qasmgen.ir import Angle, Qubit, Span, TableAngle
from qasmgen.ir.statements import MAX_DISCARDED, Discard, Gate, Measure
from qasmgen.ir.values import Binary, Variable, variables

# What each name stands for: a number, a variable, a table, or a span of qubits.
Scope: TypeAlias = dict[str, Any]


def register(tokens: Tokens, scope: Scope) -> tuple[str, Span]:
    """The name of a register that is in scope, and its qubits."""
    name = tokens.name()
    span = scope.get(name)
    if not isinstance(span, Span):
        raise tokens.refusal(f"{name} is not a register that is in scope")
    return name, span


def qubits(tokens: Tokens, scope: Scope, count: int) -> tuple[Qubit, ...]:
    """So many single qubits, separated by commas."""
    found = []
    for position in range(count):
        tokens.expect("," if position else "")
        name, span = register(tokens, scope)
        tokens.expect("[")
        index = tokens.integer(scope)
        if isinstance(index, int) and not 0 <= index < span.size:
            raise tokens.refusal(f"{name} has no qubit {index}")
        tokens.expect("]")
        found.append(span[index])
    return tuple(found)


def fixed_range(tokens: Tokens, scope: Scope) -> Span:
    """The qubits `name[first:last]`."""
    name, span = register(tokens, scope)
    tokens.expect("[")
    first = tokens.constant(scope)
    tokens.expect(":")
    last = tokens.constant(scope)
    if not 0 <= first <= last < span.size:
        raise tokens.refusal(f"the range is not inside {name}")
    tokens.expect("]")
    return span.register.span(span.start + first, last - first + 1)


def unknown_word(tokens: Tokens, word: str) -> QasmgenError:
    """The refusal of a statement by its first word."""
    return tokens.refusal(f"{word[:40]} is not a known gate, subroutine or statement")


def gate(tokens: Tokens, scope: Scope, name: str) -> list[Gate]:
    """What follows a gate's name, in terms of our gates."""
    shape = gates.shape(name)
    if shape is None:
        raise unknown_word(tokens, name)
    angles: list[Angle] = []
    for position in range(shape[0]):
        tokens.expect("," if position else "(")
        angle = tokens.expression(scope)
        if not isinstance(angle, int | float | TableAngle):
            raise tokens.refusal("expected an angle")
        angles.append(float(angle) if isinstance(angle, int) else angle)
    tokens.expect(")" if angles else "")
    if shape[1] == 1 and tokens.after_next == ";":
        whole = register(tokens, scope)[1]
        return [each for qubit in whole for each in gates.decomposed(name, angles, [qubit])]
    return gates.decomposed(name, angles, qubits(tokens, scope, shape[1]))


def measurements(tokens: Tokens, scope: Scope) -> list[Measure]:
    """What follows `result`."""
    tokens.expect("[")
    slot = tokens.integer(scope)
    if not tokens.accept(":"):
        tokens.expect("] = measure")
        return [Measure(qubits(tokens, scope, 1)[0], slot)]
    last = tokens.constant(scope)
    tokens.expect("] = measure")
    span = fixed_range(tokens, scope)
    if slot + span.size - 1 != last:
        raise tokens.refusal("there are not as many results as qubits")
    return [Measure(qubit, slot + place) for place, qubit in enumerate(span)]


def discard(tokens: Tokens, scope: Scope, outcomes: Variable) -> Discard:
    """The loop that follows `uint[64] outcomes = 0`."""
    tokens.expect("; for uint [ 64 ]")
    place = Variable(tokens.name())
    tokens.expect("in [ 0 :")
    size = tokens.constant(scope) + 1
    tokens.expect(f"] {{ {outcomes.name} |= {DISCARD} (")
    scope = scope | {place.name: place}
    _, span = register(tokens, scope)
    tokens.expect("[")
    index = tokens.integer(scope)
    tokens.expect(f"] ) << {place.name} ; }}")
    start = index.left if isinstance(index, Binary) else 0
    consecutive = index in (place, Binary("+", start, place)) and place.name != outcomes.name
    if not consecutive or variables(start) & {place, outcomes}:
        raise tokens.refusal("a discard does not take consecutive qubits in order")
    offset = start if isinstance(start, int) else 0
    if offset < 0 or not 0 < size <= min(span.size - offset, MAX_DISCARDED):
        raise tokens.refusal("a discard takes too many qubits, or ones outside its register")
    return Discard(outcomes, Span(span.register, span.start + start, size))
