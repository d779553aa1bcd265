"""The distributions that only SciPy names, from the densities and masses in its manual."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from mpmath import mp

from precisionlab.soundness.naive.families import by_masses, normal_cdf
from precisionlab.soundness.naive.integrals import kolmogorov, kolmogorov_limit
from precisionlab.soundness.naive.integration import Function, Number, exp, integrate
from precisionlab.soundness.naive.measures import from_pdf, from_tails
from precisionlab.soundness.naive.variables import Variable, continuous

INF = mp.inf


class Density(NamedTuple):
    lower: Number
    upper: Number
    centre: Number
    pdf: Function
    kinks: tuple[Number, ...] = ()

    def variable(self) -> Variable:
        lower, upper, centre = (mp.mpf(x) for x in self[:3])
        marks = (centre, *(x for x in self.kinks if lower < x < upper))
        measure = from_pdf(lower, upper, centre, self.pdf)
        return continuous(replace(measure, marks=marks, inner_mass=lambda a, b: integrate(self.pdf, a, b, marks)[0]))


class Masses(NamedTuple):
    first: Number
    last: Number
    centre: Number
    pmf: Function

    def variable(self) -> Variable:
        return by_masses(*self)


class Whole(NamedTuple):
    variable: Callable[[], Variable]


def _hyperbolic(p: Number, a: Number, b: Number) -> Density:
    def pdf(x: Number) -> Number:
        radius = mp.hypot(1, x)
        with mp.workprec(min(mp.prec, 128) + max(mp.mag(radius), 0)):
            return factor * mp.exp(b * x) * mp.besselk(p - 0.5, a * radius) * (radius / a) ** (p - 0.5)

    gap = mp.sqrt(a * a - b * b) or mp.eps**10
    factor = gap**p / (mp.sqrt(2 * mp.pi) * mp.besselk(p, gap))
    return Density(-INF, INF, 0, pdf)


def _phi(z: Number) -> Number:
    return exp(-z * z / 2) / mp.sqrt(2 * mp.pi)


def _scaled(lower: Number, upper: Number, centre: Number, f: Function, whole: Number) -> Density:
    return Density(lower, upper, centre, lambda x: f(x) / whole)


def _decay(x: Number, k: Number) -> Number:
    return exp(min(mp.log1p(-k * x) / k if k else -x, 1e12))


def _kappa4(h: Number, k: Number) -> Density:
    def quantile(p: Number) -> Number:
        t = (1 - p**h) / h if h else -mp.log(p)
        return (1 - t**k) / k if k else -mp.log(t)

    lower = quantile(mp.zero) if h > 0 else 1 / k if k < 0 else -INF
    return Density(
        lower,
        1 / k if k > 0 else INF,
        quantile(mp.one / 2),
        lambda x: _decay(x, k) ** (1 - k) * _decay(_decay(x, k), h) ** (1 - h),
    )


def _half_logistic(c: Number) -> Density:
    return Density(0, 1 / c if c else INF, 1 / (1 + c), lambda x: 2 * _decay(x, c) ** (1 - c) / (1 + _decay(x, c)) ** 2)


def _crystalball(beta: Number, m: Number) -> Density:
    whole = m / beta / (m - 1) * exp(-(beta**2) / 2) + mp.sqrt(2 * mp.pi) * normal_cdf(beta)

    def pdf(x: Number) -> Number:
        return exp(-x * x / 2) if x > -beta else (m / beta) ** m * exp(-(beta**2) / 2) * (m / beta - beta - x) ** -m

    return _scaled(-INF, INF, -beta, pdf, whole)


def _dpareto_lognorm(u: Number, s: Number, a: Number, b: Number) -> Density:
    def pdf(x: Number) -> Number:
        z = (mp.log(x) - u) / s
        return a * b / (a + b) / x * sum(exp(w * w / 2 - z * z / 2) * normal_cdf(-w) for w in (a * s - z, b * s + z))

    return Density(0, INF, exp(u), pdf)


def _jf_skew_t(a: Number, b: Number) -> Density:
    def pdf(x: Number) -> Number:
        root = mp.sqrt(a + b + x * x)
        large = 1 + abs(x) / root
        plus, minus = (large, (a + b) / root**2 / large)[:: 1 if x > 0 else -1]
        return plus ** (a + 0.5) * minus ** (b + 0.5)

    return _scaled(-INF, INF, (a - b) / 2, pdf, 2 ** (a + b - 1) * mp.beta(a, b) * mp.sqrt(a + b))


def _pearson3(skew: Number) -> Density:
    if not skew:
        return Density(-INF, INF, 0, _phi)
    rate, shape = 2 / skew, 4 / skew**2
    lower, upper = (-rate, INF) if skew > 0 else (-INF, -rate)
    f = lambda x: (rate * (x + rate)) ** (shape - 1) * exp(-rate * (x + rate))  # noqa: E731
    return _scaled(lower, upper, 0, f, mp.gamma(shape) / abs(rate))


def _rdist(c: Number) -> Density:
    return _scaled(-1, 1, 0, lambda x: ((1 - x) * (1 + x)) ** (c / 2 - 1), mp.beta(0.5, c / 2))


def _trapezoid(c: Number, d: Number) -> Density:
    def pdf(x: Number) -> Number:
        return 2 / (1 + d - c) * (x / c if x < c else (1 - x) / (1 - d) if x > d else 1)

    return Density(0, 1, 0.5, pdf, (c, d))


def _foldcauchy(c: Number) -> Density:
    return Density(0, INF, c or 1, lambda x: (1 / (1 + (x - c) ** 2) + 1 / (1 + (x + c) ** 2)) / mp.pi)


def _loguniform(a: Number, b: Number) -> Density:
    return _scaled(a, b, mp.sqrt(a * b), lambda x: 1 / x, mp.log(b / a))


def _truncnorm(a: Number, b: Number) -> Density:
    whole = normal_cdf(-a) - normal_cdf(-b) if a > 0 else normal_cdf(b) - normal_cdf(a)
    step = min(b - a, 1) / 32
    return _scaled(a, b, min(max(a + step, 0), b - step), _phi, whole)


class TukeyLambda(NamedTuple):
    lam: Number

    def quantile(self, u: Number) -> Number:
        return (u**self.lam - (1 - u) ** self.lam) / self.lam if self.lam else mp.log(u / (1 - u))

    def below(self, x: Number) -> Number:
        """By bisection on a logarithmic scale."""
        if x > 0:
            return 1 - self.below(-x)
        low, high = mp.mpf(1e-10), mp.mpf(1e10)
        for _ in range(80):
            middle = mp.sqrt(low * high)
            low, high = (middle, high) if self.quantile(mp.exp(-middle)) > x else (low, middle)
        return mp.exp(-low)

    def pdf(self, x: Number) -> Number:
        u = self.below(-abs(x))
        return 1 / (u ** (self.lam - 1) + (1 - u) ** (self.lam - 1))

    def variable(self) -> Variable:
        end = 1 / self.lam if self.lam > 0 else INF
        measure = from_tails(-end, end, mp.zero, self.pdf, self.below, lambda x: self.below(-x))
        return continuous(replace(measure, has_rough_mass=True))


def _in_proportion(first: Number, last: Number, centre: Number, weight: Function) -> Masses:
    whole = mp.fsum(weight(mp.mpf(k)) for k in range(int(first), int(last) + 1))
    return Masses(first, last, centre, lambda k: weight(k) / whole)


def _fisher(M: Number, n: Number, N: Number, odds: Number) -> Masses:
    weight = lambda k: mp.binomial(n, k) * mp.binomial(M - n, N - k) * odds**k  # noqa: E731
    return _in_proportion(max(0, N + n - M), min(n, N), N * n / M, weight)


def _wallenius(M: Number, n: Number, N: Number, odds: Number) -> Masses:
    def pmf(k: Number) -> Number:
        """Wallenius's integral, with its first power expanded so that each term is a beta function."""
        if not (d := odds * (n - k) + M - n - N + k):
            return mp.one
        with mp.workprec(mp.prec + 4 * int(M)):
            terms = ((-1) ** j * mp.binomial(k, j) * mp.beta(d + odds * j, N - k + 1) for j in range(int(k) + 1))
            return mp.binomial(n, k) * mp.binomial(M - n, N - k) * d * mp.fsum(terms)

    return Masses(max(0, N + n - M), min(n, N), N * n / M, pmf)


