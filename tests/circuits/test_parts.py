"""The parts, simulated from the emitted files, against their definitions."""

import random
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from qasmgen import Instance, QasmgenError, emit
from qasmgen.circuits.registry import CONSTRUCTIONS
from tests import definitions
from tests.simulation import SparseState, flat_qasm_operations, qir_operations

constructions = pytest.mark.parametrize("construction", CONSTRUCTIONS)


def operations(folder, form, outcome=None):
    if form == "flat":
        return flat_qasm_operations(folder / "program.qasm")
    coin = random.Random(0)
    return qir_operations(
        folder / "program.ll", lambda: coin.getrandbits(1) if outcome is None else outcome
    )


def block_of(state, manifest, inputs):
    """The amplitudes with all other qubits 0, once the workspace has been seen to be clean."""
    assert not state.bits[manifest["registers"].get("work", [])].any()
    n, ell = manifest["parameters"]["n"], manifest["parameters"]["ell"]
    assert manifest["registers"]["state"] == list(range(n))
    rows = {row: number for number, row in enumerate(definitions.sets(n, ell))}
    block = np.zeros((len(rows), inputs), dtype=complex)
    for (run, ones), amplitude in state.terms().items():
        if all(qubit < n for qubit in ones):
            block[rows[ones], run] = amplitude
    return block


def check_block_encoding(folder, *, form="flat", outcome=None, **options):
    manifest = emit(folder, part="block-encoding", form=form, **options)
    n, ell = manifest["parameters"]["n"], manifest["parameters"]["ell"]
    inputs = definitions.sets(n, ell)
    state = SparseState(manifest["counts"]["qubits"], inputs).run(operations(folder, form, outcome))
    expected = definitions.kikuchi(definitions.read_clauses(folder), n, ell) / manifest["alpha"]
    np.testing.assert_allclose(block_of(state, manifest, len(inputs)), expected, atol=1e-10)


def check_guiding_state(folder, *, form="flat", outcome=None, **options):
    manifest = emit(folder, part="guiding-state", form=form, **options)
    n, ell = manifest["parameters"]["n"], manifest["parameters"]["ell"]
    state = SparseState(manifest["counts"]["qubits"]).run(operations(folder, form, outcome))
    stages = manifest["guiding_stages"]
    planned = stages[-1]["amplified"] if stages else 1
    expected = definitions.guiding(definitions.read_clauses(folder), n, ell) * np.sqrt(planned)
    np.testing.assert_allclose(block_of(state, manifest, 1)[:, 0], expected, atol=1e-9)
    return manifest


@constructions
@pytest.mark.parametrize(
    "options",
    [
        {"n": 6, "k": 2, "ell": 2, "m": 11},
        {"n": 8, "k": 2, "ell": 4, "m": 28, "lanes": 1},
        {"n": 8, "k": 2, "ell": 4, "m": 23, "lanes": 3},
        {"n": 10, "k": 2, "ell": 8, "m": 45},
        {"n": 9, "k": 2, "ell": 6, "m": 19, "lanes": 2},
        {"n": 11, "k": 2, "ell": 8, "m": 21},
        {"n": 8, "k": 4, "ell": 4, "m": 37},
        {"n": 11, "k": 4, "ell": 8, "m": 22, "lanes": 1},
        {"n": 12, "k": 4, "ell": 4, "m": 12},
        {"n": 18, "k": 4, "ell": 16, "m": 30, "lanes": 3},
        {"n": 10, "k": 6, "ell": 6, "m": 13},
        {"n": 12, "k": 8, "ell": 8, "m": 5},
        {"n": 6, "k": 4, "ell": 4, "m": 1},
        {"modes": (2, 3, 2, 3), "ell": 4, "m": 25},
    ],
    ids=str,
)
def test_block_is_the_kikuchi_matrix(tmp_path, construction, options):
    check_block_encoding(tmp_path, construction=construction, **options)


