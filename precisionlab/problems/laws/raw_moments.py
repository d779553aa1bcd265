"""Arithmetic of moments: in fractions where they are rational, so that a zero is exactly zero."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import comb
from typing import Any

from precisionlab.backends import Backend
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.problems.constants import Constant, constant
from precisionlab.problems.laws.points import Point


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
