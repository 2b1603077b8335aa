import errno
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

import layouts
import qasmgen
from qasmgen.cli import main
from qasmgen.estimation import microsoft
from qasmgen.estimation.estimate import settings_for

FILES = ("estimate.json", "floorplan.svg", "report.html")
WITH_LANES = ("--only", "floorplan", "--routing-effort", 100)
QUICK = (*WITH_LANES, "--no-compare-lanes")
ADDER = """OPENQASM 3.0;
include "stdgates.inc";
qubit[4] q;
bit[4] c;
for int i in [1:50] { sx q[0]; ccx q[0], q[1], q[2]; t q[3]; swap q[2], q[3]; }
c = measure q;
"""


def run(*arguments):
    return CliRunner().invoke(main, ["estimate", *map(str, arguments)], catch_exceptions=False)


def record_of(directory, *flags):
    result = run(directory, *flags)
    assert result.exit_code == 0, result.output
    return json.loads((directory / "estimate.json").read_text()), result.stdout


def edit_manifest(directory, change):
    manifest = json.loads((directory / "manifest.json").read_text())
    change(manifest)
    (directory / "manifest.json").write_text(json.dumps(manifest))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    directory = tmp_path_factory.mktemp("small")
    qasmgen.emit(directory, n=8, m=30, ell=4, part="guiding-state")
    return directory


@pytest.fixture
def small(original, tmp_path):
    return shutil.copytree(original, tmp_path / "small")


@pytest.mark.slow
def test_a_recovery_program(tmp_path):
    manifest = qasmgen.emit(tmp_path, n=8, task="recover", construction="lean", lanes=2)
    record, output = record_of(tmp_path, "--routing-effort", 100)
    ours, theirs = record["floorplan"], record["microsoft"]
    assert theirs["toffoli"] == manifest["counts"]["toffoli"]
    assert 0 < ours["error"] <= 0.01
    assert 0 < theirs["error"] <= 0.01
    assert sum(theirs["qubits_by_use"].values()) == theirs["physical_qubits"]
    assert [each["lanes"] for each in record["lanes"]] == [2]
    shots = manifest["recovery"]["shots"]
    assert record["recovery"]["floorplan_runtime_s"] == shots * ours["runtime_s"]
    assert record["classical"] == manifest["classical"]
    for words in ("1 µs cycle", "350 ns cycle", f"{shots:,} such shots"):
        assert words in output
    ElementTree.parse(tmp_path / "floorplan.svg")
    assert "FLOPs" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_lanes_buy_time(tmp_path):
    qasmgen.emit(tmp_path, n=12, m=300, ell=4, part="guiding-state", lanes=2)
    by_lanes = qasmgen.estimate(tmp_path, error_rate=1e-4, only="floorplan", routing_effort=400)[
        "lanes"
    ]
    assert [each["lanes"] for each in by_lanes] == [3, 2, 1]
    fastest = [each["frontier"][-1]["runtime_s"] for each in by_lanes]
    assert fastest == sorted(fastest)


@pytest.mark.slow
def test_lanes_are_compared_unless_the_user_says_not(small):
    assert [each["lanes"] for each in record_of(small, *WITH_LANES)[0]["lanes"]] == [2, 1]
    assert len(record_of(small, *QUICK)[0]["lanes"]) == 1


def test_a_limit_chooses_the_machine(small):
    usual = record_of(small, *QUICK)[0]["floorplan"]
    record, output = record_of(small, *QUICK, "--max-qubits", 2 * usual["physical_qubits"])
    assert record["floorplan"]["physical_qubits"] <= 2 * usual["physical_qubits"]
    assert record["floorplan"]["runtime_s"] <= usual["runtime_s"]
    assert f"at most {2 * usual['physical_qubits']:,} qubits" in output
    assert "quickest machine with at most" in (small / "report.html").read_text()
    slower = record_of(small, *QUICK, "--max-runtime", 100 * usual["runtime_s"])[0]["floorplan"]
    assert slower["runtime_s"] <= 100 * usual["runtime_s"]
    assert slower["physical_qubits"] < usual["physical_qubits"]


