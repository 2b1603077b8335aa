"""The few segments that the search routes on each machine, to predict the time of all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from layouts.machine.lowered import LoweredSegment

_SHORTEST_WINDOW = 300  # routes; a shorter one mostly measures how full the stores start
_CANDIDATES = 400  # the heaviest segments
# In distance between features, averaged over the time: a gain that is not worth the whole effort,
# and one that is taken whatever the effort.
_NEGLIGIBLE, _UNLIKE = 0.01, 0.15
_HEAVY_SHARE = 0.9  # of the time; for lean, that is a third of the routes
_FEW_ROUTES = 10_000


class Sample(NamedTuple):
    """The routes to spend on some segments, and for every segment the one whose pace it takes."""

    allowances: dict[int, int]
    peers: np.ndarray


def choose_sample(segments: Sequence[LoweredSegment], effort: int) -> Sample:
    """Spend about `effort` routes so that the heavy segments are routed, or are like one that is.

    This is the greedy start of k-medoids: each next segment is the one that brings the most time
    nearer to a routed one, for its routes.
    """
    weights = np.array([segment.repeats * segment.rough_steps for segment in segments])
    features = np.array([_features(segment) for segment in segments])
    candidates = np.argsort(-weights, kind="stable")[: min(_CANDIDATES, np.count_nonzero(weights))]
    apart = np.array([np.abs(features - features[each]).sum(axis=1) for each in candidates])
    apart += 0.02 * (candidates[:, None] != np.arange(len(segments)))  # no two are quite alike
    # A wide segment has many routes in a step, and its window must still last some steps.
    routes, levels = np.array([(segments[i].routes, segments[i].levels) for i in candidates]).T
    costs = np.minimum(
        routes, np.maximum(max(effort // 6, _SHORTEST_WINDOW), 30 * routes // levels)
    )

    allowances: dict[int, int] = {}
    gap, peers = np.full(len(segments), np.inf), np.zeros(len(segments), dtype=int)
    row = int((apart @ weights).argmin())
    while True:
        allowances[int(candidates[row])] = int(costs[row])
        peers[apart[row] < gap] = candidates[row]
        gap = np.minimum(gap, apart[row])
        nearer = np.maximum(gap - apart, 0) @ weights / weights.sum()
        gains = nearer / costs
        is_spent = sum(allowances.values()) >= effort or gains.max() * effort < _NEGLIGIBLE
        if is_spent and nearer.max() < _UNLIKE:
            return Sample(allowances, peers)
        row = int((nearer if is_spent else gains).argmax())


def heavy_segments(segments: Sequence[LoweredSegment]) -> np.ndarray:
    """A mask of those that take most of the time, and of more while they have few routes in all."""
    weights = np.array([segment.repeats * segment.rough_steps for segment in segments])
    order = np.argsort(-weights, kind="stable")
    before = np.cumsum(weights[order]) - weights[order]
    routes = np.cumsum([segments[number].routes for number in order.tolist()])
    is_heavy = np.zeros(len(segments), dtype=bool)
    is_heavy[order] = (before < _HEAVY_SHARE * weights.sum()) | (routes <= _FEW_ROUTES)
    return is_heavy


def _features(segment: LoweredSegment) -> list[float]:
    """Segments that are close in these figures are slowed alike by the same machine.

    Its width and the share of each kind of gate count in full, and its size for less.
    """
    kinds, routes = segment.kinds, segment.routes
    counts = kinds["lookup row"], kinds["ccz"] + kinds["and"], kinds["cz"], 7 * kinds["rotation"]
    return [
        math.log(routes / segment.levels),
        0.3 * math.log(min(routes, _SHORTEST_WINDOW)),
        0.3 * math.log(max(segment.whole.touched.sum(), 1)),
        *(min(3 * count / routes, 1) for count in counts),
    ]
