"""`qasmgen surgery`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from qasmgen import __version__
from qasmgen.cli.progress import progress
from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted

if TYPE_CHECKING:
    from layouts import Workload
    from layouts.physical.compiler import Compiled
    from layouts.physical.window import Window

FILES = ("surgery.stim", "surgery.blog", "surgery.gltf")
_HORIZON = 300  # steps in which to look for busy ones; a whole lookup has tens of thousands


def _odd(context: click.Context, parameter: click.Parameter, distance: int) -> int:
    if distance % 2 == 0:
        raise click.BadParameter(f"{distance} is even, and the compiler takes only odd distances.")
    return distance


@click.command()
@click.argument("source", metavar="DIR|FILE", type=click.Path(path_type=Path))
@click.option(
    "--component", metavar="NAME", help="The part of the program.  [default: the slowest]"
)
@click.option(
    "--steps",
    metavar="N",
    type=click.IntRange(1, 1000),
    default=8,
    show_default=True,
    help="How many steps to take, of d code cycles each.",
)
@click.option(
    "--distance",
    metavar="D",
    type=click.IntRange(3, 99),
    callback=_odd,
    default=3,
    show_default=True,
    help="The code distance of the circuit, an odd number.",
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    required=True,
    help="Where the files go.",
)
def surgery(source: Path, component: str | None, steps: int, distance: int, out: Path) -> None:
    """Write some steps of a program's lattice surgery as a Stim circuit and a 3D model.

    Routes an emitted folder, or any .qasm, .ll or .bc file, on the machine that `estimate`
    recommends. Writes a busy stretch of one component as surgery.stim, with noise and detectors;
    as surgery.blog, a graph of cubes and pipes; and as surgery.gltf. Needs qasmgen[stim].
    """
    from layouts import LayoutError

    try:
        click.echo(_export(source, component, steps, distance, out))
    except LayoutError as error:
        raise QasmgenError(str(error)) from error


def _export(source: Path, component: str | None, steps: int, distance: int, out: Path) -> str:
    """Write the files, and return a summary of them."""
    import layouts
    import layouts.physical.compiler  # first, as it names the extra if that is missing
    from layouts.physical.export import compile_window, texts_of
    from layouts.physical.routed import window_of
    from qasmgen import folder
    from qasmgen.estimation.estimate import read_subject
    from qasmgen.estimation.output import check_output
    from qasmgen.estimation.workload import workload_of

    check_output(out, emitted=False, names=FILES)
    hardware = layouts.Hardware()
    with progress() as step:
        step(f"Reading {source}")
        subject = read_subject(source)
        workload = workload_of(subject)
        _check_component(workload, component)

        step("Routing the floorplan")
        machine = layouts.estimate(workload, hardware, sensitivity=False)
        times = machine.time_by_component
        component = component or max(times, key=times.__getitem__)
        schedule = machine.schedule_of(component)
        # Before step 0 all stores load at once, which is busy, but is none of the program's gates.
        window = window_of(schedule, until=_HORIZON + steps).busiest(steps, earliest=0)
        if not window.patches:
            raise QasmgenError(f"{component} has no lattice surgery to write")

        step(f"Compiling at distance {distance}")
        compiled = compile_window(window, distance)
        span = f"{component}, steps {window.start} to {window.end} of {math.ceil(schedule.steps):,}"
        title = f"{subject.title}: {span}"
        texts = texts_of(compiled, hardware.error_rate, f"qasmgen {__version__}", title)
    out.mkdir(parents=True, exist_ok=True)
    folder.write_estimate(out, {name: texts[Path(name).suffix] for name in FILES}, None)
    rows = [("Window", span), *_rows(window, compiled), ("Files", f"{out}: {', '.join(FILES)}")]
    notes = (f"Note: {note}" for note in (*subject.notes, *_notes(workload, component, window)))
    return "\n".join([subject.title, *notes, *(f"  {name:<10} {text}" for name, text in rows)])


def _check_component(workload: "Workload", component: str | None) -> None:
    names = sorted({name for segment in workload.segments for name in segment.parts})
    if not names:
        raise QasmgenError("the program has no gates but Paulis, which need no lattice surgery")
    if component is not None and component not in names:
        raise QasmgenError(f"the program has no component {component!r}; use {', '.join(names)}")


def _notes(workload: "Workload", component: str, window: "Window") -> Iterator[str]:
    pieces = [segment.parts for segment in workload.segments if component in segment.parts]
    others = sorted({name for parts in pieces for name in parts} - {component})
    if others:
        yield (
            f"{component} is routed together with {', '.join(others)}, so these steps may hold "
            "their gates"
        )
    if window.start < 0:
        yield "the program starts at step 0, and the steps before it load the first magic states"


def _rows(window: "Window", compiled: "Compiled") -> Iterator[tuple[str, str]]:
    graph, circuit = compiled.graph, compiled.circuit()
    merges, patches = len(window.merges), len(window.patches)
    yield "", f"{counted(merges, 'merge')} on {counted(patches, 'patch', 'patches')}"
    yield "Graph", f"{counted(len(graph.blocks), 'block')} and {counted(len(graph.pipes), 'pipe')}"
    yield "Circuit", f"distance {compiled.distance}, {counted(circuit.num_qubits, 'qubit')}"
    detectors, observables = circuit.num_detectors, circuit.num_observables
    yield "", f"{counted(detectors, 'detector')} and {counted(observables, 'observable')}"
    yield "Checked", "its logical action in Stim is that of the schedule"
