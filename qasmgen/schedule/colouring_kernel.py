"""The inner loops of the colouring, in the part of Python that numba compiles.

Every array is flat and comes from the caller, and all arithmetic is on integers below 2**63. The
functions therefore give the same answer compiled, on arrays, as interpreted, on memoryviews.
"""

from typing import Any, NamedTuple

Integers = Any  # A flat integer array when compiled, a memoryview of one when interpreted.

NONE = -1
# Ejections without a gain before a chain is undone. benchmarks/colouring.py measures its effect.
LONGEST_CHAIN = 24
# Work is counted in index entries read. Opening a list or moving a clause misses the cache.
JUMP_COST = 16
# Masking a position with this spares the compiled code its test for counting from the end.
NOT_NEGATIVE = (1 << 62) - 1
# The places in Search.tally.
FREE, URGENT, WORK, RANDOM = range(4)


class Index(NamedTuple):
    """Each clause, listed once under each of its k variables.

    A variable has `lists_per_variable` lists: one, or one for each variable that could be its
    partner in a clause, so that a search can skip the lists of partners that are taken.
    """

    k: int
    lists_per_variable: int
    clauses: Integers  # k variables a clause.
    colours: Integers  # One a clause, NONE so far.
    bounds: Integers  # The first entry of each list, and the one past its last.
    entry_clause: Integers
    entry_variables: Integers  # An entry's k - 1 other variables, with the partner last.


class Search(NamedTuple):
    """The variables' state while a class grows."""

    degree: Integers  # Uncoloured clauses that hold each variable.
    by_degree: Integers  # The variables by falling degree.
    rank: Integers  # The inverse of by_degree.
    last_rank: Integers  # For each d, the last rank with a degree of at least d.
    owner: Integers  # The clause of the class that holds each variable, or NONE.
    by_use: Integers  # The free variables, then the owned ones, then those of degree 0.
    use_slot: Integers  # The inverse of by_use.
    chain: Integers  # The clauses added and ejected by the moves that may yet be undone.
    tally: Integers  # Free variables; those of them with the top degree; work; the random state.


def colour_some(index: Index, search: Search, colour: int, leave: int, effort: int) -> int:
    """Colour classes, from `colour` on, until at most `leave` clauses are left.

    Returns the next unused colour. The work is at most a small multiple of `effort` a clause.
    """
    fill_index(index)
    left = len(index.colours)
    while left > leave:
        live = search.tally[FREE]
        left -= grow_class(index, search, left, effort)
        close_class(index, search, colour, live)
        colour += 1
    return colour


def fill_index(index: Index) -> None:
    """Counting-sort the clauses into their lists. The bounds must arrive as zeros."""
    k, lists_per_variable, clauses, colours, bounds, entry_clause, entry_variables = index
    for writing in range(2):
        for clause in range(len(colours)):
            row = clause * k
            partner = 1 + clause % (k - 1)  # Varying the column evens out the lists.
            for column in range(k):
                key = clauses[row + column] * lists_per_variable
                if lists_per_variable > 1:
                    key += clauses[row + partner]
                entry = bounds[2 * key + 1]
                bounds[2 * key + 1] += 1
                if writing:
                    entry_clause[entry] = clause
                    slot = entry * (k - 1)
                    for other in range(k):
                        if other != column and other != partner:
                            entry_variables[slot] = clauses[row + other]
                            slot += 1
                    entry_variables[slot] = clauses[row + partner]
                partner = partner + 1 if partner + 1 < k else 0
        if not writing:
            total = 0
            for at in range(0, len(bounds), 2):
                length = bounds[at + 1]
                bounds[at] = bounds[at + 1] = total
                total += length


