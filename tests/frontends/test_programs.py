"""Small files of the kinds that other tools write, each with its right result."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qasmgen
from qasmgen import QasmgenError
from qasmgen.frontends.loading import load_program
from qasmgen.frontends.qasm import compiling, parsing
from tests.backends.programs import emitted
from tests.frontends.reading import costs

PROGRAMS = Path(__file__).parent / "programs"
V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\ncreg c[3];\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[3] c;\n'
# Qubits, Toffolis, T gates, rotations and measurements; and words of the one note, if any.
PRICED = {
    "barrier2.ll": ((5, 0, 1, 0, 0), "4 of the 5 qubits are never used"),
    "braket.qasm": ((3, 1, 1, 0, 0), None),
    "cliffords_only.qasm": ((2, 0, 0, 0, 0), None),
    "conditional_measure.qasm": ((2, 0, 1, 0, 2), "upper bounds"),
    "delay.ll": ((3, 0, 2, 0, 0), "never used"),
    "extractvalue.ll": ((5, 0, 1, 0, 0), "never used"),
    "four_controls.qasm": ((7, 5, 0, 0, 0), None),
    "function_table.ll": ((1, 0, 1, 0, 0), None),
    "half_power.qasm": ((1, 0, 1, 0, 0), None),
    "long_factor.qasm": ((1, 0, 0, 1, 0), None),
    "long_loop.qasm": ((1, 0, 10**11, 0, 0), None),
    "many_qubits.qasm": ((3, 1, 1, 0, 1), "99,997 of the 100,000 qubits"),
    "negctrl_first.qasm": ((3, 1, 0, 0, 0), None),
    "opaque_delay.qasm": ((1, 0, 1, 0, 0), None),
    "other_suffix.qasm3": ((1, 0, 1, 0, 0), None),
    "parameter_arithmetic.qasm": ((1, 0, 0, 3, 0), None),
    "phasedx.ll": ((3, 0, 0, 1, 0), "never used"),
    "qasm2_expressions.qasm": ((1, 0, 1, 3, 0), None),
    "qiskit_switch.qasm": ((2, 0, 1, 0, 1), "upper bounds"),
    "real_arithmetic.qasm": ((1, 0, 2, 2, 0), None),
    "register_names.qasm": ((3, 1, 0, 0, 0), None),
    "rounded_angles.qasm": ((2, 0, 1, 0, 0), "rounded multiple of pi/4"),
    "scalar_constant.ll": ((5, 0, 0, 1, 0), "never used"),
    "three_controls.qasm": ((5, 3, 0, 0, 0), None),
    "three_controls_modifier.qasm": ((5, 3, 0, 0, 0), None),
    "u3_is_identity.qasm": ((2, 0, 1, 0, 0), None),
    "uint8.qasm": ((1, 0, 4, 0, 0), None),
    "unused_qubits.qasm": ((3, 1, 0, 0, 0), "124 of the 127 qubits are never used"),
    "uses_include.qasm": ((3, 1, 1, 0, 0), None),
    "wrapped_parameter.qasm": ((1, 0, 1, 0, 0), None),
}
REFUSED = {
    "deep_recursion.qasm": "f is recursive; use a counted loop",
    "invalid_with_debug_flag.ll": "not valid QIR: Instruction does not dominate",
    "quantinuum.qasm": "Quantinuum's dialect .*; export standard OpenQASM 2",
    "qubit_array.ll": "full QIR.*; export the base or the adaptive profile",
    "repeated_operand.qasm": r"a gate names one qubit twice \(line 4\)",
    "while_on_register.qasm": "the end of a loop depends on a measurement",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Load text as a file, which must not need qdk."""

    def loaded(text):
        (path := tmp_path / "program.qasm").write_text(text)
        return load_program(path)

    monkeypatch.setattr(compiling, "_compile", lambda *_: pytest.fail("it went to qdk"))
    return loaded