@pytest.mark.parametrize("only", ["floorplan", "microsoft"])
@pytest.mark.parametrize(
    ("flag", "named"), [("--max-qubits", r"has ([\d,]+) qubits"), ("--max-runtime", r"\((\S+) s\)")]
)
def test_the_nearest_machine_is_named_and_can_be_asked_for(small, only, flag, named):
    flags = "--only", only, "--routing-effort", 100, "--no-compare-lanes", flag
    result = run(small, *flags, 10 if flag == "--max-qubits" else 1e-9)
    assert result.exit_code == 1
    assert "--lookup-width" not in result.stderr
    assert not (small / "estimate.json").exists()
    assert run(small, *flags, re.search(named, result.stderr)[1].replace(",", "")).exit_code == 0


@pytest.mark.slow
def test_a_lookup_width_is_advised_only_if_it_fits(tmp_path):
    def estimated(limit, **options):
        lean = qasmgen.build(n=24, ell=4, part="guiding-state", construction="lean", **options)
        return lean.estimate(only="floorplan", routing_effort=300, max_qubits=limit)["floorplan"]

    with pytest.raises(qasmgen.QasmgenError) as refusal:
        estimated(10)
    assert "--lookup-width" not in str(refusal.value)
    limit = int(re.search(r"has ([\d,]+) qubits", str(refusal.value))[1].replace(",", "")) * 0.9
    with pytest.raises(qasmgen.QasmgenError, match="--lookup-width") as refusal:
        estimated(limit)
    width = int(re.search(r"--lookup-width (\d+)", str(refusal.value))[1])
    assert estimated(limit, lookup_width=width)["physical_qubits"] <= limit


def test_flat_qir_goes_to_the_stock_reader(tmp_path):
    manifest = qasmgen.emit(tmp_path, modes=(2, 2, 2, 2), m=6, part="guiding-state", form="flat")
    theirs = record_of(tmp_path, "--only", "microsoft")[0]["microsoft"]
    assert (theirs["reader"], theirs["toffoli"]) == (
        "QIRApplication",
        manifest["counts"]["toffoli"],
    )


