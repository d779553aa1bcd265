"""Constants such as `ROOT = np.sqrt(2)` at the top of a module, which its import computed in doubles."""

import builtins
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from precisionlab.backends import Number
from precisionlab.tracing import coverage, hooks, source
from precisionlab.tracing.arithmetic import Arithmetic
from precisionlab.tracing.sites import Refusal, author
from precisionlab.tracing.values import is_double, leaves

Namespace = dict[str, Any]
_LONGEST_TABLE = 1000


class _Home(NamedTuple):
    doubles: Any
    file: str
    namespace: Namespace
    name: str
    place: int


def _own_modules() -> Iterator[tuple[str, Namespace]]:
    for module in list(sys.modules.values()):
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        if isinstance(file, str) and author(file) == "user":
            yield file, vars(module)


def _is_pure(called: str, namespace: Namespace) -> bool:
    """Whether calling this once more can do no harm."""
    first, *rest = called.split(".")
    function = reduce(getattr, rest, namespace[first] if first in namespace else getattr(builtins, first))
    if rule := coverage.rules().get(id(function)):
        return rule.kind != "data"
    return function in (range, len, abs, min, max, list, tuple, dict, zip, enumerate, np.logspace, np.geomspace)


class Definitions:
    """The doubles at the top of the user's own modules and of those that a run has entered, known by identity."""

    def __init__(self, run: Arithmetic) -> None:
        self._run = run
        self._unread: dict[str, Namespace] = {}
        self._module_count = 0
        self._read: set[str] = set()
        self._homes: dict[int, list[_Home]] = {}
        self._values: dict[int, Number | None] = {}

    def include(self, file: str, namespace: Namespace) -> None:
        if file not in self._read:
            self._unread[file] = namespace

    def recompute(self, x: Any) -> Number | None:
        """Made again on the backend, by the assignment that gave these doubles or a table that holds them."""
        if self._module_count != len(sys.modules):
            self._module_count = len(sys.modules)
            for file, namespace in _own_modules():
                self.include(file, namespace)
        while self._unread:
            self._index(*self._unread.popitem())
        if id(x) in self._homes and id(x) not in self._values:
            self._values[id(x)] = None  # in case the assignment mentions its own name
            found = (value for home in self._homes[id(x)] if (value := self._evaluated(home)) is not None)
            self._values[id(x)] = next(found, None)
        return self._values.get(id(x))

    def _index(self, file: str, namespace: Namespace) -> None:
        self._read.add(file)
        for name, value in list(namespace.items()):
            is_table = type(value) in (list, tuple, dict) and len(value) <= _LONGEST_TABLE and name[:2] != "__"
            with suppress(RecursionError):
                for place, x in enumerate(leaves(value) if is_table else [value]):
                    if is_double(x):
                        self._homes.setdefault(id(x), []).append(_Home(x, file, namespace, name, place))

    def _evaluated(self, home: _Home) -> Number | None:
        def value(code: CodeType) -> Any:
            return list(leaves(eval(code, home.namespace)))[home.place]

        with suppress(Exception, Refusal):
            found = source.definition(home.name, home.namespace, home.file, hooks)
            is_pure = found is not None and all(_is_pure(called, home.namespace) for called in found.calls)
            if found and is_pure and np.array_equal(value(found.plain), home.doubles):  # and so not changed since
                return self._run.enter(value(found.rewritten))
        return None
