"""The formulas shared by every family that is a power of a gamma variable, central or not."""

import math
from functools import cached_property
from math import prod

import numpy as np

from precisionlab.backends import Array, Backend, Number, as_arb, as_number
from precisionlab.errors import InputError, UnsupportedError
from precisionlab.families.base import HalfLineFamily
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.numerics.incomplete import gamma_tail, log_gamma_tail
from precisionlab.numerics.log_densities import log_poisson_term
from precisionlab.numerics.poisson_mixture import log_mixture
from precisionlab.problems import formulas
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.facts import Derivation
from precisionlab.problems.formulas import Formula
from precisionlab.problems.laws.points import Point, choose, logarithm, rounded, standardised
from precisionlab.problems.support import WHOLE_LINE, Support

_MOST_EXACT_FACTORS = 200


class GammaLike(HalfLineFamily):
    """(X/scale)^p is Gamma(d/p + J, scale=1), where J is Poisson with mean `mixing`."""

    has_cgf_at_ends = False

    def _define(self, d: Constant, p: Constant, scale: Constant, mixing: Constant = ZERO) -> None:
        self.d, self.p, self.scale, self.mixing = d, p, scale, mixing
        self.order_at_zero, self.gamma_shape = d, d / p
        self.has_laplace_transform = p == 1 or (p == 2 and mixing == 0 and d in (1, 2))

    def as_gamma(self) -> tuple[Constant, Constant] | None:
        return (self.d, self.scale) if self.p == 1 and self.mixing == 0 else None

    @property
    def cgf_domain(self) -> Support:
        return WHOLE_LINE if self.p > 1 else Support(None, ZERO if self.p < 1 else 1 / self.scale)

    @property
    def mode(self) -> Constant | None:
        return self.scale * ((self.d - 1) / self.p) ** (1 / self.p) if self.mixing == 0 and self.d >= 1 else None

    @cached_property
    def _is_exponential(self) -> bool:
        return self.gamma_shape == 1 and self.mixing == 0

    def _variate(self, b: Backend, x: Point) -> Point:
        """(x/scale)^p"""
        if self.p == 2:
            return standardised(b, x * x, ZERO, self.scale**2)
        ratio = standardised(b, x, ZERO, self.scale)
        if self.p == 1:
            return ratio
        if isinstance(ratio, Constant):
            return rounded_once(b, lambda wide: wide.power(ratio, self.p))
        return b.power(ratio, self.p)

    def _leading_coefficient(self, b: Backend) -> Number:
        return b.exp(b.real(-self.mixing) - b.log_gamma(self.gamma_shape)) * b.real(self.p / self.scale**self.d)

    def _variate_beyond(self, b: Backend, depth: int) -> Number:
        """Past (sqrt(mean) + sqrt(depth))² lies less than exp(-depth), so no formula need go beyond the range."""
        return b.power(b.sqrt(self.gamma_shape + self.mixing) + b.sqrt(depth), 2)

    def _pdf(self, b: Backend, x: Point) -> Number:
        density = super()._pdf(b, x)
        if b.min_exponent is None or np.all(b.is_finite(density)):
            return density
        # The variate, or a Bessel function of it, has overflowed.
        is_gone = rounded(b, self._variate(b, x)) > self._variate_beyond(b, -4 * b.min_exponent)
        return np.asarray(np.where(is_gone, b.real(0), density))[()]

    def log_density(self, x: Formula) -> Formula:
        y, order = (x / self.scale) ** self.p, self.gamma_shape - 1
        common = formulas.log(self.p * y / x) - y
        if self.mixing.sign() == 0:
            return common + order * formulas.log(y) - formulas.log_gamma(self.gamma_shape)
        bessel = formulas.bessel_i(order, 2 * formulas.sqrt(self.mixing * y))
        return common - self.mixing + order / 2 * formulas.log(y / self.mixing) + formulas.log(bessel)

    def _logpdf(self, b: Backend, x: Point) -> Number:
        exact, a = self._variate(b, x), b.real(self.gamma_shape)
        y, log_ratio = rounded(b, exact), self._log_ratio(b, x)
        log_slope = b.real((self.p / self.scale).log())
        if self.mixing == 0 and self.gamma_shape <= 10:
            return log_slope - b.log_gamma(a) + b.real(self.d - 1) * log_ratio - y

        def usual(y: Number, log_ratio: Number, excess: Number) -> Number:
            if self.mixing == 0:
                return log_poisson_term(b, a, y, excess) + b.log(a) - log_ratio
            return self._log_mixture_pdf(b, y) + b.real(self.p - 1) * log_ratio

        def underflowed(y: Number, log_ratio: Number, _: Number) -> Number:
            return b.real(self.d - 1) * log_ratio - b.real(self.mixing) - b.log_gamma(a)

        excess = rounded(b, standardised(b, exact, self.gamma_shape))
        return log_slope + b.branch(y, usual, underflowed, y, log_ratio, excess)

    def _log_mixture_pdf(self, b: Backend, y: Number) -> Number:
        a, mean = b.real(self.gamma_shape), b.real(self.mixing)

        def by_bessel(y: Number) -> Number:
            gap = (y - mean) / (b.sqrt(y) + b.sqrt(mean))
            bessel = b.bessel_i_scaled(self.gamma_shape - 1, 2 * b.sqrt(mean) * b.sqrt(y))
            return b.log(bessel) + (a - 1) / 2 * b.log(y / mean) - gap * gap

        is_far = b.sqrt(mean) * b.sqrt(y) - a * a - 4 * b.bits
        return b.branch(b.mid(is_far), by_bessel, lambda y: log_mixture(b, "pdf", a, mean, y), y)

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        exact = self._variate(b, x)
        y = rounded(b, exact)
        if self._is_exponential:
            return b.exp(-y) if upper else -b.expm1(-y)
        tail = self._tail_of_variate(b, y, rounded(b, standardised(b, exact, self.gamma_shape)), upper)
        if b.min_exponent is None or not np.any(is_lost := y < b.ldexp(1, b.min_exponent)):
            return tail
        # The variate has underflowed, but its power below 1 need not.
        log_cdf = self._log_first_term(b, self._log_ratio(b, x))
        return np.where(is_lost, -b.expm1(log_cdf) if upper else b.exp(log_cdf), tail)[()]

    def _log_ratio(self, b: Backend, x: Point) -> Number:
        return rounded(b, logarithm(b, standardised(b, x, ZERO, self.scale)))

    def _log_first_term(self, b: Backend, log_ratio: Number) -> Number:
        """Of the cdf's series at 0."""
        return b.real(self.d) * log_ratio - b.real(self.mixing) - b.log_gamma(self.gamma_shape + 1)

    def _tail_of_variate(self, b: Backend, y: Number, excess: Number, upper: bool) -> Number:
        if self.mixing == 0:
            return gamma_tail(b, b.real(self.gamma_shape), y, upper, excess)
        if b.min_exponent is not None:
            y = b.minimum(y, self._variate_beyond(b, b.bits - b.min_exponent))
        # The median is at most 1 below the mean.
        is_large = (
            b.real(self.gamma_shape + self.mixing - 1) - y if upper else y - b.real(self.gamma_shape + self.mixing)
        )
        return choose(
            b,
            is_large,
            y,
            lambda y: -b.expm1(self._log_mixture_tail(b, y, not upper)),
            lambda y: b.exp(self._log_mixture_tail(b, y, upper)),
        )

    def _log_mixture_tail(self, b: Backend, y: Point, upper: bool) -> Number:
        a, mean = b.real(self.gamma_shape), b.real(self.mixing)
        at_zero = 0 if upper else float("-inf")
        return b.branch(y, lambda y: log_mixture(b, "sf" if upper else "cdf", a, mean, y), lambda _: at_zero, y)

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        def usual(y: Number, _: object) -> Number:
            if self.mixing != 0:
                return self._log_mixture_tail(b, y, upper)
            return -y if upper and self._is_exponential else log_gamma_tail(b, b.real(self.gamma_shape), y, upper)

        y = rounded(b, self._variate(b, x))
        if upper or b.min_exponent is None:
            return usual(y, None)
        is_kept = y - b.ldexp(1, b.min_exponent)
        return b.branch(is_kept, usual, lambda _, ratio: self._log_first_term(b, ratio), y, self._log_ratio(b, x))

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        if not self._is_exponential:
            return super()._quantile(b, p, upper)
        y = -rounded(b, logarithm(b, p)) if upper else -b.log1p(-p)
        return b.real(self.scale) * (y if self.p == 1 else b.power(y, 1 / self.p))

    def _moment(self, b: Backend, k: int) -> Point:
        a, order = self.gamma_shape, k / self.p
        if (
            order.integer is not None
            and order.integer <= _MOST_EXACT_FACTORS
            and a.rational
            and self.mixing.rational is not None
        ):
            # n! times the Laguerre polynomial L_n^(a-1)(-mixing).
            shape, n, mixing = a.rational, order.integer, self.mixing.rational
            term = total = prod(shape + i for i in range(n))
            for j in range(n if mixing else 0):
                term = term * mixing * (n - j) / ((j + 1) * (shape + j))
                total += term
            return self.scale**k * total
        return self.power_moment(b, ONE * k)

    def power_moment(self, b: Backend, r: Constant) -> Number:
        """E[X^r], for any real r above -d."""
        if r <= -self.d:
            raise InputError(f"{self} has no moment of order {r}: only those above {-self.d} exist")
        return rounded_once(b, lambda wide: wide.power(self.scale, r) * self._gamma_moment(wide, r / self.p))

    def derive_power_moment(self, order: Constant) -> Derivation:
        return Derivation((), lambda b, _: self.power_moment(b, order))

    def _gamma_moment(self, b: Backend, order: Constant) -> Number:
        central = b.exp(b.log_gamma(self.gamma_shape + order) - b.log_gamma(self.gamma_shape))
        if self.mixing == 0:
            return central
        # Kummer's function M(-order, a, -mixing), which only balls are asked for.
        z, a, c = (as_arb(b.real(x)) for x in (-self.mixing, -order, self.gamma_shape))
        return central * as_number(z.hypgeom_1f1(a, c))

    def cgf(self, b: Backend, t: Number) -> Number:
        if self.p != 1:
            return b.log(self.laplace_transform(b, -t))
        u = t * b.real(self.scale)
        central = b.real(-self.d) * b.log1p(-u)
        return central if self.mixing == 0 else central + b.real(self.mixing) * u / (1 - u)

    def rough_cgf(self, doubles: Backend, t: Array) -> Array:
        """Far out, Rayleigh's transform by its asymptotic series, which needs no guard bits."""
        if self.p != 2 or self.d != 2 or not self.has_laplace_transform:
            return super().rough_cgf(doubles, t)
        z = -t * float(self.scale / 2)
        series = 0 * z
        for k in range(12, 0, -1):
            series = (2 * k - 1) / (2 * z * z) * (1 - series)
        far = series - np.where(z.real < 0, 2 * math.sqrt(math.pi) * z * np.exp(z * z), 0)
        return np.log(np.where(abs(z) > 16, far, 1 - math.sqrt(math.pi) * z * doubles.erfcx(z)))

    def laplace_transform(self, b: Backend, s: Number) -> Number:
        if not self.has_laplace_transform:
            raise UnsupportedError(f"{self} has no closed form for its Laplace transform")
        if self.p == 1:
            return b.exp(self.cgf(b, -s))
        if self.d == 1:
            return b.erfcx(s * b.real(self.scale / 2))

        def rayleigh(b: Backend, s: Number) -> Number:
            z = s * b.real(self.scale / 2)
            return 1 - b.sqrt(b.pi) * z * b.erfcx(z)

        # The difference loses 2 log2|z| bits.
        is_far = b.mid(b.abs(s) * b.real(self.scale) - 32)
        return b.branch(is_far, lambda s: rounded_once(b, rayleigh, s), lambda s: rayleigh(b, s), s)


def scale_for_mean(d: Constant, p: Constant, mean: Constant) -> Constant:
    return mean * (d / p).gamma() / ((d + ONE) / p).gamma()
