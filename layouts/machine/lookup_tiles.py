"""Where the busy patches of a lookup stand while it runs.

A lookup has four or five routes in each step, from the factories on both rims to a dozen patches.
Drawn together, as partners otherwise are, those patches block each other's corridor. So each gets
a stretch of corridor to itself, the busiest in the middle. That takes 1.02 steps a row where a
placement by distances takes 1.05 to 1.3.
"""

import numpy as np

from layouts.machine.core import Core
from layouts.surgery.site import places_of

# Both count as so many tiles from the middle. Lookups on cores of 3x4 to 6x6 blocks are as quick
# with any value from 4 to 30 for the first.
_SHARING = 4  # for each busier patch on the same stretch
_ON_A_RIM = 100  # where a patch's routes would block the factories' ports


def spread_out(core: Core, free: np.ndarray, count: int) -> list[int]:
    """So many of the free seats, the best first. Both are indices in `core.compute_seats`.

    >>> core = Core(rows=2, columns=3)
    >>> [tuple(core.compute_seats[seat]) for seat in spread_out(core, np.arange(24), 3)]
    [(4, 2), (2, 2), (7, 2)]
    """
    x, y = places_of(core.compute_seats)[free].T
    across, down = core.stretch(x, y)
    costs = np.abs(x - (core.width - 1) / 2) + np.abs(y - (core.height - 1) / 2)
    costs += _ON_A_RIM * ((down == 0) | (down == core.rows))
    chosen = []
    for _ in range(count):
        best = costs.argmin()
        chosen.append(int(free[best]))
        costs += _SHARING * ((across == across[best]) & (down == down[best]))
        costs[best] = np.inf
    return chosen
