"""What to emit. This module stays light, as the command line reads its choices."""

import inspect
import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, Final, Literal, TypeVar

from qasmgen.circuits.registry import CONSTRUCTIONS, construction_named
from qasmgen.errors import QasmgenError
from qasmgen.plan import MAX_ROUNDS

if TYPE_CHECKING:
    from qasmgen.circuits.construction import Construction
    from qasmgen.instances.instance import Instance

_Function = TypeVar("_Function", bound=Callable[..., Any])

CHOICES: dict[str, Collection[str]] = {
    "construction": CONSTRUCTIONS.keys(),
    "task": ("detect", "recover"),
    "part": ("full", "guiding-state", "block-encoding"),
    "form": ("structured", "flat"),
}
PAPER_K = 4
LEAST: Final = "least"
MAX_LOOKUP_WIDTH = 1 << 14


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """Which problem to solve, as the user put it. None leaves a value to `choose_problem`."""

    n: int | None = None
    modes: tuple[int, ...] | None = None
    instance: "Instance | None" = None
    k: int | None = None
    ell: int | None = None
    rho: float | None = None
    design_rho: float | None = None
    m: int | Literal["least"] | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if sum(source is not None for source in (self.n, self.modes, self.instance)) != 1:
            raise QasmgenError("give exactly one of --n, --modes and --instance, such as --n 100")
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0))
        for name in ("n", "k", "ell", "m"):
            given = getattr(self, name)
            if given is not None and (name, given) != ("m", LEAST):
                object.__setattr__(self, name, whole_number(name, given, 1))
        for name in ("rho", "design_rho"):
            given = getattr(self, name)
            if given is not None:
                object.__setattr__(self, name, fraction(name, given))
        if self.design_rho == 0:
            raise QasmgenError("the plan cannot look for an advantage of 0; leave --design-rho out")
        if self.modes is not None:
            object.__setattr__(self, "modes", _mode_sizes(self.modes, self.k))

    @property
    def mode_sizes(self) -> tuple[int, ...] | None:
        """The size of each mode, if the tensor is asymmetric."""
        return self.instance.modes if self.instance else self.modes

    @property
    def variables(self) -> int:
        """n, wherever it comes from."""
        return self.instance.n if self.instance else self.n or sum(self.modes or ())

    @property
    def order(self) -> int:
        """k, wherever it comes from."""
        if self.instance:
            return self.instance.k
        return self.k or (len(self.modes) if self.modes else PAPER_K)

    @property
    def advantage(self) -> float | None:
        """What the plan is to look for, if the user said."""
        return self.design_rho or self.rho or None


def _mode_sizes(modes: object, k: int | None) -> tuple[int, ...]:
    sizes = tuple(modes) if isinstance(modes, Iterable) else ()
    if not sizes:
        raise QasmgenError(f"modes must list a size for each index, as (5, 6, 7, 8), not {modes!r}")
    if k not in (None, len(sizes)):
        raise QasmgenError(f"k={k} needs {k} mode sizes, not {len(sizes)}")
    return tuple(whole_number("a mode", size, 1) for size in sizes)


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to build the circuit for a given problem. `qasmgen.emit` documents the fields."""

    construction: str = "paper"
    task: str = "detect"
    part: str = "full"
    form: str = "structured"
    lanes: int | None = None
    rounds: int | None = None
    split: float | None = None
    lookup_width: int | None = None
    edge: float | None = None
    rotation_error: float | None = None

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            given = getattr(self, name)
            if not isinstance(given, str) or given not in allowed:
                raise QasmgenError(f"{name} must be one of {', '.join(allowed)}, not {given!r}")
        for name, least, most in (
            ("lanes", 1, None),
            ("rounds", 0, MAX_ROUNDS),
            ("lookup_width", 1, MAX_LOOKUP_WIDTH),
        ):
            given = getattr(self, name)
            if given is not None:
                object.__setattr__(self, name, whole_number(name, given, least, most))
        for name, below, example in (("edge", math.inf, 3.5), ("rotation_error", 1, 1e-10)):
            given = getattr(self, name)
            if given is not None:
                object.__setattr__(self, name, _positive(name, given, below, example))
        if self.edge is not None and self.edge < 1:
            raise QasmgenError(
                f"edge must be at least 1, as no norm is under sqrt(d), not {self.edge}"
            )
        if self.edge is not None and self.part != "full":
            raise QasmgenError("a part has no plan to assume an edge for; leave --edge out")
        if self.split is not None:
            object.__setattr__(self, "split", fraction("split", self.split))
        if self.split in (0, 1):
            raise QasmgenError("split must leave clauses on both sides, so it cannot be 0 or 1")
        if self.task == "recover" and self.part != "full":
            raise QasmgenError("a part has no read-out, so --task recover needs --part full")
        if self.lookup_width is not None and not self.circuits.takes_lookup_width:
            names = (name for name in CONSTRUCTIONS if construction_named(name).takes_lookup_width)
            raise QasmgenError(f"--lookup-width applies only to --construction {', '.join(names)}")

    @property
    def circuits(self) -> "Construction":
        """The construction that `construction` names."""
        return construction_named(self.construction)


def check_keywords(given: Iterable[str], known: Collection[str]) -> None:
    """Raise a TypeError for an unknown keyword, which names the nearest known one."""
    for name in given:
        if name not in known:
            near = get_close_matches(name, known, 1, 0.75)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"there is no option {name!r}{hint}")


def sorted_options(keywords: Mapping[str, Any]) -> tuple[ProblemOptions, Options]:
    """Deal `emit`'s keywords out to the two values. An unknown keyword is a TypeError."""
    problem = {field.name for field in fields(ProblemOptions)}
    known = problem | {field.name for field in fields(Options)}
    check_keywords(keywords, known)
    options = Options(**{name: v for name, v in keywords.items() if name not in problem})
    return ProblemOptions(**{name: v for name, v in keywords.items() if name in problem}), options


def shows_options(function: _Function) -> _Function:
    """Let `help` and completion list every option in place of a function's `**keywords`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    listed = [
        p for kind in (ProblemOptions, Options) for p in inspect.signature(kind).parameters.values()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *listed])
    return function


def whole_number(name: str, given: object, least: int, most: int | None = None) -> int:
    """`given` as an int from `least` to `most`, or a QasmgenError that calls it `name`."""
    if not isinstance(given, numbers.Integral) or isinstance(given, bool):
        raise QasmgenError(f"{name} must be a whole number, not {given!r}")
    if int(given) < least:
        raise QasmgenError(f"{name}={given} is too small; use {least} or more")
    if most is not None and int(given) > most:
        raise QasmgenError(f"{name}={given} is over the limit; use at most {most}")
    return int(given)


def _positive(name: str, given: object, below: float, example: float) -> float:
    if not isinstance(given, numbers.Real) or not 0 < float(given) < below:
        span = "over 0" if below == math.inf else f"between 0 and {below}"
        raise QasmgenError(f"{name} must be a number {span}, such as {example}, not {given!r}")
    return float(given)


def fraction(name: str, given: object) -> float:
    """`given` as a float from 0 to 1, or a QasmgenError that calls it `name`."""
    if not isinstance(given, numbers.Real) or not 0 <= float(given) <= 1:
        raise QasmgenError(f"{name} must be a number from 0 to 1, such as 0.25, not {given!r}")
    return float(given)
