"""Method gmra against closed forms and certified values."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import precisionlab as pl
from precisionlab.errors import UnsupportedError
from precisionlab.results.accuracy import relative_error

pytestmark = pytest.mark.filterwarnings("error::precisionlab.UnresolvedWarning")

Z = "Normal(0, 1) * Normal(0, 1)"


def gmra(x, backend="float64", **given):
    return pl.approximate(x, "gmra", backend, **given)


def certified(problem, digits=17):
    return pl.certify(problem, digits, timeout=None)


def error_of(problem, backend="float64", digits=17, **given):
    estimate = pl.evaluate(problem, "gmra", backend, **given)
    return float(relative_error(estimate.to_arb(), certified(problem, digits).to_arb()))


def test_two_standard_normals_from_the_singularity_to_the_far_tail():
    t = np.concatenate([np.logspace(-26, 0, 1500), np.linspace(1, 50, 1500)])
    for points in (t, -t):
        np.testing.assert_allclose(gmra(Z).pdf(points), special.k0(t) / np.pi, rtol=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "iid_product(Normal(0, 1), 3)",
        "Normal(2, 1) * Normal(1, 1)",
        "Normal(6, 1) * Normal(2, 1)",
        "Cauchy(-2, 1) * Normal(1.5, 1)",
        "Laplace(2, 1) * Normal(1, 1)",
        "Gumbel(2, 1.5) * Normal(1, sqrt(3))",
        "Laplace(3, 1) * Gumbel(2, 3)",
        "Uniform(1, 3) * Normal(1, 1)",
        "Normal(2, 1.5) / Normal(1, 0.5)",
        "CorrelatedProduct(1, 2, 0.5, 1, 0.6)",
        f"{Z} - Normal(1, 2)",
    ],
)
def test_densities_match_certified_values(text):
    points = ["-3", "1e-20", "25"]
    true = [float(certified(f"pdf({text}, {t})", 15)) for t in points]
    np.testing.assert_allclose(gmra(text).pdf(points), true, rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("Normal(1, 3)", stats.norm(1, 3)),
        ("3 - 2 * Laplace(1, 1)", stats.laplace(1, 2)),
        ("Cauchy(1, 2)", stats.cauchy(1, 2)),
        ("StudentT(5)", stats.t(5)),
        ("Gumbel(2, 3)", stats.gumbel_r(2, 3)),
        ("Normal(0, 1) / Normal(0, 1)", stats.cauchy()),
        ("Normal(1, 1) / sqrt(ChiSquared(3) / 3)", stats.nct(3, 1)),
        (f"{Z} - {Z}", stats.laplace()),
        ("Gumbel(0, 2) - Gumbel(0, 2)", stats.logistic(0, 2)),
        ("Cauchy(1, 1) + Cauchy(0, 2)", stats.cauchy(1, 3)),
        ("Rayleigh(2) * Normal(0, 1)", stats.laplace()),
    ],
)
def test_identities_in_distribution(text, law):
    d, t = gmra(text), np.array([-3, -0.01, 0.4, 2, 7])
    for name in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(getattr(d, name)(t), getattr(law, name)(t), rtol=1e-12)
    np.testing.assert_allclose(d.ppf([0.001, 0.3, 0.9]), law.ppf([0.001, 0.3, 0.9]), rtol=1e-11)


def test_the_product_of_two_expansions():
    t = np.array([-9, 1e-4, 0.5])
    d = gmra("Laplace(0, 1) * Laplace(0, 1)", tolerance="1e-9", tail="1e-4", scales="-10..30")
    np.testing.assert_allclose(d.pdf(t), special.k0(2 * np.sqrt(abs(t))), rtol=1e-8)


@pytest.mark.parametrize(
    ("text", "mean", "second"),
    [
        ("exp(Normal(0, 1)) * Normal(1, 1)", math.exp(0.5), 2 * math.exp(2)),
        ("log(Exponential(scale=1)) * Normal(1, 1)", -np.euler_gamma, 2 * (np.euler_gamma**2 + np.pi**2 / 6)),
        ("abs(Normal(0, 1)) * Normal(1, 1)", math.sqrt(2 / np.pi), 2),
        ("Normal(1, 1)**3 * Normal(1, 1)", 4, 152),
        ("Mixture([Uniform(1, 2), Normal(50, 0.5)], [0.5, 0.5]) * Normal(1, 1)", 25.75, 7 / 3 + 2500.25),
        (f"Mixture([{Z}, Normal(5, 1)], [0.25, 0.75])", 3.75, 19.75),
        (f"({Z} + 1) * Normal(2, 1)", 2, 10),
        ("iid_product(Normal(1, 1), 4)", 1, 16),
        ("iid_sum(Laplace(1, 1), 3) + Normal(0, 1) + Normal(1, 2)", 4, 27),
        ("Normal(300, 1) * Normal(100, 1)", 30_000, 90_001 * 10_001),
    ],
)
def test_moments_of_chained_variables(text, mean, second):
    d = gmra(text)
    assert [d.moment(0), d.mean(), d.moment(2)] == pytest.approx([1, mean, second], rel=1e-12)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(-40, 40), st.integers(1, 30), st.integers(-40, 40), st.integers(1, 30), st.integers(-9, 9))
def test_correlated_products_have_their_exact_moments(mu_x, sigma_x, mu_y, sigma_y, tenths):
    d = gmra(pl.CorrelatedProduct(mu_x, sigma_x, mu_y, sigma_y, tenths / 10), tolerance="1e-7", tail="1e-6", scales=50)
    covariance = tenths / 10 * sigma_x * sigma_y
    variance = (mu_x * sigma_y) ** 2 + (mu_y * sigma_x) ** 2 + (sigma_x * sigma_y) ** 2
    variance += 2 * mu_x * mu_y * covariance + covariance**2
    assert d.mean() == pytest.approx(mu_x * mu_y + covariance, abs=1e-5 * math.sqrt(variance))
    assert d.var() == pytest.approx(variance, rel=1e-4)


def test_a_users_density_is_a_factor():
    rayleigh = pl.Density("Rayleigh", lambda b, x: x * b.exp(-x * x / 2), support=(0, None), order_at_zero=2)
    estimate = pl.evaluate(pl.pdf(rayleigh * pl.Normal(0, 1), 3))
    assert (estimate.method, float(estimate)) == ("gmra", pytest.approx(math.exp(-3) / 2, rel=1e-14))


def test_a_users_smooth_density_is_interpolated():
    logistic = pl.Density("Logistic", lambda b, x: 1 / (2 + 2 * b.cosh(x)))
    assert gmra(logistic * pl.Uniform(1, 2)).var() == pytest.approx(np.pi**2 / 3 * 7 / 3, rel=1e-11)


def test_a_density_that_is_not_normalised_is_refused():
    doubled = pl.Density("Doubled", lambda b, x: 2 * b.exp(-x), support=(0, None))
    with pytest.raises(UnsupportedError, match="total probability differs from 1 by 1.0e"):
        pl.evaluate(pl.pdf(doubled * pl.Normal(0, 1), 1), "gmra")


@pytest.mark.parametrize(
    ("problem", "backend", "tolerance"),
    [
        ("pdf(Normal(2, 1) * Normal(1, 1), 1)", "mp128", 1e-37),
        ("pdf(Laplace(2, 1) * Normal(1, 1), 3)", "arb96", 1e-26),
        ("pdf(Normal(2, 1) * Normal(1, 1), 1)", "float32", 1e-6),
        ("cdf(Laplace(3, 1) * Gumbel(2, 3), 5)", "float32", 1e-5),
        ("pdf(Gumbel(0, 1), 1)", "mp96", 1e-27),
        ("sf(Cauchy(0, 1), 3)", "mp96", 1e-27),
    ],
)
def test_the_defaults_follow_the_backend(problem, backend, tolerance):
    assert error_of(problem, backend, digits=40) < tolerance


def test_mp256_has_its_digits():
    with mpmath.workprec(300):
        value = pl.evaluate(f"pdf({Z}, 1)", "gmra", "mp256").value
        assert abs(value * mpmath.pi / mpmath.besselk(0, 1) - 1) < 1e-74


@pytest.mark.parametrize(("alpha", "epsilon"), [(0.25, 2.77e-13), (0.4, 1.84e-8)])
def test_the_error_follows_the_theta_function(alpha, epsilon):
    t = np.logspace(-20, 0, 300)
    worst = np.max(abs(gmra(Z, alpha=alpha).pdf(t) * np.pi / special.k0(t) - 1))
    assert epsilon / 100 < worst < epsilon


@pytest.mark.parametrize(
    "problem",
    [
        f"pdf({Z}, 1e-100)",
        f"pdf({Z} + 1, 1 + 1e-30)",
        f"sf({Z}, 200)",
        f"logcdf({Z}, 50)",
        f"logsf({Z}, 50)",
        f"prob({Z}, 0, 1e-20)",
        f"prob({Z}, -1.000001, -1)",
        f"prob({Z}, -1, 2)",
        f"quantile({Z}, 1 - 1e-30)",
        f"moment({Z}, 10)",
        "pdf(Normal(0, 1) / Normal(0, 1), 1e50)",
        "cdf(Gamma(0.1, scale=1) * Normal(0, 1), 1)",
        "pdf(Normal(0, 1e-100) * Normal(0, 1e-100), 1e-200)",
        "cdf(Normal(0, 0.1) + Cauchy(0, 50), 20)",
        "gmra_epsilon(0.2)",
    ],
)
def test_evaluate_reaches_the_point(problem):
    assert error_of(problem) < 5e-14


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (f"pdf({Z}, 0)", "infinite at 0"),
        (f"pdf({Z}, 1e-320)", "do not resolve the density within"),
        ("pdf(Normal(0, 1), 100)", "tails are resolved only down to"),
        ("pdf(Laplace(3, 1) * Gumbel(2, 3), 1000)", "tails are resolved only down to"),
        ("moment(Cauchy(0, 1) * Normal(0, 1), 1)", "a moment that does not exist"),
        ("pdf(Uniform(0, 1) * Uniform(0, 1), 0.5)", "mixture of Gaussians"),
        ("pdf(Gamma(3, scale=1) + Normal(0, 1), 1)", "not smooth enough"),
        ("pdf(Poisson(1) * Normal(0, 1), 1)", "discrete"),
        ("pdf(iid_product(Normal(0, 1), 10**9), 1)", "at most 32 factors"),
        ("pdf(Normal(1e6, 1) * Normal(1e6, 1), 1e12)", "too narrow"),
        ("pdf(Normal(0, 1e400) * Normal(0, 1e-400), 1)", "scales past"),
        ("cdf(Mixture([Laplace(0, 1), Laplace(1, 1)], [0.5, 0.5]), 1)", "one singular point"),
        (f"chf({Z}, 1)", "not chf"),
    ],
)
def test_what_it_cannot_do_well_is_refused(problem, reason):
    with pytest.raises(UnsupportedError, match=reason):
        pl.evaluate(problem, "gmra")


@pytest.mark.parametrize("scales", ["-3..20", "-3:20", (-3, 20), [-3, 20], range(-3, 21)])
def test_spellings_of_the_scales(scales):
    assert str(pl.evaluate(f"pdf({Z}, 1)", "gmra", scales=scales).settings["scales"]) == "-3..20"


@pytest.mark.parametrize("given", [{"scales": "5..1"}, {"scales": "a..b"}, {"scales": 0}, {"alpha": 50}, {"tail": 2}])
def test_bad_settings_are_named(given):
    with pytest.raises(pl.InputError, match=f"the setting {min(given)}"):
        pl.evaluate(f"pdf({Z}, 1)", "gmra", **given)


def test_scales_that_were_given_are_kept_and_their_error_shown():
    with pytest.warns(pl.UnresolvedWarning, match="add finer scales"):
        assert 0.01 < error_of(f"pdf({Z}, 1e-30)", scales=100) < 0.1


@pytest.mark.parametrize(
    ("text", "given", "ask", "advice"),
    [
        (Z, {}, lambda d: d.pdf([1, 1e-40]), "add finer scales"),
        (Z, {}, lambda d: d.pdf(0), "add finer scales"),
        (Z, {"scales": "-3..20"}, lambda d: d.cdf(1), "add finer scales"),
        (Z, {}, lambda d: d.sf(100), "lower the setting tail"),
        (Z, {}, lambda d: d.ppf(1e-40), "lower the setting tail"),
        (Z, {}, lambda d: d.expect(np.exp), "lower the setting tail"),
        (Z, {"scales": "1..60"}, lambda d: d.pdf(1), "add coarser scales"),
        ("Normal(0, 1) / Normal(0, 1)", {}, lambda d: d.mean(), "does not exist"),
        ("Gumbel(0, 1)", {}, lambda d: d.pdf(30), "wider backend"),
        ("Beta(0.5, 0.5) * Normal(0, 1)", {}, lambda d: d.pdf(1), "total probability"),
    ],
)
def test_it_says_when_a_value_is_not_resolved(text, given, ask, advice):
    d = gmra(text, **given)
    with pytest.warns(pl.UnresolvedWarning, match=advice):
        ask(d)


def test_the_range_that_it_reports_is_accurate_to_its_ends():
    d = gmra(Z, tail="1e-12", scales="-5..70")
    lower, upper, origin, gap = d.resolved
    assert (origin, lower) == (0, pytest.approx(-upper)) and 20 < upper < 30 and 1e-21 < gap < 1e-18
    t = np.array([lower, 1.01 * gap, upper])
    np.testing.assert_allclose(d.pdf(t), special.k0(abs(t)) / np.pi, rtol=1e-14)


def test_shapes_and_infinite_points():
    d = gmra(Z)
    assert d.pdf(np.ones((2, 3))).shape == (2, 3) and d.pdf([]).shape == (0,) and np.ndim(d.cdf(0)) == 0
    assert [d.cdf(np.inf), d.sf(-np.inf)] == pytest.approx([1, 1], rel=1e-15)
    assert np.isnan([d.pdf(np.nan), d.cdf(np.nan)]).all()


def test_expectations_of_rough_functions():
    d = gmra(f"{Z} + 2")
    assert d.expect(lambda t: abs(t - 2)) == pytest.approx(2 / np.pi, rel=1e-14)
    assert d.expect(lambda t: t > 2.7) == pytest.approx(d.sf(2.7), rel=1e-12)
    assert d.expect(lambda t: np.exp(1j * t)) == pytest.approx(np.exp(2j) / math.sqrt(2), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "law"), [(f"{Z} + {Z} + 1", stats.laplace(1)), ("Gumbel(2, 3)", stats.gumbel_r(2, 3))]
)
def test_draws_have_the_distribution(text, law):
    d = gmra(text)
    assert stats.kstest(d.rvs(20_000, random_state=1), law.cdf).pvalue > 0.01
    assert d.rvs((2, 3), 5).tolist() == d.rvs((2, 3), 5).tolist() and np.ndim(d.rvs()) == 0


def test_it_pickles_and_plots():
    from matplotlib.figure import Figure

    d = pickle.loads(pickle.dumps(gmra("Normal(2, 1) * Normal(1, 1)")))
    t, density = d.plot(ax=Figure().subplots()).lines[0].get_data()
    assert np.trapezoid(density, t) == pytest.approx(0.998, abs=0.01)


def test_the_coefficients_are_the_papers():
    scales, shifts, weights = gmra("Normal(2, 1) * Normal(1, 1)", alpha=0.25).coefficients
    basis = (
        2 ** (scales[:, None] / 2) * math.sqrt(0.25 / np.pi) * np.exp(-0.25 * (2.0 ** scales[:, None] - shifts) ** 2)
    )
    assert np.sum(weights * basis) == pytest.approx(0.19994171460126154631, rel=2.77e-13)


def test_the_order_of_the_factors_is_chosen_not_given():
    one, other = (
        gmra(text).coefficients for text in ("Normal(3, 0.3) * Normal(5, 5)", "Normal(5, 5) * Normal(3, 0.3)")
    )
    assert np.sum(one.weights > 1e-16) == np.sum(other.weights > 1e-16) < 400
