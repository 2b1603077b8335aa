"""Folders whose program was changed before it was written.

`write` makes all program files agree, and gives the manifest the mutant's own hashes and counts, so
only a check of what the program does can tell.
"""

import json
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from qasmgen import QasmgenError, folder, verify
from qasmgen.backends.qasm import writer as qasm
from qasmgen.backends.qir import writer as qir
from qasmgen.emission.build import build
from qasmgen.emission.manifest import manifest
from qasmgen.emission.options import Options, ProblemOptions
from qasmgen.emission.problem import choose_problem
from qasmgen.frontends.qir.reader import read_qir
from qasmgen.instances.writing import tns_bytes
from qasmgen.ir.statements import Loop, Together, When, adjoint
from qasmgen.verification.dialects import dialect_of
from qasmgen.verification.emitted import Emitted
from qasmgen.verification.report import Checklist
from qasmgen.verification.verify import check_meaning


@cache
def built(construction, *, n=11, k=2, ell=4, m=55, **options):
    if options.get("part", "full") == "full":
        options = {"rounds": 3, "task": "recover", "edge": 1.5} | options
    options = Options(construction=construction, **options)
    return build(choose_problem(options, ProblemOptions(n=n, k=k, ell=ell, m=m, rho=1)), options)


def write(original, directory):
    changed = replace(original, program=replace(original.program))
    text = qir.structured_qir(changed.program)
    files = {
        "program.qasm": qasm.structured_qasm(changed.program),
        "tables.inc": qasm.tables_include(changed.program),
        "program.ll": text,
        "program.bc": qir.bitcode(text),
        "instance.tns": tns_bytes(changed.problem.instance),
    }
    folder.write_program(directory, files, manifest(changed))


@cache
def _claims(original):
    return json.loads(folder.json_text(manifest(original)))


def faults(original, *, first_only=False):
    """The failures of the checks of meaning. It is quicker than writing and verifying all files."""
    changed = replace(original.program)
    try:
        program = read_qir(qir.structured_qir(changed))
    except QasmgenError as error:
        return {"reading": str(error)}
    registers = {name: list(ids) for name, ids in changed.registers.items()}
    emitted = Emitted(
        directory=Path(),
        manifest=_claims(original) | {"registers": registers},
        bitcode=b"",
        program=program,
        instance=original.problem.instance,
        seed=0,
        samples=1024,
    )

    def found():
        return {check.name: check.detail for check in run.checks if not check.passed}

    def stop_early(step):
        if first_only and found():
            raise InterruptedError

    run = Checklist(stop_early)
    with suppress(InterruptedError):
        check_meaning(emitted, dialect_of(emitted), run)
    return found()


def failures(directory):
    return {check.name: check.detail for check in verify(directory).checks if not check.passed}


def places(body):
    """(path, statement) for every statement, nested ones included."""
    for position, statement in enumerate(body):
        yield (position,), statement
        if isinstance(statement, Loop | When | Together):
            for path, inner in places(statement.body):
                yield (position, *path), inner


def edited(body, path, statements):
    position, *rest = path
    if rest:
        inner = edited(body[position].body, rest, statements)
        statements = [replace(body[position], body=inner)]
    return (*body[:position], *statements, *body[position + 1 :])


@contextmanager
def with_body(subroutine, body, *, inverse_too=True):
    """Change a subroutine in place. By default its inverse follows, as after a bug in a circuit."""
    bodies = {subroutine: body}
    partner = subroutine.undoes or vars(subroutine).get("adjoint")
    if inverse_too and partner and "undo_" in subroutine.name[:5] + partner.name[:5]:
        bodies[partner] = adjoint(body)
    saved = {each: each.body for each in bodies}
    try:
        for each, new in bodies.items():
            object.__setattr__(each, "body", new)
        yield
    finally:
        for each, old in saved.items():
            object.__setattr__(each, "body", old)


def with_statement(original, name, kind, change, **options):
    """In the subroutine `name`, replace the first gate or statement of a kind by `change(it)`."""
    subroutine = next(each for each in original.program.subroutines if each.name == name)
    found = places(subroutine.body)
    path, old = next((p, s) for p, s in found if kind in (type(s), getattr(s, "name", None)))
    return with_body(subroutine, edited(subroutine.body, path, change(old)), **options)


@contextmanager
def with_entries(original, name, change):
    """Let `change` edit a table's entries in place."""
    entries = next(table for table in original.program.tables if table.name == name).entries
    saved = entries.copy()
    try:
        change(entries)
        yield
    finally:
        entries[:] = saved


def drop(gate):
    return []


def swap_operands(gate):
    return [replace(gate, qubits=gate.qubits[::-1])]