@pytest.mark.parametrize("name", PRICED)
def test_a_file_is_priced(name):
    loaded, (expected, note) = load_program(PROGRAMS / name), PRICED[name]
    assert costs(loaded) == expected
    assert [note in each for each in loaded.notes] == ([True] if note else [])


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_is_refused_with_its_cause(name):
    with pytest.raises(QasmgenError, match=f"{name}: .*{REFUSED[name]}"):
        load_program(PROGRAMS / name)


@pytest.mark.parametrize("head", [V2, V3])
def test_an_included_file_includes_its_neighbour(load, tmp_path, head):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "outer.inc").write_text('include "inner.inc"; include "top.inc";')
    (tmp_path / "lib" / "inner.inc").write_text("gate one a { t a; }")
    (tmp_path / "top.inc").write_text("gate two a { one a; one a; }")
    assert costs(load(f'{head}include "lib/outer.inc"; two q[0];'))[2] == 2


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("gate f(a) r { rz(a / 8) r; } for int i in [0:2] { f(2 * pi) q[i]; }", (0, 3, 0)),
        ("gate f(a) r { rz(a / 3) r; } for int i in {0, 2} { f(-3 * pi / 4) q[i]; }", (0, 2, 0)),
        ("for int i in [0:3] { ctrl @ pow(2 ** i) @ p(0.3) q[i % 2], q[2]; }", (0, 0, 12)),
        ("input float a; for int i in [2:-1:0] { for int j in [0:i] rz(a) q[j]; }", (0, 0, 6)),
        ("for int k in [1:1000000] { for int i in [0:2] { t q[i]; } }", (0, 3_000_000, 0)),
        ("const uint[4] n = 20; for int i in [1:n] { t q[0]; }", (0, 4, 0)),
    ],
)
def test_a_short_loop_counts_as_if_written_out(load, body, expected):
    assert costs(load(V3 + body))[1:4] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (V2 + "gate swap a, b { t a; t b; } swap q[0], q[1];", (2, 0, 2, 0, 0)),
        (V2 + "qreg p[1]; opaque unused a; t p; rz(2^-2 * pi) p;", (1, 0, 2, 0, 0)),
        (V2 + "gate Turn(a) r { rz(1/4 * a) r; } Turn(pi) q[0];", (1, 0, 1, 0, 0)),
        (V2 + "qreg r[1]; c3sx q[0], q[1], q[2], r[0];", (7, 6, 0, 0, 0)),
        (V2 + "cu1(1.5708) q[0], q[1];", (2, 0, 3, 0, 0)),
        (V3 + "gate g(z, a) r { rz(z) r; rz(a) r; rz(a) r; } g(0.3, pi/4) q[0];", (1, 0, 2, 1, 0)),
        (V3 + "const int n = 2; rz(pi / 2 ** n) q[n]; ry(2 * arccos(0)) q[n];", (1, 0, 1, 0, 0)),
        (V3 + "for int i in [1:4] { rz(i * pi / 8) q[0]; }", (1, 0, 1, 2, 0)),
        (V3 + "let r = q[0:1]; t r; measure r; bit b = measure q[0];", (2, 0, 2, 0, 3)),
        (V3 + "c = measure q; if (c[0] && !c[1]) t q[0]; else { tdg q[1]; }", (3, 0, 2, 0, 3)),
        (V3 + "pow(2) @ t q[0]; pow(-3) @ ccx q[0], q[1], q[2]; gphase(0.3);", (3, 1, 0, 0, 0)),
        (V3 + "ctrl @ gphase(pi / 4) q[0]; box { delay[4dt] q; t q[0]; }", (1, 0, 2, 0, 0)),
        (V3 + "input float a; rz(a) q[0]; rz(a - a) q[0];", (1, 0, 0, 1, 0)),
        (V3 + "t q[2:-1:0]; t q[1:-1]; t q[:]; t q[{0, 2}];", (3, 0, 10, 0, 0)),
        (V3 + "pragma what;\nt q;", (3, 0, 3, 0, 0)),
        (V3 + "reset q;", (3, 0, 0, 0, 0)),
        (V3 + "gate rzz(a) r, s { rz(a) r; rz(a) s; } rzz(0.3) q[0], q[1];", (2, 0, 0, 2, 0)),
        (V3 + "float a = pi / 4; int i = 1; rz(a) q[i];", (1, 0, 1, 0, 0)),
        (
            V3 + "gate g(a) r { rz(arcsin(sqrt(a))) r; rz(a ** 2 * pi) r; } g(0.5) q[0];",
            (1, 0, 2, 0, 0),
        ),
        ("ccx $0, $5, $999999999;", (3, 1, 0, 0, 0)),
    ],
)
def test_more_of_each_kind(load, text, expected):
    assert costs(load(text)) == expected


