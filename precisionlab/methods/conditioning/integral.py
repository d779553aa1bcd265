"""Conditioning on a continuous operand: the double-exponential rule between the points where anything happens.

A node is held as its distance from an exact end, and both laws are moved to that end exactly. So neither a
singularity nor a narrow interval loses digits.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnableError
from precisionlab.numerics.guard_bits import signed_sum
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.laws.images import affine_law
from precisionlab.problems.laws.law import Law

_LEVELS_FROM_FIRST = 7
_NOISE_BITS = 10
_LEAST_BITS_AGREED = 128


@dataclass(frozen=True)
class Ray:
    """From `end` towards `side`: half of an interval of that length, or all the way if there is none."""

    end: Constant
    side: int
    length: Constant | None

    def rule(self, b: Backend, level: int, reach: int, only_new: bool = False) -> tuple[Array, Array]:
        """Distances from the end, and their weights. The last are the furthest out.

        The new nodes are those that the level before does not have.
        """
        count = math.ceil(math.asinh(reach / math.pi) * 2**level)
        steps = np.arange(0 if self.length else -count, count + 1)
        s = b.ldexp(b.array(steps[steps % 2 == 1] if only_new else steps), -level)
        growth, slope = b.exp(b.sinh(s) * -b.pi), b.ldexp(b.pi * b.cosh(s), -level)
        if self.length is None:
            distances = growth * b.real(abs(self.end) if self.end != ZERO else ONE)
            return distances, distances * slope
        distances = growth * b.real(self.length) / (1 + growth)
        weights = distances * slope / (1 + growth)
        if not only_new:
            weights[0] = weights[0] / 2
        return distances, weights


class Operand:
    def __init__(self, law: Law, landmarks: set[Constant]) -> None:
        self.law, self.landmarks = law, landmarks
        self._moved: dict[Constant, tuple[Law, Constant]] = {}

    def beside(self, b: Backend, name: str, origin: Constant, offsets: Array) -> Array:
        """That function at origin + offsets, measured from the nearest landmark."""
        if origin not in self._moved:
            nearest = min(self.landmarks, key=lambda point: (abs(float(origin - point)), point.text))
            self._moved[origin] = affine_law(self.law, ONE, -nearest), origin - nearest
        law, gap = self._moved[origin]
        return getattr(law, name)(b, b.real(gap) + offsets)


@dataclass(frozen=True)
class Integral:
    """The pdf, cdf or sf at one point, or the prob between two, of `outer` plus or times `inner`."""

    name: str
    points: tuple[Constant, ...]
    outer: Operand
    inner: Operand
    is_sum: bool

    def __post_init__(self) -> None:
        _ = self.rays  # sorting may raise InputError

    @cached_property
    def rays(self) -> list[Ray]:
        if self.is_sum:
            pulled_back = {x - y for x in self.points for y in self.inner.landmarks}
        else:
            pulled_back = {ZERO, *(x / y for x in self.points for y in self.inner.landmarks if y != ZERO)}
        support = self.outer.law.support
        ends = sorted(t for t in self.outer.landmarks | pulled_back if not support.excludes(t))
        rays = [Ray(end, side, high - low) for low, high in pairwise(ends) for end, side in ((low, 1), (high, -1))]
        unbounded = ((ends[0], -1, support.lower), (ends[-1], 1, support.upper))
        return rays + [Ray(end, side, None) for end, side, bound in unbounded if bound is None]

    def value(self, b: Backend, level: int, reach: int) -> Number:
        return sum((b.sum(terms) for _, terms in self._terms(b, level, reach)), b.real(0))

    def sufficient_level(self, b: Backend, reach: int) -> int:
        """The first that agrees with the one before, but for rounding. Each adds the nodes between the last one's.

        A level doubles the digits. On a wide backend, where the next one is dear, two thirds of them are enough.
        """
        first, total = b.bits.bit_length() - 3, b.real(0)
        agreed_bits = min(b.bits - _NOISE_BITS, max(2 * b.bits // 3, _LEAST_BITS_AGREED))
        for level in range(first, first + _LEVELS_FROM_FIRST + 1):
            previous, total, outermost = total, total / 2, b.real(0)
            for ray, terms in self._terms(b, level, reach, only_new=level > first):
                total, outermost = total + b.sum(terms), outermost + terms[-1] + (0 if ray.length else terms[0])
            if not b.is_finite(total):
                break
            is_whole = b.mid(b.ldexp(outermost, level)) < b.mid(b.ldexp(total, _NOISE_BITS - b.bits))
            if is_whole and b.mid(b.abs(total - previous)) < b.mid(b.ldexp(total, -agreed_bits)):
                return level
        raise UnableError("the integral over one operand does not settle on a positive value")

    def _terms(self, b: Backend, level: int, reach: int, only_new: bool = False) -> Iterator[tuple[Ray, Array]]:
        for ray in self.rays:
            distances, weights = ray.rule(b, level, reach, only_new)
            offsets = ray.side * distances
            terms = _times(weights, lambda d, r=ray: self.outer.beside(b, "pdf", r.end, d), offsets)
            yield ray, _times(terms, lambda d, r=ray: self._given(b, r, d), offsets)

    def _given(self, b: Backend, ray: Ray, offsets: Array) -> Array:
        """The quantity, given that the outer operand is that far from the ray's end."""
        if self.name != "prob":
            return self._at(b, self.name, self.points[0], ray, offsets)

        def difference(name: str, larger: Constant, smaller: Constant, offsets: Array) -> Array:
            def terms(b: Backend, offsets: Array) -> tuple[Array, Array]:
                return self._at(b, name, larger, ray, offsets), -self._at(b, name, smaller, ray, offsets)

            return b.branch(terms(b, offsets)[0], lambda d: signed_sum(b, terms, d), lambda _: 0, offsets)

        low, high = self.points
        is_upper = b.mid(2 * self._at(b, "cdf", low, ray, offsets) - 1)
        return b.branch(is_upper, partial(difference, "sf", low, high), partial(difference, "cdf", high, low), offsets)

    def _at(self, b: Backend, name: str, x: Constant, ray: Ray, offsets: Array) -> Array:
        if self.is_sum:
            return self.inner.beside(b, name, x - ray.end, -offsets)
        is_negative = (ray.end.sign() or ray.side) < 0
        name = {"cdf": "sf", "sf": "cdf"}.get(name, name) if is_negative else name
        end = b.real(ray.end)
        t = end + offsets

        def near(t: Array, offsets: Array) -> Array:
            origin = x / ray.end
            return self.inner.beside(b, name, origin, offsets * b.real(-origin) / t)

        def far(t: Array, _: Array) -> Array:
            return getattr(self.inner.law, name)(b, b.real(x) / t)

        values = b.branch(b.mid(b.abs(end) - 2 * b.abs(offsets)), near, far, t, offsets)
        return np.asarray(values / b.abs(t) if name == "pdf" else values)


def _times(factors: Array, function: Callable[..., Array], offsets: Array) -> Array:
    """The factors times the function, which is not asked where they are zero."""
    products, is_live = factors.copy(), ~np.asarray(factors == 0, dtype=bool)
    if is_live.any():
        products[is_live] = factors[is_live] * function(offsets[is_live])
    return products