@constructions
@pytest.mark.parametrize(
    "options",
    [
        {"n": 6, "k": 2, "ell": 2, "m": 11},
        {"n": 9, "k": 4, "ell": 4, "m": 101, "lanes": 1},
        {"n": 12, "k": 4, "ell": 4, "m": 64},
        {"n": 12, "k": 6, "ell": 6, "m": 21},
        {"n": 4, "k": 4, "ell": 4, "m": 1},
        {"n": 7, "k": 2, "ell": 4, "m": 13, "lanes": 2},
        {"modes": (3, 4), "ell": 4, "m": 7},
    ],
    ids=str,
)
def test_guiding_state_is_its_definition(tmp_path, construction, options):
    manifest = check_guiding_state(tmp_path, construction=construction, **options)
    assert all(stage["amplified"] >= 0.99 for stage in manifest["guiding_stages"][-1:])


def few_clauses(*clauses):
    signs = [1] * (len(clauses) - 1) + [-1]
    return Instance(n=max(map(max, clauses)) + 1, clauses=clauses, signs=signs)


@constructions
def test_two_clauses_of_four(tmp_path, construction):
    instance = few_clauses([0, 1, 2, 3], [0, 2, 4, 6], [4, 5, 6, 7])
    check_guiding_state(tmp_path, construction=construction, instance=instance, ell=8)


def test_three_clauses_by_givens_rotations(tmp_path):
    check_guiding_state(tmp_path, instance=few_clauses([0, 1], [2, 3], [4, 5]), ell=6)


def test_an_inexact_inner_stage_only_lowers_the_overlap(tmp_path):
    """The check compares amplitudes: the direction is exact, and the length is as planned."""
    instance = few_clauses([0, 1], [1, 2], [2, 3], [4, 5])
    manifest = check_guiding_state(tmp_path, construction="lean", instance=instance, ell=6)
    inner, outer = manifest["guiding_stages"]
    assert inner["amplified"] < 0.95
    # One set of 3 clauses, 4 sets of 2, and 4 of 1; 3 ways to split it; C(6, 2) labellings.
    assert outer["success"] == pytest.approx(inner["amplified"] * 3**2 * 1 / (4 * 4) / 15)


@pytest.mark.slow
def test_a_balanced_tree_of_four_clauses(tmp_path):
    instance = few_clauses([0, 1], [2, 3], [4, 5], [6, 7])
    check_guiding_state(tmp_path, construction="lean", instance=instance, ell=8)


@constructions
@pytest.mark.parametrize("outcome", [0, 1, None])
def test_unand_by_measurement_is_right_for_any_outcomes(tmp_path, construction, outcome):
    options = {"construction": construction, "form": "structured", "outcome": outcome}
    check_block_encoding(tmp_path, n=9, k=4, ell=4, m=21, **options)
    check_guiding_state(tmp_path, n=6, k=2, ell=4, m=7, **options)


@pytest.mark.parametrize("width", [1, 16, 64])
def test_any_lookup_width_gives_the_same_state_and_matrix(tmp_path, width):
    options = {"n": 9, "ell": 4, "m": 45, "construction": "lean", "lookup_width": width}
    check_guiding_state(tmp_path, **options)
    check_block_encoding(tmp_path, **options)


def test_a_class_in_parts_is_measured_away_and_looked_up_again(tmp_path):
    options = {"n": 12, "k": 2, "ell": 2, "m": 50, "construction": "lean", "lookup_width": 7}
    check_block_encoding(tmp_path, form="structured", **options)
    calls = re.findall(
        r"call void @(\w*load_classes)\(i64 1\)", (tmp_path / "program.ll").read_text()
    )
    assert calls == ["load_classes", "unload_classes"] * 2


@constructions
@settings(max_examples=6)
@given(data=st.data())
def test_any_small_instance(tmp_path_factory, construction, data):
    k, n = data.draw(st.sampled_from([2, 4])), data.draw(st.integers(6, 8))
    options = {
        "construction": construction,
        "n": n,
        "k": k,
        "ell": data.draw(st.sampled_from([k, 4])),
        "m": data.draw(st.integers(1, 15)),
        "lanes": data.draw(st.integers(1, 4)),
        "seed": data.draw(st.integers(0, 1000)),
    }
    folder = tmp_path_factory.mktemp("small")
    check_block_encoding(folder, **options)
    try:
        check_guiding_state(folder, **options)
    except QasmgenError as error:
        assume("guiding state is zero" not in str(error))
        raise
