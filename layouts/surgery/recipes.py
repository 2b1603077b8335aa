"""Each gadget as joint Pauli measurements, readouts of ancillas, and Pauli corrections.

The scheduler books what these recipes say, and the tests replay the result in a simulator.

Teleporting a gate leaves CZ gates to be done, depending on the outcomes. There are three ways:

- A *delayed choice* lays the CZ down beforehand on ancillas, and the outcome picks the basis in
  which they are read. It is the quickest, but takes a full store or a helper.
- An *adaptive* joint measurement waits for the outcomes, which say which patches take part. Its
  route is booked for all that might.
- A *debt* is left with one of the CZ's patches, and one adaptive measurement later settles all of
  that patch's debts. That is valid only among gates that commute, as in a lookup.

A condition is written as a sum of products of outcomes, modulo 2: "m0 + s1 s2". The empty
condition always holds. A readout's outcome has its ancilla's name.
"""

from typing import NamedTuple


class Joint(NamedTuple):
    """Measure the product of some operands, each if its condition holds, and Paulis on ancillas.

    The ancillas m0, m1 and m2 are in a store, and u and v are a helper. A store's patch shows its
    Z edge to the corridor. Its X edge is reached across the tile of m1, once that has been read.
    With `flips`, a patch needs a transversal H between its last measurement and this one.
    """

    outcome: str
    operands: dict[int, str]
    ancillas: tuple[tuple[str, str], ...] = ()
    label: str = ""
    flips: bool = False


class Readout(NamedTuple):
    """Measure an ancilla in `basis`, or in `instead` if the outcome `choice` is 1."""

    outcome: str
    basis: str
    choice: str = ""
    instead: str = ""


class Recipe(NamedTuple):
    """How to do one kind of gadget.

    Attributes:
        state: What the ancillas start in: a key of `stores.LOADINGS`, or "0" or "Y" on a helper.
        measurements: Those that share an ancilla keep their order.
        corrections: For some operands, the condition on which each is applied as a Pauli gate.
        debts: Each (hub, operand, condition) says that the hub's patch is still to control the
            operand, if the condition holds.
        tabled: The operand of which only the patches in the gadget's table take part, if any.
        settles: The operands that stand for the debts of the first operand's patch.
    """

    state: str
    measurements: tuple[Joint | Readout, ...]
    corrections: dict[int, str]
    debts: tuple[tuple[int, int, str], ...] = ()
    tabled: int | None = None
    settles: tuple[int, ...] = ()


def _delivery(operand: int, column: int) -> Joint:
    return Joint(f"s{column}", {operand: ""}, ((f"m{column}", "Z"),), "ccz delivery")


def _choice(i: int, j: int) -> tuple[Readout, Readout]:
    """Apply CZ to m_i and m_j if the third delivery's outcome is 1."""
    third = f"s{3 - i - j}"
    return Readout(f"u{i}{j}", "X", third, "Z"), Readout(f"u{j}{i}", "X", third, "Z")


def _kick(i: int, j: int) -> str:
    """The Z that reading the choice between i and j leaves on i."""
    third = f"s{3 - i - j}"
    return f"u{i}{j} + {third} u{i}{j} + {third} u{j}{i}"


def _injection(label: str) -> Recipe:
    joint = Joint("a", {0: ""}, (("m0", "Z"),), label)
    return Recipe("T", (joint, Readout("m0", "X", "a", "Y")), {0: "m0"})


def _controlled_pauli(*, flips: bool) -> Recipe:
    """A sign where both commuting operands are -1."""
    return Recipe(
        "0",
        (
            Joint("a", {0: ""}, (("u", "X"),), "controlled pauli"),
            Joint("b", {1: ""}, (("u", "Z"),), "controlled pauli", flips),
            Readout("u", "X"),
        ),
        {0: "b", 1: "a + u"},
    )


_DELIVERIES = (_delivery(2, 2), _delivery(0, 0), _delivery(1, 1))
_READOUTS = (Readout("m0", "X"), Readout("m1", "X"), Readout("m2", "X"))

