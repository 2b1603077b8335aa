"""`manifest.json`: what was built, and its cost. Every count comes from the program."""

from dataclasses import asdict
from typing import Any

from qasmgen import __version__
from qasmgen.classical.cost import classical_outlook
from qasmgen.emission.build import Build
from qasmgen.emission.summary import assumed_edge_text
from qasmgen.exports.logical_counts import wrap_warnings
from qasmgen.folder import FORMAT_VERSION
from qasmgen.ir import Subroutine
from qasmgen.ir.costs import ROTATION_COST, by_component, gate_counts
from qasmgen.ir.depth import DepthBound
from qasmgen.ir.statements import Call
from qasmgen.plan.voting import settings_for, shots_needed

_LISTED = ("clause_state", "guiding_state", "block_encoding", "projector")


def manifest(build: Build) -> dict[str, Any]:
    """The content of `manifest.json`, less its list of files. docs/emit.md has the keys."""
    problem, options, program, plan = build.problem, build.options, build.program, build.plan
    instance, schedule, costs = problem.instance, build.schedule, _Costs(build)
    notes = [*problem.notes, *(plan.notes if plan else ())]
    if options.lanes and options.lanes > schedule.lanes:
        notes.append(f"lanes={schedule.lanes}, as no colour class has more clauses")
    if plan and plan.shifted and options.circuits.even_threshold:
        notes.append(
            "the gap is too narrow to bound both ends of the spectrum, so this program finds only "
            "the positive sign"
        )
    counts = {"qubits": program.qubits, **costs.of_one_call(program.main)}
    notes += wrap_warnings(counts)
    record: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "generator": f"qasmgen {__version__}",
        "parameters": {
            "n": instance.n,
            "k": instance.k,
            "ell": problem.ell,
            "m": instance.m,
            "rho": problem.rho,
            "seed": problem.seed,
            "design_rho": problem.design_rho,
            "modes": list(instance.modes) if instance.modes else None,
            "sampled": problem.sampled,
            "guiding_clauses": build.guiding_instance.m,
            "matrix_clauses": build.matrix_instance.m,
        },
        "options": asdict(options),
        "notes": notes,
        "warnings": [],
        "signal": None,
        "alpha": build.encoding.alpha if build.encoding else None,
        "rounds": plan.amplification.rounds if plan else None,
        "degree": plan.polynomial.degree if plan else None,
        "lookup_width": build.lookup_width,
        "degree_bound": asdict(build.degree_bound) if build.degree_bound else None,
        "schedule": {
            "colours": schedule.colours,
            "max_degree": schedule.max_degree,
            "lanes": schedule.lanes,
            "widest_class": schedule.widest,
            "steps": sum(group.steps for group in schedule.groups),
        },
        "counts": counts,
        "components": costs.components(),
        "subroutines": {
            subroutine.name: {"calls": costs.calls(subroutine), **costs.of_one_call(subroutine)}
            for subroutine in program.subroutines
            if subroutine.name in _LISTED
        },
        "guiding_stages": [
            asdict(stage) | {"amplified": stage.amplified}
            for stage in (build.guiding.stages if build.guiding else ())
        ],
        "lean": {"indices": build.guiding.indices}
        if build.guiding and build.guiding.indices
        else None,
        "plan": plan.record() if plan else None,
        "synthesis": build.synthesis,
        "recovery": None,
        "classical": None,
        "assumptions": _assumptions(build),
        "registers": {name: list(ids) for name, ids in program.registers.items()},
    }
    if plan:
        outlook = classical_outlook(
            n=instance.n,
            k=instance.k,
            m=instance.m,
            rho=problem.design_rho,
            ell=problem.ell,
            modes=instance.modes,
            edge=options.edge,
        )
        record["classical"] = asdict(outlook)
    if plan and not problem.sampled:
        record |= _measured_signal(build, notes, either_sign=not plan.shifted)
    if plan and options.task == "recover":
        shots = shots_needed(plan.shape, acceptance=plan.acceptance)
        record["recovery"] = {
            "settings": settings_for(instance.n),
            "shots": shots,
            "total_counts": {name: n * shots for name, n in counts.items() if name != "qubits"},
        }
    return record


