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
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.instances.instance import Instance
from qasmgen.instances.reading import read_instance
from qasmgen.ir import Program, Subroutine
from qasmgen.verification.report import MismatchError, require

MAX_QUBITS = 1 << 18


@dataclass(frozen=True, eq=False, kw_only=True)
class Subject:
    """`bitcode` is program.ll, assembled.

    `unchecked` collects what the checks had to leave out, and `phases` the global phase that each
    uniform superposition was found to have, or None if it is too large to simulate.
    """

    directory: Path
    manifest: dict[str, Any]
    bitcode: bytes
    program: Program
    instance: Instance
    seed: int
    samples: int
    unchecked: list[str] = field(default_factory=list)
    phases: dict[str, complex | None] = field(default_factory=dict)

    @cached_property
    def registers(self) -> dict[str, list[int]]:
        return self.manifest["registers"]

    @cached_property
    def subroutines(self) -> dict[str, Subroutine]:
        return {subroutine.name: subroutine for subroutine in self.program.subroutines}

    @property
    def ell(self) -> int:
        return int(self.manifest["parameters"]["ell"])

    @property
    def lean(self) -> bool:
        return bool(self.manifest["options"]["construction"] == "lean")

    @property
    def has_lists(self) -> bool:
        """Whether the guiding state holds sets as lists, as lean's does since 0.2.0."""
        return "variables" in self.registers

    @property
    def guiding_clauses(self) -> int:
        return int(self.manifest["parameters"]["guiding_clauses"])

    @property
    def shifted(self) -> bool:
        """Whether the polynomial is one of (1 + K/alpha) / 2, and not an even one of K/alpha."""
        return bool(self.manifest["plan"]["polynomial"].get("shifted", True))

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
        return bool(self.manifest["options"]["form"] == "flat")

    @property
    def has_guide(self) -> bool:
        return bool(self.manifest["options"]["part"] != "block-encoding")

    @property
    def has_matrix(self) -> bool:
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

    def qubits(self, *names: str) -> list[int]:
        """The qubits of those of the named registers that the program has."""
        return [qubit for name in names for qubit in self.registers.get(name, ())]

    def qubits_outside(self, *names: str) -> list[int]:
        return self.qubits(*(name for name in self.registers if name not in names))

    def subroutine(self, name: str) -> Subroutine:
        require(name in self.subroutines, f"program.ll never calls {name}")
        return self.subroutines[name]

    def table(self, name: str) -> NDArray[Any]:
        for table in self.program.tables:
            if table.name == name:
                return table.entries
        raise MismatchError(f"program.ll never reads the table {name}")

    def stream(self, purpose: str) -> np.random.Generator:
        """Each check has a stream of its own, so that one's failure leaves the others alone."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    def name_of(self, qubit: int) -> str:
        names = (f"{r}[{ids.index(qubit)}]" for r, ids in self.registers.items() if qubit in ids)
        return next(names, f"qubit {qubit}")


def read_text(path: Path) -> str:
    require(path.is_file(), f"{path.name} is missing")
    try:
        return path.read_text(encoding="utf-8")
    except UnicodeDecodeError as error:
        raise MismatchError(f"{path.name} is not text: {error}") from error


def load_subject(directory: Path, manifest: dict[str, Any], *, seed: int, samples: int) -> Subject:
    text = read_text(directory / "program.ll")
    longest = max(map(int, re.findall(r"\[\s*(\d{1,30})\s*x", text)), default=0)
    require(longest < len(text), "program.ll declares a table that is longer than the file")
    try:
        bitcode = qir.bitcode(text)
        program = read_qir(bitcode)
    except (ValueError, RuntimeError) as error:
        raise MismatchError(f"program.ll: {' '.join(str(error).split())[:400]}") from error
    require((directory / "instance.tns").is_file(), "instance.tns is missing")
    instance, given = read_instance(directory / "instance.tns").instance, manifest["parameters"]
    modes = list(instance.modes) if instance.modes else None
    for name, found in (("n", instance.n), ("k", instance.k), ("m", instance.m), ("modes", modes)):
        same(f"{name} in instance.tns", found, given[name])
    if manifest["options"]["split"] is None:
        busiest = int(np.bincount(instance.clauses.ravel()).max())
        same("the largest variable load", busiest, manifest["schedule"]["max_degree"])
    ell = given["ell"]
    require(0 < ell <= instance.n and ell % instance.k == 0, f"ell={ell} does not fit the instance")

    require(program.qubits <= MAX_QUBITS, f"program.ll has over {MAX_QUBITS:,} qubits")
    listed = [qubit for ids in manifest["registers"].values() for qubit in ids]
    require(
        listed == list(range(program.qubits)) and len(manifest["registers"]["state"]) == instance.n,
        f"the manifest's registers do not divide up the {program.qubits} qubits of program.ll",
    )
    return Subject(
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
