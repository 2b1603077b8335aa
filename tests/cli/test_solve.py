import json

import numpy as np
import pytest
from click.testing import CliRunner

import qasmgen
from qasmgen.cli import main
from qasmgen.instances.sampling import sample_instance
from qasmgen.instances.writing import tns_bytes
from tests.cases import is_recovered

SMALL = sample_instance(n=12, m=200, rho=0.7, seed=0)


def solve(*arguments):
    return CliRunner().invoke(main, ["solve", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.tns"
    path.write_bytes(tns_bytes(SMALL))
    return path


@pytest.mark.parametrize("rho", [0.25, pytest.param(0, marks=pytest.mark.slow)])
def test_the_papers_instance_falls_at_level_two(tmp_path, rho):
    instance = sample_instance(n=100, m=460_517, rho=rho, seed=0)
    (tmp_path / "n100.tns").write_bytes(tns_bytes(instance))
    record = json.loads(solve(tmp_path / "n100.tns", "--ell", 2, "--json").stdout)
    assert (record["planted"], record["m"]) == (rho > 0, 460_517)
    assert not rho or is_recovered(instance, record["assignment"])


def test_reader_flags_and_notes(tmp_path):
    instance = sample_instance(modes=(4, 4, 4, 5), m=250, rho=0.9, seed=0)
    table = np.column_stack([instance.clauses - [0, 4, 8, 12], instance.signs < 0])
    np.savetxt(tmp_path / "bits.csv", table, fmt="%d", delimiter=",")
    refused = solve(tmp_path / "bits.csv", "--json")
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "--values bits" in refused.stderr
    flags = ["--values", "bits", "--modes", "4,4,4,5", "--index-base", "0", "--json"]
    result = solve(tmp_path / "bits.csv", *flags)
    assert is_recovered(instance, json.loads(result.stdout)["assignment"])
    assert "Note: read the values as parity bits" in result.stderr


def test_summary_and_completion(small, tmp_path):
    result = solve(small, "--complete", tmp_path / "all.tns")
    assert result.stdout.startswith("Verdict     planted\n")
    table = np.loadtxt(tmp_path / "all.tns", dtype=int)
    assert len(np.unique(table[:, :4], axis=0)) == 495
    assert (SMALL.planted[table[:, :4] - 1].prod(axis=1) == table[:, 4]).all()


def test_too_few_clauses_are_not_called_random(tmp_path):
    (tmp_path / "one.tns").write_text("1 2 3 4 -1\n")
    assert "too few clauses" in solve(tmp_path / "one.tns").stdout
    assert json.loads(solve(tmp_path / "one.tns", "--json").stdout)["detectable_rho"] is None


def test_refusals_leave_the_instance_alone(small):
    for flags, cause in [
        (["--ell", 1], "from 2 to 10"),
        (["--modes", "3,a"], "5,6,7,8"),
        (["--complete", small], "overwrite"),
        (["--complete", small.parent / "absent" / "all.tns"], "no folder"),
    ]:
        result = solve(small, *flags)
        assert result.exit_code != 0
        assert cause in result.stderr
    assert small.read_bytes() == tns_bytes(SMALL)


@pytest.mark.parametrize(
    ("n", "m", "rho", "tests", "words"),
    [
        (12, 200, 0.7, ["satisfied"], "the satisfied clauses alone"),
        (16, 1800, 1, ["eigenvalue", "satisfied"], "both"),
        (12, 200, 0, [], "neither"),
    ],
)
def test_the_verdict_names_the_test_that_gave_it(tmp_path, n, m, rho, tests, words):
    path = tmp_path / "instance.tns"
    path.write_bytes(tns_bytes(sample_instance(n=n, m=m, rho=rho, seed=0)))
    assert json.loads(solve(path, "--json").stdout)["decided_by"] == tests
    assert f"Decided by  {words}" in solve(path).stdout


def test_an_emitted_folder_stands_for_its_instance(small, tmp_path):
    out = tmp_path / "out"
    assert "no manifest.json" in solve(tmp_path).stderr
    qasmgen.emit(out, instance=SMALL, ell=4, part="guiding-state")
    assert solve(out, "--json").stdout == solve(small, "--json").stdout
    assert "overwrite" in solve(out, "--complete", out / "instance.tns").stderr
    (out / "instance.tns").write_text("1 2 3 4 -1\n")
    assert "missing or changed" in solve(out).stderr
