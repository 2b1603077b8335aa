"""The text of a program file, as editors save it."""

import codecs
import re
from pathlib import Path

from qasmgen.errors import QasmgenError

_COMMENT = re.compile(r'("[^"\n]*")|//.*|/\*(?s:.*?)\*/')
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    """A file's content, or an error that names the file and the cause."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise QasmgenError(f"cannot read {path}: {error.strerror}") from error


def decoded(source: bytes) -> str:
    """Text with plain line ends. A byte that is not UTF-8 matters only in a comment."""
    marked = (name for mark, name in _ENCODINGS.items() if source.startswith(mark))
    text = source.decode(next(marked, "utf-8-sig"), errors="replace").rstrip("\x1a")
    if not text.strip():
        raise QasmgenError("it is empty")
    if "\0" in text:
        raise QasmgenError("it is neither text nor bitcode", "save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")


def without_comments(text: str) -> str:
    """OpenQASM in which every line keeps its number."""
    if "//" not in text and "/*" not in text:
        return text
    return _COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)
