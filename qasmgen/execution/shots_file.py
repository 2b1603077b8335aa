"""Write shots as `qasmgen recover` reads them: a line of bits for each."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qasmgen import folder
from qasmgen.errors import QasmgenError
from qasmgen.instances.writing import write_whole

_OURS = (folder.MANIFEST, *folder.PROGRAM_FILES, *folder.EXPORT_FILES, *folder.ESTIMATE_FILES)


def shots_path(directory: Path, out: Path | None) -> Path:
    """Where the shots go. A place that will not do is refused before the run, and not after it."""
    path = out or directory / "shots.txt"
    if path.is_dir():
        raise QasmgenError(f"{path} is a folder", "--out must name a file")
    if path.resolve() in [(directory / name).resolve() for name in _OURS]:
        raise QasmgenError(f"{path} belongs to the program", "give --out another name")
    if out is None and path.is_file():
        with path.open("rb") as file:
            if file.read(4096).strip(b"01\n"):
                raise QasmgenError(
                    f"{path} was not written by qasmgen and would be overwritten",
                    "move it, or give --out",
                )
    if out and not out.exists() and not out.parent.is_dir():
        raise QasmgenError(f"there is no folder {out.parent}", "make it, or give --out another")
    return path


def write_shots(path: Path, shots: NDArray[np.int8]) -> None:
    """Replace the file in one step, so that a failure leaves the earlier one whole."""
    text = np.column_stack([shots + ord("0"), np.full(len(shots), ord("\n"), np.int8)]).tobytes()
    write_whole(path, text)
