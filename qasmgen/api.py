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
        """Write the folder `out`, and return its manifest."""
        folder.check_writable(Path(out))
        contents = files.folder_files(self._built, lambda: self._manifest, progress)
        return folder.write_program(Path(out), contents, self.manifest)

    def estimate(self, **options: Any) -> dict[str, Any]:
        """Price the circuit on a surface code, with the keywords of `qasmgen.estimate`.

        The result is what estimate.json would hold, and nothing is written. A notebook shows it as
        a table and a floorplan.
        """
        from qasmgen.estimation.estimate import estimate_qir

        return estimate_qir(
            self.qir, self.manifest, on_lanes=lambda lanes: self._rebuilt(lanes=lanes), **options
        )

    def to_qiskit(self) -> "QuantumCircuit":
        """The flat form as a Qiskit circuit, with the registers that the manifest lists."""
        to_qiskit.check_qiskit()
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

    Give `n` to sample a symmetric instance, `modes` to sample an asymmetric one, or your own
    `instance`. The other options are those of `qasmgen emit`; None takes the default, which
    adapts where the paper's value cannot work. `progress` hears the name of each long step.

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
    """`build` a circuit and `write` it to the folder `out`. Returns the manifest.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as out:
    ...     emit(out, n=8, m=20, part="guiding-state")["registers"]["state"]
    [0, 1, 2, 3, 4, 5, 6, 7]
    """
    folder.check_writable(Path(out))
    return build(progress=progress, **keywords).write(out, progress=progress)
