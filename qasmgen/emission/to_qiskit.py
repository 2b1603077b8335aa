"""A flat program as a Qiskit circuit."""

from functools import cache
from typing import TYPE_CHECKING, Any

from qasmgen.ir import Program
from qasmgen.ir.gates import GATES
from qasmgen.ir.unrolling import Operation, flatten

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def qiskit_circuit(program: Program) -> "QuantumCircuit":
    """The gates are appended directly, as Qiskit's QASM importer is far slower."""
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
    from qiskit.circuit import CircuitInstruction
    from qiskit.circuit.library import get_standard_gate_name_mapping

    circuit = QuantumCircuit(*(QuantumRegister(len(q), n) for n, q in program.registers.items()))
    if program.results:
        circuit.add_register(ClassicalRegister(program.results, "result"))
    gates = get_standard_gate_name_mapping()

    @cache
    def instruction(operation: Operation) -> Any:
        name, ids, argument = operation
        qubits = [circuit.qubits[i] for i in ids]
        if name == "measure":
            return CircuitInstruction(gates[name], qubits, [circuit.clbits[int(argument or 0)]])
        gate = gates[GATES[name].qasm]
        return CircuitInstruction(gate if argument is None else type(gate)(argument), qubits)

    for operation in flatten(program):
        circuit._append(instruction(operation))  # Qiskit documents this as its fast path.
    return circuit
