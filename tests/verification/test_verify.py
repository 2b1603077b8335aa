"""Right folders pass, and edited or damaged ones fail with a cause."""

import hashlib
import json
import random
import shutil
import tarfile
from functools import reduce
from math import comb, prod
from operator import getitem
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

from qasmgen import QasmgenError, emit, instance_from_arrays, verify
from qasmgen.backends.qir.writer import bitcode
from tests.verification.mutants import failures

ALWAYS = ["hashes", "reading", "same program", "counts"]
PHASES = ["polynomial", "fixed point"]
REST = ["superpositions", "assembly", "inverses"]
WHOLE = [*ALWAYS, *PHASES, "tables", "clause encoding", "kikuchi step", *REST]
GUIDE = [*ALWAYS, "tables", "clause encoding", *REST]
EDITS = 12
STAR = instance_from_arrays([[0, 1], [0, 2], [0, 5]], [1, -1, -1], index_base=0).instance


@pytest.mark.parametrize("construction", ["paper", "lean"])
@pytest.mark.parametrize(
    ("options", "checks"),
    [
        ({"modes": (4, 4, 4, 4), "ell": 4, "rho": 1, "split": 0.3, "rounds": 0, "edge": 1}, WHOLE),
        ({"instance": STAR, "ell": 2, "part": "guiding-state"}, GUIDE),
        ({"n": 8, "m": 9, "part": "block-encoding", "form": "flat"}, [*ALWAYS, "simulation"]),
    ],
)
def test_emitted_folders_pass(tmp_path, construction, options, checks):
    emit(tmp_path, construction=construction, **options)
    report = verify(tmp_path, seed=7)
    assert {c.name: c.passed or c.detail for c in report.checks} == dict.fromkeys(checks, True)
    assert report.passed


