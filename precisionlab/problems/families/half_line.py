"""Heavy-tailed families on the positive numbers."""

from precisionlab.backends import Backend, Number
from precisionlab.problems.constants import ONE, PI, Constant, Real
from precisionlab.problems.families.base import HalfLineFamily
from precisionlab.problems.families.normal_tails import log_normal_cdf, normal_quantile
from precisionlab.problems.laws.law import HALF
from precisionlab.problems.laws.points import Point, like, logarithm, rounded, standardised
from precisionlab.problems.parameters import positive, real
from precisionlab.problems.support import Support


class LogNormal(HalfLineFamily):
    """The exponential of Normal(mu, sigma)"""

    order_at_zero = None

    def __init__(self, mu: Real, sigma: Real) -> None:
        self.mu, self.sigma = real("LogNormal's mu", mu), positive("LogNormal's sigma", sigma)
        self._seal_call(self.mu, self.sigma)

    def _score(self, b: Backend, x: Point) -> Number:
        return rounded(b, standardised(b, logarithm(b, x), self.mu, self.sigma))

    def _logpdf(self, b: Backend, x: Point) -> Number:
        log_x = logarithm(b, x)
        z = rounded(b, standardised(b, log_x, self.mu, self.sigma))
        return -z * z / 2 - rounded(b, log_x) - b.real((self.sigma * (2 * PI).sqrt()).log())

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return b.normal_cdf(-self._score(b, x) if upper else self._score(b, x))

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return log_normal_cdf(b, -self._score(b, x) if upper else self._score(b, x))

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        return b.exp(b.real(self.mu) + b.real(self.sigma) * normal_quantile(b, rounded(b, p), upper))

    def _moment(self, b: Backend, k: int) -> Point:
        return b.exp(k * self.mu + k * k * self.sigma * self.sigma / 2)


class Levy(HalfLineFamily):
    """The stable law of index 1/2, c / Normal(0, 1)**2"""

    order_at_zero, moments_below, has_laplace_transform = None, HALF, True

    def __init__(self, c: Real) -> None:
        self.c = positive("Levy's c", c)
        self._seal_call(self.c)

    def _exponent(self, b: Backend, x: Point) -> Number:
        return rounded(b, like(b, x, self.c / 2) / x)

    def _logpdf(self, b: Backend, x: Point) -> Number:
        return b.real((self.c / (2 * PI)).log() / 2) - self._exponent(b, x) - 3 * rounded(b, logarithm(b, x)) / 2

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return (b.erf if upper else b.erfc)(b.sqrt(self._exponent(b, x)))

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        if upper:
            return super()._log_tail(b, x, upper)
        exponent = self._exponent(b, x)
        return b.log(b.erfcx(b.sqrt(exponent))) - exponent

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        if upper:
            return super()._quantile(b, p, upper)
        root = b.erfcinv(p)
        return b.real(self.c / 2) / (root * root)

    def cgf(self, b: Backend, t: Number) -> Number:
        return -b.sqrt(-t * b.real(2 * self.c))


class Pareto(HalfLineFamily):
    """P(X > x) = (scale/x)^shape, from x = scale"""

    order_at_zero = None

    def __init__(self, shape: Real, scale: Real) -> None:
        self.shape, self.scale = positive("Pareto's shape", shape), positive("Pareto's scale", scale)
        self.support, self.moments_below = Support(self.scale, None), self.shape
        self._seal_call(self.shape, self.scale)

    def _log_ratio(self, b: Backend, x: Point) -> Number:
        if isinstance(x, Constant):
            return b.real((x / self.scale).log())
        return b.log1p(standardised(b, x, self.scale, self.scale))

    def _logpdf(self, b: Backend, x: Point) -> Number:
        return b.real((self.shape / self.scale).log()) - b.real(self.shape + 1) * self._log_ratio(b, x)

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        return b.real(self.shape / self.scale)

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        log_sf = self._log_tail(b, x, True)
        return b.exp(log_sf) if upper else -b.expm1(log_sf)

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return b.real(-self.shape) * self._log_ratio(b, x) if upper else super()._log_tail(b, x, upper)

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        log_sf = rounded(b, logarithm(b, p)) if upper else b.log1p(-p)
        return b.real(self.scale) * b.exp(log_sf * b.real(-ONE / self.shape))

    def _moment(self, b: Backend, k: int) -> Point:
        return self.shape * self.scale**k / (self.shape - k)
