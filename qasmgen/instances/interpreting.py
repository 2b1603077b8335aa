"""From listed entries to an instance, reporting all that is assumed, merged or dropped."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.formatting import counted
from qasmgen.instances.entries import Entries, ReadOptions, has_real_values
from qasmgen.instances.instance import Instance
from qasmgen.instances.ranking import group_rows
from qasmgen.instances.symmetry import looks_asymmetric, separate_blocks

_ROWS_THAT_SHOW_BLOCKS = 40


@dataclass(frozen=True, kw_only=True)
class Loaded:
    """An instance as it was read.

    Attributes:
        instance: The instance.
        notes: A sentence on each thing that was assumed, merged or dropped to get it.
        real_values: Whether the source held real numbers, of which only the signs are kept.
    """

    instance: Instance
    notes: tuple[str, ...]
    real_values: bool = False


def interpret(entries: Entries, options: ReadOptions) -> Loaded:
    """The user's options come first, then what the source states, then what its content shows."""
    k = entries.indices.shape[1]
    if k < 2 or k % 2:
        raise QasmgenError(_odd_order(entries))
    for sizes in (options.modes, entries.stated.modes, entries.shape):
        if sizes and len(sizes) != k:
            raise QasmgenError(f"{entries.source} has k={k}, so it needs {k} modes, not {sizes}")
    notes = list(entries.notes)
    values = _signed_values(entries, options, notes)
    real_values = has_real_values(values)
    if real_values:
        notes.append("only a spike of +1 and -1 is sought; one with real entries may be missed")
    if options.negate:
        values = -values
        notes.append("negated every sign")
    base = _index_base(entries, options, notes)
    indices = entries.indices - np.int32(base)
    way_out = "mend it" if entries.stated.index_base else "pass --index-base 0"
    _check_range(entries, indices < 0, f"is not allowed where indices count from 1; {way_out}")

    stated = entries.stated
    asymmetric = stated.asymmetric if options.asymmetric is None else options.asymmetric
    settled = asymmetric is not None
    if asymmetric is None:
        asymmetric = looks_asymmetric(entries, indices, values, notes)
    if asymmetric:
        rows, modes = _embedded(entries, indices, options, notes)
        n = sum(modes)
    else:
        rows, modes = np.sort(indices, axis=1), None
        n = _variable_count(entries, indices, options)
        telling = not settled and len(rows) >= _ROWS_THAT_SHOW_BLOCKS
        if telling and (modes := separate_blocks(rows, n)):
            notes.append(
                f"read as an embedded asymmetric tensor with modes {modes}, since each clause "
                "has one variable from each block; --symmetric overrides this"
            )

    clauses, signs = _merged(entries, rows, values, notes)
    if not len(clauses):
        raise QasmgenError(f"{entries.source}: no clause is left: {'; '.join(notes)}")
    unused = n - int(np.count_nonzero(np.bincount(clauses.ravel())))
    if unused:
        notes.append(f"no clause uses {unused:,} of the {n:,} variables")
    instance = Instance(n=n, clauses=clauses, signs=signs, modes=modes)
    return Loaded(instance=instance, notes=tuple(notes), real_values=real_values)


def _odd_order(entries: Entries) -> str:
    k = entries.indices.shape[1]
    start = f"{entries.locate(0)}: {counted(k, 'index', 'indices')} to an entry"
    unsupported = "odd k is not supported, since the Kikuchi method needs an even k"
    is_stated = entries.names_variables or entries.shape is not None
    last = entries.values
    if k < 2 and not is_stated:
        return f"{start}, and at least 2 are needed; check for a missing value column"
    if not is_stated and (last >= 0).all() and (last % 1 == 0).all() and last.max() > 1:
        return (
            f"{start}, and the last column looks like one more; check for a missing value "
            f"column. If this is {k}XOR: {unsupported}"
        )
    if entries.shape is not None:
        return f"{entries.source} is a tensor of order {k}, and {unsupported}"
    extra = "" if is_stated else "; or, if a column is not an index, delete it"
    return (
        f"{start}: this is {k}XOR, and {unsupported}. Adding one new variable to every clause, "
        f"the same for all, gives an equivalent {k + 1}XOR instance{extra}"
    )


