"""Loops, branches and arithmetic in QIR, against running the same text natively."""

from hypothesis import given, settings
from hypothesis import strategies as st

from qasmgen.ir.unrolling import flatten
from tests.backends.programs import counts, optimised, qir
from tests.frontends.reading import for_costs
from tests.simulation import qir_operations


def assert_runs_as_read(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "lifted.ll"
    path.write_text(text)
    expected = [(name, tuple(qubits)) for name, qubits, _ in qir_operations(path)]
    for form in (text, optimised(text, 2)):
        program, notes = for_costs(form)
        assert [each[:2] for each in flatten(program)] == expected
        assert not notes


def gate_on(name, value, kind="i64"):
    wide = f"add i64 {value}, 0" if kind == "i64" else f"zext {kind} {value} to i64"
    return f"""
        %{name}.w = {wide}
        %{name}.n = and i64 %{name}.w, 7
        %{name}.q = inttoptr i64 %{name}.n to ptr
        call void @{name[0]}(ptr %{name}.q)"""


@settings(max_examples=25)
@given(
    st.sampled_from(["i64", "i32", "i8"]),
    st.integers(0, 9),
    st.integers(1, 3),
    st.integers(0, 12),
    st.sampled_from(["slt", "sle", "ult", "ne", "sgt", "sge"]),
    st.booleans(),
)
def test_loops_of_every_shape(tmp_path_factory, kind, start, stride, length, test, at_the_end):
    """An inner loop whose length follows the outer counter, tested first or last, up or down."""
    step = -stride if test in ("sgt", "sge") else stride
    work = gate_on("t", "%j", kind)
    body = f"""
        br label %outer
      outer:
        %i = phi {kind} [0, %entry], [%i.next, %after]
        %passes = add {kind} %i, {length + 1}
        %way = mul {kind} %passes, {step}
        %end = add {kind} %way, {start}
        br label %head
      head:
        %j = phi {kind} [{start}, %outer], [%j.next, %latch]
        %j.next = add {kind} %j, {step}
        {work if at_the_end else ""}
        %more = icmp {test} {kind} {"%j.next" if at_the_end else "%j"}, %end
        br i1 %more, label %latch, label %after
      latch:
        {"" if at_the_end else work}
        br label %head
      after:
        {gate_on("h", "%j", kind)}
        %i.next = add {kind} %i, 1
        %done = icmp eq {kind} %i.next, 3
        br i1 %done, label %out, label %outer
      out:"""
    assert_runs_as_read(tmp_path_factory, qir(body))


operations = st.sampled_from(["add", "sub", "mul", "and", "or", "xor"])
operations |= st.sampled_from(["sdiv", "srem", "udiv", "urem", "shl", "lshr", "ashr"])
comparisons = st.sampled_from(["eq", "ne", "slt", "sge", "ult", "ugt", "ule"])


@settings(max_examples=30)
@given(
    st.sampled_from(["i64", "i8"]),
    st.lists(st.tuples(operations, st.integers(1, 7)), min_size=1, max_size=4),
    st.integers(-20, 100),
    comparisons,
)
def test_arithmetic_and_branches(tmp_path_factory, kind, steps, offset, comparison):
    lines = [f"%v{k + 1} = {op} {kind} %v{k}, {number}" for k, (op, number) in enumerate(steps)]
    body = f"""
        br label %head
      head:
        %i = phi {kind} [0, %entry], [%next, %join]
        %v0 = add {kind} %i, {offset}
        {chr(10).join(lines)}
        %test = icmp {comparison} {kind} %v{len(steps)}, 3
        br i1 %test, label %then, label %else
      then:
        {gate_on("t", f"%v{len(steps)}", kind)}
        br label %join
      else:
        switch {kind} %i, label %join [{kind} 2, label %case {kind} 5, label %then]
      case:
        call void @x(ptr null)
        br label %join
      join:
        %chosen = phi {kind} [%v1, %then], [%i, %else], [6, %case]
        {gate_on("h", "%chosen", kind)}
        %next = add {kind} %i, 1
        %more = icmp slt {kind} %next, 40
        br i1 %more, label %head, label %out
      out:"""
    assert_runs_as_read(tmp_path_factory, qir(body))


def test_a_value_carried_from_pass_to_pass_is_followed(tmp_path_factory):
    body = f"""
        br label %head
      head:
        %power = phi i64 [1, %entry], [%next, %head]
        {gate_on("t", "%power")}
        %next = mul i64 %power, 3
        %more = icmp slt i64 %next, 100000
        br i1 %more, label %head, label %out
      out:"""
    assert_runs_as_read(tmp_path_factory, qir(body))


def test_allocated_qubits_are_reused():
    body = """
        %all = alloca [3 x ptr]
        call void @__quantum__rt__qubit_array_allocate(i64 3, ptr %all, ptr null)
        %cell = getelementptr inbounds [3 x ptr], ptr %all, i64 0, i64 2
        %last = load ptr, ptr %cell
        call void @borrow(ptr %last)
        call void @borrow(ptr %last)"""
    more = """
        define void @borrow(ptr %control) {
          %spare = call ptr @__quantum__rt__qubit_allocate(ptr null)
          call void @cnot(ptr %control, ptr %spare)
          call void @__quantum__rt__qubit_release(ptr %spare)
          ret void
        }
        declare void @__quantum__rt__qubit_array_allocate(i64, ptr, ptr)
        declare ptr @__quantum__rt__qubit_allocate(ptr)
        declare void @__quantum__rt__qubit_release(ptr)"""
    program, _ = for_costs(qir(body, more=more).replace('"required_num_qubits"="8"', ""))
    assert counts(program)["qubits"] == 4
    assert [each[:2] for each in flatten(program)] == [("cx", (2, 3))] * 2


def test_arrays_as_values_and_scalar_constants():
    body = """
        %cells = alloca [2 x ptr]
        %first = load ptr, ptr @FIRST
        %table = load [2 x ptr], ptr @PAIR
        %pair = insertvalue [2 x ptr] %table, ptr %first, 0
        store [2 x ptr] %pair, ptr %cells
        %control = load ptr, ptr %cells
        %target = extractvalue [2 x ptr] %pair, 1
        call void @cnot(ptr %control, ptr %target)
        %last = extractvalue [2 x ptr] [ptr null, ptr inttoptr (i64 7 to ptr)], 1
        call void @h(ptr %last)"""
    more = """@FIRST = constant ptr inttoptr (i64 3 to ptr)
        @PAIR = constant [2 x ptr] [ptr null, ptr inttoptr (i64 5 to ptr)]"""
    program, _ = for_costs(qir(body, more=more))
    assert [each[:2] for each in flatten(program)] == [("cx", (3, 5)), ("h", (7,))]
