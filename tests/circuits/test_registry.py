"""A construction is all in its fields: nothing depends on its name."""

from dataclasses import replace

import pytest

import qasmgen
from qasmgen.circuits.lean import LEAN
from qasmgen.circuits.registry import CONSTRUCTIONS

THIRD = replace(LEAN)


@pytest.fixture
def third(monkeypatch):
    monkeypatch.setitem(CONSTRUCTIONS, "third", f"{__name__}:THIRD")


def test_a_copy_of_lean_under_a_new_name_has_the_same_counts_and_verifies(tmp_path, third):
    options = {"n": 14, "ell": 8, "rho": 1, "lookup_width": 40}
    copy = qasmgen.emit(tmp_path, construction="third", **options)
    lean = qasmgen.build(construction="lean", **options).manifest
    for key in lean.keys() - {"options"}:
        assert copy[key] == lean[key], key
    report = qasmgen.verify(tmp_path)
    assert report.passed, [check for check in report.checks if not check.passed]


def test_messages_name_every_construction(third):
    with pytest.raises(qasmgen.QasmgenError, match="one of paper, lean, third, not 'fourth'"):
        qasmgen.build(n=8, construction="fourth")
    with pytest.raises(qasmgen.QasmgenError, match=r"applies only to --construction lean, third$"):
        qasmgen.build(n=8, lookup_width=8)
