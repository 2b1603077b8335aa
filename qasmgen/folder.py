"""The output folder: replace its files as one step, and open it again.

New files are first written to a hidden subfolder. Renaming that subfolder is the moment at which
they count. Until then the earlier files are untouched; after it, moving the new ones into place
needs no disk space, and whoever opens the folder next finishes the move if it was cut short.
The manifest leaves first and arrives last, so a mixed folder never looks whole.
"""

import fcntl
import filecmp
import hashlib
import json
import os
import re
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

from qasmgen.errors import QasmgenError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
PROGRAM_FILES = ("program.qasm", "tables.inc", "program.ll", "program.bc", "instance.tns")
EXPORT_FILES = ("logical_counts.json", "program.qref.json", "program.html")
ESTIMATE_FILES = ("estimate.json", "floorplan.svg", "report.html")

Content: TypeAlias = bytes | str | Iterable[str]

# How our files say, near their start, who wrote them.
_SIGNATURE = re.compile(
    rb"\A(OPENQASM 3.0;\n//|;|#) Written by qasmgen \d"
    rb"|\A// The constant tables of program.qasm, written by qasmgen"
    rb'|"generator": "qasmgen \d|<title>qasmgen |"generator" content="qasmgen \d'
)
_STAGING, _READY = ".qasmgen-staging", ".qasmgen-ready"
_REQUIRED = ("parameters", "options", "counts", "schedule", "registers", "files")


def write_program(
    directory: Path, files: Mapping[str, Content], manifest: dict[str, Any]
) -> dict[str, Any]:
    """Replace the folder's program, and drop older estimates. Returns the manifest as written."""
    directory.mkdir(parents=True, exist_ok=True)
    with _staged(directory) as staging:
        check_writable(directory)
        written = {name: _write(staging / name, content) for name, content in files.items()}
        manifest = manifest | {"files": written}
        _write(staging / MANIFEST, json_text(manifest))
        names = [*files, MANIFEST]
        if filecmp.cmpfiles(staging, directory, names, shallow=False)[0] == names:
            for name in names:  # the same program again: its estimates still hold
                (staging / name).unlink()
    return manifest


def write_estimate(
    directory: Path, files: Mapping[str, Content], manifest: dict[str, Any] | None
) -> None:
    """Add an estimate's files. `manifest` is the folder's own, if they were derived from it."""
    with _staged(directory) as staging:
        if manifest is not None and _read_manifest(directory) != manifest:
            raise QasmgenError(f"the program in {directory} was replaced meanwhile; run this again")
        for name, content in files.items():
            _write(staging / name, content)


def check_writable(directory: Path) -> None:
    """Refuse a folder in which somebody else's file has one of our names."""
    if directory.exists() and not directory.is_dir():
        raise QasmgenError(f"{directory} is a file; --out must name a folder")
    for name in (MANIFEST, *PROGRAM_FILES, *EXPORT_FILES, *ESTIMATE_FILES):
        if (directory / name).exists() and not _is_ours(directory, name):
            raise QasmgenError(
                f"{directory / name} was not written by qasmgen and would be overwritten; "
                "move it, or use another folder"
            )


def open_folder(directory: Path) -> dict[str, Any]:
    """The manifest of an emitted folder."""
    if (directory / _READY).is_dir():
        with _locked(directory):
            _move_in(directory)
    return _read_manifest(directory)


def changed_files(directory: Path, manifest: Mapping[str, Any]) -> list[str]:
    """The files that are missing, or differ from when they were emitted."""
    return [
        name
        for name, recorded in manifest["files"].items()
        if not (directory / name).is_file() or _fingerprint(directory / name) != recorded
    ]


def instance_file(directory: Path, manifest: Mapping[str, Any]) -> Path:
    """The instance that the folder's program was built for."""
    path = directory / "instance.tns"
    if not path.is_file() or _fingerprint(path) != manifest["files"].get(path.name):
        raise QasmgenError(f"{path} is missing or changed; emit it again")
    return path


