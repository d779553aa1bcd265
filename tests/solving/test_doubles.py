"""Variables answer as SciPy's do."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from scipy import stats

import precisionlab as pl
from precisionlab.language.names import NAMED
from precisionlab.problems import Constant

POINTS = np.array([[-np.inf, -1, 0, 0.5], [2, 7, np.inf, np.nan]])
LEVELS = [-0.1, 0, 1e-9, 0.3, 0.9, 1, 1.5, np.nan, np.inf]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (pl.Normal(1, 2), stats.norm(1, 2)),
        (pl.Exponential(scale=2) + pl.Exponential(scale=2) - 1, stats.gamma(2, -1, 2)),
        (pl.exp(pl.Uniform(-1, 2)), stats.loguniform(math.exp(-1), math.exp(2))),
        (pl.Poisson(3), stats.poisson(3)),
        (pl.iid_sum(pl.Bernoulli(0.25), 7) + 1, stats.binom(7, 0.25, loc=1)),
        (pl.InverseGaussian(2, 4), stats.invgauss(0.5, scale=4)),
    ],
)
def test_every_method_agrees_with_scipy(ours, theirs):
    density = "pdf" if ours.has_density else "pmf"
    for name in (density, f"log{density}", "cdf", "sf", "logcdf", "logsf"):
        with np.errstate(all="ignore"):
            expected = getattr(theirs, name)(POINTS)
        if density in name:  # SciPy gives NaN at an infinity for some
            expected[np.isinf(POINTS)] = -np.inf if "log" in name else 0
        np.testing.assert_allclose(getattr(ours, name)(POINTS), expected, rtol=1e-11, err_msg=name)
    for name in ("ppf", "isf"):
        np.testing.assert_allclose(getattr(ours, name)(LEVELS), getattr(theirs, name)(LEVELS), rtol=1e-7, err_msg=name)
    for name in ("mean", "var", "std"):
        assert getattr(ours, name)() == pytest.approx(getattr(theirs, name)(), rel=1e-12)
    assert ours.moment(order=3) == pytest.approx(theirs.moment(3), rel=1e-9)
    assert type(ours.cdf(x=1)) is float


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(-39, 9))
def test_the_double_is_the_nearest(x):
    with mp.workdps(80):
        exact = Fraction(*map(int, mp.ncdf(mp.mpf(repr(x))).as_integer_ratio()))
    assert pl.Normal(0, 1).cdf(x) == float(exact)


def test_exact_ties_round_to_even():
    exact = [Fraction(math.comb(60, k), 2**60) for k in range(61)]
    assert any(mass.numerator.bit_length() == 54 for mass in exact)
    assert pl.Binomial(60, 0.5).pmf(range(61)).tolist() == list(map(float, exact))


def test_values_with_no_digit_or_no_double():
    assert pl.Beta(1, 1).logpdf(0.3) == 0
    assert pl.Normal(0, 1).sf([38.4, 50]).tolist() == [6.4e-323, 0]
    assert pl.LogNormal(0, 40).mean() == math.inf


def test_a_family_keeps_its_formulas_and_its_constants():
    with (b := pl.get_backend("float32")).scope():
        for x in (pl.Poisson(3), pl.Discrete([0, 2], [0.5, 0.5]), pl.Normal(0, 1)):
            assert x.cdf(b, b.real(1)).dtype == x.cdf(b=b, x=b.real(1)).dtype == np.float32
            assert x.cdf(b, b.real(1)) == pytest.approx(x.cdf(1), rel=1e-6)
    for x in (pl.Poisson(3), pl.Binomial(6, 0.5), pl.InverseGaussian(3, 1)):
        assert isinstance(x.mean, Constant) and x.mean == 3 and x.mean + 1 == 4 and x.mean() == 3.0
        assert pickle.loads(pickle.dumps(x)).mean() == 3 and pickle.loads(pickle.dumps(x.mean)) == 3


def test_no_family_hides_a_method():
    for family in NAMED:
        assert not isinstance(getattr(family, "mean", None), property), family
        assert family.var is pl.Variable.var and family.std is pl.Variable.std, family


@pytest.mark.parametrize(
    ("ask", "error", "message"),
    [
        (lambda: pl.Normal(0, 1).cdf(), TypeError, "takes one number or array"),
        (lambda: pl.Normal(0, 1).cdf(1, loc=2), pl.InputError, "parameters belong to X"),
        (lambda: pl.Normal(0, 1).cdf(None), pl.InputError, "expected a real number"),
        (lambda: pl.Poisson(1).pdf(np.inf), pl.InputError, "use pmf"),
        (lambda: pl.Cauchy(0, 1).mean(), pl.InputError, "no moment of order 1"),
        (lambda: pl.Density("flat", lambda b, x: 1, (0, 1)).cdf(0.5), pl.CertificationError, "own density"),
    ],
)
def test_refusals(ask, error, message):
    with pytest.raises(error, match=message):
        ask()
