"""What synthesised rotations do to the plan's promises.

Errors are amplitudes, and the four kinds of rotation matter in four ways:

- The projector's change the polynomial, which is multiplied out from the real sequences.
- The block encoding's move each eigenvalue a little, which widens both bands.
- The guiding state's lower the overlap. The stop band holds for any state, and the rounds reflect
  about the state that was really prepared, so these do not add up over the rounds.
- One on a workspace qubit may also flip it, and nothing is promised once workspace is not 0. These
  add up over the whole program, and can turn either verdict into the other.
"""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from qasmgen.backends.rewriting import with_rotations_replaced
from qasmgen.errors import QasmgenError
from qasmgen.ir import Program, Subroutine
from qasmgen.ir.statements import Gate
from qasmgen.ir.tally import Tallier
from qasmgen.plan.plan import LEAK_FAILURE, Plan
from qasmgen.synthesis.response import Curve, turns
from qasmgen.synthesis.sequences import LEAST_ERROR

# Each tabled round has a phase to synthesise, so a longer table gives way to plain rounds.
_MOST_TABLED_ROUNDS = 5_000
_DECADES = [10.0**-digits for digits in range(1, 1 - round(math.log10(LEAST_ERROR)))]
# A loss in the chance of "planted" that is not worth a word.
_NEGLIGIBLE = 0.005


@dataclass(frozen=True, kw_only=True)
class Effects:
    """`stop_band` and `pass_band` are the polynomial's largest and least size in each."""

    stop_band: float
    pass_band: float
    edge_shift: float
    guiding_error: float
    workspace_error: float


@dataclass(frozen=True, eq=False, kw_only=True)
class SynthesisedPlan(Plan):
    """A plan whose chances hold at the worst that its rotations' errors can do."""

    effects: Effects

    @property
    def acceptance(self) -> float:
        """The chance of "planted" on a planted instance, at worst."""
        return _acceptance(self, self.effects)

    def record(self) -> dict[str, Any]:
        """The plan as it goes into the manifest, with the effects."""
        record = super().record() | {"synthesis": asdict(self.effects)}
        record["errors"]["stop_band_leak"] = _leak(self, self.effects)
        return record


class RotationBudget:
    """The effects of any rotation error on one plan."""

    def __init__(self, plan: Plan, *, guiding: Subroutine, encoding: Subroutine) -> None:
        self.plan = replace(plan, amplification=plan.amplification.tabling(_MOST_TABLED_ROUNDS))
        self._in_guiding, guiding_flags = _rotations(guiding)
        self._in_encoding, encoding_flags = _rotations(encoding)
        attempts = 2 * self.plan.amplification.rounds + 1
        self._on_workspace = 2 * self.plan.fixed_point.rounds + attempts * (
            guiding_flags + plan.polynomial.degree * encoding_flags
        )
        self.exact = Curve(turns(plan.polynomial.phases, None))

    def measured(self, error: float) -> Effects:
        """With the projector's real sequences multiplied out."""
        return self._effects(error, Curve(turns(self.plan.polynomial.phases, error)), 0)

    def bounded(self, error: float) -> Effects:
        """With no synthesis: as if every error of the projector's pointed the same way."""
        return self._effects(error, self.exact, error * len(self.plan.polynomial.phases))

    def keeps_stop_band(self, effects: Effects) -> bool:
        """Whether a random instance still passes no more often than the plan allows."""
        deep = effects.stop_band <= self.plan.polynomial.stop_level
        return deep and _leak(self.plan, effects) <= LEAK_FAILURE

    def keeps_acceptance(self, effects: Effects) -> bool:
        """Whether a planted instance still passes about as often as planned."""
        return _acceptance(self.plan, effects) >= self.plan.acceptance - _NEGLIGIBLE

    def safe_error(self, under: float) -> float | None:
        """A power of ten that is sure to keep the stop band and, if any does, the acceptance."""
        tried = ((error, self.bounded(error)) for error in _DECADES if error < under)
        kept = [(error, effects) for error, effects in tried if self.keeps_stop_band(effects)]
        for error, effects in kept:
            if self.keeps_acceptance(effects):
                return error
        finest = kept or (under > LEAST_ERROR and self.keeps_stop_band(self.measured(LEAST_ERROR)))
        return LEAST_ERROR if finest else None

    def _effects(self, error: float, curve: Curve, slack: float) -> Effects:
        polynomial, shift = self.plan.polynomial, error * self._in_encoding
        return Effects(
            stop_band=curve.most_up_to(polynomial.stop_edge + shift) + slack,
            pass_band=max(0.0, curve.least_from(polynomial.pass_edge - shift) - slack),
            edge_shift=shift,
            guiding_error=error * self._in_guiding,
            workspace_error=error * self._on_workspace,
        )


def with_rotation_error(
    plan: Plan, error: float, *, guiding: Subroutine, encoding: Subroutine
) -> SynthesisedPlan:
    """The plan for rotations synthesised to `error`. Refuses one that breaks the stop band."""
    budget = RotationBudget(plan, guiding=guiding, encoding=encoding)
    effects, notes = budget.measured(error), []
    if not budget.keeps_stop_band(effects):
        safe, level = budget.safe_error(error), plan.polynomial.stop_level
        cause = (
            f"the synthesised polynomial lets {effects.stop_band:.3g} of a random instance "
            f"through, over the {level:.3g} that the rounds allow"
            if effects.stop_band > level
            else f"with the errors of all rotations added up, a random instance may pass with "
            f"chance {_leak(budget.plan, effects):.2g}, over the plan's {LEAK_FAILURE:g}"
        )
        advice = f"--rotation-error {safe:g} would work" if safe else "leave --rotation-error out"
        raise QasmgenError(f"--rotation-error {error:g} breaks the stop band: {cause}; {advice}")
    if not budget.keeps_acceptance(effects):
        safe = budget.safe_error(error)
        notes.append(
            f"at worst, the rotations' errors lower a planted instance's chance from "
            f"{plan.acceptance:.2g} to {_acceptance(budget.plan, effects):.2g}"
            + (f"; --rotation-error {safe:g} keeps it" if safe and safe > LEAST_ERROR else "")
        )
    return SynthesisedPlan(**vars(replace(budget.plan, notes=tuple(notes))), effects=effects)


def _rotations(subroutine: Subroutine) -> tuple[int, int]:
    """The rotations of one call, and how many of them may be on workspace."""
    program = Program(main=subroutine, declared=())
    parameters = {register for each in program.subroutines for register in each.registers}

    def labelled(gate: Gate) -> list[Gate]:
        register = gate.qubits[0].register
        declared = register.work_offset is None and register not in parameters
        return [replace(gate, name="declared" if declared else "workspace")]

    tally = Tallier().tally(with_rotations_replaced(program, labelled).main.body)
    declared, workspace = (
        sum(number for (_, name), number in tally.items() if name == kind)
        for kind in ("declared", "workspace")
    )
    return declared + workspace, workspace


def _acceptance(plan: Plan, effects: Effects) -> float:
    over_threshold = math.sqrt(plan.overlap) / plan.polynomial.pass_level - effects.guiding_error
    passing = min(effects.pass_band, plan.polynomial.pass_level)
    amplified = plan.amplification.success((max(0.0, over_threshold) * passing) ** 2)
    floor = min(amplified, 1 - plan.fixed_point.failure)
    return max(0.0, math.sqrt(floor) - effects.workspace_error) ** 2


def _leak(plan: Plan, effects: Effects) -> float:
    amplified = plan.amplification.success(effects.stop_band**2)
    return min(1.0, (math.sqrt(amplified) + effects.workspace_error) ** 2)
