"""What Stim finds in a physical circuit, without the help of the compiler's observables."""

import stim

from layouts.physical.window import OPEN


def fault_distance(compiled):
    """The fewest faults that flip an observable and no detector, as a matching decoder sees it."""
    return len(compiled.circuit(1e-3).shortest_graphlike_error(ignore_ungraphlike_errors=False))


def acts_as(compiled, gates):
    """Whether the circuit applies these Clifford gates, given as Stim text, up to a Pauli.

    The qubits are the patches "q0", "q1" and so on, whose operators are found from coordinates.
    """
    circuit, tableau = compiled.circuit(), stim.Circuit(gates).to_tableau()
    patches = {port.patch for port in compiled.graph.ports.values()}
    entering = {patch.name: patch for patch in patches if patch.prepared == OPEN}
    leaving = {patch.name: patch for patch in patches if patch.read == OPEN}
    qubits = {tuple(at): qubit for qubit, at in circuit.get_final_qubit_coordinates().items()}

    def logical(patch, basis, sideways):
        """Z runs along a Z edge, and X along an X edge."""
        d, east = compiled.distance, (basis == "Z") != sideways
        x, y = ((2 * d + 2) * each + 1 for each in patch.tile)
        line = [(x + i, y) if east else (x, y + i) for i in range(0, 2 * d, 2)]
        return stim.PauliString("*".join(f"{basis}{qubits[at]}" for at in line))

    # Each input starts in a Bell pair with a bystander, which should end in one with its image.
    simulator, expected = stim.TableauSimulator(seed=0), []
    for qubit in range(len(tableau)):
        for basis, image in (("X", tableau.x_output(qubit)), ("Z", tableau.z_output(qubit))):
            patch = entering.get(f"q{qubit}")
            if patch is None:  # it idles, so it is not in the circuit
                assert image.pauli_indices() == image.pauli_indices(basis) == [qubit]
                continue
            product = stim.PauliString(f"{basis}{circuit.num_qubits + qubit}")
            simulator.measure_observable(product * logical(patch, basis, patch.sideways))
            for other in image.pauli_indices():
                patch = leaving[f"q{other}"]
                swaps = patch.sideways + len(patch.turns) + len(patch.hadamards)
                for factor in ("", "X", "XZ", "Z")[image[other]]:
                    product *= logical(patch, factor, bool(swaps % 2))
            product.sign = 1
            expected.append(product)
    simulator.do(circuit)
    return all(map(simulator.peek_observable_expectation, expected))
