"""`qasmgen.build` and its circuit."""

import inspect
import json
from html.parser import HTMLParser

import pytest
from qdk import openqasm
from qiskit import qasm3

import qasmgen

SMALL = {"n": 4, "k": 2, "ell": 2, "m": 2}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("construction", ["paper", "lean"])
def test_a_circuit_is_what_emit_writes_and_itself_writes_nothing(
    tmp_path, monkeypatch, construction
):
    monkeypatch.chdir(tmp_path)
    circuit = qasmgen.build(n=12, construction=construction)
    counts, manifest, qasm, qir = circuit.counts, circuit.manifest, circuit.qasm, circuit.qir
    assert not [*tmp_path.iterdir()]

    emitted = qasmgen.emit("emitted", n=12, construction=construction)
    circuit.manifest["counts"].clear()  # The caller's copy is the caller's own.
    assert circuit.write("written") == emitted == manifest | {"files": emitted["files"]}
    files = contents(tmp_path / "written")
    assert files == contents(tmp_path / "emitted")
    assert counts == json.loads(files["manifest.json"])["counts"]
    assert qir.encode() == files["program.ll"]
    assert qasm.encode() == files["program.qasm"].replace(
        b'include "tables.inc";\n', files["tables.inc"]
    )


def test_the_qasm_text_runs_with_no_file_beside_it():
    circuit = qasmgen.build(**SMALL, part="guiding-state")
    assert len(openqasm.run(circuit.qasm, shots=1)) == 1


def test_an_estimate_in_memory_equals_the_folder_s(tmp_path):
    circuit = qasmgen.build(**SMALL, part="block-encoding")
    circuit.write(tmp_path)
    options = {"error_rate": 1e-4, "only": "floorplan", "routing_effort": 200}
    estimate = circuit.estimate(**options)
    assert estimate == qasmgen.estimate(tmp_path, **options)
    assert "<svg" in estimate._repr_html_() or "image/svg" in estimate._repr_html_()


@pytest.mark.parametrize(
    "keywords",
    [
        SMALL | {"part": "block-encoding", "construction": "lean"},
        SMALL | {"part": "guiding-state", "m": 3},
    ],
)
def test_to_qiskit_is_what_qiskit_reads_from_the_flat_qasm(keywords):
    ours = qasmgen.build(**keywords).to_qiskit()
    flat = qasmgen.build(**keywords, form="flat")
    theirs = qasm3.loads(flat.qasm)

    def listed(circuit):
        return [
            (
                each.name,
                each.params,
                [circuit.find_bit(bit).index for bit in each.qubits + each.clbits],
            )
            for each in circuit.data
        ]

    assert listed(ours) == listed(theirs)
    assert [register.name for register in ours.qregs] == [*flat.manifest["registers"]]


def test_a_whole_program_in_qiskit_has_the_counted_gates_and_its_read_out():
    circuit = qasmgen.build(n=5, k=2, ell=2, rho=1, rounds=0, edge=1, form="flat")
    converted, counts = circuit.to_qiskit(), circuit.counts
    assert (converted.num_qubits, converted.num_clbits) == (counts["qubits"], 1)
    assert converted.count_ops()["ccx"] == counts["toffoli"]
    assert converted.data[-1].name == "measure"


def test_to_qiskit_refuses_a_large_program():
    circuit = qasmgen.build(n=14)
    with pytest.raises(qasmgen.QasmgenError, match="over the limit of 3,000,000; a small part"):
        circuit.to_qiskit()


def test_a_circuit_shows_its_summary_and_costs():
    circuit, cells = qasmgen.build(n=12), []
    parser = HTMLParser()
    parser.handle_data = cells.append
    parser.feed(circuit._repr_html_())
    assert f"{circuit.counts['qubits']} logical" in cells
    assert f"{circuit.counts['qubits']} logical" in repr(circuit)
    assert {name.replace("_", " ") for name in circuit.manifest["components"]} < set(cells)


def test_emit_keeps_its_keywords_and_refuses_others():
    released = "out n modes instance k ell rho design_rho m seed construction task part form lanes"
    released += " rounds split lookup_width progress"
    assert set(released.split()) < set(inspect.signature(qasmgen.emit).parameters)
    with pytest.raises(TypeError, match="no option 'elll'; did you mean 'ell'"):
        qasmgen.build(n=12, elll=4)
