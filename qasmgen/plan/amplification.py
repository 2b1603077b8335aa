"""How long to amplify, and with which phases."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.plan import MAX_TABLED_ROUNDS

# A loop's count must fit an i64.
_MAX_ITERATIONS = 2**62
# The angle that maximises sin^2(angle) / angle: the root of tan(angle) = 2 angle.
_CHEAPEST_ANGLE = 1.1655611852072114
# A stage that reaches this with a whole number of iterations does without a damper.
_NEAR_CERTAINTY = 0.99
# Rounds for a fixed-point stage over a boost. With 500, the boost overshoots only an overlap that
# is a million times the least, and then only one such overlap in 500.
_SHORT_TABLES = range(500, 2500)


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Plain amplification of one merge of `clauses` clauses, which succeeds with `success`.

    Where a whole number of iterations would overshoot, a qubit that stays 0 with chance `damping`
    makes success a little rarer.
    """

    clauses: int
    success: float
    iterations: int
    damping: float = 1.0

    @property
    def amplified(self) -> float:
        """The chance of success after the iterations."""
        angle = math.asin(math.sqrt(self.success * self.damping))
        return math.sin((2 * self.iterations + 1) * angle) ** 2

    @classmethod
    def to_certainty(cls, *, clauses: int, success: float) -> "Stage":
        """A stage that succeeds with chance 0.99 or more, damped if it must be."""
        stage = cls._turning(math.pi / 2, clauses, success)
        if stage.amplified >= _NEAR_CERTAINTY:
            return stage
        iterations = math.ceil((math.pi / 2 / math.asin(math.sqrt(success)) - 1) / 2)
        exact = math.sin(math.pi / 2 / (2 * iterations + 1)) ** 2
        return replace(stage, iterations=iterations, damping=exact / success)

    @classmethod
    def cheapest(cls, *, clauses: int, success: float) -> "Stage":
        """The most success for each call, for a stage whose failures the next one absorbs."""
        return cls._turning(_CHEAPEST_ANGLE, clauses, success)

    @classmethod
    def _turning(cls, angle: float, clauses: int, success: float) -> "Stage":
        if success * _MAX_ITERATIONS**2 < 1:
            raise QasmgenError(
                f"merging {clauses} clauses succeeds with probability {success:.1e}, which needs "
                "more than 2^62 iterations",
                "use a smaller --ell or --construction lean",
            )
        success = min(success, 1.0)
        iterations = max(0, round((angle / math.asin(math.sqrt(success)) - 1) / 2))
        return cls(clauses=clauses, success=success, iterations=iterations)


@dataclass(frozen=True)
class FixedPoint:
    """Fixed-point amplification (Yoder, Low and Chuang 2014).

    It succeeds with probability 1 - `failure` or more from any overlap above `least_overlap`.

    >>> amplification = FixedPoint.reaching(overlap=0.002, failure=0.01)
    >>> amplification.rounds, amplification.success(0.002) > 0.99
    (33, True)
    """

    rounds: int
    failure: float

    @classmethod
    def reaching(cls, *, overlap: float, failure: float) -> "FixedPoint":
        """The fewest rounds that amplify `overlap`, a probability."""
        calls = math.acosh(failure**-0.5) / math.atanh(math.sqrt(min(overlap, 1 - failure)))
        return cls(max(0, math.ceil((calls - 1) / 2 - 1e-9)), failure)

    @property
    def calls(self) -> int:
        """How often the attempt, or its inverse, runs."""
        return 2 * self.rounds + 1

    @property
    def least_overlap(self) -> float:
        """The least overlap that these rounds amplify to 1 - `failure`."""
        return math.tanh(math.acosh(self.failure**-0.5) / self.calls) ** 2

    @property
    def start(self) -> NDArray[np.float64]:
        """Each round's phase on the initial state."""
        turns = np.tan(2 * np.pi * np.arange(1, self.rounds + 1) / self.calls)
        return -2 * np.arctan(1 / (turns * math.sqrt(self.least_overlap)))

    @property
    def target(self) -> NDArray[np.float64]:
        """Each round's phase on the target."""
        return self.start[::-1].copy()

    def success(self, overlap: float) -> float:
        """1 - failure T(x)^2, with T Chebyshev's polynomial, in a form in which nothing cancels.

        >>> round(FixedPoint(10**6, 0.01).success(1e-24) / 1e-12, 3)
        1.33
        """
        least, calls = self.least_overlap, self.calls
        if overlap >= least:
            angle = math.atan2(math.sqrt(overlap - least), math.sqrt(max(0.0, 1 - overlap)))
            return 1 - self.failure * math.cos(calls * angle) ** 2
        # Here x = cosh(b) and 1 / failure = cosh(calls a)^2, and a - b is found directly.
        a = math.acosh(self.failure**-0.5) / calls
        b = math.asinh(math.sqrt((least - overlap) / (1 - least)))
        difference = math.asinh(overlap / (1 - least) / math.sinh(a + b))
        return self.failure * math.sinh(calls * (a + b)) * math.sinh(calls * difference)


