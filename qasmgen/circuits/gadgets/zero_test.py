"""Test long registers for 0 with few ancillas."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qasmgen.circuits.gadgets.logic import flip_all
from qasmgen.formatting import counted
from qasmgen.ir import Builder, Qubit, Register, Span, Subroutine, Value, Workspace

# A test of q qubits takes _CHUNK + q / _CHUNK ancillas, which is least near q = 256: about the
# longest that is tested at n = 100.
_CHUNK = 16


class ZeroTest:
    """Tests `registers`, or any that are no more and no longer, for 0.

    It goes through them in chunks. Mark j + 1 is set when mark j is and chunk j is 0, so the
    ancillas are one chunk's chain of ANDs and one mark for each chunk.
    """

    def __init__(self, name: str, registers: Sequence[Register], work: Workspace) -> None:
        work = work.fork()
        self._name = name
        self._marks = work.take(
            "marks",
            1 + sum(_chunks(each.size) for each in registers),
            "For each chunk of a zero test: all is 0 so far.",
        )
        self._chain = work.take(
            "chain", min(_CHUNK, max(each.size for each in registers)), "The ANDs along one chunk."
        )
        self._markers: dict[tuple[int, Register | None], Subroutine] = {}

    @contextmanager
    def flag(self, b: Builder, registers: Sequence[Span | Register]) -> Iterator[Qubit]:
        """Inside the block, a qubit says whether the registers are all 0."""
        mark = 0
        with b.recording() as marking:
            b.x(self._marks[0])
            for register in registers:
                if isinstance(register, Register):
                    b.call(self._marker(register.size), mark, register)
                else:
                    b.call(self._marker(register.size, register.register), mark, register.start)
                mark += _chunks(register.size)
        yield self._marks[mark]
        b.undo(marking)

    def _marker(self, size: int, within: Register | None = None) -> Subroutine:
        """It takes a whole register, or the place at which a span starts `within` one."""
        if (size, within) not in self._markers:
            what = f" of {within.name} from `start`" if within else ""
            b = Builder(
                f"{self._name}_{within.name + '_' if within else ''}{size}",
                f"If marks[mark] is set and there is no 1 in {counted(size, 'qubit')}{what}, "
                f"set the marks up to marks[mark + {_chunks(size)}].",
                gadget=True,
            )
            mark = b.parameter("mark", "The mark that says that all was 0 so far.")
            start = b.parameter("start", "The first qubit to test.") if within else 0
            qubits = within or b.register_parameter("qubits", size, "The register to test.")
            whole, rest = divmod(size, _CHUNK)
            if whole:
                with b.loop("chunk", whole) as chunk:
                    self._mark(b, qubits.span(start + chunk * _CHUNK, _CHUNK), mark + chunk)
            if rest:
                self._mark(b, qubits.span(start + whole * _CHUNK, rest), mark + whole)
            self._markers[size, within] = b.finish(self_inverse=size <= _CHUNK)
        return self._markers[size, within]

    def _mark(self, b: Builder, chunk: Span, mark: Value) -> None:
        with b.recording() as chaining:
            flip_all(b, chunk)
            b.and_(self._marks[mark], chunk[0], self._chain[0])
            with b.loop("i", chunk.size - 1) as i:
                b.and_(self._chain[i], chunk[i + 1], self._chain[i + 1])
        b.cx(self._chain[chunk.size - 1], self._marks[mark + 1])
        b.undo(chaining)


def _chunks(size: int) -> int:
    return -(-size // _CHUNK)
