"""The folder under test: its manifest's claims, its instance, and the program in its QIR."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmgen.backends.qir import writer as qir
from qasmgen.frontends.qir.printing import screen
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.instances.instance import Instance
from qasmgen.instances.reading import read_instance
from qasmgen.ir import Program, Subroutine
from qasmgen.simulation.bytecode import Bytecode
from qasmgen.verification.report import MismatchError, require

MAX_QUBITS = 1 << 18


class _Registers(dict[str, list[int]]):
    def __missing__(self, name: str) -> list[int]:
        raise MismatchError(f"the program has no register {name}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Emitted:
    """A folder whose manifest is valid. `bitcode` is program.ll, assembled.

    `compiled` keeps the subroutines that have been run. `unchecked` collects what the checks had
    to leave out, and `phases` the global phase that each uniform superposition was found to have,
    or None if it is too large to simulate.
    """

    directory: Path
    manifest: dict[str, Any]
    bitcode: bytes
    program: Program
    instance: Instance
    seed: int
    samples: int
    compiled: dict[Subroutine, Bytecode] = field(default_factory=dict)
    unchecked: list[str] = field(default_factory=list)
    phases: dict[str, complex | None] = field(default_factory=dict)

    @cached_property
    def registers(self) -> dict[str, list[int]]:
        """The qubits of each register. Asking for one that is not there is a mismatch."""
        return _Registers(self.manifest["registers"])

    @cached_property
    def subroutines(self) -> dict[str, Subroutine]:
        """By name."""
        return {subroutine.name: subroutine for subroutine in self.program.subroutines}

    @property
    def ell(self) -> int:
        """The size of the sets."""
        return int(self.manifest["parameters"]["ell"])

    @property
    def guiding_clauses(self) -> int:
        """The number of clauses that the guiding state is said to hold."""
        return int(self.manifest["parameters"]["guiding_clauses"])

    @property
    def shifted(self) -> bool:
        """Whether the polynomial is one of (1 + K/alpha) / 2, and not an even one of K/alpha."""
        return self.manifest["plan"]["polynomial"].get("shifted") is not False

    @property
    def rounds(self) -> tuple[int, int, int]:
        """Those of the fixed-point stage, of the plain stage under it, and those left idle."""
        stages = self.manifest["plan"].get("amplification")
        if stages is None:
            return self.manifest["rounds"], 0, 0
        return stages["fixed_point_rounds"], stages["boost_rounds"], stages["idle_rounds"]

    @property
    def rotation_error(self) -> float:
        """How far a Clifford+T sequence may be from its rotation; 0 if there are none."""
        return float(self.manifest["options"].get("rotation_error") or 0)

    @property
    def effort(self) -> int:
        """The factor by which `samples` raises every limit on sampling."""
        return -(-self.samples // 1024)

    @property
    def flat(self) -> bool:
        """Whether the program is a list of gates, with no subroutines."""
        return bool(self.manifest["options"]["form"] == "flat")

    @property
    def split(self) -> bool:
        """Whether the guiding state and the matrix have separate clauses."""
        return self.manifest["options"].get("split") is not None

    @property
    def has_guide(self) -> bool:
        """Whether the program prepares a guiding state."""
        return bool(self.manifest["options"]["part"] != "block-encoding")

    @property
    def has_matrix(self) -> bool:
        """Whether the program block-encodes the matrix."""
        return bool(self.manifest["options"]["part"] != "guiding-state")

    @property
    def most_active(self) -> int:
        """The most disjoint clauses that can each have half their variables in one ell-set."""
        return min(self.ell, self.instance.n - self.ell) // (self.instance.k // 2)

    @property
    def work_budget(self) -> int:
        """Far more loop iterations than a right program of this size runs in one subroutine."""
        entries = sum(len(table.entries) for table in self.program.tables)
        return 20_000_000 + 10_000 * min(entries, 4 * self.instance.m * self.instance.n)

    def qubit(self, name: str) -> int:
        """The qubit of a register that has only one."""
        require(len(self.registers[name]) == 1, f"the register {name} must have one qubit")
        return self.registers[name][0]

    def qubits(self, *names: str) -> list[int]:
        """The qubits of those of the named registers that the program has."""
        return [qubit for name in names for qubit in self.registers.get(name, ())]

    def qubits_outside(self, *names: str) -> list[int]:
        """The qubits of all registers but the named ones."""
        return self.qubits(*(name for name in self.registers if name not in names))

    def subroutine(self, name: str) -> Subroutine:
        """A subroutine that the program must have."""
        require(name in self.subroutines, f"program.ll never calls {name}")
        return self.subroutines[name]

    def table(self, name: str, length: int | None = None) -> NDArray[Any]:
        """The entries of a table that the program must have."""
        for table in self.program.tables:
            if table.name == name:
                require(length in (None, len(table.entries)), f"{name} must have {length} entries")
                return table.entries
        raise MismatchError(f"program.ll never reads the table {name}")

    def stream(self, purpose: str) -> np.random.Generator:
        """Each check has a stream of its own, so that one's failure leaves the others alone."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    def name_of(self, qubit: int) -> str:
        """A qubit by its register, for a message."""
        names = (f"{r}[{ids.index(qubit)}]" for r, ids in self.registers.items() if qubit in ids)
        return next(names, f"qubit {qubit}")


