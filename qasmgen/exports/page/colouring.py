"""Draw the colour schedule: which variables each clause of a class holds."""

from typing import NamedTuple

import numpy as np

from qasmgen.formatting import counted
from qasmgen.instances.instance import Instance
from qasmgen.schedule.lanes import ClauseSchedule

# Limits on the picture, which keep it to about 100 kB.
_MOST_ROWS, _MOST_CELLS = 16, 4_000
_LEFT, _TOP, _ROW = 96, 18, 13


class Colouring(NamedTuple):
    """The picture of a colour schedule, and the paragraph that explains it."""

    caption: str
    svg: str

    @classmethod
    def of(cls, schedule: ClauseSchedule, clauses: Instance) -> "Colouring":
        """Draw `schedule`, which is the colouring of `clauses`."""
        return cls(_caption(schedule), _svg(schedule, clauses))


def _caption(schedule: ClauseSchedule) -> str:
    sizes = np.bincount((schedule.classes >= 0).sum(axis=1))
    usual = int(sizes.argmax())
    return (
        "Clauses that share no variable can run at the same time. So the "
        f"{counted(len(schedule.order), 'clause')} are sorted into "
        f"{counted(schedule.colours, 'class', 'classes')}, or colours, of such clauses. The "
        f"busiest variable is in {counted(schedule.max_degree, 'clause')}, so no fewer classes "
        f"can do. The widest class has {counted(schedule.widest, 'clause')}; the usual size is "
        f"{usual:,}, which {sizes[usual] / schedule.colours:.0%} of the classes have. The program "
        f"works through a class on {counted(schedule.lanes, 'lane')}, one clause to a lane."
    )


def _svg(schedule: ClauseSchedule, instance: Instance) -> str:
    """A row for each of a few evenly spaced classes, and a column for each variable."""
    n = instance.n
    rows = min(schedule.colours, _MOST_ROWS, max(2, _MOST_CELLS // n))
    cell = min(24, max(3, 900 // n))
    width, height = _LEFT + cell * n + 20, _TOP + _ROW * rows
    parts = [f'<text class="label" x="{_LEFT - 6}" y="8">variable</text>']
    for variable in range(0, n, 1 if cell > 20 else 10 if cell > 5 else 50):
        parts.append(f'<text x="{_LEFT + cell * variable + cell // 2}" y="8">{variable}</text>')
    for row, colour in enumerate(np.linspace(0, schedule.colours - 1, rows).astype(int).tolist()):
        y = _TOP + _ROW * row
        parts.append(f'<text class="label" x="{_LEFT - 6}" y="{y + 6}">class {colour:,}</text>')
        members = schedule.classes[colour]
        for place, clause in enumerate(members[members >= 0].tolist()):
            variables = instance.clauses[clause].tolist()
            squares = (
                f"M{_LEFT + cell * v} {y}h{cell - 1}v{_ROW - 2}h{1 - cell}z" for v in variables
            )
            parts.append(
                f'<path class="clause lane{place}" d="{"".join(squares)}"><title>variables '
                f"{', '.join(map(str, variables))}; sign {instance.signs[clause]:+}</title></path>"
            )
    return (
        f'<svg class="colouring" role="img" aria-label="Colour classes against variables" '
        f'width="{width}" height="{height}" viewBox="0 0 {width} {height}">{"".join(parts)}</svg>'
    )
