"""The logical error rate of some routed steps, decoded by PyMatching, beside the error model's.

The window is the two busiest steps of a controlled S, by way of an AND, on the machine that
`estimate` recommends. A shot fails if the decoder gets any observable wrong. The model is asked
about the window's own cubes; a whole machine is also charged for its idle tiles.
"""

import os

import sinter

import layouts
from layouts.hardware.device import tile_error_per_step
from layouts.physical.cubes import PORT, Graph
from layouts.physical.export import compile_window
from layouts.physical.routed import window_of
from layouts.physical.window import Window

DISTANCES = (3, 5, 7)
DECODERS = ("pymatching", "pymatching-correlated")
PRESETS = ("superconducting", "gidney-2025")
ERROR_RATE = 1e-3
ERRORS, SHOTS = 100, 1_000_000  # whichever comes first; 100 errors give a rate to about 10%


def small_window() -> Window:
    gates = [("and", (0, 1, 2)), ("s", (2,)), ("unand", (0, 1, 2))]
    machine = layouts.estimate(
        layouts.Workload(3, [layouts.Segment("and", gates, 1e6)]), sensitivity=False
    )
    return window_of(machine.schedule_of("and")).busiest(2)


def tile_steps(graph: Graph) -> int:
    """Those of the schedule. A turning block holds two tiles for two steps."""
    blocks = (block for block in graph.blocks.values() if block.kind != PORT and not block.thin)
    return sum(4 if block.turns_by else 1 for block in blocks)


def modelled(preset: str, distance: int, exposed: int) -> float:
    """The chance that any of so many tiles fails in a step."""
    hardware = layouts.Hardware.preset(preset, error_rate=ERROR_RATE)
    return 1 - (1 - tile_error_per_step(hardware, distance)) ** exposed


def main() -> None:
    window = small_window()
    print(f"| Distance | Tile-steps | {' | '.join([*DECODERS, *PRESETS])} |")
    print("| --- " * (2 + len(DECODERS) + len(PRESETS)) + "|")
    for distance in DISTANCES:
        compiled = compile_window(window, distance)
        results = sinter.collect(
            num_workers=min(os.cpu_count() or 1, len(DECODERS)),
            tasks=[sinter.Task(circuit=compiled.circuit(ERROR_RATE))],
            decoders=DECODERS,
            max_errors=ERRORS,
            max_shots=SHOTS,
        )
        exposed = tile_steps(compiled.graph)
        cells = [
            f"{each.errors / each.shots:.1e} ({each.errors} of {each.shots:,})"
            for each in sorted(results, key=lambda each: each.decoder)
        ]
        cells += [f"{modelled(preset, distance, exposed):.1e}" for preset in PRESETS]
        print(f"| {distance} | {exposed} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
