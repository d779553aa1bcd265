"""With no method named, a value has its digits or says that it has not."""

import math

import mpmath
import pytest
from scipy import stats

import precisionlab as pl
from precisionlab.solving import default_answer

WEIGHTED = "0.6*ChiSquared(1) + 0.3*ChiSquared(1) + 0.1*ChiSquared(1)"
HEAVY_TAIL, HEAVY_VALUE = "sf(iid_sum(LogNormal(0, 1.5), 6), 10000)", "2.4882673623063573627937469193713096e-9"
LOGISTIC = pl.Density("Logistic", lambda b, x: 1 / (2 + 2 * b.cosh(x)))


def digits(estimate, true):
    with mpmath.workdps(100):
        return float(-mpmath.log10(abs(estimate.to_mpf() / mpmath.mpf(true) - 1)))


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (f"quantile({WEIGHTED}, 0.001)", "talbot"),
        ("prob(iid_sum(LogNormal(0, 0.75), 4), 3, 6)", "talbot"),
        ("prob(iid_sum(LogNormal(0, 0.75), 4), 5, 5.000001)", "tilted"),
        ("cdf(Normal(2, 1) * Normal(1, 1), -200)", "gmra"),
        ("cdf(Rayleigh(1) / LogNormal(0, 1), 1e-30)", "conditioning"),
        ("cdf(iid_sum(Rayleigh(1), 4), 0.5)", "certified"),
        ("sf(iid_sum(LogNormal(0, 2), 5), 1e4)", "certified"),
        ("sf(2*ChiSquared(1) + ChiSquared(3) - 0.5*ChiSquared(5), 100)", "certified"),
        ("cdf(iid_product(Nakagami(2, 1), 4), 1e-6)", "certified"),
    ],
)
def test_twelve_digits(problem, method):
    estimate = pl.evaluate(problem)
    assert (estimate.method, estimate.status) == (method, "ok")
    assert digits(estimate, pl.certify(problem, 20, timeout=None).mid) > 12


@pytest.mark.parametrize(("backend", "wanted"), [("float32", 7), ("float64", 15.5), ("mp96", 28), ("arb96", 27)])
def test_a_certified_value_is_rounded_to_the_backend(backend, wanted):
    estimate = pl.evaluate(HEAVY_TAIL, backend=backend)
    assert (estimate.method, estimate.backend) == ("certified", backend)
    assert wanted < digits(estimate, HEAVY_VALUE) < wanted + 4


def test_other_backends_get_the_same_share():
    backends = map(pl.get_backend, ("float32", "float64", "mp128", "mp256"))
    assert list(map(default_answer.digits_promised, backends)) == [5, 12, 29, 58]


def test_a_named_method_and_a_sweep_are_not_repaired():
    assert digits(pl.evaluate(HEAVY_TAIL, "talbot"), HEAVY_VALUE) < 8
    rows = pl.sweep("cdf(iid_sum(Rayleigh(1), 4), 0.5)", backends=["float64"], jobs=1).rows
    assert [row.method for row in rows] == ["talbot"]


def test_a_value_below_the_range_says_so():
    assert pl.evaluate("cdf(iid_product(Nakagami(2, 1), 4), 1e-90)").status == "underflow"


def test_what_nothing_confirms_is_short():
    """Nothing can be proved about a user's function, and only the lattice takes this."""
    with pytest.warns(pl.UnresolvedWarning, match=r"only about \d of the 12 digits"):
        estimate = pl.evaluate(pl.cdf(abs(LOGISTIC) ** 3 + pl.Uniform(0, 1) * pl.Uniform(0, 1), 1))
    assert (estimate.method, estimate.status) == ("lattice", "short")


def test_settings_choose_the_method_and_a_poor_one_is_short():
    with pytest.warns(pl.UnresolvedWarning):
        estimate = pl.evaluate("cdf(iid_sum(Rayleigh(1), 4), 0.5)", N=16)
    assert (estimate.method, estimate.status) == ("tilted", "short")


def test_a_moment_that_does_not_exist_is_refused():
    with pytest.raises(pl.InputError, match="no moment"):
        pl.evaluate("moment(Cauchy(0, 1) + Normal(0, 1), 1)")


def test_approximate_estimates_its_error_and_warns_for_ppf():
    d = pl.approximate(WEIGHTED)
    with pytest.warns(pl.UnresolvedWarning, match="confirms only 2 digits"):
        error = abs(d.ppf(0.001) - 0.0063774)
    assert error / 3 < d.error("ppf", 0.001) < 3 * error and 2 < d.digits < 3
    with pytest.warns(pl.UnresolvedWarning, match="does not resolve the quantile"):
        d.ppf(1e-40)
    assert d.error("sf", 1e9) == math.inf


@pytest.mark.parametrize(("method", "settings"), [("closed-form", {}), ("gmra", {"alpha": 0.6})])
def test_the_other_distributions_estimate_their_errors(method, settings):
    d, x = pl.approximate(pl.Normal(1, 2), method, **settings), [-9, -3, 0.5]
    error = max(abs(d.cdf(x) / stats.norm(1, 2).cdf(x) - 1))
    estimate = max(d.error("cdf", x) / d.cdf(x))
    assert error / 30 - 1e-15 < estimate < 30 * error + 1e-14
