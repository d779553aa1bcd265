# mypy: allow-untyped-defs
"""Elementwise functions that no backend has, from those that all have. They are traced as a user's code is."""

import numpy as np
import scipy  # which loads its parts when they are first used


def arccosh(x):
    return 2 * np.arcsinh(np.sqrt((x - 1) / 2))


def arctanh(x):
    return (np.log1p(x) - np.log1p(-x)) / 2


def _where(condition, chosen, otherwise, x):
    """Each formula sees only its own entries, so that the other's poles do no harm."""
    result = np.zeros_like(x)
    result[condition] = chosen(x[condition])
    result[~condition] = otherwise(x[~condition])
    return result


def cbrt(x):
    return _where(x == 0, np.positive, lambda y: np.sign(y) * np.abs(y) ** (1 / 3), x)


def logaddexp(x, y):
    top = np.maximum(x, y)
    ends = ~np.isfinite(x) | ~np.isfinite(y)
    return np.where(ends, top, top + np.log1p(np.exp(np.minimum(x, y) - top)))


def ndtr(x):
    return _where(np.isinf(x), lambda y: y > 0, lambda y: scipy.special.erfc(-y / np.sqrt(2)) / 2, x)


def log_ndtr(x):
    def left(y):
        return np.log(scipy.special.erfcx(-y / np.sqrt(2)) / 2) - y * y / 2

    return _where(x < 0, left, lambda y: np.log1p(-scipy.special.ndtr(-y)), x)


def ndtri(p):
    return -np.sqrt(2) * scipy.special.erfcinv(2 * p)


def erfinv(x):
    # erfcinv(1 - x) has lost a small x, which two steps of Newton's method bring back.
    y = scipy.special.erfcinv(1 - np.abs(x))
    for _ in range(2):
        y = np.where(np.abs(x) < 0.25, y - (scipy.special.erf(y) - np.abs(x)) * np.sqrt(np.pi) / 2 * np.exp(y * y), y)
    return np.sign(x) * y


def gammaln(x):
    def reflected(y):
        is_pole = y == np.floor(y)
        return np.where(is_pole, np.inf, np.log(np.pi / np.abs(np.sin(np.pi * y))) - scipy.special.loggamma(1 - y))

    return _where(x <= 0, reflected, scipy.special.loggamma, x)


def betaln(a, b):
    return scipy.special.gammaln(a) + scipy.special.gammaln(b) - scipy.special.gammaln(a + b)


def rgamma(x):
    return _where((x <= 0) & (x == np.floor(x)), np.zeros_like, lambda y: 1 / scipy.special.gamma(y), x)


def beta(a, b):
    large = (a > 0) & (b > 0) & (a + b > 30)  # where gamma overflows a float32
    return np.where(
        large,
        np.exp(scipy.special.betaln(a, b)),
        scipy.special.gamma(a) * scipy.special.gamma(b) * scipy.special.rgamma(a + b),
    )


def binom(n, k):
    inside = (k > -1) & (n - k > -1)
    ratio = scipy.special.gamma(n + 1) * scipy.special.rgamma(k + 1) * scipy.special.rgamma(n - k + 1)
    return np.where(inside, 1 / ((n + 1) * scipy.special.beta(k + 1, n - k + 1)), ratio)


def logit(p):
    return np.where(np.abs(2 * p - 1) < 0.5, 2 * np.arctanh(2 * p - 1), np.log(p) - np.log1p(-p))


def stdtr(df, t):
    tail = scipy.special.betainc(df / 2, 0.5, df / (df + t * t)) / 2
    return np.where(t < 0, tail, 1 - tail)


