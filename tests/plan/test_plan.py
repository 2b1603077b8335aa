"""The plan's closed forms, against dense linear algebra."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qasmgen
from qasmgen.classical.kikuchi import kikuchi_matrix
from qasmgen.plan import overlap
from qasmgen.plan.amplification import FixedPoint, Stage
from qasmgen.plan.polynomial import response, threshold_polynomial
from qasmgen.plan.sectors import top_of_spectrum
from tests import definitions


def clauses_of(instance):
    return dict(
        zip(map(frozenset, instance.clauses.tolist()), instance.signs.tolist(), strict=True)
    )


@settings(max_examples=8)
@given(st.floats(0.5, 0.9), st.floats(0.02, 0.1), st.floats(2, 8.4))
def test_phases_meet_both_bands(stop, gap, digits):
    made = threshold_polynomial(stop_edge=stop, pass_edge=stop + gap, stop_level=10**-digits)
    assert abs(response(made.phases, np.linspace(0, stop, 3001))).max() <= 10**-digits
    assert response(made.phases, np.linspace(stop + gap, 1, 3001)).min() >= 0.98 - 1e-9


def test_too_narrow_a_gap_is_refused():
    with pytest.raises(qasmgen.QasmgenError, match="too narrow"):
        threshold_polynomial(stop_edge=0.5, pass_edge=0.50001, stop_level=1e-4)


@given(st.integers(0, 250), st.floats(1e-9, 1))
def test_fixed_point_phases_do_what_the_formula_says(rounds, chance):
    amplification = FixedPoint(rounds, 0.01)
    start = np.array([math.sqrt(chance), math.sqrt(1 - chance)], dtype=complex)
    state = start.copy()
    for on_target, on_start in zip(amplification.target, amplification.start, strict=True):
        state[0] *= np.exp(1j * on_target)
        state += (np.exp(1j * on_start) - 1) * (start @ state) * start
    assert abs(state[0]) ** 2 == pytest.approx(amplification.success(chance), abs=1e-7)


@given(st.floats(1e-8, 0.9))
def test_default_rounds_are_the_fewest_that_suffice(chance):
    chosen = FixedPoint.reaching(overlap=chance, failure=0.01)
    assert chosen.success(chance) >= 0.99 - 1e-6
    assert FixedPoint(chosen.rounds - 1, 0.01).success(chance) < 0.99


@given(st.floats(1e-12, 1))
def test_the_outer_stage_is_nearly_certain(chance):
    assert Stage.to_certainty(clauses=2, success=chance).amplified >= 0.99


@pytest.mark.parametrize("shape", [{"n": 16, "m": 900}, {"modes": (5, 5, 6, 6), "m": 500}], ids=str)
def test_expected_norm_is_near_the_exact_one(monkeypatch, shape):
    instances = [qasmgen.sample_instance(rho=0.6, seed=seed, **shape) for seed in range(12)]
    exact = [overlap.ClauseSets(i, clauses=2, rho=0.6, uniform=True) for i in instances]
    monkeypatch.setattr(overlap, "_MAX_EXACT_TERMS", 0)
    expected = overlap.ClauseSets(instances[0], clauses=2, rho=0.6, uniform=True)
    assert exact[0].is_exact and not expected.is_exact
    assert expected.norm(2) == pytest.approx(np.mean([e.norm(2) for e in exact]), rel=0.07)


@pytest.mark.parametrize("shape", [{"n": 16, "m": 1500}, {"modes": (6,) * 4, "m": 900}], ids=str)
def test_a_stronger_signal_than_planned_is_measured(monkeypatch, shape):
    instance = qasmgen.sample_instance(rho=0.8, seed=0, **shape)
    exact = overlap.ClauseSets(instance, clauses=2, rho=0.25, uniform=False).norm(2)
    monkeypatch.setattr(overlap, "_MAX_EXACT_TERMS", 0)
    measured = overlap.ClauseSets(instance, clauses=2, rho=0.25, uniform=False).norm(2)
    assumed = overlap.ClauseSets(instance, clauses=2, rho=0.25, uniform=True).norm(2)
    assert measured == pytest.approx(exact, rel=0.03)
    assert assumed < exact / 2


def test_unused_variables_do_not_lift_the_threshold_out_of_reach(tmp_path):
    rows = definitions.sets(14, 4)
    instance = qasmgen.Instance(n=20, clauses=rows, signs=[1] * len(rows))
    plan = qasmgen.emit(tmp_path, instance=instance, ell=8)["plan"]
    assert plan["threshold"] <= math.comb(8, 2) * math.comb(6, 2)


def test_sector_matrix_has_the_top_of_the_complete_tensor():
    modes = (2, 3, 2, 3)
    blocks = np.split(np.arange(10), np.cumsum(modes)[:-1])
    clauses = {frozenset(map(int, row)): 1 for row in product(*blocks)}
    energies, vectors = np.linalg.eigh(definitions.kikuchi(clauses, 10, 4))
    weights = (vectors.T @ definitions.guiding(clauses, 10, 4)) ** 2
    top = energies[weights > 1e-9].max()
    assert top_of_spectrum(modes, 1) == pytest.approx((top, weights[energies > top - 1e-9].sum()))


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"n": 13, "m": 500, "ell": 4}, marks=pytest.mark.slow),
        pytest.param({"n": 13, "m": 715, "ell": 8}, marks=pytest.mark.slow),
        pytest.param({"n": 13, "k": 2, "m": 78, "ell": 4, "design_rho": 1}, marks=pytest.mark.slow),
        {"modes": (3, 4, 4, 4), "m": 192, "ell": 4, "design_rho": 1},
    ],
    ids=str,
)
def test_plan_separates_planted_from_random(tmp_path, options):
    """The plan's overlap is close under the true one, and random signs stay under its edge."""
    options = {"design_rho": 0.75} | options
    rho, ell = options["design_rho"], options["ell"]
    plan = qasmgen.emit(tmp_path, rho=rho, **options)["plan"]
    sizes = {name: options[name] for name in options.keys() & {"n", "k", "m", "modes"}}
    planted, random = (qasmgen.sample_instance(rho=r, seed=0, **sizes) for r in (rho, 0))
    energies, vectors = np.linalg.eigh(kikuchi_matrix(planted, ell).toarray())
    weights = (vectors.T @ definitions.guiding(clauses_of(planted), planted.n, ell)) ** 2
    true = weights[energies >= plan["threshold"] - 1e-9].sum()
    assert 0.8 < true / plan["overlap"]["expected"] < 4
    assert np.linalg.eigvalsh(kikuchi_matrix(random, ell).toarray())[-1] < plan["random_edge"]
