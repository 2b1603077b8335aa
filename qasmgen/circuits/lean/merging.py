"""Merge two ascending lists of variables, and forget which list each came from."""

import math
from dataclasses import dataclass

import numpy as np

from qasmgen.circuits.gadgets.arithmetic import increment, less_than
from qasmgen.circuits.gadgets.logic import chain, controlled_swap, flip_all, move, xor_into
from qasmgen.circuits.gadgets.one_hot import Decoder, decoded_size
from qasmgen.circuits.gadgets.packing import BitTable, binary
from qasmgen.circuits.gadgets.rotations import bits_for
from qasmgen.circuits.gadgets.uniform import prepare_uniform
from qasmgen.circuits.lean.encoding import place_parameters
from qasmgen.circuits.lean.folding import Folding
from qasmgen.ir import Builder, Register, Span, Subroutine, Value, Workspace


@dataclass(frozen=True)
class ListMerge:
    """Of `size` variables in all, `right` are in the second list."""

    size: int
    right: int

    @property
    def interleavings(self) -> int:
        """The ways in which the two lists can interleave."""
        return math.comb(self.size, self.right)

    @property
    def number_bits(self) -> int:
        """The qubits that number an interleaving."""
        return bits_for(self.interleavings)

    @property
    def counter_bits(self) -> int:
        """The qubits that count the second list's variables."""
        return bits_for(self.right + 1)


