"""What each component of a program does. Every gate's cost is booked under one of them.

The QASM, `program.html` and the estimate's report all show these words.
"""

COMPONENTS = {
    "clause_index": "Prepares the equal superposition of clause indices, the start of each "
    "clause state.",
    "clause_lookup": "Table lookups (QROM) that fetch the signs of the clauses near an index and "
    "the gaps between their keys. A clause's key is its number among all possible clauses.",
    "clause_key": "Adds up those gaps into the clause's key, and erases the index as it goes.",
    "clause_variables": "Splits the key into the clause's variables.",
    "clause_write": "Goes through all clauses, and writes the one that the index names.",
    "clause_erase": "Goes through all clauses again, and erases the index of the one written.",
    "shuffle": "Tries to move the variables of several clause states into one set.",
    "merge": "Joins two sets of variables into one, and tries to forget which each came from.",
    "guiding_reflections": "The tests for success and for all zeros by which the guiding state "
    "amplifies its own merges.",
    "class_lookup": "Table lookups (QROM) that fetch one colour class, a set of disjoint clauses: "
    "their signs, and the switch settings that bring them to fixed slots.",
    "permutation": "The network of controlled swaps that brings a colour class's clauses to those "
    "slots, and back.",
    "slots": "Finds the slots whose clause has half of its variables in the set, and flips one.",
    "block_encoding": "Prepares the superposition that chooses an edge of the Kikuchi matrix. "
    "Where there is no lookup of colour classes, it also searches all clauses for that edge.",
    "projector": "The phases between block encodings (QSVT) that keep only high energies.",
    "amplification": "The phases of the outer rounds of amplitude amplification, and their tests "
    "for zero.",
    "readout": "Writes the verdict, and measures the result.",
}
