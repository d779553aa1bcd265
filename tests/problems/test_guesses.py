"""A guess gets a pointer."""

import re

import pytest

import precisionlab as pl
from precisionlab.families.declaration import SCIPY
from precisionlab.language.guesses import pointer
from precisionlab.language.names import FUNCTIONS


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        ("pnorm", "cdf(Normal(mu, sigma), x)"),
        ("dgamma", "pdf(Gamma(shape, scale= or rate=), x)"),
        ("qchisq", "quantile(ChiSquared(df, ncp=0), p)"),
        ("dpois", "pmf(Poisson(rate), x)"),
        ("pweibull", "cdf(Weibull("),
        ("pt", "cdf(StudentT("),
        ("plnorm", "cdf(LogNormal("),
        ("pbinom", "cdf(Binomial(n, p), x)"),
        ("pexp", "cdf(Exponential("),
        ("norminv", "quantile(Normal("),
        ("ncx2", "ChiSquared(df, ncp=0)"),
        ("norm", "Normal(mu, sigma)"),
        ("gamma", "Gamma(shape"),
        ("ppf", "quantile(X, p)"),
        ("variance", "var(X)"),
    ],
)
def test_a_name_from_elsewhere(name, ours):
    with pytest.raises(pl.InputError, match=re.escape(ours)):
        pl.parse(f"{name}(1, 2)")
    with pytest.raises(AttributeError, match=re.escape(ours)) as caught:
        getattr(pl, name)
    assert isinstance(caught.value, pl.InputError) and not hasattr(pl, name)


def test_every_name_of_scipy_has_a_pointer():
    assert [name for name in SCIPY if f"scipy.{name}(" not in pointer(name, in_text=True)] == []
    assert pointer("nothing", in_text=True) is None


@pytest.mark.parametrize(
    ("call", "ours"),
    [
        ("Normal(loc=0, scale=1)", "Normal has no loc= or scale=; write Normal(mu, sigma)"),
        ("Gamma(2, 3)", "Gamma(2, scale=3) or Gamma(2, rate=3)"),
        ("Exponential(2)", "Exponential(scale=2) or Exponential(rate=2)"),
        ("Normal()", "write Normal(mu, sigma)"),
        ("cdf(1)", "write cdf(X, x)"),
        ("quantile(1, q=[0.5])", "quantile has no q=; write quantile(X, p)"),
        ("iid_sum(1)", "write iid_sum(X, "),
    ],
)
def test_a_wrong_call(call, ours):
    for attempt in (lambda: pl.parse(call), lambda: eval(f"pl.{call}")):
        with pytest.raises(TypeError, match=re.escape(ours)) as caught:
            attempt()
        assert isinstance(caught.value, pl.InputError)


def test_no_public_name_gives_a_bare_type_error():
    for name in [*(name for name in FUNCTIONS if name in pl.__all__), "Density", "from_scipy"]:
        with pytest.raises(pl.InputError, match=f"write {name}"):
            getattr(pl, name)(unheard_of=1)


def test_a_type_error_from_inside_is_left_alone():
    class Own(pl.Normal):
        def __init__(self, mu):
            super().__init__(mu)

    with pytest.raises(TypeError) as caught:
        Own(1)
    assert not isinstance(caught.value, pl.InputError)


def test_a_method_call_in_text():
    with pytest.raises(pl.InputError, match=re.escape("as in cdf(Normal(0, 1), x)")):
        pl.parse("Normal(0, 1).cdf(1)")
