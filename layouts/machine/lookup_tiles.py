"""Where the busy patches of a lookup stand while it runs.

A lookup has four or five routes in each step, from the factories on both rims to a dozen patches.
Drawn together, as partners otherwise are, those patches block each other's corridor. So each gets
a stretch of corridor to itself, the busiest in the middle. That takes 1.02 steps a row where a
placement by distances takes 1.05 to 1.3.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from layouts.machine.core import Core
from layouts.machine.grid import Tile

# Both count as so many tiles from the middle. Lookups on cores of 3x4 to 6x6 blocks are as quick
# with any value from 4 to 30 for the first.
_SHARING = 4  # for each busier patch on the same stretch
_ON_A_RIM = 100  # where a patch's routes would block the factories' ports


def spread_out(core: Core, free: Iterable[Tile], count: int) -> Sequence[Tile]:
    """So many of the free seats of the compute region, the best first.

    >>> core = Core(rows=2, columns=3)
    >>> [tuple(tile) for tile in spread_out(core, core.compute_seats, 3)]
    [(4, 2), (2, 2), (7, 2)]
    """
    middle_x, middle_y = (core.width - 1) / 2, (core.height - 1) / 2
    left, users = sorted(free), Counter[tuple[int, int]]()

    def cost(tile: Tile) -> float:
        on_a_rim = core.stretch(*tile)[1] in (0, core.rows)
        away = abs(tile.x - middle_x) + abs(tile.y - middle_y)
        return away + _SHARING * users[core.stretch(*tile)] + _ON_A_RIM * on_a_rim

    chosen = []
    for _ in range(count):
        chosen.append(min(left, key=cost))
        left.remove(chosen[-1])
        users[core.stretch(*chosen[-1])] += 1
    return chosen
