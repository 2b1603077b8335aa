"""Lift QIR into the program representation, from the file alone."""

import re
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from qasmgen.errors import QasmgenError
from qasmgen.frontends.notes import GUESSED, MEASURED, Notes
from qasmgen.frontends.qir.arithmetic import CannotFollowError
from qasmgen.frontends.qir.bounding import BoundingRuntime
from qasmgen.frontends.qir.exact import ExactRuntime
from qasmgen.frontends.qir.functions import Functions
from qasmgen.frontends.qir.listing import Function, Listing, parse_listing
from qasmgen.frontends.qir.llvm_process import BITCODE
from qasmgen.frontends.qir.printing import printed_here, screen
from qasmgen.frontends.qir.reading import Reading
from qasmgen.frontends.qir.runtime import Runtime
from qasmgen.frontends.ranges import check_ranges
from qasmgen.frontends.usage import Used, qubits_used
from qasmgen.ir import Program, Register

Policy = TypeVar("Policy", bound=Runtime)

_WIDTHS = ("required_num_qubits", "num_required_qubits", "requiredQubits")
# What only full QIR has: arrays, tuples, callables and strings at run time, and controlled forms.
_FULL_QIR = re.compile(
    r"@__quantum__(?:rt__(?:qubit_allocate_array|(?:array|tuple|callable|string)_(?!record)\w+)"
    r"|qis__\w+__ctl(?:adj)?)\("
)


def read_qir(source: str | bytes, *, check: bool = True) -> Program:
    """The very program in QIR text or bitcode, on one register named `qubits`.

    It follows counted loops, branches on integers, calls and constant tables. Anything else is
    refused, so a program that comes back has one exact gate count. Functions and tables keep their
    names. QIR does not tell an AND from a Toffoli, or mark a loop as parallel, so depth bounds do
    not come back. `check=False` skips the slow proof that every index is in range, for a file that
    is known to be as qasmgen wrote it. Bitcode that LLVM did not just write must pass `screen`.

    >>> program = read_qir('''
    ... define void @main() "entry_point" "required_num_qubits"="1" {
    ...   call void @__quantum__qis__t__adj(ptr null)
    ...   ret void
    ... }
    ... declare void @__quantum__qis__t__adj(ptr)''')
    >>> [gate.name for gate in program.main.body]
    ['tdg']
    """
    if check and not (isinstance(source, bytes) and source.startswith(BITCODE)):
        screen(source)
    program, runtime = _lift(parse_listing(printed_here(source)), ExactRuntime)
    if min(runtime.scratch_slots, default=program.results) < program.results:
        raise QasmgenError("in this QIR, an un-AND measures into a result that is output")
    if check:
        check_ranges(program)
    return program


def read_for_costs(print_out: str, notes: Notes) -> tuple[Program, Used]:
    """A program that costs what some QIR does, whatever wrote that, and the qubits that it uses.

    Args:
        print_out: LLVM's print-out of the QIR, with its variables turned into values.
        notes: Hears why, where the counts are only upper bounds.
    """
    try:
        program, runtime, used = _checked(parse_listing(print_out))
    except QasmgenError as refusal:
        full = _FULL_QIR.search(print_out)
        if full is None:
            raise
        raise QasmgenError(
            f"this is full QIR, as older Q# and CUDA-Q write by default: it calls {full[0][1:-1]}",
            "export the base or the adaptive profile",
        ) from refusal
    if runtime.depends_on_measurements:
        notes.add(MEASURED)
    if runtime.guesses:
        notes.add(GUESSED)
    return program, used


def _checked(listing: Listing) -> tuple[Program, BoundingRuntime, Used]:
    program, runtime = _bound(listing, unrolled=False)
    try:
        return program, runtime, qubits_used(program)
    except QasmgenError as refusal:
        # The check is cautious, as with negative operands. Numbers alone settle a short program.
        try:
            program, runtime = _bound(listing, unrolled=True)
        except QasmgenError:
            raise refusal from None
        return program, runtime, qubits_used(program)


def _bound(listing: Listing, *, unrolled: bool) -> tuple[Program, BoundingRuntime]:
    policy = partial(BoundingRuntime, unrolled=unrolled)
    program, runtime = _lift(listing, partial(policy, constant_bits=True), unrolled=unrolled)
    if runtime.overwrites_constant_bits():
        return _lift(listing, partial(policy, constant_bits=False), unrolled=unrolled)
    return program, runtime


def _lift(
    listing: Listing, policy: Callable[[Register], Policy], *, unrolled: bool = False
) -> tuple[Program, Policy]:
    entry = _entry(listing)

    def lifted(width: int) -> tuple[Program, Policy]:
        runtime = policy(Register("qubits", width))
        try:
            main = Functions(Reading(listing, entry, runtime, unrolled=unrolled)).main()
        except CannotFollowError as error:
            raise QasmgenError(f"cannot bound this program: in {error.function}, {error}") from None
        except RecursionError as error:
            raise QasmgenError("cannot bound this program: it is nested too deeply") from error
        return Program(main=main, declared=(runtime.register,), results=runtime.results), runtime

    stated = next((entry.attributes[name] for name in _WIDTHS if name in entry.attributes), "")
    width = int(stated) if re.fullmatch(r"[0-9]{1,9}", stated) else None
    program, runtime = lifted(width or 0)
    if runtime.peak > (width or 0):
        return lifted(runtime.peak)
    if width is None:
        raise QasmgenError("the QIR's entry point must state its required_num_qubits")
    return program, runtime


def _entry(listing: Listing) -> Function:
    marked = {"entry_point", "EntryPoint"}
    entries = [each for each in listing.functions.values() if marked & each.attributes.keys()]
    if len(entries) != 1 or entries[0].parameters:
        raise QasmgenError(
            'the QIR must have exactly one entry point: a function with the attribute "entry_point"'
            " and no parameters"
        )
    return entries[0]
