"""Count the passes of a loop from the test that keeps it going, without running it."""

from typing import Any

from qasmgen.frontends.qir.arithmetic import CannotFollowError, Comparison, integer
from qasmgen.ir.values import Binary, Value, Variable, combine, variables

_IRREGULAR = "a loop does not count by a constant step to a fixed end"


def passes(test: Any, counter: Variable) -> Value:
    """How often `test` holds for counter = 0, 1, ... before it first fails. Below 0 means never.

    >>> i = Variable("i")
    >>> passes(Comparison("sle", 3 * i + 1, 10, 64), i), passes(Comparison("ne", 9 - i, 2, 64), i)
    (4, 7)
    """
    if not isinstance(test, Comparison):
        integer(test)  # names the cause, if the test is unknown
        raise CannotFollowError(_IRREGULAR)
    left, left_step = _line(test.left, counter)
    right, right_step = _line(test.right, counter)
    relation, gap, step = test.predicate[-2:], right - left, left_step - right_step
    if relation in ("gt", "ge") or (relation == "ne" and step < 0):
        gap, step = left - right, -step
    if step <= 0 or relation == "eq":
        raise CannotFollowError(_IRREGULAR)
    if relation != "ne":
        count = combine("/", gap + (relation in ("le", "ge")) + (step - 1), step)
    elif step == 1 or (isinstance(gap, int) and gap % step == 0):
        count = not_negative(gap) // step
    else:
        raise CannotFollowError(_IRREGULAR)

    # The count is right only if neither side wraps round, at its first value or at its last.
    last = at_least_zero(count)
    ends = [left, right, left + last * left_step, right + last * right_step]
    lowest = 0 if test.predicate[0] == "u" else -(1 << (test.bits - 1))
    for end in ends:
        if isinstance(end, int) and not lowest <= end < 1 << (test.bits - 1):
            raise CannotFollowError("a loop's counter wraps round")
        if not isinstance(end, int) and (test.bits < 64 or not lowest):
            high = not_negative((1 << (test.bits - 1)) - 1 - end) if test.bits < 64 else 0
            count = count + combine("&", not_negative(end) + high, 0)
    return count


def at_least_zero(count: Value) -> Value:
    """max(count, 0), as an expression."""
    return combine("*", count, combine("<", 0, count))


def not_negative(value: Value) -> Value:
    """The value, divided by 1: the range check refuses a division of a negative number."""
    if isinstance(value, int) and value < 0:
        raise CannotFollowError("a loop's counter wraps round")
    return value if isinstance(value, int) else Binary("/", value, 1)


def _line(value: Value, counter: Variable) -> tuple[Value, int]:
    """`value` as start + step * counter."""
    if counter not in variables(value):
        return value, 0
    match value:
        case Variable():
            return 0, 1
        case Binary("+" | "-" as symbol, left, right):
            (first, first_step), (second, second_step) = _line(left, counter), _line(right, counter)
            step = first_step + second_step if symbol == "+" else first_step - second_step
            return combine(symbol, first, second), step
        case Binary("*", int(factor), other) | Binary("*", other, int(factor)):
            start, step = _line(other, counter)
            return start * factor, step * factor
    raise CannotFollowError(_IRREGULAR)
