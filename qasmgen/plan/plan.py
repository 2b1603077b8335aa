"""The plan: a polynomial and a number of rounds, with what they rest on."""

import math
from dataclasses import dataclass
from typing import Any

from qasmgen.errors import QasmgenError
from qasmgen.plan import MAX_ROUNDS
from qasmgen.plan.amplification import Amplification, FixedPoint
from qasmgen.plan.bands import ADVANTAGE_FAILURE, Bands, Shape
from qasmgen.plan.polynomial import PASS_LEVEL, Polynomial, threshold_polynomial

# The default rounds amplify an overlap this many times under the expected one.
OVERLAP_MARGIN = 4
AMPLIFICATION_FAILURE = 0.01
# The chance that amplification turns the stop band's leak into a false "planted".
LEAK_FAILURE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """`overlap` is the expected chance that one unamplified attempt succeeds, if planted."""

    shape: Shape
    rho: float
    bands: Bands
    planted_overlap: float
    guiding_success: float
    overlap: float
    polynomial: Polynomial
    shifted: bool
    amplification: Amplification
    notes: tuple[str, ...] = ()

    @property
    def fixed_point(self) -> FixedPoint:
        """The outer stage of the amplification."""
        return self.amplification.fixed_point

    @property
    def acceptance(self) -> float:
        """The expected chance of "planted" on a planted instance; a floor once it saturates."""
        return min(self.amplification.success(self.overlap), 1 - self.fixed_point.failure)

    def record(self) -> dict[str, Any]:
        """The plan as it goes into the manifest."""
        polynomial, bands, amplification = self.polynomial, self.bands, self.amplification
        return {
            "design_rho": self.rho,
            "mean_degree": self.shape.mean_degree,
            "peak_mean_degree": self.shape.peak_degree,
            "threshold": bands.threshold,
            "gamma": 1 - bands.threshold / (self.rho * self.shape.mean_degree),
            "random_edge": bands.stop.value,
            "random_edge_method": bands.stop.method,
            "assumed_edge": bands.stop.assumed,
            "gap": bands.threshold - bands.stop.value,
            "polynomial": {
                "shifted": self.shifted,
                "stop_edge": polynomial.stop_edge,
                "pass_edge": polynomial.pass_edge,
                "stop_level": polynomial.stop_level,
                "pass_level": polynomial.pass_level,
            },
            "overlap": {
                "with_planted_state": self.planted_overlap,
                "mass_over_threshold": bands.mass,
                "guiding_success": self.guiding_success,
                "expected": self.overlap,
                "least_amplified": amplification.least_overlap,
                "margin": self.overlap / amplification.least_overlap,
                **self._asymmetric_bounds(),
            },
            "amplification": {
                "fixed_point_rounds": self.fixed_point.rounds,
                "boost_rounds": amplification.boost,
                "idle_rounds": amplification.idle,
            },
            "expected_acceptance": self.acceptance,
            "errors": {
                "random_spectrum_over_edge": None if bands.stop.assumed else bands.stop.failure,
                "stop_band_leak": amplification.success(polynomial.stop_level**2),
                "weak_planted_signs": ADVANTAGE_FAILURE,
                "amplification": 1 - self.acceptance,
            },
        }

    def _asymmetric_bounds(self) -> dict[str, float]:
        """Section 5.5's guaranteed overlap and the energy that it is for, up to their constants."""
        shape, rho = self.shape, self.rho
        if not shape.modes:
            return {}
        c, halves = shape.ell // shape.k, math.comb(shape.k, shape.k // 2)
        density = shape.m / shape.possible_clauses
        xi = rho ** (2 * c + 2) * math.factorial(c) ** (shape.k - 1) / halves**2
        energy = rho**2 * c ** (shape.k // 2) * math.sqrt(shape.m * density) / (2 * halves)
        return {"paper_lower_bound": xi * density**c, "paper_lower_bound_energy": energy}


def make_plan(
    shape: Shape,
    bands: Bands,
    *,
    rho: float,
    alpha: int,
    planted_overlap: float,
    guiding_success: float,
    rounds: int | None,
    shifted: bool = True,
) -> Plan:
    """Choose the rounds that the overlap needs, and a polynomial that is deep enough for them.

    Args:
        shape: The size of the Kikuchi matrix K.
        bands: Where its random spectrum ends, and where the signal lies.
        rho: The advantage to plan for.
        alpha: The block encoding's normalisation.
        planted_overlap: The guiding state's squared overlap with the planted vector's state.
        guiding_success: The chance that the guiding state is made.
        rounds: The user's rounds, or None for the fewest that keep the margin.
        shifted: Whether the polynomial is in (1 + K/alpha) / 2, as the paper's, or in K/alpha.

    Returns:
        The plan. Its polynomial is designed when it is first used.

    Raises:
        QasmgenError: The rounds or the polynomial degree would be over their limits.
    """
    overlap = planted_overlap * bands.mass * guiding_success * PASS_LEVEL**2
    amplification = choose_rounds(overlap, rounds)
    stop, passing = bands.stop.value / alpha, min(1.0, bands.threshold / alpha)
    polynomial = threshold_polynomial(
        stop_edge=(1 + stop) / 2 if shifted else stop,
        pass_edge=(1 + passing) / 2 if shifted else passing,
        stop_level=math.sqrt(LEAK_FAILURE) / amplification.calls,
        equiripple=not shifted,
    )
    return Plan(
        shape=shape,
        rho=rho,
        bands=bands,
        planted_overlap=planted_overlap,
        guiding_success=guiding_success,
        overlap=overlap,
        polynomial=polynomial,
        shifted=shifted,
        amplification=amplification,
    )


def even_pays(both_sides: Bands, one_side: Bands) -> bool:
    """Whether a threshold in |K| is cheaper than one in the shifted block, of twice the degree.

    It is, unless the gap is so narrow that bounding the negative end too takes much of it.
    """

    def ease(bands: Bands) -> float:
        return (bands.threshold - bands.stop.value) * math.sqrt(bands.mass)

    return both_sides.has_gap() and 2 * ease(both_sides) >= ease(one_side)


def choose_rounds(overlap: float, rounds: int | None = None) -> Amplification:
    """The given rounds, or the fewest that amplify the expected overlap with its margin."""
    if rounds is not None:
        return Amplification.of(rounds=rounds, failure=AMPLIFICATION_FAILURE)
    if overlap * MAX_ROUNDS**2 <= 2.25 * OVERLAP_MARGIN:
        raise QasmgenError(
            f"the guiding state's overlap, {overlap:.1e}, is too small to amplify within the "
            f"limit of {MAX_ROUNDS:,} rounds",
            "use a smaller --ell, or a larger --m or --rho",
        )
    return Amplification.reaching(overlap=overlap / OVERLAP_MARGIN, failure=AMPLIFICATION_FAILURE)
