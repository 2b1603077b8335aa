"""Some steps of a routed schedule, down to physical qubits."""
