"""`qasmgen estimate`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from qasmgen.cli.progress import progress
from qasmgen.estimation import FACTORIES, STAGES
from qasmgen.formatting import counted, outlook_text

_Rows = Iterator[tuple[str, str]]


@click.command()
@click.argument("source", metavar="DIR|FILE", type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Where the files go.  [default: DIR itself, or NAME_estimate beside a FILE]",
)
@click.option("--only", type=click.Choice(STAGES), help="Run one of the two estimators.")
@click.option("--error-rate", type=float, help="The physical error rate.  [default: 1e-3]")
@click.option(
    "--budget", type=float, default=0.01, show_default=True, help="The chance that a run may fail."
)
@click.option(
    "--hardware",
    metavar="NAME|FILE",
    default="superconducting",
    help="For the floorplan: superconducting (the default), superconducting-optimistic, "
    "slow-clock, microsoft, gidney-2025, or a TOML file.",
)
@click.option("--cycle-time", "cycle_time_s", type=float, help="Seconds in a code cycle.")
@click.option("--reaction-time", "reaction_time_s", type=float, help="Seconds to decode and react.")
@click.option(
    "--factory",
    type=click.Choice(FACTORIES),
    default="best",
    show_default=True,
    help="How the floorplan makes its magic states.",
)
@click.option(
    "--cold-storage/--no-cold-storage",
    default=True,
    help="Whether the floorplan may pack idle qubits into dense storage. By default it may.",
)
@click.option(
    "--routing-effort",
    type=int,
    help="Operations to route for each machine that the search tries. The machines that are "
    "reported are routed in full.",
)
@click.option(
    "--compare-lanes/--no-compare-lanes",
    default=None,
    help="Also price the instance on one lane and at full width.  [default: for the paper's "
    "construction]",
)
@click.option(
    "--max-qubits",
    metavar="N",
    type=float,
    help="Give the quickest machine of at most N physical qubits.  [default: the machine with the "
    "least qubits x time]",
)
@click.option(
    "--max-runtime",
    "max_runtime_s",
    metavar="SECONDS",
    type=float,
    help="Give the smallest machine that takes at most so long.",
)
@click.option("--json", "as_json", is_flag=True, help="Print estimate.json, not the summary.")
def estimate(source: Path, as_json: bool, **given: Any) -> None:
    """Estimate a program's physical qubits and runtime.

    Prices an emitted folder, or any OpenQASM or QIR file, on a lattice-surgery floorplan and with
    Microsoft's estimator, and writes estimate.json, floorplan.svg and report.html. If one of the
    two has no figure, the other's figure still stands.

    The flags override the hardware. Microsoft's estimator shares the error rate and the budget, and
    keeps its own clock.
    """
    from layouts.collector import collector_paused, spare_survivors
    from qasmgen.estimation.estimate import estimate as price
    from qasmgen.estimation.output import folder_for
    from qasmgen.folder import ESTIMATE_FILES, json_text

    with progress() as step, collector_paused():
        record = price(source, progress=step, **given)
        spare_survivors()
    if as_json:
        for note in record["notes"]:
            click.echo(f"Note: {note}", err=True)
        click.echo(json_text(record), nl=False)
        return
    names = (name for name in ESTIMATE_FILES if record["floorplan"] or name != "floorplan.svg")
    rows = [*_rows(record), ("Files", f"{folder_for(source, given['out'])}: {', '.join(names)}")]
    notes = (f"Note: {note}" for note in record["notes"])
    click.echo("\n".join([record["program"], *notes, *(f"  {a:<10} {b}" for a, b in rows)]))


def _rows(record: Mapping[str, Any]) -> _Rows:
    from layouts.pictures.svg import human_time
    from qasmgen.estimation import wording

    ours, theirs = record["floorplan"], record["microsoft"]
    yield "Program", f"{wording.program_size(record['counts'])}; error budget {record['budget']:g}"
    asked = wording.limits(**record["limits"])
    if asked:
        yield "Limits", asked
    if ours:
        cold = f"; {counted(ours['cold_qubits'], 'logical qubit')} in cold storage"
        yield "Floorplan", _machine(ours)
        yield "", f"limited by {ours['bottleneck']}{cold if ours['cold_qubits'] else ''}"
        yield "", wording.floorplan_hardware(ours["assumptions"]["hardware"])
        if ours["sampling_error"]:
            yield "", "± is a standard error: long loops are priced on a sample of their iterations"
        if ours["sensitivity"]:
            for line in wording.sensitivity_lines(ours["sensitivity"], record["limits"]):
                yield "", line
    if theirs:
        yield "Microsoft", _machine(theirs)
        yield "", wording.microsoft_hardware(theirs["hardware"])
        divisor = theirs["divisor"]
        if divisor > 1:
            where = "past" if theirs["past_wrap"] else "near"
            yield "", f"{where} its 584-year limit: run on 1/{divisor:,} and multiplied back"
    for other in record["lanes"]:
        if any(other[key] != ours[key] for key in ours):
            yield counted(other["lanes"], "lane"), f"{_machine(other)} on the floorplan"
    recovery = record["recovery"]
    if recovery:
        times = {name: recovery[f"{name.lower()}_runtime_s"] for name in ("floorplan", "Microsoft")}
        totals = (f"{human_time(seconds)} ({name})" for name, seconds in times.items() if seconds)
        yield "Recovery", f"{counted(recovery['shots'], 'such shot')}: {' or '.join(totals)}"
    if record["classical"]:
        yield "Classical", outlook_text(record["classical"])


def _machine(point: Mapping[str, Any]) -> str:
    from qasmgen.estimation import wording

    factories = counted(point["factories"], "factory", "factories")
    return f"{wording.machine(point)} (distance {point['distance']}, {factories})"
