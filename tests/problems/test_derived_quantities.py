"""logpdf, logpmf, isf, mean and var."""

import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import precisionlab as pl
from precisionlab.backends import STANDARD_BACKENDS

CLOSED_FORMS = {
    "logpdf(Normal(0, 1), 1e5)": lambda: -(mp.mpf(10) ** 10) / 2 - mp.log(2 * mp.pi) / 2,
    "logpdf(Exponential(rate=3), 0)": lambda: mp.log(3),
    "logpdf(Normal(0, 1) * Normal(0, 1), 1000)": lambda: mp.log(mp.besselk(0, 1000) / mp.pi),
    "logpdf(Mixture([Normal(0, 1), Normal(1, 1), 3], [1/4, 1/4, 1/2]), 100)": lambda: mp.log(
        (mp.npdf(100) + mp.npdf(99)) / 4
    ),
    "logpmf(Poisson(3), 1000)": lambda: 1000 * mp.log(3) - 3 - mp.loggamma(1001),
    "logpmf(Discrete([0, 1], [1e-400, 1 - 1e-400]), 0)": lambda: -400 * mp.log(10),
    "logpmf(2 * Binomial(4, 1/2) + 1, 5)": lambda: mp.log(mp.mpf(3) / 8),
    "isf(Exponential(rate=2), 1e-300)": lambda: 150 * mp.log(10),
    "isf(Exponential(rate=2), exp(-100000))": lambda: mp.mpf(50_000),
    "quantile(Laplace(0, 1), 1e-5000)": lambda: mp.log(2) - 5000 * mp.log(10),
    "mean(LogNormal(0, 1) * Gamma(3, rate=2) + 1)": lambda: 1.5 * mp.exp(0.5) + 1,
    "var(Normal(1e3000, 2) - 3 * Poisson(1e30) + pi)": lambda: 4 + 9 * mp.mpf(10) ** 30,
    "var(LogNormal(0, 1e-15))": lambda: mp.expm1(mp.mpf(10) ** -30) * mp.exp(mp.mpf(10) ** -30),
    "var(Gumbel(1e30, 1))": lambda: mp.pi**2 / 6,
    "var(Normal(1e20, 1) * Bernoulli(1 - 1e-45))": lambda: 1 + mp.mpf(10) ** -5,
}
OTHERS = {
    "logpmf(Poisson(1e-30) * Normal(0, 1), 0)": lambda: -(mp.mpf(10) ** -30),
    "logpmf(Bernoulli(1e-40), 0)": lambda: -(mp.mpf(10) ** -40),
    "logpdf(Normal(0, 1) + Exponential(rate=1), -60)": lambda: 60.5 + mp.log(mp.ncdf(-61)),
    "var(log(Gamma(1e6, rate=1)) + 1e40)": lambda: mp.psi(1, 10**6),
    "mean(abs(Normal(1, 1)))": lambda: 2 * mp.npdf(1) + mp.erf(mp.sqrt(0.5)),
}


def error(value, truth):
    with mp.workdps(200):
        return abs(value / truth() - 1)


@pytest.mark.parametrize(("text", "truth"), (CLOSED_FORMS | OTHERS).items())
def test_the_proof_and_the_default_answer(text, truth):
    assert error(pl.certify(text, 25).mid, truth) < 1e-25
    estimate = pl.evaluate(text)
    assert estimate.status == "ok" and error(float(estimate), truth) < 1e-12
    assert pl.parse(str(pl.parse(text))) == pl.parse(text)


