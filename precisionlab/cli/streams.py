"""Standard streams that never raise, so that a closed pipe or a full disk cannot cut a command's work short."""

import codecs
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from enum import IntEnum
from typing import Any, TextIO

from precisionlab.errors import InputError

_IN_ASCII = str.maketrans({"±": "+/-", "≈": "~", "…": "...", "²": "^2", "×": "*"})


class ExitCode(IntEnum):
    FAILED_CHECK = 1
    BAD_INPUT = 2
    NOT_PROVED = 3


def say(message: str) -> None:
    from precisionlab.results.tables import one_line  # it needs numpy, which `--help` must not wait for

    with suppress(OSError):
        print(one_line(message), file=sys.stderr)


class _Guarded:
    """Keeps a stream's first error, and drops what is written after it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        if self.failure is not None:
            return
        try:
            action()
        except OSError as error:
            self.failure = error
            # Python flushes once more as it exits, and would complain.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """A reader that went away is no error. Any other failure to print the results is raised at the end."""
    tolerate_narrow_encodings()
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        results, messages = (_Guarded(stream or nowhere) for stream in (sys.stdout, sys.stderr))
        with redirect_stdout(results), redirect_stderr(messages):
            try:
                yield
            finally:
                results.flush()
                if results.failure is not None and not isinstance(results.failure, BrokenPipeError):
                    raise InputError(f"cannot write the output: {results.failure.strerror}") from None


def tolerate_narrow_encodings() -> None:
    """Print ASCII for the signs that a terminal's encoding lacks."""

    def substitute(error: Any) -> tuple[str, int]:
        lacking = error.object[error.start : error.end].translate(_IN_ASCII)
        return lacking.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("precisionlab", substitute)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="precisionlab")
