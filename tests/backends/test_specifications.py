"""The files keep to the letter of the OpenQASM 3 and QIR specifications."""

import math
import re

import numpy as np
import pytest
import qdk
import qdk.qsharp
import qir_qis
from qdk import openqasm
from qdk.openqasm import run

from qasmgen.backends.qasm.writer import structured_qasm
from qasmgen.frontends.qasm.reader import read_qasm
from qasmgen.ir import Builder, Program, Register
from qasmgen.ir.unrolling import flatten
from tests.backends.programs import WHOLE, emitted

constructions = pytest.mark.parametrize("construction", ["paper", "lean"])
forms = pytest.mark.parametrize("form", ["structured", "flat"])
BLOCK = {"n": 5, "k": 2, "ell": 2, "m": 6, "part": "block-encoding"}


def whole(factory, construction, form="structured"):
    return emitted(factory, construction=construction, form=form, rounds=0, **WHOLE)


@constructions
@forms
def test_a_part_has_the_sign_of_the_matrix_in_qdk(tmp_path_factory, construction, form):
    folder, manifest = emitted(tmp_path_factory, construction=construction, form=form, **BLOCK)
    lines = (folder / "instance.tns").read_text().splitlines()
    rows = [line.split() for line in lines if line[0].isdigit()]
    signs = {frozenset(int(v) - 1 for v in row[:2]): float(row[2]) for row in rows}
    start = next(
        {a, b} for a in range(5) for b in range(a) if any(len({a, b} & c) == 1 for c in signs)
    )
    expected = {
        frozenset(start ^ clause): sign / manifest["alpha"]
        for clause, sign in signs.items()
        if len(start & clause) == 1
    }
    text = (folder / "program.qasm").read_text()
    *_, last = re.finditer(r"(?m)^qubit.*\n", text)
    text = text[: last.end()] + "".join(f"x state[{v}];\n" for v in start) + text[last.end() :]
    qdk.init()
    openqasm.import_openqasm(
        text, program_type=openqasm.ProgramType.Fragments, search_path=str(folder)
    )
    state = qdk.qsharp.dump_machine()
    spare = state.qubit_count - 5
    found = {
        frozenset(v for v in range(5) if index >> (state.qubit_count - 1 - v) & 1): state[index]
        for index in state
        if index % (1 << spare) == 0 and abs(state[index]) > 1e-9
    }
    assert found == pytest.approx(expected, abs=1e-9)


@constructions
@pytest.mark.parametrize("part", ["guiding-state", "block-encoding"])
def test_no_angle_of_a_part_wraps_round(tmp_path_factory, construction, part):
    options = {"n": 9, "k": 2, "ell": 4, "m": 19, "part": part}
    folder, _ = emitted(tmp_path_factory, construction=construction, **options)
    text = (folder / "program.qasm").read_text().replace("inv @ ", "")
    program = read_qasm(text, tables=(folder / "tables.inc").read_text())
    angles = np.array([angle for name, _, angle in flatten(program) if name in ("ry", "rz")])
    assert len(angles) and ((angles >= 0) & (angles < 2 * math.pi)).all()


@constructions
@forms
def test_a_whole_program_resets_every_qubit_first(tmp_path_factory, construction, form):
    folder, manifest = whole(tmp_path_factory, construction, form)
    text = (folder / "program.qasm").read_text()
    top = re.findall(r"(?m)^(?!OPENQASM|include|qubit|output|bit|const|def|let)\w.*", text)
    resets = [f"reset {name};" for name in manifest["registers"]]
    assert top[: len(resets)] == resets


def test_qubits_that_start_in_1_do_not_change_the_result():
    q = Register("q", 2)
    b = Builder("main", "")
    b.measure(q[1], 0)
    text = structured_qasm(Program(main=b.finish(), declared=[q], results=1))
    text = text.replace('include "tables.inc";', "").replace("// The program.", "x q[1];")
    assert run(text, shots=1, as_bitstring=True) == ["0"]


def test_a_part_states_its_precondition_and_outputs_no_table(tmp_path_factory):
    folder, _ = emitted(tmp_path_factory, construction="paper", form="structured", **BLOCK)
    text = (folder / "program.qasm").read_text()
    assert "all in state 0" in " ".join(text.replace("//", "").split())
    assert not re.search(r"(?m)^reset", text)
    assert run(text, shots=1, search_path=str(folder)) == [True]


@constructions
def test_bit_operations_are_on_unsigned_words(tmp_path_factory, construction):
    options = {"n": 20, "k": 8, "ell": 8, "m": 40, "part": "guiding-state"}
    for folder, _ in (
        emitted(tmp_path_factory, construction=construction, **options),
        whole(tmp_path_factory, construction),
    ):
        assert "array[int" not in (folder / "tables.inc").read_text()
        checked = 0
        for definition in re.sub("//.*", "", (folder / "program.qasm").read_text()).split("\ndef "):
            types = {}
            for line in definition.splitlines():
                types |= {n: t for t, n in re.findall(r"\b(u?int(?:\[64\])?) (\w+)", line)}
                pattern = r"([a-z_]\w*) (?:>>|<<|&|\^|\|=)|(?:>>|<<|&|\^) ([a-z_]\w*)(?![\w\[])"
                for left, right in re.findall(pattern, line):
                    assert types[left or right] == "uint[64]", line
                    checked += 1
                assert not re.search(
                    r"(?<![\w\[])\d+ (>>|<<)", line.replace("+ ", "+").replace("- ", "-")
                ), line
        assert checked


@constructions
def test_qir_casts_only_constants(tmp_path_factory, construction):
    text = (whole(tmp_path_factory, construction)[0] / "program.ll").read_text()
    assert "load ptr" in text
    assert text.count("inttoptr") == len(re.findall(r"inttoptr \(i64 \d+ to ptr\)", text))
    slots = re.findall(r"call void @__quantum__qis__m(?:reset)?z__body\(ptr .*, ptr (.*)\)", text)
    assert len(slots) > 10
    assert not any("%" in slot for slot in slots)
    assert "declare i1 @__quantum__rt__read_result(ptr readonly)" in text


@constructions
def test_qir_qis_validates_flat_qir(tmp_path_factory, construction):
    folder, manifest = whole(tmp_path_factory, construction, "flat")
    bitcode = (folder / "program.bc").read_bytes()
    qir_qis.validate_qir(bitcode)
    attributes = qir_qis.get_entry_attributes(bitcode)
    assert attributes["required_num_qubits"] == str(manifest["counts"]["qubits"])
    text = (folder / "program.ll").read_text().replace("qis__h__body", "qis__mystery__body")
    with pytest.raises(qir_qis.ValidationError):
        qir_qis.validate_qir(qir_qis.qir_ll_to_bc(text))