@st.composite
def keywords(draw):
    k, clauses = draw(st.sampled_from([(2, 1), (2, 2), (2, 3), (2, 4), (4, 1), (4, 2), (6, 1)]))
    part, ell = draw(st.sampled_from(["full", "guiding-state", "block-encoding"])), k * clauses
    n = ell + draw(st.integers(5, 6) if part == "full" else st.integers(0, 5))
    modes = (-(-n // k),) * (k - 1) + (n // k + 1,)
    shape, most = draw(st.sampled_from([({"n": n}, comb(n, k)), ({"modes": modes}, prod(modes))]))
    options = {"k": k, "ell": ell, "rho": 1, "part": part, "seed": draw(st.integers(0, 9))}
    options["construction"] = draw(st.sampled_from(["lean", "paper"]))
    options["m"] = most if part == "full" else draw(st.integers(1, min(most, 300)))
    optional = {"split": st.just(0.3), "lanes": st.integers(1, 4)}
    if options["construction"] == "lean":
        optional["lookup_width"] = st.sampled_from([1, 8, 32])
    if part == "full":
        options["edge"] = 1
        optional["task"] = st.just("recover")
        optional["rounds"] = st.sampled_from([0, 1, 300, 2_000_000])
    elif clauses == 1 and options["m"] < 30:
        optional["form"] = st.just("flat")
    return shape | options | draw(st.fixed_dictionaries({}, optional=optional))


@settings(max_examples=10, phases=[Phase.generate])
@given(keywords(), st.integers(0, 99))
def test_what_emit_writes_passes(options, seed):
    with TemporaryDirectory() as directory:
        try:
            emit(directory, **options)
        except QasmgenError:
            reject()
        assert [check for check in verify(directory, seed=seed).checks if not check.passed] == []


@pytest.mark.parametrize(
    ("options", "check", "detail"),
    [
        ({"rounds": 2_000_000}, "fixed point", "over 1,000 plain rounds"),
        ({"rotation_error": 1e-8, "construction": "lean"}, "rotations", "multiplied out"),
    ],
)
def test_other_shapes_pass(tmp_path, options, check, detail):
    emit(tmp_path, n=9, k=2, ell=4, m=36, rho=1, edge=1, **options)
    report = verify(tmp_path)
    assert [each for each in report.checks if not each.passed] == []
    assert detail in next(each.detail for each in report.checks if each.name == check)
    assert any("--edge 1.0. It is the user's assumption" in line for line in report.unchecked)


@pytest.mark.parametrize("construction", ["paper", "lean"])
@pytest.mark.parametrize("release", ["format_1", "release_0_2"])
def test_folders_of_earlier_releases_still_pass(tmp_path, release, construction):
    """Keep these folders as they are. All are from `emit --rho 1 --task recover`, with:

    - 0.1.0: `--n 10 --k 2 --ell 4 --m 41 --rounds 3`
    - 0.2.0, paper: `--n 11 --k 2 --ell 4 --m 50 --rounds 3 --edge 1.5`
    - 0.2.0, lean: `--n 14 --ell 8 --m 900 --lookup-width 64`, which has a merge and folded cells
    """
    with tarfile.open(Path(__file__).with_name(f"{release}.tar.xz")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(tmp_path)
    report = verify(tmp_path / construction)
    assert {c.name: c.passed or c.detail for c in report.checks} == dict.fromkeys(WHOLE, True)


def edit(directory, name, old, new):
    """Change a file, and refresh the manifest's hashes."""
    text = (directory / name).read_text()
    assert old in text
    (directory / name).write_text(text.replace(old, new, 1))
    refresh(directory)


def refresh(directory):
    manifest = json.loads((directory / "manifest.json").read_text())
    for name in manifest["files"]:
        data = (directory / name).read_bytes()
        manifest["files"][name] = {"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
    (directory / "manifest.json").write_text(json.dumps(manifest))


@pytest.fixture(scope="module")
def emitted(tmp_path_factory):
    directory = tmp_path_factory.mktemp("emitted")
    emit(directory, n=8, m=21, part="guiding-state")
    return directory


@pytest.fixture
def copy(emitted, tmp_path):
    return shutil.copytree(emitted, tmp_path / "copy")


def test_a_changed_comment_fails_only_the_hashes(copy):
    with (copy / "program.qasm").open("a") as file:
        file.write("// a note\n")
    assert failures(copy) == {"hashes": "missing, or changed since emitted: program.qasm"}


@pytest.mark.parametrize(
    ("name", "old", "new", "check", "cause"),
    [
        ("program.qasm", "  x index[2];\n", "", "same program", "in spread_index, item 1"),
        ("program.qasm", "cz left, right", "cx left, right", "same program", "expected `cz`"),
        ("tables.inc", "{\n  ", "{\n  1", "same program", "the table CLAUSES"),
        ("manifest.json", '"toffoli": ', '"toffoli": 1', "counts", "the toffoli count"),
        ("manifest.json", '"components"', '"parts"', "reading", "components is missing"),
        ("manifest.json", '"m": 21', '"m": 22', "reading", "m in instance.tns is 21"),
        ("instance.tns", " +1", " -1", "tables", "opposite sign"),
        ("program.ll", "ret void", "ret", "reading", "program.ll: "),
        ("program.ll", "body(ptr inttoptr (i64 ", "body(ptr inttoptr (i64 99", "reading", "range"),
    ],
)
def test_an_edit_to_one_file(copy, name, old, new, check, cause):
    edit(copy, name, old, new)
    failed = failures(copy)
    assert list(failed) == [check]
    assert cause in failed[check]


def test_a_call_to_a_library_function_is_refused(copy):
    edit(copy, "program.ll", "attributes #0", "declare void @abort()\nattributes #0")
    edit(copy, "program.ll", "  call void @spread_index()", "  call void @abort()")
    assert "the call to abort has no known cost" in failures(copy)["reading"]


def test_a_loop_that_would_take_years_is_stopped(copy):
    loop = """define internal void @idle() {
    entry: br label %head
    head: %i = phi i64 [0, %entry], [%next, %body]
      %more = icmp slt i64 %i, 100000000000000000
      br i1 %more, label %body, label %done
    body: %next = add i64 %i, 1
      br label %head
    done: ret void }
    """
    call = "  call void @fan_out_index()"
    edit(copy, "program.ll", "attributes #0", f"{loop}\nattributes #0")
    edit(copy, "program.ll", call, f"  call void @idle()\n{call}")
    assert "runs far longer" in failures(copy)["clause encoding"]


@pytest.mark.parametrize("fault", [None, "another gate", "damage"])
def test_bitcode_is_compared_by_content(copy, fault):
    text = (copy / "program.ll").read_text().replace("%outcome", "%renamed")
    if fault == "another gate":
        text = text.replace("call void @__quantum__qis__x__", "call void @__quantum__qis__h__", 1)
    data = bitcode(text)
    assert data != (copy / "program.bc").read_bytes()
    (copy / "program.bc").write_bytes(data[:900] + data[1100:] if fault == "damage" else data)
    refresh(copy)
    failed = failures(copy)
    assert list(failed) == (["same program"] if fault else [])
    assert all("program.bc" in detail for detail in failed.values())


def test_a_flat_part_is_simulated(tmp_path):
    emit(tmp_path, n=5, k=2, ell=4, m=6, part="guiding-state", form="flat", construction="lean")
    assert verify(tmp_path).checks[-1].detail.startswith("the whole program prepares the guiding")
    edit(tmp_path, "instance.tns", " +1", " -1")
    assert list(failures(tmp_path)) == ["simulation"]


def test_a_flat_program_has_its_phases_checked(tmp_path):
    emit(tmp_path, n=6, k=2, ell=2, m=15, rho=1, rounds=1, edge=1, form="flat", construction="lean")
    edit(tmp_path, "manifest.json", '"threshold": ', '"threshold": 1')
    report = verify(tmp_path)
    assert [check.name for check in report.checks if check.passed] == [*ALWAYS, "fixed point"]
    assert "the pass edge" in report.checks[-2].detail
    assert report.unchecked[0].startswith("What the gates do")


def entries(record, path=()):
    """The path of every value in a manifest, but only of the first in a list."""
    for key, value in record.items() if isinstance(record, dict) else enumerate(record[:1]):
        yield *path, key
        if isinstance(value, dict | list):
            yield from entries(value, (*path, key))


@pytest.mark.slow
@pytest.mark.parametrize("construction", ["paper", "lean"])
def test_no_edit_to_the_manifest_raises(tmp_path, construction):
    """Only our own bugs may raise, so whatever a check reads must have been validated."""
    options = {"n": 9, "k": 2, "ell": 4, "m": 36, "rho": 1, "edge": 1, "rounds": 1}
    original = emit(tmp_path, construction=construction, task="recover", **options)
    stream, caught = random.Random(0), 0
    paths = [path for path in entries(original) if path[0] not in ("components", "files")]
    for *outer, last in stream.sample(paths, EDITS):
        manifest = json.loads(json.dumps(original))
        reduce(getitem, outer, manifest)[last] = stream.choice([None, "x", [], -1, 0, 3, 0.5])
        (tmp_path / "manifest.json").write_text(json.dumps(manifest))
        try:
            caught += not verify(tmp_path).passed
        except QasmgenError:
            caught += 1
    assert caught > EDITS // 3


def test_a_bug_of_ours_is_not_blamed_on_the_folder(emitted, monkeypatch):
    monkeypatch.setattr("qasmgen.verification.checks.counts.gate_counts", None)
    with pytest.raises(TypeError):
        verify(emitted)


def test_missing_files(copy):
    (copy / "program.ll").unlink()
    assert failures(copy) == {
        "hashes": "missing, or changed since emitted: program.ll",
        "reading": "program.ll is missing",
    }


@pytest.mark.parametrize("options", [{"samples": 0}, {"samples": 10**9}, {"seed": -1}])
def test_bad_options(emitted, options):
    with pytest.raises(QasmgenError, match=next(iter(options))):
        verify(emitted, **options)
