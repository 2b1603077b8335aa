"""Validate a manifest once, so that the checks can read it without a guard.

A shape is a `_Rule` for one value, a dict of shapes for an object, or `Each` or `_Optional` round
a shape. Only what the checks read is listed. Whether a figure is true is for them to say.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from qasmgen.folder import MANIFEST
from qasmgen.verification.report import MismatchError, require


class _Rule(NamedTuple):
    wanted: str
    accepts: Callable[[Any], bool]


class Each(NamedTuple):
    """A list or an object, all of whose values have one shape."""

    container: type
    shape: Any


class _Optional(NamedTuple):
    """It may be null, or absent as in folders of earlier releases."""

    shape: Any


def _whole(least: int, most: int) -> _Rule:
    return _Rule(
        f"a whole number from {least} to {most:.3g}",
        lambda value: type(value) is int and least <= value <= most,
    )


def _real(least: float, most: float) -> _Rule:
    return _Rule(
        f"a number from {least:g} to {most:.3g}",
        lambda value: type(value) in (int, float) and least <= value <= most,
    )


def _one_of(*names: str) -> _Rule:
    return _Rule(f"one of {', '.join(names)}", lambda value: value in names)


TEXT = _Rule("text", lambda value: isinstance(value, str))
_FLAG = _Rule("true or false", lambda value: isinstance(value, bool))
# A size indexes arrays. A count of gates or rounds is only compared, or turned into a float.
_SIZE, _COUNT = _whole(1, 2**40), _whole(0, 10**300)
_REAL, _CHANCE = _real(0, 1e300), _real(0, 1 + 1e-9)
_GATE_COUNTS = dict.fromkeys(
    ("toffoli", "t", "rotations", "measurements", "clifford", "non_clifford"), _COUNT
)
_STAGE = {"clauses": _SIZE, "iterations": _COUNT, "amplified": _CHANCE}
_STAGE |= {"success": _CHANCE, "damping": _CHANCE}

_EVERY_FOLDER = {
    "parameters": {
        **dict.fromkeys(("n", "k", "m", "ell"), _SIZE),
        **dict.fromkeys(("guiding_clauses", "matrix_clauses"), _Optional(_COUNT)),
        "modes": _Optional(Each(list, _SIZE)),
    },
    "options": {
        "construction": TEXT,
        "task": _one_of("detect", "recover"),
        "part": _one_of("full", "guiding-state", "block-encoding"),
        "form": _one_of("structured", "flat"),
        "split": _Optional(_CHANCE),
        "rotation_error": _Optional(_CHANCE),
    },
    "schedule": dict.fromkeys(("colours", "max_degree", "lanes", "widest_class", "steps"), _SIZE),
    "counts": {"qubits": _SIZE, **_GATE_COUNTS},
    "components": Each(dict, _GATE_COUNTS),
    "subroutines": Each(dict, {"calls": _COUNT, **_GATE_COUNTS}),
    "recovery": _Optional({"shots": _COUNT, "total_counts": _GATE_COUNTS}),
    "registers": Each(dict, Each(list, _COUNT)),
    "files": Each(dict, {"bytes": _COUNT, "sha256": TEXT}),
}
_WITH_GUIDE = {
    "parameters": {"guiding_clauses": _SIZE},
    "guiding_stages": Each(list, _STAGE),
    "lean": _Optional({"indices": _SIZE}),
}
_WITH_MATRIX = {"parameters": {"matrix_clauses": _SIZE}, "alpha": _SIZE}
_PLAN = {
    **dict.fromkeys(("mean_degree", "threshold", "random_edge"), _REAL),
    "assumed_edge": _Optional(_REAL),
    "expected_acceptance": _CHANCE,
    "polynomial": {
        **dict.fromkeys(("stop_edge", "pass_edge", "stop_level", "pass_level"), _CHANCE),
        "shifted": _Optional(_FLAG),
    },
    "overlap": dict.fromkeys(("guiding_success", "expected", "least_amplified"), _CHANCE),
    "amplification": _Optional(
        dict.fromkeys(("fixed_point_rounds", "boost_rounds", "idle_rounds"), _COUNT)
    ),
    "errors": {"stop_band_leak": _REAL},
    "synthesis": _Optional({"stop_band": _REAL}),
}
_WHOLE = {"rounds": _COUNT, "degree": _SIZE, "plan": _PLAN}
_SYNTHESISED = {
    "plan": {"synthesis": {"stop_band": _REAL, "pass_band": _real(-1, 2), "edge_shift": _REAL}}
}


def validate_manifest(manifest: dict[str, Any]) -> None:
    """Raise a `MismatchError` that names the first entry that is missing or of the wrong kind."""
    validate(manifest, _EVERY_FOLDER, MANIFEST)
    part = manifest["options"]["part"]
    if part != "block-encoding":
        validate(manifest, _WITH_GUIDE, MANIFEST)
    if part != "guiding-state":
        validate(manifest, _WITH_MATRIX, MANIFEST)
    if part == "full":
        validate(manifest, _WHOLE, MANIFEST)
        if manifest["options"].get("rotation_error"):
            validate(manifest, _SYNTHESISED, MANIFEST)


def validate(value: Any, shape: Any, file: str, path: str = "") -> None:
    """Hold `value`, which stands at `path` in a JSON file, to a shape."""
    name = f"in {file}, {path.removeprefix('.') or 'the content'}"
    if isinstance(shape, _Optional):
        if value is not None:
            validate(value, shape.shape, file, path)
    elif value is None:
        raise MismatchError(f"{name} is missing")
    elif isinstance(shape, _Rule):
        require(shape.accepts(value), f"{name} must be {shape.wanted}")
    elif isinstance(shape, Each):
        kind = "a list" if shape.container is list else "an object"
        require(isinstance(value, shape.container), f"{name} must be {kind}")
        for key, item in value.items() if shape.container is dict else enumerate(value):
            validate(item, shape.shape, file, f"{path}.{key}")
    else:
        require(isinstance(value, dict), f"{name} must be an object")
        for key, inner in shape.items():
            validate(value.get(key), inner, file, f"{path}.{key}")
