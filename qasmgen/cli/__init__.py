"""The command line. Commands import the library when they run, so `--help` stays quick."""

import atexit
import gc
import sys

import click

from qasmgen import __version__
from qasmgen.cli.emit import emit
from qasmgen.cli.estimate import estimate
from qasmgen.cli.experiment import experiment
from qasmgen.cli.paper_table import paper_table
from qasmgen.cli.recover import recover
from qasmgen.cli.rotation_plot import rotation_plot
from qasmgen.cli.run import run
from qasmgen.cli.solve import solve
from qasmgen.cli.surgery import surgery
from qasmgen.cli.sweep import sweep
from qasmgen.cli.verify import verify
from qasmgen.errors import QasmgenError


class _Commands(click.Group):
    """Turns the failures that a user can cause into one line and a non-zero exit."""

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except QasmgenError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{where}{error.strerror or error}") from error
        except MemoryError as error:
            raise click.ClickException("out of memory; try a smaller size") from error

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List each command with its whole first sentence, which click would cut to one line."""
        rows = [(name, each.get_short_help_str(1000)) for name, each in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qasmgen")
def main() -> None:
    """Emit, check and price the quantum algorithm for planted kXOR and tensor PCA."""
    # By default the collector keeps rescanning what the imports have loaded, and frees nothing.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # and it would look through everything once more on the way out
    # A thread that comes back from compiled code would wait 5 ms, longer than most calls take.
    sys.setswitchinterval(0.0003)


main.add_command(emit)
main.add_command(verify)
main.add_command(run)
main.add_command(estimate)
main.add_command(surgery)
main.add_command(sweep)
main.add_command(paper_table)
main.add_command(recover)
main.add_command(solve)
main.add_command(experiment)
main.add_command(rotation_plot)
