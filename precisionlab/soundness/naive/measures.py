"""Measures with a density, their monotone images, and their sums and products by quadrature."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mpmath import mp

from precisionlab.soundness.naive.integration import Function, Number, UnsureError, integrate, minus


@dataclass(frozen=True)
class Measure:
    lower: Number
    upper: Number
    marks: tuple[Number, ...]
    """Its kinks, and the places where its mass gathers."""
    inner_density: Function
    inner_mass: Callable[[Number, Number], Number]
    is_integrated: bool = False
    has_rough_mass: bool = False
    """Whether the mass, but not the density, comes from quadrature."""

    def density(self, x: Number) -> Number:
        margin = min(minus(x, self.lower), minus(self.upper, x))
        if margin == 0:
            raise UnsureError("a density at an edge is a matter of convention")
        return self.inner_density(x) if margin > 0 else mp.zero

    def mass(self, low: Number, high: Number) -> Number:
        low = low if minus(low, self.lower) > 0 else self.lower
        high = high if minus(self.upper, high) > 0 else self.upper
        return self.inner_mass(low, high) if minus(high, low) > 0 else mp.zero

    def halves(self) -> list[tuple[int, "Measure"]]:
        """Each sign that occurs, with the measure of the modulus on that side."""
        sides = ((1, self), (-1, self.affine(-mp.one, mp.zero)))
        return [(sign, replace(side, lower=max(side.lower, mp.zero))) for sign, side in sides if side.upper > 0]

    def image(self, forward: Function, inverse: Function, inverse_slope: Function) -> "Measure":
        ends = {forward(self.lower): self.lower, forward(self.upper): self.upper}
        if len(ends) == 1:
            raise UnsureError("an image is too narrow")
        return Measure(
            min(ends),
            max(ends),
            tuple(forward(mark) for mark in self.marks if self.lower < mark < self.upper),
            lambda y: self.density(inverse(y)) * abs(inverse_slope(y)),
            lambda *edges: self.mass(*sorted(ends[y] if y in ends else inverse(y) for y in edges)),
            self.is_integrated,
            self.has_rough_mass,
        )

    def affine(self, scale: Number, shift: Number) -> "Measure":
        return self.image(lambda x: minus(scale * x, -shift), lambda y: minus(y, shift) / scale, lambda _: 1 / scale)

    def power(self, p: Number) -> "Measure":
        """Of a measure on the positive numbers."""
        return self.image(
            lambda x: x**p if x or p > 0 else mp.inf, lambda y: y ** (1 / p), lambda y: y ** (1 / p - 1) / p
        )

    @property
    def landmarks(self) -> list[Number]:
        return [x for x in (self.lower, *self.marks, self.upper) if mp.isfinite(x)]


def from_tails(lower: Number, upper: Number, centre: Number, pdf: Function, cdf: Function, sf: Function) -> Measure:
    def mass(low: Number, high: Number) -> Number:
        if low == lower or high == upper:
            return sf(low) if low != lower else cdf(high) if high != upper else mp.one
        larger, smaller = (sf(low), sf(high)) if low > centre else (cdf(high), cdf(low))
        if larger - smaller > mp.ldexp(larger, -2 * mp.prec // 3):
            return larger - smaller
        if high - low > mp.ldexp(max(abs(low), abs(centre), 1 / pdf(centre)), -mp.prec // 3):
            raise UnsureError("two tails cancel")
        return (high - low) * pdf((low + high) / 2)

    return Measure(lower, upper, (centre,), pdf, mass)


def from_pdf(lower: Number, upper: Number, centre: Number, pdf: Function) -> Measure:
    return Measure(lower, upper, (centre,), pdf, lambda a, b: integrate(pdf, a, b, [centre])[0], has_rough_mass=True)


def averaged(
    first: Measure, given: Callable[[Number], Measure], marks_for: Callable[[Number], list[Number]], hull: list[Number]
) -> Measure:
    """The mean of `given(t)` over t. At a point x the integrand turns at `marks_for(x)`; `hull` spans the result."""

    def mean(f: Callable[[Measure], Number], *points: Number) -> Number:
        if first.is_integrated or given(mp.one).is_integrated:
            raise UnsureError("it needs a double integral")
        marks = [*first.marks, *(mark for x in points if mp.isfinite(x) for mark in marks_for(x))]
        return integrate(lambda t: first.density(t) * f(given(t)), first.lower, first.upper, marks)[0]

    lower, upper = min(hull), max(hull)

    def mass(low: Number, high: Number) -> Number:
        low, high = -mp.inf if low == lower else low, mp.inf if high == upper else high
        return mean(lambda inner: inner.mass(low, high), low, high)

    marks = tuple(x for x in hull if lower < x < upper)
    return Measure(lower, upper, marks, lambda x: mean(lambda inner: inner.density(x), x), mass, is_integrated=True)


def added(x: Measure, y: Measure) -> Measure:
    x, y = (y, x) if y.has_rough_mass else (x, y)
    hull = [x.lower + y.lower, x.upper + y.upper, *(s + t for s in x.landmarks for t in y.landmarks)]
    return averaged(x, lambda t: y.affine(mp.one, t), lambda z: [minus(z, mark) for mark in y.landmarks], hull)


def multiplied(x: Measure, y: Measure) -> Measure:
    x, y = (y, x) if y.has_rough_mass else (x, y)
    corners = [s * t if s and t else mp.zero for s in (x.lower, x.upper) for t in (y.lower, y.upper)]
    hull = [*corners, *(s * t for s in x.landmarks for t in y.landmarks)]
    return averaged(x, lambda t: y.affine(t, mp.zero), lambda z: [mp.zero, *(z / m for m in y.landmarks if m)], hull)
