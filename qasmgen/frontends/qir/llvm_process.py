"""Have LLVM parse, verify and print QIR.

LLVM aborts on some invalid input. For a file that may be such, `isolation.run_script` runs this
module as a script, so it imports nothing from qasmgen.
"""

import faulthandler
import sys
from typing import Any

BITCODE = (b"BC\xc0\xde", b"\xde\xc0\x17\x0b")


def print_out(source: str | bytes, *, normalise: bool = False) -> str:
    """LLVM's own text for QIR text or bitcode.

    With `normalise`, it first turns any variables that the program keeps in memory into values.

    Raises:
        ValueError: LLVM rejects it.
    """
    try:
        if isinstance(source, bytes) and source.startswith(BITCODE):
            text = _from_bitcode(source)
            return _from_text(text, normalise) if normalise and " alloca " in text else text
        return _from_text(source if isinstance(source, str) else source.decode(), normalise)
    except RuntimeError as error:
        raise ValueError(str(error).removeprefix("LLVM IR parsing error").strip()) from error


def _from_bitcode(source: bytes) -> str:
    import pyqir

    try:
        module = pyqir.Module.from_bitcode(pyqir.Context(), source, "program")
    except ValueError:  # it may come from an LLVM that is newer than pyqir's
        from llvmlite import binding as llvm

        return _from_text(str(llvm.parse_bitcode(source)), normalise=False)
    fault = module.verify()
    if fault is not None:
        raise ValueError(fault)
    return str(module)


def _from_text(text: str, normalise: bool) -> str:
    from llvmlite import binding as llvm  # it parses text some 50 times faster than pyqir

    if "\0" in text:
        raise ValueError("it is neither text nor bitcode")
    with llvm.parse_assembly(text, llvm.create_context()) as parsed:
        parsed.verify()
        if normalise and " alloca " in text:
            _promote_variables(llvm, parsed)
        return str(parsed)


def _promote_variables(llvm: Any, module: Any) -> None:
    llvm.initialize_native_target()
    machine = llvm.Target.from_default_triple().create_target_machine()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))


if __name__ == "__main__":
    faulthandler.dump_traceback_later(2 * int(sys.argv[1]), exit=True)  # if the caller has died
    try:
        result = print_out(sys.stdin.buffer.read(), normalise=sys.argv[2:] == ["normalise"])
    except ValueError as refusal:
        sys.stdout.buffer.write(str(refusal).encode())
        sys.exit(3)
    sys.stdout.buffer.write(result.encode())
