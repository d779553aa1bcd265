"""Compound sums, extremes, truncation and shortfalls by the methods, against certified values."""

import pytest

import precisionlab as pl

TABLE = "Discrete([0, 1, 2.5], [0.25, 0.5, 0.25])"
LOGNORMAL = "iid_sum(LogNormal(0, 1), Poisson(10))"


def error(text, method, backend="float64", **settings):
    true = pl.certify(text, 20, timeout=None).to_arb()
    return float(abs(pl.evaluate(text, method, backend, **settings).to_arb().mid() - true) / abs(true))


@pytest.mark.parametrize("method", ["panjer", "tilted"])
@pytest.mark.parametrize(
    ("text", "tolerance"),
    [
        (f"pmf(iid_sum({TABLE}, Poisson(4)), 7.5)", 1e-13),
        (f"cdf(2*iid_sum({TABLE}, NegativeBinomial(2.5, 0.4)) + 1, 9.3)", 1e-13),
        ("sf(iid_sum(Poisson(2), Binomial(9, 0.2)), 3)", 1e-13),
        (f"logcdf(iid_sum({TABLE}, Poisson(200)), 20)", 1e-13),
        (f"pmf({LOGNORMAL}, 0)", 1e-13),
        (f"sf({LOGNORMAL}, 30)", 1e-7),
        ("pdf(iid_sum(Gamma(2, scale=1), Poisson(3)), 4)", 1e-9),
        ("cdf(iid_sum(min(Exponential(rate=1), 2), Binomial(2, 0.5)), 2.5)", 1e-3),
    ],
)
def test_both_algorithms_agree_with_the_proof(method, text, tolerance):
    assert error(text, method) < tolerance


@pytest.mark.parametrize("method", ["panjer", "tilted"])
def test_points_with_no_probability(method):
    for text, value in ((f"pmf(iid_sum({TABLE}, Poisson(4)), 0.3)", 0), (f"sf({LOGNORMAL}, -1)", 1)):
        assert pl.evaluate(text, method).value == value


@pytest.mark.parametrize(
    ("text", "tolerance"),
    [
        (f"sf(iid_sum({TABLE}, Poisson(4)), 150)", 1e-12),
        (f"logsf(iid_sum({TABLE}, Poisson(4)), 900)", 1e-13),
        (f"cdf(iid_sum({TABLE}, Poisson(1000)), 900)", 1e-11),
        ("sf(iid_sum(Gamma(2, scale=1), NegativeBinomial(3, 0.5)), 200)", 1e-7),
    ],
)
def test_the_tilt_keeps_relative_accuracy_in_both_tails(text, tolerance):
    assert error(text, "tilted") < tolerance


def test_the_failures_of_the_two_algorithms_are_shown():
    large, wrapped = f"cdf(iid_sum({TABLE}, Poisson(1100)), 1200)", f"pmf(iid_sum({TABLE}, Poisson(10)), 2)"
    assert pl.evaluate(large, "panjer").value == 0 and error(large, "panjer", "mp53") < 1e-11
    assert error(wrapped, "tilted", length=16, tilt=0) > 0.1 > 1e-6 > error(wrapped, "tilted", length=16, tilt=3)
    unstable = "pmf(iid_sum(Discrete([1, 2, 3], [0.5, 0.25, 0.25]), Binomial(60, 0.7)), 175)"
    assert error(unstable, "panjer") > 1 and error(unstable, "panjer", "mp256") < 1e-15


@pytest.mark.parametrize(
    ("method", "text", "settings"),
    [
        ("panjer", f"sf(iid_sum({TABLE}, Binomial(9, 0.4)), 3)", {}),
        ("tilted", f"sf(iid_sum({TABLE}, Binomial(9, 0.4)), 3)", {}),
        ("tilted", "cdf(iid_sum(Gamma(2, scale=1), Poisson(2)), 3)", {"N": 64, "extrapolations": 1}),
        ("talbot", "cdf(iid_sum(Gamma(2, scale=1), Poisson(2)), 3)", {}),
        ("lattice", "cdf(iid_sum(min(Exponential(rate=1), 2), Binomial(2, 0.5)), 2.5)", {"q": 8}),
        ("lattice", "cdf(truncate(order_statistic(max(Normal(0, 1), 0), 5, 2), 0, 1), 0.3)", {"q": 6}),
    ],
)
def test_every_backend_runs_them(b, method, text, settings):
    assert error(text, method, b.name, **settings) < 1e-3


@pytest.mark.parametrize(
    "text",
    [
        f"cdf({LOGNORMAL}, 10)",
        "sf(iid_sum(Exponential(rate=1), Poisson(3)), 60)",
        "pdf(3*iid_sum(Gamma(2, scale=1), Binomial(8, 0.5)) + 1, 20)",
        "cdf(iid_sum(Exponential(rate=1), NegativeBinomial(2, 0.5)), 3)",
        "cdf(iid_sum(Levy(1), Poisson(2) + 1) + Exponential(rate=1), 9)",
    ],
)
def test_talbot_takes_compound_sums(text):
    assert error(text, "talbot") < 1e-8


@pytest.mark.parametrize(
    "text",
    [
        f"sf({LOGNORMAL}, 30)",
        "pmf(iid_sum(Poisson(1) - 1, max(Poisson(2), 1)), -1)",
        "cdf(min(Normal(0, 1) + Uniform(0, 1), Poisson(1), 1.5), 1)",
        "pdf(max(Normal(0, 1), Normal(0, 1), Uniform(0, 2)), 0.5)",
        "pmf(order_statistic(min(Normal(0, 1), 0), 7, 3), 0)",
        "cdf(order_statistic(Normal(0, 1), 9, 3) + truncate(Normal(0, 1), 9, 10), 9)",
        "quantile(truncate(Poisson(3) + Uniform(0, 1), 2, 5.5), 0.4)",
        "cdf(truncate(Poisson(3), 1, 4), 1)",
        "mean(min(max(LogNormal(0, 1) - 1, 0), 2))",
        "stop_loss(Gamma(3, scale=1), 4)",
        "expected_shortfall(Poisson(3), 0.9)",
        "expected_shortfall(Normal(0, 1) + Exponential(rate=1), 0.99)",
    ],
)
def test_the_lattice_takes_every_operation(text):
    assert error(text, "lattice", q=13) < 1e-4


@pytest.mark.parametrize(
    ("method", "text", "message"),
    [
        ("panjer", "cdf(Normal(0, 1), 1)", "a compound sum"),
        ("panjer", "cdf(iid_sum(Normal(0, 1), Poisson(1)), 1)", "never negative"),
        ("tilted", "cdf(iid_sum(Uniform(0, 1), Poisson(1) + 1), 1)", "negative binomial count"),
        ("talbot", f"cdf({LOGNORMAL}, 0)", "jumps"),
        ("gil-pelaez", "cdf(iid_sum(Normal(0, 1), Poisson(1) + 1), 1)", "compound"),
        ("rotated", f"laplace_transform({LOGNORMAL}, 1)", "compound"),
    ],
)
def test_what_a_method_cannot_take_is_refused(method, text, message):
    with pytest.raises(pl.UnsupportedError, match=message):
        pl.evaluate(text, method)
