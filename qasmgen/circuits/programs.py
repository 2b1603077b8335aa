"""Assemble whole programs from a construction's parts."""

from dataclasses import replace

from qasmgen.circuits.amplification import all_rounds
from qasmgen.circuits.components import COMPONENTS
from qasmgen.circuits.construction import BlockEncoding, GuidingState
from qasmgen.circuits.gadgets.zero_test import ZeroTest
from qasmgen.circuits.projector import projector
from qasmgen.circuits.readout import bell_basis, verdict
from qasmgen.ir import Builder, Program, Register, Subroutine
from qasmgen.plan.plan import Plan


def guiding_state_program(state: Register, guiding: GuidingState, title: str) -> Program:
    """The guiding state alone, with no read-out. `title` is the program's opening comment."""
    b = Builder("main", title)
    b.call(guiding.prepare)
    return _program(b.finish(), declared=(state, *guiding.trash))


def block_encoding_program(state: Register, encoding: BlockEncoding, title: str) -> Program:
    """One call of the block encoding, switched on. `title` is the program's opening comment."""
    b = Builder("main", title, component="block_encoding")
    with b.recording() as switching:
        for control in encoding.controls:
            b.x(control[0])
    b.call(encoding.apply)
    b.undo(switching)
    return _program(b.finish(), declared=(state, *encoding.controls, *encoding.ancillas))


def full_program(
    state: Register,
    guiding: GuidingState,
    encoding: BlockEncoding,
    plan: Plan,
    title: str,
    *,
    recover: bool,
) -> Program:
    """The whole algorithm: guiding state and projector, amplified, and then measured.

    Args:
        state: The register that both parts act on.
        guiding: The construction's guiding state.
        encoding: Its block encoding.
        plan: The threshold polynomial and the rounds.
        title: The program's opening comment.
        recover: Whether to measure the state in pairs too, for the voting matrix.

    Returns:
        A program whose first result is 1 for planted and 0 for random.
    """
    project, ancillas = projector(encoding, plan.polynomial.phases)
    failure = (*guiding.trash, *ancillas)
    zero_test = ZeroTest("mark_zero", [state, *failure], encoding.spare)

    b = Builder("attempt", "Prepare the guiding state, and keep its high-energy part.")
    b.call(guiding.prepare)
    b.call(project)
    attempt = b.finish()

    b = Builder("main", title, component="readout")
    b.call(
        all_rounds(attempt, plan.amplification, state=state, failure=failure, zero_test=zero_test)
    )
    decide, answer = verdict(failure, zero_test)
    b.call(decide)
    added, measured = [answer], [answer]
    if recover:
        turn, setting = bell_basis(state)
        b.call(turn)
        added, measured = [answer, setting], [answer, setting, state]
    slot = 0
    with b.together():
        for register in measured:
            with b.loop("i", register.size, parallel=True) as i:
                b.measure(register[i], slot + i)
            slot += register.size
    return _program(b.finish(), declared=(state, *failure, *added), results=slot)


def _program(main: Subroutine, *, declared: tuple[Register, ...], results: int = 0) -> Program:
    program = Program(main=main, declared=declared, results=results)
    named = {subroutine.component for subroutine in program.subroutines}
    return replace(program, components={c: text for c, text in COMPONENTS.items() if c in named})
