"""Calls a user's function with the values of a problem's free names."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from precisionlab.errors import InputError

_MOST_NAMES_TO_SHUFFLE = 8
_WRONG_KIND_OF_ARGUMENT = (TypeError, AttributeError)


class _Form(NamedTuple):
    positional: Sequence[str]
    as_arrays: Sequence[str]


class Caller:
    """By keyword as far as the function takes them, and the rest by position in the order given.

    SciPy's functions hide their keywords in `**kwds`, so the first call finds the form by trial. A function that takes
    only arrays gets one of a single entry for each name in `varying`.
    """

    def __init__(self, function: Callable[..., object], names: Sequence[str], varying: Sequence[str]) -> None:
        if not callable(function):
            raise InputError(f"audit takes a function first, not a {type(function).__name__}: for numbers, use check")
        self._function, self._names, self._varying = function, names, varying
        self._form: _Form | None = None

    def __call__(self, point: Mapping[str, object]) -> object:
        """The function's value, or the exception that it raised."""
        if self._form is not None:
            return self._call(self._form, point)
        errors = []
        for form in (_Form(positional, arrays) for arrays in ((), self._varying) for positional in self._forms()):
            if not isinstance(outcome := self._call(form, point), _WRONG_KIND_OF_ARGUMENT):
                self._form = form
                return outcome
            errors.append(outcome)
        names, cause = ", ".join(self._names), f" ({type(errors[0]).__name__}: {errors[0]})" if errors else ""
        raise InputError(
            f"the function cannot be called with {names or 'no arguments'}{cause}: "
            f"give it those parameters, as with lambda {names}: ..."
        )

    def _call(self, form: _Form, point: Mapping[str, object]) -> object:
        given = {name: np.array([value]) if name in form.as_arrays else value for name, value in point.items()}
        positional = [given.pop(name) for name in form.positional]
        try:
            return self._function(*positional, **given)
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
