"""Prepare a uniform superposition over any range."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

from qasmgen.circuits.gadgets.arithmetic import less_than
from qasmgen.circuits.gadgets.logic import all_zero
from qasmgen.circuits.gadgets.rotations import controlled_h, controlled_ry
from qasmgen.ir import Builder, Register, Span, Subroutine, Workspace


class Uniform(NamedTuple):
    """`prepare` takes 0 to the equal superposition, times the global phase e^(i `phase`)."""

    prepare: Subroutine
    phase: float = 0.0


def prepare_uniform(register: Register, count: int, work: Workspace, *, component: str) -> Uniform:
    """Hadamards, then one round of amplitude amplification whose phases make it exact.

    That is the method of Babbush et al. 2018. It takes two rotations, where `uniform_by_rotations`
    takes about two for each 1 bit of `count`.
    """
    if count.bit_count() < 3:
        return Uniform(uniform_by_rotations(register, count, component=component))
    zeros = (count & -count).bit_length() - 1
    odd = count >> zeros
    high, share = register.span(zeros, odd.bit_length()), odd / 2 ** odd.bit_length()
    angle = 2 * math.asin(0.5 / math.sqrt(share))
    work = work.fork()
    limit = work.take(
        "limit", high.size, f"The odd part of {count}, to compare {register.name} with."
    )
    carries = work.take("carries", high.size, "A comparison's carries.")

    def write_limit(b: Builder) -> None:
        with b.loop("i", limit.size, parallel=True) as i, b.when((odd >> i) & 1):
            b.x(limit[i])

    b = Builder(
        f"spread_{register.name}",
        f"Take {register.name} from 0 to the equal superposition of 0 .. {count - 1}, up to a "
        "global phase.",
        component=component,
        gadget=True,
    )
    _hadamards(b, register.span(0, zeros + high.size))
    with b.computed(write_limit), b.computed(less_than, high, limit, carries) as in_range:
        b.gate("rz", in_range, angle=angle)
    with b.computed(_hadamards, high), b.computed(all_zero, [high], carries) as at_start:
        b.gate("rz", at_start, angle=angle)
    return Uniform(b.finish(), cmath.phase(share * cmath.exp(1j * angle) + 1 - share))


def uniform_by_rotations(register: Register, count: int, *, component: str) -> Subroutine:
    """From 0 to the equal superposition of 0 .. count - 1, exactly (Shukla and Vedula 2024).

    Each 1 bit of `count` stands for an aligned block of numbers. Going up from the lowest, one
    rotation splits that block's weight from the rest, and Hadamards spread the rest further.
    """
    b = Builder(
        f"open_h_{register.name}", "H on the bits from `low` to below `high`, if that is 0."
    )
    start, end = b.parameter("low", "The first bit to turn."), b.parameter("high", "The control.")
    with b.computed(Builder.x, register[end]), b.loop("i", end - start) as i:
        controlled_h(b, register[end], register[start + i])
    hadamards = b.finish(self_inverse=True)

    b = Builder(
        f"spread_{register.name}",
        f"Take {register.name} from 0 to the equal superposition of 0 .. {count - 1}.",
        component=component,
        gadget=True,
    )
    ones = [bit for bit in range(count.bit_length()) if (count >> bit) & 1]
    with b.together():
        for bit in ones[1:]:
            b.x(register[bit])
        with b.loop("i", ones[0], parallel=True) as i:
            b.h(register[i])
    remaining = count
    for low, high in pairwise(ones):
        half = -math.acos(math.sqrt(2**low / remaining))
        if remaining == count:
            b.gate("ry", register[high], angle=2 * half)
        else:
            with b.computed(Builder.x, register[low]):
                controlled_ry(b, register[low], register[high], half)
        b.call(hadamards, low, high)
        remaining -= 2**low
    return b.finish()


def _hadamards(b: Builder, qubits: Span) -> None:
    with b.loop("i", qubits.size, parallel=True) as i:
        b.h(qubits[i])