RECIPES = {
    # A sign where all three commuting operands are -1: a CCZ, or a Toffoli with many targets.
    "ccz": Recipe(
        "CCZ with three choices",
        (*_DELIVERIES, *_READOUTS, *_choice(0, 1), *_choice(1, 2), *_choice(0, 2)),
        {
            i: f"m{i} + s{j} s{k} + {_kick(i, j)} + {_kick(i, k)}"
            for i, j, k in ((0, 1, 2), (1, 0, 2), (2, 0, 1))
        },
        tabled=2,
    ),
    # Operand 2 is Z on a fresh |+> and on other patches, and operand 3 is X on the fresh one, which
    # ends as the AND of operands 0 and 1 plus the parity of those others.
    "and": Recipe(
        "CCZ with two choices",
        (
            _delivery(0, 1),
            _delivery(1, 2),
            *_READOUTS[1:],
            Joint("s0", {2: ""}, (("m0", "X"),), "ccz delivery"),
            Readout("m0", "Z"),
            *_choice(0, 1),
            *_choice(0, 2),
        ),
        {
            0: f"m1 + {_kick(1, 0)}",
            1: f"m2 + {_kick(2, 0)}",
            2: "m0",
            3: f"s0 + s1 s2 + {_kick(0, 1)} + {_kick(0, 2)}",
        },
    ),
    # Operands 2 and 4 are the X and Z of the qubit to drop, and operand 3 is Z on its patch. The CZ
    # on operands 0 and 1 is laid down beforehand, and the outcome of X switches it on.
    "unand": Recipe(
        "0",
        (
            Joint("a", {0: ""}, (("u", "X"),), "unand fix-up"),
            Joint("b", {1: ""}, (("u", "Z"), ("v", "X")), "unand fix-up", flips=True),
            Joint("w", {2: ""}, (), "unand"),
            Joint("z", {3: ""}),
            Readout("u", "Z", "w", "X"),
            Readout("v", "Z", "w", "X"),
        ),
        {0: "u + w u + w b + w v", 1: "v + w v + w a + w u", 2: "z", 4: "w"},
    ),
    "discard": Recipe(
        "", (Joint("w", {0: ""}, (), "measure"), Joint("z", {1: ""})), {0: "z", 2: "w"}
    ),
    "measure": Recipe("", (Joint("w", {0: ""}, (), "measure"),), {}),
    # One operand is X and the other Z: a CX with many targets or controls.
    "cx": _controlled_pauli(flips=False),
    # Both are Z. Its table has the targets of each CZ gate, which an outcome may leave out.
    "cz": _controlled_pauli(flips=True)._replace(tabled=1),
    "s": Recipe("Y", (Joint("a", {0: ""}, (("u", "Z"),), "s"), Readout("u", "X")), {0: "a + u"}),
    "t": _injection("t delivery"),
    "rotation t": _injection("rotation delivery"),
    # The rest make up a lookup (see lookup_block.py). This is a Toffoli that leaves debts.
    "lookup row": Recipe(
        "CCZ",
        (*_DELIVERIES, *_READOUTS),
        {0: "m0 + s1 s2", 1: "m1 + s0 s2", 2: "m2 + s0 s1"},
        debts=((0, 1, "s2"), (0, 2, "s1"), (1, 2, "s0")),
        tabled=2,
    ),
    # A flag, whose X and Z are operands 0 and 1, controls operands 2 and 3 as it is measured away.
    # It is the AND of operands 4 and 5, and the CZ that uncomputing needs is left as a debt.
    "lookup flag": Recipe(
        "",
        (Joint("w", {0: "", 2: "", 3: ""}, (), "lookup flag", flips=True), Joint("z", {1: ""})),
        {2: "z", 3: "z"},
        debts=((4, 5, "w"),),
        tabled=2,
        settles=(2, 3),
    ),
    # The same for a qubit that stays, by way of its copy in a fresh |+>: operands 1 and 4.
    "lookup control": Recipe(
        "",
        (
            Joint("a", {0: "", 1: ""}, (), "lookup control"),
            Joint("w", {4: "", 2: "", 3: ""}, (), "lookup control", flips=True),
            Joint("z", {1: ""}),
        ),
        {0: "w", 2: "a + z", 3: "a + z"},
        tabled=2,
        settles=(2, 3),
    ),
}

# A bare store has no delayed choices, so there these gadgets end in adaptive measurements.
ON_A_BARE_STORE = {
    "ccz": Recipe(
        "CCZ",
        (
            *_DELIVERIES,
            Readout("m1", "X"),
            Joint("p", {0: "s1", 1: "s0"}, (("m2", "X"),), "ccz fix-up"),
            Joint("q", {1: "s2"}, (("m0", "X"),), "ccz fix-up"),
            Readout("m0", "Z"),
            Readout("m2", "Z"),
        ),
        {0: "q + s1 m2", 1: "m1 + s0 m2 + s2 m0 + s0 s2", 2: "p + s0 s1"},
        tabled=2,
    ),
    "and": Recipe(
        "CCZ",
        (
            *_DELIVERIES[1:],
            *_READOUTS[:2],
            Joint("s2", {0: "s1", 1: "s0", 2: ""}, (("m2", "X"),), "ccz delivery"),
            Readout("m2", "Z"),
        ),
        {0: "m0 + s1 m2", 1: "m1 + s0 m2", 2: "m2", 3: "s2 + s0 s1"},
    ),
}
# With no helper, an un-AND does its CZ on the patch that it has just emptied, whose X is operand 5.
WITH_NO_HELPER = {
    "unand": Recipe(
        "",
        (
            Joint("w", {2: ""}, (), "unand"),
            Joint("z", {3: ""}),
            Joint("a", {0: "", 5: ""}, (), "unand fix-up"),
            Joint("b", {1: "w", 3: ""}, (), "unand fix-up", flips=True),
            Joint("u", {5: ""}),
        ),
        {0: "b + z", 1: "w a + w u", 2: "z", 4: "w"},
    )
}
_ADAPTIVE = RECIPES | ON_A_BARE_STORE | WITH_NO_HELPER


def recipe_for(kind: str, *, delayed_choices: bool) -> Recipe:
    """The recipe of a kind of gadget, with or without the ancillas for delayed choices."""
    return RECIPES[kind] if delayed_choices else _ADAPTIVE[kind]


def outcomes_in(condition: str) -> list[str]:
    """The outcomes that a condition names.

    >>> outcomes_in("m0 + s1 s2")
    ['m0', 's1', 's2']
    """
    return condition.replace("+", " ").split()
