"""Name the runs of `work` that subroutines borrow, for the constants that bound them."""

from collections import Counter
from typing import NamedTuple

from qasmgen.backends.call_graph import CallGraph
from qasmgen.ir import Register, Subroutine
from qasmgen.ir.program import unused_name


class WorkShare(NamedTuple):
    """A run of `work`, by the name of the aliases that point to it."""

    first: int
    last: int
    name: str

    @classmethod
    def of(cls, alias: Register) -> "WorkShare":
        """The share that a register of the workspace points to."""
        first = alias.work_offset or 0
        return cls(first, first + alias.size - 1, alias.name)


def named_shares(graph: CallGraph) -> dict[WorkShare, tuple[str, str]]:
    """Name each share of `work`.

    Where several have one name, as each lookup has a `chain`, each is named for its owner: the
    outermost of the subroutines that use it.

    Args:
        graph: The program's calls.

    Returns:
        For each share, from the lowest up, the stem of its two constants and its comment.
    """
    users: dict[WorkShare, list[Subroutine]] = {}
    comments: dict[WorkShare, str] = {}
    for subroutine in graph.program.subroutines:
        for register in graph.registers[subroutine]:
            if register.work_offset is not None:
                users.setdefault(WorkShare.of(register), []).append(subroutine)
                comments.setdefault(WorkShare.of(register), register.comment)

    namesakes = Counter(share.name for share in users)
    named: dict[WorkShare, tuple[str, str]] = {}
    for share in sorted(users):
        stem = share.name
        if namesakes[share.name] > 1:
            stem = f"{graph.program.names[_outermost(users[share], graph)]}_{stem}"
        stem = unused_name(stem.upper(), (taken for taken, _ in named.values()))
        named[share] = stem, comments[share]
    return named


def _outermost(users: list[Subroutine], graph: CallGraph) -> Subroutine:
    return graph.forward(max(users, key=lambda user: len(graph.reached[user].intersection(users))))
