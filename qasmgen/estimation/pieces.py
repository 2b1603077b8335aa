"""Cut a program into its distinct pieces, each with the number of times that it runs.

A subroutine is cut once for each list of arguments, however often it is called. A piece is long
enough for a colour class or an adder, and a lookup stays whole. The cut looks at no name and no
component, so the QASM and the QIR of one program give the same pieces. Only where a loop or a
subroutine runs with too many different values does a random sample of them stand for all.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeAlias

from qasmgen.estimation.sizes import LOOKUP_DISCOUNT, UNNAMED, Sizer
from qasmgen.estimation.structure import Structure
from qasmgen.ir import Program, Subroutine
from qasmgen.ir.frame import Frame
from qasmgen.ir.statements import Body, Call, Discard, Gate, Let, Loop, Measure, Statement, When
from qasmgen.ir.values import Variable
from qasmgen.ir.visitor import Interpreter

# These are sizes, as `sizes` measures them. They trade the time spent routing against the few steps
# that are lost at the end of each piece, as pieces do not overlap.
_WHOLE = 3_000  # a call or loop up to this is not cut: 750 ANDs with their un-ANDs
_WHOLE_PER_QUBIT = 8  # or up to this, so that a layer of gates across a wide program is not
_STAGE = 500  # a call from this size on is a piece of its own, which its callers share
_LONGEST = 4  # times the limit for a call: where a run of smaller statements is cut
_LARGEST_LOOKUP = 4e6  # about 3e7 CX gates, which take 250 MB
# Iterations of a wide loop that stay together where they fit, as they overlap on the machine. In
# the paper's construction at n = 100, a colour class takes 48 steps alone and 40 as one of three.
_OVERLAPPING = 3
_MOST_CASES = 64  # lists of arguments kept for a subroutine, and stretches for a loop
_MOST_NESTED_CASES = 4  # stretches kept for a loop inside a sample

Family: TypeAlias = tuple[Subroutine, tuple[Any, ...]]


@dataclass(frozen=True, eq=False, kw_only=True)
class ProgramPiece:
    """Statements that are routed together.

    Attributes:
        body: The statements.
        frame: The values with which they run.
        family: The subroutine that they are cut from, and its arguments. Within a sampled loop it
            is that of the loop. The pieces of a family work on the same registers.
        component: That of their gates, unless a subroutine that they call names another.
        runs: How often they run, or how many runs they stand for.
        size: The size of one run, or a loop's mean for a stretch of its iterations.
        sampled: Whether they were drawn to stand for runs with other values.
    """

    body: Body
    frame: Frame
    family: Family
    component: str
    runs: float
    size: float
    sampled: bool

    @property
    def mass(self) -> float:
        """The size of all its runs."""
        return self.size * self.runs


Transitions: TypeAlias = dict[tuple[ProgramPiece, ProgramPiece], float]


def cut(program: Program, sizer: Sizer, seed: int = 0) -> tuple[list[ProgramPiece], Transitions]:
    """The pieces of a program, and how often each directly follows each other."""
    cutter = _Cutter(program, sizer, random.Random(seed))
    cutter.cut_all()
    return cutter.pieces, cutter.transitions()


def draw(weights: Sequence[float], count: int, generator: random.Random) -> Counter[int]:
    """Systematic sampling: how often each index is hit by `count` evenly spaced draws.

    >>> draw([1, 0, 3], 4, random.Random(0))
    Counter({2: 3, 0: 1})
    """
    spacing, hits = sum(weights) / count, Counter[int]()
    ahead, last = generator.random() * spacing, 0
    for index, weight in enumerate(weights):
        last = index if weight else last
        while ahead < weight and count:
            hits[index] += 1
            ahead, count = ahead + spacing, count - 1
        ahead -= weight
    return hits + Counter({last: count})


@dataclass(eq=False)
class _Invocation:
    """A subroutine with one list of arguments, over all its calls."""

    subroutine: Subroutine
    frame: Frame
    component: str
    size: float
    family: Family
    runs: float = 0
    sampled: bool = False
    in_long_lookup: bool = False  # part of a lookup that is too long to stay whole
    first: "_Step | None" = None
    last: "_Step | None" = None


_Step: TypeAlias = ProgramPiece | _Invocation


class _Cutter(Interpreter):
    """Cuts callers before their callees, so that the runs of each are known when its turn comes.

    The `visit_` methods open a statement that is too large for a piece.
    """

    def __init__(self, program: Program, sizer: Sizer, generator: random.Random) -> None:
        self.pieces: list[ProgramPiece] = []
        self._program, self._sizer, self._generator = program, sizer, generator
        self._structure = Structure()
        self._limit = max(_WHOLE, _WHOLE_PER_QUBIT * program.qubits)
        self._waiting: dict[Subroutine, dict[Any, _Invocation]] = defaultdict(dict)
        self._links: list[tuple[_Step, _Step, float]] = []
        main, component = program.main, program.main.component or UNNAMED
        # What is being cut: the invocation, its steps so far, and the runs of the body in hand.
        self._current = _Invocation(main, Frame(program), component, math.inf, (main, ()), runs=1)
        self._steps: list[_Step] = []
        self._runs, self._sampled = 1.0, False

    def cut_all(self) -> None:
        self._waiting[self._program.main][()] = self._current
        for subroutine in reversed(self._program.subroutines):
            for invocation in self._thinned(list(self._waiting.pop(subroutine, {}).values())):
                self._cut(invocation)

    def transitions(self) -> Transitions:
        counts: Transitions = defaultdict(float)
        for before, after, runs in self._links:
            while isinstance(before, _Invocation) and before.last:
                before = before.last
            while isinstance(after, _Invocation) and after.first:
                after = after.first
            if isinstance(before, ProgramPiece) and isinstance(after, ProgramPiece):
                counts[before, after] += runs
        return counts

    def _thinned(self, invocations: list[_Invocation]) -> Iterator[_Invocation]:
        if len(invocations) <= _MOST_CASES:
            yield from invocations
            return
        masses = [each.runs * each.size for each in invocations]
        hits = draw(masses, _MOST_CASES, self._generator)
        stand_in = invocations[min(hits)]
        for index, each in enumerate(invocations):
            if hits[index]:
                each.runs, each.sampled = hits[index] * sum(masses) / _MOST_CASES / each.size, True
                stand_in = each
                yield each
            else:
                each.first = each.last = stand_in

    def _cut(self, invocation: _Invocation) -> None:
        self._current, self._steps = invocation, []
        self._runs, self._sampled = invocation.runs, invocation.sampled
        body, size = invocation.subroutine.body, invocation.size
        is_lookup = False
        if size < math.inf and self._structure.is_lookup(invocation.subroutine):
            invocation.in_long_lookup |= size > _LARGEST_LOOKUP
            is_lookup = not invocation.in_long_lookup
        if is_lookup:
            self._keep(body, invocation.frame, size * LOOKUP_DISCOUNT)
        elif size <= self._limit:
            self._keep(body, invocation.frame, size)
        else:
            self.run(body, invocation.frame)
        if self._steps:
            invocation.first, invocation.last = self._steps[0], self._steps[-1]

    def run(self, body: Body, frame: Frame) -> None:
        """Gather the small statements into pieces, and open the others."""
        start, frame = frame, frame.copy()
        callees = Counter(each.subroutine for each in body if isinstance(each, Call))
        gathered: list[Statement] = []
        total = 0.0
        for statement in body:
            size = self._sizer.size((statement,), frame.values)
            if isinstance(statement, Call):
                # Several calls of one subroutine may well run side by side, so they stay together.
                opened = size > (_STAGE if callees[statement.subroutine] == 1 else self._limit)
            else:
                opened = size > self._limit
            if opened or total + size > _LONGEST * self._limit:
                self._keep_gathered(gathered, start, frame, total)
                gathered, start, total = [], frame.copy(), 0.0
            if not opened:
                gathered.append(statement)
                total += size
            if opened or isinstance(statement, Let | Discard):
                self.visit(statement, frame)
        self._keep_gathered(gathered, start, frame, total)

    def _keep_gathered(self, body: list[Statement], start: Frame, end: Frame, size: float) -> None:
        if any(self._sizer.parts((each,), end.values, UNNAMED) for each in body):
            self._keep(tuple(body), start, size)

    def visit_gate(self, gate: Gate, frame: Frame, /) -> None:
        raise AssertionError("a gate always fits in a piece")

    def visit_measure(self, measure: Measure, frame: Frame, /) -> None:
        raise AssertionError("a measurement always fits in a piece")

    def visit_discard(self, discard: Discard, frame: Frame, /) -> None:
        frame.bind(discard.variable, 0)

    def visit_when(self, when: When, frame: Frame, /) -> None:
        self.run(when.body, frame)  # it has a size, so its condition holds or it is a fix-up

    def visit_call(self, call: Call, frame: Frame, /) -> None:
        callee, inside, caller = call.subroutine, frame.inside(call), self._current
        component = callee.component or caller.component
        known, key = self._waiting[callee], (component, inside.key())
        if key not in known:
            size = self._sizer.size((call,), frame.values)
            family = caller.family if self._sampled else (callee, inside.key())
            known[key] = _Invocation(callee, inside, component, size, family)
        known[key].runs += self._runs
        known[key].sampled |= self._sampled
        known[key].in_long_lookup |= caller.in_long_lookup
        self._follow(known[key])

    def visit_loop(self, loop: Loop, frame: Frame, /) -> None:
        """Cut the loop into stretches of iterations, or of one that is itself cut."""
        count = int(frame.value(loop.count))
        size = self._sizer.size((loop,), frame.values) / count
        length = max(int(_WHOLE / size), min(int(self._limit / size), _OVERLAPPING, count), 1)
        stretches, rest = divmod(count, length)
        if self._structure.repeats_exactly(loop):
            cases = [(0, stretches)]
        else:
            picks = min(stretches, _MOST_NESTED_CASES if self._sampled else _MOST_CASES)
            ends = [stretches * pick // picks for pick in range(picks + 1)]
            cases = [(self._generator.randrange(a, b), b - a) for a, b in pairwise(ends)]
        sampled = len(cases) not in (1, stretches)
        spans = [(number * length, length, times) for number, times in cases]
        if rest:
            spans.append((count - rest, rest, 1))

        outer = self._runs, self._sampled
        for first, iterations, times in reversed(spans) if loop.backwards else spans:
            opening, entering = len(self._steps), len(self._links)
            self._runs, self._sampled = outer[0] * times, outer[1] or (sampled and times > 1)
            if size > self._limit or (iterations == 1 and len(cases) == 1):
                self.run(loop.body, frame.given(loop.variable, first))
            else:
                self._keep((_stretch(loop, first, iterations),), frame, size * iterations)
            if len(self._steps) > opening:
                self._close_loop(opening, entering, entries=outer[0])
        self._runs, self._sampled = outer

    def _close_loop(self, opening: int, entering: int, *, entries: float) -> None:
        """The steps from `opening` on are entered `entries` times, and otherwise from their end."""
        if opening:
            before, after, _ = self._links[entering]
            self._links[entering] = before, after, entries
        if self._runs > entries:
            self._links.append((self._steps[-1], self._steps[opening], self._runs - entries))

    def _keep(self, body: Body, frame: Frame, size: float) -> None:
        piece = ProgramPiece(
            body=body,
            frame=frame.copy(),
            family=self._current.family,
            component=self._current.component,
            runs=self._runs,
            size=size,
            sampled=self._sampled,
        )
        self.pieces.append(piece)
        self._follow(piece)

    def _follow(self, step: _Step) -> None:
        if self._steps:
            self._links.append((self._steps[-1], step, self._runs))
        self._steps.append(step)


def _stretch(loop: Loop, first: int, iterations: int) -> Loop:
    """Some iterations of a loop, from the one in which its variable is `first`."""
    step = Variable("step")
    body = (Let(loop.variable, step + first), *loop.body)
    return replace(loop, variable=step, count=iterations, body=body, parallel=False)
