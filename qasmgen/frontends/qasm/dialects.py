"""Respell, at the same cost, what Qiskit's exporters write and qdk does not compile.

Every line keeps its number, so that qdk's messages point into the user's file.
"""

import re
from fractions import Fraction

from qasmgen.errors import QasmgenError

_COMMENT = re.compile(r'("[^"\n]*")|//.*|/\*(?s:.*?)\*/')
_OPENING = re.compile(r"\s*(?:OPENQASM[^;]*;)?(?:\s*include[^;]*;)*")
_GATE = re.compile(r"\bgate\s+\w+\s*\(([^)]*)\)[^{]*\{[^}]*\}")
_FACTOR = r"(?<![\w.)])(?:(\d+\.\d+)|\((-\d+\.\d+)\))\s*\*\s*"
# Qiskit takes these to be in OpenQASM 2's qelib1.inc, which does not have them.
_ASSUMED = {
    "u": "(a, b, c) q { u3(a, b, c) q; }",
    "u0": "(a) q { }",
    "p": "(a) q { u1(a) q; }",
    "sx": " q { h q; s q; h q; }",
    "swap": " q, r { cx q, r; cx r, q; cx q, r; }",
    "cswap": " q, r, w { cx w, r; ccx q, r, w; cx w, r; }",
    "cp": "(a) q, r { cu1(a) q, r; }",
    "crx": "(a) q, r { h r; crz(a) q, r; h r; }",
    "cry": "(a) q, r { ry(a / 2) r; cx q, r; ry(-a / 2) r; cx q, r; }",
    "cu": "(a, b, c, d) q, r { u1(d) q; cu3(a, b, c) q, r; }",
}


def for_qdk(text: str) -> str:
    """
    >>> for_qdk("OPENQASM 3.0; gate g(a) q { rz((-0.5)*a) q; } g(1) $7; delay[9dt] $7;")
    'OPENQASM 3.0; qubit[1] __device; gate g(a) q { rz((-a * 1 / 2)) q; } g(1) __device[0]; '
    """
    text = _COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)
    if re.search(r"\bwhile\s*\(\s*(true|1)\s*\)", text) and not re.search(
        r"\b(break|return|end)\b", text
    ):
        raise QasmgenError("cannot bound this program: a loop never ends")
    text = re.sub(r"\bdelay *\[[^\]\n]*\][^;\n]*;", "", text)
    text = _GATE.sub(_with_whole_factors, text)

    added = []
    if device := sorted(set(map(int, re.findall(r"\$(\d{1,9})\b", text)))):
        places = {number: place for place, number in enumerate(device)}
        text = re.sub(r"\$(\d{1,9})\b", lambda found: f"__device[{places[int(found[1])]}]", text)
        added.append(f" qubit[{len(device)}] __device;")
    if '"qelib1.inc"' in text:
        used = set(re.findall(r"[;{})]\s*(\w+)", text))
        declared = set(re.findall(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)", text))
        added += [
            f" gate {name}{rest}" for name, rest in _ASSUMED.items() if name in used - declared
        ]
    opening = _OPENING.match(text)
    end = opening.end() if opening else 0
    return text[:end] + "".join(added) + text[end:]


def _with_whole_factors(gate: re.Match[str]) -> str:
    """A gate's parameter is an `angle`, which only whole numbers can multiply or divide."""

    def respelt(found: re.Match[str]) -> str:
        factor = Fraction(found[1] or found[2])
        return f"({'-' * (factor < 0)}{found[3]} * {abs(factor.numerator)} / {factor.denominator})"

    names = "|".join(re.findall(r"\w+", gate[1]))
    return re.sub(rf"{_FACTOR}({names})\b", respelt, gate[0]) if names else gate[0]
