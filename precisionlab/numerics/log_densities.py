"""Poisson and binomial terms without the cancellation of log-gammas, by the saddle-point form of Loader,
"Fast and accurate computation of binomial probabilities".

Each series is used as far out as it is short. Beyond, the plain formula loses at most about one bit in 24.
"""

import math
from fractions import Fraction

import numpy as np

from precisionlab.backends import Backend, Number

_TERMS = 12
_BERNOULLI = (
    *((1, 6), (-1, 30), (1, 42), (-1, 30), (5, 66), (-691, 2730), (7, 6), (-3617, 510), (43867, 798)),
    *((-174611, 330), (854513, 138), (-236364091, 2730), (8553103, 6)),
)


def _stirling_coefficient(k: int) -> Fraction:
    return Fraction(*_BERNOULLI[k - 1]) / (2 * k * (2 * k - 1))


def stirling_remainder_bound(b: Backend, a: Number, terms: int) -> Number:
    """For a > 0, Stirling's series errs by less than its first omitted term (DLMF 5.11(ii))."""
    return b.real(abs(_stirling_coefficient(terms + 1))) * b.power(1 / a, 2 * terms + 1)


def stirling_series(b: Backend, a: Number, terms: int = _TERMS) -> Number:
    """log Γ(a + 1) - (a log a - a + log(2πa)/2)"""
    inverse_square, total = 1 / a / a, b.real(0)
    for k in range(terms, 0, -1):
        total = total * inverse_square + b.real(_stirling_coefficient(k))
    return b.widen(total / a, stirling_remainder_bound(b, a, terms))


def _stirling_reach(b: Backend) -> Number:
    return b.ldexp(1, -(-(b.bits + 12) // (2 * _TERMS + 1)))


def log_poisson_peak(b: Backend, a: Number) -> Number:
    """log(a^a exp(-a) / Γ(a + 1)), for a > 0."""
    return b.branch(
        b.mid(a - _stirling_reach(b)),
        lambda a: -stirling_series(b, a) - b.log(2 * b.pi * a) / 2,
        lambda a: a * b.log(a) - a - b.log_gamma(a + 1),
        a,
    )


def atanh_remainder_bound(b: Backend, v: Number, terms: int) -> Number:
    """The terms of 2 Σ v^(2j+1)/(2j+1) past j = `terms` are below a geometric series, for |v| < 1."""
    return b.branch(1 - v * v, lambda v: b.power(b.abs(v), 2 * terms + 3) / (1 - v * v), lambda _: float("inf"), v)


def deviance_series(b: Backend, a: Number, excess: Number, terms: int) -> Number:
    """From log(mean/a) = 2 atanh(v), with v = (mean - a)/(mean + a)."""
    v = excess / (2 * a + excess)
    square, total, two = v * v, b.real(0), b.real(2)
    for j in range(terms, 0, -1):
        total = (total + two / (2 * j + 1)) * square
    return excess * v - a * b.widen(total * v, atanh_remainder_bound(b, v, terms))


def deviance(b: Backend, a: Number, mean: Number, excess: Number) -> Number:
    """a log(a/mean) + mean - a, for positive a and mean, where excess = mean - a."""

    def plain(a: Number, mean: Number, excess: Number) -> Number:
        log_ratio = b.log(mean / a)
        return excess - a * b.branch(
            b.mid(b.abs(excess) - a / 2), lambda r, _: r, lambda _, u: b.log1p(u), log_ratio, excess / a
        )

    def series(a: Number, _: Number, excess: Number) -> Number:
        return deviance_series(b, a, excess, math.ceil(b.bits / (-2 * math.log2(reach))))

    # The plain formula magnifies the last place of its logarithm by about 1/|v|, which a narrow backend cannot afford.
    reach = min(Fraction(3, 4), Fraction(4, 2 ** (b.bits // 24)))
    return b.branch(b.mid(b.abs(excess) - (a + mean) * b.real(reach)), plain, series, a, mean, excess)


def log_poisson_term(b: Backend, a: Number, mean: Number, excess: Number | None = None) -> Number:
    """log(mean^a exp(-mean) / Γ(a + 1)), for a > -1 and mean > 0. Give mean - a if it is known better."""

    def plain(each: Number, mean: Number, _: Number) -> Number:
        # 0^0 is 1, should the mean have underflowed. A single a needs only one log-gamma.
        return each * b.log(np.where(each == 0, b.real(1), mean)) - mean - b.log_gamma((each if np.ndim(a) else a) + 1)

    def saddle(a: Number, mean: Number, excess: Number) -> Number:
        return log_poisson_peak(b, a) - deviance(b, a, mean, excess)

    return b.branch(b.mid(a - _stirling_reach(b)), saddle, plain, a, mean, mean - a if excess is None else excess)


def log_binomial_term(b: Backend, k: Number, m: Number, p: Number, q: Number, excess: Number | None = None) -> Number:
    """log(Γ(k + m + 1) p^k q^m / (Γ(k + 1) Γ(m + 1))), for q = 1 - p and k + m > 0; excess = (k + m) p - k."""
    n = k + m
    excess = m * p - k * q if excess is None else excess
    return log_poisson_term(b, k, n * p, excess) + log_poisson_term(b, m, n * q, -excess) - log_poisson_peak(b, n)
