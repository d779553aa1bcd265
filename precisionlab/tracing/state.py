"""Keeping traced values out of the user's own state, such as a dict in which a function remembers its results."""

from collections.abc import Iterable
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from precisionlab.tracing.source import nested_codes
from precisionlab.tracing.values import Traced

_DEPTH = 3
_MISSING = object()


def _holds_traced(x: object, depth: int = _DEPTH) -> bool:
    if depth and isinstance(x, dict | list | tuple | set):
        return any(_holds_traced(entry, depth - 1) for entry in list(x.items() if isinstance(x, dict) else x))
    return isinstance(x, Traced)


class State:
    """Containers as they were when a run first reached them. Only those that took in traced values are put back."""

    def __init__(self) -> None:
        self._containers: dict[int, tuple[Any, Any]] = {}
        self._names: dict[tuple[int, str], tuple[dict[str, Any], object]] = {}
        self._cells: dict[int, tuple[Any, object]] = {}
        self._touched: set[object] = set()

    def watch(self, values: Iterable[object], depth: int = _DEPTH) -> None:
        for x in values:
            x = x if isinstance(x, dict | list | set | type | ModuleType) else getattr(x, "__dict__", None)
            if isinstance(x, dict | list | set) and id(x) not in self._containers and not _holds_traced(x):
                self._containers[id(x)] = (x, x.copy())
                if depth > 1:
                    self.watch(list(x.values() if isinstance(x, dict) else x), depth - 1)

    def watch_function(self, function: FunctionType) -> None:
        namespace = function.__globals__
        names = {name for code in nested_codes(function.__code__) for name in code.co_names}
        for name in names:
            self._names.setdefault((id(namespace), name), (namespace, namespace.get(name, _MISSING)))
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                self._cells.setdefault(id(cell), (cell, cell.cell_contents))
                self.watch([cell.cell_contents])
        self.watch([*map(namespace.get, names), *(function.__defaults__ or ()), function.__kwdefaults__])

    def restore(self) -> None:
        """May be called again after an untraced run, which would leave doubles in the same places."""
        for key, (container, before) in self._containers.items():
            if self._is_touched(key, container):
                container.clear()
                (container.extend if isinstance(container, list) else container.update)(before)
        for (key, name), (namespace, before) in self._names.items():
            if namespace.get(name, _MISSING) is not before and self._is_touched((key, name), namespace.get(name)):
                namespace.pop(name, None) if before is _MISSING else namespace.update({name: before})
        for key, (cell, before) in self._cells.items():
            if self._is_touched(key, cell.cell_contents):
                cell.cell_contents = before

    def _is_touched(self, key: object, x: object) -> bool:
        if _holds_traced(x):
            self._touched.add(key)
        return key in self._touched
