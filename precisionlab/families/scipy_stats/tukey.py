"""Tukey's lambda distribution, which has a formula for its quantiles only."""

from collections.abc import Callable
from functools import partial
from math import comb

from flint import arb, ctx

from precisionlab.backends import Backend, Number
from precisionlab.families.base import ContinuousFamily
from precisionlab.families.declaration import AnyReal
from precisionlab.families.scipy_stats.kinds import scipy_family
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.numerics.inversion import invert_tail
from precisionlab.problems.constants import ONE, ZERO
from precisionlab.problems.formulas.values import from_balls
from precisionlab.problems.laws.points import Point, choose, like, rounded
from precisionlab.problems.support import WHOLE_LINE, Support

_PAST_HALF = 9 * ONE / 16


@scipy_family
class Tukeylambda(ContinuousFamily):
    """Its quantile at u is Q(u) = (u^lam - (1 - u)^lam)/lam, and log(u/(1 - u)) at lam = 0."""

    lam = AnyReal(typical=(-1, 3))
    is_instant, is_symmetric, median = False, True, ZERO

    def _derive(self) -> None:
        self.moments_below = -1 / self.lam if self.lam < 0 else None

    @property
    def support(self) -> Support:
        return Support(-1 / self.lam, 1 / self.lam) if self.lam > 0 else WHOLE_LINE

    def _box_cox(self, b: Backend, log_u: Number) -> Number:
        return b.expm1(b.real(self.lam) * log_u) / b.real(self.lam) if self.lam.sign() else log_u

    def _q(self, b: Backend, u: Number) -> Number:
        return self._box_cox(b, b.log(u)) - self._box_cox(b, b.log1p(-u))

    def _slope(self, b: Backend, u: Number) -> Number:
        return b.power(u, self.lam - 1) + b.power(1 - u, self.lam - 1)

    def _below(self, b: Backend, x: Point) -> Number:
        """The u with Q(u) = x, for x up to about 0. It is found as the root of a positive, monotone function."""
        is_bounded = self.lam > 0

        def height(u: Number) -> Number:
            """Above the lower end if there is one, and otherwise below 1."""
            if is_bounded:
                return b.power(u, self.lam) / b.real(self.lam) - self._box_cox(b, b.log1p(-u))
            return 1 - self._q(b, u)

        level = rounded(b, x + like(b, x, 1 / self.lam) if is_bounded else 1 - x)
        return invert_tail(b, height, partial(self._slope, b), level, not is_bounded, b.real(0), b.real(_PAST_HALF))

    def _from_left(self, b: Backend, x: Point, function: Callable[[Backend, Number, bool], Number]) -> Number:
        """`function(backend, P(X <= -|x|), x > 0)`"""

        def on(is_right: bool, x: Point) -> Number:
            return rounded_once(b, lambda b, x: function(b, self._below(b, x), is_right), -x if is_right else x)

        return choose(b, rounded(b, x), x, partial(on, True), partial(on, False))

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return self._from_left(b, x, lambda _, u, is_right: u if is_right == upper else 1 - u)

    def _pdf(self, b: Backend, x: Point) -> Number:
        return self._from_left(b, x, lambda b, u, _: 1 / self._slope(b, u))

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        return b.real((ONE + (self.lam - 1).sign()) / 2)

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        return (-1 if upper else 1) * rounded_once(b, self._q, p)

    def _moment(self, b: Backend, k: int) -> Point:
        def even(_: object) -> arb:
            """∫ Q(u)^k du, which the binomial theorem turns into beta functions."""
            if not self.lam.sign():
                return (2**k - 2) * arb.pi() ** k * abs(arb.bernoulli(k))
            lam = self.lam.ball(ctx.prec)
            terms = ((-1) ** j * comb(k, j) * (lam * j + 1).gamma() * (lam * (k - j) + 1).gamma() for j in range(k + 1))
            return sum(terms, arb(0)) / (lam**k * (lam * k + 2).gamma())

        return ZERO if k % 2 else from_balls(b, even, ONE, most_doublings=8)
