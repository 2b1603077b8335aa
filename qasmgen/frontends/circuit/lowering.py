"""One of Qiskit's operations as our gates, under any controls, powers and inverses."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlledGate,
    ControlModifier,
    Delay,
    Instruction,
    InverseModifier,
    ParameterExpression,
    PowerModifier,
    Reset,
    Store,
)
from qiskit.circuit import Measure as QiskitMeasure
from qiskit.circuit.library import (
    IGate,
    MCXGate,
    PermutationGate,
    UnitaryGate,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import Clifford, Operator
from qiskit.synthesis import synth_permutation_basic

from qasmgen.errors import QasmgenError
from qasmgen.frontends import gates
from qasmgen.frontends.circuit import controls as controlled
from qasmgen.frontends.circuit import recognising
from qasmgen.frontends.circuit.controls import ControlledGates, Controls, Statements
from qasmgen.frontends.notes import Notes
from qasmgen.ir import Qubit, Subroutine
from qasmgen.ir.gates import ROTATIONS
from qasmgen.ir.statements import Call, Gate, Loop, Measure, adjoint, walk
from qasmgen.ir.values import Variable

FREE = (Barrier, Delay, Reset, Store, IGate)

_STANDARD = {type(gate): name for name, gate in get_standard_gate_name_mapping().items()}
_STANDARD |= {gate.base_class: name for name, gate in get_standard_gate_name_mapping().items()}
# A longer definition becomes a subroutine, so that gates defined from each other stay small.
_MOST_INLINED = 50
_MOST_REMEMBERED = 100_000
_MOST_EXPANDED = 10_000_000
# Qiskit takes a fractional power through the gate's matrix, and synthesises the result.
_MOST_QUBITS_FOR_A_ROOT = 6
_UNBOUND = "Angles that have no value yet are counted as arbitrary rotations"


class Lowering:
    """Turns operations into statements, and reads each definition once.

    Args:
        notes: Hears of what is assumed.
        unique_names: Whether a name stands for one gate, as in a file. Qiskit does not demand it.

    Attributes:
        values: The value of each loop's parameter, while that loop is followed.
    """

    def __init__(self, notes: Notes, *, unique_names: bool) -> None:
        self._notes, self._unique_names = notes, unique_names
        self.controlled = ControlledGates(notes.rounding)
        self.values: dict[Any, float] = {}
        self._unbound: dict[Any, float] = {}
        self._defined: dict[Hashable, tuple[Subroutine, Any]] = {}
        self._expanded = 0

    def lower(self, operation: Any, qubits: Sequence[Qubit], controls: Controls) -> Statements:
        """The operation on `qubits`, wherever all `controls` are 1."""
        if isinstance(operation, FREE):
            return []
        if isinstance(operation, QiskitMeasure):
            return [Measure(qubits[0], 0)]
        if isinstance(operation, AnnotatedOperation):
            return self._modified(operation.base_op, operation.modifiers, qubits, controls)
        if isinstance(operation, Clifford):
            return self._body(operation.to_circuit(), qubits, controls)
        if isinstance(operation, PermutationGate):
            return self._body(synth_permutation_basic(operation.pattern), qubits, controls)
        if isinstance(operation, MCXGate):  # some kinds bring scratch qubits, which we do not need
            qubits = qubits[: operation.num_ctrl_qubits + 1]
        name = _STANDARD.get(type(operation))
        if isinstance(operation, ControlledGate):
            if name in gates.NAMES and operation.name == name and not controls.qubits:
                return self.controlled.plain(name, self.angles(operation.params), qubits)
            count, base = operation.num_ctrl_qubits, operation.base_gate
            if count + base.num_qubits == len(qubits):  # or else it has several targets
                return self._controlled(operation, name, qubits, controls)
        elif name is not None:
            angles = self.angles(operation.params)
            if name == "global_phase":
                return self.controlled.phase(angles[0], controls)
            if name in gates.NAMES and not controls.qubits:
                return self.controlled.plain(name, angles, qubits)
            if name in controlled.NAMES:
                return self.controlled.gate(name, angles, qubits, controls)
        return self._call(operation, qubits, controls)

    def angles(self, parameters: Sequence[Any]) -> list[float]:
        """The numbers that a gate's parameters stand for."""
        return [self._notes.rounding.exact(self._number(each)) for each in parameters]

    def identity(self, operation: Any) -> tuple[Any, ...]:
        """Equal only for operations that do the same, as long as the operation is kept alive."""
        named = self._unique_names or type(operation) in _STANDARD
        if named and isinstance(operation, Instruction) and all(map(_is_number, operation.params)):
            return type(operation), operation.name, *self.angles(operation.params)
        return id(operation), *self.values.values()

    def _number(self, parameter: Any) -> float:
        if type(parameter) is float or not isinstance(parameter, ParameterExpression):
            return float(parameter)
        values = {each: self._value(each) for each in parameter.parameters}
        return float(parameter.bind(values) if values else parameter)

    def _value(self, symbol: Any) -> float:
        if symbol in self.values:
            return self.values[symbol]
        self._notes.add(_UNBOUND)
        # Logarithms of odd numbers: no simple sum of them is a multiple of pi/4.
        return self._unbound.setdefault(symbol, math.log(1009 + 2 * len(self._unbound)) / 10)

    def _controlled(
        self, gate: Any, name: str | None, qubits: Sequence[Qubit], controls: Controls
    ) -> Statements:
        count = gate.num_ctrl_qubits
        flips, inner = _flips(qubits[:count], gate.ctrl_state), controls.plus(*qubits[:count])
        if name == "cu":  # its fourth angle is not its base gate's
            middle = self.controlled.euler(self.angles(gate.params), qubits[1], inner)
        else:
            middle = self.lower(gate.base_gate, qubits[count:], inner)
        return [*flips, *middle, *flips]

    def _modified(
        self, base: Any, modifiers: Sequence[Any], qubits: Sequence[Qubit], controls: Controls
    ) -> Statements:
        """The last modifier is the outermost. Controls commute with the others, so go first."""
        flips: Statements = []
        powers: list[float] = []
        for modifier in reversed(modifiers):
            if isinstance(modifier, ControlModifier):
                own, qubits = qubits[: modifier.num_ctrl_qubits], qubits[modifier.num_ctrl_qubits :]
                flips += _flips(own, modifier.ctrl_state)
                controls = controls.plus(*own)
            elif isinstance(modifier, InverseModifier):
                powers.append(-1)
            elif isinstance(modifier, PowerModifier):
                powers.append(self._number(modifier.power))
            else:
                raise QasmgenError(f"the modifier {modifier} has no known cost")
        return [*flips, *self._power(base, powers[::-1], qubits, controls), *flips]

    def _power(
        self, base: Any, powers: list[float], qubits: Sequence[Qubit], controls: Controls
    ) -> Statements:
        """`base`, raised to each of the powers in turn."""
        if not powers:
            return self.lower(base, qubits, controls)
        whole = all(float(power).is_integer() for power in powers)
        name = _STANDARD.get(type(base))
        if name and isinstance(base, ControlledGate) and name != "cu":
            count = base.num_ctrl_qubits
            flips, inner = _flips(qubits[:count], base.ctrl_state), controls.plus(*qubits[:count])
            return [*flips, *self._power(base.base_gate, powers, qubits[count:], inner), *flips]
        times = math.prod(powers)
        if name in (*ROTATIONS, "p", "u1", "global_phase"):
            scaled = base.base_class(self.angles(base.params)[0] * times)
            return self.lower(scaled, qubits, controls)
        if whole and name in ("x", "y", "z", "h", "swap"):
            return self.lower(base, qubits, controls) if times % 2 else []
        if not whole or (name and len(qubits) == 1 and abs(times) > 1):
            return self.lower(self._by_matrix(base, powers), qubits, controls)
        body = tuple(self.lower(base, qubits, controls))
        body = adjoint(body) if times < 0 else body
        return (
            [*body]
            if abs(times) == 1 or not body
            else [Loop(Variable("repeat"), int(abs(times)), body)]
        )

    def _by_matrix(self, base: Any, powers: list[float]) -> Any:
        if base.num_qubits > _MOST_QUBITS_FOR_A_ROOT:
            raise QasmgenError(
                f"a fractional power of {base.name} has no known cost, as that gate has more than "
                f"{_MOST_QUBITS_FOR_A_ROOT} qubits"
            )
        operator = Operator(base)
        for power in powers:
            operator = operator.power(int(power) if float(power).is_integer() else power)
        return UnitaryGate(operator.data.round(14) + 0, check_input=False)

    def _call(self, operation: Any, qubits: Sequence[Qubit], controls: Controls) -> Statements:
        """A gate that is known only by its definition."""
        key = self.identity(operation), len(controls.qubits), controls.free
        known = self._defined.get(key)
        if known is None:
            if len(self._defined) > _MOST_REMEMBERED:
                self._defined.clear()
            # Holding the operation keeps its id from being reused.
            known = self._defined[key] = self._subroutine(operation, controls), operation
        subroutine = known[0]
        arguments = tuple(qubit.index for qubit in (*controls.qubits, *qubits))
        return _inlined(Call(subroutine, arguments))

    def _subroutine(self, operation: Any, outer: Controls) -> Subroutine:
        count = len(outer.qubits)
        parameters = tuple(Variable("qubit") for _ in range(count + operation.num_qubits))
        qubits = tuple(Qubit(outer.register, each) for each in parameters)
        body = self._definition(operation, qubits[count:], outer._replace(qubits=qubits[:count]))
        return Subroutine(name=operation.name, parameters=parameters, body=tuple(body))

    def _definition(self, gate: Any, qubits: Sequence[Qubit], controls: Controls) -> Statements:
        try:
            definition = getattr(gate, "definition", None)
        except TypeError as error:  # Qiskit's word for a matrix whose parameter has no value
            raise QasmgenError(f"the gate {gate.name} has no known cost: {error}") from error
        if definition is None:
            raise QasmgenError(
                f"the gate {gate.name} is opaque, so it has no known cost", "give it a definition"
            )
        guess = None
        if all(map(_is_number, gate.params)) and type(gate) not in _STANDARD:
            guess = recognising.candidate(gate.name, [*map(self._number, gate.params)], len(qubits))
        if guess is None or not self._is_right(guess, gate, qubits, controls):
            return self._body(definition, qubits, controls)
        modifier = ControlModifier(guess.controls, guess.state)
        return self._modified(guess.base, [modifier], qubits, controls)

    def _is_right(
        self, guess: recognising.Candidate, gate: Any, qubits: Sequence[Qubit], controls: Controls
    ) -> bool:
        if len(qubits) <= recognising.MOST_SIMULATED:
            return recognising.agrees(guess, gate.definition, with_phase=bool(controls.qubits))
        # A wide gate that is built of Toffolis is counted as it stands.
        trial = Lowering(Notes(), unique_names=self._unique_names)
        if not _rotates(trial._body(gate.definition, qubits, controls._replace(qubits=()))):
            return False
        self._notes.add(
            f"A gate with a name such as mcx on more than {recognising.MOST_SIMULATED} qubits is "
            "taken at its name, and counted with Toffolis in place of its definition"
        )
        return True

    def _body(self, circuit: Any, qubits: Sequence[Qubit], controls: Controls) -> Statements:
        self._expanded += len(circuit.data)
        if self._expanded > _MOST_EXPANDED:
            raise QasmgenError(
                f"its gates expand to more than the limit of {_MOST_EXPANDED:,} distinct operations"
            )
        place = dict(zip(circuit.qubits, qubits, strict=True))

        def under(few: Controls) -> Statements:
            body: Statements = []
            if few.qubits:
                body += self.controlled.phase(self._phase(circuit), few)
            for each in circuit.data:
                if each.is_control_flow():
                    raise QasmgenError(f"a gate's definition holds the control flow {each.name}")
                body += self.lower(each.operation, [place[q] for q in each.qubits], few)
            return body

        if len(circuit.data) == 1 and not (controls.qubits and self._phase(circuit)):
            return under(controls)
        return self.controlled.reduced(controls, 1, under)

    def _phase(self, circuit: Any) -> float:
        return self._number(circuit.global_phase)


def _is_number(parameter: Any) -> bool:
    return isinstance(parameter, int | float | ParameterExpression)


def _flips(controls: Sequence[Qubit], state: int) -> Statements:
    """An X on each control that must be 0."""
    return [Gate("x", (qubit,)) for i, qubit in enumerate(controls) if not state >> i & 1]


def _rotates(body: Sequence[Any]) -> bool:
    statements = list(walk(tuple(body)))
    if any(isinstance(each, Gate) and each.name in ROTATIONS for each in statements):
        return True
    callees = {each.subroutine for each in statements if isinstance(each, Call)}
    return any(_rotates(callee.body) for callee in callees)


def _inlined(call: Call) -> Statements:
    """The gates of a call, if they are few."""
    callee = call.subroutine
    gates = [each for each in callee.body if type(each) is Gate]
    if len(callee.body) > _MOST_INLINED or len(gates) < len(callee.body):
        return [call]
    index: dict[Any, Any] = dict(zip(callee.parameters, call.arguments, strict=True))
    return [
        replace(
            gate, qubits=tuple(Qubit(q.register, index.get(q.index, q.index)) for q in gate.qubits)
        )
        for gate in gates
    ]
