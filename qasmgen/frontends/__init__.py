"""Read programs: OpenQASM, QIR and Qiskit circuits."""
