"""Functions whose source is gone, such as those typed at a prompt: a copy that sees other globals and constants.

Arithmetic on integers and literals alone, such as 1 / 3, has been or will be done in doubles. The run notices the
results as they reach it.
"""

import builtins
from collections.abc import Callable
from contextlib import suppress
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from precisionlab.tracing.rules import Rules
from precisionlab.tracing.source import nested_codes
from precisionlab.tracing.values import is_double

_ROUTED_BUILTINS = ("float", "complex", "sum", "pow", "isinstance")


class Routed:
    """A module or a function, all calls of which go through the run."""

    def __init__(self, run: Rules, target: Any) -> None:
        self._run, self._target = run, target

    def __getattr__(self, name: str) -> Any:
        return _routed(self._run, getattr(self._target, name))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        def plain(x: Any) -> Any:
            return x._target if isinstance(x, Routed) else tuple(map(plain, x)) if type(x) is tuple else x

        return self._run.call(self._target, *plain(arguments), **{key: plain(x) for key, x in keywords.items()})

    @property
    def dtype(self) -> Any:
        """Lets NumPy take the routed `float` as a type."""
        return np.dtype(self._target)


def _routed(run: Rules, x: Any) -> Any:
    is_exception = isinstance(x, type) and issubclass(x, BaseException)
    if isinstance(x, ModuleType) or (callable(x) and not is_exception):
        return Routed(run, x)
    return run.adopt(x) if is_double(x) else x


def without_source(run: Rules, function: FunctionType) -> Callable[..., Any]:
    def constant(x: Any) -> Any:
        if isinstance(x, CodeType):
            return x.replace(co_consts=tuple(map(constant, x.co_consts)))
        return tuple(map(constant, x)) if type(x) is tuple else run.adopt(x)

    def cell(original: CellType) -> CellType:
        with suppress(ValueError):  # an empty cell
            return CellType(_routed(run, original.cell_contents))
        return original

    used = {name for code in nested_codes(function.__code__) for name in code.co_names}
    namespace = {name: _routed(run, x) if name in used else x for name, x in function.__globals__.items()}
    namespace["__builtins__"] = {
        **vars(builtins),
        **{name: Routed(run, getattr(builtins, name)) for name in _ROUTED_BUILTINS},
        "__import__": lambda *arguments: Routed(run, __import__(*arguments)),
    }
    closure = tuple(map(cell, function.__closure__ or ()))
    copy = FunctionType(constant(function.__code__), namespace, None, constant(function.__defaults__), closure)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
