"""A routed schedule as a flat list of what happens on each tile.

Blocks and stores are spelled out in the same few events as all else, so that the pictures, the
export to Stim and the tests' replay need know nothing of recipes.
"""

from collections.abc import Callable
from typing import NamedTuple

from layouts.machine.grid import Tile

# A sum, modulo 2, of products of outcomes. An outcome is the index of its event, and stands for
# what was measured once the Pauli corrections before it in the list are taken into account.
Condition = frozenset[frozenset[int]]
NEVER: Condition = frozenset()
ALWAYS: Condition = frozenset([frozenset()])


def holds(condition: Condition, outcome: Callable[[int], int]) -> bool:
    """Whether the condition is met, given each outcome by its event's index.

    >>> holds(frozenset([frozenset([0, 1]), frozenset([2])]), [1, 1, 0].__getitem__)
    True
    """
    return sum(min(map(outcome, product), default=1) for product in condition) % 2 == 1


class Term(NamedTuple):
    """A Pauli on the patch at `place`, which takes part `when` a condition holds.

    In a merge, `via` is the neighbouring tile that the patch's edge is joined to.
    """

    place: Tile
    basis: str
    via: Tile | None = None
    when: Condition = ALWAYS


class Event(NamedTuple):
    """One thing that happens from step `start` to step `end`.

    | kind | meaning |
    | prepare | A patch is laid down in the +1 state of its term, lying `sideways` or not. |
    | magic | The state named by `label`, "CCZ" or "T", appears on the terms' tiles. |
    | merge | A joint measurement of the terms, through `tiles`. Neighbours need none. |
    | read | A lone patch is measured in its term's basis, or in `instead` if `choice` holds. |
    | h | A transversal H, which also swaps the patch's edges. |
    | turn | The patch's edges are swapped, with the help of the one tile in `tiles`. |
    | pauli | The terms are applied as gates, in software and at no particular time. |

    A merge in a store, or from one, names its `factory`. The outcomes in `choice` must have been
    decoded before a merge starts, as must those in the conditions of its terms. Its tiles merge in
    one `basis`: a patch that takes part in the other stands under a transversal H meanwhile.
    """

    kind: str
    start: float
    end: float
    terms: tuple[Term, ...]
    tiles: frozenset[Tile] = frozenset()
    label: str = ""
    instead: str = ""
    choice: Condition = NEVER
    factory: int | None = None
    sideways: bool = False
    basis: str = "Z"
