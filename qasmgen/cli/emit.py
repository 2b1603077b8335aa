"""`qasmgen emit`."""

from pathlib import Path
from typing import Any

import click

from qasmgen.circuits.registry import construction_named
from qasmgen.cli.instance_options import instance_options
from qasmgen.cli.progress import progress
from qasmgen.emission.options import CHOICES, LEAST, PAPER_K
from qasmgen.errors import QasmgenError
from qasmgen.formatting import size_text


class _ClauseCount(click.ParamType):
    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return LEAST if value == LEAST else click.INT.convert(value, param, ctx)


CLAUSE_COUNT = _ClauseCount()


def _choice(name: str, text: str) -> Any:
    allowed = list(CHOICES[name])
    return click.option(
        f"--{name}", type=click.Choice(allowed), default=allowed[0], show_default=True, help=text
    )


@click.command()
@click.option("--n", type=int, help="Sample an instance on N variables (a mode, if asymmetric).")
@click.option("--instance", "path", type=click.Path(path_type=Path), help="Read one from a file.")
@click.option("--k", type=int, help="Variables in a clause; even.  [default: 4]")
@click.option("--ell", type=int, help="The Kikuchi level; a multiple of k.  [default: 16]")
@click.option("--rho", type=float, help="The planted advantage; 0 is random.  [default: 0.25]")
@click.option("--design-rho", type=float, help="The advantage to plan for.  [default: rho]")
@click.option(
    "--m",
    type=CLAUSE_COUNT,
    help="Clauses, or `least`: the fewest that leave a gap.  [default: 10 n^2 ln n]",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Fixes every random choice.")
@click.option(
    "--lanes", type=int, help="Clauses run side by side.  [default: a whole class; 1 for lean]"
)
@click.option("--rounds", type=int, help="Rounds of amplification.  [default: from the plan]")
@click.option("--split", type=float, help="Keep this share of clauses for the guiding state only.")
@click.option(
    "--lookup-width",
    type=int,
    help="Lean only: the most qubits that one table lookup fills.  [default: 5n]",
)
@click.option(
    "--edge",
    type=float,
    metavar="X",
    help="Assume that random signs stay under X sqrt(d), d the mean Kikuchi degree.  "
    "[default: the proved bound]",
)
@click.option(
    "--rotation-error", type=float, metavar="EPS", help="Write rotations as Clifford+T, to EPS."
)
@_choice("construction", "The paper's circuits, or the same algorithm in far fewer gates.")
@_choice("task", "Say planted or random, or also measure the voting matrix.")
@_choice("part", "The whole algorithm, or one component with no read-out.")
@_choice("form", "Loops and tables, or straight-line gates (small sizes only).")
@click.option("--out", type=click.Path(path_type=Path), help="The folder.  [default: out/nN]")
@click.option("--json", "as_json", is_flag=True, help="Print the manifest, not a summary.")
@instance_options
def emit(
    path: Path | None, out: Path | None, as_json: bool, read_options: dict[str, Any], **given: Any
) -> None:
    """Write the algorithm as OpenQASM 3 and QIR, with its gate counts."""
    from qasmgen.api import emit as emit_folder
    from qasmgen.emission.summary import summary_text
    from qasmgen.folder import json_text
    from qasmgen.instances.reading import read_instance

    size = given["n"]
    with progress() as step:
        if path is not None:
            step(f"Reading {path}")
            loaded = read_instance(path, **read_options)
            given["instance"], size = loaded.instance, loaded.instance.n
            for note in loaded.notes:
                click.echo(f"Note: {note}", err=as_json)
        elif read_options.keys() - {"modes", "asymmetric"}:
            raise QasmgenError(
                "--index-base, --values, --variables and --negate apply only to --instance"
            )
        elif "modes" in read_options:
            given["modes"] = read_options["modes"]
            size = sum(given["modes"])
        elif read_options.get("asymmetric") and size is not None:
            given["modes"] = (given.pop("n"),) * min(given["k"] or PAPER_K, 1000)
        out = out or Path("out", f"n{size}")
        manifest = emit_folder(out, progress=step, **given)
    if as_json:
        click.echo(json_text(manifest), nl=False)
        return
    size_in_all = size_text(sum(file["bytes"] for file in manifest["files"].values()))
    names = ", ".join([*manifest["files"], "manifest.json"])
    click.echo(summary_text(manifest, Files=f"{out}: {names} ({size_in_all})"))
    cheaper = construction_named(given["construction"]).cheaper
    if cheaper:
        click.echo(
            f"--construction {cheaper} builds the same algorithm in far fewer gates at large sizes."
        )
