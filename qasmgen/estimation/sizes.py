"""How much of a program a body holds, to decide how to cut and sample it.

A size is roughly the number of routes that the gates need. An error in it makes a sample coarser
or dearer, but biases nothing: a piece is drawn by its size, and its weight is then divided by it.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from qasmgen.ir.gates import GATES
from qasmgen.ir.statements import Body, Gate, Loop
from qasmgen.ir.tally import Scope, Tallier, Tally
from qasmgen.ir.values import Variable, variables

UNNAMED = "main"  # the component of gates that are booked under none
PAULIS = ("x", "y", "z")  # tracked in software, so they take no time

# Counted beside the gates, so that a long loop that does almost nothing is still large.
_BODY = "body"
# Rounded from the recipes in docs/surgery.md. Most CX gates are tracked or join a wider route.
_BY_KIND = {"clifford": 0.1, "t": 2.0, "toffoli": 2.0, "rotations": 20.0}
_SIZES = {name: _BY_KIND[gate.kind] for name, gate in GATES.items()}
_SIZES |= {"s": 1.0, "sdg": 1.0, "measure": 1.0, "discard": 0.2, _BODY: 0.01}
_SIZES |= dict.fromkeys(PAULIS, 0.01)
# A row of a lookup is one route, however many CX gates it has. This suits rows of some 400 bits.
LOOKUP_DISCOUNT = 0.04


class Sizer(Tallier):
    """Measures bodies from their exact gate counts."""

    def __init__(self) -> None:
        super().__init__()
        self._loops: dict[tuple[Any, ...], Tally] = {}

    def size(self, body: Body, scope: Mapping[Variable, Any]) -> float:
        """The size of one run of `body`."""
        if len(body) == 1 and type(body[0]) is Gate:  # a flat file has millions of these
            return _SIZES[body[0].name]
        gates = self.tally(body, scope).items()
        return sum(_SIZES[name] * number for (_, name), number in gates if isinstance(name, str))

    def parts(self, body: Body, scope: Mapping[Variable, Any], outer: str) -> dict[str, float]:
        """The size of the gates that take time, by component. `outer` is that of the caller."""
        parts: dict[str, float] = {}
        for (component, name), number in self.tally(body, scope).items():
            if isinstance(name, str) and name not in (*PAULIS, _BODY) and number:
                parts[component or outer] = parts.get(component or outer, 0) + _SIZES[name] * number
        return parts

    def visit_loop(self, loop: Loop, runs: Any, /) -> None:
        """A loop is measured with its subroutine, and again if that is cut. So remember it."""
        if runs.number > 1:
            super().visit_loop(loop, runs)
            return
        needed = self.control_variables(loop.body) | variables(loop.count)
        key = loop, *(np.ravel(value)[0] for name, value in runs.scope.items() if name in needed)
        if key not in self._loops:
            total: Tally = Counter()
            super().visit_loop(loop, runs._replace(total=total))
            self._loops[key] = total
        runs.total.update(self._loops[key])

    def _body(self, body: Body, scope: Scope, runs: int) -> Tally:
        total = super()._body(body, scope, runs)
        total[None, _BODY] += runs
        return total
