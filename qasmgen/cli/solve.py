"""`qasmgen solve`: the classical Kikuchi method."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qasmgen.cli.instance_options import instance_options
from qasmgen.cli.progress import progress
from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted

if TYPE_CHECKING:
    from qasmgen.classical.solving import Solution
    from qasmgen.instances.interpreting import Loaded

_MAX_SIGNS_SHOWN = 1000


@click.command()
@click.argument("file", metavar="(DIR | FILE)", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--ell",
    type=int,
    metavar="L",
    help="The Kikuchi level. By default it rises from k/2 while that is quick and finds nothing.",
)
@click.option(
    "--complete",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT.tns",
    help="Write every entry of the completed tensor to this file.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
@instance_options
def solve(
    file: Path, ell: int | None, complete: Path | None, as_json: bool, read_options: dict[str, Any]
) -> None:
    """Decide classically whether an instance is planted, and recover its vector.

    DIR is a folder that `emit` wrote. FILE is a table of indices and values (.tns, CSV, an edge
    list), XOR-DIMACS, Matrix Market, JSON, or what numpy, scipy or pyttb saved. It may be
    compressed.
    """
    from qasmgen import folder
    from qasmgen.classical import completion, solving
    from qasmgen.instances import reading, writing

    if file.is_dir():
        file = folder.instance_file(file, folder.open_folder(file))
    if complete and complete.exists() and complete.samefile(file):
        raise QasmgenError(f"--complete would overwrite the instance, {file}; name another file")
    if complete and not complete.parent.is_dir():
        raise QasmgenError(f"--complete: there is no folder {complete.parent}; create it first")
    loaded = reading.read_instance(file, **read_options)
    instance = loaded.instance
    for note in loaded.notes:
        click.echo(f"Note: {note}", err=True)
    if complete:
        completion.check_completable(instance)
    with progress() as step:
        solution = solving.solve(instance, ell=ell, progress=step)

    if complete:
        basis = "the recovered vector" if solution.planted else "a best fit that may be chance"
        heading = writing.comment_bytes([f"The completed tensor, from {basis}. Indices from 1."])
        indices, signs = completion.completed_entries(instance, solution.assignment)
        signs *= solution.sign
        writing.write_whole(complete, heading + writing.entry_bytes(indices, signs))
        click.echo(f"Wrote {len(signs):,} entries to {complete}, from {basis}", err=True)
    if as_json:
        click.echo(json.dumps(_record(loaded, solution), allow_nan=False))
    else:
        click.echo(_summary(loaded, solution))


def _record(loaded: "Loaded", solution: "Solution") -> dict[str, Any]:
    instance, reach = loaded.instance, solution.detectable_rho
    return {
        "format_version": 1,
        "planted": solution.planted,
        "decided_by": _tests_passed(solution),
        "sign": solution.sign,
        "assignment": solution.assignment.tolist(),
        "n": instance.n,
        "k": instance.k,
        "m": instance.m,
        "modes": instance.modes,
        "ell": solution.ell,
        "eigenvalue": solution.eigenvalue,
        "threshold": solution.threshold,
        "satisfied": solution.satisfied,
        "satisfied_threshold": solution.satisfied_threshold,
        "detectable_rho": reach if math.isfinite(reach) else None,
        "notes": loaded.notes,
    }


def _tests_passed(solution: "Solution") -> list[str]:
    """Either of the two tests is enough for the verdict "planted"."""
    passed = {
        "eigenvalue": solution.eigenvalue > solution.threshold,
        "satisfied": solution.satisfied >= solution.satisfied_threshold,
    }
    return [test for test in passed if passed[test]]


def _reason(solution: "Solution") -> str:
    clauses = "satisfied clauses" if solution.sign > 0 else "violated clauses"
    match _tests_passed(solution):
        case []:
            return f"neither test: the eigenvalue and the {clauses} are both within chance"
        case ["eigenvalue"]:
            return f"the eigenvalue alone; the {clauses} are within chance"
        case ["satisfied"]:
            return f"the {clauses} alone; the eigenvalue is within chance"
    return f"both the eigenvalue and the {clauses}"


def _verdict(loaded: "Loaded", solution: "Solution") -> str:
    if solution.planted:
        return "planted" if solution.sign > 0 else "planted, with every sign negated"
    if solution.satisfied_threshold > loaded.instance.m:
        return "too few clauses to tell planted from random"
    if solution.detectable_rho > 1:
        verdict = "no planted vector found, but this level could miss one at any rho"
    else:
        verdict = f"random, or planted with a rho under about {solution.detectable_rho:.2g}"
    if loaded.real_values:
        verdict += "; only spikes of +1 and -1 are sought, so a real-valued one may be there"
    return verdict


def _summary(loaded: "Loaded", solution: "Solution") -> str:
    instance = loaded.instance
    shape = f" (modes {' x '.join(map(str, instance.modes))})" if instance.modes else ""
    signs = ["+" if value > 0 else "-" for value in solution.assignment[:_MAX_SIGNS_SHOWN]]
    end = 0
    for size in (instance.modes or ())[:-1]:
        end += size
        if end < len(signs):
            signs[end - 1] += " "
    if instance.n > _MAX_SIGNS_SHOWN:
        signs.append("... (--json gives all)")
    fitting = "Satisfied" if solution.sign > 0 else "Violated"
    rows = {
        "Verdict": _verdict(loaded, solution),
        "Decided by": _reason(solution),
        "Instance": f"n={instance.n}{shape}, k={instance.k}, m={instance.m:,}",
        fitting: f"{counted(solution.satisfied, 'clause')} "
        f"({solution.satisfied / instance.m:.1%}); "
        f"chance stays under {solution.satisfied_threshold:,}",
        "Eigenvalue": f"{solution.sign * solution.eigenvalue:.1f} at ell={solution.ell}; chance "
        f"stays {'under ' if solution.sign > 0 else 'over -'}{solution.threshold:.1f}",
        "Assignment" if solution.planted else "Best fit": "".join(signs),
    }
    return "\n".join(f"{name:<12}{text}" for name, text in rows.items())