def grow_class(index: Index, search: Search, left: int, effort: int) -> int:
    """Fill an empty class, covering the variables of highest degree first; return its size."""
    tally = search.tally
    live = tally[FREE]
    top = search.degree[search.by_degree[0]]
    # A class of left / top clauses keeps pace with the top degree. Aiming half as high again leaves
    # room for the last classes, which have few clauses to choose from.
    wanted = min(1 + (3 * left - top - 1) // (2 * top), live // index.k)
    tally[URGENT] = search.last_rank[top] + 1
    tally[WORK] = 0
    size = 0
    rank = 0
    ejections = 0  # The first sweep over the variables only adds clauses.
    while size == 0 or ((size < wanted or tally[URGENT] > 0) and tally[WORK] < effort * (size + 1)):
        variable = search.by_degree[rank]
        if search.owner[variable] == NONE:
            # An empty class takes a clause, however many coloured ones come first.
            patience = effort * (1 + size // 4) if size else 1 << 62
            cover(index, search, variable, ejections, patience)
            size = (live - tally[FREE]) // index.k
        tally[WORK] += 1
        rank += 1
        if rank == live:
            rank = 0
            ejections = LONGEST_CHAIN
    return size


def cover(index: Index, search: Search, variable: int, ejections: int, patience: int) -> None:
    """Run an ejection chain from a free variable, and undo it unless the class gains weight."""
    chain = search.chain
    length = 0
    gain = 0
    ejected = NONE
    while gain <= 0 and variable != NONE:
        added, ejected = find_move(index, search, variable, ejected, length < ejections, patience)
        if added == NONE:
            break
        chain[2 * length] = added
        chain[2 * length + 1] = ejected
        length += 1
        gain += exchange(index, search, added, ejected)
        variable = NONE
        if ejected != NONE:
            for at in range(ejected * index.k, (ejected + 1) * index.k):
                freed = index.clauses[at]
                if search.owner[freed] == NONE and (
                    variable == NONE or search.rank[freed] < search.rank[variable]
                ):
                    variable = freed
    if gain <= 0:
        for move in range(length - 1, -1, -1):
            exchange(index, search, chain[2 * move + 1], chain[2 * move])


def find_move(
    index: Index, search: Search, variable: int, tabu: int, may_eject: bool, patience: int
) -> tuple[int, int]:
    """Find a clause on a free variable that fits the class, or else that one member blocks.

    Returns the clause and that member; either may be NONE. Coloured clauses that turn up are
    dropped from the index.
    """
    k, lists_per_variable, _, colours, bounds, entry_clause, entry_variables = index
    owner = search.owner
    tally = search.tally
    width = k - 1
    second = min(1, width - 1)
    added = ejected = NONE
    deadline = tally[WORK] + patience
    list_count = tally[FREE] if lists_per_variable > 1 else 1
    slot = random_below(tally, list_count)
    for _ in range(list_count):
        slot = slot + 1 if slot + 1 < list_count else 0
        key = variable * lists_per_variable + (search.by_use[slot] if lists_per_variable > 1 else 0)
        start = bounds[2 * key]
        end = bounds[2 * key + 1]
        tally[WORK] += JUMP_COST if start < end else 1
        # Read downwards from a random entry, wrapping round once.
        entry = start + random_below(tally, end - start)
        unread = min(end - start, deadline - tally[WORK])
        while unread > 0:
            if entry == start:
                entry = end
            # Nearly all the time goes here: two variables are enough to rule out most entries.
            stop = max(start, entry - unread)
            at = (entry - 1) * width
            read = 0
            promising = False
            while read < entry - stop and not promising:
                one = owner[entry_variables[at & NOT_NEGATIVE]]
                two = owner[entry_variables[(at + second) & NOT_NEGATIVE]]
                promising = ((one | two) < 0) | (one == two) if may_eject else (one & two) < 0
                at -= width
                read += 1
            entry -= read
            unread -= read
            tally[WORK] += read
            if not promising:
                continue

            blocker = NONE
            for at in range(entry * width, (entry + 1) * width):
                holder = owner[entry_variables[at]]
                if holder != NONE and holder != blocker:
                    if blocker != NONE or not may_eject:
                        break
                    blocker = holder
            else:
                clause = entry_clause[entry]
                if colours[clause] != NONE:
                    end -= 1
                    bounds[2 * key + 1] = end
                    entry_clause[entry] = entry_clause[end]
                    for at in range(width):
                        entry_variables[entry * width + at] = entry_variables[end * width + at]
                elif blocker == NONE:
                    return clause, NONE
                elif clause != tabu:
                    added, ejected = clause, blocker
                    may_eject = False
        if tally[WORK] >= deadline:
            break
    return added, ejected


def exchange(index: Index, search: Search, added: int, ejected: int) -> int:
    """Take one clause out of the class and put one in; return the weight gained.

    A variable's weight falls with the number of classes that it can afford to miss.
    """
    tally = search.tally
    tally[WORK] += JUMP_COST
    top = search.degree[search.by_degree[0]]
    gain = 0
    for sign in range(-1, 2, 2):
        clause = added if sign > 0 else ejected
        if clause == NONE:
            continue
        for at in range(clause * index.k, (clause + 1) * index.k):
            variable = index.clauses[at]
            search.owner[variable] = clause if sign > 0 else NONE
            move_to_slot(search.by_use, search.use_slot, variable, tally[FREE] - (sign > 0))
            tally[FREE] -= sign
            slack = top - search.degree[variable]
            if slack == 0:
                tally[URGENT] -= sign
            gain += sign * (1 + (1 << 24) // (1 + slack))
    return gain


def close_class(index: Index, search: Search, colour: int, live: int) -> None:
    """Colour the class's clauses, and free those of its variables that have clauses left."""
    tally = search.tally
    for slot in range(tally[FREE], live):
        variable = search.by_use[slot]
        index.colours[search.owner[variable]] = colour
        search.owner[variable] = NONE
        degree = search.degree[variable]
        move_to_slot(search.by_degree, search.rank, variable, search.last_rank[degree])
        search.last_rank[degree] -= 1
        search.degree[variable] -= 1
        if degree > 1:
            move_to_slot(search.by_use, search.use_slot, variable, tally[FREE])
            tally[FREE] += 1


def move_to_slot(order: Integers, inverse: Integers, variable: int, slot: int) -> None:
    """Swap a variable with the one at `slot` of a permutation, and keep the inverse in step."""
    displaced = order[slot]
    order[inverse[variable]] = displaced
    inverse[displaced] = inverse[variable]
    order[slot] = variable
    inverse[variable] = slot


def random_below(tally: Integers, limit: int) -> int:
    """Step a Lehmer generator, and scale its output to 0 .. limit - 1."""
    tally[RANDOM] = tally[RANDOM] * 48271 % 2147483647
    return tally[RANDOM] * limit >> 31


# Everything that colour_some calls, for numba to compile with it.
INNER_FUNCTIONS = (
    fill_index,
    grow_class,
    cover,
    find_move,
    exchange,
    close_class,
    move_to_slot,
    random_below,
)
