"""Continuous families on an interval."""

from collections.abc import Callable
from math import inf, prod

from precisionlab.backends import Backend, Number
from precisionlab.errors import InputError
from precisionlab.numerics.incomplete import beta_tail
from precisionlab.numerics.log_densities import log_binomial_term
from precisionlab.problems.constants import ONE, ZERO, Real
from precisionlab.problems.families.base import ContinuousFamily, HalfLineFamily
from precisionlab.problems.laws.points import Point, like, logarithm, rounded, standardised
from precisionlab.problems.laws.raw_moments import affine_moment
from precisionlab.problems.node import brief
from precisionlab.problems.parameters import positive, real
from precisionlab.problems.support import WHOLE_LINE, Support


class Uniform(ContinuousFamily):
    """Constant density between a and b"""

    support: Support = WHOLE_LINE
    has_laplace_transform = True

    def __init__(self, a: Real, b: Real) -> None:
        self.a, self.b = real("Uniform's a", a), real("Uniform's b", b)
        if self.a >= self.b:
            raise InputError(f"Uniform needs a < b, not a = {brief(self.a)} and b = {brief(self.b)}")
        self.support, self.width, self.median = Support(self.a, self.b), self.b - self.a, (self.a + self.b) / 2
        self._seal_call(self.a, self.b)

    def _pdf(self, b: Backend, x: Point) -> Number:
        return b.real(1 / self.width)

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        return b.real(1 / self.width)

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return rounded(b, standardised(b, x, self.b, -self.width) if upper else standardised(b, x, self.a, self.width))

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        end, direction = (self.b, -self.width) if upper else (self.a, self.width)
        return rounded(b, like(b, p, end) + like(b, p, direction) * p)

    def _moment(self, b: Backend, k: int) -> Point:
        return affine_moment(b, lambda _, j: 0 if j % 2 else ONE / (j + 1), self.width / 2, (self.a + self.b) / 2, k)

    def _transform(self, b: Backend, t: Number, combine: Callable[[Number, Number], Number]) -> Number:
        """E[exp(tX)] = exp(t end) expm1(u)/u, from the end that makes Re u negative."""

        def from_end(t: Number, upper: bool) -> Number:
            u = t * b.real(-self.width if upper else self.width)
            # |expm1(u)/u - 1| <= expm1(|u|), term by term.
            is_small = b.ldexp(1, -b.bits) - b.mid(b.abs(u))
            ratio = b.branch(
                b.mid(is_small), lambda u: b.widen(1 + 0 * u, b.expm1(b.abs(u))), lambda u: b.expm1(u) / u, u
            )
            return combine(t * b.real(self.b if upper else self.a), ratio)

        return b.branch(b.mid(b.re(t)), lambda t: from_end(t, True), lambda t: from_end(t, False), t)

    def cgf(self, b: Backend, t: Number) -> Number:
        return self._transform(b, t, lambda exponent, ratio: exponent + b.log(ratio))

    def laplace_transform(self, b: Backend, s: Number) -> Number:
        return self._transform(b, -s, lambda exponent, ratio: b.exp(exponent) * ratio)


class Beta(HalfLineFamily):
    """Density proportional to x^(a-1) (1 - x)^(b-1) between 0 and 1"""

    support, cgf_domain = Support(ZERO, ONE), WHOLE_LINE

    def __init__(self, a: Real, b: Real) -> None:
        self.a, self.b = positive("Beta's a", a), positive("Beta's b", b)
        self.order_at_zero, self.median = self.a, ONE / 2 if self.a == self.b else None
        self._seal_call(self.a, self.b)

    def _leading_coefficient(self, b: Backend) -> Number:
        return b.real(self.b)

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        near, far = (self.b, self.a) if upper else (self.a, self.b)
        return b.real(ZERO if near > 1 else inf if near < 1 else far)

    def _logpdf(self, b: Backend, x: Point) -> Number:
        total, excess = self.a + self.b, self._excess(b, x)
        term = log_binomial_term(b, b.real(self.a), b.real(self.b), rounded(b, x), rounded(b, 1 - x), excess)
        return term + b.real((self.a * self.b / total).log()) - rounded(b, logarithm(b, x * (1 - x)))

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        shapes, shares = (b.real(self.a), b.real(self.b)), (rounded(b, x), rounded(b, 1 - x))
        if upper:
            return beta_tail(b, *shapes[::-1], *shares[::-1], -self._excess(b, x))
        return beta_tail(b, *shapes, *shares, self._excess(b, x))

    def _excess(self, b: Backend, x: Point) -> Number:
        """(a + b) x - a"""
        return rounded(b, like(b, x, self.b) * x - like(b, x, self.a) * (1 - x))

    def _moment(self, b: Backend, k: int) -> Point:
        is_rational = self.a.rational is not None and self.b.rational is not None
        a, total = (x if is_rational else b.real(x) for x in (self.a, self.a + self.b))
        return prod((a + j) / (total + j) for j in range(k))