def test_hardware_from_a_file_and_flags(small, tmp_path):
    (tmp_path / "mine.toml").write_text('preset = "slow-clock"\nreaction_time_s = 0.5\n')
    record, _ = record_of(
        small, "--hardware", tmp_path / "mine.toml", "--error-rate", "2e-4", "--routing-effort", 100
    )
    expected = layouts.Hardware(error_rate=2e-4, cycle_time_s=1e-3, reaction_time_s=0.5)
    assert record["floorplan"]["assumptions"]["hardware"] == vars(expected)
    assert record["microsoft"]["hardware"]["error_rate"] == 2e-4
    again = qasmgen.estimate(small, hardware=expected, only="floorplan", routing_effort=100)
    assert again["floorplan"] == record["floorplan"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_hardware_file_as_people_save_it(tmp_path, encoding):
    (tmp_path / "mine.toml").write_bytes("# 1 µs cycle\r\nerror_rate = 5e-4".encode(encoding))
    assert settings_for(hardware=tmp_path / "mine.toml").hardware.error_rate == 5e-4


@pytest.mark.parametrize("kind", ["cultivation", "distillation"])
def test_the_kind_of_factory_is_the_users_choice(small, kind):
    flags = "--factory", kind, "--hardware", "gidney-2025", "--no-cold-storage"
    ours = record_of(small, *QUICK, *flags)[0]["floorplan"]
    assert (ours["assumptions"]["protocol"]["kind"], ours["cold_qubits"]) == (kind, 0)
    assert ours["assumptions"]["hardware"] == vars(layouts.Hardware.preset("gidney-2025"))


def test_help_names_every_preset():
    text = re.sub(r"\s", "", run("--help").output)
    assert all(preset in text for preset in layouts.PRESETS)


def test_an_edited_program_is_estimated_alone(small):
    before, _ = record_of(small, *QUICK)
    path = small / "program.ll"
    extra = "call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), "
    extra += "ptr inttoptr (i64 2 to ptr))\nret i64 0"
    path.write_text(path.read_text().replace("ret i64 0", extra))
    after, output = record_of(small, *WITH_LANES)
    assert after["counts"]["toffoli"] == before["counts"]["toffoli"] + 1
    assert (before["matches_manifest"], after["matches_manifest"]) == (True, False)
    assert after["lanes"] == []
    assert "does not match manifest.json" in output
    assert "does not match manifest.json" in (small / "report.html").read_text()


def test_an_edited_instance_is_not_compared(small):
    (small / "instance.tns").write_text("1 2 3 4 +1\n")
    record, output = record_of(small, *WITH_LANES)
    assert len(record["lanes"]) == 1
    assert "instance.tns" in output


def test_text_from_the_folder_stays_text(small):
    def change(manifest):
        manifest["assumptions"].append("<b>bold</b>")
        manifest["registers"]["<b>&"] = manifest["registers"].pop("work")

    edit_manifest(small, change)
    record_of(small, *QUICK)
    page = (small / "report.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;bold" in page
    assert "&lt;b&gt;&amp;" in page


@pytest.mark.parametrize(
    ("damage", "flags", "message"),
    [
        (lambda d: (d / "manifest.json").unlink(), [], "has no manifest.json"),
        (lambda d: edit_manifest(d, lambda m: m["schedule"].pop("lanes")), [], "damaged"),
        (lambda d: (d / "program.ll").unlink(), [], "program.ll is missing"),
        (lambda d: (d / "program.ll").write_text("define"), [], "not valid QIR"),
        (None, ["--hardware", "abacus"], "slow-clock"),
        (None, ["--error-rate", "0.5"], "at most 0.003"),
        (None, ["--budget", "2"], "below 1"),
        (None, ["--max-qubits", "0"], "above 0"),
        (None, ["--max-runtime", "nan"], "above 0"),
        (lambda d: edit_manifest(d, lambda m: m.update(classical={"ell": []})), [], "damaged"),
        (None, ["--routing-effort", "0"], "routing_effort"),
        (None, ["--budget", "1e-28", "--only", "floorplan"], "would be met by"),
    ],
)
def test_a_failure_is_one_line_and_keeps_earlier_files(small, damage, flags, message):
    for name in FILES:
        (small / name).write_text("earlier")
    if damage:
        damage(small)
    result = run(small, *flags)
    assert result.exit_code == 1
    assert message in result.stderr.splitlines()[-1]
    assert all((small / name).read_text() == "earlier" for name in FILES)


def test_a_missing_folder(tmp_path):
    result = run(tmp_path / "nowhere")
    assert result.exit_code == 1
    assert "qasmgen emit" in result.stderr


def test_edited_rounds_do_not_reach_the_title(small):
    edit_manifest(small, lambda manifest: manifest.update(rounds=201))
    record, _ = record_of(small, *QUICK)
    assert not record["matches_manifest"]
    assert "201" not in record["program"]


def test_edited_qasm_is_pointed_out_and_can_be_priced(small):
    with (small / "program.qasm").open("a") as file:
        file.write("ccx state[0], state[1], state[2];\n")
    record, output = record_of(small, *QUICK)
    assert f"qasmgen estimate {small / 'program.qasm'}" in output
    edited = json.loads(run(small / "program.qasm", *QUICK, "--json").stdout)
    assert edited["counts"]["toffoli"] == record["counts"]["toffoli"] + 1
    assert json.loads((small / "estimate.json").read_text()) == record


@pytest.mark.slow
def test_an_assumed_edge_is_marked_and_millions_of_rounds_get_a_figure(tmp_path):
    qasmgen.emit(tmp_path, n=8, rounds=2_000_000, edge=2.5, lanes=1, construction="lean")
    record, output = record_of(tmp_path, "--routing-effort", 100)
    assert (record["assumed_edge"], record["failures"]) == (2.5, {})
    assert "2,000,000 rounds" in output
    assert "assumption (--edge)" in output
    assert "assumption (--edge)" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("module", "broken", "other"),
    [(layouts, "floorplan", "microsoft"), (microsoft.qre, "microsoft", "floorplan")],
)
def test_one_failure_leaves_the_other_figure(small, monkeypatch, module, broken, other):
    def fail(*_, **__):
        raise layouts.LayoutError("no room") if module is layouts else OverflowError("no room")

    monkeypatch.setattr(module, "estimate", fail)
    (small / "floorplan.svg").write_text("earlier")
    record, output = record_of(small, "--routing-effort", 100)
    assert record[broken] is None
    assert record[other]["runtime_s"] > 0
    assert "no room" in record["failures"][broken]
    assert "gives no figure" in output
    assert "gives no figure" in (small / "report.html").read_text()
    assert ("left from an earlier estimate" in output) == (broken == "floorplan")


def test_a_bug_of_ours_is_not_hidden_in_a_note(small, monkeypatch):
    monkeypatch.setattr(layouts, "estimate", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        qasmgen.estimate(small)


def test_a_lone_file(tmp_path):
    (tmp_path / "adder.qasm").write_text(ADDER)
    result = run(tmp_path / "adder.qasm", "--json")
    record = json.loads(result.stdout)
    assert (record["counts"]["toffoli"], record["counts"]["t"]) == (50, 50)
    assert record["microsoft"]["toffoli"] == 50
    assert record["floorplan"]["assumptions"]["counts"]["toffolis"] == 50
    assert sorted(path.name for path in (tmp_path / "adder_estimate").iterdir()) == [*FILES]
    assert (tmp_path / "adder_estimate/estimate.json").read_text() == result.stdout
    assert run(tmp_path / "adder.qasm", *QUICK).exit_code == 0  # over its own earlier files


@pytest.mark.parametrize("gates", ["", "h q[0]; cx q[0], q[1];"])
def test_a_program_that_takes_no_time(tmp_path, gates):
    (tmp_path / "bell.qasm").write_text(f'include "stdgates.inc"; qubit[2] q; {gates}')
    result = run(tmp_path / "bell.qasm")
    record = json.loads((tmp_path / "bell_estimate/estimate.json").read_text())
    assert (result.exit_code, record["microsoft"]) == (0, None)
    assert (record["floorplan"] is None) == (not gates)
    assert (
        "Microsoft's estimator gives no figure: its model takes Cliffords as free" in result.stdout
    )


@pytest.mark.parametrize("name", ["", "program.qasm", "program.ll", "program.bc"])
def test_every_form_of_a_program_goes_to_another_folder(original, tmp_path, name):
    before = sorted(original.iterdir())
    assert run(original / name, *QUICK, "--out", tmp_path / "a/b").exit_code == 0
    counts = json.loads((tmp_path / "a/b/estimate.json").read_text())["counts"]
    assert counts.items() <= json.loads((original / "manifest.json").read_text())["counts"].items()
    assert sorted(original.iterdir()) == before


def test_the_output_folder_is_checked_first(original, tmp_path, monkeypatch):
    def refused(out):
        result = run(original, "--out", out)
        assert (result.exit_code, len(result.stderr.splitlines())) == (1, 1)
        return result.stderr

    def read_only(**_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    (tmp_path / "report.html").write_text("mine")
    assert "not written by qasmgen" in refused(tmp_path)
    assert "is a file" in refused(tmp_path / "report.html/inside")
    monkeypatch.setattr(tempfile, "TemporaryFile", read_only)
    assert "Read-only" in refused(tmp_path / "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_no_writable_home_is_needed(small):
    result = subprocess.run(
        [sys.executable, "-m", "qasmgen", "estimate", small, "--only", "microsoft"],
        env=os.environ | {"HOME": str(small / "manifest.json")},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert not (small / "floorplan.svg").exists()
