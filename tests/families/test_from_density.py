import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from flint import arb

import precisionlab as pl
from precisionlab.backends import get_backend
from precisionlab.problems.constants import constant


def agrees(problem, expected, digits=20):
    found = pl.certify(problem, digits=digits)
    with mp.workdps(digits + 10):
        return abs(found.to_mpf() / mp.mpf(expected() if callable(expected) else expected) - 1) < 10 ** (1 - digits)


TRIANGLE = 'from_density("max(0, 1 - abs(x))")'
GAMMA = 'from_density("7*x*exp(-x)", 0, inf)'


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ('sf(from_density("exp(x**2 - x**4)", -inf, inf), 3)', "1.891173631429461507606e-34"),
        ('cdf(iid_sum(from_density("1/(1 + x)**4", 0, inf), 4), 0.25)', "0.00618709047641376498"),
        (f"pdf({GAMMA}, 2)", lambda: 2 * mp.exp(-2)),
        (f"logsf({GAMMA}, 1e9)", lambda: mp.log(10**9 + 1) - 10**9),
        (f"moment({GAMMA}, 3)", 24),
        (f"laplace_transform({GAMMA}, 2)", lambda: mp.mpf(1) / 9),
        (f"sf({GAMMA} + Exponential(scale=1), 50)", lambda: mp.gammainc(3, 50, regularized=True)),
        (f"cdf({GAMMA} / {GAMMA}, 3)", lambda: mp.betainc(2, 2, 0, 0.75, regularized=True)),
        (f"quantile({TRIANGLE}, 0.02)", "-0.8"),
        (f"pdf({TRIANGLE}, 0)", 1),
        (f"cdf({TRIANGLE} + Uniform(0, 1), 0)", lambda: mp.mpf(1) / 6),
        ("pdf(from_density('sin(x)/x', -1, 1), 0)", lambda: 1 / (2 * mp.si(1))),
        ('pdf(from_density(formula="x/expm1(x)", a=0), 0)', lambda: 6 / mp.pi**2),
    ],
)
def test_a_formula_is_proved_alone_and_in_expressions(problem, expected):
    assert agrees(problem, expected, 17)


def test_the_text_reads_back():
    x = pl.from_density("exp(-x^2) # a bell\n * (2 + sin(x))", "-inf", pl.pi)
    assert str(x) == 'from_density("exp(-x^2) * (2 + sin(x))", -inf, pi)'
    assert pl.parse(str(x)) == pickle.loads(pickle.dumps(x)) == x
    assert pl.parse(TRIANGLE).support.ends == (-1, 1)


def test_an_odd_moment_of_an_even_formula_is_exactly_zero():
    assert pl.certify('moment(from_density("exp(-abs(x))*(2 + cos(x))"), 3)').to_arb() == arb(0)


def test_arrays_on_every_backend(b):
    x, points = pl.parse(GAMMA), np.array([-1, 0, 0.125, 0.5, 1, 2, 4, 8, 16, 32, 64])
    inside = np.maximum(points, 0)
    for function, expected in ((x.pdf, inside * np.exp(-inside)), (x.sf, (1 + inside) * np.exp(-inside))):
        found = b.to_float(function(b, b.array(points)))
        assert found == pytest.approx(expected, rel=max(200 * float(b.epsilon), 1e-14), abs=0)


def test_the_ends_of_the_floats():
    x, b = pl.from_density("exp(-x - exp(-x))"), get_backend("float64")
    with b.scope():
        points = np.array([-math.inf, -1e300, 1e300, math.inf])
        assert x.cdf(b, points).tolist() == [0, 0, 1, 1]
        assert x.pdf(b, points).tolist() == [0, 0, 0, 0]
        assert np.isnan(x.cdf(b, np.array([math.nan]))).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('from_density("sin(x)", 0, 7)', "negative at x = [345]"),
        ('from_density("1/x", 0, 1)', "not integrable at 0"),
        ('from_density("1/(x - 1)**2", 0, 3)', "not integrable at 1"),
        ('from_density("exp(x)")', "not integrable towards inf"),
        ('from_density("log(x)", -1, 3)', "undefined at x = -0.5"),
        ('from_density("exp(-x**2)*log(-1)")', r"log\(-1\) is undefined"),
        ('from_density("0", 0, 1)', "zero throughout"),
        ('from_density("exp(-x)*sqrt(abs(sin(x)))", 0, inf)', "beyond our bounds towards inf"),
        ('from_density("x", 1, 0)', "needs a < b"),
        ('from_density("x", inf, 0)', "from_density's a"),
        ('from_density("t", 0, 1)', 'in the formula "t": unknown name'),
        ("from_density(x, 0, 1)", "a formula in quotes"),
        ('from_density("x, 0, 1)', 'add a " to close'),
        ("from_density(\"open('f')\", 0, 1)", "quotes have no meaning"),
    ],
)
def test_a_refusal_says_where(text, message):
    with pytest.raises(pl.InputError, match=message):
        pl.parse(text)


def test_a_function_is_not_a_formula():
    with pytest.raises(pl.InputError, match="as text"):
        pl.from_density(math.exp, 0, 1)


def test_the_quantile_of_a_count_with_a_long_tail():
    assert pl.certify("quantile(NegativeBinomial(2, 0.01), 0.99)").to_arb() == 660


def test_a_moment_just_below_the_tail_index_is_not_lacking():
    x = pl.from_density("1/(1 + x**2.5)", 0)
    assert x.lacks_moment(constant("1.5"))
    assert not pl.from_density("1/(1 + x**3)", 0).lacks_moment(2 - constant("1e-20"))


def test_sums_of_negative_binomials():
    expected = sum(math.comb(k + 7, k) / 2 ** (k + 8) for k in range(4))
    assert agrees("cdf(iid_sum(NegativeBinomial(2, 0.5), 3) + NegativeBinomial(2, 0.5), 3)", expected)
    assert agrees("pmf(NegativeBinomial(1, 0.5) + NegativeBinomial(1, 0.25), 1)", 5 / 32)
