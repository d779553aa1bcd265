"""Normal boxes, by conditioning on a common factor or else on one coordinate after another."""

from collections import Counter
from itertools import combinations
from math import prod

import numpy as np
from flint import acb
from mpmath import mp
from scipy.special import ndtr

from precisionlab.soundness.naive.families import normal_cdf
from precisionlab.soundness.naive.integration import Number, UnsureError, exp, integrate, minus
from precisionlab.soundness.naive.variables import rough

Matrix = list[list[Number]]
Interval = tuple[Number, Number]

_REACH = 8.5
_MOST_NESTED = 5


def orthant(mean: Number, rho: Number = None, n: Number = None, cov: Number = None, loadings: Number = None) -> acb:
    return box(mp.zero, mp.inf, mean, rho, cov, loadings, n)


def box(
    lower: Number,
    upper: Number,
    mean: Number = 0,
    rho: Number = None,
    cov: Number = None,
    loadings: Number = None,
    n: Number = None,
) -> acb:
    lengths = [len(x) + (x is rho) for x in (lower, upper, mean, rho, cov, loadings) if isinstance(x, list)]
    size = lengths[0] if lengths else int(n)

    def listed(x: Number) -> list[Number]:
        return x if isinstance(x, list) else [x] * size

    deviations = [mp.sqrt(cov[i][i]) if cov else 1 for i in range(size)]
    columns = zip(listed(lower), listed(upper), listed(mean), deviations, strict=True)
    limits = [((low - m) / d, (high - m) / d) for low, high, m, d in columns]
    if loadings is not None:
        return _given_a_factor((-mp.inf, mp.inf), list(zip(limits, listed(loadings), strict=True)))

    def correlation(i: int, j: int) -> Number:
        if cov:
            return cov[i][j] / (deviations[i] * deviations[j])
        return prod(listed(rho)[min(i, j) : max(i, j)], start=mp.one)

    r = [[correlation(i, j) for j in range(size)] for i in range(size)]
    if not any(r[i][j] for i, j in combinations(range(size), 2)):
        return rough(prod(_between(*ends) for ends in limits))
    for k in range(size):
        others = [i for i in range(size) if i != k]
        if all(minus(r[i][j], r[i][k] * r[k][j]) == 0 for i, j in combinations(others, 2)):
            return _given_a_factor(limits[k], [(limits[i], r[i][k]) for i in others])
    return _nested(limits, r)


def _between(low: Number, high: Number) -> Number:
    return normal_cdf(-low) - normal_cdf(-high) if low > 0 else normal_cdf(high) - normal_cdf(low)


def _given_a_factor(span: Interval, others: list[tuple[Interval, Number]]) -> acb:
    """Given a standard normal within the span, the others are independent. Each comes with its correlation with it."""
    given = Counter((low, high, r, mp.sqrt(1 - r * r)) for (low, high), r in others)

    def integrand(z: Number) -> Number:
        masses = (_between((low - r * z) / s, (high - r * z) / s) ** k for (low, high, r, s), k in given.items())
        return exp(-z * z / 2) * prod(masses) / mp.sqrt(2 * mp.pi)

    edges = (end / r for *ends, r, _ in given for end in ends if r and mp.isfinite(end))
    return rough(*integrate(integrand, *span, [mp.zero, *edges]))


def _nested(limits: list[Interval], r: Matrix) -> acb:
    """Gauss-Legendre in doubles over each coordinate given those before it. Two orders estimate the error."""
    if len(limits) > _MOST_NESTED:
        raise UnsureError("it needs too many nested integrals")
    root, ends = np.linalg.cholesky(np.array(r, dtype=float)), np.array(limits, dtype=float)

    def by_rule(order: int) -> float:
        nodes, weights = np.polynomial.legendre.leggauss(order)
        masses, means = np.ones(1), np.zeros((1, len(ends)))
        for i in range(len(ends)):
            low, high = np.clip((ends[i][:, None] - means[:, 0]) / root[i, i], -_REACH, _REACH)
            if i == len(ends) - 1:
                break
            half = (high - low)[:, None] / 2
            z = low[:, None] + half * (nodes + 1)
            masses = (masses[:, None] * half * weights * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)).ravel()
            means = (means[:, None, 1:] + z[:, :, None] * root[i + 1 :, i]).reshape(len(masses), -1)
        return float(masses @ (ndtr(high) - ndtr(low)))

    coarse, fine = map(by_rule, (52, 64) if len(ends) < _MOST_NESTED else (34, 40))
    # A narrow conditional law can slip between the nodes of both rules.
    if root.diagonal().min() < 0.2 or not abs(fine - coarse) + 1e-14 < 1e-4 * fine:
        raise UnsureError("the nested quadrature does not converge")
    return rough(mp.mpf(fine), 100 * abs(fine - coarse) + 1e-13)
