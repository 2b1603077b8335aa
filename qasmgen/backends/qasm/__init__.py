"""Write OpenQASM 3."""
