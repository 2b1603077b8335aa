"""Addresses into a file's constant tables, and into the arrays that its functions allocate."""

import math
import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from qasmgen.frontends.qir.arithmetic import CannotFollowError, Unknown, bits_of, integer, unknown
from qasmgen.frontends.qir.passes import not_negative
from qasmgen.ir import Table, TableAngle, Value
from qasmgen.ir.values import Binary


@dataclass(frozen=True)
class Address:
    """Element `index` of a constant table, or of a local array whose elements have type `kind`.

    A local array may be written only under the `scope` in which it was allocated. A table of
    qubits in their natural order is `identity`.
    """

    array: Table | dict[int, Any]
    kind: str
    index: Value | Unknown = 0
    scope: object = None
    identity: bool = False

    def stepped(self, kind: str, indices: list[Any]) -> "Address":
        """The result of `getelementptr kind`."""
        if found := unknown(self.index, *indices):
            return replace(self, index=found)
        index, own = integer(self.index), _size(self.kind)
        for steps in map(integer, indices):
            if (stride := _size(kind)) % own == 0:
                index = index + steps * (stride // own)
            else:
                index = index + _elements(steps * stride, own)
            kind = kind.partition(" x ")[2][:-1]
        return Address(self.array, self.kind, index, self.scope, self.identity)

    def load(self, kind: str) -> Any:
        """The element here, read as type `kind`."""
        array, index = self.array, self.index
        if kind != self.kind:
            raise CannotFollowError(f"an array of {self.kind} is read as {kind}")
        if isinstance(index, Unknown):
            return index
        if isinstance(array, dict):
            if isinstance(index, int) and index in array:
                return array[index]
            if isinstance(index, int):
                raise CannotFollowError("an array is read where it was never written")
            entries = [array.get(place) for place in range(len(array))]
            if not entries or not all(isinstance(entry, int) for entry in entries):
                return unknown(*entries) or Unknown.VARYING
            array = Table("array", np.array(entries, np.int64))
        if self.identity:
            return index
        return TableAngle(array[index]) if array.holds_angles else array[index]

    def known(self) -> Any:
        """The number at a constant place of a table, or else None."""
        array, index = self.array, self.index
        if isinstance(array, Table) and isinstance(index, int) and 0 <= index < len(array.entries):
            return array.entries[index].item()
        return None

    def store(self, value: Any, scope: object) -> None:
        """Write the element here, from code that runs under `scope`."""
        if isinstance(self.array, Table):
            raise CannotFollowError(f"the constant table {self.array.name} is written to")
        if not isinstance(self.index, int) or scope is not self.scope:
            raise CannotFollowError("an array is written in a loop, or under a condition")
        self.array[self.index] = value


def _elements(size: Value, own: int) -> Value:
    """A number of bytes, in elements of `own` bytes."""
    match size:
        case int() if size % own == 0:
            return size // own
        case int():
            raise CannotFollowError("an address falls between the elements of an array")
        case Binary("*", other, int(factor)) if factor % own == 0:
            return other * (factor // own)
    return size // own + not_negative(0 - size % own)


def element_of(kind: str) -> str:
    """The type of the innermost elements of an array type."""
    return kind.rstrip("]").rpartition(" ")[2]


def length_of(kind: str) -> int:
    """The length of an array that is used as one value."""
    found = re.fullmatch(r"\[(\d{1,6}) x \w+\]", kind)
    if found is None:
        raise CannotFollowError(f"a value of type {kind[:60]} is not supported")
    return int(found[1])


def with_element(place: str, array: Any, *new: Any) -> Any:
    """`extractvalue`, or `insertvalue` if a new element is given. An array is held as a tuple."""
    if type(array) is not tuple or len(new) > 1 or any(type(each) is tuple for each in array):
        raise CannotFollowError("only an array of numbers or qubits can be used as one value")
    index = int(place)
    return (*array[:index], *new, *array[index + 1 :]) if new else array[index]


@cache
def _size(kind: str) -> int:
    """
    >>> _size("[3 x [2 x i32]]"), _size("ptr"), _size("i1")
    (24, 8, 1)
    """
    if not re.fullmatch(r"i\d+|ptr|double", element := element_of(kind)):
        raise CannotFollowError(f"the type {kind[:60]} is not supported")
    return math.prod(map(int, re.findall(r"\[(\d+) x", kind))) * -(-bits_of(element) // 8)
