"""Numbers for people to read."""

from collections.abc import Mapping
from typing import Any


def short(number: float) -> str:
    """A number to about three digits, or in full if it is a count under a million.

    >>> short(1364), short(5.4e14), short(0.00466)
    ('1,364', '5.40e14', '0.00466')
    """
    if 1 <= number < 1e6 or number == 0:
        return f"{round(number):,}"
    mantissa, exponent = f"{number:.2e}".split("e")
    return f"{number:.3g}" if 1e-4 <= number < 1 else f"{mantissa}e{int(exponent)}"


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """A number with its noun, singular or plural.

    >>> counted(1, "rotation"), counted(1364, "qubit"), counted(2, "index", "indices")
    ('1 rotation', '1,364 qubits', '2 indices')
    """
    return f"{short(number)} {noun if number == 1 else plural or noun + 's'}"


def size_text(size: int) -> str:
    """A number of bytes, in the unit that suits it.

    >>> size_text(1), size_text(41_300), size_text(999_999), size_text(22_400_000)
    ('1 byte', '41 kB', '1.0 MB', '22 MB')
    """
    if size < 1000:
        return counted(size, "byte")
    units = (("kB", 1e3), ("MB", 1e6), ("GB", 1e9))
    unit, scale = next((each for each in units if size < 999.5 * each[1]), units[-1])
    return f"{size / scale:,.{1 if size < 9.95 * scale else 0}f} {unit}"


def outlook_text(outlook: Mapping[str, Any]) -> str:
    """A manifest's `classical` entry, as a line of the summary."""
    enough = (
        f"ell={outlook['smallest_ell']} is expected to suffice, in "
        f"{short(outlook['smallest_ell_flops'])} FLOPs"
        if outlook["smallest_ell"]
        else "no ell is expected to suffice"
    )
    # Manifests of 0.1.0 hold only the paper's figure, which is a tenth of ours.
    flops = outlook.get("ell_flops") or 10 * outlook["paper_flops"]
    return f"{enough}; the circuit's ell={outlook['ell']} would take {short(flops)} FLOPs"
