"""`qasmgen.sweep`."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from qasmgen.emission.options import whole_number
from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted
from qasmgen.studies.sweep.points import Row, SweepPoint, all_points
from qasmgen.studies.sweep.result import Sweep
from qasmgen.studies.sweep.store import PAGE, TABLE, SweepFolder, open_store
from qasmgen.studies.sweep.workers import computed

_Integers: TypeAlias = int | Iterable[int | None] | None
_Numbers: TypeAlias = float | Iterable[float | None] | None


def sweep(
    out: str | os.PathLike[str] | None = None,
    *,
    n: int | Iterable[int],
    k: _Integers = None,
    ell: _Integers = None,
    m: int | str | Iterable[int | str | None] | None = None,
    rho: _Numbers = None,
    edge: _Numbers = None,
    construction: str | Iterable[str] = "paper",
    lookup_width: _Integers = None,
    seed: _Integers = None,
    estimate: bool = False,
    hardware: Any = None,
    error_rate: _Numbers = None,
    budget: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] = lambda step: None,
    **fixed: Any,
) -> Sweep:
    """Build the algorithm for every combination of the values, and count or price each.

    Each of `n` to `seed`, `hardware` and `error_rate` is one value or a list. None is the default.

    Args:
        out: A folder for sweep.csv and sweep.html. Points that it already holds are not built
            again, unless they failed. With None, nothing is written.
        n: The number of variables.
        k: The variables in a clause.
        ell: The level of the Kikuchi matrix.
        m: The number of clauses, or "least" for the fewest whose signal can be detected.
        rho: The planted advantage.
        edge: An assumed edge of the random spectrum, as in `build`.
        construction: "paper" or "lean".
        lookup_width: The most qubits that one lookup fills. Among several constructions, one that
            has no such width is built once.
        seed: Fixes the instance and every other random choice.
        estimate: Whether to lay each circuit out too, for its physical qubits and runtime.
        hardware: A preset's name, a TOML file or a `layouts.Hardware`.
        error_rate: The physical error rate, in place of the hardware's own.
        budget: The chance that one run may fail.
        jobs: The number of processes, by default one for each core. With `executor`, the number
            of its workers, if you want each to take all the circuits of one instance.
        executor: Any `concurrent.futures.Executor` to build the points on, such as Dask's
            `client.get_executor()`. Its workers need the same qasmgen. It is left open.
        progress: Hears a line for each finished point.
        **fixed: Other keywords of `build`, which hold for all points.

    Returns:
        A list with one dict for each point, whose keys are the columns of sweep.csv. A point that
        cannot be built has its reason in `error`. The list's `plot(column)` draws a column.

    Raises:
        QasmgenError: A value is wrong in itself, or another sweep is writing to `out`.

    >>> rows = sweep(n=12, ell=[4, 6], jobs=1)
    >>> rows[0]["m"], rows[1]["error"]
    (495, 'ell=6 is not a multiple of k=4; --ell 8 would work')
    """
    axes = {"n": n, "k": k, "ell": ell, "m": m, "rho": rho, "edge": edge}
    axes |= {"construction": construction, "lookup_width": lookup_width, "seed": seed}
    axes |= {"hardware": hardware, "error_rate": error_rate}
    points = all_points(axes, fixed, estimate=estimate, budget=budget)
    jobs = None if jobs is None else whole_number("jobs", jobs, 1)
    if not isinstance(executor, Executor | None):
        raise QasmgenError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}; "
            "for Dask, give client.get_executor()"
        )
    with nullcontext() if out is None else open_store(Path(out)) as store:
        result = Sweep(_rows(points, store, jobs, executor, progress), points)
        if store:
            progress("Drawing the plots")
            store.write({TABLE: result.csv(), PAGE: result.html()})
    return result


def _rows(
    points: list[SweepPoint],
    store: SweepFolder | None,
    jobs: int | None,
    executor: Executor | None,
    progress: Callable[[str], None],
) -> list[Row]:
    """A row for each point: from the store, or else computed and added to it."""
    found = {point.key: store.find(point) for point in points} if store else {}
    rows = {key: row for key, row in found.items() if row}
    if rows:
        progress(f"Resuming, with {len(rows):,} of {counted(len(points), 'point')} already done")
    left = [point for point in points if point.key not in rows]
    if left:
        progress(f"Building {counted(len(left), 'point')}")

    def load_plotting() -> None:
        if store:
            import_module("qasmgen.studies.sweep.page")

    with closing(computed(left, jobs=jobs, executor=executor, meanwhile=load_plotting)) as finished:
        for point, row in finished:
            rows[point.key] = row
            if store:
                store.add(point, row)
            where = ", ".join(f"{name}={value}" for name, value in point.asked.items() if value)
            progress(f"{len(rows):,} of {counted(len(points), 'point')} done: {where}")
    return [rows[point.key] for point in points]