@pytest.mark.parametrize("body", ["rz(1/4*pi) q;", "const float a = 1 / 4; rz(a * pi) q;"])
def test_a_note_tells_of_whole_division_in_version_3(load, body):
    loaded = load(f"{V3}{body} t q;")
    assert (costs(loaded)[2], ["1/4*pi is 0" in note for note in loaded.notes]) == (3, [True])


@pytest.mark.parametrize("head", [V2, V3])
def test_gates_defined_from_each_other_are_not_written_out(load, head):
    gates = "".join(f"gate g{i + 1} a, b {{ g{i} a, b; g{i} b, a; }}\n" for i in range(40))
    assert costs(load(f"{head}gate g0 a, b {{ t a; }}\n{gates}g40 q[0], q[2];"))[2] == 2**40


@pytest.mark.parametrize("head", [V2, V3])
def test_a_long_flat_file_meets_no_slow_parser(load, monkeypatch, head):
    parse, lengths = parsing._parse, []
    monkeypatch.setattr(parsing, "_parse", lambda *a: lengths.append(len(a[0])) or parse(*a))
    lines = (f"rz(pi/4) q[0]; rx(0.{i + 1}*pi/7) q[1]; // a\nreset q;\n" for i in range(3000))
    assert costs(load(head + "".join(lines) + "measure q -> c;")) == (3, 0, 3000, 3000, 3)
    assert sum(lengths) < 1000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (V2 + "opaque mystery a; mystery q[0];", "the gate mystery is opaque"),
        (V2 + "h q[0]\nh q[1];", "not valid OpenQASM 2: needed ';'"),
        (V2 + "h q[99999999999999999999999];", "a number is too large (line 5)"),
        (V2 + "creg d[99999999999];", "limit of 1,000,000 bits"),
        (V2 + "rz(1e999) q[0];", "an angle is not finite"),
        (V2 + "gate g(a) r { rz(1 / a) r; } g(0) q[0];", "cannot divide by zero"),
        (V2 + 'include "program.qasm";', "includes itself"),
        (V2 + 'include "absent.inc";', "absent.inc: No such file"),
        (V3 + "h q[0];\n" * 1500 + "gate g a { }\nhh q[0];", "hh is not defined (line 1506)"),
        (V3 + "h q;\nh q;\ncx q[-1], q[2];", "one qubit twice (line 7)"),
        (V3 + "h q[3];", "q[3] is out of range"),
        (V3 + "cx q[0];", "a gate on 2 qubits is given 1"),
        (V3 + "gpi(0.3) q[0];", "Braket's dialect"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_fault_is_named(load, text, cause):
    with pytest.raises(QasmgenError, match=re.escape(cause)):
        load(text)


def test_invalid_qir_aborts_neither_verify_nor_the_estimate_of_a_folder(tmp_path, tmp_path_factory):
    folder, _ = emitted(tmp_path_factory, n=8, m=20, part="guiding-state")
    shutil.copytree(folder, tmp_path / "edited")
    shutil.copy(PROGRAMS / "invalid_with_debug_flag.ll", tmp_path / "edited" / "program.ll")
    command = [sys.executable, "-m", "qasmgen", "verify", tmp_path / "edited"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, "not valid QIR" in done.stdout + done.stderr) == (1, True)
    with pytest.raises(QasmgenError, match="not valid QIR"):
        qasmgen.estimate(tmp_path / "edited")
