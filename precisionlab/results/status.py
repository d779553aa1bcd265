"""What can happen to a computation."""

from enum import StrEnum


class Status(StrEnum):
    OK = "ok"
    UNDERFLOW = "underflow"
    OVERFLOW = "overflow"
    IMPOSSIBLE = "impossible"
    INDETERMINATE = "indeterminate"
    UNSUPPORTED = "unsupported"
    TIMEOUT = "timeout"
    FAILED = "failed"
    SHORT = "short"
    INACCURATE = "inaccurate"

    def __repr__(self) -> str:
        return repr(self.value)
