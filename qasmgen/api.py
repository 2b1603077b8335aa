"""`qasmgen.build`, the circuit that it returns, and `qasmgen.emit`."""

import os
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qasmgen import folder
from qasmgen.emission import build as building
from qasmgen.emission import files, summary, to_qiskit
from qasmgen.emission.advice import advised
from qasmgen.emission.manifest import manifest
from qasmgen.emission.obstacle import Obstacle
from qasmgen.emission.options import shows_options, sorted_options
from qasmgen.emission.problem import choose_problem
from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qasmgen.execution.run import RunResult


def _quiet(step: str) -> None:
    """The default `progress`."""


class Circuit:
    """The algorithm for one instance, held in memory. `qasmgen.build` makes one.

    It prints as the summary of `qasmgen emit`. A notebook also shows each component's cost.
    """

    def __init__(self, built: building.Build) -> None:
        self._built = built
        if built.flat:
            files.flat_gates(built.counted.counts)

    @cached_property
    def _manifest(self) -> dict[str, Any]:
        return manifest(self._built)

    @property
    def manifest(self) -> dict[str, Any]:
        """The content of manifest.json, less the list of `files`."""
        return deepcopy(self._manifest)

    @property
    def counts(self) -> dict[str, int]:
        """The qubits, the gates of each kind, and the depths."""
        return dict(self._manifest["counts"])

    @property
    def instance(self) -> Instance:
        """The clauses and signs that the circuit was built for."""
        return self._built.problem.instance

    @cached_property
    def qasm(self) -> str:
        """The OpenQASM 3 text. It holds its tables, and so needs no tables.inc beside it."""
        return files.qasm_text(self._built)

    @cached_property
    def qir(self) -> str:
        """The QIR text, as in program.ll."""
        return files.qir_text(self._built)

    def write(
        self, out: str | os.PathLike[str], *, progress: Callable[[str], None] = _quiet
    ) -> dict[str, Any]:
        """Write the files that `qasmgen emit` would.

        Args:
            out: The folder. A program that is already there is replaced in one step.
            progress: Hears the name of each long step.

        Returns:
            The content of manifest.json.

        Raises:
            QasmgenError: One of the files is there, and was not written by qasmgen.
        """
        folder.check_writable(Path(out))
        contents = files.folder_files(self._built, lambda: self._manifest, progress)
        return folder.write_program(Path(out), contents, self.manifest)

    def estimate(self, **options: Any) -> dict[str, Any]:
        """Price the circuit on a surface code, and write nothing.

        Args:
            **options: The keywords of `qasmgen.estimate`, but for `out`.

        Returns:
            What estimate.json would hold. A notebook shows it as a table and a floorplan.

        Raises:
            QasmgenError: An option is out of range, or no machine meets it.
            TypeError: A keyword is unknown. The message names the nearest right one.
        """
        from qasmgen.estimation.estimate import estimate_qir

        return estimate_qir(self.qir, self.manifest, rebuild=self._rebuilt, **options)

    def run(
        self, *, shots: int = 0, seed: int = 0, progress: Callable[[str], None] = _quiet
    ) -> "RunResult":
        """Simulate the whole program, as `qasmgen run` does. Only small ones fit in memory.

        Args:
            shots: How many shots to draw.
            seed: Fixes the outcomes of all measurements.
            progress: Hears how far the run has come.

        Returns:
            The chance of the answer "planted" as `acceptance`, the plan's as `planned_acceptance`,
            and `shots`, with a row of bits for each, which `qasmgen.recover` reads.

        Raises:
            QasmgenError: The circuit is only a part, or would take over half of the free memory.
        """
        from qasmgen.execution.run import run_in_memory

        return run_in_memory(
            lambda: self.qir,
            self.manifest,
            self.instance,
            shots=shots,
            seed=seed,
            progress=progress,
        )

    def to_qiskit(self) -> "QuantumCircuit":
        """The flat form as a Qiskit circuit, with the registers that the manifest lists."""
        try:
            flat = self._built if self._built.flat else self._rebuilt(form="flat")
            files.flat_gates(flat.counted.counts)
        except QasmgenError as error:
            raise QasmgenError(
                f"Qiskit takes no loops over tables, and {error.cause}; a small "
                "part such as build(n=8, m=20, part='block-encoding') would fit"
            ) from error
        return to_qiskit.qiskit_circuit(flat.program)

    def _rebuilt(self, **changes: Any) -> building.Build:
        return building.build(self._built.problem, replace(self._built.options, **changes))

    def __repr__(self) -> str:
        return summary.summary_text(self._manifest)

    def _repr_html_(self) -> str:
        return summary.summary_html(self._manifest)


@shows_options
def build(*, progress: Callable[[str], None] = _quiet, **keywords: Any) -> Circuit:
    """Build the algorithm in memory, and write nothing.

    Give exactly one of `n`, `modes` and `instance`. An option that is left at None takes the
    paper's value, or the nearest one that works at a small size.

    Args:
        n: The number of variables of a symmetric instance, to be sampled.
        modes: The shape of an asymmetric tensor, to be sampled.
        instance: Your own instance.
        k: The number of variables in a clause.
        ell: The level of the Kikuchi matrix, a multiple of k.
        rho: The planted advantage of a sampled instance, from 0 (random) to 1 (no noise).
        design_rho: The advantage that the plan looks for, if that is not `rho`.
        m: The number of clauses, or "least" for the fewest whose signal can be detected.
        seed: Fixes every random choice.
        construction: "paper" for the circuit as published, or "lean" for far fewer gates.
        task: "detect" measures the verdict. "recover" also measures what `recover` reads.
        part: "full", or only the "guiding-state" or the "block-encoding".
        form: "structured" has loops and tables. "flat" lists every gate, for small sizes.
        lanes: The number of clauses that run side by side.
        rounds: The rounds of amplitude amplification, in place of the plan's.
        split: The share of the clauses that go to the guiding state, with the rest for the matrix.
            By default both use all.
        lookup_width: The most qubits that one of lean's table lookups (QROM) fills.
        edge: An assumed bound on the spectrum of random signs, in units of the square root of the
            mean degree, in place of the proved one.
        rotation_error: Replace each rotation by Clifford and T gates, to within this error.
        progress: Hears the name of each long step.

    Returns:
        The circuit, with its `counts`, `qasm` and `qir`.

    Raises:
        QasmgenError: No such circuit can be built. The message gives options that would work.
        TypeError: A keyword is unknown.

    >>> circuit = build(n=8, m=20, part="block-encoding")
    >>> circuit.instance.m, circuit.qasm.splitlines()[0]
    (20, 'OPENQASM 3.0;')
    """
    wanted, options = sorted_options(keywords)
    try:
        return Circuit(building.build(choose_problem(options, wanted), options, progress))
    except Obstacle as obstacle:
        raise advised(obstacle, wanted, options) from None


@shows_options
def emit(
    out: str | os.PathLike[str], *, progress: Callable[[str], None] = _quiet, **keywords: Any
) -> dict[str, Any]:
    """Build a circuit and write it to a folder.

    Args:
        out: The folder. A program that is already there is replaced in one step.
        progress: Hears the name of each long step.
        **keywords: The options of `build`.

    Returns:
        The content of manifest.json.

    Raises:
        QasmgenError: No such circuit can be built, or the folder holds somebody else's files.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as out:
    ...     emit(out, n=8, m=20, part="guiding-state")["registers"]["state"]
    [0, 1, 2, 3, 4, 5, 6, 7]
    """
    folder.check_writable(Path(out))
    return build(progress=progress, **keywords).write(out, progress=progress)
