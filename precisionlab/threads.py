"""Threads take turns, because python-flint has one working precision for the whole process.

Every public function is `exclusive` without asking (see `precisionlab/__init__.py`), and so is every public method of
an `Exclusive` class. Code that can be reached in another way sets the precision with `workprec`.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, wraps
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

from flint import ctx

P = ParamSpec("P")
T = TypeVar("T")

_NEVER_COMPUTE = {"__eq__", "__hash__", "__setattr__", "__init_subclass__"}


class _Thread(threading.local):
    has_turn = False
    open_blocks = 0
    waited = 0.0

    def __reduce__(self) -> str:
        """By name, since cloudpickle copies a user's class with the wrappers of its methods."""
        return "_this"


_this = _Thread()
_lock = threading.RLock()
_outside: list[tuple[int, int]] = []
"""During a turn, python-flint's precision and series length from before it."""


def clock() -> float:
    """Seconds on a clock that stops while this thread waits for its turn."""
    return time.monotonic() - _this.waited


def _take_turn() -> None:
    if not _lock.acquire(blocking=False):
        start = time.monotonic()
        _lock.acquire()
        _this.waited += time.monotonic() - start
    _outside.append((ctx.prec, ctx.cap))
    _this.has_turn = True


def _end_turn() -> None:
    if _this.has_turn:
        _this.has_turn = False
        ctx.prec, ctx.cap = _outside.pop()
    with suppress(RuntimeError):  # Ctrl-C came before the lock did
        _lock.release()


def exclusive(function: Callable[P, T]) -> Callable[P, T]:
    """The function runs while no other thread computes, and leaves python-flint's settings as it found them."""

    @wraps(function)
    def in_turn(*arguments: P.args, **named: P.kwargs) -> T:
        __tracebackhide__ = True
        if _this.has_turn:
            return function(*arguments, **named)
        try:
            _take_turn()
            return function(*arguments, **named)
        finally:
            _end_turn()

    return in_turn


class alone:
    """`with alone():` keeps the turn for a whole block that changes a setting of the process, even while it waits."""

    def __enter__(self) -> None:
        self._is_outermost = not _this.has_turn
        if self._is_outermost:
            _take_turn()
        _this.open_blocks += 1

    def __exit__(self, *_: object) -> None:
        _this.open_blocks -= 1
        if self._is_outermost:
            _end_turn()


class workprec(alone):
    """python-flint's `ctx.workprec`, for any thread."""

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        super().__enter__()
        self._before, ctx.prec = ctx.prec, self._bits

    def __exit__(self, *_: object) -> None:
        ctx.prec = self._before
        super().__exit__()


@contextmanager
def waiting() -> Iterator[None]:
    """Lets other threads compute during a block that only waits, unless they would see a setting of ours."""
    if not _this.has_turn or _this.open_blocks or _outside != [(ctx.prec, ctx.cap)]:
        yield
        return
    _end_turn()
    try:
        yield
    except Exception:  # Ctrl-C waits for no turn
        _take_turn()
        raise
    _take_turn()


class _ExclusiveCachedProperty(cached_property[Any]):
    """Python 3.11's has a lock of its own, which would deadlock with ours if it were ever taken first."""

    __get__: Any = exclusive(cached_property.__get__)


class Exclusive:
    """A base for what users hold. In every subclass, public methods, operators and properties are `exclusive`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, member in list(vars(cls).items()):
            is_public = not name.startswith("_") or (name.endswith("_") and name not in _NEVER_COMPUTE)
            if type(member) is cached_property:
                member.__class__ = _ExclusiveCachedProperty
            elif is_public and type(member) is property and member.fget:
                setattr(cls, name, member.getter(exclusive(member.fget)))
            elif is_public and isinstance(member, FunctionType):
                setattr(cls, name, exclusive(member))


def _after_fork() -> None:
    """A thread that had the turn does not exist in the child, and would never end it."""
    global _lock
    if not _this.has_turn:
        _lock = threading.RLock()
        if _outside:
            ctx.prec, ctx.cap = _outside.pop()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
