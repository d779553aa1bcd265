"""Every error that the package raises on purpose."""

import difflib
import os
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile
from typing import Any


class PrecisionLabError(Exception):
    """The base of all our errors. The message names the cause."""


class InputError(PrecisionLabError, ValueError):
    """A problem, setting or file is wrong."""


class CallError(InputError, TypeError):
    """A call has arguments that the function does not take, or lacks one."""


class UnknownAttributeError(InputError, AttributeError):
    """The package has what was asked for, under another name."""


class LimitError(InputError):
    """The input is past one of the limits in `precisionlab.limits`."""


class UndecidedError(InputError):
    """Two constants are too close to tell apart, and could not be proved equal."""


class UnsupportedError(InputError):
    """The problem is sound, but this method or formula does not apply to it."""


class UnableError(PrecisionLabError):
    """The answer may exist, but could not be computed or decided."""


class OutOfTimeError(UnableError):
    """The time budget ended."""


class CertificationError(UnableError):
    """Fewer digits were proved than asked for. `enclosure` is the best one found, or None."""

    def __init__(self, message: str, enclosure: Any = None) -> None:
        super().__init__(message)
        self.enclosure = enclosure


class ExecutorLostError(UnableError):
    """A cluster or executor lost tasks that it was given. `finished` holds what was done of that stage of the work."""

    def __init__(self, message: str, finished: Any = None) -> None:
        super().__init__(message)
        self.finished = finished


class LongRunWarning(UserWarning):
    """A computation that is about to start will take very long."""


_on_command_line = ContextVar("on_command_line", default=False)


@contextmanager
def advising_flags() -> Iterator[None]:
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def as_typed(flags: str, keywords: str) -> str:
    """An option as the reader of a message would type it: on the command line, or in Python."""
    return flags if _on_command_line.get() else keywords


def warn(message: str, category: type[Warning]) -> None:
    """A warning that points at the user's own line, however deep the calls since."""
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe()))
    own = takewhile(lambda file: file.startswith(os.path.dirname(__file__) + os.sep), files)
    warnings.warn(message, category, stacklevel=len(list(own)) + 1)


def unknown_name(kind: str, name: str, known: Iterable[str], otherwise: str = "") -> InputError:
    """An error for a mistyped name, with the nearest known one or else the choices."""
    by_lowercase = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(name.lower(), by_lowercase, n=1, cutoff=0.75)
    if nearest:
        advice = f"did you mean {by_lowercase[nearest[0]]}?"
    else:
        advice = otherwise or f"choose from {', '.join(by_lowercase.values())}"
    return InputError(f"unknown {kind} {name[:60]!r}: {advice}")


def check_pickle_version(version: int, newest: int) -> None:
    if version > newest:
        raise InputError(f"this pickle has version {version}, from a later precisionlab: upgrade to open it")
