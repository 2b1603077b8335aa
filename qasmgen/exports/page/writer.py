"""Gather what the page says, and fill `page.html.jinja` with it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from qasmgen.backends.call_graph import CallGraph
from qasmgen.backends.qasm import writer as qasm
from qasmgen.exports.call_tree import Node
from qasmgen.exports.drawing.elements import Drawings
from qasmgen.exports.drawing.svg import svg
from qasmgen.exports.page.colouring import Colouring
from qasmgen.exports.page.glossary import Glossary
from qasmgen.exports.profile import NOTABLE, percent, profile, runs_by_subroutine, runs_through
from qasmgen.formatting import counted as number_of
from qasmgen.formatting import short
from qasmgen.ir import Subroutine
from qasmgen.ir.costs import ROTATION_COST, by_component, gate_counts
from qasmgen.ir.counted import CountedProgram

_HERE = Path(__file__).parent


def program_html(counted: CountedProgram, tree: Node, colouring: Colouring | None) -> str:
    """Write the page of a structured program.

    Args:
        counted: The program, with its counts.
        tree: Its `call_tree`.
        colouring: The colour schedule to draw, if the program follows one.

    Returns:
        The text of `program.html`.
    """
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(short=short, counted=number_of, summary=_first_sentence)
    styles = _HERE / "page.css", _HERE.parent / "drawing" / "drawing.css"
    page_style, drawing_style = (path.read_text("utf-8") for path in styles)
    return environment.from_string((_HERE / "page.html.jinja").read_text("utf-8")).render(
        page=_Page(counted, tree),
        colouring=colouring,
        rotation_cost=ROTATION_COST,
        page_style=page_style,
        drawing_style=drawing_style,
        script=(_HERE / "page.js").read_text("utf-8"),
    )


class _Line(NamedTuple):
    """A line of an outline, `depth` calls below its top, with its `gates` by that path."""

    subroutine: Subroutine
    depth: int
    gates: int


@dataclass(frozen=True)
class _Component:
    name: str
    meaning: str
    gates: int
    subroutines: list[Subroutine]


class _Page:
    """What the template asks for. A subroutine stands for its inverse too, unless it says not."""

    def __init__(self, counted: CountedProgram, tree: Node) -> None:
        self._counted, self.program, self.counts = counted, counted.program, counted.counts
        self.graph = CallGraph(self.program)
        self.costs = profile(self.graph, tree)
        self._runs = runs_by_subroutine(self.graph, tree)
        self.texts = qasm.subroutine_texts(self.program, counted)
        self._drawings = Drawings(self.graph, self.costs)
        self.glossary = Glossary(self.graph, self._drawings.wiring)
        self.inverses = {
            self.graph.forward(each): each
            for each in self.program.subroutines
            if self.graph.forward(each) is not each
        }
        self._paths: dict[Subroutine, list[Subroutine]] = {}
        self._find_paths(self.program.main, [])

    def share(self, gates: int) -> str:
        return percent(gates, self.counts["non_clifford"])

    def bar(self, gates: int) -> str:
        """The same share, as a length in CSS."""
        return f"{100 * gates / max(1, self.counts['non_clifford']):.1f}%"

    def drawing(self, subroutine: Subroutine | None = None) -> str:
        """One subroutine alone, or the whole algorithm, as SVG."""
        drawing = self._drawings.of(subroutine) if subroutine else self._drawings.whole()
        return svg(drawing, self.glossary.address)

    def path(self, subroutine: Subroutine) -> list[Subroutine]:
        """The callers from `main` down, by way of the costliest."""
        return self._paths[self.graph.forward(subroutine)]

    def callers(self, subroutine: Subroutine) -> list[Subroutine]:
        forward = self.graph.forward(subroutine)
        both = [forward, self.inverses.get(forward, forward)]
        callers = (caller for each in both for caller in self.graph.callers[each])
        return list(dict.fromkeys(map(self.graph.forward, callers)))

    def outline(self, top: Subroutine, *, levels: int | None = None) -> list[_Line]:
        """What `top` calls, in order. A callee is listed again only where it is costly.

        With `levels`, that is all its callees, and the steps so many levels down. Without, it is
        all steps. Either way, it has the costly gadgets that those steps call.
        """
        seen = {self.graph.forward(top)}

        def below(caller: Subroutine, runs: Counter[Node], depth: int) -> Iterator[_Line]:
            callees = self._callees(caller)
            if depth or levels is None:
                callees = [each for each in callees if self._is_outlined(each)]
            new = set(callees) - seen
            seen.update(callees)
            for callee in callees:
                through = runs_through(self.graph, runs, callee)
                gates = sum(n * node.total["non_clifford"] for node, n in through.items())
                if callee in new or gates > NOTABLE * self.counts["non_clifford"]:
                    yield _Line(callee, depth, gates)
                if callee in new and callee not in self.graph.gadgets and depth + 1 != levels:
                    yield from below(callee, through, depth + 1)

        return list(below(top, self._runs[self.graph.forward(top)], 0))

    def components(self) -> list[_Component]:
        """The parts that gates are booked under, costliest first."""
        components = [
            _Component(
                name=name,
                meaning=self.program.components.get(name, ""),
                gates=gate_counts(tally, flat=False)["non_clifford"],
                subroutines=[each for each in self.costs if each.component == name],
            )
            for name, tally in by_component(self._counted.tally).items()
            if name
        ]
        return sorted(components, key=lambda component: -component.gates)

    def _callees(self, subroutine: Subroutine) -> list[Subroutine]:
        return list(dict.fromkeys(map(self.graph.forward, self.graph.callees[subroutine])))

    def _is_outlined(self, subroutine: Subroutine) -> bool:
        is_costly = self.costs[subroutine].total > NOTABLE * self.counts["non_clifford"]
        return is_costly or subroutine not in self.graph.gadgets

    def _find_paths(self, subroutine: Subroutine, above: list[Subroutine]) -> None:
        self._paths[subroutine] = above
        inverse = self.inverses.get(subroutine, subroutine)
        callees = [*self._callees(subroutine), *self._callees(inverse)]
        for callee in sorted(callees, key=lambda each: -self.costs[each].total):
            if callee not in self._paths:
                self._find_paths(callee, [*above, subroutine])


def _first_sentence(comment: str) -> str:
    """
    >>> _first_sentence("Visit 0 .. 9, as in Babbush et al. 2018. That takes 9 ANDs.")
    'Visit 0 .. 9, as in Babbush et al. 2018.'
    """
    return re.split(r"(?<=[^.]\.)\s+(?=[A-Z`])", comment, maxsplit=1)[0]
