"""The QSVT phases realise the planned bands, and the fixed-point phases are the published ones."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from qasmgen.formatting import counted
from qasmgen.ir.statements import Gate
from qasmgen.plan import MAX_TABLED_ROUNDS
from qasmgen.plan.polynomial import MAX_DEGREE
from qasmgen.synthesis.response import Curve, turns
from qasmgen.verification.checks.rotations import sequences
from qasmgen.verification.emitted import Emitted, same
from qasmgen.verification.report import require

_ROUNDING = 1e-9
_ROUNDING_OF_A_STEP = 2**-52


def check_polynomial(emitted: Emitted, written: Emitted) -> str:
    """In a Clifford+T program, the sequences of `written` are multiplied out as they stand."""
    plan, alpha = emitted.manifest["plan"], emitted.manifest["alpha"]
    bands, angles = plan["polynomial"], _angles(emitted)[0]
    degree = len(angles) - 1
    same("the polynomial degree of the phases", degree, emitted.manifest["degree"])
    require(degree <= MAX_DEGREE, f"the polynomial degree is over {MAX_DEGREE:,}")
    require(
        0 <= plan["random_edge"] < plan["threshold"], "the plan leaves no gap between its bands"
    )
    if plan.get("assumed_edge") is not None:
        edge = plan["assumed_edge"] * math.sqrt(plan["mean_degree"])
        same("the random edge that follows from --edge", edge, plan["random_edge"])
    stop_edge, pass_edge = plan["random_edge"] / alpha, min(1.0, plan["threshold"] / alpha)
    if emitted.shifted:
        stop_edge, pass_edge = (1 + stop_edge) / 2, (1 + pass_edge) / 2
    else:
        require(degree % 2 == 0, "the polynomial must be even, to treat both signs alike")
    same("the stop edge that follows from random_edge and alpha", stop_edge, bands["stop_edge"])
    same("the pass edge that follows from threshold and alpha", pass_edge, bands["pass_edge"])

    stop_level, pass_level, shift = bands["stop_level"], bands["pass_level"], 0
    if emitted.rotation_error:
        curve, effects = Curve(sequences(written, "QSVT_ANGLES")), plan["synthesis"]
        stop_level, shift = min(stop_level, effects["stop_band"]), effects["edge_shift"]
        pass_level = effects["pass_band"]
    else:
        curve = Curve(turns(angles / 2, None))
    leak, least = curve.most_up_to(stop_edge + shift), curve.least_from(pass_edge - shift)
    require(
        leak <= stop_level * (1 + 1e-6) + _ROUNDING_OF_A_STEP * degree,
        f"the phases let {leak:.3g} through in the stop band, over its {stop_level:.3g}",
    )
    require(
        least >= pass_level - _ROUNDING,
        f"the phases give {least:.6g} in the pass band, under its {pass_level:.6g}",
    )
    return (
        f"the {degree + 1:,} phases give at most {leak:.3g} up to the energy "
        f"{plan['random_edge']:.6g}, and at least {least:.4f} from {plan['threshold']:.6g}"
    )


def check_fixed_point(emitted: Emitted) -> str:
    """Yoder, Low and Chuang (2014), where 1 - gamma^2 is the least overlap."""
    plan, (rounds, boost, idle) = emitted.manifest["plan"], emitted.rounds
    total = ((2 * rounds + 1) * (2 * boost + 1) - 1) // 2 + idle
    same("the total of the stages' rounds", total, emitted.manifest["rounds"])
    _, target, start = _angles(emitted)
    require(
        len(target) == len(start) == rounds, f"the file does not hold {rounds} rounds of phases"
    )
    require(rounds <= MAX_TABLED_ROUNDS, f"there are over {MAX_TABLED_ROUNDS:,} rounds of phases")

    def boosted(overlap: float) -> float:
        """The angle that the plain stage leaves, whose sine is the amplitude of success."""
        return (2 * boost + 1) * math.asin(math.sqrt(min(overlap, 1)))

    least = math.sin(boosted(plan["overlap"]["least_amplified"]))
    tangents = np.tan(2 * np.pi * np.arange(1, rounds + 1) / (2 * rounds + 1)) * least
    expected = -2 * np.arctan2(1, tangents)
    for name, found, wanted in (("start", start, expected), ("target", target, expected[::-1])):
        errors = abs(np.exp(1j * found) - np.exp(1j * wanted))
        wrong = np.flatnonzero(errors > _ROUNDING + 2 * emitted.rotation_error)
        require(not len(wrong), f"the {name} phase of round {wrong[:1]} is not the closed form's")

    def success(overlap: float) -> float:
        hit, miss = math.sin(boosted(overlap)), math.cos(boosted(overlap))
        good, bad = complex(hit), complex(miss)
        for on_target, on_start in zip(target.tolist(), start.tolist(), strict=True):
            good *= cmath.exp(1j * on_target)
            kick = (cmath.exp(1j * on_start) - 1) * (hit * good + miss * bad)
            good, bad = good + kick * hit, bad + kick * miss
        return abs(good) ** 2

    accepted = success(plan["overlap"]["expected"])
    level = (plan.get("synthesis") or {}).get("stop_band", plan["polynomial"]["stop_level"])
    leak = success(min(level, 1) ** 2)
    require(
        accepted >= plan["expected_acceptance"] - 1e-6,
        f"the rounds amplify the expected overlap to {accepted:.6g}, and the manifest says "
        f"{plan['expected_acceptance']:.6g}",
    )
    require(
        leak <= plan["errors"]["stop_band_leak"] + 1e-6,
        f"the rounds amplify the stop band's leak to {leak:.3g}, over the manifest's figure",
    )
    plain = f"over {counted(boost, 'plain round')}, " if boost else ""
    return (
        f"the phases of {counted(rounds, 'round')} match the closed form; {plain}they take the "
        f"expected overlap to {accepted:.4f}, and the stop band's leak to {leak:.2g}"
    )


def _angles(emitted: Emitted) -> list[NDArray[np.float64]]:
    """The QSVT angles, and each round's phases on the target and on the start."""
    if not emitted.flat:
        if not emitted.rounds[0]:
            return [emitted.table("QSVT_ANGLES"), np.empty(0), np.empty(0)]
        return [emitted.table(name) for name in ("QSVT_ANGLES", "TARGET_PHASES", "START_PHASES")]
    gates = [g for g in emitted.program.main.body if isinstance(g, Gate) and g.name == "rz"]
    angles = np.array([gate.angle for gate in gates], dtype=float)
    on_signal = np.flatnonzero([g.qubits[0].index in emitted.registers["signal"] for g in gates])
    size = emitted.manifest["degree"] + 1
    require(len(on_signal) >= size, f"the program does not hold {size:,} phases")
    first = angles[on_signal[:size]]
    there_and_back = np.resize(np.append(first, -first[::-1]), len(on_signal))
    require(
        len(on_signal) % (2 * size) == size and (angles[on_signal] == there_and_back).all(),
        "the projector and its inverse do not repeat the same phases in every round",
    )
    # A round's phase is midway between two projectors, as what stands around it is mirrored.
    between = angles[(on_signal[size - 1 : -1 : size] + on_signal[size::size]) // 2]
    return [first, between[0::2], between[1::2]]
