"""The report, and what a notebook shows."""

import copy
import html
import json
import re

import pytest

import qasmgen
from layouts.pictures.svg import human_count
from qasmgen.circuits.components import COMPONENTS
from qasmgen.estimation.wording import sensitivity_lines


@pytest.fixture(scope="module")
def circuit():
    return qasmgen.build(n=8, m=30, ell=4, part="guiding-state")


@pytest.fixture(scope="module")
def result(circuit):
    return circuit.estimate(routing_effort=300)


@pytest.fixture(scope="module")
def page(result):
    return result.files()["report.html"]


def test_the_page_needs_nothing_else(page):
    assert not re.search(r"<script|src=|url\((?!#)|href=\"(?!data:|#)", page)
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:url\(|href=")#(\w+)', page)) <= set(ids)


@pytest.mark.parametrize(
    ("heading", "stage", "key"),
    [
        ("Qubits by use", "floorplan", "qubits_by_use"),
        ("Time by cause", "floorplan", "time_by_cause"),
        ("Error by source", "floorplan", "error_by_source"),
        ("Microsoft&#39;s qubits by use", "microsoft", "qubits_by_use"),
    ],
)
def test_bars_are_as_long_as_their_shares(result, page, heading, stage, key):
    chart = page.split(f"<h3>{heading}</h3>")[1].split("<h")[0]
    widths = [float(width) for width in re.findall(r"width: ([\d.]+)%", chart)]
    parts = sorted(filter(None, result[stage][key].values()), reverse=True)
    assert widths == pytest.approx([100 * part / sum(parts) for part in parts], abs=0.06)


def test_each_step_has_a_button_and_a_layer_at_both_widths(page):
    steps = re.findall(r'type="radio" name="layer" id="(layer-\d+)"', page)
    assert len(steps) > 2
    assert page.count(" checked>") == 1
    for step in steps:
        assert f"#{step}:checked ~ figure .{step} " in page
        assert page.count(f'class="layer {step}"') == 4  # a caption and routes, wide and narrow


def test_the_frontier_has_both_estimators_and_each_width(result, page):
    for each in result["lanes"]:
        assert re.search(rf"{each['lanes']} lanes?: {human_count(each['physical_qubits'])} q", page)
    assert page.count(">lanes</text>") == 4  # time and qubits, wide and narrow
    assert f"estimator: {human_count(result['microsoft']['physical_qubits'])} qubits" in page


def test_components_are_explained_and_linked_to_the_programs_page(circuit, page, tmp_path):
    assert "program.html" not in page
    circuit.write(tmp_path / "a #1")
    options = {"only": "microsoft", "out": tmp_path / "elsewhere"}
    record = qasmgen.estimate(tmp_path / "a #1", **options)
    linked = html.unescape((tmp_path / "elsewhere/report.html").read_text())
    for name in record["components"].keys() - {"main"}:
        assert f'href="../a%20%231/program.html#component-{name}"' in linked
        assert COMPONENTS[name] in linked


def test_a_wrong_keyword_names_the_nearest_right_one(circuit):
    with pytest.raises(TypeError, match="no option 'max_runtime'; did you mean 'max_runtime_s'"):
        circuit.estimate(max_runtime=60)


def test_a_qiskit_circuit_is_priced_and_written_only_on_request(circuit, tmp_path, monkeypatch):
    from qiskit import QuantumCircuit

    theirs = QuantumCircuit(3, name="<b>mine")
    theirs.ccx(0, 1, 2)
    monkeypatch.chdir(tmp_path)
    assert qasmgen.estimate(theirs, only="floorplan")["counts"]["toffoli"] == 1
    assert not list(tmp_path.iterdir())
    qasmgen.estimate(theirs, only="floorplan", out="priced")
    assert "&lt;b&gt;mine" in (tmp_path / "priced/report.html").read_text()
    with pytest.raises(qasmgen.QasmgenError, match="its own estimate"):
        qasmgen.estimate(circuit)


def test_a_notebook_shows_the_figures_and_the_floorplan(result):
    shown = result._repr_html_()
    assert (shown.count("<table"), shown.count("<svg xmlns")) == (1, 1)
    for stage in ("floorplan", "microsoft"):
        assert f"<td>{human_count(result[stage]['physical_qubits'])}</td>" in shown


def test_the_result_is_still_a_dict(result):
    assert json.loads(json.dumps(result)) == result == copy.deepcopy(result)


def test_a_program_in_memory_has_its_folders_figures(circuit, result, tmp_path):
    circuit.write(tmp_path)
    from_folder = qasmgen.estimate(tmp_path, only="floorplan", routing_effort=300)
    assert from_folder == result | {"microsoft": None}


def test_changes_that_break_a_limit_are_marked(circuit):
    options = {"only": "floorplan", "routing_effort": 100, "compare_lanes": False}
    limit = 1.01 * circuit.estimate(**options)["floorplan"]["runtime_s"]
    limited = circuit.estimate(max_runtime_s=limit, **options)
    page, rows = limited.files()["report.html"], limited["floorplan"]["sensitivity"]
    del rows["no_cold_storage"]
    over = {row["description"] for row in rows.values() if row["runtime_s"] > limit}
    assert over and set(re.findall(r"<td>([^<]*) \(over the limits\)", page)) == over


def test_the_summary_says_plainly_that_the_limits_need_cold_storage():
    def row(description, qubits):
        figures = {"physical_qubits": qubits, "runtime_s": 1, "volume_ratio": qubits / 100}
        return {"description": description, **figures}

    def lines(most):
        rows = {"slow": row("it is slow", 120), "no_cold_storage": row("all is hot", 200)}
        return sensitivity_lines(rows, {"max_qubits": most, "max_runtime_s": None})

    assert lines(None) == lines(200) == ["largest sensitivity: qubits x time +100% if all is hot"]
    assert lines(120) == [
        "largest sensitivity: qubits x time +20% if it is slow",
        "no machine without cold storage is within the limits",
    ]
    assert lines(100)[0].endswith("if it is slow, and then over the limits")


def test_a_report_with_no_figure_claims_no_machine(tmp_path):
    path = tmp_path / "pauli.qasm"
    path.write_text('include "stdgates.inc"; qubit q; x q;')
    page = qasmgen.estimate(path, max_qubits=5).files()["report.html"]
    assert "gives no figure" in page and "quickest" not in page
