"""A factory's store: the tiles in which a magic state waits, and how it gets there.

A store is three tiles wide. Its row 0 touches the corridor, and the factory lies behind its last
row. A *bare* store is that one row. A *full* store has four, in which it joins a CCZ state to the
six patches of its delayed choices (Gidney and Fowler 2019):

    row 0    m0   m1   m2       m0, m1, m2: the CCZ state
    row 1    u01   .   u10      u01, u10: reading both in Z applies CZ to m0 and m1,
    row 2    u02   .   u21                and reading both in X does not
    row 3    u20  u12   .
    factory  f0   f1   f2

The first step copies each of the factory's patches along its column, to m_i and to one patch of
each pair. Then a joint measurement ties each such copy to the other column and to its partner.
Column 0 leaves the factory under a transversal H, so only the last tie needs another.
"""

from typing import NamedTuple

BARE_STORE_DEPTH, FULL_STORE_DEPTH = 1, 4
STORE_WIDTH = 3

Seat = tuple[int, int]  # column and row
SEATS: dict[str, Seat] = {
    "m0": (0, 0),
    "m1": (1, 0),
    "m2": (2, 0),
    "u01": (0, 1),
    "u10": (2, 1),
    "u02": (0, 2),
    "u21": (2, 2),
    "u20": (0, 3),
    "u12": (1, 3),
}


class Tie(NamedTuple):
    """In a `step` of the loading, measure X on `copy`, Z on `other` and Z on a `fresh` |+>."""

    step: int
    copy: str
    other: str
    fresh: str
    route: tuple[Seat, ...]


class Loading(NamedTuple):
    """How a store takes in a "CCZ" or a "T" state.

    `columns` names the copies of each of the state's patches, from the factory to the corridor.
    The `spare` ones are measured away at the end.
    """

    state: str
    columns: tuple[tuple[str, ...], ...]
    ties: tuple[Tie, ...] = ()
    spare: tuple[str, ...] = ()

    @property
    def steps(self) -> int:
        """From the state's leaving the factory to its being ready for use."""
        return 1 + max((tie.step for tie in self.ties), default=0)

    @property
    def hadamards(self) -> int:
        """The ties that must wait for a transversal H on their copy."""
        return sum(SEATS[tie.copy][0] != 0 for tie in self.ties)


_COPIES = (("u02", "u01", "m0"), ("m1",), ("u21", "m2"))
_TIES = (
    Tie(1, "u01", "m1", "u10", ((1, 1),)),
    Tie(1, "u02", "u21", "u20", ((1, 2), (1, 3), (2, 3))),
    Tie(2, "u21", "m1", "u12", ((1, 2), (1, 1))),
)
LOADINGS = {
    "T": Loading("T", (("m0",),)),
    "CCZ": Loading("CCZ", (("m0",), ("m1",), ("m2",))),
    "CCZ with two choices": Loading("CCZ", _COPIES, _TIES[:2], spare=("u21",)),
    "CCZ with three choices": Loading("CCZ", _COPIES, _TIES),
}
