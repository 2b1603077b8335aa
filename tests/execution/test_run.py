"""`qasmgen run` on whole programs, against dense linear algebra."""

import json
import re
import shlex
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import qasmgen
from qasmgen import Instance, QasmgenError
from qasmgen.cli import main
from qasmgen.execution import memory, run
from qasmgen.ir.statements import Call, Gate
from tests import definitions
from tests.circuits.test_whole_program import predicted_acceptance
from tests.verification import mutants
from tests.verification.test_verify import edit

TINY = {"n": 6, "k": 2, "ell": 2, "m": 15, "rho": 1, "rounds": 1, "construction": "lean"}
slow = pytest.mark.slow


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def run_as(monkeypatch, folder, *, every_gate):
    monkeypatch.setattr(run, "_QUICK", 10**15 if every_gate else 0)
    found = run.run_folder(folder)
    assert (found.every_gate, found.notes) == (every_gate, ())
    return found.acceptance


def instance(kind):
    """All 70 clauses on 8 variables."""
    clauses, stream = np.array(definitions.sets(8, 4)), np.random.default_rng(1)
    planted = stream.choice([-1, 1], 8)[clauses].prod(axis=1)
    signs = {"planted": planted, "negated": -planted, "random": stream.choice([-1, 1], 70)}
    return Instance(n=8, clauses=clauses, signs=signs[kind])


@pytest.mark.parametrize("error", [None, pytest.param(1e-9, marks=slow)], ids=["exact", "t"])
@pytest.mark.parametrize("kind", ["planted", "negated", "random"])
@pytest.mark.parametrize("construction", ["lean", pytest.param("paper", marks=slow)])
def test_whole_programs_at_k_4(tmp_path, monkeypatch, construction, kind, error):
    options = {"instance": instance(kind), "rho": 1, "rounds": 1, "construction": construction}
    predicted = predicted_acceptance(tmp_path, qasmgen.emit(tmp_path, **options))
    # Only lean's threshold is even, and finds a signal of either sign.
    accepts = kind == "planted" or (kind, construction) == ("negated", "lean")
    assert predicted > 0.98 if accepts else predicted < 1e-3
    if error:
        qasmgen.emit(tmp_path, rotation_error=error, **options)
    close = pytest.approx(predicted, rel=1e-4 if error else 1e-7)
    assert run_as(monkeypatch, tmp_path, every_gate=construction == "lean") == close


@slow
def test_every_gate_of_the_papers_program_at_k_4(tmp_path, monkeypatch):
    manifest = qasmgen.emit(tmp_path, n=8, rho=1, rounds=1)
    close = pytest.approx(predicted_acceptance(tmp_path, manifest), rel=1e-7)
    assert run_as(monkeypatch, tmp_path, every_gate=True) == close


@pytest.mark.parametrize(
    "options",
    [
        {"n": 8, "ell": 2, "m": 23, "construction": "lean", "rounds": 2},
        pytest.param({"n": 6, "ell": 4, "m": 13, "construction": "lean", "rounds": 1}, marks=slow),
        pytest.param({"n": 6, "ell": 4, "m": 13, "construction": "paper", "rounds": 1}, marks=slow),
    ],
    ids=["one clause", "a merge", "a shuffle"],
)
def test_one_attempt_gives_what_every_gate_does(tmp_path, monkeypatch, options):
    manifest = qasmgen.emit(tmp_path, k=2, rho=1, edge=1, **options)
    whole = run_as(monkeypatch, tmp_path, every_gate=True)
    assert 0.01 < whole < 0.9999
    assert run_as(monkeypatch, tmp_path, every_gate=False) == pytest.approx(whole, rel=1e-9)
    assert whole == pytest.approx(predicted_acceptance(tmp_path, manifest), abs=0.05)


@slow
def test_a_merge_and_a_partial_overlap_at_k_4(tmp_path):
    options = {"n": 11, "ell": 8, "m": 200, "rho": 1, "edge": 1.5, "construction": "lean"}
    manifest = qasmgen.emit(tmp_path, rounds=0, **options)
    predicted = predicted_acceptance(tmp_path, manifest)
    assert 0.3 < predicted < 0.95
    assert run.run_folder(tmp_path).acceptance == pytest.approx(predicted, rel=1e-6)


def test_flat_and_structured_agree():
    flat, structured = (qasmgen.build(form=form, **TINY).run() for form in ("flat", "structured"))
    assert flat.acceptance == pytest.approx(structured.acceptance, rel=1e-9)
    assert flat.acceptance > 0.98


@pytest.mark.parametrize("every_gate", [True, False])
def test_emit_run_recover(tmp_path, monkeypatch, every_gate):
    monkeypatch.setattr(run, "_QUICK", 10**15 if every_gate else 0)
    qasmgen.emit(tmp_path, **TINY | {"n": 8, "m": 23, "rounds": 0, "task": "recover"})
    found = json.loads(invoke("run", tmp_path, "--shots", 2000, "--json").stdout)
    assert 0.7 < found["acceptance"] < 0.85
    assert abs(found["accepted"] / 2000 - found["acceptance"]) < 0.04
    recovered = json.loads(invoke("recover", tmp_path, "--shots", found["out"], "--json").stdout)
    assert (recovered["shots"], recovered["accepted"]) == (2000, found["accepted"])
    assert (recovered["satisfied"], recovered["notes"]) == (23, [])


