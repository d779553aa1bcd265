"""Combining many values with few operations."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import TypeVar

T = TypeVar("T")
W = TypeVar("W")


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


def polynomial_in(
    x: T,
    weights: Mapping[int, W],
    unit: T,
    times: Callable[[T, T], T],
    added: Callable[[list[tuple[W | int, T]]], T],
) -> T:
    """Σ weights[n] x^n in about 2 sqrt(len(weights)) products, by the method of Paterson and Stockmeyer."""
    first, block = min(weights), math.isqrt(len(weights))
    powers = [unit, x]
    while len(powers) <= block:
        powers.append(times(powers[-1], x))
    rows: dict[int, list[tuple[W | int, T]]] = {}
    for n, weight in sorted(weights.items(), reverse=True):
        rows.setdefault((n - first) // block, []).append((weight, powers[(n - first) % block]))
    total, above = unit, None
    for row, terms in rows.items():
        if above is not None:
            terms.append((1, times(total, repeated(times, powers[block], above - row))))
        total, above = added(terms), row
    return times(total, repeated(times, x, first)) if first else total


def rational_gcd(numbers: Iterable[Fraction]) -> Fraction:
    """The greatest rational of which each is a whole multiple. It is 0 if they all are, or there are none."""
    numerator, denominator = 0, 1
    for number in numbers:
        numerator, denominator = math.gcd(numerator, number.numerator), math.lcm(denominator, number.denominator)
    return Fraction(numerator, denominator)
