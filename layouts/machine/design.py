"""What the search chooses of a machine, and the changes that it tries."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from layouts.machine.core import FACTORY_WIDTH, MAX_FACTORIES, Core

_FEWEST_COMPUTE_SEATS = 3  # for a Toffoli
_ROOMY = 100  # seats: a smaller region may be worth empty ones, for the corridors between them
_FEWEST_PORTS_USED = 0.55  # with less, some of the room in the walls is left empty
_FACTORIES_PER_BAY = 8  # with fewer, the rims have room for all


class Design(NamedTuple):
    """A machine but for its distance, its factories' protocol and its cold storage.

    Attributes:
        core: The hot tiles. The qubits that outnumber its seats are cold, each in its turn.
        factories: Their number.
        full_stores: How many of them have a full store, and not a bare one.
        helpers: The pairs of seats in the compute region that are kept for ancillas.
    """

    core: Core
    factories: int
    full_stores: int
    helpers: int

    @property
    def compute(self) -> int:
        """The seats for qubits in the compute region."""
        return self.core.compute - 2 * self.helpers

    @property
    def hot(self) -> int:
        """All the seats for qubits."""
        return self.compute + self.core.stored


Change = Callable[[Design], Design]


class DesignSpace(NamedTuple):
    """The designs that can run a workload.

    Attributes:
        qubits: The workload's.
        fewest_hot: The hot seats that it needs. With no cold storage, that is all its qubits.
        fewest_compute: The seats that it needs in the compute region.
        factories: Their number if that is fixed, and otherwise None.
        row: The seats that it needs in hot storage, even if that leaves others empty.
    """

    qubits: int
    fewest_hot: int
    fewest_compute: int
    factories: int | None = None
    row: int = 0

    def resized(
        self,
        design: Design,
        *,
        hot: float | None = None,
        compute: float | None = None,
        factories: float | None = None,
        helpers: float | None = None,
        core: Core | None = None,
    ) -> Design:
        """The nearest design in this space to one with these changes.

        `core` gives another style. The rows and columns are chosen anew if the old ones do not fit.
        """
        count = min(max(round(factories or design.factories), 1), MAX_FACTORIES)
        count = count if self.factories is None else self.factories
        full = min(round(design.full_stores * count / max(design.factories, 1)), count)
        pairs = max(round(design.helpers if helpers is None else helpers), 1)
        seats = min(max(round(hot or design.hot), self.fewest_hot), self.qubits)
        least = min(max(self.fewest_compute, _FEWEST_COMPUTE_SEATS), seats)
        shaped = core or design.core
        most_bays = max(count // _FACTORIES_PER_BAY, 1)
        if shaped.bays > most_bays:
            shaped, compute = replace(shaped, bays=most_bays), compute or design.compute
        wanted = min(max(round(compute or design.compute), least), max(seats, _ROOMY)) + 2 * pairs

        # In a wide machine with no hot storage, a few seats of it would cost the eastern ports.
        needed = self.fewest_hot if design.core.has_east_ports and not hot else seats

        def filled(core: Core) -> Core:
            is_enough = core.compute - 2 * pairs >= needed
            stored = 0 if is_enough else seats + 2 * pairs - core.compute
            return replace(core, stored=max(stored, self.row))

        fits = shaped.compute >= least + 2 * pairs and filled(shaped).most_factories >= count
        if compute or not fits:
            shaped = shaped.holding(wanted, max(seats + 2 * pairs - wanted, self.row), count)
        return Design(filled(shaped), count, full, pairs)

    def changes(self, factor: float) -> list[Change]:
        """Ways to make one thing larger or smaller by about a factor.

        What a first guess knows least about comes first, as the others should be fitted to that.
        """
        sizes = (
            self._helpers,
            self._compute,
            self._factories,
            self._rows,
            self._full,
            self._hot,
            self._factories_and_helpers,
        )
        return [partial(size, factor=way) for size in sizes for way in (factor, 1 / factor)]

    def changes_by(self, factor: float) -> list[Change]:
        """Those of the changes that go only one way, and both ways for the shape."""
        return [*self.changes(factor)[::2], partial(self._rows, factor=1 / factor)]

    def cache_changes(self, factor: float) -> list[Change]:
        """Those of the changes that are to the number of hot seats."""
        return [partial(self._hot, factor=way) for way in (factor, 1 / factor)]

    def reshapings(self) -> list[Change]:
        """Ways to hold about the same in another shape."""
        shapes = self._columns, self._rims, self._bays
        return [*(partial(shape, step=step) for shape in shapes for step in (-1, 1)), self._block]

    def rivals(self, design: Design) -> list[Design]:
        """Designs of one bay that are about as good, if this is about the best.

        They have other numbers of factories or helpers, or another shape: up to a third more
        seats, in two columns fewer to one more.
        """
        counts = [design.factories + step for step in (-2, -1, 1, 2)]
        rivals = [self.resized(design, factories=count) for count in counts if count > 0]
        rivals += [self._helpers(design, factor) for factor in (1.3, 1 / 1.3)]
        core = design.core
        for columns in range(max(core.columns - 2, 1), core.columns + 2):
            for growth in (1, 1.15, 1.3):
                rows = math.ceil(growth * core.rows * core.columns / columns)
                rivals.append(self.resized(design, core=replace(core, rows=rows, columns=columns)))
        return [each for each in dict.fromkeys(rivals) if each != design]

    def with_bays(self, design: Design, bays: int) -> Design:
        """The same seats and factories, in a core with so many bays."""
        return self.resized(design, core=replace(design.core, bays=bays), compute=design.compute)

    def _block(self, design: Design) -> Design:
        core = replace(design.core, block=3 - design.core.block)
        return self.resized(design, core=core, compute=design.compute)

    def _hot(self, design: Design, factor: float) -> Design:
        """While there is hot storage, the compute region stays as it is."""
        hot = _scaled(min(design.hot, self.qubits), factor)
        is_stored = design.core.stored and hot > design.compute
        return self.resized(design, hot=hot, compute=None if is_stored else hot)

    def _compute(self, design: Design, factor: float) -> Design:
        return self.resized(design, compute=_scaled(design.compute, factor))

    def _factories(self, design: Design, factor: float) -> Design:
        """Where factories set the shape of the core, it changes with them."""
        count = _scaled(design.factories, factor)
        is_unused = design.core.bays > 1 and count < _FEWEST_PORTS_USED * design.core.most_factories
        return self.resized(design, factories=count, compute=design.compute if is_unused else None)

    def _helpers(self, design: Design, factor: float) -> Design:
        """In a wide machine they must not push qubits out into hot storage."""
        compute = design.compute if design.core.bays > 1 else None
        return self.resized(design, helpers=_scaled(design.helpers, factor), compute=compute)

    def _factories_and_helpers(self, design: Design, factor: float) -> Design:
        """Where factories and helpers both hold a machine back, more of one gains nothing."""
        return self._helpers(self._factories(design, factor), factor)

    def _full(self, design: Design, factor: float) -> Design:
        """A wall is as deep as its deepest factory, so there the stores are all of one kind."""
        share = abs(math.log(factor)) if design.core.bays == 1 else 1
        step = math.ceil(design.factories * share)
        full = design.full_stores + (step if factor > 1 else -step)
        return design._replace(full_stores=min(max(full, 0), design.factories))

    def _rows(self, design: Design, factor: float) -> Design:
        """Taller and narrower, with about the same seats. Walls set the shape of a wide machine."""
        core = design.core
        rows = _scaled(core.rows, math.sqrt(factor) if core.bays == 1 else factor ** (1 / 4))
        columns = max(round(core.columns * core.rows / rows), 1) if core.bays == 1 else core.columns
        return self.resized(design, core=replace(core, rows=rows, columns=columns))

    def _columns(self, design: Design, step: int) -> Design:
        columns = max(design.core.columns + step, 1)
        return self.resized(design, core=replace(design.core, columns=columns))

    def _rims(self, design: Design, step: int) -> Design:
        """A factory more or less, on the fewest columns that have them all on two rims."""
        core, count = design.core, max(design.factories + step, 1)
        columns = math.ceil((FACTORY_WIDTH * math.ceil(count / 2) - 1) / (core.block + 1))
        if core.bays > 1 or abs(columns - core.columns) > 2:
            return design
        return self.resized(design, factories=count, core=replace(core, columns=columns))

    def _bays(self, design: Design, step: int) -> Design:
        bays = design.core.bays + step
        is_useful = 1 <= bays <= max(design.factories // _FACTORIES_PER_BAY, 1)
        return self.with_bays(design, bays) if is_useful else design


def _scaled(number: int, factor: float) -> int:
    """Changed by at least 1, and never below 1."""
    if factor > 1:
        return max(round(number * factor), number + 1)
    return max(min(round(number * factor), number - 1), 1)
