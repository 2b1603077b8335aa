"""Read OpenQASM."""
