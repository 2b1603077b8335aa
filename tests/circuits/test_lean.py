"""Lean's own pieces, at sizes with several bands, empty slots and very long keys."""

import math
import random
import re
from itertools import combinations, pairwise, product

import numpy as np
import pytest
import qirrunner
from hypothesis import given, settings
from hypothesis import strategies as st

from qasmgen import Instance, build, sample_instance
from qasmgen.backends.qir.writer import bitcode, structured_qir
from qasmgen.circuits.construction import Context
from qasmgen.circuits.lean import LEAN
from qasmgen.ir import Builder, Program, Register
from qasmgen.ir.unrolling import flatten
from qasmgen.plan.overlap import ClauseSets
from tests.simulation import SparseState


class Pieces:
    """The subroutines of a guiding state, to be run one at a time."""

    def __init__(self, instance, clauses=2, **options):
        state = Register("state", instance.n)
        context = Context(
            instance=instance, ell=clauses * instance.k, state=state, schedule=None, **options
        )
        sets = ClauseSets(instance, clauses=clauses, rho=0.5, uniform=True)
        self.guiding = LEAN.guiding_state(context, sets)
        self.declared = (state, *self.guiding.trash)
        whole = Program(main=self.guiding.prepare, declared=self.declared)
        self.named = {subroutine.name: subroutine for subroutine in whole.subroutines}
        self.ids, self.qubits = whole.registers, whole.qubits
        self.bits = (instance.n - 1).bit_length()

    def program(self, name):
        b, subroutine = Builder("main", ""), self.named[name]
        b.call(subroutine, *[0] * len(subroutine.parameters))
        return Program(main=b.finish(), declared=self.declared)

    def run(self, name, inputs):
        return SparseState(self.qubits, inputs).run(flatten(self.program(name))).terms()

    def number(self, register, value):
        return tuple(q for bit, q in enumerate(self.ids[register]) if (value >> bit) & 1)

    def listed(self, variables):
        return self.number("variables", sum(v << i * self.bits for i, v in enumerate(variables)))

    def clauses(self, instance):
        return {
            self.listed(row): sign
            for row, sign in zip(instance.clauses.tolist(), instance.signs.tolist(), strict=True)
        }


def check_encoding(instance, clauses=2, **options):
    pieces = Pieces(instance, clauses, **options)
    indices = [pieces.number("index", i) for i in range(pieces.guiding.indices)]
    terms = pieces.run("encode_clause", indices)
    leftover = set(pieces.ids.get("leftover", ()))
    good = [(ones, sign) for (_, ones), sign in terms.items() if not leftover & set(ones)]
    assert len(good) == instance.m
    assert dict(good) == pieces.clauses(instance)
    return pieces


def test_bands_and_empty_slots_give_each_clause_once():
    pieces = check_encoding(sample_instance(n=30, m=3000, rho=0, seed=1), lookup_width=50)
    assert pieces.guiding.indices > 3000
    assert {"unload_cells", "unload_cells2", "unread_cells2"} <= pieces.named.keys()


def test_keys_of_over_64_bits():
    stream = np.random.default_rng(0)
    # Keys grow by the values that each place takes, so long ones need many clauses.
    rows = np.unique(np.sort([stream.choice(128, 24, replace=False) for _ in range(40)]), axis=0)
    instance = Instance(n=128, clauses=rows, signs=stream.choice([-1, 1], len(rows)))
    assert len(check_encoding(instance, 1, lookup_width=128).ids["key"]) > 64


@settings(max_examples=15)
@given(st.data())
def test_any_instance_and_width_gives_each_clause_once(data):
    k, size = data.draw(st.sampled_from([2, 4, 6])), data.draw(st.integers(3, 7))
    shape = data.draw(st.sampled_from([{"n": k * size}, {"modes": (size,) * (k - 1) + (2,)}]))
    m = data.draw(st.integers(1, min(400, 2 * size ** (k - 1))))
    instance = sample_instance(**shape, k=k, m=m, rho=0, seed=data.draw(st.integers(0, 99)))
    check_encoding(
        instance,
        2 if m > 60 else 1,
        lookup_width=data.draw(st.sampled_from([None, 1, 7, 30, 1000])),
        flat=data.draw(st.booleans()),
    )


@pytest.mark.parametrize("name", ["encode_clause", "sort_8_variables", "expand_list"])
def test_any_input_leaves_the_workspace_clean_and_takes_no_sign_from_the_outcomes(name):
    """Amplification runs these on inputs that they were not made for."""
    instance, stream = sample_instance(n=13, m=300, rho=0, seed=2), random.Random(0)
    measured, flat = (Pieces(instance, lookup_width=30, flat=each) for each in (False, True))
    work = measured.ids["work"].start
    inputs = [[q for q in range(work) if stream.random() < 0.5] for _ in range(300)]
    terms = measured.run(name, inputs)
    assert max(max(ones) for _, ones in terms) < work
    assert terms == flat.run(name, inputs)


