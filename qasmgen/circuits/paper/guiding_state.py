"""The guiding state by one-hot shuffling of c clause states (the paper's section 2.4)."""

import math

from qasmgen.circuits.amplification import amplify, dampers
from qasmgen.circuits.construction import Context, GuidingState
from qasmgen.circuits.gadgets.dicke import prepare_dicke
from qasmgen.circuits.gadgets.rotations import bits_for
from qasmgen.circuits.gadgets.zero_test import ZeroTest
from qasmgen.circuits.paper.clause_state import clause_state
from qasmgen.circuits.paper.encoding import write_and_erase
from qasmgen.ir import Builder, Register, Subroutine, Workspace
from qasmgen.plan.amplification import Stage
from qasmgen.plan.overlap import ClauseSets


def guiding_state(context: Context, sets: ClauseSets) -> GuidingState:
    """The guiding state of the context's clauses. The norms in `sets` time its amplification."""
    instance, state = context.instance, context.state
    c = context.ell // instance.k
    index = Register("index", bits_for(instance.m), comment="The number of a clause.")
    further = "A further clause state, to be merged into `state`."
    copies = [Register(f"copy{number}", instance.n, comment=further) for number in range(1, c)]
    one_clause = clause_state(*write_and_erase(context, index), index, instance.m)
    if c == 1:
        b = Builder("guiding_state", "At ell = k the guiding state is the clause state.")
        b.call(one_clause, state)
        return GuidingState(prepare=b.finish(), trash=(index,), stages=())

    b = Builder("shuffled_clauses", f"Prepare {c} clause states, and try to merge them.")
    for register in (state, *copies):
        b.call(one_clause, register)
    b.call(shuffle([state, *copies]))
    attempt = b.finish()

    stage = _shuffle_stage(sets)
    everything = [state, *copies, index]
    b = Builder(
        "guiding_state",
        f"Prepare the guiding state in `state`: the signed sum of all unions of {c} disjoint "
        "clauses. It amplifies `shuffled_clauses`, which has succeeded where the copies are all 0.",
        component="guiding_reflections",
    )
    amplify(
        b,
        attempt,
        (),
        stage,
        failure=copies,
        everything=everything,
        zero_test=ZeroTest("guide_zero", [*everything, *dampers(stage)], Workspace()),
    )
    return GuidingState(
        prepare=b.finish(), trash=(*copies, index, *dampers(stage)), stages=(stage,)
    )


def check_guiding_state(sets: ClauseSets) -> None:
    """Refuse a shuffle that succeeds too seldom to be amplified."""
    if sets.clauses > 1:
        _shuffle_stage(sets)


def _shuffle_stage(sets: ClauseSets) -> Stage:
    c, m, ell = sets.clauses, sets.m, sets.clauses * sets.k
    # A set of c clauses comes in c! orders, and each of its ell variables pays a factor 1/c.
    success = math.factorial(c) ** 2 * sets.norm(c) / m**c / c**ell
    return Stage.to_certainty(clauses=c, success=success)


def shuffle(registers: list[Register]) -> Subroutine:
    """Merge the sets in `registers` into the first. It has succeeded where the others end in 0."""
    b = Builder(
        "shuffle",
        "For each variable, undo the Dicke state across the copies. A lone 1 lands in the first "
        "register with amplitude 1/sqrt(c); two or more never leave the others all 0.",
        component="shuffle",
    )
    with b.loop("v", registers[0].size, parallel=True) as v, b.inverted():
        prepare_dicke(b, [register[v] for register in registers])
    return b.finish()
