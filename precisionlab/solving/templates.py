"""A problem's text with free names, and the problems that come from binding them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from precisionlab import limits
from precisionlab.errors import InputError
from precisionlab.language import as_problem, free_names, parse
from precisionlab.language.names import CONSTANTS, FUNCTIONS
from precisionlab.problems import Problem
from precisionlab.problems.node import brief


class Instance(NamedTuple):
    problem: Problem
    bindings: Mapping[str, Any]


def combinations(axes: Mapping[str, Sequence[Any]]) -> Iterable[dict[str, Any]]:
    """Every choice of one value for each name, the last name changing fastest."""
    limits.CELLS.check(math.prod(map(len, axes.values())))
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def bind(template: str, bindings: Mapping[str, Any]) -> Problem:
    try:
        return as_problem(parse(template, **bindings))
    except InputError as error:
        if not bindings:
            raise
        values = ", ".join(f"{name}={brief(value, 30)}" for name, value in bindings.items())
        raise type(error)(f"{error} (with {values})") from None


def instances(template: str, values: Mapping[str, Sequence[Any]]) -> list[Instance]:
    free = free_names(template)
    for name in values:
        if name in CONSTANTS or name in FUNCTIONS:
            raise InputError(f"{name} has a meaning of its own in a problem: bind another name")
        if name not in free:
            raise InputError(f"the problem has no free name {name}; it has {', '.join(free) or 'none'}")
    return [Instance(bind(template, bindings), bindings) for bindings in combinations(values)]
