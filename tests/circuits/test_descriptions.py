"""What a reader of the files is told about the circuits."""

import re

import pytest

from qasmgen.circuits.components import COMPONENTS
from qasmgen.emission.build import build
from qasmgen.emission.options import sorted_options
from qasmgen.emission.problem import choose_problem
from qasmgen.ir import Program
from qasmgen.ir.program import registers_used


@pytest.fixture(
    scope="module",
    params=[
        {"construction": "paper", "task": "recover"},
        {"construction": "lean", "lookup_width": 20},
        {"construction": "lean", "part": "block-encoding", "rotation_error": 1e-6},
    ],
    ids=str,
)
def program(request):
    wanted, options = sorted_options({"n": 14, "ell": 8, "rho": 1, **request.param})
    return build(choose_problem(options, wanted), options).program


def test_everything_that_has_a_name_has_a_comment(program):
    for subroutine in program.subroutines:
        named = [subroutine, *subroutine.parameters, *subroutine.registers]
        assert [each.name for each in named + registers_used(subroutine) if not each.comment] == []


def test_a_quoted_name_is_one_of_the_program(program):
    known = {*program.names.values()}
    known |= {each.name for own in program.subroutines for each in registers_used(own)}
    for subroutine in program.subroutines:
        own = {each.name for each in (*subroutine.parameters, *subroutine.registers)}
        assert {*re.findall(r"`(\w+)`", subroutine.comment)} <= known | own, subroutine.name


def test_each_component_is_described(program):
    named = {subroutine.component for subroutine in program.subroutines} - {None}
    assert program.components == {name: COMPONENTS[name] for name in named}


def test_the_steps_of_the_algorithm_are_under_no_gadget(program):
    gadgets = [subroutine for subroutine in program.subroutines if subroutine.gadget]
    under = {each.name for own in gadgets for each in Program(main=own, declared=()).subroutines}
    assert gadgets
    assert not under & {"clause_state", "encode_clause", "fold_by_gap", "kikuchi_step", "permute"}
