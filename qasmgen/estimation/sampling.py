"""Which pieces are routed: all of them if time allows, and otherwise a stratified sample."""

import math
import random
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from qasmgen.estimation.pieces import Family, ProgramPiece, draw

# Budgets for routing, as sizes. Lean at n = 100 needs about half of the first.
_EVERYTHING = 250_000  # up to here, nothing is sampled
_LIGHT = 20_000  # past it, for the families with little of the work, cheapest first
_SAMPLE = 20_000  # and for the draws from all others
# A family with this share of the work is a stratum of its own. It is then not missed, and does not
# seem to alternate with pieces on other registers.
_HEAVY = 0.004
# So that their spread says something, from each stratum and from all together.
_FEWEST_DRAWS, _FEWEST_IN_ALL = 2, 8


class Stratum(NamedTuple):
    """Like pieces, and those drawn from them, each with the runs that it stands for."""

    members: Sequence[ProgramPiece]
    drawn: Sequence[tuple[ProgramPiece, float]]


def choose(
    pieces: Sequence[ProgramPiece], generator: random.Random
) -> tuple[list[ProgramPiece], list[Stratum]]:
    """The pieces that are all routed, and strata of the others.

    Each draw from a stratum stands for an equal part of its work.
    """
    if _is_exact(pieces) and _cost(pieces) <= _EVERYTHING:
        return list(pieces), []
    families: dict[Family, list[ProgramPiece]] = defaultdict(list)
    for piece in pieces:
        families[piece.family].append(piece)
    total, spent = _mass(pieces), 0.0
    exact: list[ProgramPiece] = []
    light: list[ProgramPiece] = []
    groups = [light]
    for family in sorted(families.values(), key=_cost):
        spent += _cost(family)
        if _is_exact(family) and spent <= _LIGHT:
            exact += family
        elif _mass(family) >= _HEAVY * total:
            groups.append(family)
        else:
            light += family

    groups = [group for group in groups if group]
    strata = []
    for group in groups:
        mass = _mass(group)
        mean_cost = sum(piece.size * piece.mass for piece in group) / mass
        fewest = max(_FEWEST_DRAWS, _FEWEST_IN_ALL / len(groups))
        count = math.ceil(max(_SAMPLE * mass / total / mean_cost, fewest))
        if _is_exact(group) and _cost(group) <= count * mean_cost:
            exact += group
            continue
        hits = draw([piece.mass for piece in group], count, generator)
        drawn = [(group[index], mass / count / group[index].size) for index in hits.elements()]
        strata.append(Stratum(group, drawn))
    return exact, strata


def _is_exact(pieces: Sequence[ProgramPiece]) -> bool:
    return not any(piece.sampled for piece in pieces)


def _mass(pieces: Sequence[ProgramPiece]) -> float:
    return sum(piece.mass for piece in pieces)


def _cost(pieces: Sequence[ProgramPiece]) -> float:
    return sum(piece.size for piece in pieces)
