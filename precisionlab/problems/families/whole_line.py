"""Families on the whole line."""

from math import comb, factorial, prod

from precisionlab.backends import Backend, Number
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.numerics.incomplete import beta_tail
from precisionlab.numerics.log_densities import log_poisson_peak
from precisionlab.problems.constants import ONE, PI, ZERO, Constant, Real
from precisionlab.problems.families.base import ContinuousFamily
from precisionlab.problems.families.normal_tails import log_normal_cdf, normal_quantile
from precisionlab.problems.laws.points import Point, logarithm, rounded, standardised
from precisionlab.problems.laws.raw_moments import affine_moment
from precisionlab.problems.parameters import positive, real
from precisionlab.problems.support import WHOLE_LINE, Support


class LocationScale(ContinuousFamily):
    """loc + scale Z, for a standard variable Z."""

    support = WHOLE_LINE
    is_symmetric = True

    def __init__(self, loc: Real, scale: Real) -> None:
        name = type(self).__name__
        self._place(real(f"{name}'s loc", loc), positive(f"{name}'s scale", scale))

    def _place(self, loc: Constant, scale: Constant) -> None:
        self.loc, self.scale, self.median = loc, scale, loc if self.is_symmetric else None
        self._seal_call(loc, scale)

    def _score(self, b: Backend, x: Point, mirrored: bool = False) -> Number:
        z = rounded(b, standardised(b, x, self.loc, self.scale))
        return -z if mirrored else z

    def _at_score(self, b: Backend, z: Number, mirrored: bool = False) -> Number:
        return b.real(self.loc) + b.real(-self.scale if mirrored else self.scale) * z


class Normal(LocationScale):
    """Mean mu and standard deviation sigma"""

    has_laplace_transform = True

    def __init__(self, mu: Real, sigma: Real) -> None:
        self.mu, self.sigma = real("Normal's mu", mu), positive("Normal's sigma", sigma)
        self._place(self.mu, self.sigma)

    def _logpdf(self, b: Backend, x: Point) -> Number:
        z = self._score(b, x)
        return -z * z / 2 - b.real((self.sigma * (2 * PI).sqrt()).log())

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return b.normal_cdf(self._score(b, x, upper))

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return log_normal_cdf(b, self._score(b, x, upper))

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        return self._at_score(b, normal_quantile(b, rounded(b, p), upper))

    def _moment(self, b: Backend, k: int) -> Point:
        return affine_moment(b, lambda _, j: 0 if j % 2 else prod(range(1, j, 2)), self.sigma, self.mu, k)

    def cgf(self, b: Backend, t: Number) -> Number:
        return t * (b.real(self.mu) + b.real(self.sigma**2 / 2) * t)


class Cauchy(LocationScale):
    """Density proportional to 1/(1 + ((x - loc)/scale)²)"""

    moments_below, cgf_domain, has_laplace_transform = ONE, Support(ZERO, ZERO), True

    def _pdf(self, b: Backend, x: Point) -> Number:
        z = self._score(b, x)
        return b.real(1 / (PI * self.scale)) / (1 + z * z)

    def _logpdf(self, b: Backend, x: Point) -> Number:
        return b.real(-(PI * self.scale).log()) - _log_one_plus_square(b, self._score(b, x))

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return b.atan2(1, self._score(b, x, not upper)) / b.pi

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        return self._at_score(b, -b.sin(b.pi * rounded(b, 1 - 2 * p) / 2) / b.sin(b.pi * rounded(b, p)), upper)

    def cgf(self, b: Backend, t: Number) -> Number:
        """For imaginary t only."""
        return t * b.real(self.loc) - b.abs(t) * b.real(self.scale)


class Laplace(LocationScale):
    """Density proportional to exp(-|x - loc|/scale)"""

    has_laplace_transform = True

    @property
    def cgf_domain(self) -> Support:
        return Support(-1 / self.scale, 1 / self.scale)

    def _logpdf(self, b: Backend, x: Point) -> Number:
        return -b.abs(self._score(b, x)) - b.real((2 * self.scale).log())

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        z = self._score(b, x, upper)
        return b.branch(z, lambda z: 1 - b.exp(-z) / 2, lambda z: b.exp(z) / 2, z)

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        z = self._score(b, x, upper)
        return b.branch(z, lambda z: b.log1p(-b.exp(-z) / 2), lambda z: z - b.log(2), z)

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        log_twice = rounded(b, logarithm(b, 2 * p))
        z = b.branch(log_twice, lambda v: -b.log1p(-b.expm1(v)), lambda v: v, log_twice)
        return self._at_score(b, z, upper)

    def _moment(self, b: Backend, k: int) -> Point:
        return affine_moment(b, lambda _, j: 0 if j % 2 else factorial(j), self.scale, self.loc, k)

    def cgf(self, b: Backend, t: Number) -> Number:
        u = t * b.real(self.scale)
        return t * b.real(self.loc) - b.log1p(-u * u)


