import csv
import io
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

import qasmgen
from qasmgen.cli import main
from qasmgen.studies.paper_formulas import PRINTED
from qasmgen.studies.sweep import points, workers
from qasmgen.studies.sweep.result import Sweep


def run(arguments, out):
    return CliRunner().invoke(main, ["sweep", *arguments.split(), "--out", str(out)])


def table(folder):
    with (folder / "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(Sweep, "html", lambda self: '<meta name="generator" content="qasmgen">')


def test_rows_from_several_processes_equal_emit_s(tmp_path):
    """It runs from a script with no main guard, as people write them."""
    script = tmp_path / "script.py"
    script.write_text(
        "import qasmgen\n"
        "qasmgen.sweep('out', n=[12, 14], ell=[4, 6], m='least', rho=1, jobs=2,\n"
        "              construction=['paper', 'lean'])"
    )
    home = {"PYTHONPATH": str(Path(qasmgen.__file__).parents[1])}
    subprocess.run([sys.executable, script], cwd=tmp_path, env=os.environ | home, check=True)
    rows = table(tmp_path / "out")
    assert [(row["n"], row["ell"], row["construction"]) for row in rows] == [
        (n, ell, kind) for n in ("12", "14") for ell in "46" for kind in ("paper", "lean")
    ]
    for row in rows:
        if row["ell"] == "6":
            assert (row["qubits"], "not a multiple" in row["error"]) == ("", True)
            continue
        sizes = {name: int(row[name]) for name in ("n", "k", "ell", "m")}
        built = qasmgen.build(**sizes, rho=float(row["rho"]), construction=row["construction"])
        manifest, classical = built.manifest, built.manifest["classical"]
        expected = built.counts | {"rounds": manifest["rounds"], "error": ""}
        expected |= {"classical_ell": classical["smallest_ell"]}
        expected |= {"classical_flops": classical["smallest_ell_flops"]}
        assert {name: row[name] for name in expected if name in row} == {
            name: str(value) for name, value in expected.items() if name in row
        }
    assert rows[0]["m"] == rows[1]["m"]
    page = (tmp_path / "out/sweep.html").read_text()
    assert "4 of 8 points failed" in page
    assert all(f'alt="Plot: {name}' in page for name in ("Non-Clifford", "Logical", "Classical"))


def test_estimates_equal_the_circuit_s_and_users_text_stays_text(tmp_path):
    machine = tmp_path / "<b>$x$.toml"
    machine.write_text("error_rate = 5e-4\ncycle_time_s = 1e-6\nreaction_time_s = 1e-5\n")
    small = {"n": 4, "k": 2, "ell": 2, "m": 2, "part": "guiding-state"}
    rows = qasmgen.sweep(**small, estimate=True, hardware=[machine, "superconducting"], jobs=1)
    assert [row["error_rate"] for row in rows] == [5e-4, 1e-3]
    floorplan = qasmgen.build(**small).estimate(hardware=machine, only="floorplan")["floorplan"]
    assert all(rows[0][name] == floorplan[name] for name in ("physical_qubits", "runtime_s"))
    assert "<b>" not in (page := rows.html())
    assert "&lt;b&gt;" in page
    assert 'alt="Plot: Runtime' in page


def test_an_interrupted_sweep_resumes_and_loses_nothing(tmp_path, monkeypatch, no_plots):
    assert run("--n 12 --jobs 1", tmp_path).exit_code == 0
    earlier, built = table(tmp_path), []

    def counting(batch):
        built.extend(point.asked["n"] for point in batch)
        if len(built) == 2:
            raise KeyboardInterrupt
        return points.rows_for(batch)

    monkeypatch.setattr(workers, "rows_for", counting)
    assert run("--n 12,13,14 --jobs 1", tmp_path).exit_code == 1
    assert table(tmp_path) == earlier
    with (tmp_path / ".sweep-journal.jsonl").open("a") as journal:
        journal.write('\n{"point": "cut sho')
    assert "2 of 3 points already done" in run("--n 12,13,14 --jobs 1", tmp_path).stderr
    assert built == [14, 13, 13]
    assert table(tmp_path) == [
        *csv.DictReader(qasmgen.sweep(n=[12, 13, 14], jobs=1).csv().split("\n"))
    ]

    del built[:]
    assert run("--n 12 --seed 1 --jobs 1", tmp_path).exit_code == 0
    assert built == [12]


def test_plots_show_the_rows_and_the_printed_points_only_where_they_apply():
    axes = dict.fromkeys(points.AXES) | {
        "n": [80, 60, 70],
        "rho": [0.25, 0.5],
        "construction": "lean",
    }
    asked = points.all_points(axes, {}, estimate=False, budget=None)

    def lines(m):
        rows = [
            p.asked
            | {"k": 4, "ell": 16, "m": m(p.asked["n"]), "qubits": p.asked["n"] / p.asked["rho"]}
            for p in asked
        ]
        (plot,) = Sweep(rows, asked).plot("qubits").axes
        return {line.get_label(): dict(line.get_xydata().tolist()) for line in plot.lines}

    ours = {"rho=0.25": {60: 240, 70: 280, 80: 320}, "rho=0.5": {60: 120, 70: 140, 80: 160}}
    theirs = {"printed in Fontana et al. 2025": {n: PRINTED[n].qubits for n in (60, 80)}}
    assert lines(lambda n: round(10 * n * n * np.log(n))) == ours | theirs
    assert lines(lambda n: 30_000) == ours


def test_numpy_lists_and_repeats_give_plain_rows():
    rows = qasmgen.sweep(n=np.array([12, 12]), ell=np.arange(5, 7), rho=np.float32(0.5), jobs=1)
    assert [row["ell"] for row in json.loads(json.dumps(rows))] == [5, 6]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "Missing option '--n'"),
        ("--n 12,,14", "a value is missing"),
        ("--n 12,x", "'x' is not a valid integer"),
        ("--n 12 --m most", "'most' is not a valid integer"),
        ("--n 12 --rho 0.5,2", "from 0 to 1"),
        ("--n 12 --construction paper,fat", "'fat' is not one of"),
        ("--n 12 --error-rate 1e-4", "need --estimate"),
        ("--n 12 --estimate --hardware abacus", "neither a TOML file nor a preset"),
        ("--n 12 --jobs 0", "jobs=0"),
        (" ".join(f"--{name} {','.join(map(str, range(1, 30)))}" for name in "nkm"), "the limit"),
    ],
)
def test_bad_lists_are_refused_at_once(tmp_path, arguments, cause):
    result = run(arguments, tmp_path / "out")
    assert (result.exit_code > 0, type(result.exception)) == (True, SystemExit)
    assert cause in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_sweep_with_no_good_point_fails_but_keeps_the_reasons(tmp_path):
    assert run("--n 12 --ell 6", tmp_path).exit_code == 1
    assert "not a multiple" in table(tmp_path)[0]["error"]
    assert "not a multiple" in (tmp_path / "sweep.html").read_text()


