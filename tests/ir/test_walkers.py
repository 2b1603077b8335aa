"""Whatever walks a program refuses a statement that it does not know, wherever that stands."""

import importlib
import inspect
import pkgutil
from dataclasses import dataclass
from typing import get_args

import pytest

import qasmgen
from qasmgen.backends.qasm.writer import structured_qasm
from qasmgen.backends.qir.writer import structured_qir
from qasmgen.backends.rewriting import with_rotations_replaced
from qasmgen.exports.call_tree import call_tree
from qasmgen.frontends.ranges import check_ranges
from qasmgen.ir import Program, Register, Subroutine
from qasmgen.ir.depth import DepthBound
from qasmgen.ir.statements import Call, Gate, Loop, Statement, Together, When, adjoint, walk
from qasmgen.ir.tally import Tallier
from qasmgen.ir.unrolling import flatten
from qasmgen.ir.values import Variable
from qasmgen.ir.visitor import Visitor
from qasmgen.verification.checks.normal_form import normal_form

QUBITS = Register("qubits", 4)
TOFFOLI = Gate("ccx", tuple(QUBITS)[:3])


@dataclass(frozen=True)
class Boxed:
    """A new kind of statement, which no walker was told of."""

    body: tuple


PLACES = {
    "alone": lambda statement: statement,
    "in a loop": lambda statement: Loop(Variable("i"), 2, (statement,)),
    "under a condition": lambda statement: When(1, (statement,)),
    "beside another": lambda statement: Together((Gate("x", (QUBITS[3],)), statement)),
    "in a callee": lambda statement: Call(Subroutine(name="callee", body=(statement,))),
}
USES = {
    "count": lambda program: Tallier().tally(program.main.body),
    "depth": lambda program: DepthBound.all_gates(flat=False).shares(program.main.body),
    "invert": lambda program: adjoint(program.main.body),
    "list": lambda program: [[*walk(each.body)] for each in program.subroutines],
    "unroll": flatten,
    "write QASM": structured_qasm,
    "write QIR": structured_qir,
    "rewrite": lambda program: with_rotations_replaced(program, lambda gate: [gate]),
    "profile": call_tree,
    "check ranges": check_ranges,
    "compare": normal_form,
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("use", USES)
def test_a_toffoli_in_an_unknown_statement_is_never_passed_over(use, place):
    def program(statement):
        main = Subroutine(name="main", body=(PLACES[place](statement),))
        return Program(main=main, declared=[QUBITS])

    USES[use](program(TOFFOLI))
    with pytest.raises(AssertionError, match="Boxed"):
        USES[use](program(Boxed((TOFFOLI,))))


def descendants(parent):
    return [each for child in parent.__subclasses__() for each in (child, *descendants(child))]


def test_every_walker_in_the_package_refuses_it():
    for module in pkgutil.walk_packages(qasmgen.__path__, "qasmgen."):
        if module.name != "qasmgen.__main__":
            importlib.import_module(module.name)
    walkers = [each for each in descendants(Visitor) if not inspect.isabstract(each)]
    assert Tallier in walkers
    for walker in walkers:
        with pytest.raises(AssertionError, match="Boxed"):
            object.__new__(walker).visit(Boxed((TOFFOLI,)), None)


def test_a_walker_must_have_a_method_for_every_kind_of_statement():
    kinds = {f"visit_{kind.__name__.lower()}" for kind in get_args(Statement)}
    assert Visitor.__abstractmethods__ == kinds
