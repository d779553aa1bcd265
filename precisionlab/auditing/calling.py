"""Calls a user's function with the values of a problem's free names."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations

from precisionlab.errors import InputError

_MOST_NAMES_TO_SHUFFLE = 8


class Caller:
    """By keyword as far as the function takes them, and the rest by position in the order given.

    SciPy's functions hide their keywords in `**kwds`, so the first call finds the form by trial.
    """

    def __init__(self, function: Callable[..., object], names: Sequence[str]) -> None:
        if not callable(function):
            raise InputError(f"audit takes a function first, not a {type(function).__name__}: for numbers, use check")
        self._function, self._names = function, names
        self._positional: Sequence[str] | None = None

    def __call__(self, point: Mapping[str, object]) -> object:
        """The function's value, or the exception that it raised."""
        if self._positional is not None:
            return self._call(self._positional, point)
        errors = []
        for positional in self._forms():
            if not isinstance(outcome := self._call(positional, point), TypeError):
                self._positional = positional
                return outcome
            errors.append(outcome)
        names = ", ".join(self._names)
        raise InputError(
            f"the function cannot be called with {names or 'no arguments'}{f' ({errors[0]})' if errors else ''}: "
            f"give it those parameters, as with lambda {names}: ..."
        )

    def _call(self, positional: Sequence[str], point: Mapping[str, object]) -> object:
        named = {name: value for name, value in point.items() if name not in positional}
        try:
            return self._function(*(point[name] for name in positional), **named)
        except Exception as error:
            return error

    def _forms(self) -> Iterator[Sequence[str]]:
        """The names to pass by position, fewest first. None lands on a parameter that has another of the names."""
        try:
            signature = inspect.signature(self._function)
        except (TypeError, ValueError):
            signature = inspect.signature(lambda *arguments, **named: None)
        names = self._names
        sizes = range(len(names) + 1) if len(names) <= _MOST_NAMES_TO_SHUFFLE else (0, len(names))
        for positional in (each for size in sizes for each in combinations(names, size)):
            try:
                bound = signature.bind(*positional, **{name: name for name in names if name not in positional})
            except TypeError:
                continue
            kinds = {name: each.kind for name, each in signature.parameters.items()}
            if all(
                name == given or name not in names or kinds[name] == inspect.Parameter.POSITIONAL_ONLY
                for name, given in bound.arguments.items()
                if isinstance(given, str)
            ):
                yield positional
