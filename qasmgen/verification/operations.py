"""The gates of one subroutine as a list, with chosen calls left closed."""

from collections.abc import Callable, Sequence
from typing import Any

from qasmgen.ir.gates import GATES, ROTATIONS
from qasmgen.ir.statements import Body
from qasmgen.ir.unrolling import Operation, Unroller, UnrollingError
from qasmgen.ir.values import Variable
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import MismatchError, require

TOLERANCE = 1e-9
_MAX_STEPS = 3_000_000


def call(name: str, *arguments: int) -> Operation:
    """A call that is left closed."""
    return Operation(name, arguments)


def undo(closed: Operation) -> Operation:
    """The call of the inverse subroutine."""
    return closed._replace(name=f"undo_{closed.name}")


def repeat(count: int) -> list[Operation]:
    """What announces a loop around closed calls. One of 0 or 1 iterations need not be a loop."""
    return [call("repeat", count)] if count > 1 else []


def inverse_name(name: str) -> str:
    """The files do not tell an AND from a Toffoli, so a Toffoli is what undoes an un-AND."""
    require(name in GATES, f"{name} has no inverse")
    return GATES[GATES[name].inverse].qasm


def inverse(gates: Sequence[Operation]) -> list[Operation]:
    """The gates that undo `gates`."""
    return [
        Operation(inverse_name(name), qubits, angle and -angle)
        for name, qubits, angle in reversed(gates)
    ]


def tolerance(emitted: Emitted, gates: Sequence[Operation]) -> float:
    """How far the gates' effect may be from the right one."""
    rotations = sum(gate.name in ROTATIONS for gate in gates)
    return TOLERANCE + emitted.rotation_error * rotations


def text(operation: Operation) -> str:
    """
    >>> text(Operation("rz", (3,), 0.5)), text(call("attempt"))
    ('rz(0.5, 3)', 'attempt()')
    """
    name, qubits, argument = operation
    return f"{name}({', '.join(map(str, qubits if argument is None else (argument, *qubits)))})"


def unroll(
    emitted: Emitted,
    name: str,
    arguments: Sequence[int] = (),
    *,
    closed: Callable[[str], bool] | None = None,
) -> list[Operation]:
    """The operations of a subroutine. Calls whose names are `closed` stay one operation."""
    subroutine, wanted = emitted.subroutine(name), len(arguments)
    require(len(subroutine.parameters) == wanted, f"{name} must take {wanted} arguments")
    values = dict(zip(subroutine.parameters, arguments, strict=True))
    return unroll_body(emitted, subroutine.body, values, closed=closed)


def unroll_body(
    emitted: Emitted,
    body: Body,
    values: dict[Variable, Any],
    *,
    closed: Callable[[str], bool] | None = None,
    checked: bool = True,
) -> list[Operation]:
    """The operations of a body, given the values of its variables."""
    unroller = Unroller(emitted.program, checked=checked, limit=_MAX_STEPS, closed=closed)
    try:
        return unroller.unroll(body, values, {})
    except UnrollingError as error:
        raise MismatchError(str(error)) from error
