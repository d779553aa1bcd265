"""Keeps a recursion from doing the same work twice, which on nested expressions would take exponential time."""

from collections.abc import Callable, Hashable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar, cast

from precisionlab.backends import Backend
from precisionlab.problems.node import Node

P = ParamSpec("P")
T = TypeVar("T")

_results: ContextVar[dict[Hashable, object] | None] = ContextVar("results", default=None)


def shared(function: Callable[P, T]) -> Callable[P, T]:
    """Until the outermost shared call returns, equal calls are computed once.

    The arguments after the first must be exact values or backends. A call with any other is not shared.
    """

    @wraps(function)
    def sharing(*arguments: P.args, **named: P.kwargs) -> T:
        if named or not all(isinstance(x, Node | int | Backend) for x in arguments[1:]):
            return function(*arguments, **named)
        if (results := _results.get()) is None:
            outermost = _results.set({})
            try:
                return function(*arguments, **named)
            finally:
                _results.reset(outermost)
        key = (function, *(x.name if isinstance(x, Backend) else x for x in arguments))
        if key not in results:
            results[key] = function(*arguments, **named)
        return cast(T, results[key])

    return sharing
