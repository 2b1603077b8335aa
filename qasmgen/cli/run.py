"""`qasmgen run`."""

import json
from pathlib import Path

import click

from qasmgen.cli.progress import progress


@click.command()
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--shots", type=click.IntRange(min=1), help="Draw so many shots, and write them to a file."
)
@click.option(
    "--seed", type=int, default=0, show_default=True, help="Fixes the measurements' outcomes."
)
@click.option(
    "--out",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="The file for the shots.  [default: DIR/shots.txt]",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
def run(directory: Path, shots: int | None, seed: int, out: Path | None, as_json: bool) -> None:
    """Simulate a small emitted program, and print its chance of answering "planted"."""
    if out and not shots:
        raise click.UsageError("--out names the file for the shots, so it needs --shots")
    from qasmgen.execution.run import run_folder
    from qasmgen.execution.shots_file import shots_path, write_shots

    path = shots_path(directory, out) if shots else None
    with progress() as step:
        found = run_folder(directory, shots=shots or 0, seed=seed, progress=step)
    if path:
        write_shots(path, found.shots)
    for note in found.notes:
        click.echo(f"Note: {note}", err=True)
    accepted = int(found.shots[:, 0].sum())
    if as_json:
        fields = ("acceptance", "planned_acceptance", "basis_states", "every_gate", "notes")
        record = {"format_version": 1} | {name: getattr(found, name) for name in fields}
        drawn = {"shots": shots or 0, "accepted": accepted, "out": path and str(path)}
        click.echo(json.dumps(record | drawn))
        return
    click.echo(
        f'Acceptance  the program answers "planted" with chance {found.acceptance:.6g}\n'
        f"Plan        about {found.planned_acceptance:.3g} if the instance is planted"
    )
    how = "every gate" if found.every_gate else "not every gate, but each amplified attempt once"
    click.echo(f"Simulated   {how}, on up to {found.basis_states:,} basis states")
    if path:
        blank = "" if found.every_gate or accepted == shots else "; the others are written as 0"
        click.echo(f"Shots       {accepted:,} accepted of {shots:,}, in {path}{blank}")
