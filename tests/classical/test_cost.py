import math

import pytest

from qasmgen.classical.cost import (
    classical_outlook,
    detectable_rho,
    paper_power_method_flops,
)
from qasmgen.classical.kikuchi import kikuchi_matrix
from qasmgen.classical.solving import solve
from qasmgen.instances.sampling import sample_instance


@pytest.mark.parametrize(("n", "printed"), [(60, 0.51e20), (80, 115e20), (100, 6611e20)])
def test_the_papers_classical_column(n, printed):
    m = round(10 * n**2 * math.log(n))
    assert paper_power_method_flops(n=n, k=4, m=m, ell=16) == pytest.approx(printed, rel=0.01)


def test_flops_count_the_entries_of_the_matrix():
    outlook = classical_outlook(n=16, k=4, m=600, rho=0.5, ell=4)
    instance = sample_instance(n=16, m=600, rho=0.5, seed=0)
    assert outlook.smallest_ell_flops == 100 * kikuchi_matrix(instance, outlook.smallest_ell).nnz
    assert outlook.paper_flops == 10 * kikuchi_matrix(instance, 4).nnz


def test_a_weaker_signal_needs_a_higher_level_and_then_none_will_do():
    levels = [
        classical_outlook(n=100, k=4, m=460_517, rho=rho, ell=16).smallest_ell
        for rho in (0.25, 0.05, 0.025, 0.01, 0)
    ]
    assert levels[0] == 2 < levels[1] < levels[2]
    assert levels[3:] == [None, None]


@pytest.mark.parametrize(
    ("n", "modes", "m", "ell"),
    [
        (40, None, 4000, 2),
        pytest.param(30, None, 3000, 3, marks=pytest.mark.slow),
        (48, (12,) * 4, 3000, 2),
    ],
)
def test_the_model_is_neither_optimistic_nor_far_too_cautious(n, modes, m, ell):
    rho = detectable_rho(n=n, k=4, m=m, ell=ell, modes=modes)

    def detections(rho):
        samples = (sample_instance(n=n, modes=modes, m=m, rho=rho, seed=s) for s in range(10))
        return sum(solve(instance, ell=ell).planted for instance in samples)

    assert detections(rho) >= 8
    assert detections(rho / 2.5) <= 2


def test_the_sufficient_level_is_cheaper_than_a_higher_one():
    outlook = classical_outlook(n=8, k=4, m=70, rho=1, ell=4)
    assert outlook.smallest_ell < outlook.ell
    assert outlook.smallest_ell_flops < outlook.ell_flops


@pytest.mark.parametrize(("n", "m"), [(200, 9000), (2000, 100_000)])
def test_a_hard_instance_gets_the_first_level_that_suffices(n, m):
    sizes = {"n": n, "k": 4, "m": m}
    outlook = classical_outlook(**sizes, rho=0.25, ell=16)
    level = outlook.smallest_ell
    assert detectable_rho(**sizes, ell=level) <= 0.25 < detectable_rho(**sizes, ell=level - 1)
    assert outlook.smallest_ell_flops == pytest.approx(600.0 * m * math.comb(n - 4, level - 2))


def test_an_assumed_edge_helps_the_classical_method_up_to_the_circuits_level():
    def level(edge, ell=16):
        return classical_outlook(n=200, k=4, m=9000, rho=0.25, ell=ell, edge=edge).smallest_ell

    degrees = {x: 9000 * math.comb(x, 2) * math.comb(200 - x, 2) for x in range(2, 17)}
    first = min(x for x, d in degrees.items() if 0.25 * math.sqrt(d / math.comb(200, 4)) >= 3)
    assert level(3) == first < level(None) == level(100) == level(3, ell=8)
