"""What a user must be told about the counts of a program that was read."""

from dataclasses import dataclass, field

from qasmgen.errors import QasmgenError
from qasmgen.frontends.angles import Rounding

MAX_QUBITS = 1_000_000

MEASURED = (
    "Gates that depend on a measurement are counted as if they always ran, on both sides of a "
    "branch, so the counts are upper bounds"
)
GUESSED = (
    "In a loop too long to follow pass by pass, angles that vary are counted as arbitrary "
    "rotations, and conditions that vary irregularly as met, so the counts are upper bounds"
)
DIVIDED = (
    "An angle divides whole numbers, and OpenQASM 3 drops the remainder, so that 1/4*pi is 0. "
    "Write 1.0/4*pi if that is not meant"
)
MEASURED_LOOP = "cannot bound this program: the end of a loop depends on a measurement"
REPEATED_QUBIT = "a gate names one qubit twice"


@dataclass
class Notes:
    """Collects the notes of one reading, each once. `rounding` remembers the angles it rounded."""

    rounding: Rounding = field(default_factory=Rounding)
    _texts: dict[str, None] = field(default_factory=dict)

    def add(self, text: str) -> None:
        """Take a sentence, without its full stop."""
        self._texts[text] = None

    def add_idle(self, idle: int, declared: int, *, left_out: bool) -> None:
        """Tell of qubits on which nothing acts, if there are any."""
        if not idle:
            return
        verb = "is" if idle == 1 else "are"
        outcome = (
            f"{verb} left out" if left_out else f"{verb} priced, as the file requires them all"
        )
        self.add(f"{idle:,} of the {declared:,} qubits {verb} never used, and {outcome}")

    def texts(self) -> tuple[str, ...]:
        """All the notes."""
        if not self.rounding.largest:
            return tuple(self._texts)
        rounded = (
            "Angles that look like a rounded multiple of pi/4 are counted as that multiple; the "
            f"largest difference is {self.rounding.largest:.1e}"
        )
        return (*self._texts, rounded)


def check_width(size: int, what: str = "qubits") -> None:
    """Refuse a program that is wider than the limit, before anything is allocated for it."""
    if size > MAX_QUBITS:
        raise QasmgenError(f"it has more than the limit of {MAX_QUBITS:,} {what}")