class Gumbel(LocationScale):
    """The law of maxima: P(X <= x) = exp(-exp(-(x - loc)/scale))"""

    is_symmetric, has_laplace_transform = False, True

    @property
    def cgf_domain(self) -> Support:
        return Support(None, 1 / self.scale)

    def _logpdf(self, b: Backend, x: Point) -> Number:
        z = self._score(b, x)
        return -z - b.exp(-z) - b.real(self.scale.log())

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        log_cdf = self._log_tail(b, x, False)
        return -b.expm1(log_cdf) if upper else b.exp(log_cdf)

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return super()._log_tail(b, x, upper) if upper else -b.exp(-self._score(b, x))

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        log_cdf = b.log1p(-p) if upper else rounded(b, logarithm(b, p))
        return self._at_score(b, -b.log(-log_cdf))

    def _moment(self, b: Backend, k: int) -> Point:
        def from_cumulants(wide: Backend) -> Number:
            # Euler's constant and the zeta function, which only balls are asked for.
            one, scale = wide.real(1), wide.real(self.scale)
            cumulants = [wide.real(self.loc) - scale * one.digamma()]
            cumulants += [factorial(j - 1) * (j * one).zeta() * scale**j for j in range(2, k + 1)]
            moments = [one]
            for n in range(k):
                moments.append(sum(comb(n, j) * cumulants[j] * moments[n - j] for j in range(n + 1)))
            return moments[k]

        return rounded_once(b, from_cumulants)

    def cgf(self, b: Backend, t: Number) -> Number:
        return t * b.real(self.loc) + b.log_gamma(1 - t * b.real(self.scale))


class StudentT(ContinuousFamily):
    """Normal(0, 1) / sqrt(ChiSquared(df)/df)"""

    support, median, cgf_domain = WHOLE_LINE, ZERO, Support(ZERO, ZERO)

    def __init__(self, df: Real) -> None:
        self.df = self.moments_below = positive("StudentT's df", df)
        self._seal_call(self.df)

    def _log_peak(self, b: Backend) -> Number:
        # With h = df/2, Γ(h + 1/2)/Γ(h) from the peaks of two Poisson terms, which do not cancel.
        h, g = self.df / 2, (self.df + 1) / 2
        elementary = g * (g / h).log() - ONE / 2 + (h / g).log() - (2 * PI).log() / 2
        return b.real(elementary) + log_poisson_peak(b, b.real(h)) - log_poisson_peak(b, b.real(g))

    def _logpdf(self, b: Backend, x: Point) -> Number:
        z = rounded(b, standardised(b, x, ZERO, self.df.sqrt()))
        return self._log_peak(b) - b.real((self.df + 1) / 2) * _log_one_plus_square(b, z)

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        t = rounded(b, -x if upper else x)
        return b.branch(t, lambda t: 1 - self._beyond(b, t), lambda t: self._beyond(b, t), t)

    def _beyond(self, b: Backend, t: Number) -> Number:
        """P(X > |t|)"""

        def from_square(square: Number, is_inverse: bool) -> Number:
            shares = 1 / (1 + square), square / (1 + square)
            return beta_tail(b, b.real(self.df / 2), b.real(ONE / 2), *shares[:: -1 if is_inverse else 1]) / 2

        def first_term(_: Number, t: Number) -> Number:
            log_factor = self._log_peak(b) + b.real((self.df - 1) / 2 * self.df.log())
            return b.exp(log_factor - b.real(self.df) * b.log(b.abs(t)))

        def far(t: Number) -> Number:
            square = b.real(self.df) / t / t
            # The square may underflow where its power df/2 does not.
            is_kept = 1 if b.min_exponent is None else square - b.ldexp(1, b.min_exponent)
            return b.branch(is_kept, lambda square, _: from_square(square, True), first_term, square, t)

        is_far = b.mid(b.abs(t) - b.real(self.df.sqrt()))
        return b.branch(is_far, far, lambda t: from_square(t * t / b.real(self.df), False), t)

    def _moment(self, b: Backend, k: int) -> Point:
        if k % 2:
            return ZERO
        df = self.df if self.df.rational is not None else b.real(self.df)
        return prod(df * (j - 1) / (df - j) for j in range(2, k + 1, 2))


def _log_one_plus_square(b: Backend, z: Number) -> Number:
    size = b.abs(z)
    return b.branch(b.mid(size - 2), lambda z: 2 * b.log(z) + b.log1p(1 / z / z), lambda z: b.log1p(z * z), size)
