"""Text as people save it, turned into numbered lines."""

import codecs
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from qasmgen.errors import QasmgenError
from qasmgen.instances.limits import check_file_size

SAVE_AS = "save the instance with numpy.savez(file, indices=..., values=...), or as CSV"
_BLOCK_CHARACTERS = 1 << 20
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
    | {"\uff0e": "."}
    | {chr(0xFF10 + digit): str(digit) for digit in range(10)}
)


@dataclass(frozen=True)
class Lines:
    """Some lines of a file, each with its line number."""

    texts: list[str]
    numbers: NDArray[np.int64]

    def without_blanks(self, texts: list[str]) -> Self:
        """The same lines with new texts, leaving out those that are now empty."""
        kept = np.fromiter(map(bool, texts), dtype=bool, count=len(texts))
        return type(self)(list(filter(None, texts)), self.numbers[kept])

    def after(self, count: int) -> Self:
        """All but the first `count` lines."""
        return type(self)(self.texts[count:], self.numbers[count:])


def line_blocks(stream: io.BufferedReader, source: str) -> Iterator[Lines]:
    """The stripped, non-blank lines, a block at a time, whatever the encoding and line ends."""
    # Numbers are ASCII in every code page, so bytes that are not UTF-8 can only be in a comment,
    # in a title, or in a field that is refused anyway.
    text = io.TextIOWrapper(stream, encoding=encoding_of(stream.peek(4)[:4096]), errors="replace")
    first, size = 1, 0
    with text:
        while block := text.read(_BLOCK_CHARACTERS):
            rest = text.readline(_BLOCK_CHARACTERS)
            block += rest
            size += len(block)
            check_file_size(size, source)
            if "\0" in block:
                line = first + block.count("\n", 0, block.index("\0"))
                raise QasmgenError(f"{source}, line {line}: binary data; {SAVE_AS}")
            if not block.isascii():
                block = block.translate(_LOOKALIKES)
            texts = block.removesuffix("\n").split("\n")
            if len(rest) == _BLOCK_CHARACTERS:
                raise QasmgenError(
                    f"{source}, line {first + len(texts) - 1}: over {_BLOCK_CHARACTERS:,} "
                    "characters long; put each clause on a line of its own"
                )
            lines = Lines(texts, np.arange(first, first + len(texts)))
            first += len(texts)
            if "```" in block:  # Pasted from Markdown.
                texts = ["" if line.startswith("```") else line for line in texts]
            lines = lines.without_blanks([line.strip(" \t\f\v\x1a") for line in texts])
            if lines.texts:
                yield lines


def decoded(data: bytes) -> str:
    """The whole of a text, with plain line ends, dashes, spaces and quotes."""
    text = data.decode(encoding_of(data[:4096]), errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else text.translate(_LOOKALIKES)


def shown(text: str) -> str:
    """A user's text, quoted and shortened for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def encoding_of(start: bytes) -> str:
    """The text encoding that a file's first bytes show."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no mark, UTF-16 shows as a zero in every other byte.
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return "utf-8"
