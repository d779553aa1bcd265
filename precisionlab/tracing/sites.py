"""Places in the traced source, and the refusal that names one."""

import linecache
import os
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from types import FrameType
from typing import Any, Literal, NamedTuple

import numpy as np

_OURS = os.path.dirname(os.path.dirname(__file__)) + os.sep
_PACKAGES = os.path.dirname(os.path.dirname(np.__file__))
_STANDARD = sysconfig.get_path("stdlib")


class Site(NamedTuple):
    file: str
    line: int

    @property
    def source(self) -> str:
        return linecache.getline(self.file, self.line).strip()

    def __str__(self) -> str:
        return f"{os.path.basename(self.file)}, line {self.line}" if self.line else "the call"


@cache
def author(file: str) -> Literal["us", "python", "library", "user"]:
    """Whose file this is. A library is any installed package."""
    if file.startswith(_OURS):
        return "us"
    if file.startswith(_PACKAGES + os.sep) or f"-packages{os.sep}" in file:
        return "library"
    return "python" if file.startswith((_STANDARD, "<frozen", "<stringsource")) or file.endswith(".pyx") else "user"


def enter(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call a function from the frame at which the search for a site ends."""
    return function(*arguments, **keywords)


@cache
def _distance(file: str) -> int:
    """How far a library is from the user: SciPy serves other packages, and NumPy serves SciPy."""
    return sum(
        rank for rank, name in enumerate(("scipy", "numpy"), 1) if file.startswith(os.path.join(_PACKAGES, name, ""))
    )


def _choose(innermost_first: Iterable[tuple[FrameType, int]]) -> Site:
    """The innermost of the lines that are nearest to the user."""
    found = []
    for frame, line in innermost_first:
        file = frame.f_code.co_filename
        if author(file) == "user":
            return Site(file, line)
        if frame.f_code is enter.__code__:
            break
        if author(file) == "library":
            found.append(Site(file, line))
    return min(found, key=lambda site: _distance(site.file), default=Site("<the call>", 0))


def _frames() -> Iterator[tuple[FrameType, int]]:
    frame: FrameType | None = sys._getframe(2)
    while frame is not None:
        yield frame, frame.f_lineno
        frame = frame.f_back


def current_site() -> Site:
    return _choose(_frames())


def site_of(error: BaseException) -> Site:
    return _choose(reversed(list(traceback.walk_tb(error.__traceback__))))


def located(site: Site, text: str) -> str:
    return f"{site}: {text}" + (f" (in `{site.source[:100]}`)" if site.source else "")


def call_name(function: object) -> str:
    name = getattr(function, "__qualname__", None) or getattr(function, "__name__", None) or type(function).__name__
    name = getattr(function, "__name__", name) if "<locals>" in name else name
    module = getattr(function, "__module__", None) or "builtins"
    public = [part for part in module.split(".") if not part.startswith("_")]
    return ".".join([*public, name]).removeprefix("builtins.")


class Stop(BaseException):
    """Ends a run. It is no Exception, so that the traced code's own `except` clauses let it pass."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.site, self.reason = current_site(), reason
        self.within = ""
        """The library function that the user's line called, if the cause is deeper than that."""

    def __str__(self) -> str:
        return located(self.site, f"inside {self.within}, " * bool(self.within) + self.reason)


class Refusal(Stop):
    """The code does something that cannot be done on a backend."""


class Endless(Stop):
    """The run has used up its time or its operations."""
