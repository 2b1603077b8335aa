"""The files belong together: by their hashes, and by what they say."""

import json
import subprocess
import sys
from itertools import zip_longest
from pathlib import Path
from typing import Any

from qasmgen import folder
from qasmgen.errors import QasmgenError
from qasmgen.frontends.qasm.reader import read_qasm
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.verification.checks.normal_form import normal_form
from qasmgen.verification.emitted import Emitted, read_text
from qasmgen.verification.report import MismatchError, require

_ALWAYS_WRITTEN = ("program.qasm", "tables.inc", "program.ll", "program.bc", "instance.tns")
# Several times slower than LLVM and the reader are.
_BITCODE_BYTES_PER_SECOND = 100_000


def check_hashes(directory: Path, manifest: dict[str, Any]) -> str:
    """Every file must be as the manifest recorded it."""
    flat = manifest["options"].get("form") == "flat"
    needed = [name for name in _ALWAYS_WRITTEN if not (flat and name == "tables.inc")]
    names = manifest["files"]
    require(set(names) >= set(needed), f"the manifest must list {', '.join(needed)}")
    require(all(Path(name).name == name for name in names), "the manifest lists a file elsewhere")
    changed = folder.changed_files(directory, manifest)
    require(not changed, f"missing, or changed since emitted: {', '.join(changed)}")
    return f"all {len(names)} files have the manifest's sha256"


def check_same_program(emitted: Emitted) -> str:
    """The QASM and the bitcode must say what program.ll does."""
    directory, expected = emitted.directory, normal_form(emitted.program)
    tables = None if emitted.flat else read_text(directory / "tables.inc")
    program = read_qasm(read_text(directory / "program.qasm"), tables=tables)
    source = "program.qasm or tables.inc" if tables else "program.qasm"
    _compare(source, normal_form(program), expected)
    require(
        {name: list(ids) for name, ids in program.registers.items()} == emitted.registers,
        "program.qasm does not declare the manifest's registers",
    )
    require((directory / "program.bc").is_file(), "program.bc is missing")
    # Equal bytes settle it. Other bytes may come from another LLVM, and still mean the same.
    if (directory / "program.bc").read_bytes() != emitted.bitcode:
        _compare("program.bc", _bitcode_form(directory / "program.bc"), expected)
    what = "gates" if emitted.flat else "statements and tables"
    return f"the QASM, the text QIR and the bitcode hold the same {what}"


def _compare(source: str, found: dict[str, list[str]], expected: dict[str, list[str]]) -> None:
    for name in (name for name in expected if name in found):
        if found[name] != expected[name]:
            pairs = enumerate(zip_longest(found[name], expected[name], fillvalue="nothing"), 1)
            place, (one, other) = next(each for each in pairs if each[1][0] != each[1][1])
            raise MismatchError(
                f"in {name}, item {place}, {source} has `{one}` where program.ll has `{other}`"
            )
    odd = sorted(found.keys() ^ expected.keys())
    require(not odd, f"only one of {source} and program.ll has {', '.join(odd)}")


def _bitcode_form(path: Path) -> dict[str, list[str]]:
    """LLVM may abort on damaged bitcode, so another process reads it."""
    command = [sys.executable, "-P", "-m", __name__, str(path.resolve())]
    seconds = 60 + path.stat().st_size / _BITCODE_BYTES_PER_SECOND
    try:
        done = subprocess.run(command, capture_output=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired as error:
        raise MismatchError("LLVM did not finish reading program.bc") from error
    require(done.returncode == 0, "program.bc is damaged: LLVM stopped while reading it")
    form = json.loads(done.stdout)
    require(isinstance(form, dict), f"program.bc: {form}")
    return dict(form)


if __name__ == "__main__":
    try:
        json.dump(normal_form(read_qir(Path(sys.argv[1]).read_bytes())), sys.stdout)
    except QasmgenError as refusal:
        json.dump(str(refusal), sys.stdout)
