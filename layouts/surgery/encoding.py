"""Recipes as arrays, for the compiled scheduler.

A set of a recipe's operands, or of its measurements, is a bit mask.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from layouts.surgery.gadget_arrays import KINDS, MOST_OPERANDS
from layouts.surgery.recipes import RECIPES, Joint, Readout, Recipe, outcomes_in, recipe_for
from layouts.surgery.stores import LOADINGS

UNAND = KINDS.index("unand")
NO_STATION, HELPER, CCZ_STORE, T_STORE = range(4)
MOST_MEASUREMENTS = max(len(recipe.measurements) for recipe in RECIPES.values())

_MEASUREMENT = np.dtype(
    [
        ("operands", int),  # none for a readout
        ("after", int),  # the measurements that must have ended
        ("needs", int),  # the outcomes that must have been decoded
        ("port", int),  # the port of the store that it must reach, or -1
        ("u", int),  # the edge of each of the helper's patches that it must reach, or -1
        ("v", int),
        ("in_y", int),  # it may be a readout in Y
        ("settles", int),  # it needs the debts of the first operand's patch
        ("flips", int),
    ]
)
_RECIPE = np.dtype(
    [
        ("station", int),
        ("load", int),  # steps to make the ancillas ready
        ("hadamards", int),  # between those steps
        ("uses", int),  # the operands that meet the ancillas
        ("adaptive", int),  # its joint measurements that depend on outcomes
        ("announces", int),  # later CZ gates may depend on its first outcome
        ("length", int),
        ("corrections", int, MOST_OPERANDS),  # for each operand, the outcomes that they need
        ("debts", int, MOST_OPERANDS),
    ]
)


class Cookbook(NamedTuple):
    """Both are indexed by the kind of gadget, and by whether it has delayed choices."""

    recipes: NDArray[Any]
    measurements: NDArray[Any]


@cache
def cookbook() -> Cookbook:
    """Every recipe."""
    recipes = np.zeros((len(KINDS), 2), _RECIPE)
    measurements = np.zeros((len(KINDS), 2, MOST_MEASUREMENTS), _MEASUREMENT)
    for kind in RECIPES:
        for delayed in (False, True):
            recipe = recipe_for(kind, delayed_choices=delayed)
            where = KINDS.index(kind), int(delayed)
            recipes[where] = _recipe_row(kind, recipe)
            for number in range(len(recipe.measurements)):
                measurements[where][number] = _measurement_row(recipe, number)
    return Cookbook(recipes, measurements)


def _recipe_row(kind: str, recipe: Recipe) -> tuple[object, ...]:
    if recipe.state in LOADINGS:
        loading = LOADINGS[recipe.state]
        station = CCZ_STORE if loading.state == "CCZ" else T_STORE
        load = loading.steps, loading.hadamards
    else:
        station, load = HELPER if recipe.state else NO_STATION, (int(recipe.state == "Y"), 0)
    joints = [each for each in recipe.measurements if isinstance(each, Joint) and each.ancillas]
    corrections = [_outcomes(recipe, recipe.corrections.get(i, "")) for i in range(MOST_OPERANDS)]
    debts = [0] * MOST_OPERANDS
    for hub, _, condition in recipe.debts:
        debts[hub] |= _outcomes(recipe, condition)
    uses = _mask(operand for joint in joints for operand in joint.operands)
    announces = kind in ("measure", "discard")
    adaptive = sum(any(joint.operands.values()) for joint in joints)
    return station, *load, uses, adaptive, announces, len(recipe.measurements), corrections, debts


def _measurement_row(recipe: Recipe, number: int) -> tuple[int, ...]:
    own, earlier = recipe.measurements[number], recipe.measurements[:number]
    after = _mask(i for i, other in enumerate(earlier) if _seats(other) & _seats(own))
    if isinstance(own, Readout):
        return 0, after, _outcomes(recipe, own.choice), -1, -1, -1, own.instead == "Y", 0, 0
    port, edges = -1, {"u": -1, "v": -1}
    for ancilla, basis in own.ancillas:
        if ancilla in edges:
            edges[ancilla] = "XZ".index(basis)
        else:
            port = int(ancilla[1]) if basis == "Z" else 1
    needs = _outcomes(recipe, " ".join(own.operands.values()))
    settles = not own.operands.keys().isdisjoint(recipe.settles)
    return _mask(own.operands), after, needs, port, edges["u"], edges["v"], 0, settles, own.flips


def _seats(measurement: Joint | Readout) -> set[str]:
    """The ancillas whose tiles it uses."""
    if isinstance(measurement, Readout):
        return {measurement.outcome}
    crossed = {"m1" for name, basis in measurement.ancillas if name[0] == "m" and basis == "X"}
    return {name for name, _ in measurement.ancillas} | crossed


def _outcomes(recipe: Recipe, condition: str) -> int:
    names = [measurement.outcome for measurement in recipe.measurements]
    return _mask(map(names.index, outcomes_in(condition)))


def _mask(members: Iterable[int]) -> int:
    return sum({1 << member for member in members})
