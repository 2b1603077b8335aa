"""A simulator for programs in which nearly every gate takes basis states to basis states.

It knows gates and nothing else. A program's classical part never depends on the state, so it is run
first: `bytecode` and `tracing` turn loops, calls and tables into a stream of `gates`. A `batch`
holds basis states 64 to a word, and takes one machine instruction for a Toffoli on hundreds of
them. A `state` adds their amplitudes, and hands the gates that make superpositions to `windows`.
"""