def json_text(value: Any, indent: str = "") -> str:
    """Indented JSON that keeps each list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        rows = (f"{inner}{json.dumps(key)}: {json_text(v, inner)}" for key, v in value.items())
        text = "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    elif isinstance(value, list | tuple) and any(isinstance(v, dict | str) for v in value):
        text = "[\n" + ",\n".join(inner + json_text(v, inner) for v in value) + f"\n{indent}]"
    else:
        text = json.dumps(value, allow_nan=False)
    return text if indent else text + "\n"


def _read_manifest(directory: Path) -> dict[str, Any]:
    path = directory / MANIFEST
    if not path.is_file():
        raise QasmgenError(f"{directory} has no {MANIFEST}; `qasmgen emit --out` writes one")
    try:
        manifest = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise QasmgenError(f"{path} is not valid JSON ({error}); emit it again") from error
    if not isinstance(manifest, dict) or "format_version" not in manifest:
        raise QasmgenError(f"{path} is not a qasmgen manifest")
    if manifest["format_version"] != FORMAT_VERSION:
        raise QasmgenError(
            f"{path} has format_version {manifest['format_version']!r}, and this qasmgen reads "
            f"{FORMAT_VERSION}; upgrade qasmgen"
        )
    missing = [key for key in _REQUIRED if not isinstance(manifest.get(key), dict)]
    if missing:
        raise QasmgenError(f"{path} is damaged: it lacks {', '.join(missing)}; emit it again")
    return manifest


def is_signed(path: Path) -> bool:
    """Whether a file's opening lines say that qasmgen wrote it."""
    with path.open("rb") as file:
        return _SIGNATURE.search(file.read(600)) is not None


def _is_ours(directory: Path, name: str) -> bool:
    """A file is ours if our manifest lists it or may have led to it, or by its opening lines.

    Files with no such lines, and instance.tns, which users save, go by the program.ll beside them.
    """
    if not (directory / name).is_file():
        return False
    with suppress(QasmgenError):
        if name in (MANIFEST, *ESTIMATE_FILES, *_read_manifest(directory)["files"]):
            return True
        if name in EXPORT_FILES:  # An older folder has none of these, so this one is the user's.
            return False
    if name not in ("program.qasm", "tables.inc", "program.ll", MANIFEST):
        return _is_ours(directory, "program.ll")
    return is_signed(directory / name)


@contextmanager
def _locked(directory: Path) -> Iterator[None]:
    handle = os.open(directory, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems cannot lock a folder
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


@contextmanager
def _staged(directory: Path) -> Iterator[Path]:
    staging = directory / _STAGING
    with _locked(directory):
        _move_in(directory)
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            yield staging
            with _uninterrupted():
                staging.rename(directory / _READY)
                _move_in(directory)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    handlers = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for held in caught:
            signal.raise_signal(held)


def _move_in(directory: Path) -> None:
    """Move finished files into place. It is safe to run again after a stop at any point."""
    ready = directory / _READY
    if not ready.is_dir():
        return
    if (ready / MANIFEST).exists():
        kept = _read_manifest(ready)["files"]
        for name in (*ESTIMATE_FILES, *EXPORT_FILES, *PROGRAM_FILES):
            if name not in kept:
                (directory / name).unlink(missing_ok=True)
        (directory / MANIFEST).unlink(missing_ok=True)
    for path in sorted(ready.iterdir(), key=lambda path: path.name == MANIFEST):
        path.replace(directory / path.name)
    ready.rmdir()


def _write(path: Path, content: Content) -> dict[str, Any]:
    pieces = [content] if isinstance(content, bytes | str) else content
    try:
        with path.open("wb") as file:
            for piece in pieces:
                file.write(piece.encode() if isinstance(piece, str) else piece)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise QasmgenError(
            f"could not write {path.name} in {path.parent.parent}: {error.strerror or error}; "
            "the files that were there are unchanged"
        ) from error
    return _fingerprint(path)


def _fingerprint(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"bytes": path.stat().st_size, "sha256": digest}