class Lists:
    """Subroutines on `variables`, read as fields of `bits` qubits. A list starts at `first`."""

    def __init__(self, variables: Register, bits: int, leftover: Register, folding: Folding):
        self._variables, self._bits = variables, bits
        self._leftover, self._folding = leftover, folding

    def merge(self, merge: ListMerge) -> tuple[Subroutine, float]:
        """The merge, and its global phase. It owns 1 + `number_bits` qubits of `leftover`."""
        key = self._folding.key
        uniform = prepare_uniform(
            key, merge.interleavings, self._folding.scratch, component="merge"
        )
        b = Builder(
            f"merge_{merge.size}_variables",
            f"Merge two ascending lists into one of {merge.size} variables, and try to forget "
            "which list each came from. Sorting leaves the number of their interleaving in `key`. "
            f"Undoing the equal superposition of all {merge.interleavings:,} such numbers takes "
            "each to 0 with the same amplitude. The merge has succeeded where its share of "
            "`leftover` is 0: no variable came twice, and the number is gone.",
            component="merge",
        )
        first, own = place_parameters(b)
        b.call(self._sort(merge), first, own)
        b.call(uniform.prepare.adjoint)
        b.comment("Whatever is left of the number marks a failure.")
        move(b, key, self._leftover, own + 1, merge.number_bits)
        return b.finish(), -uniform.phase

    def expand(self, state: Register) -> Subroutine:
        """Move the whole list into `state`, which has a qubit for each variable."""
        bits, fields = self._bits, self._variables.size // self._bits
        # Variable t of an ascending list is one of t .. t + reach.
        reach = state.size - fields
        hot = Workspace().take("hot", decoded_size(bits, state.size), "A variable, one-hot.")
        unset = Workspace().take("unset", reach, "For each variable: none up to it is set.")
        decoder = Decoder("variable", self._variables, hot)
        b = Builder(
            "expand_list",
            "Turn the list in `variables` into a set in `state`, which has a qubit for each "
            "variable. It goes from the last field down. Each variable is then the lowest that is "
            "set in `state`, and finding that clears its field.",
            component="merge",
        )
        with b.loop("t", fields, backwards=True) as t:
            field = self._field(t)
            with b.computed(decoder.decode, field.start, bits, state.size):
                xor_into(b, hot.span(0, state.size), state)
            with b.loop("i", bits, parallel=True) as i, b.when((t >> i) & 1):
                b.x(field[i])
            if reach:
                with b.recording() as scanning:
                    flip_all(b, state.span(t, reach))
                    b.cx(state[t], unset[0])
                    with b.loop("v", reach - 1) as v:
                        b.and_(unset[v], state[t + v + 1], unset[v + 1])
                with b.loop("i", bits) as i, b.loop("v", reach) as v:
                    with b.when((((t + v) ^ (t + v + 1)) >> i) & 1):
                        b.cx(unset[v], field[i])
                b.undo(scanning)
        return b.finish()

    def _field(self, number: Value) -> Span:
        return self._variables.row(number, self._bits)

    def _sort(self, merge: ListMerge) -> Subroutine:
        index = self._folding.index
        take, count = self._take_least(merge), self._count_label(merge)
        b = Builder(
            f"sort_{merge.size}_variables",
            f"Sort a list of {merge.size - merge.right} variables and one of {merge.right} into "
            "one, and number their interleaving in the key. Flag a variable that is in both.",
        )
        first, own = place_parameters(b)
        b.comment("Reverse the second list, so that the least variable is always at one end.")
        with b.loop("field", merge.right // 2) as field, b.loop("i", self._bits) as i:
            low = self._field(first + (merge.size - merge.right) + field)[i]
            high = self._field(first + (merge.size - 1) - field)[i]
            b.cx(low, high)
            b.cx(high, low)
            b.cx(low, high)
        for place in range(merge.size - 1):
            b.call(take, first + place, merge.size - 1 - place)
            b.call(count, place)
        b.comment("The second list has an even length, so the counter's parity is the last label.")
        b.cx(index[1], index[0])
        b.call(count, merge.size - 1)
        for place in range(merge.counter_bits):
            with b.when((merge.right >> place) & 1):
                b.x(index[place + 1])
        b.call(self._flag_repeats(merge), first, own)
        return b.finish()

    def _take_least(self, merge: ListMerge) -> Subroutine:
        label = self._folding.index[0]
        carries = self._folding.scratch.fork().take(
            "carries", self._bits, "A comparison's carries."
        )
        b = Builder(
            f"take_least_{merge.size}",
            "If the field `rest` places on is less than this one, set the label, index[0], and "
            "bring that field to the front.",
            gadget=True,
        )
        front = b.parameter("front", "The first field that is not sorted yet.")
        rest = b.parameter("rest", "How many unsorted fields follow it.")
        with b.computed(less_than, self._field(front + rest), self._field(front), carries) as less:
            b.cx(less, label)
        with b.loop("step", rest) as step, b.loop("i", self._bits) as i:
            controlled_swap(b, label, self._field(front)[i], self._field(front + step + 1)[i])
        return b.finish()

    def _count_label(self, merge: ListMerge) -> Subroutine:
        folding, counts, bits = self._folding, merge.right + 1, merge.number_bits
        counter = folding.index.span(1, merge.counter_bits)
        ways = [math.comb(place, ones) for place in range(merge.size) for ones in range(counts)]
        table = BitTable(
            f"BINOMIALS_{merge.size}",
            binary(np.array(ways, dtype=object), bits),
            f"C(place, ones), for each place and each count of ones up to {merge.right}.",
        )
        b = Builder(
            f"count_label_{merge.size}",
            "Fold into `key` the label, index[0], which is 1 for a variable of the second list. "
            "The key numbers the strings of labels that have the same count of 1s. Those that end "
            "in 0 come first, and there are C(place, count) of them.",
        )
        place = b.parameter("place", "How many variables came before this one.")
        increment(b, folding.index[0], counter, folding.carries)
        with b.recording() as writing:
            folding.node.mark(b, counter.start, counter.size, counts)
            with b.loop("ones", counts) as ones, b.loop("i", bits) as i:
                with b.when(table.bit(place * counts + ones, i)):
                    b.cx(folding.node.qubits[ones], folding.gap[i])
        b.call(folding.by_gap, 0, bits, bits + 1)
        b.undo(writing)
        return b.finish()

    def _flag_repeats(self, merge: ListMerge) -> Subroutine:
        pairs, bits = merge.size - 1, self._bits
        work = self._folding.last_qubits(pairs * (bits + 1) - 1)
        same = work.take("same", pairs * (bits - 1), "The ANDs that compare neighbouring fields.")
        differ = work.take("differ", pairs, "For each pair of neighbours: they differ.")
        distinct = work.take("distinct", pairs - 1, "The ANDs over all pairs.")
        b = Builder(
            f"flag_repeats_{merge.size}",
            "Flip `leftover`[own] if two neighbours in the list are equal.",
            gadget=True,
        )
        first, own = place_parameters(b)
        with b.recording() as comparing:
            with b.loop("pair", pairs) as pair:
                field = self._field(first + pair)
                xor_into(b, self._field(first + pair + 1), field)
                flip_all(b, field)
                b.cx(chain(b, field, same.row(pair, bits - 1)), differ[pair])
                b.x(differ[pair])
            all_differ = chain(b, differ, distinct)
        b.cx(all_differ, self._leftover[own])
        b.x(self._leftover[own])
        b.undo(comparing)
        return b.finish(self_inverse=True)