def test_somebody_else_s_table_is_not_overwritten(tmp_path):
    (tmp_path / "sweep.csv").write_text("mine")
    assert "not written by qasmgen" in run("--n 12", tmp_path).stderr
    assert (tmp_path / "sweep.csv").read_text() == "mine"


def test_widths_and_seeds_are_axes_and_a_construction_with_no_width_is_built_once(
    tmp_path, no_plots
):
    flags = "--n 12 --ell 4 --construction paper,lean --lookup-width 16,default --seed 0,1 --jobs 1"
    assert run(flags, tmp_path).exit_code == 0
    rows = table(tmp_path)
    assert [(row["construction"], row["seed"]) for row in rows] == [
        (kind, seed) for kind in ("paper", "lean", "lean") for seed in "01"
    ]
    assert [row["lookup_width"] for row in rows] == ["", "", "16", "16", "60", "60"]
    narrow = qasmgen.build(n=12, ell=4, construction="lean", lookup_width=16, seed=1)
    assert rows[3]["non_clifford"] == str(narrow.counts["non_clifford"]) != rows[5]["non_clifford"]
    assert "applies only to" in run("--n 12 --lookup-width 16", tmp_path).stderr


def made_up(sizes, **columns):
    """A sweep over n whose columns are the given functions of n."""
    axes = dict.fromkeys(points.AXES) | {"n": sizes, "construction": "lean"}
    asked = points.all_points(axes, {}, estimate=False, budget=None)
    empty = dict.fromkeys(points.columns(estimate=True))
    rows = [empty | p.asked | {name: f(p.asked["n"]) for name, f in columns.items()} for p in asked]
    return Sweep(rows, asked)


