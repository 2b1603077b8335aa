"""Where an estimate's files go, checked before the slow work starts."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from qasmgen.errors import QasmgenError
from qasmgen.folder import ESTIMATE_FILES, is_signed
from qasmgen.frontends.loading import SUFFIXES


def is_lone_file(source: Path) -> bool:
    """Whether the user means one program file, which may be missing, and not an emitted folder."""
    return not source.is_dir() and (source.exists() or source.suffix in SUFFIXES)


def folder_for(source: Path, out: str | os.PathLike[str] | None) -> Path:
    """Where the estimate of `source` goes.

    >>> folder_for(Path("circuits/adder.qasm"), None).as_posix()
    'circuits/adder_estimate'
    """
    if out is not None:
        return Path(out)
    return source.with_name(f"{source.stem}_estimate") if is_lone_file(source) else source


def check_output(directory: Path, *, emitted: bool, names: Iterable[str] = ESTIMATE_FILES) -> None:
    """Refuse a folder that cannot be written, or in which a file of ours would replace another's.

    In an `emitted` folder the `names` are always ours. Nothing is created.
    """
    advice = "name another folder with --out"
    try:
        nearest = next(path for path in (directory, *directory.parents) if path.exists())
        if not nearest.is_dir():
            raise QasmgenError(f"{nearest} is a file, not a folder; {advice}")
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise QasmgenError(f"cannot write in {directory}: {error.strerror}; {advice}") from error
    for path in (directory / name for name in names):
        if path.exists() and not (path.is_file() and (emitted or is_signed(path))):
            raise QasmgenError(
                f"{path} was not written by qasmgen and would be overwritten; move it, or {advice}"
            )


def link_to_program(source: Path, target: Path) -> str | None:
    """The address of the folder's program.html, as seen from `target`, if there is one."""
    page = source / "program.html"
    if not page.is_file():
        return None
    return quote(os.fsencode(os.path.relpath(page.resolve(), target.resolve())))
