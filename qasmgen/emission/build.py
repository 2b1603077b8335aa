"""Build the program for a problem: instance, plan, schedule, circuits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from qasmgen import __version__
from qasmgen.backends.qasm.angles import with_positive_angles
from qasmgen.circuits import programs
from qasmgen.circuits.construction import BlockEncoding, Context, GuidingState
from qasmgen.circuits.stopping import stop_early
from qasmgen.emission import forecast
from qasmgen.emission.background import in_background
from qasmgen.emission.gap import check_gap, shape_of, split_clauses, threshold_for
from qasmgen.emission.obstacle import as_obstacles
from qasmgen.emission.options import Options
from qasmgen.emission.problem import Problem
from qasmgen.formatting import counted
from qasmgen.instances.instance import Instance
from qasmgen.ir import Program, Register
from qasmgen.ir.counted import CountedProgram
from qasmgen.plan import bands
from qasmgen.plan.overlap import ClauseSets
from qasmgen.plan.plan import Plan, make_plan
from qasmgen.plan.polynomial import preload_equiripple
from qasmgen.schedule.lanes import ClauseSchedule, schedule_clauses


@dataclass(frozen=True, eq=False, kw_only=True)
class Build:
    """A program and what went into it. A part leaves out what it does not need.

    `guiding_instance` and `matrix_instance` hold the clauses that each part got: all of them,
    unless they were split.
    """

    problem: Problem
    options: Options
    program: Program
    schedule: ClauseSchedule
    guiding_instance: Instance
    matrix_instance: Instance
    lookup_width: int | None
    degree_bound: bands.Bound | None = None
    sets: ClauseSets | None = None
    guiding: GuidingState | None = None
    encoding: BlockEncoding | None = None
    plan: Plan | None = None
    synthesis: dict[str, Any] | None = None

    @property
    def flat(self) -> bool:
        """Whether the program is to be written as straight-line gates."""
        return self.options.form == "flat"

    @cached_property
    def counted(self) -> CountedProgram:
        """The program with its gate counts, which are taken once."""
        return CountedProgram(self.program, flat=self.flat)


def build(
    problem: Problem, options: Options, progress: Callable[[str], None] = lambda step: None
) -> Build:
    """Build the program for a problem.

    Args:
        problem: The instance and its settled parameters.
        options: Which program to build, and how.
        progress: Hears the name of each long step.

    Returns:
        The program, with its plan, schedule and parts.

    Raises:
        Obstacle: The problem has no program within the limits.
    """
    steps = _Steps(problem, options, progress)
    make = {
        "full": steps.full,
        "guiding-state": steps.guiding_state,
        "block-encoding": steps.block_encoding,
    }[options.part]
    error = options.rotation_error
    if error is None:
        return make()
    from qasmgen.synthesis.rewriting import clifford_t
    from qasmgen.synthesis.sequences import check_error

    check_error(error)
    built = make()
    progress("Synthesising the rotations")
    program, synthesis = clifford_t(built.program, error)
    return replace(built, program=program, synthesis=synthesis)


class _Steps:
    """The three kinds of program, with exact rotations. What can refuse comes before colouring."""

    def __init__(self, problem: Problem, options: Options, progress: Callable[[str], None]) -> None:
        self._problem, self._options, self._progress = problem, options, progress
        self._construction = options.circuits
        about = "The set of ell variables, one qubit for each variable."
        self._state = Register("state", problem.instance.n, comment=about)
        self._guide, self._matrix = split_clauses(problem.instance, options.split, problem.seed)
        self._clauses, self._title = problem.ell // problem.instance.k, _title(problem, options)
        self._colourings: dict[Instance, Callable[[], ClauseSchedule]] = {}

    def guiding_state(self) -> Build:
        with as_obstacles():
            sets = self._sets(self._problem.rho, uniform=self._problem.sampled)
            schedule = self._colouring(self._guide)
            guiding = self._construction.guiding_state(self._context(self._guide), sets)
        program = programs.guiding_state_program(self._state, guiding, self._title)
        return self._built(_as_part(program, self._options), schedule(), sets=sets, guiding=guiding)

    def block_encoding(self) -> Build:
        shape = shape_of(self._matrix, self._problem.ell, probe=False)
        degree = bands.degree_bound(self._matrix, shape, sampled=self._problem.sampled)
        encoding = self._construction.block_encoding(self._context(self._matrix), int(degree.value))
        program = programs.block_encoding_program(self._state, encoding, self._title)
        schedule = self._colouring(self._matrix)()
        return self._built(
            _as_part(program, self._options), schedule, degree_bound=degree, encoding=encoding
        )

    def full(self) -> Build:
        problem, options, rho = self._problem, self._options, self._problem.design_rho
        with as_obstacles():
            shape = shape_of(self._matrix, problem.ell, probe=not problem.sampled)
            degree = bands.degree_bound(self._matrix, shape, sampled=problem.sampled)

            def bands_for(two_sided: bool) -> bands.Bands:
                stop = bands.stop_bound(
                    self._matrix, shape, degree, edge=options.edge, two_sided=two_sided
                )
                return bands.bands(shape, stop, rho)

            found, shifted = threshold = threshold_for(options, bands_for)
            check_gap(found, shape, m=problem.instance.m, rho=rho)
            sets = self._sets(rho, uniform=problem.sampled and problem.rho <= rho)
            forecast.check_at_best(options, shape, threshold, sets, rho=rho, degree=degree.value)

            schedule = self._colouring(self._matrix)
            guiding = self._construction.guiding_state(self._context(self._guide), sets)
            if not shifted:
                preload_equiripple()
            encoding = self._construction.block_encoding(
                replace(self._context(self._matrix), one_sided=shifted), int(degree.value)
            )
            self._progress("Planning the polynomial and the rounds")

            def plan_for(guiding_success: float) -> Plan:
                return make_plan(
                    shape,
                    found,
                    rho=rho,
                    alpha=encoding.alpha,
                    planted_overlap=sets.planted_overlap(self._clauses),
                    guiding_success=guiding_success,
                    rounds=options.rounds,
                    shifted=shifted,
                )

            guiding, plan = stop_early(guiding, encoding, plan_for, options.rounds)
            self._progress(f"Solving for {plan.polynomial.degree + 1:,} phases")
        if options.rotation_error:
            from qasmgen.synthesis.budget import with_rotation_error

            self._progress("Synthesising the polynomial's rotations")
            plan = with_rotation_error(
                plan, options.rotation_error, guiding=guiding.prepare, encoding=encoding.apply
            )
        program = programs.full_program(
            self._state, guiding, encoding, plan, self._title, recover=options.task == "recover"
        )
        parts = {"sets": sets, "guiding": guiding, "encoding": encoding, "plan": plan}
        return self._built(program, schedule(), degree_bound=degree, **parts)

    def _sets(self, rho: float, *, uniform: bool) -> ClauseSets:
        sets = ClauseSets(self._guide, clauses=self._clauses, rho=rho, uniform=uniform)
        self._construction.check_guiding_state(sets)
        return sets

    def _colouring(self, instance: Instance) -> Callable[[], ClauseSchedule]:
        """Start colouring these clauses, once. The result waits for it to finish."""
        if instance not in self._colourings:
            self._progress(f"Colouring {counted(instance.m, 'clause')}")
            lanes = self._options.lanes or (None if self._construction.gains_from_lanes else 1)
            self._colourings[instance] = in_background(
                lambda: schedule_clauses(instance, lanes=lanes)
            )
        return self._colourings[instance]

    def _context(self, instance: Instance) -> Context:
        return Context(
            instance=instance,
            ell=self._problem.ell,
            state=self._state,
            schedule=lambda: self._colouring(instance)(),
            lookup_width=self._options.lookup_width,
            flat=self._options.form == "flat",
        )

    def _built(self, program: Program, schedule: ClauseSchedule, **parts: Any) -> Build:
        width = self._context(self._guide).row_width
        return Build(
            problem=self._problem,
            options=self._options,
            program=program,
            schedule=schedule,
            guiding_instance=self._guide,
            matrix_instance=self._matrix,
            lookup_width=width if self._construction.takes_lookup_width else None,
            **parts,
        )


def rebuild(directory: Path, record: Mapping[str, Any], **changes: Any) -> Build:
    """The program of an emitted folder again, from its instance, with some options changed."""
    from qasmgen.instances.reading import read_instance

    given = record["parameters"]
    problem = Problem(
        instance=read_instance(directory / "instance.tns").instance,
        **{name: given[name] for name in ("ell", "rho", "design_rho", "seed", "sampled")},
    )
    return build(problem, replace(Options(**record["options"]), **changes))


def _as_part(program: Program, options: Options) -> Program:
    """A part's sign matters to whoever controls it, and OpenQASM wraps a negative angle."""
    has_angles = options.form == "flat" and not options.rotation_error
    return with_positive_angles(program) if has_angles else program


def _title(problem: Problem, options: Options) -> str:
    instance = problem.instance
    what = {
        "detect": "Planted kXOR detection. result[0] is 1 for planted and 0 for random.",
        "recover": "Planted kXOR recovery. result[0] is 1 for a shot to keep; the setting and one "
        "bit for each seat follow, for `qasmgen recover`.",
        "guiding-state": "The guiding state: it is in `state` wherever all other qubits end in 0.",
        "block-encoding": "The Kikuchi block encoding: K/alpha on `state`, wherever all other "
        "qubits start and end in 0.",
    }[options.task if options.part == "full" else options.part]
    return (
        f"Written by qasmgen {__version__}: n={instance.n}, k={instance.k}, ell={problem.ell}, "
        f"m={instance.m}, the {options.construction} construction.\n{what}\n"
        "The instance has m clauses on n variables. A clause is a set of k variables, with a sign. "
        "In a planted instance the signs lean towards the products of a hidden vector's entries. "
        "The Kikuchi matrix K has a row for each set of ell variables, and joins two sets by the "
        "sign of the clause in which they differ.\n"
        "The algorithm is that of Fontana et al. 2025, End-to-end quantum algorithms for tensor "
        "problems."
    )
