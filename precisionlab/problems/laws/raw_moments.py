"""Arithmetic of moments: in fractions where they are rational, so that a zero is exactly zero."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from math import comb, prod
from typing import Any

from precisionlab.backends import Backend
from precisionlab.errors import LimitError
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.problems.constants import ZERO, Constant, constant
from precisionlab.problems.laws.points import Point

_MOST_EXACT_COPIES = 1_000
_MOST_EXACT_TERMS = 12


def in_one_kind(b: Backend, values: Sequence[Point]) -> list[Any]:
    """All as fractions if each is rational, and otherwise all as the backend's numbers."""
    plain = [x.rational if isinstance(x, Constant) and x.rational is not None else x for x in values]
    if all(isinstance(x, int | Fraction) for x in plain):
        return plain
    return [x if b.owns(x) else b.real(x) for x in plain]


def moment_of_sum(b: Backend, first: Sequence[Point], second: Sequence[Point], k: int) -> Any:
    """E[(X + Y)^k] from the moments 0 to k of independent X and Y."""
    both = in_one_kind(b, [*first[: k + 1], *second[: k + 1]])
    return sum(comb(k, j) * both[j] * both[-1 - j] for j in range(k + 1))


def affine_moment(
    b: Backend, moment: Callable[[Backend, int], Point], scale: Constant, shift: Constant, k: int
) -> Point:
    """E[(scale Z + shift)^k] from the moments of Z."""

    def expand(b: Backend) -> Any:
        scaled = []
        for j in range(k + 1):
            value = moment(b, j)
            factor, value = in_one_kind(b, [scale**j, value]) if value != 0 else (0, 0)
            scaled.append(factor * value)
        return moment_of_sum(b, scaled, [shift**j for j in range(k + 1)], k)

    value = expand(b)
    return constant(value) if isinstance(value, int | Fraction) else rounded_once(b, expand)


def weighted_sum(b: Backend, weights: Sequence[Point], values: Sequence[Point]) -> Any:
    both = in_one_kind(b, [*weights, *values])
    return sum(both[i] * both[i + len(weights)] for i in range(len(weights)))


def linear_combination(b: Backend, weights: Sequence[Constant], values: Sequence[Point]) -> Any:
    """As `weighted_sum`, but a few irrational constants stay exact too, so that they can cancel to zero."""
    if len(values) <= _MOST_EXACT_TERMS and all(isinstance(x, Constant | int | Fraction) for x in values):
        with suppress(LimitError):
            return sum((weight * value for weight, value in zip(weights, values, strict=True)), ZERO)
    return weighted_sum(b, weights, values)


def product_of_powers(b: Backend, values: Sequence[Point], exponents: Sequence[int]) -> Any:
    values = in_one_kind(b, values)
    if isinstance(values[0], int | Fraction) and sum(exponents) <= _MOST_EXACT_COPIES:
        return prod(value**n for value, n in zip(values, exponents, strict=True))
    return prod(b.power(value, n) for value, n in zip(values, exponents, strict=True))