@pytest.mark.parametrize("backend", STANDARD_BACKENDS)
def test_closed_forms_on_every_backend(backend):
    for text, truth in CLOSED_FORMS.items():
        value = pl.evaluate(text, "closed-form", backend).to_mpf()
        assert error(value, truth) < max(100 * 2.0 ** -pl.get_backend(backend).bits, 1e-44), text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("logpdf(Uniform(0, 1), 0.3)", 0),
        ("logpdf(Exponential(rate=1), 0)", 0),
        ("logpdf(Gamma(0.5, rate=1), 0)", math.inf),
        ("logpdf(Gamma(2, rate=1), 0)", -math.inf),
        ("logpdf(iid_sum(LogNormal(0, 1), 3), -1)", -math.inf),
        ("logpmf(Poisson(3), 0.5)", -math.inf),
        ("logpmf(Binomial(5, 1), 5)", 0),
        ("isf(Binomial(2, 1/2), 1/4)", 1),
        ("isf(Binomial(2, 1/2), 1/4 - 1e-300)", 2),
        ("isf(Poisson(3), 1e-300)", 210),
        ("mean(LogNormal(0, 1) - LogNormal(0, 1))", 0),
        ("mean(Mixture([Rayleigh(1), -Rayleigh(1)], [1/2, 1/2]))", 0),
        ("mean(Poisson(pi) - pi)", 0),
        ("var(abs(Discrete([-pi, pi], [1/3, 2/3])))", 0),
        ("var(Binomial(1e9, 1) + pi)", 0),
    ],
)
def test_exact_values(text, value):
    enclosure = pl.certify(text)
    assert (enclosure.mid, enclosure.rad) == (value, 0)
    assert float(pl.evaluate(text)) == value


@pytest.mark.parametrize(
    "text",
    [
        "mean(Cauchy(0, 1))",
        "mean(Cauchy(0, 1) - Cauchy(0, 1) * 1)",
        "mean(StudentT(1/2) - StudentT(1/2))",
        "var(StudentT(2) + Normal(0, 1))",
        "mean(Normal(0, 1) / Normal(1, 1))",
    ],
)
@pytest.mark.parametrize("solve", [pl.certify, pl.evaluate])
def test_what_does_not_exist_is_refused(solve, text):
    with pytest.raises(pl.InputError, match="has no moment of order"):
        solve(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("logpdf(Poisson(1), 1)", "use logpmf"),
        ("logpmf(Normal(0, 1), 1)", "use logpdf"),
        ("isf(Normal(0, 1), 0)", "isf's p must be strictly between 0 and 1, not 0"),
    ],
)
def test_bad_arguments(text, message):
    with pytest.raises(pl.InputError, match=message):
        pl.parse(text)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.dictionaries(st.integers(-9, 9), st.integers(1, 4), min_size=1, max_size=5), st.integers(1, 19))
def test_a_table_against_fractions(weights, twentieths):
    masses = {value: Fraction(weight, sum(weights.values())) for value, weight in weights.items()}
    x, level = pl.Discrete(list(masses), list(masses.values())), Fraction(twentieths, 20)
    mean = sum(value * mass for value, mass in masses.items())
    least = min(v for v in masses if sum(mass for value, mass in masses.items() if value > v) <= level)
    assert float(pl.certify(pl.isf(x, level))) == least
    assert float(pl.certify(pl.mean(x + x))) == pytest.approx(float(2 * mean), rel=1e-15, abs=0)
    variance = sum((value - mean) ** 2 * mass for value, mass in masses.items())
    assert float(pl.certify(pl.var(x - 2 * x))) == pytest.approx(float(5 * variance), rel=1e-15, abs=0)


def test_a_named_method_takes_them_by_their_definitions():
    x = pl.iid_sum(pl.LogNormal(0, 0.5), 3)
    density = float(pl.evaluate(pl.pdf(x, 2), "talbot"))
    assert float(pl.evaluate(pl.logpdf(x, 2), "talbot")) == pytest.approx(math.log(density), rel=1e-14)
    assert float(pl.evaluate("var(Uniform(0, 1) + Uniform(0, 2))", "lattice")) == pytest.approx(5 / 12, rel=1e-3)


def test_isf_of_a_sum_far_out():
    x = pl.certify("isf(Gamma(2, rate=1) + Gamma(1.5, rate=2), 1e-300)", 15).mid
    with mp.workdps(40):  # the tail is 2^1.5 (x - 1/2) exp(-x), up to terms in exp(-2x)
        assert abs(mp.log(2**1.5 * (x - 0.5)) - x + 300 * mp.log(10)) < 1e-11


def test_check_judges_them():
    rows = pl.check({"mean": [2, 3], "value": [2, 3.001]}, "var(Poisson(mean))")
    assert [row.status for row in rows] == ["ok", "inaccurate"]


def test_the_name_of_a_function_can_still_be_bound():
    assert float(pl.curve("mean(Normal(mean, sqrt(var)))", mean=2, var=4)[0]) == 2
    with pytest.raises(pl.InputError, match=r"mean needs its arguments: mean\(X\); or give it a value"):
        pl.curve("cdf(Normal(mean, 1), x)", x=1)
