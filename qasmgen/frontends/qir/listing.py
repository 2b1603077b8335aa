"""Parse and verify QIR with LLVM, and cut LLVM's own print-out of it into tables and functions.

The print-out has one spelling for everything and one instruction to a line, so patterns are enough
from here on. It is also far quicker than visiting a million table entries through the bindings.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyqir
from llvmlite import binding as llvm

from qasmgen.errors import QasmgenError
from qasmgen.ir import Table

NAME = r'(?:[-\w$.]+|"[^"]*")'
BITCODE = (b"BC\xc0\xde", b"\xde\xc0\x17\x0b")

_TABLE = re.compile(
    rf"@({NAME}) = [a-z_ ]*constant \[(\d+) x (i\d+|double|ptr)\] (\[|zeroinitializer)"
)
_DEFINE = re.compile(rf"define [^@]*@({NAME})\((.*)\)([^()]*)\{{")
_LABEL = re.compile(rf"({NAME}):")
_GROUP = re.compile(r"attributes #(\d+) = \{(.*)\}")
_ATTRIBUTE = re.compile(r'"([^"]*)"(?:="([^"]*)")?')


@dataclass(frozen=True, eq=False, kw_only=True)
class Function:
    """A defined function. `blocks` maps each label to its instructions, the entry block first."""

    name: str
    parameters: tuple[str, ...]
    attributes: dict[str, str]
    blocks: dict[str, list[str]]

    @cached_property
    def is_wrapper(self) -> bool:
        """Whether it is one instruction and a return, and is not booked as a component."""
        return sum(map(len, self.blocks.values())) <= 2 and "component" not in self.attributes

    @cached_property
    def returns_a_value(self) -> bool:
        """Whether any `ret` has an operand."""
        ends = (block[-1] for block in self.blocks.values())
        return any(line.startswith("ret ") and line != "ret void" for line in ends)


@dataclass(frozen=True, eq=False, kw_only=True)
class Listing:
    """`types` has the type of each table's entries. A `ptr` is held as the number of its qubit."""

    tables: dict[str, Table]
    types: dict[str, str]
    functions: dict[str, Function]


def parse_listing(source: str | bytes, *, normalise: bool = False) -> Listing:
    """The constant tables and defined functions of QIR text or bitcode.

    With `normalise`, LLVM first turns any variables that the text keeps in memory into values.
    """
    printed = _print_out(source, normalise).split("\n")
    groups = {
        found[1]: dict(_ATTRIBUTE.findall(found[2]))
        for line in printed
        if (found := _GROUP.match(line))
    }
    listing, lines = Listing(tables={}, types={}, functions={}), iter(printed)
    for line in lines:
        if found := _TABLE.match(line):
            listing.tables[found[1]] = _table(found, line)
            listing.types[found[1]] = found[3]
        elif found := _DEFINE.match(line):
            group = re.search(r"#(\d+)", found[3])
            listing.functions[found[1]] = Function(
                name=found[1],
                parameters=tuple(re.findall(rf"%{NAME}", found[2])),
                attributes=groups[group[1]] if group else {},
                blocks=_blocks(lines),
            )
    return listing


def double(text: str) -> float:
    """A double as LLVM prints it.

    >>> double("0x3FF8000000000000"), double("-2.500000e-01")
    (1.5, -0.25)
    """
    if text.startswith("0x"):
        return float(struct.unpack(">d", int(text, 16).to_bytes(8))[0])
    return float(text)


def _print_out(source: str | bytes, normalise: bool) -> str:
    if not isinstance(source, str | bytes):
        raise QasmgenError(f"QIR must be text or bytes, not {type(source).__name__}")
    try:
        if isinstance(source, bytes) and source.startswith(BITCODE):
            module = pyqir.Module.from_bitcode(pyqir.Context(), source, "program")
            if (fault := module.verify()) is not None:
                raise ValueError(fault)
            return str(module)
        text = source if isinstance(source, str) else source.decode()
        if "\0" in text:
            raise ValueError("it is neither text nor bitcode")
        # llvmlite parses text some 50 times faster than pyqir.
        with llvm.parse_assembly(text, llvm.create_context()) as parsed:
            parsed.verify()
            if normalise and " alloca " in text:
                _promote_variables(parsed)
            return str(parsed)
    except (ValueError, RuntimeError) as error:
        cause = str(error).removeprefix("LLVM IR parsing error").strip().partition("\n")[0]
        raise QasmgenError(f"this is not valid QIR: {cause[:300]}") from error


def _promote_variables(module: llvm.ModuleRef) -> None:
    llvm.initialize_native_target()
    machine = llvm.Target.from_default_triple().create_target_machine()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))


def _table(found: re.Match[str], line: str) -> Table:
    name, size, kind, opening = found.groups()
    dtype = np.float64 if kind == "double" else np.int64
    if opening != "[":
        return Table(name, np.broadcast_to(dtype(0), int(size)))
    listed = line[found.end() : line.index("]", found.end())]
    if kind == "ptr":
        listed = re.sub(r"inttoptr \(i64 (-?\d+) to ptr\)", r"\1", listed)
    listed = listed.replace("null", "0").replace("false", "0").replace("true", "1")
    words = listed.replace(f"{kind} ", "").split(", ") if listed else []
    try:
        entries = np.array([*map(double if kind == "double" else int, words)], dtype=dtype)
    except ValueError as error:
        raise QasmgenError(f"the QIR table {name} holds something other than numbers") from error
    return Table(name, entries)


def _blocks(lines: Iterator[str]) -> dict[str, list[str]]:
    blocks: dict[str, list[str]] = {}
    block: list[str] | None = None
    for line in lines:
        if line == "}":
            break
        if line.startswith(" "):
            if block is None:
                block = blocks[""] = []
            if block and block[-1].startswith("switch ") and not block[-1].endswith("]"):
                block[-1] += f" {line.strip().partition(', !')[0]}"
            elif not line.startswith("    #dbg"):
                block.append(line.strip().partition(", !")[0])
        elif found := _LABEL.match(line):
            block = blocks[f"%{found[1]}"] = []
    return blocks
