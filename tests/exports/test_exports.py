"""The exported files, against the tools that read them and a walk through the program."""

import json

import numpy as np
import pytest
from bartiq import compile_routine, evaluate
from qref import SchemaV1
from qref.verification import verify_topology

import qasmgen
from qasmgen.exports.call_tree import KINDS, call_tree
from qasmgen.exports.logical_counts import wrap_warnings
from qasmgen.ir import Builder, Program, Register, Table


def test_costs_that_depend_on_arguments_are_kept_apart_by_path():
    qubit, table = Register("qubit", 1)[0], Table("TABLE", np.array([1, 0, 1, 1]))
    b = Builder("fixed", "")
    b.gate("t", qubit)
    fixed = b.finish()
    b = Builder("varying", "")
    with b.when(table[b.parameter("row")]):
        b.call(fixed)
        b.gate("rz", qubit, angle=0.1)
    varying = b.finish()
    b = Builder("all_rows", "")
    with b.loop("row", 4) as row:
        b.call(varying, row)
    all_rows = b.finish()
    b = Builder("main", "")
    b.call(varying, 1)
    with b.loop("again", 5):
        b.call(all_rows)

    root = call_tree(Program(main=b.finish(), declared=[qubit.register]))
    (times, rows), (_, skipped) = root.children
    ((_, inner),) = rows.children
    assert (times, inner.calls, inner.children[0][0], inner.total["non_clifford"]) == (5, 4, 3, 303)
    assert (skipped.calls, skipped.children, root.total["t"]) == (1, [], 15)


def test_bartiq_adds_the_leaves_up_to_the_manifests_counts(emitted):
    folder, manifest, _ = emitted
    document = json.loads((folder / "program.qref.json").read_text())
    assert verify_topology(SchemaV1.model_validate(document))
    stated = {each["name"]: each["value"] for each in document["program"]["resources"]}
    assert stated == {kind: manifest["counts"][kind] for kind in (*KINDS, "qubits")}

    def keep_only_leaves(routine):
        for child in routine.get("children", ()):
            routine.pop("resources", None)
            keep_only_leaves(child)

    keep_only_leaves(document["program"])
    compiled = compile_routine(SchemaV1.model_validate(document)).routine
    added = evaluate(compiled, {}).routine.resource_values
    assert added == {kind: manifest["counts"][kind] for kind in KINDS}


@pytest.mark.filterwarnings("ignore:This version of QRE")
def test_logical_counts_are_what_microsoft_counts(tmp_path):
    from qdk import openqasm
    from qdk.estimator import LogicalCounts

    qasmgen.emit(tmp_path, n=8, m=21, part="guiding-state", form="flat")
    ours = LogicalCounts(json.loads((tmp_path / "logical_counts.json").read_text()))
    theirs = openqasm.estimate((tmp_path / "program.qasm").read_text())["logicalCounts"]
    assert ours.pop("rotationDepth") >= theirs["rotationDepth"] > 0
    assert dict(ours) == {key: theirs[key] for key in ours}
    assert not (tmp_path / "program.html").exists()


def test_a_runtime_that_could_wrap_is_flagged():
    century = 100 * 365 * 86400 * 10**9 // (3 * 45 * 350)
    counts = {"t": 0, "rotations": 0, "measurements": 0}
    assert not wrap_warnings(counts | {"toffoli": 5 * century})
    assert "584 years" in wrap_warnings(counts | {"toffoli": 6 * century})[0]