def _signed_values(entries: Entries, options: ReadOptions, notes: list[str]) -> NDArray[np.float64]:
    values = entries.values.astype(np.float64)

    def refuse(faulty: NDArray[np.bool_], cause: str) -> None:
        if faulty.any():
            row = int(faulty.argmax())
            raise QasmgenError(f"{entries.locate(row)}: the value {values[row]:g} {cause}")

    refuse(~np.isfinite(values), "is not finite; leave unobserved entries out")
    is_bit, is_sign = (values == 0) | (values == 1), np.abs(values) == 1
    kind = options.value_kind or entries.stated.value_kind
    if entries.names_variables and kind == "bits" and entries.stated.value_kind != "bits":
        raise QasmgenError(f"{entries.source} fixes its own signs; drop --values")
    if kind == "signs" and not options.value_kind and not entries.names_variables:
        # A column of 0 and 1 is in doubt even under the name "sign".
        kind = None if is_bit.all() and not is_sign.all() else kind
    if kind is None:
        kind = "signs"
        if is_bit.all() and not is_sign.all():
            raise QasmgenError(
                f"{entries.source}: no value is other than 0 or 1. Pass --values bits if they are "
                "parities (0 is +1, and 1 is -1), or --values signs if 0 means unobserved"
            )
        if is_bit.all():
            notes.append("every value is 1, read as the sign +1; pass --values bits for parities")
        elif 2 * is_sign.sum() < np.count_nonzero(values) and values.min() < 0 < values.max():
            kind = "real"

    if kind == "bits":
        other = "real" if has_real_values(values) else "signs"
        refuse(~is_bit, f"is not a parity bit, 0 or 1; mend it, or pass --values {other}")
        notes.append("read the values as parity bits: 0 is +1, and 1 is -1")
        return 1 - 2 * values
    if kind == "signs":
        refuse(~is_sign & ~is_bit, "is not +1 or -1; mend it, or pass --values real to keep signs")
    elif not (is_sign | is_bit).all():
        rounded = int((~is_sign & ~is_bit).sum())
        notes.append(f"kept only the sign of {counted(rounded, 'real value')}")
    return values


def _index_base(entries: Entries, options: ReadOptions, notes: list[str]) -> int:
    stated = entries.stated.index_base
    if stated is not None and options.index_base not in (None, stated):
        raise QasmgenError(
            f"{entries.source} counts from {stated} by its format; drop --index-base"
        )
    for base in (stated, options.index_base):
        if base is not None:
            return base
    lowest = int(entries.indices.min())
    if lowest == 0:
        row = int((entries.indices == 0).any(axis=1).argmax())
        notes.append(f"indices count from 0, since there is a 0 at {entries.locate(row)}")
        return 0
    if entries.usually_from_one:
        return 1
    modes = options.modes or entries.stated.modes or entries.shape
    sizes = modes or options.variables or entries.stated.variables
    if sizes and (entries.indices.max(axis=0) >= sizes).any():
        return 1
    if lowest > 1:
        raise QasmgenError(
            f"{entries.source}: the lowest index is {lowest}, so they may count from 0 or from 1; "
            "pass --index-base 0 or --index-base 1"
        )
    notes.append("indices count from 1, since none is 0; --index-base 0 overrides this")
    return 1


def _check_range(entries: Entries, faulty: NDArray[np.bool_], cause: str) -> None:
    if faulty.any():
        row, column = np.unravel_index(faulty.argmax(), faulty.shape)
        raise QasmgenError(
            f"{entries.locate(int(row))}: index {entries.indices[row, column]} {cause}"
        )


