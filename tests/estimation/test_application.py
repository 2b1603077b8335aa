"""Our reader for Microsoft's estimator, against the stock one, and past its 64-bit limits."""

import warnings

import pytest
from qdk import qre
from qdk.qre import instruction_ids as ids
from qdk.qre.application import QIRApplication
from qdk.qre.models import GateBased, Litinski19Factory, SurfaceCode

import qasmgen
from qasmgen import QasmgenError, StructuredQIRApplication
from qasmgen.backends.qir.writer import structured_qir
from qasmgen.estimation import microsoft, trace
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.ir import Builder, Program, Register
from qasmgen.ir.unrolling import flatten


def toffolis(*repeats, rotation=False):
    """One Toffoli on 100 qubits, inside loops of these lengths."""
    q = Register("q", 100)
    b = Builder("gate", "")
    b.ccx(q[0], q[1], q[2])
    if rotation:
        b.gate("rz", q[0], angle=0.3)
    for count in repeats:
        inner, b = b.finish(), Builder("repeat", "")
        with b.loop("i", count):
            b.call(inner)
    return structured_qir(Program(main=b.finish(), declared=[q]))


def stock_estimate(application, max_error=0.01):
    table = qre.estimate(
        application,
        GateBased(error_rate=1e-3, gate_time=50, measurement_time=100),
        SurfaceCode.q(distance=list(range(3, 52, 2))) * Litinski19Factory.q(),
        max_error=max_error,
    )
    return sorted((row.qubits, row.runtime) for row in table)


@pytest.mark.parametrize("part", ["guiding-state", "block-encoding"])
@pytest.mark.parametrize("unrolled", [0, trace.MAX_UNROLLED])
def test_gates_match_the_stock_reader(tmp_path, monkeypatch, part, unrolled):
    monkeypatch.setattr(trace, "MAX_UNROLLED", unrolled)
    options = {"n": 8, "m": 12, "ell": 4, "part": part}
    qasmgen.emit(tmp_path / "flat", form="flat", **options)
    qasmgen.emit(tmp_path / "loops", **options)
    theirs = QIRApplication((tmp_path / "flat/program.bc").read_bytes()).get_trace()
    ours = StructuredQIRApplication(tmp_path / "loops/program.ll").get_trace()
    assert ours.compute_qubits == theirs.compute_qubits

    # The flat form has a Toffoli where the structured has H, a measurement and CZ.
    gates = dict(ours.gate_counts)
    unands = gates.pop(ids.MEAS_RESET_Z)
    for gate, change in ((ids.CCX, unands), (ids.H, -unands), (ids.CZ, -unands)):
        gates[gate] += change
    # It also puts each rotation by a negative angle between two X gates.
    operations = flatten(read_qir((tmp_path / "loops/program.ll").read_text()))
    gates[ids.PAULI_X] += 2 * sum(name in ("ry", "rz") and t < 0 for name, _, t in operations)
    assert {gate: number for gate, number in gates.items() if number} == theirs.gate_counts


@pytest.mark.parametrize("inlined", [0, 10**6])
def test_discards_count_as_measurements(tmp_path, monkeypatch, inlined):
    monkeypatch.setattr(trace, "_MAX_INLINED", inlined)
    counts = qasmgen.emit(tmp_path, n=12, m=300, part="block-encoding", construction="lean")[
        "counts"
    ]
    assert "@discard_qubit" in (tmp_path / "program.ll").read_text()
    gates = StructuredQIRApplication(tmp_path / "program.ll").get_trace().gate_counts
    assert (gates[ids.CCX], gates[ids.MEAS_RESET_Z]) == (counts["toffoli"], counts["measurements"])
    kinds = ("toffoli", "t", "rotations", "measurements", "clifford")
    assert sum(gates.values()) == sum(counts[kind] for kind in kinds)


def test_flat_qir_gives_the_stock_readers_estimate(tmp_path):
    qasmgen.emit(tmp_path, n=8, m=20, part="guiding-state", form="flat")
    source = (tmp_path / "program.bc").read_bytes()
    theirs = stock_estimate(QIRApplication(source))
    assert theirs
    assert stock_estimate(StructuredQIRApplication(source)) == theirs


@pytest.mark.parametrize(("repeats", "rate"), [((10**8, 10**8), 3e-3), ((10**10, 10**10), 1e-4)])
def test_runtime_past_the_wrap(repeats, rate):
    total = repeats[0] * repeats[1]
    result = StructuredQIRApplication(toffolis(*repeats)).estimate(error_rate=rate)
    assert result["toffoli"] == total
    assert result["past_wrap"]
    assert f"1/{result['divisor']:,}" in result["method"]
    for point in result["frontier"]:
        # Three logical cycles a Toffoli, of d code cycles each, on 2n + ceil(sqrt(8n)) + 1 tiles.
        assert point["runtime_s"] == pytest.approx(3 * total * point["distance"] * 350e-9)
        logical = 3 * total * 230 * 0.03 * (rate / 0.01) ** ((point["distance"] + 1) / 2)
        assert logical * (1 - 1e-6) <= point["error"] <= 0.01


def test_dividing_changes_nothing_below_the_wrap(monkeypatch):
    application = StructuredQIRApplication(toffolis(10**10, rotation=True))
    whole = application.estimate(error_rate=1e-4)
    monkeypatch.setattr(microsoft, "divisor_for", lambda counts, cycle_ns: 1024)
    divided = application.estimate(error_rate=1e-4)
    assert (whole["divisor"], divided["divisor"]) == (1, 1024)
    for key in ("physical_qubits", "runtime_s", "error", "distance", "factories"):
        assert divided[key] == pytest.approx(whole[key])


def test_qdks_own_estimate_is_warned_and_has_a_way_out():
    source = toffolis(10**15)
    with pytest.warns(RuntimeWarning, match=r"wrap.*divisor=\d+") as caught:
        wrapped = stock_estimate(StructuredQIRApplication(source))
    divisor = int(str(caught[0].message).split("divisor=")[1].split(",")[0])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rows = stock_estimate(StructuredQIRApplication(source, divisor=divisor), 0.01 / divisor)
    least = 3 * 10**15 * 37 * 350
    assert min(runtime for _, runtime in wrapped) < least
    assert min(runtime for _, runtime in rows) * divisor >= least


def test_counts_that_would_wrap_are_refused():
    with pytest.raises(QasmgenError, match="64-bit gate counts"):
        StructuredQIRApplication(toffolis(10**10, 10**10)).get_trace()


def test_one_gate_does_not_give_an_empty_table():
    result = StructuredQIRApplication(toffolis()).estimate(budget=1e-9)
    assert "slowed down" in result["method"]
    assert result["error"] <= 1e-9


@pytest.mark.parametrize("options", [{"error_rate": 0}, {"budget": 1}, {"budget": float("nan")}])
def test_bad_arguments(options):
    with pytest.raises(QasmgenError, match="must be"):
        StructuredQIRApplication(toffolis()).estimate(**options)