TEXTBOOK: dict[str, Callable[..., Any]] = {
    "alpha": lambda a: _scaled(0, INF, 1 / a, lambda x: _phi(a - 1 / x) / x**2, normal_cdf(a)),
    "anglit": lambda: Density(-mp.pi / 4, mp.pi / 4, 0, lambda x: mp.sin(2 * x + mp.pi / 2)),
    "arcsine": lambda: Density(0, 1, 0.5, lambda x: 1 / (mp.pi * mp.sqrt(x * (1 - x)))),
    "argus": lambda chi: _scaled(
        0,
        1,
        0.75,
        lambda x: chi**3 * x * mp.sqrt(1 - x * x) * _phi(chi * mp.sqrt(1 - x * x)),
        normal_cdf(chi) - chi * _phi(chi) - 0.5,
    ),
    "betaprime": lambda a, b: _scaled(0, INF, a / b, lambda x: x ** (a - 1) * (1 + x) ** (-a - b), mp.beta(a, b)),
    "bradford": lambda c: _scaled(0, 1, 0.5, lambda x: c / (1 + c * x), mp.log(1 + c)),
    "burr": lambda c, d: Density(0, INF, 1, lambda x: c * d * x ** (-c - 1) / (1 + x**-c) ** (d + 1)),
    "burr12": lambda c, d: Density(0, INF, 1, lambda x: c * d * x ** (c - 1) / (1 + x**c) ** (d + 1)),
    "cosine": lambda: Density(-mp.pi, +mp.pi, 0, lambda x: (1 + mp.cos(x)) / (2 * mp.pi)),
    "crystalball": _crystalball,
    "dgamma": lambda a: Density(-INF, INF, a, lambda x: abs(x) ** (a - 1) * exp(-abs(x)) / 2 / mp.gamma(a), (0, -a)),
    "dpareto_lognorm": _dpareto_lognorm,
    "dweibull": lambda c: Density(-INF, INF, 1, lambda x: c / 2 * abs(x) ** (c - 1) * exp(-(abs(x) ** c)), (0, -1)),
    "exponnorm": lambda K: _scaled(
        -INF, INF, K, lambda x: exp(-max(x, -1e12) / K) * normal_cdf(x - 1 / K), K * exp(-1 / (2 * K * K))
    ),
    "exponpow": lambda b: Density(0, INF, 0.75, lambda x: b * x ** (b - 1) * exp(1 + x**b - exp(x**b))),
    "exponweib": lambda a, c: Density(
        0, INF, 1, lambda x: a * c * (-mp.expm1(-min(x**c, 1e9))) ** (a - 1) * exp(-(x**c)) * x ** (c - 1)
    ),
    "fatiguelife": lambda c: Density(0, INF, 1, lambda x: (x + 1) / (2 * c * x**1.5) * _phi((x - 1) / (c * x**0.5))),
    "fisk": lambda c: Density(0, INF, 1, lambda x: c * x ** (c - 1) / (1 + x**c) ** 2),
    "foldcauchy": _foldcauchy,
    "foldnorm": lambda c: Density(0, INF, c or 1, lambda x: _phi(x - c) + _phi(x + c)),
    "gausshyper": lambda a, b, c, z: _scaled(
        0,
        1,
        a / (a + b),
        lambda x: x ** (a - 1) * (1 - x) ** (b - 1) * (1 + z * x) ** -c,
        mp.beta(a, b) * mp.hyp2f1(c, a, a + b, -z),
    ),
    "genexpon": lambda a, b, c: Density(
        0, INF, 1 / (a + b), lambda x: (a + b * (1 - exp(-c * x))) * exp(-a * x - b * x + b / c * (1 - exp(-c * x)))
    ),
    "genextreme": lambda c: _kappa4(0, c),
    "genhalflogistic": _half_logistic,
    "genlogistic": lambda c: Density(
        -INF, INF, mp.log(c), lambda x: c * exp(-x if x > 0 else c * x) / (1 + exp(-abs(x))) ** (c + 1)
    ),
    "gennorm": lambda beta: _scaled(-INF, INF, 0, lambda x: beta * exp(-(abs(x) ** beta)), 2 * mp.gamma(1 / beta)),
    "genpareto": lambda c: Density(0, -1 / c if c < 0 else INF, 1 / (1 + abs(c)), lambda x: _decay(x, -c) ** (1 + c)),
    "gibrat": lambda: Density(0, INF, 1, lambda x: _phi(mp.log(x)) / x),
    "gompertz": lambda c: Density(0, INF, mp.log1p(1 / c), lambda x: c * exp(x - c * (exp(x) - 1)) if x < 1e9 else 0),
    "halfcauchy": lambda: _foldcauchy(0),
    "halfgennorm": lambda beta: _scaled(0, INF, 1, lambda x: beta * exp(-(x**beta)), mp.gamma(1 / beta)),
    "halflogistic": lambda: _half_logistic(0),
    "hypsecant": lambda: Density(-INF, INF, 0, lambda x: 2 / (mp.pi * (exp(x) + exp(-x)))),
    "invweibull": lambda c: Density(0, INF, 1, lambda x: c * x ** (-c - 1) * exp(-(x**-c))),
    "jf_skew_t": _jf_skew_t,
    "johnsonsb": lambda a, b: Density(
        0, 1, 1 / (1 + exp(a / b)), lambda x: b / (x * (1 - x)) * _phi(a + b * mp.log(x / (1 - x)))
    ),
    "johnsonsu": lambda a, b: Density(
        -INF, INF, mp.sinh(-a / b), lambda x: b / mp.hypot(x, 1) * _phi(a + b * mp.asinh(x))
    ),
    "kappa3": lambda a: Density(0, INF, 1, lambda x: a * (a + x**a) ** (-(a + 1) / a)),
    "kappa4": _kappa4,
    "laplace_asymmetric": lambda kappa: _scaled(
        -INF, INF, 0, lambda x: exp(-x * kappa if x > 0 else x / kappa), kappa + 1 / kappa
    ),
    "levy_l": lambda: Density(-INF, 0, -1, lambda x: _phi((-x) ** -0.5) * (-x) ** -1.5),
    "loggamma": lambda c: _scaled(-INF, INF, mp.log(c), lambda x: exp(c * min(x, 1e9) - exp(x)), mp.gamma(c)),
    "loglaplace": lambda c: Density(0, INF, 1, lambda x: c / 2 * x ** (c - 1 if x < 1 else -c - 1)),
    "loguniform": _loguniform,
    "lomax": lambda c: Density(0, INF, 1 / c, lambda x: c / (1 + x) ** (c + 1)),
    "mielke": lambda k, s: Density(0, INF, 1, lambda x: k * x ** (k - 1) / (1 + x**s) ** (1 + k / s)),
    "moyal": lambda: Density(-INF, INF, 0, lambda x: exp(-(max(x, -1e9) + exp(-x)) / 2) / mp.sqrt(2 * mp.pi)),
    "pearson3": _pearson3,
    "powerlaw": lambda a: Density(0, 1, 0.5, lambda x: a * x ** (a - 1)),
    "powerlognorm": lambda c, s: Density(
        0, INF, 1, lambda x: c / (x * s) * _phi(mp.log(x) / s) * normal_cdf(-mp.log(x) / s) ** (c - 1)
    ),
    "powernorm": lambda c: Density(-INF, INF, 0, lambda x: c * _phi(x) * normal_cdf(-x) ** (c - 1)),
    "rdist": _rdist,
    "recipinvgauss": lambda mu: Density(0, INF, 1 / mu, lambda x: _phi((1 - mu * x) / (mu * x**0.5)) / x**0.5),
    "reciprocal": _loguniform,
    "rel_breitwigner": lambda rho: _scaled(
        0,
        INF,
        rho,
        lambda x: 2 * mp.sqrt(2) * rho**2 * mp.hypot(rho, 1) / ((x * x - rho**2) ** 2 + rho**2),
        mp.pi * mp.sqrt(rho**2 + rho * mp.hypot(rho, 1)),
    ),
    "semicircular": lambda: Density(-1, 1, 0, lambda x: 2 / mp.pi * mp.sqrt(1 - x * x)),
    "skewcauchy": lambda a: Density(-INF, INF, 0, lambda x: 1 / (mp.pi * (x * x / (a * mp.sign(x) + 1) ** 2 + 1))),
    "trapezoid": _trapezoid,
    "triang": lambda c: _trapezoid(c, c),
    "truncexpon": lambda b: _scaled(0, b, min(b / 2, 1), lambda x: exp(-x), 1 - exp(-b)),
    "truncnorm": _truncnorm,
    "truncpareto": lambda b, c: _scaled(1, c, mp.sqrt(c), lambda x: b / x ** (b + 1), 1 - c**-b),
    "truncweibull_min": lambda c, a, b: _scaled(
        a, b, min((a + b) / 2, a + 1), lambda x: c * x ** (c - 1) * exp(-(x**c)), exp(-(a**c)) - exp(-(b**c))
    ),
    "tukeylambda": TukeyLambda,
    "weibull_max": lambda c: Density(-INF, 0, -1, lambda x: c * (-x) ** (c - 1) * exp(-((-x) ** c))),
    "wrapcauchy": lambda c: _scaled(
        0, 2 * mp.pi, mp.pi, lambda x: (1 - c * c) / (1 + c * c - 2 * c * mp.cos(x)), 2 * mp.pi
    ),
    "genhyperbolic": _hyperbolic,
    "geninvgauss": lambda p, b: _scaled(
        0, INF, 1, lambda x: x ** (p - 1) * exp(-b * (x + 1 / x) / 2), 2 * mp.besselk(p, b)
    ),
    "ksone": lambda n: Whole(lambda: kolmogorov(int(n), False)),
    "kstwo": lambda n: Whole(lambda: kolmogorov(int(n), True)),
    "kstwobign": lambda: Whole(kolmogorov_limit),
    "betanbinom": lambda n, a, b: Masses(
        0, INF, n * b / a, lambda k: mp.binomial(n + k - 1, k) * mp.beta(a + n, b + k) / mp.beta(a, b)
    ),
    "boltzmann": lambda rate, N: _in_proportion(0, N - 1, 0, lambda k: exp(-rate * k)),
    "dlaplace": lambda a: Masses(-INF, INF, 0, lambda k: mp.tanh(a / 2) * exp(-a * abs(k))),
    "logser": lambda p: Masses(1, INF, 1, lambda k: -(p**k) / (k * mp.log(1 - p))),
    "nchypergeom_fisher": _fisher,
    "nchypergeom_wallenius": _wallenius,
    "nhypergeom": lambda M, n, r: Masses(
        0,
        n,
        r * n / (M - n + 1),
        lambda k: mp.binomial(k + r - 1, k) * mp.binomial(M - r - k, n - k) / mp.binomial(M, n),
    ),
    "planck": lambda rate: Masses(0, INF, 0, lambda k: (1 - exp(-rate)) * exp(-rate * k)),
    "randint": lambda low, high: Masses(low, high - 1, low, lambda _: 1 / (high - low)),
    "yulesimon": lambda alpha: Masses(1, INF, 1, lambda k: alpha * mp.beta(k, alpha + 1)),
    "zipf": lambda a: Masses(1, INF, 1, lambda k: 1 / (mp.zeta(a) * k**a)),
    "zipfian": lambda a, n: _in_proportion(1, n, 1, lambda k: k**-a),
}
