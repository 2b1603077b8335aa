"""Any program is read at its true cost: against qdk's own counter, and our manifests."""

import re
import shutil

import pytest
import qdk
from qdk import TargetProfile, openqasm, qsharp
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import library
from qiskit.transpiler import CouplingMap

from qasmgen import QasmgenError
from qasmgen.backends.qir.writer import bitcode
from qasmgen.frontends.isolation import Outcome
from qasmgen.frontends.loading import load_program
from qasmgen.frontends.qasm import compiling, qdk_process
from qasmgen.frontends.qir import reading
from qasmgen.ir.unrolling import flatten
from tests.backends.programs import WHOLE, counts, emitted, optimised, qir

pytestmark = pytest.mark.filterwarnings("ignore:This version of QRE")
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[6] q;\nbit[6] c;\n'
KINDS = {
    "qubits": "numQubits",
    "toffoli": "cczCount",
    "t": "tCount",
    "rotations": "rotationCount",
    "measurements": "measurementCount",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Load text as a file, with qdk in this process to save its start. Returns counts and notes."""

    def here(code, folder):
        try:
            return Outcome("done", qdk_process.compiled(code, str(folder)), 0)
        except (openqasm.QasmError, qsharp.QSharpError) as error:
            return Outcome("refused", str(error), 0)

    def loaded(text, suffix=".qasm"):
        (path := tmp_path / f"program{suffix}").write_text(text)
        found = load_program(path)
        return counts(found.program), [note for note in found.notes if "never used" not in note]

    monkeypatch.setattr(compiling, "_compile", here)
    return loaded


def assert_same(ours, theirs):
    assert {kind: ours[kind] for kind in KINDS} == {kind: theirs[k] for kind, k in KINDS.items()}


@pytest.mark.parametrize(
    "body",
    [
        "sx q[0]; swap q[0], q[1]; rzz(0.3) q[1], q[2]; rxx(pi/4) q[0], q[1]; reset q[0];"
        "cswap q[0], q[1], q[2]; ch q[3], q[4]; cy q[4], q[5]; cp(pi/2) q[0], q[5]; rx(pi) q[1];"
        "u3(0.1, pi/2, 3*pi/4) q[2]; crx(0.2) q[0], q[1]; ry(-pi/4) q[3]; barrier q;",
        "for int r in [1:50] { for int i in [0:3] { ccx q[i], q[i+1], q[i+2]; rz(0.1) q[i]; } }",
        "for int i in [0:5] { h q[i]; for int j in [i+1:5] { cp(pi / 2 ** (j-i)) q[j], q[i]; } }",
        "array[int[32], 4] a = {3, 0, 5, 2}; for int i in [3:-1:0] { if (a[i] % 2 == 1) t q[a[i]];"
        "else rz(i * pi / 8) q[i]; }",
        "def f(qubit a, qubit b) { cx a, b; t b; } int k = 1;"
        "while (k < 40) { f(q[k % 5], q[5]); k = k * 2 + 1; }",
        'bit[4] secret = "1011"; for int i in [0:3] { if (secret[i]) ccx q[i], q[4], q[5]; }',
    ],
    ids=["gates", "nested", "fourier", "table", "while", "bits"],
)
def test_counts_equal_qdks(load, body):
    text = f"{HEAD}{body}\nc = measure q;"
    ours, notes = load(text)
    assert_same(ours, openqasm.estimate(text)["logicalCounts"])
    assert not notes


def test_a_loop_from_qsharp(load):
    qdk.init(target_profile=TargetProfile.Adaptive)
    entry = """{
        use q = Qubit[5];
        for r in 1..20 { for i in 0..2..3 { CCNOT(q[i], q[i+1], q[4]); Rzz(0.2, q[i], q[4]); } }
        for one in q { SX(one); Adjoint T(one); }
        MResetEachZ(q)
    }"""
    ours, _ = load(str(qsharp.compile(entry)), ".ll")
    assert_same(ours, qsharp.logical_counts(entry))
    qdk.init()


def test_a_long_loop_is_not_unrolled(load):
    body = "for int r in [1:1000000000000] { for int i in [0:4] { t q[i]; rz(0.1 * r) q[i]; } }"
    ours, notes = load(HEAD + body)
    assert (ours["t"], ours["rotations"]) == (5 * 10**12, 5 * 10**12)
    assert ["arbitrary rotations" in note for note in notes] == [True]


def test_both_sides_of_a_measured_branch_are_counted(load):
    body = "for int r in [1:1000] { h q[0]; bit b = measure q[0]; if (b) t q[1]; else tdg q[2]; }"
    ours, notes = load(HEAD + body)
    assert (ours["t"], ours["measurements"]) == (2000, 1000)
    assert ["upper bounds" in note for note in notes] == [True]


@pytest.mark.parametrize("exporter", [qasm2, qasm3])
def test_qiskits_exports(load, exporter):
    circuit = QuantumCircuit(4)
    circuit.sx(0), circuit.swap(0, 1), circuit.cswap(0, 1, 2), circuit.ccx(1, 2, 3)
    circuit.p(0.3, 0), circuit.u(0.3, 0.4, 0.5, 1), circuit.cp(0.3, 0, 1), circuit.t(2)
    circuit.rzz(0.3, 2, 3), circuit.cry(0.3, 0, 3), circuit.ecr(0, 1), circuit.reset(0)
    circuit.append(library.XXPlusYYGate(0.3, 0.4), [0, 1])
    circuit.measure_all()
    ours, _ = load(exporter.dumps(circuit))
    assert [ours[kind] for kind in KINDS] == [4, 2, 1, 1 + 3 + 3 + 1 + 2 + 4, 4]


def test_a_circuit_on_a_devices_qubits(load):
    circuit = QuantumCircuit(2)
    circuit.h(0), circuit.cx(0, 1), circuit.t(1), circuit.delay(16, 0), circuit.measure_all()
    placed = transpile(
        circuit,
        coupling_map=CouplingMap.from_line(9),
        basis_gates=["rz", "sx", "cx"],
        initial_layout=[6, 7],
        optimization_level=0,
    )
    assert "$7" in (text := qasm3.dumps(placed))
    assert [load(text)[0][kind] for kind in KINDS] == [2, 0, 1, 0, 2]


def test_a_loop_that_tests_at_its_end_and_results_in_any_order(load):
    body = """
        br label %again
      again:
        %i = phi i64 [1, %entry], [%next, %again]
        %q = inttoptr i64 %i to ptr
        call void @cnot(ptr null, ptr nonnull %q)
        call void @rzz(double 0.5, ptr null, ptr %q)
        %next = add i64 %i, 1
        %more = icmp sle i64 %next, 4
        br i1 %more, label %again, label %done
      done:
        call void @sx(ptr null)
        call void @mresetz(ptr null, ptr inttoptr (i64 3 to ptr))
        call void @reset(ptr %q)
        call void @mz(ptr %q, ptr null)"""
    ours, _ = load(qir(body), ".ll")
    assert (ours["rotations"], ours["measurements"], ours["clifford"]) == (4, 2, 4 * 3 + 3)


@pytest.mark.parametrize("construction", [pytest.param("paper", marks=pytest.mark.slow), "lean"])
def test_our_own_files_edited_and_optimised(load, tmp_path, tmp_path_factory, construction):
    folder, manifest = emitted(tmp_path_factory, construction=construction, rounds=2, **WHOLE)
    expected = counts(load_program(folder / "program.qasm").program)
    assert expected.items() <= manifest["counts"].items()
    text = (folder / "program.ll").read_text()
    assert load(text, ".ll") == (expected, [])
    assert load(optimised(text, 3), ".ll")[0] == expected

    shutil.copy(folder / "tables.inc", tmp_path)
    edit = "/* mine */ sx state[0]; barrier state; p(pi / 4) state;"
    edit += "cswap state[0], state[1], state[2];"
    ours, _ = load((folder / "program.qasm").read_text().replace("// The program.", edit))
    assert (ours["t"], ours["toffoli"]) == (expected["t"] + 6, expected["toffoli"] + 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(load, tmp_path, encoding):
    for name, text in (
        ("A.QASM", HEAD + "// caf\u00e9\nt q[0];"),
        ("a.ll", qir("call void @t(ptr null)")),
    ):
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert counts(load_program(tmp_path / name).program)["t"] == 1


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("bit b = 1; while (b) { h q[0]; b = measure q[0]; }", "loop depends on a measurement"),
        ("while (true) { h q[0]; }", "a loop never ends"),
        ("for int i in [0:6] { h q[i]; }", "out of range"),
        ("for int i in [0:5] { cx q[i], q[3]; }", "one qubit twice"),
        ("qubit[2000000] big;", "limit of 1,000,000 qubits"),
        ("int k = 0; for int i in [0:999999999] { k = (3 * k + 1) % 5; t q[k]; }", "irregularly"),
        ("int k = 1; while (k != 0) { k = (3 * k) % 5; t q[k]; }", "pass by pass"),
    ],
)
def test_refuses_what_cannot_be_bounded(load, monkeypatch, body, cause):
    monkeypatch.setattr(reading, "MAX_STEPS", 5_000)
    with pytest.raises(QasmgenError, match=f"program.qasm: .*{cause}"):
        load(HEAD + body)


def test_qdk_and_llvm_run_apart_and_their_faults_are_told(tmp_path):
    good = bitcode(qir("call void @t(ptr null)"))
    (tmp_path / "good.bc").write_bytes(good)
    assert counts(load_program(tmp_path / "good.bc").program)["t"] == 1
    for name, content, cause in [
        ("cut.bc", good[: len(good) // 8 * 4], "not valid QIR"),
        ("deep.ll", b"@a = constant " + b"[1 x " * 200_000, "not valid QIR"),
        (
            "typo.qasm",
            f"{HEAD}int i = 0; i += 1;\nhh q[i];".encode(),
            "undefined symbol: hh (line 6)",
        ),
        ("empty.ll", b"", "it is empty"),
        ("prose.ll", b"hello", "not valid QIR"),
        ("notes.txt", b"", "must end in .qasm, .qasm2, .qasm3, .ll or .bc"),
    ]:
        (tmp_path / name).write_bytes(content)
        with pytest.raises(QasmgenError, match=f"{name}.*{re.escape(cause)}"):
            load_program(tmp_path / name)
    with pytest.raises(QasmgenError, match=r"cannot read .*absent\.ll"):
        load_program(tmp_path / "absent.ll")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("delay[10ns] q[i]; t q[i];", [3, 0, 3, 0]),
        ("u3(0, 0.7, pi / 4 - 0.7) q[i];", [3, 0, 3, 0]),
        ("third(3 * pi / 4) q[i];", [3, 0, 3, 0]),
        ("switch (i) { case 0 { t q[0]; delay[1ns] q[0]; } default { h q[i]; } }", [3, 0, 1, 0]),
        ("t $9; f($7); h q[i];", [5, 0, 6, 0]),
    ],
)
def test_what_only_qdk_reads_is_counted_by_the_same_rules(load, body, expected):
    gate = "gate third(a) r { rz(0.3333333333333333 * a) r; }" if "third" in body else ""
    gate += "def f(qubit a) { t a; }"
    ours, _ = load(f"{HEAD}{gate} int n = 2; for int i in [0:n] {{ {body} }}")
    assert [ours[kind] for kind in KINDS][:4] == expected


@pytest.mark.parametrize(
    ("body", "passes"),
    [
        ("uint[4] n = 20;", 4),
        ("uint[8] n = 3; n -= 255;", 4),
        ("const int w = 3; uint[w] n = 7; n *= 2;", 6),
        ("int k = 21; int n = uint[4](k);", 5),
        ("array[uint[2], 2] v = {1, 3}; v[1] += 2; int n = v[1];", 1),
        ("def f(uint[3] k) -> uint[2] { return k + 1; } int n = f(9);", 2),
        ("int n = 9; def f(uint[2] n) -> int { return n; } n += f(5);", 10),
        ("uint[4] v = 3; int n = ~v;", 12),
        ('bit[3] b = "011"; int n = 0; for int i in [0:2] { if (b[i]) n += i; }', 1),
        ("bit[3] b; b[0] = 1; int n = int[3](b);", 1),
        ("uint[3] v = 1; bit[3] b = bit[3](v); int n = int(b[0]);", 1),
        ('bit[4] b = "0110"; b[3] = 1; int n = uint[3](b[0:2]);', 6),
    ],
)
def test_unsigned_integers_wrap_and_bit_0_is_the_lowest(load, body, passes):
    ours, notes = load(f"{HEAD}{body} for int i in [1:n] {{ t q[0]; }}")
    assert (ours["t"], notes) == (passes, [])


@pytest.mark.parametrize(
    ("body", "t", "words"),
    [
        ("rz(0.785398) q[0]; rz(-0.785398) q[1];", 2, "rounded multiple"),
        ("rz(1/4*pi) q[0];", 0, "1/4*pi is 0"),
        ("gate g(a) r { rz(a / 8) r; } g(2 * pi) q[0];", 0, "gate g are taken modulo 2 pi"),
        ("gate g(a) r { rz(a / 2) r; } g(-pi / 2) q[0]; rz(pi * 1/4) q[0];", 2, None),
        ("uint[32] i = 0; while (i < 1000000000) { t q[0]; i += 1; }", 10**9, "never to wrap"),
        ('bit[2] b = "01"; for bit one in b { if (one) t q[0]; }', 1, "from the left"),
    ],
)
def test_a_note_tells_where_qdk_may_mislead(load, monkeypatch, body, t, words):
    monkeypatch.setattr(reading, "MAX_STEPS", 5_000)
    ours, notes = load(f"{HEAD}def f(qubit a) {{ h a; }} f(q[0]); {body}")
    assert (ours["t"], [words in note for note in notes]) == (t, [True] if words else [])


def test_negative_controls_do_not_crash_qdk(tmp_path):
    (path := tmp_path / "a.qasm").write_text(
        f"{HEAD}int i = 1; i += 1; negctrl @ ctrl @ x q[0], q[1], q[i];"
    )
    assert counts(load_program(path).program)["toffoli"] == 1


def test_idle_qubits_are_left_out_of_a_loop_but_not_of_our_own_files(tmp_path, tmp_path_factory):
    (path := tmp_path / "a.qasm").write_text(f"{HEAD}for int i in [0:2] {{ h q[2 * i + 1]; }}")
    loaded = load_program(path)
    assert [each.qubits for each in flatten(loaded.program)] == [(0,), (1,), (2,)]
    assert loaded.notes == ("3 of the 6 qubits are never used, and are left out",)

    options = {"n": 8, "m": 20, "part": "guiding-state", "construction": "lean", "form": "flat"}
    folder, manifest = emitted(tmp_path_factory, **options)
    for name in ("program.qasm", "program.bc"):
        assert load_program(folder / name).program.qubits == manifest["counts"]["qubits"]
