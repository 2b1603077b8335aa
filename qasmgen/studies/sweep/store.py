"""A sweep's folder: the table, the page, and the journal from which an interrupted run resumes."""

import fcntl
import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from qasmgen import __version__
from qasmgen.errors import QasmgenError
from qasmgen.instances.writing import write_whole
from qasmgen.studies.sweep.points import Row, SweepPoint

TABLE, PAGE, JOURNAL = "sweep.csv", "sweep.html", ".sweep-journal.jsonl"
_SIGNATURES = {TABLE: b"n,k,ell,m,rho,construction,edge,", PAGE: b'"generator" content="qasmgen'}


class SweepFolder:
    """The journal has a line for each finished point. A line that was cut short is passed over."""

    def __init__(self, directory: Path, journal: BinaryIO) -> None:
        self._directory, self._journal, self._code = directory, journal, code_fingerprint()
        journal.seek(0)
        self._rows: dict[str, Row] = dict(filter(None, map(_entry, journal)))

    def find(self, point: SweepPoint) -> Row | None:
        """The point's row, unless it failed: the cause may have been mended since."""
        row = self._rows.get(self._name(point))
        return None if row is None or row.get("error") else row

    def add(self, point: SweepPoint, row: Row) -> None:
        """Note a finished point."""
        self._journal.write(b"\n" + json.dumps({"point": self._name(point), "row": row}).encode())
        self._journal.flush()

    def write(self, files: Mapping[str, str]) -> None:
        """Replace each file in one step."""
        for name, text in files.items():
            write_whole(self._directory / name, text.encode(errors="backslashreplace"))

    def _name(self, point: SweepPoint) -> str:
        return hashlib.sha256(f"{self._code} {point.key!a}".encode()).hexdigest()


@contextmanager
def open_store(directory: Path) -> Iterator[SweepFolder]:
    """The folder, for this sweep alone: a second one would replace its table."""
    _check_ours(directory)
    directory.mkdir(parents=True, exist_ok=True)
    # Opening it to append also finds, before any work, a folder that cannot be written.
    with (directory / JOURNAL).open("ab+") as journal:
        try:
            fcntl.flock(journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise QasmgenError(
                f"another sweep is writing to {directory}; wait for it, or use another folder"
            ) from None
        except OSError:
            pass  # Some network file systems cannot lock.
        try:
            yield SweepFolder(directory, journal)
        finally:
            # Closing is not enough, as a worker that was forked meanwhile shares the lock.
            with suppress(OSError):
                fcntl.flock(journal, fcntl.LOCK_UN)


def code_fingerprint() -> str:
    """People run qasmgen from a clone and edit it, so the version alone cannot vouch for a row."""
    digest, root = hashlib.sha256(__version__.encode()), Path(__file__).parents[3]
    for package in ("qasmgen", "layouts"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _check_ours(directory: Path) -> None:
    if directory.exists() and not directory.is_dir():
        raise QasmgenError(f"{directory} is a file; --out must name a folder")
    for name, signature in _SIGNATURES.items():
        path = directory / name
        if path.exists() and not (path.is_file() and signature in path.read_bytes()[:300]):
            raise QasmgenError(
                f"{path} was not written by qasmgen and would be overwritten; "
                "move it, or use another folder"
            )


def _entry(line: bytes) -> tuple[str, Row] | None:
    try:
        entry = json.loads(line)
    except ValueError:
        return None
    match entry:
        case {"point": str(name), "row": dict(row)}:
            return name, row
    return None
