"""Whole programs, against dense linear algebra."""

import re

import numpy as np
import pytest
import qirrunner

from qasmgen import Instance, emit
from qasmgen.backends.qir.writer import bitcode
from tests import definitions
from tests.simulation import SparseState, flat_qasm_operations


def table(folder, name):
    found = re.search(rf"{name} = {{(.*?)}}", (folder / "tables.inc").read_text(), re.DOTALL)
    return np.array(found[1].split(","), dtype=float)


def predicted_acceptance(folder, manifest):
    """Diagonalise K, apply the file's polynomial, and amplify by the fixed-point formula."""
    n, ell = manifest["parameters"]["n"], manifest["parameters"]["ell"]
    clauses = definitions.read_clauses(folder)
    energies, vectors = np.linalg.eigh(definitions.kikuchi(clauses, n, ell))
    weights = (vectors.T @ definitions.guiding(clauses, n, ell)) ** 2
    turns = [np.diag(np.exp([0.5j * a, -0.5j * a])) for a in table(folder, "QSVT_ANGLES")]
    overlap = 0
    block = energies / manifest["alpha"]
    if manifest["options"]["construction"] == "paper":
        block = (1 + block) / 2
    for weight, x in zip(weights, block, strict=True):
        sine, product = np.sqrt(max(0, 1 - x * x)), turns[0]
        for turn in turns[1:]:
            product = turn @ np.array([[x, sine], [sine, -x]]) @ product
        overlap += weight * product[0, 0].real ** 2
    overlap *= manifest["plan"]["overlap"]["guiding_success"]
    calls = 2 * manifest["rounds"] + 1
    argument = np.cosh(np.arccosh(10) / calls) * np.sqrt(1 - overlap)
    return 1 - 0.01 * np.polynomial.Chebyshev.basis(calls)(argument) ** 2


@pytest.mark.parametrize(
    ("construction", "form", "rho", "rounds"),
    [
        pytest.param("paper", "flat", 1, 0, marks=pytest.mark.slow),
        pytest.param("paper", "flat", 0, 0, marks=pytest.mark.slow),
        ("lean", "structured", 1, 1),
        ("lean", "structured", 0, 1),
    ],
)
def test_qirrunner_accepts_planted_and_rejects_random(tmp_path, construction, form, rho, rounds):
    options = {"n": 6, "k": 2, "ell": 2, "m": 15, "design_rho": 1, "lanes": 1, "rounds": rounds}
    options |= {"construction": construction, "rho": rho}
    predicted = predicted_acceptance(tmp_path, emit(tmp_path, **options))
    # With no rounds, the pass band alone sets the rate: 0.98 squared.
    assert predicted > (0.98 if rounds else 0.96) if rho else predicted < 1e-4
    (verdict,) = emit(tmp_path, form=form, **options)["registers"]["verdict"]

    # The rate itself comes from qirrunner's state just before the measurement.
    text = (tmp_path / "program.ll").read_text()
    dump = "void @__quantum__qis__dumpmachine__body(ptr"
    measure = "call void @__quantum__qis__mz__body"
    text = text.replace(measure, f"call {dump} null)\n{measure}") + f"declare {dump})\n"
    output = qirrunner.OutputHandler()
    qirrunner.run_bytes(bitcode(text), rng_seed=2, output_fn=output.handle)
    terms = re.findall(r"\|(\d+)⟩: (\S+)i", output.get_output())
    accepted = sum(abs(complex(f"{z}j")) ** 2 for basis, z in terms if int(basis) >> verdict & 1)
    assert accepted == pytest.approx(predicted, rel=1e-4)
    assert re.findall(r"OUTPUT\tRESULT\t([01])", output.get_output()) == [str(rho)]


def check_acceptance(folder, **options):
    predicted = predicted_acceptance(folder, emit(folder, rho=1, **options))
    manifest = emit(folder, rho=1, form="flat", **options)
    state = SparseState(manifest["counts"]["qubits"])
    state.run(flat_qasm_operations(folder / "program.qasm"))
    accepted = state.probability(manifest["registers"]["verdict"][0])
    assert accepted == pytest.approx(predicted, rel=1e-5)
    return accepted


def test_amplification_lifts_a_partial_overlap(tmp_path):
    options = {"n": 8, "k": 2, "ell": 2, "m": 23, "construction": "lean"}
    assert 0.7 < check_acceptance(tmp_path, rounds=0, **options) < 0.85
    assert check_acceptance(tmp_path, rounds=1, **options) > 0.98


def test_the_even_threshold_passes_both_ends_of_the_spectrum(tmp_path):
    """Half of an asymmetric tensor's guiding state lies at the negative end."""
    assert check_acceptance(tmp_path, modes=(4, 4), ell=2, construction="lean", rounds=0) > 0.85


@pytest.mark.parametrize(
    ("construction", "rounds"),
    [("lean", 0), pytest.param("lean", 1, marks=pytest.mark.slow), ("paper", 1)],
)
def test_the_stop_band_leaks_exactly_as_predicted(tmp_path, construction, rounds):
    """With c = 2 the projector also meets failed guiding states, of the wrong weight."""
    instance = Instance(n=6, clauses=definitions.sets(6, 2), signs=[-1] + [1] * 14)
    leak = check_acceptance(
        tmp_path, construction=construction, instance=instance, ell=4, rounds=rounds
    )
    assert 1e-9 < leak < 1e-4
