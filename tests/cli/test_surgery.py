import errno
import json
import os
import re
import subprocess
import sys

import bloq
import pytest
import stim
from click.testing import CliRunner

import qasmgen
from qasmgen.cli import main

FILES = ("surgery.stim", "surgery.blog", "surgery.gltf")
HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'


def run(*arguments):
    return CliRunner().invoke(main, ["surgery", *map(str, arguments)], catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def read_back(out):
    """The three files, each through a reader of its format."""
    circuit = stim.Circuit.from_file(out / "surgery.stim")
    model = json.loads((out / "surgery.gltf").read_text())
    assert model["asset"]["version"] == "2.0" and model["meshes"]
    return circuit, bloq.BlockGraph.load(out / "surgery.blog")


@pytest.fixture
def program(tmp_path):
    path = tmp_path / "small.qasm"
    path.write_text(HEADER + "cz q[0], q[1];\nccx q[0], q[1], q[2];\n")
    return path


def test_a_file_becomes_a_circuit_a_graph_and_a_model(program, tmp_path):
    result = run(program, "--steps", 2, "--distance", 5, "--out", tmp_path / "new/out")
    assert result.exit_code == 0, result.output
    circuit, graph = read_back(tmp_path / "new/out")
    assert circuit.without_noise() == bloq.compile_to_stim(graph, 5)
    assert len(circuit.shortest_graphlike_error()) == 5
    assert circuit.compile_detector_sampler(seed=0).sample(20).any()
    assert not circuit.without_noise().compile_detector_sampler().sample(20).any()
    start, end = map(int, re.search(r"steps (-?\d+) to (-?\d+)", result.stdout).groups())
    assert end - start == 2
    assert f"{circuit.num_detectors:,} detectors" in result.stdout


@pytest.mark.parametrize(
    ("gates", "in_stim"),
    [
        ("cx q[0], q[1];", "CX 0 1"),
        ("cz q[0], q[1]; h q[1];", "CZ 0 1\nH 1"),
        ("h q[0]; cx q[0], q[1]; sx q[0];", "H 0\nCX 0 1\nSQRT_X 0"),
    ],
)
def test_the_header_names_the_flows_of_the_programs_gates(program, tmp_path, gates, in_stim):
    program.write_text(HEADER + gates)
    assert run(program, "--steps", 100, "--out", tmp_path).exit_code == 0
    lines = re.findall(r"^# \d+: (.*)", (tmp_path / "surgery.stim").read_text(), re.MULTILINE)
    assert len(lines) == 4
    for line in lines:
        sides = {"in": stim.PauliString(2), "out": stim.PauliString(2)}
        for pauli, qubit, side in re.findall(r"(.) on q(\d) (in|out)", line):
            sides[side][int(qubit)] = pauli
        assert sides["in"].weight
        assert sides["in"].after(stim.Circuit(in_stim)) in (sides["out"], -sides["out"])


def test_a_short_window_is_of_the_program_and_a_long_one_explains_its_start(program, tmp_path):
    program.write_text(HEADER + "ccx q[0], q[1], q[2];\ncz q[0], q[2];\n")
    short, whole = (run(program, "--steps", n, "--out", tmp_path).stdout for n in (1, 1000))
    assert re.search(r"steps \d+ to", short) and "Note" not in short
    assert re.search(r"steps -\d+ to", whole) and "load the first magic states" in whole


def test_components_that_are_routed_together_are_named(tmp_path):
    qasmgen.emit(tmp_path, n=8, m=20, part="block-encoding", construction="lean")
    result = run(tmp_path, "--component", "permutation", "--steps", 1, "--out", tmp_path)
    assert re.search("permutation is routed together with .*class_lookup", result.stdout)


def test_a_component_of_a_folder_which_stays_whole(tmp_path):
    manifest = qasmgen.emit(tmp_path, n=8, m=30, ell=4, part="guiding-state")
    before = contents(tmp_path)
    refusal = run(tmp_path, "--component", "nothing", "--out", tmp_path)
    assert refusal.exit_code == 1 and "no component 'nothing'" in refusal.stderr
    name = refusal.stderr.split("; use ")[1].split(",")[0].strip()
    assert name in manifest["components"]
    result = run(tmp_path, "--component", name, "--steps", 2, "--out", tmp_path)
    assert result.exit_code == 0 and f"{name}, steps" in result.stdout
    after = contents(tmp_path)
    assert after.keys() - before.keys() == set(FILES) and before.items() <= after.items()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--distance", 4), "only odd distances"),
        (("--distance", 1), "not in the range"),
        (("--distance", 99), "fewer steps, or a smaller distance"),
        (("--steps", 0), "not in the range"),
        (("--component", ""), "no component ''"),
    ],
)
def test_bad_options_are_refused(program, tmp_path, flags, message):
    result = run(program, *flags, "--out", tmp_path / "out")
    assert result.exit_code and message in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "x q[0];", "no gates but Paulis"),
        (HEADER + "bit c = measure q[0];", "no lattice surgery"),
        (HEADER + "cx q[0] q[1];", "small.qasm"),
        (None, "small.qasm"),
    ],
)
def test_a_program_with_nothing_to_write_is_refused(program, tmp_path, text, message):
    if text:
        program.write_text(text)
    else:
        program.unlink()
    result = run(program, "--out", tmp_path / "out")
    assert result.exit_code == 1 and message in result.stderr.splitlines()[-1]


