"""The library's one exception."""


class QasmgenError(ValueError):
    """Bad input, or a request that cannot be met. The message names the cause and a way out.

    Args:
        cause: What is wrong.
        remedy: What to do instead. Give it apart where a caller may know a better one.
    """

    def __init__(self, cause: str = "", remedy: str | None = None) -> None:
        super().__init__(f"{cause}; {remedy}" if remedy else cause)
        self.cause = cause