FORMULAS: dict[str, dict[str, object]] = {
    "numpy": {
        "square": lambda x: x * x,
        "reciprocal": lambda x: 1 / x,
        "exp2": lambda x: 2**x,
        "log2": lambda x: np.log(x) / np.log(2),
        "log10": lambda x: np.log(x) / np.log(10),
        "hypot": lambda x, y: np.abs(x + 1j * y),
        "deg2rad radians": lambda x: x * (np.pi / 180),
        "rad2deg degrees": lambda x: x * (180 / np.pi),
        "sinc": lambda x: _where(x == 0, np.ones_like, lambda y: np.sin(np.pi * y) / (np.pi * y), x),
        "i0": lambda x: scipy.special.i0(x),
        "arccosh": arccosh,
        "arctanh": arctanh,
        "cbrt": cbrt,
        "logaddexp": logaddexp,
    },
    # Boost's functions behind some of scipy.stats.
    "scipy.special._ufuncs": {
        "_binom_pmf": lambda k, n, p: scipy.special.binom(n, k) * p**k * (1 - p) ** (n - k),
        "_binom_cdf": lambda k, n, p: scipy.special.betainc(n - k, k + 1, 1 - p),
        "_binom_sf": lambda k, n, p: scipy.special.betainc(k + 1, n - k, p),
        "_nbinom_pmf": lambda k, n, p: scipy.special.binom(n + k - 1, k) * p**n * (1 - p) ** k,
        "_nbinom_cdf": lambda k, n, p: scipy.special.betainc(n, k + 1, p),
        "_nbinom_sf": lambda k, n, p: scipy.special.betainc(k + 1, n, 1 - p),
        "_beta_pdf": lambda x, a, b: x ** (a - 1) * (1 - x) ** (b - 1) / scipy.special.beta(a, b),
    },
    "scipy.special": {
        "ndtr": ndtr,
        "log_ndtr": log_ndtr,
        "ndtri": ndtri,
        "erfinv": erfinv,
        "gammaln": gammaln,
        "rgamma": rgamma,
        "betaln": betaln,
        "beta": beta,
        "binom": binom,
        "logit": logit,
        "stdtr": stdtr,
        "poch": lambda x, n: scipy.special.gamma(x + n) * scipy.special.rgamma(x),
        "betaincc": lambda a, b, x: scipy.special.betainc(b, a, 1 - x),
        "chdtr": lambda df, x: scipy.special.gammainc(df / 2, x / 2),
        "chdtrc": lambda df, x: scipy.special.gammaincc(df / 2, x / 2),
        "pdtr": lambda k, rate: scipy.special.gammaincc(np.floor(k) + 1, rate),
        "pdtrc": lambda k, rate: scipy.special.gammainc(np.floor(k) + 1, rate),
        "expit": lambda x: 1 / (1 + np.exp(-x)),
        "log_expit": lambda x: -np.logaddexp(0, -x),
        "xlogy": lambda x, y: np.where(x == 0, 0, x * np.log(y)),
        "xlog1py": lambda x, y: np.where(x == 0, 0, x * np.log1p(y)),
        "entr": lambda x: np.where(x < 0, -np.inf, -scipy.special.xlogy(x, x)),
        "rel_entr": lambda x, y: np.where(
            (x < 0) | (y < 0), np.inf, scipy.special.xlogy(x, x / np.where(x == 0, 1, y))
        ),
        "exprel": lambda x: _where(x == 0, np.ones_like, lambda y: np.expm1(y) / y, x),
        "cosm1": lambda x: -2 * np.sin(x / 2) ** 2,
        "exp10": lambda x: 10**x,
        "wofz": lambda z: scipy.special.erfcx(-1j * z),
        "iv": lambda order, x: scipy.special.ive(order, x) * np.exp(x),
        "kv": lambda order, x: scipy.special.kve(order, x) * np.exp(-x),
        "i0": lambda x: scipy.special.iv(0, np.abs(x)),
        "i1": lambda x: np.sign(x) * scipy.special.iv(1, np.abs(x)),
        "i0e": lambda x: scipy.special.ive(0, np.abs(x)),
        "i1e": lambda x: np.sign(x) * scipy.special.ive(1, np.abs(x)),
        "k0": lambda x: scipy.special.kv(0, x),
        "k1": lambda x: scipy.special.kv(1, x),
        "k0e": lambda x: scipy.special.kve(0, x),
        "k1e": lambda x: scipy.special.kve(1, x),
    },
}
