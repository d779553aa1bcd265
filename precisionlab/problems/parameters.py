"""Checks on the arguments of families and quantities, each with a message that names the argument."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from precisionlab import limits
from precisionlab.errors import InputError
from precisionlab.numerics.combining import in_pairs
from precisionlab.problems.constants import Constant, constant
from precisionlab.problems.node import brief


def _refuse(name: str, requirement: str, value: object) -> InputError:
    return InputError(f"{name} must be {requirement}, not {brief(value)}")


def real(name: str, value: Any) -> Constant:
    try:
        return constant(value)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def limit(name: str, value: Any, open_end: float) -> Constant | None:
    """A number, or None for the infinity that leaves this end of an interval open."""
    is_text = isinstance(value, str)
    for infinity in (-math.inf, math.inf):
        if value.strip() == str(infinity) if is_text else not is_list(value) and value == infinity:
            if infinity != open_end:
                raise InputError(f"{name} may be {open_end}, but not {infinity}")
            return None
    return real(name, value)


def positive(name: str, value: Any) -> Constant:
    if (x := real(name, value)) <= 0:
        raise _refuse(name, "positive", x)
    return x


def non_negative(name: str, value: Any) -> Constant:
    if (x := real(name, value)) < 0:
        raise _refuse(name, "zero or positive", x)
    return x


def probability(name: str, value: Any) -> Constant:
    if not 0 <= (x := real(name, value)) <= 1:
        raise _refuse(name, "between 0 and 1", x)
    return x


def correlation(name: str, value: Any) -> Constant:
    if not -1 < (x := real(name, value)) < 1:
        raise _refuse(name, "strictly between -1 and 1", x)
    return x


def count(name: str, value: Any, least: int = 1, limit: limits.Limit = limits.COUNT) -> int:
    whole = real(name, value).integer
    if whole is None or whole < least:
        raise _refuse(name, f"a whole number from {least}", value)
    limit.check(whole)
    return whole


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def entries(name: str, value: Any) -> tuple[Any, ...]:
    """The entries in their order. A dict would give its keys, and a set has no order."""
    if isinstance(value, Mapping | set | frozenset):
        raise _refuse(name, "a list", f"a {type(value).__name__}")
    if not is_list(value):
        raise _refuse(name, "a list in square brackets", value)
    return tuple(value)


def weights(name: str, value: Any, length: int) -> tuple[Constant, ...]:
    """Probabilities that add up to exactly 1."""
    shares = tuple(probability(f"each of {name}", share) for share in entries(name, value))
    if len(shares) != length or not length:
        raise InputError(f"{name} must have one entry for each of the {length} given, and at least one")
    total = in_pairs(Constant.__add__, shares)
    if (total - 1).sign():
        raise InputError(f"{name} must add up to exactly 1, not {brief(total)}: fractions such as 1/3 are exact")
    return shares


def exactly_one(owner: str, **given: Any) -> tuple[str, Constant]:
    """The one of several alternative positive parameters that was named."""
    named = [(name, value) for name, value in given.items() if value is not None]
    if len(named) != 1:
        raise InputError(f"{owner} needs exactly one of {' and '.join(f'{name}=' for name in given)}")
    return named[0][0], positive(f"{owner}'s {named[0][0]}", named[0][1])