def test_it_replaces_its_own_files_and_no_others(program, tmp_path):
    out = tmp_path / "out"
    assert run(program, "--steps", 1, "--out", out).exit_code == 0
    first = contents(out)
    assert run(program, "--steps", 2, "--out", out).exit_code == 0
    assert all(contents(out)[name] != first[name] for name in FILES)
    (out / "surgery.stim").write_text("H 0\n")
    kept, result = contents(out), run(program, "--out", out)
    assert result.exit_code == 1 and "not written by qasmgen" in result.stderr
    assert contents(out) == kept


def test_a_full_disk_leaves_the_earlier_files(program, tmp_path, monkeypatch):
    out = tmp_path / "out"
    run(program, "--steps", 1, "--out", out)
    before, room = contents(out), [None, None]

    def fsync(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    result = run(program, "--steps", 2, "--out", out)
    assert result.exit_code == 1 and "No space left" in result.stderr
    assert contents(out) == before


def test_a_name_stays_a_comment(program, tmp_path):
    odd = program.rename(tmp_path / "a\nH 0 é.qasm")
    assert run(odd, "--steps", 1, "--out", tmp_path).exit_code == 0
    assert read_back(tmp_path)[0][0].name == "QUBIT_COORDS"


@pytest.mark.parametrize("missing", ["bloq", "stim"])
def test_a_missing_extra_is_named(program, tmp_path, missing):
    code = f"import sys; sys.modules[{missing!r}] = None; from qasmgen.cli import main; main()"
    command = [sys.executable, "-c", code, "surgery", program, "--out", tmp_path / "out"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1 and result.stderr.count("\n") == 1
    assert "pip install 'qasmgen[stim]'" in result.stderr


@pytest.mark.slow
def test_a_window_of_the_lookup_at_n_100(tmp_path):
    qasmgen.emit(tmp_path / "n100", n=100, construction="lean")
    result = run(tmp_path / "n100", "--steps", 4, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output
    assert re.search(r"Window +\w*lookup", result.stdout)
    circuit, graph = read_back(tmp_path / "out")
    assert graph.port_count > 400 and circuit.num_observables >= graph.port_count
    events, flips = (
        circuit.without_noise().compile_detector_sampler().sample(8, separate_observables=True)
    )
    assert events.size > 100_000 and not events.any() and not flips.any()
