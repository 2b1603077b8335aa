import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from layouts import PRESETS, Counts, Hardware, LayoutError, Segment, Workload
from layouts.hardware.protocols import protocols_at
from layouts.rows import Row


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda: Segment("s", [("swap", (0, 1))]), "unknown gate 'swap'"),
        (lambda: Segment("s", [("cx", (0, 0))]), "2 distinct"),
        (lambda: Segment("s", [("cx", (0, 1, 1))]), "3 distinct"),
        (lambda: Segment("s", [], parts={"a": 0}), "part 'a'"),
        (lambda: Segment("s", [], stratum="a"), "stratum"),
        (lambda: Workload(2, [Segment("s", [])], transitions={(0, 1): 1}), "transition"),
        (lambda: Segment("s", [("h", (-1,))]), "at least 0"),
        (lambda: Segment("s", [("h", 0)]), "write an operation as"),
        (lambda: Segment("s", [("h", (0.5,))]), "write an operation as"),
        (lambda: Segment("s", [], -1), "repeats"),
        (lambda: Segment("s", [], 10**400), "repeats"),
        (lambda: Segment("s", [], 1e-320), "too rarely"),
        (lambda: Segment("", []), "name"),
        (lambda: Workload(0, []), "qubits"),
        (lambda: Workload(10**6, []), "50,000"),
        (lambda: Workload(2, [("h", (0,))]), "Segment"),
        (lambda: Workload(2, [Segment("s", [("h", (2,))])]), "uses qubit 2"),
        (lambda: Workload(2, [], registers={"a": [0], "b": [0]}), "both 'a' and 'b'"),
        (lambda: Workload(2, [], registers={"a": [2]}), "register 'a'"),
        (lambda: Workload(2, [], registers={"a": 2}), "must map names"),
        (lambda: Workload.from_counts(2, toffolis=1), "3 qubits"),
        (lambda: Counts(toffolis=float("inf")), "toffolis"),
        (lambda: Hardware(error_rate=0.02), "threshold"),
        (lambda: Hardware(error_rate="1e-3"), "error_rate"),
        (lambda: Hardware(cycle_time_s=0), "cycle_time_s"),
        (lambda: Hardware(error_per="day"), "error_per"),
        (lambda: Hardware.preset("abacus"), "superconducting"),
    ],
)
def test_bad_input_is_named(build, complaint):
    with pytest.raises(LayoutError, match=complaint):
        build()


def test_numpy_numbers_become_plain_ones():
    segment = Segment("s", [("cx", np.array([0, 1]))], np.int64(3))
    assert segment == Segment("s", [("cx", (0, 1))], 3)
    assert type(Counts(toffolis=np.int64(5)).toffolis) is float


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_hardware_file_may_be_in_any_common_encoding(tmp_path, encoding):
    path = tmp_path / "hardware.toml"
    path.write_bytes("# a 1 µs cycle\r\nerror_rate = 5e-4\r\n".encode(encoding))
    assert Hardware.from_toml(path).error_rate == 5e-4


def test_presets_differ():
    assert len({Hardware.preset(name) for name in PRESETS}) == len(PRESETS)


def test_options_override_the_file_which_overrides_its_preset(tmp_path):
    path = tmp_path / "machine.toml"
    path.write_text('preset = "slow-clock"\nerror_rate = 2e-4\nreaction_time_s = 1\n')
    assert Hardware.from_toml(path, error_rate=3e-4) == Hardware(
        error_rate=3e-4, cycle_time_s=1e-3, reaction_time_s=1
    )


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"eror_rate = 1e-3", "unknown hardware key 'eror_rate'"),
        (b"name = 'mine'", "unknown hardware key 'name'"),
        (b"preset = [1]", "unknown hardware preset"),
        (b"error_rate = true", "error_rate"),
        (b"error_rate =", "machine.toml"),
        (b"\xff", "machine.toml"),
        (b"even_distances = 1", "true or false"),
        (b"threshold = 1e-3", "twice the error rate"),
        (b"", "is empty"),
        (None, "cannot read"),
    ],
)
def test_bad_hardware_files_are_named(tmp_path, content, complaint):
    path = tmp_path / "machine.toml"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(LayoutError, match=complaint):
        Hardware.from_toml(path)


@given(st.floats(1e-6, 3e-3), st.floats(1e-6, 3e-3))
def test_worse_qubits_never_give_better_states(a, b):
    better, worse = (min(p.error for p in protocols_at(rate)) for rate in sorted([a, b]))
    assert better <= worse


def test_the_package_stands_alone():
    code = "import sys, layouts; print(sorted({'qasmgen', 'qdk'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@given(st.lists(st.lists(st.integers(-1, 9), max_size=5), min_size=1, max_size=3))
def test_packed_rows_are_checked_as_lists_are(rows):
    def outcome(pack):
        try:
            segment = Segment("rows", [("h", (0,)), *(("cx", pack(row)) for row in rows)])
            Workload(9, [segment])
        except LayoutError as error:
            return str(error)
        return [(gate, tuple(qubits)) for gate, qubits in segment.operations]

    assert outcome(lambda row: Row("i", row)) == outcome(tuple) == outcome(list)
