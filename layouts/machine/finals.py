"""The end of a search: near machines meet in trials, and the winner is routed whole.

Around the best design, shapes and placements differ by a percent or two, mostly by the luck of
which routes block each other. A sample cannot see that. A trial, which routes the segments that
take most of the time, can.
"""

from collections.abc import Sequence

from layouts.machine.design import Design
from layouts.machine.routed import Care, Machine
from layouts.machine.walk import FINEST, Priced, Rank, Walk
from layouts.threads import side_by_side

# The trials of one search take about as long as so many routes, which is a second or two.
_WORK, _ROUTES_A_SEAT, _MOST_TRIALS = 450_000, 150, 18
_ROUND = 6  # trials, before the rivals of a new leader are drawn up
_HOPELESS = 1.08  # times the leader's predicted qubits x time
_SEATS_ANNEALED, _MOST_ANNEALINGS = 200, 6  # for one design


def best_near(walk: Walk, design: Design) -> Priced:
    """The best of a design and its rivals, placed as well as we can."""
    if _trials_allowed(walk, design) < _ROUND // 2:  # the sample must do
        design = walk.descend(design, FINEST, sweeps=1)
    left, tried = _trials_allowed(walk, design) - 1, {design}
    while left > 0:
        rivals = [each for each in _hopeful_rivals(walk, design) if each not in tried]
        entrants = rivals[: min(left, _ROUND)]
        if not entrants:
            break
        tried.update(entrants)
        left -= len(entrants)
        machines = [walk.workshop.machine(each, Care(0)) for each in (design, *entrants)]
        design = _winner(walk, machines).design
    return well_placed(walk, design)


def well_placed(walk: Walk, design: Design) -> Priced:
    """A design after slow annealing. In a small region, that is tried several times."""
    count = min(max(_SEATS_ANNEALED // design.core.compute, 1), _MOST_ANNEALINGS)
    seeds = range(min(count, max(_trials_allowed(walk, design), 1)))
    care = _winner(walk, [walk.workshop.machine(design, Care(seed)) for seed in seeds]).care
    return walk.priced(walk.workshop.machine(design, care._replace(rearranged=True)))


def _trials_allowed(walk: Walk, design: Design) -> int:
    if design.core.bays > 1:  # luck evens out over a wide machine, and its trials are slow
        return 0
    segments = zip(walk.workshop.workload.segments, walk.workshop.heavy, strict=True)
    pieces = (piece for each, is_heavy in segments if is_heavy for piece in each.whole.pieces)
    routes = sum({piece.shape: piece.routes for piece in pieces}.values())
    return min(_WORK // (routes + _ROUTES_A_SEAT * design.core.compute), _MOST_TRIALS)


def _hopeful_rivals(walk: Walk, design: Design) -> list[Design]:
    """The likeliest first."""
    most = _HOPELESS * walk.predicted(design).volume
    rivals = [
        each
        for each in walk.space.rivals(design)
        if walk.goal.best(walk.workshop.machine(each).bounds).volume < most
    ]
    volumes = side_by_side(lambda each: walk.predicted(each).volume, rivals)
    ranked = sorted(zip(volumes, rivals, strict=True), key=lambda pair: pair[0])
    return [each for volume, each in ranked if volume < most]


def _winner(walk: Walk, machines: Sequence[Machine]) -> Machine:
    def rank(machine: Machine) -> Rank:
        return walk.rank(machine.trial(walk.reference, walk.goal))

    if len(machines) == 1:
        return machines[0]
    ranks = side_by_side(rank, machines)
    return machines[ranks.index(min(ranks))]
