"""The policy of `verify` and of emitted folders: the very program comes back, or a refusal."""

from typing import Any

from qasmgen.frontends.qir.arithmetic import CannotFollowError, Unknown, integer
from qasmgen.frontends.qir.listing import Function
from qasmgen.frontends.qir.memory import Address
from qasmgen.frontends.qir.runtime import Runtime, unknown_cost, wrong_arguments
from qasmgen.ir.gates import STANDARD_GATES
from qasmgen.ir.statements import Body, Gate, Measure, Statement

_NOT_INTACT = "control depends on a measurement, other than in an intact un-AND or discard"
_WITHOUT_EFFECT = ("initialize", "array_record_output", "tuple_record_output")


class ExactRuntime(Runtime):
    """Takes only what the representation holds as it is. Every function stays a subroutine."""

    def bounded(self, cause: Unknown) -> None:
        if cause is Unknown.MEASURED:
            raise CannotFollowError(_NOT_INTACT)
        raise CannotFollowError(f"gates depend on {cause.value}")

    def undecided(
        self, test: Unknown, then: list[Statement], other: list[Statement], body: list[Statement]
    ) -> None:
        self.bounded(test)

    def lose_track(self) -> None:
        """The value is unknown from here on, so whatever depends on it will be refused."""

    def fall_back(self, error: CannotFollowError) -> None:
        raise error

    def keeps(self, function: Function, arguments: list[Any]) -> bool:
        return True

    def load(self, address: Address, kind: str) -> Any:
        return address.load(kind)

    def finished_body(self, body: Body) -> Body:
        return body

    def _instruction(
        self, name: str, gate: str, inverse: bool, arguments: list[Any], body: list[Statement]
    ) -> Any:
        if gate == "mresetz":
            raise CannotFollowError("a qubit is measured and reset, other than in an intact un-AND")
        if inverse or gate not in (*STANDARD_GATES, "mz"):
            raise unknown_cost(name)
        if gate != "mz":
            angles, qubits = self._operands(name, gate, arguments)
            body.append(Gate(gate, tuple(qubits), *angles))
            return None
        if len(arguments) != 2:
            raise wrong_arguments(name)
        body.append(Measure(self._qubit(arguments[0]), integer(arguments[1])))
        return Unknown.MEASURED

    def _service(self, name: str, arguments: list[Any], *, once: bool) -> Any:
        kind = name.removeprefix("__quantum__rt__")
        if kind == "result_record_output":
            if not (once and arguments[:1] == [self.results]):
                raise CannotFollowError("results are not output once each, in order, at the end")
            self.results += 1
            self.finished = True
        elif kind not in ("read_result", *_WITHOUT_EFFECT):
            raise unknown_cost(name)
        return Unknown.MEASURED