@pytest.mark.parametrize(("clauses", "left"), [(2, 2), (3, 4)])
def test_merge_keeps_disjoint_halves_and_rejects_the_rest(clauses, left):
    pieces = Pieces(sample_instance(n=6, k=2, m=15, rho=1, seed=0), clauses)
    cases = list(product(combinations(range(6), left), combinations(range(6), 2)))
    terms = pieces.run(f"merge_{left + 2}_variables", [pieces.listed(u + v) for u, v in cases])
    kept = {key: z for key, z in terms.items() if set(key[1]) <= set(pieces.ids["variables"])}
    assert kept.keys() == {
        (i, pieces.listed(sorted(u + v))) for i, (u, v) in enumerate(cases) if not set(u) & set(v)
    }
    common = next(iter(kept.values()))
    assert abs(common) == pytest.approx(math.comb(left + 2, 2) ** -0.5)
    assert list(kept.values()) == pytest.approx([common] * len(kept))


def amplitudes_in_qirrunner(text, seed):
    dump = "void @__quantum__qis__dumpmachine__body(ptr"
    text = text.replace("ret i64 0", f"call {dump} null)\nret i64 0") + f"declare {dump})\n"
    output = qirrunner.OutputHandler()
    qirrunner.run_bytes(bitcode(text), rng_seed=seed, output_fn=output.handle)
    terms = re.findall(r"\|(\d+)⟩: (\S+)i", output.get_output())
    return {int(basis): complex(f"{z}j") for basis, z in terms if abs(complex(f"{z}j")) > 1e-9}


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_measured_undoing_keeps_the_superposition_in_qirrunner(seed):
    instance = sample_instance(n=12, m=150, rho=0, seed=3)
    pieces = Pieces(instance, 1, lookup_width=24)
    assert {"unload_cells", "unread_cells"} <= pieces.named.keys()
    text = structured_qir(pieces.program("clause_state"))
    clauses = {sum(1 << q for q in ones): sign for ones, sign in pieces.clauses(instance).items()}

    def overlap(text):
        found = amplitudes_in_qirrunner(text, seed)
        return abs(sum(sign * found.get(basis, 0) for basis, sign in clauses.items())) / 150**0.5

    assert overlap(text) == pytest.approx(1, abs=1e-3)
    (unload,) = re.findall(r"define internal void @unload_cells\(.*?\n}", text, re.DOTALL)
    unmended = re.sub(r"call void @__quantum__qis__cz__body.*", "", unload)
    assert overlap(text.replace(unload, unmended)) < 0.9


@pytest.mark.parametrize(
    ("options", "released"),
    [
        ({"n": 8}, 396_855),
        ({"n": 8, "m": 20, "ell": 4, "part": "guiding-state"}, 279),
        ({"n": 20, "k": 8, "ell": 8, "m": 40, "part": "guiding-state"}, 1_066),
        ({"n": 500, "m": 300, "ell": 8, "part": "block-encoding"}, 8_062),
        ({"modes": (5, 5, 5, 5)}, 6_100_548),
    ],
    ids=str,
)
def test_small_and_sparse_instances_take_no_more_gates_than_in_0_1_0(options, released):
    assert build(construction="lean", **options).counts["non_clifford"] <= released


@pytest.mark.slow
def test_a_narrower_lookup_takes_fewer_qubits():
    options = {"n": 40, "m": 12_000, "ell": 8, "rho": 1, "construction": "lean"}
    manifests = [build(lookup_width=width, **options).manifest for width in (None, 100, 50, 25)]
    assert [each["lookup_width"] for each in manifests] == [200, 100, 50, 25]
    qubits = [each["counts"]["qubits"] for each in manifests]
    assert all(wide > narrow for wide, narrow in pairwise(qubits))
    assert all(each["plan"]["overlap"]["margin"] >= 4 for each in manifests)


@pytest.mark.slow
@pytest.mark.parametrize(("width", "qubits", "gates"), [(None, 900, 2.4e9), (108, 500, 9.3e9)])
def test_n_100_keeps_its_size_and_its_promise(width, qubits, gates):
    manifest = build(n=100, construction="lean", lookup_width=width).manifest
    assert manifest["counts"]["qubits"] <= qubits
    assert manifest["counts"]["non_clifford"] <= gates
    given, plan = manifest["parameters"], manifest["plan"]
    assert (given["ell"], given["guiding_clauses"], given["matrix_clauses"]) == (16, *[460_517] * 2)
    assert plan["overlap"]["margin"] >= 4
    assert plan["expected_acceptance"] == pytest.approx(0.99)
    assert plan["errors"]["stop_band_leak"] < 3.4e-5


def test_stopping_early_keeps_the_margin_and_fewer_rounds_undo_it():
    def plan(**options):
        return build(n=32, ell=16, rho=1, m=8000, construction="lean", **options).manifest

    own = plan()
    assert own["guiding_stages"][-1]["amplified"] < 0.9
    fewer = plan(rounds=own["rounds"] - 1)
    assert fewer["guiding_stages"][-1]["iterations"] > own["guiding_stages"][-1]["iterations"]
    for manifest in (own, fewer):
        assert manifest["plan"]["overlap"]["margin"] >= 4
        assert manifest["plan"]["expected_acceptance"] == pytest.approx(0.99)
    assert plan(part="guiding-state")["guiding_stages"][-1]["amplified"] >= 0.99