def _variable_count(entries: Entries, indices: NDArray[np.int32], options: ReadOptions) -> int:
    n = options.variables or entries.stated.variables or max(entries.shape or (0,))
    least = int(indices.max()) + 1
    if n:
        cause = f"is past the last of {n:,} variables; mend it, or pass --variables {least}"
        _check_range(entries, indices >= n, cause)
    return n or least


def _embedded(
    entries: Entries, indices: NDArray[np.int32], options: ReadOptions, notes: list[str]
) -> tuple[NDArray[np.int32], tuple[int, ...]]:
    """The rows of the symmetric embedding, and the mode sizes."""
    modes = options.modes or entries.stated.modes or entries.shape
    if entries.names_variables:
        rows = np.sort(indices, axis=1)
        modes = modes or separate_blocks(rows, _variable_count(entries, indices, options))
        if modes is None:
            raise QasmgenError(
                f"{entries.source} numbers its variables in one range, and its clauses do not "
                "take one from each of k blocks; drop --asymmetric"
            )
        ends = np.cumsum(modes)
        outside = ((rows < ends - modes) | (rows >= ends)).any(axis=1)
        if outside.any():
            way_out = "drop --modes" if options.modes else "pass --symmetric"
            raise QasmgenError(
                f"{entries.locate(int(outside.argmax()))}: the clause does not take one "
                f"variable from each block of the modes {modes}; mend it, or {way_out}"
            )
        return rows, modes

    if modes is None:
        modes = tuple((indices.max(axis=0) + 1).tolist())
        notes.append(f"took the modes {modes} from the largest indices; --modes overrides this")
    if options.variables not in (None, sum(modes)):
        raise QasmgenError(
            f"{entries.source} is read as asymmetric, with modes {modes}, and --variables is for "
            "symmetric tensors; drop --variables (--modes sets the shape)"
        )
    ends = np.cumsum(modes)
    starts = ends - modes
    if ((indices >= starts) & (indices < ends)).all() and (indices >= modes).any():
        notes.append("the indices run on from mode to mode, so they are already embedded")
        return indices, modes
    enough = ",".join(map(str, np.maximum(modes, indices.max(axis=0) + 1)))
    cause = f"is outside the modes {modes}; mend it, or pass --modes {enough}"
    _check_range(entries, indices >= modes, cause)
    return (indices + starts).astype(np.int32), modes


def _merged(
    entries: Entries, rows: NDArray[np.int32], values: NDArray[np.float64], notes: list[str]
) -> tuple[NDArray[np.int32], NDArray[np.int8]]:
    """Distinct clauses in order, each with the sign of the sum of its values."""
    observed = values != 0
    zeros = int((~observed).sum())
    if zeros:
        notes.append(f"dropped {counted(zeros, 'entry', 'entries')} of value 0")
    repeating = observed & (rows[:, 1:] == rows[:, :-1]).any(axis=1)
    count = int(repeating.sum())
    if count and entries.names_variables:
        first = int(repeating.argmax())
        left = int((np.unique(rows[first], return_counts=True)[1] % 2).sum())
        notes.append(
            f"dropped {counted(count, 'clause')} with a repeated variable: at "
            f"{entries.locate(first)} it cancels, which leaves a clause of {left}, and every "
            f"clause needs k={rows.shape[1]}"
        )
    elif count:
        notes.append(
            f"dropped {counted(count, 'entry', 'entries')} with a repeated index, "
            "which only an asymmetric tensor (--asymmetric) can use"
        )
    rows, values = rows[observed & ~repeating], values[observed & ~repeating]
    if not len(rows):
        return rows, values.astype(np.int8)
    order, starts = group_rows(rows)
    signs = np.sign(np.add.reduceat(values[order], starts)).astype(np.int8)
    repeats = len(rows) - len(starts)
    if repeats:
        notes.append(f"merged {counted(repeats, 'repeated clause')} by adding the values")
    ties = int((signs == 0).sum())
    if ties:
        notes.append(f"dropped {counted(ties, 'clause')} whose values cancel")
    return rows[order[starts[signs != 0]]], signs[signs != 0]
