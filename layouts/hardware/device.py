"""The physical machine: error rate, clock and decoder."""

from __future__ import annotations

import codecs
import os
import tomllib
from dataclasses import dataclass, fields
from typing import Any

from layouts.errors import LayoutError, require_integer, require_number

THRESHOLD = 0.01
MAX_ERROR_RATE = 3e-3
MAX_DISTANCE = 999

_LEAST_ASSUMED = {
    "cold_access_checks": 1,
    "cold_wait_rounds": 0,
    "move_steps": 1,
    "hadamard_cycles": 0,
    "factory_slowdown": 0.01,
}
MOST_ASSUMED = 1000
MOST_REACTION_CYCLES = 1e9

_PRESETS: dict[str, dict[str, Any]] = {
    "superconducting": {},
    "superconducting-optimistic": {"error_rate": 1e-4},
    "slow-clock": {"error_rate": 1e-4, "cycle_time_s": 1e-3, "reaction_time_s": 1e-3},
    "microsoft": {
        "cycle_time_s": 350e-9,
        "reaction_time_s": 0.0,
        "error_prefactor": 0.03,
        "error_per": "step",
    },
    # The fit of Gidney 2025, 3.5^-d / 40 for each cycle, and his patches of 2 (d + 1)^2 qubits.
    "gidney-2025": {
        "error_prefactor": 3.5 / 40,
        "threshold": 3.5**2 * 1e-3,
        "tile_margin": 1,
        "even_distances": True,
    },
}
PRESETS = tuple(_PRESETS)


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """A square lattice of physical qubits that runs the rotated surface code.

    A tile of distance d fails with probability
    `error_prefactor * (error_rate / threshold) ** ((d + 1) / 2)`.

    Attributes:
        error_rate: The chance that one physical operation fails.
        cycle_time_s: The time of one code cycle.
        reaction_time_s: The time from a measurement to a decision that needs its outcome.
        error_prefactor: The prefactor in the formula above.
        error_per: Whether that formula is for each "cycle", or for each "step" of d cycles.
        max_distance: The largest code distance that a machine may have.
        threshold: The threshold in the formula above.
        tile_margin: A tile has 2 (d + `tile_margin`)^2 physical qubits.
        even_distances: Whether d may be even.
        cold_access_checks: The time of one access to cold storage, in checks of its block. At 2,
            a check follows each access, so that the checks go on at half their rate.
        cold_wait_rounds: The whole rounds of a block's checks that must pass before a qubit that
            was fetched from it is used.
        move_steps: The steps for which the machine stops to move a qubit between hot tiles. A move
            takes one, and the second allows for a spare tile in a swap, and for turning the patch.
        hadamard_cycles: The cycles that a transversal H between two merges adds to their step.
        factory_slowdown: A factory's time for a state, over the published one.

    Raises:
        LayoutError: If a field is of the wrong type, or outside what the models cover.

    >>> Hardware.preset("slow-clock", error_rate=5e-4).cycle_time_s
    0.001
    """

    error_rate: float = 1e-3
    cycle_time_s: float = 1e-6
    reaction_time_s: float = 1e-5
    error_prefactor: float = 0.1
    error_per: str = "cycle"
    max_distance: int = 99
    threshold: float = THRESHOLD
    tile_margin: int = 0
    even_distances: bool = False
    cold_access_checks: float = 2.0
    cold_wait_rounds: float = 1.0
    move_steps: float = 2.0
    hadamard_cycles: float = 1.0
    factory_slowdown: float = 1.0

    def __post_init__(self) -> None:
        for name in (
            "error_rate",
            "cycle_time_s",
            "reaction_time_s",
            "error_prefactor",
            "threshold",
        ):
            require_number(name, getattr(self, name), positive=name != "reaction_time_s")
            object.__setattr__(self, name, float(getattr(self, name)))
        for name, least in _LEAST_ASSUMED.items():
            value = getattr(self, name)
            require_number(name, value)
            if not least <= value <= MOST_ASSUMED:
                raise LayoutError(f"{name} must be from {least} to {MOST_ASSUMED}, not {value:g}")
            object.__setattr__(self, name, float(value))
        require_integer("max_distance", self.max_distance, 3, MAX_DISTANCE)
        object.__setattr__(self, "max_distance", int(self.max_distance))
        require_integer("tile_margin", self.tile_margin, 0, 10)
        object.__setattr__(self, "tile_margin", int(self.tile_margin))
        if not isinstance(self.even_distances, bool):
            raise LayoutError(f"even_distances must be true or false, not {self.even_distances!r}")
        if self.error_rate > MAX_ERROR_RATE:
            raise LayoutError(
                f"error_rate {self.error_rate:g} is too near the threshold of {THRESHOLD:g} for "
                f"the factory model; use at most {MAX_ERROR_RATE:g}"
            )
        if not 2 * self.error_rate <= self.threshold <= 1:
            raise LayoutError(
                f"threshold must be from twice the error rate, {2 * self.error_rate:g}, to 1, "
                f"not {self.threshold:g}"
            )
        if self.error_prefactor > 1:
            raise LayoutError(f"error_prefactor must be at most 1, not {self.error_prefactor:g}")
        if not 1e-12 <= self.cycle_time_s <= 1e3:
            raise LayoutError(
                f"cycle_time_s is in seconds, from 1e-12 to 1e3, not {self.cycle_time_s:g}"
            )
        if self.reaction_time_s > MOST_REACTION_CYCLES * self.cycle_time_s:
            raise LayoutError("reaction_time_s is in seconds, and at most 1e9 code cycles")
        if self.error_per not in ("cycle", "step"):
            raise LayoutError(f"error_per must be 'cycle' or 'step', not {self.error_per!r}")

    @classmethod
    def preset(cls, name: str, /, **changes: Any) -> Hardware:
        """Make one of the named machines.

        Args:
            name: One of `layouts.PRESETS`.
            **changes: Fields that replace the preset's.

        Returns:
            The preset, with the changes.

        Raises:
            LayoutError: If the name or a field is unknown, or a value is not allowed.
        """
        if name not in PRESETS:
            raise LayoutError(f"unknown hardware preset {name!r}; use {', '.join(PRESETS)}")
        known = [field.name for field in fields(cls)]
        for key in changes:
            if key not in known:
                raise LayoutError(f"unknown hardware key {key!r}; use {', '.join(known)}")
        return cls(**{**_PRESETS[name], **changes})

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str], /, **changes: Any) -> Hardware:
        """Read a machine from a file.

        Args:
            path: A TOML file of fields, and optionally a `preset` to start from.
            **changes: Fields that replace the file's.

        Returns:
            The file's machine, with the changes.

        Raises:
            LayoutError: If the file cannot be read, or holds an unknown key or a bad value.
        """
        try:
            with open(path, "rb") as file:
                text = _text(file.read())
            if not text.strip():
                raise LayoutError("it is empty; write, for example, error_rate = 5e-4")
            table = tomllib.loads(text)
            return cls.preset(table.pop("preset", PRESETS[0]), **{**table, **changes})
        except OSError as error:
            raise LayoutError(f"cannot read hardware file {path}: {error.strerror}") from None
        except ValueError as error:
            raise LayoutError(f"hardware file {path}: {error}") from None


def _text(data: bytes) -> str:
    """Decode a file as editors save it. Only its comments can be other than ASCII."""
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    return data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def tile_error_per_step(hardware: Hardware, distance: int) -> float:
    """The chance that one tile fails during `distance` code cycles."""
    ratio = hardware.error_rate / hardware.threshold
    error = hardware.error_prefactor * ratio ** ((distance + 1) / 2)
    return error * distance if hardware.error_per == "cycle" else error


def qubits_per_tile(hardware: Hardware, distance: int) -> int:
    """Data and measurement qubits of one tile."""
    return 2 * (distance + hardware.tile_margin) ** 2


def distances(hardware: Hardware) -> range:
    """Every distance that the error model is taken to cover, whatever `max_distance` is."""
    return range(3, MAX_DISTANCE + 1, 1 if hardware.even_distances else 2)
