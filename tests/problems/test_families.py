"""Every family on every backend, against its textbook definition in mpmath at so many digits that 1 - cdf is safe."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import accumulate
from operator import mul

import mpmath
import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.language.names import FAMILIES

mp = mpmath.mp.clone()
mp.dps = 430
f, e, sqrt, pi, gamma = mp.mpf, mp.exp, mp.sqrt, mp.pi, mp.gamma


@dataclass
class Definition:
    density: Callable
    cdf: Callable
    moment: Callable | None
    points: str
    """From a left tail below 1e-299 to such a right tail, where the family has them."""


def lower_gamma(a, x):
    return mp.gammainc(a, 0, x, regularized=True)


def stacy(d, p, scale, points):
    d, p = f(d), f(p)
    return Definition(
        lambda x: p / scale**d * x ** (d - 1) * e(-((x / scale) ** p)) / gamma(d / p),
        lambda x: lower_gamma(d / p, (x / scale) ** p),
        lambda k: scale**k * gamma((d + k) / p) / gamma(d / p),
        points,
    )


def noncentral(df, ncp, factor, power, points):
    """factor X^power is non-central chi-squared."""
    a, mean = f(df) / 2, f(ncp) / 2

    def density(x):
        y = factor * x**power
        return e(-y / 2 - mean) * (y / ncp) ** ((a - 1) / 2) * mp.besseli(a - 1, sqrt(ncp * y)) / 2 * power * y / x

    def cdf(x):
        y = factor * x**power / 2
        total, weight, part, step = 0, e(-mean), lower_gamma(a, y), y**a * e(-y) / gamma(a + 1)
        for j in range(1, 400):
            total, weight, part, step = total + weight * part, weight * mean / j, part - step, step * y / (a + j)
        return total

    def moment(k):
        r = f(k) / power
        return (2 / f(factor)) ** r * e(-mean) * gamma(a + r) / gamma(a) * mp.hyp1f1(a + r, a, mean)

    return Definition(density, cdf, moment, points)


def listed(masses, points):
    return Definition(
        lambda x: masses.get(x, f(0)),
        lambda x: f(1) if x >= max(masses) else mp.fsum(mass for value, mass in masses.items() if value <= x),
        lambda k: mp.fsum(mass * value**k for value, mass in masses.items()),
        points,
    )


def binomial(n, p):
    ratios = (p / (1 - p) * (n - k) / (k + 1) for k in range(n))
    return dict(zip(map(f, range(n + 1)), accumulate(ratios, mul, initial=(1 - p) ** n), strict=True))


def student_cdf(df, x):
    beyond = mp.betainc(df / 2, 0.5, 0, df / (df + x * x), regularized=True) / 2
    return 1 - beyond if x > 0 else beyond


GUMBEL_MEAN = 1 + 2 * mp.euler
DEFINITIONS = {
    "LogNormal(1, 0.5)": Definition(
        lambda x: mp.npdf(mp.log(x), 1, 0.5) / x,
        lambda x: mp.ncdf(mp.log(x), 1, 0.5),
        lambda k: e(k + f(k * k) / 8),
        "2.44e-8 0.03 2 3 300 3.03e8",
    ),
    "Levy(3)": Definition(
        lambda x: sqrt(3 / (2 * pi * x**3)) * e(-1.5 / x),
        lambda x: mp.erfc(sqrt(1.5 / x)),
        None,
        "0.002185 0.04 2 9 1e20 1e200 1e600",
    ),
    "ChiSquared(3)": stacy(1.5, 1, f(2), "1e-200 1e-12 2 4 90 1388"),
    "ChiSquared(5, 7)": noncentral(5, 7, 1, 1, "1e-119 1e-7 9 13 160 1590"),
    "Gamma(0.25, rate=4)": stacy(0.25, 1, f(0.25), "1e-1200 1e-300 1e-30 0.01 0.3 11 171.3"),
    "Gamma(1000, scale=2)": stacy(1000, 1, f(2), "466 1500 1990 2050 2600 5350"),
    "Exponential(rate=3)": stacy(1, 1, 1 / f(3), "1e-300 1e-20 0.1 1 15 230.3"),
    "Rayleigh(3)": stacy(2, 2, sqrt(3), "1e-150 1e-9 1 2 12 45.6"),
    "Nakagami(2.5, 3)": stacy(5, 2, sqrt(f(6) / 5), "1e-60 1e-4 1 2 8 29"),
    "Rice(2, 3)": noncentral(2, 4, 2, 2, "1e-150 1e-9 1 2 8 27.7"),
    "KappaMu(4, 0.75, 2)": noncentral(1.5, 6, f(15) / 4, 2, "1e-199 1e-12 1 1.5 6 20.4"),
    "Weibull(1.5, 2)": stacy(1.5, 1.5, f(2), "1e-200 1e-12 1 3 25 156.3"),
    "Weibull(0.5, mean=6)": stacy(0.5, 0.5, f(3), "1e-600 1e-30 1 9 6000 1.432e6"),
    "GeneralizedGamma(2.5, 3, 2)": stacy(2.5, 3, f(2), "1e-120 1e-7 1 2 7 17.7"),
    "Pareto(4.5, 2)": Definition(
        lambda x: 4.5 * (2 / x) ** 4.5 / x,
        lambda x: 1 - (2 / x) ** 4.5,
        lambda k: f(4.5) * 2**k / (4.5 - k),
        "2+1e-300 2+1e-6 2.25 3 1e5 1e67",
    ),
    "Normal(1, 2)": Definition(
        lambda x: mp.npdf(x, 1, 2), lambda x: mp.ncdf(x, 1, 2), lambda k: f((1, 5, 13)[k - 1]), "-73.1 -17 0 2 19 75.1"
    ),
    "Uniform(-1, 2)": Definition(
        lambda x: 1 / f(3),
        lambda x: (x + 1) / 3,
        lambda k: f(2 ** (k + 1) + (-1) ** k) / (3 * k + 3),
        "-1+1e-300 -1+1e-6 0.25 1 2-1e-6 2-1e-300",
    ),
    "Cauchy(1, 2)": Definition(
        lambda x: 2 / (pi * (4 + (x - 1) ** 2)),
        lambda x: 0.5 + mp.atan((x - 1) / 2) / pi,
        None,
        "-1e300 -1e150 -1e10 0 2 1e10 1e300",
    ),
    "Laplace(1, 2)": Definition(
        lambda x: e(-abs(x - 1) / 2) / 4,
        lambda x: e((x - 1) / 2) / 2 if x < 1 else 1 - e((1 - x) / 2) / 2,
        lambda k: f((1, 9, 25)[k - 1]),
        "-1380 -80 0 2 80 1382",
    ),
    "Gumbel(1, 2)": Definition(
        lambda x: e((1 - x) / 2 - e((1 - x) / 2)) / 2,
        lambda x: e(-e((1 - x) / 2)),
        lambda k: GUMBEL_MEAN**k + (0, 2 * pi**2 / 3, 2 * pi**2 * GUMBEL_MEAN + 16 * mp.zeta(3))[k - 1],
        "-12.08 -6 0 3 80 1383",
    ),
    "Beta(0.5, 3.5)": Definition(
        lambda x: (1 - x) ** 2.5 / sqrt(x) / mp.beta(0.5, 3.5),
        lambda x: mp.betainc(0.5, 3.5, 0, x, regularized=True),
        lambda k: mp.beta(0.5 + k, 3.5) / mp.beta(0.5, 3.5),
        "1e-600 1e-200 1e-30 0.01 0.5 0.999 1-1e-86",
    ),
    "Beta(600, 900)": Definition(
        lambda x: x**599 * (1 - x) ** 899 / mp.beta(600, 900),
        lambda x: mp.fsum(mass for k, mass in binomial(1499, x).items() if k >= 600),
        lambda k: mp.beta(600 + k, 900) / mp.beta(600, 900),
        "0.065 0.3 0.39 0.41 0.5 0.828",
    ),
    "StudentT(4.5)": Definition(
        lambda x: (1 + x * x / 4.5) ** -2.75 / (sqrt(4.5) * mp.beta(2.25, 0.5)),
        lambda x: student_cdf(f(4.5), x),
        lambda k: f(9) / 5 if k == 2 else f(0),
        "-1e67 -1e4 -1e-3 1 1e4 1e67",
    ),
    "Bernoulli(1e-300)": listed(binomial(1, f("1e-300")), "-1 0 0.5 1"),
    "Binomial(2000, 0.3)": listed(binomial(2000, f("0.3")), "4 420 590 610.5 790 1417 2000"),
    "Poisson(700)": listed(
        dict(enumerate(accumulate((f(700) / k for k in range(1, 2300)), mul, initial=e(-700)))),
        "1 480 690 710.5 950 1890",
    ),
    "Discrete([-1, 0.5, 2, 7], [1e-300, 0.25 - 1e-300, 0.75 - 1e-300, 1e-300])": listed(
        {f(-1): f("1e-300"), f(0.5): 0.25 - f("1e-300"), f(2): 0.75 - f("1e-300"), f(7): f("1e-300")}, "-1 0 0.5 2 3 7"
    ),
}
every_family = pytest.mark.parametrize("text", DEFINITIONS)


@pytest.fixture(params=["float32", "float64", "mp200", "arb128"])
def b(request):
    with (backend := pl.get_backend(request.param)).scope():
        yield backend


def points_of(text):
    return [pl.parse(point) for point in DEFINITIONS[text].points.split()]


@cache
def true_values(text, x: Fraction):
    definition, at = DEFINITIONS[text], f(x.numerator) / x.denominator
    below = definition.cdf(at)
    above = 1 - below
    return {
        "pmf" if pl.parse(text).has_atoms else "pdf": definition.density(at),
        "cdf": below,
        "sf": above,
        "logcdf": mp.log(below) if below < 0.5 else mp.log1p(-above),
        "logsf": mp.log(above) if above < 0.5 else mp.log1p(-below),
    }


def is_in_range(b, value):
    return b.min_exponent is None or not value or b.min_exponent + 8 < mp.mag(value) < b.max_exponent


def allowance(b, probability):
    """exp(-y) magnifies the rounding of y by y. Nothing else may cost more than three bits, or one in 24."""
    return mp.ldexp(8 + abs(mp.log(probability or 1)), max(3, b.bits // 24) - b.bits)


def assert_close(b, value, truth, allowed, where):
    ball = b.snapshot(value).to_ball()
    mid = mp.convert(b.snapshot(b.mid(value)).to_mpmath())
    if mp.isinf(truth):
        assert mid == truth, where
        return
    assert abs(mid - truth) <= allowed, where
    if not ball.is_exact():
        radius = mp.convert(b.snapshot(ball.rad()).to_mpmath())
        assert abs(mid - truth) <= radius + abs(truth) * f("1e-100") and radius <= 2**12 * allowed, where


def assert_functions(b, text, x, values):
    truths = true_values(text, x)
    for name, truth in truths.items():
        if mp.isinf(truth) or is_in_range(b, truth):
            size = min(truths["cdf"], truths["sf"]) if name.startswith("log") else truth
            assert_close(
                b,
                values(name),
                truth,
                abs(truth) * allowance(b, size),
                f"{name} at {mp.nstr(f(x.numerator) / x.denominator)}",
            )


def test_every_family_with_tuned_formulas_is_defined_here():
    """The conformance suite covers the others."""
    tuned = {family for family in FAMILIES if family.is_instant}
    assert {type(pl.parse(text)) for text in DEFINITIONS} >= tuned


@every_family
def test_the_points_reach_both_far_tails(text):
    tails = [true_values(text, x.rational) for x in points_of(text)]
    assert all(min(each[name] for each in tails) < 1e-299 for name in ("cdf", "sf"))


@every_family
def test_functions_at_exact_points(b, text):
    family = pl.parse(text)
    for x in points_of(text):
        assert_functions(b, text, x.rational, lambda name, x=x: getattr(family, name)(b, x))


@every_family
def test_functions_on_arrays(b, text):
    family = pl.parse(text)
    # Cut to 24 bits, a point is the same number on every backend.
    with mp.workprec(24):
        short = [f(x.rational.numerator) / x.rational.denominator for x in points_of(text)]
    exact = [Fraction(*map(int, mpmath.libmp.to_rational(x._mpf_))) for x in short if is_in_range(b, x)]
    exact = [x for x in exact if family.has_atoms or x not in family.support.ends]
    columns = {name: getattr(family, name)(b, b.array(exact)) for name in true_values(text, exact[0])}
    for i, x in enumerate(exact):
        assert_functions(b, text, x, lambda name, i=i: columns[name][i])


@every_family
@pytest.mark.parametrize("upper", [False, True])
def test_quantiles_invert_the_tails(b, text, upper):
    family, levels, expected = pl.parse(text), [], []
    for point in points_of(text):
        truths, x = true_values(text, point.rational), f(point.rational.numerator) / point.rational.denominator
        tail = truths["sf" if upper else "cdf"]
        if family.has_atoms:
            # Halfway up the step, so that rounding cannot reach the next one.
            level, slack = tail + truths["pmf"] / (2 if upper else -2), 0
        else:
            level, slack = tail, (abs(x) + tail / truths["pdf"]) * allowance(b, tail)
        if truths.get("pmf") != 0 and level < 0.6 and is_in_range(b, level) and is_in_range(b, x):
            levels.append(level)
            expected.append((x, slack))
    found = family.quantile(b, b.array(levels), upper) if levels else []
    for value, (x, slack) in zip(found, expected, strict=True):
        assert_close(b, value, x, slack, f"quantile at {mp.nstr(x)}")


@every_family
def test_moments(b, text):
    family, moment = pl.parse(text), DEFINITIONS[text].moment
    for k in (1, 2, 3):
        if moment is None:
            with pytest.raises(pl.InputError, match=f"no moment of order {k}"):
                family.moment(b, k)
        elif is_in_range(b, truth := moment(k)):
            assert_close(b, family.moment(b, k), truth, abs(truth) * allowance(b, 1), f"moment {k}")


@every_family
def test_a_distribution_has_its_limits_outside_the_support(text):
    distribution, ends = pl.approximate(text), np.array([-np.inf, np.inf])
    assert distribution.cdf(ends).tolist() == [0, 1] and distribution.sf(ends).tolist() == [1, 0]
    assert distribution.pdf(ends).tolist() == distribution.pmf(ends).tolist() == [0, 0]
    far = np.array([-1.7e308, -1e200, -1e12, 1e12, 1e200, 1.7e308])
    assert np.all(distribution.pdf(far) < 1e-15) and distribution.cdf(far) == pytest.approx(1.0 * (far > 0), abs=1e-5)
    assert np.isnan(distribution.cdf(np.nan))


def test_a_ball_that_could_be_anywhere_gives_no_step():
    b = pl.get_backend("arb64")
    with b.scope():
        anywhere = b.widen(0, math.inf)
        assert pl.Poisson(3).cdf(b, anywhere).contains(1) and pl.Poisson(3).pmf(b, anywhere).contains(0.2)


def test_a_poisson_mixture_on_a_wide_ball_answers_with_a_wide_ball():
    b = pl.get_backend("arb64")
    with b.scope():
        assert pl.Rice(2, 6).cdf(b, b.widen(2, 1)).contains(pl.Rice(2, 6).cdf(b, b.real("2.9")))


sizes = st.integers(-20, 40).map(lambda tenths: Fraction(f"{10 ** (tenths / 10):.2g}"))


@settings(max_examples=15, phases=[Phase.explicit, Phase.generate])
@example("StudentT({0})", Fraction(4, 25), 1, 26, False)  # 1/x² underflows, and the tail does not
@given(
    st.sampled_from(
        ["Gamma({0}, scale={1})", "Beta({0}, {1})", "StudentT({0})", "ChiSquared({0}, {1})", "Poisson({0})"]
    ),
    sizes,
    sizes,
    st.integers(1, 250),
    st.booleans(),
)
def test_doubles_agree_with_the_proof_at_any_parameters(template, first, second, depth, upper):
    family, double = pl.parse(template.format(first, second)), pl.get_backend("float64")
    with double.scope():
        x = family.quantile(double, double.real(Fraction(1, 10**depth)), upper)
    if 1e-300 < abs(x) < 1e300 and x != family.support.upper:
        problem = (pl.sf if upper else pl.cdf)(family, Fraction(x))
        pl.testing.assert_accurate(float(pl.evaluate(problem)), problem, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("LogNormal(0, 0)", "LogNormal's sigma must be positive, not 0"),
        ("Levy(-1)", "Levy's c must be positive, not -1"),
        ("ChiSquared(2, -1)", "ChiSquared's ncp must be zero or positive, not -1"),
        ("Gamma(2)", "Gamma needs exactly one of scale= and rate="),
        ("Gamma(2, 3)", "scale="),
        ("Gamma(2, scale=1, rate=1)", "Gamma needs exactly one of scale= and rate="),
        ("Exponential(2)", "rate="),
        ("Exponential(rate=0)", "Exponential's rate must be positive, not 0"),
        ("Rayleigh(-2)", "Rayleigh's omega must be positive, not -2"),
        ("Nakagami(0, 1)", "Nakagami's m must be positive, not 0"),
        ("Rice(-1, 1)", "Rice's K must be zero or positive, not -1"),
        ("Rice(1, 0)", "Rice's omega must be positive, not 0"),
        ("KappaMu(1, 0, 1)", "KappaMu's mu must be positive, not 0"),
        ("Weibull(2)", "Weibull needs exactly one of scale= and mean="),
        ("GeneralizedGamma(1, -1, 1)", "GeneralizedGamma's p must be positive, not -1"),
        ("Pareto(1, 0)", "Pareto's scale must be positive, not 0"),
        ("Normal(0, -1)", "Normal's sigma must be positive, not -1"),
        ("Normal(Normal(0, 1), 1)", "Normal's mu"),
        ("Normal(0)", "sigma"),
        ("Uniform(1, 1)", "Uniform needs a < b, not a = 1 and b = 1"),
        ("Cauchy(0, 0)", "Cauchy's scale must be positive, not 0"),
        ("Laplace(1j, 1)", "Laplace's loc"),
        ("Gumbel(0, [1])", "Gumbel's scale"),
        ("Beta(1, 0)", "Beta's b must be positive, not 0"),
        ("StudentT(0)", "StudentT's df must be positive, not 0"),
        ("Bernoulli(1.5)", "Bernoulli's p must be between 0 and 1, not 1.5"),
        ("Binomial(2.5, 0.5)", "Binomial's n must be a whole number from 0, not 2.5"),
        ("Poisson(-1)", "Poisson's rate must be positive, not -1"),
        ("Discrete([1, 2], [0.5, 0.6])", "Discrete's probs must add up to exactly 1, not 1.1"),
        ("Discrete([1, 2], [1])", "Discrete's probs must have one entry for each of the 2 given"),
        ("Discrete(1, 1)", "Discrete's values must be a list"),
    ],
)
def test_a_bad_parameter_gets_one_message_that_names_it(text, message):
    with pytest.raises(pl.InputError, match=message) as caught:
        pl.parse(text)
    assert "\n" not in str(caught.value).split("\n    ")[0]


@pytest.mark.parametrize("value", [math.nan, math.inf, None, "one", 1j, np.array([1.0, 2.0])])
def test_what_is_not_a_number_is_refused_in_python(value):
    with pytest.raises(pl.InputError, match="Normal's sigma"):
        pl.Normal(0, value)
