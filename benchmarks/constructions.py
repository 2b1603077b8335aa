"""The README's headline table, and lean at several lookup widths and limits, as Markdown.

python benchmarks/constructions.py [--n N]
"""

from dataclasses import replace
from typing import Any

import click

import qasmgen
from layouts import Hardware
from layouts.pictures.svg import human_time
from qasmgen.formatting import short

# The qubits and the 4.96 days of Gidney's machine for RSA-2048 (arXiv:2505.15917), and a day.
_LIMITS: list[tuple[int | None, dict[str, Any]]] = [
    (108, {"max_qubits": 897_864}),
    (108, {"max_runtime_s": 428_544}),
    (None, {"max_runtime_s": 86_400}),
]


def machine(point: dict[str, Any]) -> str:
    return f"{point['physical_qubits'] / 1e6:.3g} million qubits, {human_time(point['runtime_s'])}"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


@click.command()
@click.option("--n", default=100, show_default=True)
def main(n: int) -> None:
    header("", "Rounds", "Logical qubits", "Non-Clifford gates", "Floorplan", "Microsoft")
    for construction in ("paper", "lean"):
        circuit = qasmgen.build(n=n, construction=construction)
        counts, estimate = circuit.counts, circuit.estimate()
        row(
            f"`{construction}`",
            circuit.manifest["rounds"],
            short(counts["qubits"]),
            short(counts["non_clifford"]),
            machine(estimate["floorplan"]),
            machine(estimate["microsoft"]),
        )

    header("Width", "Logical qubits", "Non-Clifford gates", "Least qubits x time", "Fewest qubits")
    for width in (None, 216, 108):
        circuit = qasmgen.build(n=n, construction="lean", lookup_width=width)
        floorplan = circuit.estimate(only="floorplan", hardware="gidney-2025")["floorplan"]
        row(
            width or "default",
            short(circuit.counts["qubits"]),
            short(circuit.counts["non_clifford"]),
            machine(floorplan),
            machine(min(floorplan["frontier"], key=lambda point: point["physical_qubits"])),
        )

    header("Width", "Asked for", "Machine")
    for width, limit in _LIMITS:
        circuit = qasmgen.build(n=n, construction="lean", lookup_width=width)
        floorplan = circuit.estimate(only="floorplan", hardware="gidney-2025", **limit)["floorplan"]
        row(
            width or "default",
            *(f"{name} = {x:,}" for name, x in limit.items()),
            machine(floorplan),
        )

    header("Doubled", "Quickest machine within RSA-2048's qubits")
    (width, limit), gidney = _LIMITS[0], Hardware.preset("gidney-2025")
    circuit = qasmgen.build(n=n, construction="lean", lookup_width=width)
    for name in ("cold_access_checks", "factory_slowdown", "error_prefactor"):
        worse = replace(gidney, **{name: 2 * getattr(gidney, name)})
        row(name, machine(circuit.estimate(only="floorplan", hardware=worse, **limit)["floorplan"]))


if __name__ == "__main__":
    main()
