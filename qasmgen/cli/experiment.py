"""`qasmgen experiment`: the paper's numerical study of recovery."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import click

from qasmgen.cli.number_lists import number_list
from qasmgen.cli.progress import progress


def _numbers(context: click.Context, parameter: click.Parameter, text: str) -> tuple[float, ...]:
    return tuple(sorted(set(number_list(text, "0.1,0.5,1"))))


@click.command(context_settings={"show_default": True})
@click.option("--n", default=20, help="Variables of the symmetric tensor.")
@click.option("--mode-size", default=7, help="Size of each mode of the asymmetric tensor.")
@click.option("--ell", default=6, help="The Kikuchi level.")
@click.option("--rhos", default="0.2,0.4,0.6,0.8,1", callback=_numbers, help="Values of rho.")
@click.option(
    "--fractions",
    default="0.005,0.01,0.02,0.05,0.1,0.3,1",
    callback=_numbers,
    help="Fractions of the entries that are observed.",
)
@click.option("--trials", default=5, help="Instances at each point; the paper has 30.")
@click.option("--seed", default=0, help="Seed of all the instances.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="out/experiment",
    help="Folder for experiment.json and experiment.png.",
)
def experiment(out: Path, **grid: Any) -> None:
    """Redo the paper's recovery experiment (section 6), with a plot.

    It measures the correlation of the classical Kikuchi method's answer with the planted vector,
    over rho and the observed fraction. The defaults take a few minutes.
    """
    from qasmgen.instances.writing import write_whole
    from qasmgen.studies.experiment import ExperimentGrid, K, run_experiment
    from qasmgen.studies.experiment_plot import plot_png

    design = ExperimentGrid(**grid)
    out.mkdir(parents=True, exist_ok=True)
    with progress() as step:
        points = run_experiment(design, progress=step)
    record = {
        "format_version": 1,
        "parameters": {"k": K, **dataclasses.asdict(design)},
        "points": [dataclasses.asdict(point) for point in points],
    }
    files = {
        out / "experiment.json": json.dumps(record, indent=1).encode() + b"\n",
        out / "experiment.png": plot_png(design, points),
    }
    for path, content in files.items():
        write_whole(path, content)
        click.echo(f"Wrote {path}")