def _measured_signal(build: Build, notes: list[str], *, either_sign: bool) -> dict[str, Any]:
    """Whether a user's instance holds the signal that the plan looks for."""
    from qasmgen.classical.strength import measure_signal, signal_note, signal_warnings

    problem = build.problem
    signal = measure_signal(problem.instance)
    warnings = signal_warnings(
        problem.instance,
        signal,
        design_rho=problem.design_rho,
        either_sign=either_sign,
    )
    return {
        "notes": [*notes, *filter(None, [signal_note(signal)]), *warnings],
        "warnings": warnings,
        "signal": asdict(signal),
    }


class _Costs:
    def __init__(self, build: Build) -> None:
        self._build = build
        self._depths = {
            "non_clifford_depth": DepthBound.non_clifford(flat=build.flat),
            "depth": DepthBound.all_gates(flat=build.flat),
        }

    def of_one_call(self, subroutine: Subroutine) -> dict[str, int]:
        tally = self._build.counted.tallier.tally(subroutine.body)
        depths = {name: each.shares(subroutine.body).total() for name, each in self._depths.items()}
        return gate_counts(tally, flat=self._build.flat) | depths

    def calls(self, subroutine: Subroutine) -> int:
        both = {subroutine, subroutine.adjoint}
        return sum(
            number for (_, what), number in self._build.counted.tally.items() if what in both
        )

    def components(self) -> dict[str | None, dict[str, int]]:
        """Each component's own share. The shares add up to the program's counts and depths."""
        whole = (Call(self._build.program.main),)
        depths = {name: each.shares(whole) for name, each in self._depths.items()}
        parts = {
            component: gate_counts(tally, flat=self._build.flat)
            | {name: shares[component] for name, shares in depths.items()}
            for component, tally in by_component(self._build.counted.tally).items()
        }
        return dict(sorted(parts.items(), key=lambda part: -part[1]["non_clifford"]))


def _assumptions(build: Build) -> list[str]:
    options, degree = build.options, build.degree_bound
    lines = [
        f"Every rotation is a Clifford+T sequence within {options.rotation_error:g} of it, up to a "
        "global phase, so non_clifford is exactly toffoli + t."
        if options.rotation_error
        else f"non_clifford is toffoli + t + {ROTATION_COST} for each rotation, the paper's "
        "3 log2(1/eps) at eps = 1e-10. A rotation weighs the same in non_clifford_depth.",
        "Depths are upper bounds, composed from the subroutines, with all-to-all connectivity.",
        "An AND is undone by a Toffoli."
        if build.flat
        else "An AND is undone by an H, a measurement and a CZ, which is counted although it runs "
        "only half the time.",
    ]
    if degree and degree.failure and options.circuits.uses_degree_bound:
        lines.append(
            f"alpha is a {degree.method} bound on the Kikuchi degree, for uniformly sampled "
            f"clauses. With chance {degree.failure} it is too low, and the block misses edges."
        )
    if build.sets and not build.sets.is_exact:
        lines.append(
            "The guiding state's iterations come from its expected norm. The true norm depends on "
            "the signs; a difference lowers the overlap, and cannot make a random instance pass."
        )
    if build.plan and options.edge:
        sentence = assumed_edge_text(build.plan.record())
        lines.append(f"{sentence[0].upper()}{sentence[1:]}.")
    if build.plan:
        lines.append(
            "The overlap is the expected one for uniformly placed clauses, not a proved bound."
        )
        lines.append(
            "The guiding state and the matrix use separate clauses, as the paper's overlap theorem "
            "needs."
            if options.split
            else "The guiding state and the matrix share all clauses, as in the paper's table. Its "
            "overlap theorem is proved only for separate clauses (--split)."
        )
    if options.task == "recover":
        lines.append("Recovery is proved only for symmetric tensors.")
    return lines
