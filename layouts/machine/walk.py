"""A pattern search over designs, towards one goal.

It makes one thing larger or smaller at a time, and keeps what helps. A sample of the workload is
the judge, and a design whose bounds are already worse is not routed at all.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial, reduce
from itertools import combinations
from typing import NamedTuple

from layouts.hardware.budget import Option
from layouts.machine.design import Change, Design, DesignSpace
from layouts.machine.goal import Goal
from layouts.machine.routed import Machine, Workshop
from layouts.threads import side_by_side

COARSE, FINE, FINEST = 2, 1.3, 1.08  # the factors by which one thing is changed
_CACHE_FACTORS = 1.14, 1.07, 1.03, 1.015  # for the hot seats, whose best number is a sharp one
_SWEEPS = 3  # over all changes, at each factor
# A sample takes longer to route on a larger machine, so fewer are tried in one descent.
_TILES_TRIED, _FEWEST_TRIED, _MOST_TRIED = 30_000, 3, 40

Rank = tuple[float, ...]


class Priced(NamedTuple):
    """A machine, and an option of it that was routed whole."""

    machine: Machine
    option: Option


class Walk(NamedTuple):
    """Steps towards one goal. `reference` is the machine that shows the sample's bias."""

    workshop: Workshop
    space: DesignSpace
    goal: Goal
    reference: Machine | None

    def descend(
        self,
        design: Design,
        factor: float,
        *,
        sweeps: int = _SWEEPS,
        reshaping: bool = False,
        trading: bool = False,
    ) -> Design:
        """Repeat each change while it helps. With `trading`, try each pair of changes too."""
        changes = [*self.space.changes(factor), *(self.space.reshapings() if reshaping else ())]
        moves: list[Sequence[Change]] = [(change,) for change in changes]
        if trading:
            moves += combinations(changes, 2)
        return self._follow(design, moves * sweeps)

    def stride(self, design: Design, factor: float) -> Design:
        """Make only things larger, or only smaller, for a goal that is far off."""
        return self._follow(design, [(change,) for change in self.space.changes_by(factor)])

    def refined(self, design: Design) -> Design:
        """The best design near one that is about right."""
        return self.descend(design, FINE, reshaping=True)

    def _follow(self, design: Design, moves: Sequence[Sequence[Change]]) -> Design:
        failures: set[Design] = set()
        self._look_ahead(design, moves, failures)
        for position, move in enumerate(moves):
            while len(failures) < self._patience(design):
                changed = _changed(design, move)
                if not self._is_better(changed, design):
                    if self._has_a_chance(changed, design):
                        failures.add(changed)
                    break
                design = changed
                self._look_ahead(design, moves[position:], failures)
        return design

    def _look_ahead(
        self, design: Design, moves: Sequence[Sequence[Change]], failures: set[Design]
    ) -> None:
        """Most moves fail, so route their samples side by side, up to the first that helps."""
        failing, helping = set(failures), set[Design]()

        def judge(move: Sequence[Change]) -> None:
            if not helping and len(failing) < self._patience(design):
                changed = _changed(design, move)
                if self._has_a_chance(changed, design):
                    (helping if self._is_better(changed, design) else failing).add(changed)

        self.predicted(design)
        side_by_side(judge, list(dict.fromkeys(moves)))

    def _patience(self, design: Design) -> int:
        """The designs that a descent may route in vain. A limit is worth a longer search."""
        tries = min(max(_TILES_TRIED // design.core.tiles, _FEWEST_TRIED), _MOST_TRIED)
        return 2 * tries if self.goal.is_limited else tries

    def best_cache_size(self, design: Design) -> Design:
        """Try ever fewer hot seats. The time jumps where a phase stops fitting."""
        sizes = {design.compute}
        size = min(design.hot, self.space.qubits)
        while size > self.space.fewest_hot:
            size = max(int(size / FINE), self.space.fewest_hot)
            sizes.add(size)
        best = design
        for hot in sorted(sizes, reverse=True):
            smaller = self.space.resized(
                design, hot=hot, compute=hot if hot < design.compute else None
            )
            if self._is_better(smaller, best):
                best = smaller
            bounds = self.goal.best(self.workshop.machine(smaller).bounds)
            if smaller != best and bounds.runtime_s > COARSE * self.predicted(best).runtime_s:
                break  # and fewer seats would be slower still
        return self._finest_cache_size(best)

    def _finest_cache_size(self, design: Design) -> Design:
        changes = [change for each in _CACHE_FACTORS for change in self.space.cache_changes(each)]
        return self._follow(design, [(each,) for each in changes]) if design.core.stored else design

    def fill_slack(self, design: Design) -> Design:
        """Come near to a limit by the best small change each time. Hot seats go in finest steps."""
        changes = [*self.space.changes(FINEST), *self.space.cache_changes(_CACHE_FACTORS[-1])]
        while True:
            design = self._finest_cache_size(design)
            others = [change(design) for change in changes]
            side_by_side(partial(self._is_better, than=design), others)
            best = self.best_of([design, *others])
            if best == design:
                return design
            design = best

    def best_of(self, designs: Iterable[Design]) -> Design:
        """The one that the sample ranks first."""
        return reduce(lambda best, each: each if self._is_better(each, best) else best, designs)

    def predicted(self, design: Design) -> Option:
        """A design's best option, by the sample."""
        return self.goal.best(self.workshop.machine(design).predictions(self.reference))

    def priced(self, machine: Machine) -> Priced:
        """A machine and its best option, routed whole."""
        return Priced(machine, machine.routed(self.goal))

    def rank(self, options: Sequence[Option]) -> Rank:
        """Of the best of these. Lower is better, and too great a distance is worst."""
        best = self.goal.best(options)
        too_far = max(best.allocation.distance - self.workshop.costing.hardware.max_distance, 0)
        return too_far, *self.goal.rank(best.qubits, best.runtime_s)

    def _has_a_chance(self, design: Design, than: Design) -> bool:
        """Whether a design's bounds beat another's predictions. That takes no routing."""
        if design == than:
            return False
        return self.rank(self.workshop.machine(design).bounds) < self._predicted_rank(than)

    def _is_better(self, design: Design, than: Design) -> bool:
        if not self._has_a_chance(design, than):
            return False
        return self._predicted_rank(design) < self._predicted_rank(than)

    def _predicted_rank(self, design: Design) -> Rank:
        return self.rank(self.workshop.machine(design).predictions(self.reference))


def _changed(design: Design, move: Sequence[Change]) -> Design:
    return reduce(lambda design, change: change(design), move, design)
