"""Compute the rows of a sweep: here, on all cores, or on the user's executor."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed

from qasmgen.errors import QasmgenError
from qasmgen.studies.sweep.points import MACHINE_AXES, Row, SweepPoint, rows_for
from qasmgen.studies.sweep.store import code_fingerprint

# The workers fill the cores already, and BLAS threads that compete for them are very slow.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def computed(
    points: Sequence[SweepPoint],
    *,
    jobs: int | None,
    executor: Executor | None,
    meanwhile: Callable[[], object],
) -> Generator[tuple[SweepPoint, Row], None, None]:
    """Each point with its row, as they finish. `meanwhile` runs here while the workers start."""
    if executor is not None:
        # An executor does not tell its size, so by default each circuit is a task of its own.
        circuits = len(_grouped(points, MACHINE_AXES))
        yield from _submitted(executor, _batches(points, jobs or circuits), meanwhile)
        return

    # Unlike multiprocessing, loky works from a notebook or from a script with no main guard.
    import loky

    jobs = jobs or loky.cpu_count()
    batches = _batches(points, jobs)
    if min(jobs, len(batches)) <= 1:
        for batch in batches:
            yield from zip(batch, rows_for(batch), strict=True)
        return
    pool = loky.ProcessPoolExecutor(
        min(jobs, len(batches)), env=_ONE_THREAD, initializer=_serve, initargs=(os.getpid(),)
    )
    try:
        futures = {pool.submit(rows_for, batch): batch for batch in batches}
        meanwhile()
        for future in as_completed(futures):
            yield from zip(futures[future], future.result(), strict=True)
    except BrokenExecutor as error:
        raise QasmgenError(
            "a worker was killed, most likely for lack of memory; run this again with --jobs 1, "
            "which builds one point at a time"
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _submitted(
    executor: Executor, batches: Sequence[list[SweepPoint]], meanwhile: Callable[[], object]
) -> Iterator[tuple[SweepPoint, Row]]:
    """The executor is the user's, so it stays open. Only our own tasks are withdrawn."""
    code = code_fingerprint()
    futures = {executor.submit(_rows_from, code, batch): batch for batch in batches}
    try:
        meanwhile()
        for future in as_completed(futures):
            yield from zip(futures[future], future.result(), strict=True)
    finally:
        for future in futures:
            future.cancel()


def _rows_from(code: str, batch: Sequence[SweepPoint]) -> list[Row]:
    """Runs on a worker, which may be another machine with another copy of qasmgen."""
    if code_fingerprint() != code:
        raise QasmgenError(
            "a worker has other code than this qasmgen, so its rows could differ; "
            "install the same version on every worker"
        )
    return rows_for(batch)


def _batches(points: Sequence[SweepPoint], jobs: int) -> list[list[SweepPoint]]:
    """One worker takes all circuits and machines of an instance, and colours it once.

    If that would leave cores idle, the batches are cut smaller. The largest go first, so that no
    long one is left for last.
    """
    for shared in (("construction", "lookup_width", *MACHINE_AXES), MACHINE_AXES, ()):
        batches = _grouped(points, shared)
        if len(batches) >= jobs:
            break
    return sorted(batches, key=lambda batch: -batch[0].asked["n"])


def _grouped(points: Sequence[SweepPoint], shared: Sequence[str]) -> list[list[SweepPoint]]:
    """The points, in groups that differ only along the `shared` axes."""
    groups: dict[object, list[SweepPoint]] = {}
    for point in points:
        key = tuple(value for name, value in point.asked.items() if name not in shared)
        groups.setdefault(key, []).append(point)
    return list(groups.values())


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however that happens."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
