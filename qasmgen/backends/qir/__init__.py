"""Write QIR."""
