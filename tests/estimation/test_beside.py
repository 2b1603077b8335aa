"""Microsoft's estimator in a process of its own, against the same work in this one."""

import sys

import pytest

import qasmgen
from qasmgen.estimation import beside, microsoft
from qasmgen.estimation.errors import NothingToPrice
from qasmgen.estimation.estimate import settings_for
from qasmgen.estimation.subject import from_file, from_qir


@pytest.fixture(scope="module")
def subject():
    circuit = qasmgen.build(n=8, construction="lean", part="block-encoding")
    return from_qir(circuit.qir, circuit.manifest, None)


@pytest.fixture(autouse=True)
def every_program_is_large(monkeypatch):
    monkeypatch.setattr(beside, "_WORTH_A_PROCESS", -1)
    monkeypatch.setattr(beside, "THREADS", 2)


def test_the_process_gives_the_same_figures(subject, monkeypatch, tmp_path):
    settings = settings_for(error_rate=5e-4, budget=0.1, max_runtime_s=1)
    expected = microsoft.estimate(subject.counted, rate=5e-4, budget=0.1, goal=settings.goal)
    monkeypatch.delattr(microsoft, "estimate")  # so that this process cannot stand in
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pickle.py").write_text("raise SystemExit('a file of the user was imported')")
    assert beside.start_microsoft(subject, settings)() == expected


@pytest.mark.parametrize("python", ["missing", "/bin/false", "/bin/true"])
def test_without_a_process_the_work_is_done_here(subject, monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    figures = beside.start_microsoft(subject, settings_for())()
    assert figures == microsoft.estimate(subject.counted, rate=1e-3, budget=0.01)


def test_long_tables_are_not_copied(subject, monkeypatch):
    monkeypatch.setattr(beside, "_MOST_ENTRIES", 1)
    monkeypatch.delattr(beside, "_in_a_process")
    assert beside.start_microsoft(subject, settings_for())()["toffoli"] > 0


def test_a_refusal_keeps_its_cause(tmp_path):
    path = tmp_path / "h.qasm"
    path.write_text('include "stdgates.inc"; qubit q; h q;')
    with pytest.raises(NothingToPrice, match="Cliffords"):
        beside.start_microsoft(from_file(path), settings_for())()
