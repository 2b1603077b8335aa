"""Read a Qiskit circuit. Most OpenQASM comes this way too."""
