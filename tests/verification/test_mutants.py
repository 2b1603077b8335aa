"""Faults that only a check of the program's meaning can find: the files agree, hashes and all."""

from dataclasses import replace

import pytest

from qasmgen import verify
from qasmgen.ir.statements import Call, Loop
from qasmgen.verification.checks import columns, encoding
from tests.verification.mutants import (
    built,
    drop,
    failures,
    faults,
    swap_operands,
    with_entries,
    with_statement,
    write,
)

GUIDE, MATRIX = {"part": "guiding-state"}, {"part": "block-encoding"}
PROGRAMS = {
    "paper": lambda: built("paper"),
    "paper guide": lambda: built("paper", **GUIDE),
    "paper matrix": lambda: built("paper", **MATRIX),
    "lean": lambda: built("lean", ell=2),
    "lean guide": lambda: built("lean", m=50, lookup_width=32, **GUIDE),
    "lean matrix": lambda: built("lean", n=13, k=4, m=200, **MATRIX),
    "lean split": lambda: built("lean", split=0.4, **MATRIX),
    "boosted": lambda: built("paper", ell=2, rounds=2_000_000),
    "clifford+t": lambda: built("paper", ell=2, rotation_error=1e-7),
}


def turn_further(gate):
    return [replace(gate, angle=gate.angle + 1e-4)]


def shorten(loop):
    return [replace(loop, count=loop.count - 1)]


@pytest.mark.parametrize(
    ("program", "subroutine", "kind", "change", "check", "cause"),
    [
        ("paper guide", "erase_step", "cz", drop, "clause encoding", "the wrong sign"),
        ("paper matrix", "kikuchi_step", "cz", drop, "kikuchi step", "the wrong sign"),
        ("paper matrix", "add_to_number", "cx", swap_operands, "kikuchi step", ""),
        ("paper guide", "shuffle", "cx", swap_operands, "superpositions", "Dicke state"),
        ("paper", "decide", "cx", drop, "assembly", "verdict[0] comes out wrong"),
        ("boosted", "boosted_attempt", Loop, shorten, "assembly", "repeat(999) where repeat(1000)"),
        ("lean guide", "fold_cells", "cz", drop, "clause encoding", "the opposite sign"),
        ("lean guide", "unload_cells", "cz", drop, "clause encoding", "sign"),
        ("lean guide", "unread_cells", "cz", drop, "clause encoding", "sign"),
        ("lean guide", "spread_index", "rz", turn_further, "superpositions", "from uniform"),
        ("lean guide", "count_label_4", Call, drop, "superpositions", "sort_4_variables"),
        ("lean guide", "flag_repeats_4", "and", drop, "superpositions", "sort_4_variables"),
        ("lean guide", "expand_list", Loop, shorten, "superpositions", "expand_list"),
        ("lean guide", "guiding_state", "rz", drop, "assembly", "the phase of the uniform"),
        ("lean matrix", "permute", "ccx", swap_operands, "kikuchi step", ""),
        ("lean matrix", "flag_slots", "and", drop, "kikuchi step", "not the AND of its controls"),
        ("lean matrix", "unload_classes", "cz", drop, "kikuchi step", "sign"),
    ],
)
def test_a_changed_statement_fails_its_own_check(program, subroutine, kind, change, check, cause):
    with with_statement(PROGRAMS[program](), subroutine, kind, change):
        failed = faults(PROGRAMS[program]())
    assert list(failed) == [check]
    assert cause in failed[check]


def flip_bit(entry, bit=0):
    def change(table):
        table[entry] ^= 1 << bit

    return change


def shift(entry, amount):
    def change(table):
        table[entry] += amount

    return change


def swap_clauses(table):
    table[[0, -1]] = table[[-1, 0]]


def repeat_a_class(table):
    table[1] = table[0]


@pytest.mark.parametrize(
    ("program", "table", "change", "check", "cause"),
    [
        ("paper matrix", "CLAUSES", flip_bit(29), "tables", "opposite sign"),
        ("paper matrix", "CLAUSES", swap_clauses, "tables", "share a variable"),
        ("paper", "QSVT_ANGLES", shift(5, 0.02), "polynomial", "in the stop band"),
        ("paper", "START_PHASES", shift(1, 1e-6), "fixed point", "start phase of round [1]"),
        ("lean", "QSVT_ANGLES", shift(5, 0.02), "polynomial", "in the stop band"),
        ("lean guide", "CELLS", flip_bit(1), "clause encoding", ""),
        # A row begins with a flag for each slot.
        ("lean matrix", "CLASSES", flip_bit(0), "kikuchi step", "never flips the clause"),
        ("lean split", "CLASSES", flip_bit(0), "tables", "clauses in the matrix is 32"),
        ("lean split", "CLASSES", repeat_a_class, "kikuchi step", "twice"),
        # The lowest bit of a step is an H. The highest is a Z, which turns the last step by pi.
        ("clifford+t", "FIXED_STEPS", flip_bit(20), "rotations", "from any rotation"),
        ("clifford+t", "START_PHASES_STEPS", flip_bit(-1, 3), "fixed point", "start phase"),
        ("clifford+t", "QSVT_ANGLES_STEPS", flip_bit(-1, 3), "polynomial", "band"),
    ],
)
def test_a_changed_table_entry_fails_its_own_check(program, table, change, check, cause):
    with with_entries(PROGRAMS[program](), table, change):
        failed = faults(PROGRAMS[program]())
    assert list(failed) == [check]
    assert cause in failed[check]


def test_an_inverse_that_does_not_invert(tmp_path):
    original = PROGRAMS["paper guide"]()
    with with_statement(original, "undo_spread_index", "ry", turn_further, inverse_too=False):
        write(original, tmp_path)
    failed = failures(tmp_path)
    assert list(failed) == ["inverses"]
    assert "undo_spread_index does not undo spread_index" in failed["inverses"]


def test_what_is_too_slow_to_run_in_full_is_stated_as_a_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "_CHUNK", 16)
    monkeypatch.setattr(encoding, "_BUDGET", 1)
    monkeypatch.setattr(columns, "_BUDGET", 1)
    write(built("lean", ell=2, m=48), tmp_path)
    details = {check.name: check.passed and check.detail for check in verify(tmp_path).checks}
    assert "for 16 of 48 indices" in details["clause encoding"]
    assert "every clause" not in details["kikuchi step"]
    assert details["tables"].count("a sample of") == 2
