"""Combining many values with few operations."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from typing import TypeVar

T = TypeVar("T")


def in_pairs(operation: Callable[[T, T], T], values: Iterable[T]) -> T:
    """`reduce` in a balanced tree, so that many irrational terms do not nest deeply."""
    level = list(values)
    while len(level) > 1:
        level = [reduce(operation, level[i : i + 2]) for i in range(0, len(level), 2)]
    return level[0]


def repeated(combine: Callable[[T, T], T], one: T, copies: int) -> T:
    """That many copies combined, at least one, by binary powering from the highest bit."""
    result = one
    for bit in f"{copies:b}"[1:]:
        result = combine(result, result)
        result = combine(result, one) if bit == "1" else result
    return result


def rational_gcd(numbers: Iterable[Fraction]) -> Fraction:
    """The greatest rational of which each is a whole multiple. It is 0 if they all are, or there are none."""
    numerator, denominator = 0, 1
    for number in numbers:
        numerator, denominator = math.gcd(numerator, number.numerator), math.lcm(denominator, number.denominator)
    return Fraction(numerator, denominator)
