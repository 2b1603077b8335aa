"""`qasmgen verify`."""

import atexit
import gc
import textwrap
from pathlib import Path

import click

from qasmgen.cli.progress import progress
from qasmgen.errors import QasmgenError


@click.command()
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--seed", type=int, default=0, show_default=True, help="Fixes the samples.")
@click.option(
    "--samples",
    type=int,
    default=1024,
    show_default=True,
    help="Basis states for each subroutine that is run, rounded up to a multiple of 1024.",
)
def verify(directory: Path, seed: int, samples: int) -> None:
    """Check an emitted folder's files against its instance and manifest."""
    from qasmgen.verification.verify import verify as verify_folder

    # Python's last collection would spend a quarter of a second on what numba has loaded.
    atexit.register(gc.freeze)
    with progress() as step:
        report = verify_folder(directory, seed=seed, samples=samples, progress=step)
    for check in report.checks:
        _echo(f"{'ok' if check.passed else 'FAILED':<7}{check.name:<17}", check.detail)
    click.echo("Not checked:")
    for line in report.unchecked:
        _echo("  - ", line)
    if failed := [check.name for check in report.checks if not check.passed]:
        raise QasmgenError(
            f"{directory} failed {len(failed)} of {len(report.checks)} checks "
            f"({', '.join(failed)}); emit it again, and report a bug if that fails too"
        )
    click.echo(f"{directory} passed all {len(report.checks)} checks.")


def _echo(lead: str, text: str) -> None:
    printable = "".join(character if character.isprintable() else " " for character in text)
    click.echo(
        textwrap.fill(printable, 100, initial_indent=lead, subsequent_indent=" " * len(lead))
    )