def test_the_page_fits_exponents_leaves_out_constants_and_plots_the_machines():
    rows = made_up(
        [10, 20, 50],
        qubits=lambda n: 40,
        non_clifford=lambda n: 7 * n**3,
        physical_qubits=lambda n: 1000 * n,
        runtime_s=lambda n: 14.1 / n,
    )
    page = rows.html()
    assert re.findall(r'alt="Plot: (.*?)"', page) == [
        "Physical qubits against runtime",
        "Non-Clifford gates",
        "Physical qubits",
        "Runtime (seconds)",
    ]
    assert re.findall(r"n\^(\S+?)<", page) == ["3.00", "1.00", "-1.00"]
    assert "<td>1.41</td>" in page
    assert rows.plot().axes[0].get_legend().get_texts()[0].get_text() == "lean, as n^3.00"


@pytest.mark.parametrize("name", ["=1+1.toml", "+1.toml", "-1.toml", "@SUM(1).toml", " =1", "\r=1"])
def test_a_users_text_is_no_formula(name):
    text = made_up([10], hardware=lambda n: name).csv()
    (row,) = csv.DictReader(io.StringIO(text, newline=""))
    assert row["hardware"].startswith("'")
    assert name.strip() in row["hardware"]


def test_a_resumed_sweep_tries_its_failed_points_again(tmp_path, monkeypatch, no_plots):
    def fail(**keywords):
        raise qasmgen.QasmgenError("the disk is full")

    with monkeypatch.context() as broken:
        broken.setattr("qasmgen.api.build", fail)
        assert qasmgen.sweep(tmp_path, n=12, jobs=1)[0]["error"] == "the disk is full"
    assert qasmgen.sweep(tmp_path, n=12, jobs=1)[0]["error"] == ""
    monkeypatch.setattr("qasmgen.api.build", fail)
    assert qasmgen.sweep(tmp_path, n=12, jobs=1)[0]["error"] == ""


def test_a_second_sweep_into_a_busy_folder_is_refused(tmp_path, no_plots):
    refusals = []
    qasmgen.sweep(
        tmp_path, n=12, jobs=1, progress=lambda step: refusals.append(run("--n 13", tmp_path))
    )
    assert len(refusals) == 3
    assert all(each.exit_code == 1 and "another sweep" in each.stderr for each in refusals)
    assert [row["n"] for row in table(tmp_path)] == ["12"]
    assert run("--n 13 --jobs 1", tmp_path).exit_code == 0


GRID = {"n": [12, 13], "ell": [4, 6], "construction": ["paper", "lean"]}


def test_an_executor_gives_the_same_rows_and_stays_open():
    with ThreadPoolExecutor(2) as executor:
        assert qasmgen.sweep(**GRID, executor=executor) == qasmgen.sweep(**GRID, jobs=1)
        assert executor.submit(abs, -1).result() == 1


def test_a_worker_with_other_code_is_refused(monkeypatch):
    monkeypatch.setattr(workers, "code_fingerprint", iter("ab").__next__)
    with ThreadPoolExecutor(1) as executor, pytest.raises(qasmgen.QasmgenError, match="other code"):
        qasmgen.sweep(n=12, executor=executor)


@pytest.mark.slow
def test_a_sweep_runs_on_dask(tmp_path):
    from distributed import Client, LocalCluster

    loopback = "127.0.0.1:0"
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # With no dashboard, the scheduler would still serve its health checks on all addresses.
            scheduler_kwargs={"dashboard": False, "dashboard_address": loopback},
            local_directory=tmp_path / "dask",
        ) as cluster,
        Client(cluster) as client,
    ):
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        alive = [each for each in family if each.status() != psutil.STATUS_ZOMBIE]
        assert {c.laddr.ip for each in alive for c in each.net_connections()} == {"127.0.0.1"}
        with pytest.raises(qasmgen.QasmgenError, match=r"get_executor\(\)"):
            qasmgen.sweep(**GRID, executor=client)
        rows = qasmgen.sweep(tmp_path / "out", **GRID, executor=client.get_executor())
    assert rows == qasmgen.sweep(**GRID, jobs=1)
    assert len(table(tmp_path / "out")) == 8
