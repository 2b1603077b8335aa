"""Arrange a program's subroutines in sections, so that the algorithm's steps stand together.

OpenQASM needs a subroutine defined before it is called. So the gadgets come first, and then the
inverses of steps, as far as they call no step. Within that rule the sections follow the algorithm.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from qasmgen.backends.call_graph import PARTS, CallGraph
from qasmgen.ir import Subroutine

_STAGES = (*PARTS, "projector")


@dataclass(frozen=True)
class Section:
    """A run of definitions under one heading, with a `note` on what they are."""

    title: str
    subroutines: list[Subroutine]
    note: str = ""
    holds_steps: bool = False


def sections(graph: CallGraph) -> list[Section]:
    """Put every subroutine in one section, after those that it calls.

    Args:
        graph: The program's calls.

    Returns:
        The sections that are not empty, in order. The last ends with `main`.
    """
    subroutines, main = graph.program.subroutines, graph.program.main
    placed: set[Subroutine] = set()

    def place(wanted: Iterable[Subroutine]) -> list[Subroutine]:
        """Those that have no place yet, each after its callees."""
        ordered = []
        for subroutine in wanted:
            if subroutine not in placed:
                placed.add(subroutine)
                ordered += [*place(graph.callees[subroutine]), subroutine]
        return ordered

    position = {subroutine: number for number, subroutine in enumerate(subroutines)}
    gadgets = sorted(graph.gadgets, key=lambda g: (position[graph.forward(g)], bool(g.undoes)))
    steps = {each for each in subroutines if not (each.undoes or each in graph.gadgets)}
    found = [
        Section(
            "Gadgets",
            place(gadgets),
            "General-purpose circuits that the steps call, each with its inverse. To follow the "
            "algorithm, their opening comments are enough.",
        ),
        Section(
            "Inverses of steps",
            place(each for each in subroutines if not graph.reached[each] & steps),
            "Each runs a step of the later sections backwards.",
        ),
    ]

    # The largest callee of `main` drives the rest, so it stands beside `main`.
    called = [each for each in graph.callees[main] if each in steps]
    driver = max(called, key=lambda each: len(graph.reached[each]), default=main)
    if driver.name in _STAGES:
        driver = main
    stages: dict[str, list[Subroutine]] = {}
    for each in subroutines:
        if each in steps and each.name in _STAGES:
            stages.setdefault(each.name, []).append(each)
        elif each in called:
            tops = [c for c in graph.callees[each] if c in steps] if each is driver else [each]
            stages.setdefault(each.component or each.name, []).extend(tops)
    for name, tops in stages.items():
        found.append(Section(name.replace("_", " ").capitalize(), place(tops), holds_steps=True))

    rest = [each for each in subroutines if not graph.reached[each] & {main, driver}]
    found.append(Section("More inverses", place(rest), "These call steps, so they follow them."))
    found.append(Section("Entry point", place([main]), holds_steps=True))
    return [section for section in found if section.subroutines]
