"""XOR-DIMACS: `x1 -2 3 4 0` says that the XOR of those literals is true. True is the sign -1."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted
from qasmgen.instances.entries import Entries, ReadOptions, whole_indices
from qasmgen.instances.formats.text import Lines, shown
from qasmgen.instances.limits import check_clause_count, check_variables

_PROBLEM_LINE = re.compile(r"p\s+(?:cnf|xor|xnf|xcnf)\s+(\d{1,18})\s+(\d{1,18})(?:\s+c\b.*)?", re.I)
_MARK = re.compile(r"p\s+(cnf|xor|xnf|xcnf)\b|x\s*-?\d+(\s+[-+]?\d+)*\s+0(\s|$)", re.I)
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")
_COMMENT = re.compile(r"#|%|\s[cC]\b")


def is_dimacs(lines: Lines) -> bool:
    """Whether these opening lines hold a DIMACS problem line or an XOR clause."""
    return any(text[0] in "pPxX" and _MARK.match(text) for text in lines.texts)


def read_dimacs(blocks: Iterable[Lines], source: str) -> Entries:
    """The XOR clauses of a DIMACS file. `source` names it in messages."""
    variables = promised = None
    literal_blocks: list[NDArray[np.int64]] = []
    number_blocks = []
    count = 0
    for lines in blocks:
        bodies = []
        for position, text in enumerate(lines.texts):
            if text[0] in "xX":
                bodies.append(text[1:] or " ")
                continue
            bodies.append("")
            place = f"{source}, line {lines.numbers[position]}"
            problem = _PROBLEM_LINE.fullmatch(text)
            if problem:
                if variables is not None:
                    raise QasmgenError(f"{place}: a second `p` line; keep one problem to a file")
                variables, promised = int(problem[1]), int(problem[2])
                check_variables(variables)
            elif text[0] not in "cC#%" and text != "0":
                raise QasmgenError(
                    f"{place}: {shown(text)} is not an XOR clause such as `x1 -2 3 4 0`, a "
                    "`p cnf N M` line or a `c` comment; OR clauses have no place in kXOR"
                )
        clauses = lines.without_blanks(bodies)
        if clauses.texts:
            k = literal_blocks[0].shape[1] if literal_blocks else None
            literal_blocks.append(_literals(clauses, k, source))
            number_blocks.append(clauses.numbers)
            count += len(clauses.texts)
            check_clause_count(max(count, promised or 0), literal_blocks[0].shape[1])
    if not count:
        raise QasmgenError(f"{source} has no XOR clause, such as `x1 -2 3 4 0`")

    literals, numbers = np.concatenate(literal_blocks), np.concatenate(number_blocks)

    def locate(row: int) -> str:
        return f"{source}, line {numbers[row]}"

    notes = []
    # CryptoMiniSat's own files may count only the OR clauses.
    if promised not in (None, 0, count):
        notes.append(f"the `p` line promises {promised:,}, but found {count:,}")
    return Entries(
        source=source,
        indices=whole_indices(np.abs(literals), locate),
        values=np.where((literals < 0).sum(axis=1) % 2, 1, -1),
        locate=locate,
        stated=ReadOptions(index_base=1, value_kind="signs", variables=variables or None),
        names_variables=True,
        notes=tuple(notes),
    )


def _literals(clauses: Lines, k: int | None, source: str) -> NDArray[np.int64]:
    """One row of k literals for each line. Without k, the first with no repeat sets it."""
    if not any(map(str.isspace, clauses.texts)):
        try:
            table = np.loadtxt(clauses.texts, dtype=np.int64, comments=None, ndmin=2)
        except ValueError:
            pass
        else:
            literals = table[:, :-1]
            if k in (None, literals.shape[1]) and literals.all() and not table[:, -1].any():
                return literals

    rows, places = [], []
    for text, number in zip(clauses.texts, clauses.numbers, strict=True):
        place = f"{source}, line {number}"
        words = _COMMENT.split(text, maxsplit=1)[0].split()
        for word in words:
            if not _LITERAL.fullmatch(word):
                raise QasmgenError(f"{place}: {shown(word)} is not a literal, such as 3 or -3")
        row = [int(word) for word in words]
        if not row or row.pop() != 0 or 0 in row:
            raise QasmgenError(f"{place}: a clause is one line of non-zero literals, ending in 0")
        rows.append(row)
        places.append(place)
    if k is None:
        k = next((len(row) for row in rows if _cancelled(row) == row), len(rows[0]))
    for position, row in enumerate(rows):
        if len(row) != k:
            rows[position] = left = _cancelled(row)
            if len(left) != k:
                after = " once its repeated variables cancel" if left != row else ""
                raise QasmgenError(
                    f"{places[position]}: {counted(len(left), 'literal')}{after}, where other "
                    f"clauses have {k}; every clause needs the same number"
                )
    return np.array(rows, dtype=np.int64)


def _cancelled(row: list[int]) -> list[int]:
    """The same clause with each pair of a repeated variable taken out.

    >>> _cancelled([1, 2, -1, 3]), _cancelled([-1, 2])
    ([-2, 3], [-1, 2])
    """
    left = [variable for variable, count in Counter(map(abs, row)).items() if count % 2]
    if len(left) == len(row):
        return row
    if left and sum(literal < 0 for literal in row) % 2:
        left[0] *= -1
    return left
