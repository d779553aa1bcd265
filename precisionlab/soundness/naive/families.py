"""Each family as a textbook gives it, under its name in the problem language."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import count

from mpmath import mp

from precisionlab.soundness.naive.integrals import stable, studentized_range
from precisionlab.soundness.naive.integration import HUGE, Function, Number, UnsureError, exp, integrate
from precisionlab.soundness.naive.measures import Measure, averaged, from_pdf, from_tails
from precisionlab.soundness.naive.selections import random_sum
from precisionlab.soundness.naive.variables import MOST_ATOMS, Variable, atoms, continuous


def normal_cdf(z: Number) -> Number:
    return mp.ncdf(z) if z * z < 2 * HUGE else exp(-HUGE) if z < 0 else mp.one


def _symmetric(pdf: Function, left_tail: Function) -> Measure:
    def cdf(z: Number) -> Number:
        return left_tail(z) if z <= 0 else 1 - left_tail(-z)

    return from_tails(-mp.inf, mp.inf, mp.zero, pdf, cdf, lambda z: cdf(-z))


def standard_normal() -> Measure:
    root = mp.sqrt(2 * mp.pi)
    return _symmetric(lambda z: exp(-z * z / 2) / root, normal_cdf)


def _gamma_tail(a: Number, y: Number, upper: bool) -> Number:
    if y > HUGE:
        return exp(-HUGE) if upper else mp.one
    if upper != (y > a + 1):
        return 1 - _gamma_tail(a, y, not upper)
    return mp.gammainc(a, *((y, mp.inf) if upper else (0, y)), regularized=True)


def _standard_gamma(a: Number, mixing: Number = 0) -> Measure:
    """Its shape is a plus a Poisson variable of mean `mixing`."""
    log_gamma = mp.loggamma(a)

    def pdf(y: Number) -> Number:
        if y > HUGE:
            return exp(-HUGE)
        return exp((a - 1) * mp.log(y) - y - mixing - log_gamma) * mp.hyp0f1(a, mixing * y)

    def tail(y: Number, upper: bool) -> Number:
        if not mixing or y > HUGE:
            return _gamma_tail(a, y, upper)
        if upper != (y > a + mixing):
            return 1 - tail(y, not upper)
        # Neighbouring shapes' tails differ by `step`. Summed by parts, both series have only positive terms.
        step, weight, total = exp(a * mp.log(y) - y - log_gamma) / a, mp.exp(-mixing), mp.zero
        running = _gamma_tail(a, y, upper) if upper else weight
        for j in count(1):
            total += (term := running * (weight if upper else step))
            if term < mp.eps * total:
                break
            weight, step, last_step = weight * mixing / j, step * y / (a + j), step
            running += last_step if upper else weight
        return total

    return from_tails(mp.zero, mp.inf, a + mixing, pdf, lambda y: tail(y, False), lambda y: tail(y, True))


def _gamma(shape: Number, scale: Number = None, rate: Number = None, mixing: Number = 0) -> Variable:
    measure = _standard_gamma(shape, mixing).affine(scale or 1 / rate, 0)
    return continuous(measure, lambda n: _gamma(n * shape, scale, rate, n * mixing))


def _generalized_gamma(d: Number, p: Number, scale: Number = None, mean: Number = None) -> Variable:
    scale = scale or mean * mp.gamma(d / p) / mp.gamma((d + 1) / p)
    return continuous(_standard_gamma(d / p).power(1 / p).affine(scale, 0))


def _kappa_mu(kappa: Number, mu: Number, omega: Number) -> Variable:
    return continuous(_standard_gamma(mu, kappa * mu).affine(omega / (mu * (1 + kappa)), 0).power(mp.one / 2))


def _normal(mu: Number, sigma: Number) -> Variable:
    return continuous(standard_normal().affine(sigma, mu), lambda n: _normal(n * mu, mp.sqrt(n) * sigma))


def _levy(c: Number) -> Variable:
    return continuous(_standard_gamma(mp.one / 2).power(-mp.one).affine(c / 2, 0), lambda n: _levy(n * n * c))


def _cauchy(loc: Number, scale: Number) -> Variable:
    standard = _symmetric(lambda z: 1 / (mp.pi * (1 + z * z)), lambda z: mp.atan2(1, -z) / mp.pi)
    return continuous(standard.affine(scale, loc), lambda n: _cauchy(n * loc, n * scale))


def _laplace(loc: Number, scale: Number) -> Variable:
    return continuous(_symmetric(lambda z: exp(-abs(z)) / 2, lambda z: exp(z) / 2).affine(scale, loc))


def _gumbel(loc: Number, scale: Number) -> Variable:
    def sf(z: Number) -> Number:
        return -mp.expm1(-min(exp(-z), HUGE))

    standard = from_tails(-mp.inf, mp.inf, mp.zero, lambda z: exp(-z - exp(-z)), lambda z: exp(-exp(-z)), sf)
    return continuous(standard.affine(scale, loc))


def _pareto(shape: Number, scale: Number) -> Variable:
    pdf, cdf, sf = lambda x: shape / x ** (shape + 1), lambda x: -mp.powm1(x, -shape), lambda x: x**-shape
    return continuous(from_tails(mp.one, mp.inf, 1 + 1 / shape, pdf, cdf, sf).affine(scale, 0))


def _beta_tail(a: Number, b: Number, x: Number, rest: Number) -> Number:
    """The mass below x, given also rest = 1 - x."""
    if x * (a + b + 2) > a + 1 and rest * (a + b + 2) < b + 1:
        return 1 - _beta_tail(b, a, rest, x)
    return x**a * rest**b / (a * mp.beta(a, b)) * mp.hyp2f1(a + b, 1, a + 1, x)


def _poisson_mean(rate: Number, f: Callable[[int], Number]) -> Number:
    weight, total = mp.exp(-rate), mp.zero
    for j in range(MOST_ATOMS):
        total += (term := weight * f(j))
        if j > rate and term < mp.eps * total:
            return total
        weight *= rate / (j + 1)
    raise UnsureError("the Poisson mixture has too many terms")


def _beta_mixture(
    a: Number, b: Number, rate: Number, upper: Number, shares: Callable[[Number], list[Number]]
) -> Measure:
    """`shares(x)` is the point of the beta variable, 1 less that, and its derivative."""

    def pdf(x: Number) -> Number:
        share, rest, slope = shares(x)
        return slope * share ** (a - 1) * rest ** (b - 1) * mp.exp(-rate) * mp.hyp1f1(a + b, a, rate * share) / whole

    def cdf(x: Number) -> Number:
        return _poisson_mean(rate, lambda j: _beta_tail(a + j, b, *shares(x)[:2]))

    def sf(x: Number) -> Number:
        return _poisson_mean(rate, lambda j: _beta_tail(b, a + j, *shares(x)[1::-1]))

    whole = mp.beta(a, b)
    return from_tails(mp.zero, upper, (a + rate) / (b if upper > 1 else a + rate + b), pdf, cdf, sf)


def _f(df1: Number, df2: Number, ncp: Number = 0) -> Variable:
    odds = _beta_mixture(df1 / 2, df2 / 2, mp.mpf(ncp) / 2, mp.inf, lambda x: [x / (1 + x), 1 / (1 + x), (1 + x) ** -2])
    return continuous(odds.affine(df2 / df1, 0))


def _beta(a: Number, b: Number, ncp: Number = 0) -> Variable:
    if ncp:
        return continuous(_beta_mixture(a, b, ncp / 2, mp.one, lambda x: [x, 1 - x, 1]))
    cdf, sf, whole = lambda x: _beta_tail(a, b, x, 1 - x), lambda x: _beta_tail(b, a, 1 - x, x), mp.beta(a, b)
    return continuous(
        from_tails(mp.zero, mp.one, a / (a + b), lambda x: x ** (a - 1) * (1 - x) ** (b - 1) / whole, cdf, sf)
    )


def _uniform(a: Number, b: Number) -> Variable:
    return continuous(Measure(a, b, (), lambda _: 1 / (b - a), lambda low, high: (high - low) / (b - a)))


def _noncentral_student(df: Number, ncp: Number) -> Variable:
    """Expanding exp(ncp z) in the normal density gives series, which alternate on the side away from ncp."""
    lost = int(2 * ncp * ncp + 3 * abs(ncp) * mp.sqrt(df)) + 20

    def series(shift: Number, f: Function) -> Number:
        if lost > 600:
            raise UnsureError("the series cancels too much")
        rate = ncp * ncp / 2
        odd = _poisson_mean(rate, lambda j: f(j + mp.one) * mp.gamma(j + 1) / mp.gamma(j + 1.5))
        return (_poisson_mean(rate, lambda j: f(j + mp.one / 2)) + odd * shift / mp.sqrt(2)) / 2

    def tail(t: Number, shift: Number) -> Number:
        """P(X > t), for the non-centrality `shift`."""
        with mp.extraprec(lost):
            share, rest = t * t / (df + t * t), df / (df + t * t)
            if t > 0:
                return series(shift, lambda a: _beta_tail(df / 2, a, rest, share))
            return normal_cdf(shift) + (series(-shift, lambda a: _beta_tail(a, df / 2, share, rest)) if t else 0)

    def pdf(t: Number) -> Number:
        with mp.extraprec(min(lost, 2000)):
            z, half = ncp * t / mp.sqrt(2 * (df + t * t)), (df + 1) / 2
            odd = 2 * z * mp.rf(half, 0.5) * mp.hyp1f1(half + 0.5, 1.5, z * z)
            return factor * (1 + t * t / df) ** -half * (mp.hyp1f1(half, 0.5, z * z) + odd)

    factor = mp.exp(-ncp * ncp / 2) / (mp.sqrt(df) * mp.beta(df / 2, 0.5))
    return continuous(from_tails(-mp.inf, mp.inf, ncp, pdf, lambda t: tail(-t, -ncp), lambda t: tail(t, ncp)))


def _von_mises(mu: Number, kappa: Number) -> Variable:
    def pdf(x: Number) -> Number:
        return mp.exp(kappa * mp.cos(x)) / whole

    def mass(low: Number, high: Number) -> Number:
        return integrate(lambda gap: pdf(low + gap), mp.zero, high - low, [-low])[0]

    whole = 2 * mp.pi * mp.besseli(0, kappa)
    return continuous(Measure(-mp.pi, +mp.pi, (mp.zero,), pdf, mass, has_rough_mass=True).affine(mp.one, mu))


def _student(df: Number, ncp: Number = 0) -> Variable:
    if ncp:
        return _noncentral_student(df, ncp)
    whole = mp.sqrt(df) * mp.beta(df / 2, 0.5)
    return continuous(
        _symmetric(
            lambda t: (1 + t * t / df) ** (-(df + 1) / 2) / whole,
            lambda t: _beta_tail(df / 2, mp.one / 2, df / (df + t * t), t * t / (df + t * t)) / 2,
        )
    )


def _counts(mode: int, mass: Number, ratio: Function, last: Number, first: Number = 0) -> Variable:
    """From the mass at the mode, and `ratio(k)` of the mass at k + 1 to that at k."""
    cut = mp.eps**2

    def parts() -> list[tuple[Number, Number]]:
        masses = {mode: mass}
        for side, end in ((1, last), (-1, first)):
            k = mode
            while k != end and (masses[k] > cut or last - first < 200):
                masses[k + side] = masses[k] * ratio(k) if side > 0 else masses[k] / ratio(k - 1)
                k += side
                if len(masses) > MOST_ATOMS:
                    raise UnsureError("it has too many atoms")
        return [(m, mp.mpf(k)) for k, m in masses.items()]

    return Variable(parts, 0 if last - first < 200 else MOST_ATOMS * cut)


def by_density(lower: Number, upper: Number, centre: Number, pdf: Function) -> Variable:
    """All that a continuous family needs here. `centre` is any point in its bulk."""
    return continuous(from_pdf(mp.mpf(lower), mp.mpf(upper), mp.mpf(centre), pdf))


def by_masses(first: Number, last: Number, centre: Number, pmf: Function) -> Variable:
    """All that a family on the whole numbers from `first` to `last` needs here."""
    start = int(min(max(centre, first), last))
    return _counts(start, pmf(mp.mpf(start)), lambda k: pmf(mp.mpf(k + 1)) / pmf(mp.mpf(k)), last, first)


def _binomial(n: Number, p: Number) -> Variable:
    if p in (0, 1):
        return atoms([n * p], [mp.one])
    mode = int(n * p)
    mass = mp.binomial(n, mode) * p**mode * (1 - p) ** (n - mode)
    law = _counts(mode, mass, lambda k: (n - k) * p / ((k + 1) * (1 - p)), n)
    return replace(law, sum_rule=lambda copies: _binomial(copies * n, p))


def _poisson(rate: Number) -> Variable:
    mode = int(rate)
    law = _counts(mode, rate**mode * mp.exp(-rate) / mp.factorial(mode), lambda k: rate / (k + 1), mp.inf)
    return replace(law, sum_rule=lambda n: _poisson(n * rate))


def _skellam(u: Number, v: Number) -> Variable:
    @cache
    def pmf(k: Number) -> Number:
        return mp.exp(-u - v) * (u / v) ** (k / 2) * mp.besseli(abs(k), 2 * mp.sqrt(u * v))

    return replace(by_masses(-mp.inf, mp.inf, u - v, pmf), sum_rule=lambda n: _skellam(n * u, n * v))


def _tweedie(mean: Number, dispersion: Number, power: Number) -> Variable:
    rate, scale = mean ** (2 - power) / (dispersion * (2 - power)), dispersion * (power - 1) * mean ** (power - 1)
    return random_sum(_gamma((2 - power) / (power - 1), scale), _poisson(rate))


def _negative_binomial(n: Number, p: Number) -> Variable:
    law = by_masses(0, mp.inf if p < 1 else 0, n / p - n, lambda k: mp.binomial(k + n - 1, k) * p**n * (1 - p) ** k)
    return replace(law, sum_rule=lambda copies: _negative_binomial(copies * n, p))


def from_density(f: Function, a: Number, b: Number) -> Variable:
    """For a formula whose only kink, if any, is at 1."""
    total, error = mp.quad(f, [a, 1, b], error=True)
    if not error < 2**20 * mp.eps * total:
        raise UnsureError("its integral does not settle")
    return by_density(a, b, 1, lambda x: f(x) / total)


def _correlated_product(mu_x: Number, sigma_x: Number, mu_y: Number, sigma_y: Number, rho: Number) -> Variable:
    slope, spread, normal = rho * sigma_y / sigma_x, sigma_y * mp.sqrt(1 - rho * rho), standard_normal()
    intercept = mu_y - slope * mu_x

    def marks_for(z: Number) -> list[Number]:
        """0, and where x E[Y | x] = z."""
        root = mp.sqrt(max(intercept**2 + 4 * slope * z, 0))
        if not slope:
            return [mp.zero, z / (intercept or 1)]
        return [mp.zero, (root - intercept) / (2 * slope), (-root - intercept) / (2 * slope)]

    def given(x: Number) -> Measure:
        return normal.affine(x * spread, x * (intercept + slope * x))

    return continuous(averaged(normal.affine(sigma_x, mu_x), given, marks_for, [-mp.inf, mp.zero, mp.inf]))


FAMILIES: dict[str, Callable[..., Variable]] = {
    "LogNormal": lambda mu, sigma: _normal(mu, sigma).exp(),
    "Levy": _levy,
    "ChiSquared": lambda df, ncp=0: (
        _gamma(df / 2, scale=mp.mpf(2), mixing=ncp / 2) if df else _tweedie(ncp, 4 / mp.sqrt(ncp), mp.mpf(1.5))
    ),
    "Tweedie": _tweedie,
    "Gamma": _gamma,
    "Exponential": lambda **named: _gamma(mp.one, **named),
    "Rayleigh": lambda omega: _kappa_mu(0, mp.one, omega),
    "Nakagami": lambda m, omega: _kappa_mu(0, m, omega),
    "Rice": lambda k, omega: _kappa_mu(k, mp.one, omega),
    "KappaMu": _kappa_mu,
    "Weibull": lambda shape, *scale, **named: _generalized_gamma(shape, shape, *scale, **named),
    "GeneralizedGamma": _generalized_gamma,
    "Pareto": _pareto,
    "InverseGaussian": lambda mean, shape: by_density(
        0, mp.inf, mean, lambda x: mp.sqrt(shape / (2 * mp.pi * x**3)) * exp(-shape * (x / mean - 1) ** 2 / (2 * x))
    ),
    "Normal": _normal,
    "Uniform": _uniform,
    "Cauchy": _cauchy,
    "Laplace": _laplace,
    "Gumbel": _gumbel,
    "Beta": _beta,
    "StudentT": _student,
    "Bernoulli": lambda p: _binomial(mp.one, p),
    "Binomial": _binomial,
    "Poisson": _poisson,
    "NegativeBinomial": _negative_binomial,
    "Geometric": lambda p: _negative_binomial(mp.one, p),
    "Hypergeometric": lambda total, marked, draws: by_masses(
        max(0, marked + draws - total),
        min(marked, draws),
        marked * draws / (total or 1),
        lambda k: mp.binomial(marked, k) * mp.binomial(total - marked, draws - k) / mp.binomial(total, draws),
    ),
    "BetaBinomial": lambda n, a, b: by_masses(
        0, n, n * a / (a + b), lambda k: mp.binomial(n, k) * mp.beta(k + a, n - k + b) / mp.beta(a, b)
    ),
    "Skellam": _skellam,
    "F": _f,
    "Logistic": lambda loc, scale: continuous(
        _symmetric(lambda z: exp(-abs(z)) / (1 + exp(-abs(z))) ** 2, lambda z: exp(z) / (1 + exp(z))).affine(scale, loc)
    ),
    "SkewNormal": lambda loc, scale, shape: continuous(
        from_pdf(
            -mp.inf, mp.inf, mp.zero, lambda z: mp.sqrt(2 / mp.pi) * exp(-z * z / 2) * normal_cdf(shape * z)
        ).affine(scale, loc)
    ),
    "StudentizedRange": lambda k, df: studentized_range(k, _standard_gamma(df / 2).affine(2 / df, 0).power(mp.one / 2)),
    "Stable": stable,
    "VonMises": _von_mises,
    "Discrete": atoms,
    "CorrelatedProduct": _correlated_product,
}
