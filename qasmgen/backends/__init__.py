"""Write programs as OpenQASM 3 and QIR."""
