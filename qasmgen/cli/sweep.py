"""`qasmgen sweep`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from qasmgen.cli.emit import CLAUSE_COUNT
from qasmgen.cli.progress import progress
from qasmgen.emission.options import CHOICES
from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted


def _list_option(flag: str, kind: click.ParamType, text: str, **more: Any) -> Any:
    """Values separated by commas; the flag may also be repeated. `default` is the default."""

    def parse(ctx: click.Context, param: click.Parameter, given: Sequence[str]) -> Any:
        words = [word.strip() for each in given for word in each.split(",")]
        if "" in words:
            raise click.BadParameter("a value is missing; write a list as 60,80,100")
        return [None if word == "default" else kind.convert(word, param, ctx) for word in words]

    return click.option(flag, multiple=True, callback=parse, metavar="LIST", help=text, **more)


@click.command()
@_list_option("--n", click.INT, "Numbers of variables, such as 60,80,100.", required=True)
@_list_option("--k", click.INT, "Variables in a clause.  [default: 4]")
@_list_option("--ell", click.INT, "Kikuchi levels.  [default: 16]")
@_list_option("--m", CLAUSE_COUNT, "Numbers of clauses, `least` or `default`: 10 n^2 ln n.")
@_list_option("--rho", click.FLOAT, "Planted advantages.  [default: 0.25]")
@_list_option("--edge", click.FLOAT, "Assumed edges, as for emit; `default` is the proved one.")
@_list_option(
    "--construction", click.Choice(CHOICES["construction"]), "paper, lean.  [default: paper]"
)
@_list_option("--lookup-width", click.INT, "The most qubits that one of lean's lookups fills.")
@_list_option("--seed", click.INT, "Seeds, each of which draws another instance.  [default: 0]")
@click.option("--estimate", is_flag=True, help="Also find physical qubits and runtime.")
@_list_option("--hardware", click.STRING, "Presets or TOML files.  [default: superconducting]")
@_list_option("--error-rate", click.FLOAT, "Physical error rates.  [default: the hardware's]")
@click.option("--budget", type=float, help="The chance that one run may fail.  [default: 0.01]")
@click.option("--rounds", type=int, help="Rounds at every point.  [default: from each plan]")
@click.option("--lanes", type=int, help="Clauses run side by side, as for emit.")
@click.option("--rotation-error", type=float, metavar="EPS", help="Clifford+T, as for emit.")
@click.option("--jobs", type=int, help="Processes to use.  [default: one for each core]")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default=Path("out", "sweep"),
    show_default=True,
    help="The folder.",
)
def sweep(out: Path, **given: Any) -> None:
    """Count the algorithm's cost over lists of parameters, as a table and a page of plots.

    Every combination is built. Run the same command again to resume after an interruption.
    """
    from qasmgen.studies.sweep import sweep as run_sweep
    from qasmgen.studies.sweep.table import terminal_lines

    with progress() as step:
        chosen = {name: value for name, value in given.items() if value not in (None, [])}
        rows = run_sweep(out, progress=step, **chosen)
    click.echo("\n".join(terminal_lines(rows)))
    if any(row["edge"] for row in rows):
        click.echo("An edge in this table is your assumption (--edge), and is not proved.")
    failed = sum(bool(row["error"]) for row in rows)
    how_many = counted(len(rows), "point") + (f", {failed:,} with an error" if failed else "")
    click.echo(f"Wrote {out / 'sweep.csv'} and {out / 'sweep.html'}: {how_many}.")
    if all(row["qubits"] is None for row in rows):
        raise QasmgenError("no point could be built; each row gives its reason")
