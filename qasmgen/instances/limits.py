"""The largest instances that are sampled or read."""

from qasmgen.errors import QasmgenError

MAX_FILE_BYTES = 2**31
MAX_VARIABLES = 1_000_000
MAX_INDICES = 200_000_000
"""The most for m times k: 50 million clauses at k = 4."""


def check_variables(n: int) -> None:
    """Refuse more variables than the limit."""
    if n > MAX_VARIABLES:
        raise QasmgenError(
            f"{n:,} variables are over the limit; use at most {MAX_VARIABLES:,}, "
            "numbered without gaps"
        )


def check_clause_count(m: int, k: int) -> None:
    """Refuse more clauses than the limit allows at this k."""
    if m * k > MAX_INDICES:
        raise QasmgenError(
            f"{m:,} clauses are over the limit; at k={k} use at most {MAX_INDICES // k:,}"
        )


def check_order(k: int) -> None:
    """Refuse a k that the Kikuchi method cannot take."""
    if k < 2 or k % 2:
        raise QasmgenError(
            f"the Kikuchi method needs an even k of at least 2, not k={k}; "
            f"k={max(2, k + 1)} would work"
        )


def check_level(n: int, k: int, ell: int) -> None:
    """Refuse a level at which the Kikuchi matrix has no entries."""
    lowest, highest = k // 2, n - k // 2
    if not lowest <= ell <= highest:
        raise QasmgenError(
            f"ell={ell} is outside k/2 <= ell <= n - k/2; "
            f"at n={n} and k={k} use an ell from {lowest} to {highest}"
        )


def check_file_size(size: int, source: str) -> None:
    """Refuse a file of more bytes, once uncompressed, than the limit."""
    if size > MAX_FILE_BYTES:
        raise QasmgenError(
            f"{source} holds over {MAX_FILE_BYTES:,} bytes uncompressed, which is the limit; "
            "list only the observed entries, or fewer of them"
        )