def test_the_seed_fixes_the_shots():
    circuit = qasmgen.build(task="recover", **TINY)
    one, again, other = (circuit.run(shots=20, seed=seed).shots for seed in (1, 1, 2))
    assert np.array_equal(one, again)
    assert not np.array_equal(one, other)


@slow
def test_a_folder_of_the_first_release_runs(tmp_path):
    with tarfile.open(Path(__file__).parent.parent / "verification/format_1.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(tmp_path)
    assert run.run_folder(tmp_path / "lean").acceptance > 0.98


@pytest.fixture
def tiny(tmp_path):
    qasmgen.emit(tmp_path, **TINY)
    return tmp_path


def test_it_is_the_file_that_runs(tiny, monkeypatch):
    """Without the signs of the clauses, nothing is left to find."""
    text = (tiny / "program.ll").read_text()
    step = re.search(r"define [^\n]*@flip_slot\(.*?^}", text, re.DOTALL | re.MULTILINE)[0]
    edit(tiny, "program.ll", step, re.sub(r".*__qis__c?z__.*\n", "", step))
    assert run.run_folder(tiny).acceptance < 0.9
    monkeypatch.setattr(run, "_QUICK", 0)
    with pytest.raises(QasmgenError, match='fails the check "kikuchi step"'):
        run.run_folder(tiny)


def test_it_says_when_it_has_not_run_every_gate(tmp_path, monkeypatch):
    qasmgen.emit(tmp_path, **TINY | {"n": 8, "m": 23, "rounds": 0, "task": "recover"})
    whole = invoke("run", tmp_path, "--shots", 100).stdout
    assert "Simulated   every gate" in whole
    assert "written as 0" not in whole
    monkeypatch.setattr(run, "_QUICK", 0)
    shortened = invoke("run", tmp_path, "--shots", 100).stdout
    assert "Simulated   not every gate" in shortened
    assert "the others are written as 0" in shortened


def test_a_false_unand_is_noted_though_it_keeps_the_weight(tmp_path):
    """The un-AND finds 0 in place of the AND of its controls, so its outcome decides a sign."""
    original = mutants.built("lean", n=6, k=2, ell=2, m=15, rounds=0)
    registers = {register.name: register for register in original.program.declared}
    false = Gate("unand", (registers["state"][0], registers["state"][1], registers["verdict"][0]))
    main = original.program.main
    at = [each.subroutine.name if isinstance(each, Call) else "" for each in main.body].index(
        "decide"
    )
    with mutants.with_body(main, (*main.body[:at], false, *main.body[at:])):
        mutants.write(original, tmp_path)
    assert "depends on the outcomes" in " ".join(run.run_folder(tmp_path).notes)


def test_a_far_longer_program_than_the_manifest_states_is_refused(tiny, tmp_path_factory):
    longer = tmp_path_factory.mktemp("longer")
    qasmgen.emit(longer, n=20, m=1900, rho=1, edge=1, construction="lean")
    shutil.copy(longer / "program.ll", tiny)
    with pytest.raises(QasmgenError, match="runs far longer"):
        run.run_folder(tiny)


def test_an_empty_program_is_refused(tiny):
    (tiny / "program.ll").write_text("")
    with pytest.raises(QasmgenError, match=r"program\.ll is empty"):
        run.run_folder(tiny)


@pytest.mark.parametrize("name", ["n", "ell"])
def test_impossible_sizes_are_refused_before_the_forecast(tiny, name):
    manifest = json.loads((tiny / "manifest.json").read_text())
    manifest["parameters"][name] = 100
    (tiny / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(QasmgenError, match="do not fit the 6 qubits"):
        run.run_folder(tiny)


def test_a_large_program_is_refused_at_once_with_advice_that_works(tmp_path):
    qasmgen.emit(tmp_path / "large", n=20, m=1900, rho=1, edge=1, construction="lean")
    (tmp_path / "large/program.ll").unlink()
    refusal = invoke("run", tmp_path / "large")
    assert refusal.exit_code == 1
    assert re.search(r"would need about \S+ GB", refusal.stderr)
    advice = shlex.split(re.search(r"`qasmgen (.*)`", refusal.stderr)[1])
    assert invoke(*advice, "--out", tmp_path / "small").exit_code == 0
    done = invoke("run", tmp_path / "small")
    assert 'answers "planted" with chance 0.99' in done.stdout
    assert "Running main" in done.stderr


def test_the_guard_holds_where_the_forecast_is_wrong(tiny, monkeypatch):
    monkeypatch.setattr(memory, "needed_bytes", lambda manifest: 0)
    monkeypatch.setattr(memory, "allowed_bytes", lambda: 620_000)
    with pytest.raises(QasmgenError, match="the run stopped at 1 MB"):
        run.run_folder(tiny)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--out {}/shots", "needs --shots"),
        ("--shots 5 --out {}", "is a folder"),
        ("--shots 5 --out {}/program.ll", "belongs to the program"),
        ("--shots 5 --out {}/none/shots", "there is no folder"),
        ("--shots 5", "was not written by qasmgen"),
        ("--shots 9999999 --out {}/shots", "over the limit"),
        ("--seed -1", "too small"),
    ],
)
def test_bad_options(tiny, arguments, cause):
    (tiny / "shots.txt").write_text("my notes")
    refusal = invoke("run", tiny, *arguments.format(tiny).split())
    assert refusal.exit_code
    assert cause in refusal.stderr


def test_a_part_is_refused():
    with pytest.raises(QasmgenError, match="gives no verdict"):
        qasmgen.build(n=8, m=20, part="block-encoding").run()
