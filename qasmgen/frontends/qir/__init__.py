"""Read QIR."""