@dataclass(frozen=True)
class Amplification:
    """All the rounds: a fixed-point stage, over an attempt that `boost` plain rounds amplified.

    The boost is 0 unless the rounds are too many for a table of phases. A plain round needs no
    table but can overshoot, and the fixed-point stage above it makes up for that. The two stages'
    calls multiply, so a given total may leave a few `idle` rounds, which run the attempt backwards
    and forwards with no phase.

    >>> long = Amplification.of(rounds=2_000_000, failure=0.01)
    >>> long.rounds, long.fixed_point.rounds, long.boost, long.idle
    (2000000, 999, 1000, 1)
    """

    fixed_point: FixedPoint
    boost: int = 0
    idle: int = 0

    @classmethod
    def of(cls, *, rounds: int, failure: float) -> "Amplification":
        """Exactly `rounds` rounds, with as few of them idle as a short table allows."""
        return cls(FixedPoint(rounds, failure)).tabling(MAX_TABLED_ROUNDS)

    @classmethod
    def reaching(cls, *, overlap: float, failure: float) -> "Amplification":
        """The fewest rounds that amplify `overlap`, a probability."""
        alone = FixedPoint.reaching(overlap=overlap, failure=failure)
        if alone.rounds <= MAX_TABLED_ROUNDS:
            return cls(alone)
        outer = FixedPoint(_SHORT_TABLES[0], failure)
        calls = math.asin(math.sqrt(outer.least_overlap)) / math.asin(math.sqrt(overlap))
        return cls(outer, math.ceil((calls - 1) / 2))

    def tabling(self, most: int) -> "Amplification":
        """The same number of rounds, with a short table if this one's is longer than `most`."""
        if self.fixed_point.rounds <= most:
            return self
        rounds = self.rounds
        outer = min(_SHORT_TABLES, key=lambda outer: (rounds - outer) % (2 * outer + 1))
        boost, idle = divmod(rounds - outer, 2 * outer + 1)
        return Amplification(replace(self.fixed_point, rounds=outer), boost, idle)

    @property
    def rounds(self) -> int:
        """The rounds of both stages, and the idle ones."""
        return (self.calls - 1) // 2 + self.idle

    @property
    def calls(self) -> int:
        """How often the attempt, or its inverse, runs outside the idle rounds."""
        return self.fixed_point.calls * (2 * self.boost + 1)

    @property
    def least_overlap(self) -> float:
        """The least overlap that the two stages amplify in full."""
        return _turned(self.fixed_point.least_overlap, 1 / (2 * self.boost + 1))

    def success(self, overlap: float) -> float:
        """The chance of success from this overlap, a probability."""
        return self.fixed_point.success(_turned(min(overlap, 1.0), 2 * self.boost + 1))


def _turned(chance: float, factor: float) -> float:
    """The chance whose angle, the arcsine of its amplitude, is `factor` times that of `chance`."""
    return chance if factor == 1 else math.sin(factor * math.asin(math.sqrt(chance))) ** 2
