"""Whether a physical circuit does to its logical qubits what the schedule says.

With its choices fixed, a window is a stabilizer circuit. Its action is a group of flows: products
of Paulis on its ports whose value the outcomes decide. It has as many generators as ports. Signs
are left out, as Pauli corrections stay in software.
"""

from collections.abc import Iterable, Mapping

import stim

from layouts.errors import LayoutError
from layouts.physical.compiler import Compiled
from layouts.physical.cubes import Port
from layouts.physical.window import OPEN, Window

_PREPARE = {"X": "RX", "Y": "RY", "Z": "R"}
_READ = {"X": "MX", "Y": "MY", "Z": "M"}


def check_action(window: Window, compiled: Compiled) -> None:
    """Have Stim confirm the circuit's detectors and observables, and compare these with the window.

    Raises:
        LayoutError: If the observables are not exactly the generators of the window's flows.
    """
    try:
        compiled.circuit().detector_error_model()
    except ValueError as error:
        raise LayoutError("the circuit has a detector or an observable that is random") from error
    state, qubits = _choi_state(window)
    flows = [
        _pauli_string(flow, qubits, state.num_qubits) for flow in compiled.observables.values()
    ]
    for index, flow in zip(compiled.observables, flows, strict=True):
        if not state.peek_observable_expectation(flow):
            raise LayoutError(
                f"the circuit does not do what the schedule says: its observable {index} is no "
                "flow of the scheduled measurements"
            )
    if _rank(flows) != len(qubits):
        raise LayoutError("the circuit's observables leave out some flows of the schedule")


def _choi_state(window: Window) -> tuple[stim.TableauSimulator, dict[Port, int]]:
    """Run the window on logical qubits, each input in a Bell pair with a qubit for its port."""
    own = {patch: number for number, patch in enumerate(window.patches)}
    qubits = {Port(patch, leaves=True): own[patch] for patch in own if patch.read == OPEN}
    inputs = (Port(patch, leaves=False) for patch in own if patch.prepared == OPEN)
    qubits |= {port: number for number, port in enumerate(inputs, len(own))}

    state = stim.TableauSimulator(seed=0)
    state.set_num_qubits(max([len(own) - 1, *qubits.values()]) + 1)
    for patch, qubit in own.items():
        if patch.prepared == OPEN:
            state.h(qubit)
            state.cx(qubit, qubits[Port(patch, leaves=False)])
        else:
            state.do(stim.CircuitInstruction(_PREPARE[patch.prepared], [qubit]))
    lines = [
        (time, 0, stim.CircuitInstruction("H", [qubit]))
        for patch, qubit in own.items()
        for time in patch.hadamards
    ]
    for merge in window.merges:
        factors = [stim.target_pauli(own[end.patch], end.basis) for end in merge.ends]
        product = stim.target_combined_paulis(factors)
        lines.append((merge.step, 1, stim.CircuitInstruction("MPP", product)))
    for _, _, line in sorted(lines, key=lambda line: line[:2]):
        state.do(line)
    for patch, qubit in own.items():
        if patch.read != OPEN:
            state.do(stim.CircuitInstruction(_READ[patch.read], [qubit]))
    return state, qubits


def _pauli_string(
    flow: Mapping[Port, str], qubits: Mapping[Port, int], length: int
) -> stim.PauliString:
    string = stim.PauliString(length)
    for port, pauli in flow.items():
        string[qubits[port]] = pauli
    return string


def _rank(strings: Iterable[stim.PauliString]) -> int:
    """How many of them are independent."""
    pivots: dict[int, int] = {}
    for string in strings:
        row = int.from_bytes(b"".join(bits.tobytes() for bits in string.to_numpy(bit_packed=True)))
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row:
            pivots[row.bit_length()] = row
    return len(pivots)