def read_text(path: Path) -> str:
    """The text of a file that the folder must have."""
    require(path.is_file(), f"{path.name} is missing")
    try:
        return path.read_text(encoding="utf-8")
    except UnicodeDecodeError as error:
        raise MismatchError(f"{path.name} is not text: {error}") from error


def read_program(directory: Path) -> tuple[bytes, Program]:
    """A folder's program.ll: assembled, and as a program that is known to stay in range."""
    text = read_text(directory / "program.ll")
    require(text.strip(), "program.ll is empty")
    longest = max(map(int, re.findall(r"\[\s*(\d{1,30})\s*x", text)), default=0)
    require(longest < len(text), "program.ll declares a table that is longer than the file")
    try:
        screen(text)
        bitcode = qir.bitcode(text)
        program = read_qir(bitcode)
    except (ValueError, RuntimeError) as error:
        raise MismatchError(f"program.ll: {' '.join(str(error).split())[:400]}") from error
    require(program.qubits <= MAX_QUBITS, f"program.ll has over {MAX_QUBITS:,} qubits")
    return bitcode, program


def load_emitted(directory: Path, manifest: dict[str, Any], *, seed: int, samples: int) -> Emitted:
    """Read the program and the instance, and hold their sizes against a valid manifest."""
    bitcode, program = read_program(directory)
    require((directory / "instance.tns").is_file(), "instance.tns is missing")
    instance, given = read_instance(directory / "instance.tns").instance, manifest["parameters"]
    modes = list(instance.modes) if instance.modes else None
    for name, found in (("n", instance.n), ("k", instance.k), ("m", instance.m), ("modes", modes)):
        same(f"{name} in instance.tns", found, given.get(name))
    if manifest["options"].get("split") is None:
        busiest = int(np.bincount(instance.clauses.ravel()).max())
        same("the largest variable load", busiest, manifest["schedule"]["max_degree"])
    ell = given["ell"]
    require(0 < ell <= instance.n and ell % instance.k == 0, f"ell={ell} does not fit the instance")

    listed = [qubit for ids in manifest["registers"].values() for qubit in ids]
    require(
        listed == list(range(program.qubits))
        and all(manifest["registers"].values())
        and len(manifest["registers"].get("state", ())) == instance.n,
        f"the manifest's registers do not divide up the {program.qubits} qubits of program.ll",
    )
    return Emitted(
        directory=directory,
        manifest=manifest,
        bitcode=bitcode,
        program=program,
        instance=instance,
        seed=seed,
        samples=samples,
    )


def same(what: str, found: Any, claimed: Any) -> None:
    """Hold a figure from the files against the manifest's. Floats may differ by rounding."""
    close = isinstance(found, float) and math.isclose(found, claimed, rel_tol=1e-7, abs_tol=1e-13)
    require(close or found == claimed, f"{what} is {found}, and the manifest says {claimed}")
