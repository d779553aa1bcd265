"""Algorithm 1 against the paper's tables and closed forms."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import precisionlab as pl
from precisionlab.errors import InputError, LimitError, UnsupportedError
from precisionlab.families import Density
from precisionlab.methods.distribution import UnresolvedWarning
from precisionlab.methods.lattice import LAST_RESORT
from precisionlab.solving.distances import kolmogorov, total_variation
from precisionlab.studies.lattice.published import TABLE_1, TABLE_3, TABLE_5


def lattice(problem, backend="float64", **settings):
    estimate = pl.evaluate(problem, "lattice", backend, **settings)
    assert estimate.status == "ok", estimate.message
    return estimate.value


def test_the_seven_steps_by_hand():
    """Two different operands on the same interval, so that the lattice is the paper's."""
    m, x = 32, np.array([0.01, 0.3, 0.77, 1.0, 1.52, 1.99])
    edges, h = np.linspace(0, 1, m + 1), 1 / m
    masses = np.convolve(np.diff(edges), np.diff(stats.beta(2, 1).cdf(edges)))
    cdf = np.interp(x, [0, *(np.arange(2 * m - 1) + 1.5) * h, 2], [0, *np.cumsum(masses), 1])
    pdf = np.interp(x, np.arange(2 * m + 1) * h, [0, *masses / h, 0])
    d = pl.approximate("Uniform(0, 1) + Beta(2, 1)", "lattice", q=5)
    with pytest.warns(UserWarning, match="does not resolve"):
        assert d.cdf(x) == pytest.approx(cdf, rel=1e-12)
    with pytest.warns(UserWarning, match="does not resolve"):
        assert d.pdf(x) == pytest.approx(pdf, rel=1e-12)


@pytest.mark.parametrize(
    ("one", "total", "row"),
    [("Normal(0, 1)", "Normal(0, sqrt({}))", row) for row in TABLE_3]
    + [("Exponential(rate=1)", "Gamma({}, rate=1)", row) for row in TABLE_5],
)
def test_tables_3_and_5(one, total, row):
    d = pl.approximate(f"iid_sum({one}, {row.n})", "lattice", q=row.q, eps=row.eps)
    # A distance far below the printed one would mean that this is not the paper's algorithm.
    assert 0.8 < total_variation(d, total.format(row.n)) / float(row.total_variation) < 1.2
    assert kolmogorov(d, total.format(row.n)) < 1.2 * float(row.kolmogorov)


@pytest.mark.parametrize("row", TABLE_1[:4])
def test_table_1_is_at_rounding_level(row):
    d = pl.approximate(f"iid_sum(Binomial({row.k}, {row.p}), {row.n})", "lattice")
    trials, p = row.n * row.k, Fraction(row.p)
    exact = [float(math.comb(trials, j) * p**j * (1 - p) ** (trials - j)) for j in range(trials + 1)]
    assert np.abs(d._pmf(np.arange(trials + 1.0)) - exact).sum() / 2 < 4 * row.n * 2.0**-52


@pytest.mark.parametrize(
    ("problem", "true", "tolerance"),
    [
        ("pdf(Normal(1, 3) + iid_sum(Uniform(0, 1), 3) + Poisson(1), 0.5)", 0.08110058807832194, 1e-8),
        ("quantile(Normal(1, 3) + iid_sum(Uniform(0, 1), 3) + Poisson(1), 1/3)", 2.10919787, 1e-8),
        ("cdf(ChiSquared(3) + Normal(2, 1)**2, 1.765)", 0.04999937471471792, 1e-5),
        ("pdf(Normal(2, 1) * Normal(1, 1), 1)", 0.19994171460126155, 1e-7),
        ("pdf(iid_product(Normal(0, 1), 3), 1)", 0.08652341948211546, 1e-7),
        ("pdf(Uniform(0, 1) * Uniform(0, 1), 0.25)", math.log(4), 1e-7),
        ("cdf(iid_product(-Uniform(0, 1), 3), -0.5)", stats.gamma(3).cdf(math.log(2)), 1e-6),
        ("cdf(Normal(0, 1) / Normal(0, 1), 2)", stats.cauchy.cdf(2), 1e-7),
        ("logcdf(Exponential(rate=1) - Exponential(rate=1), -2)", -2 - math.log(2), 1e-7),
        ("logsf(Exponential(rate=1) - Exponential(rate=1), -9)", math.log1p(-math.exp(-9) / 2), 1e-6),
        ("prob(Normal(0, 1) + Normal(0, 2), 8, 9)", stats.norm(0, 5**0.5).sf([8, 9]) @ [1, -1], 1e-6),
        ("prob(Normal(0, 1) + Uniform(0, 1), 0, 1e-20)", (0.5 - special.ndtr(-1)) * 1e-20, 1e-7),
        ("cdf(Normal(1e6, 1) + Exponential(scale=1e-12), 1000001)", special.ndtr(1), 1e-8),
        ("quantile(log(exp(Normal(3, 1)) * 2), 1e-100)", 3 + math.log(2) + special.ndtri(1e-100), 1e-14),
        ("quantile(abs(Normal(0, 1)), 1 - 1e-100)", -special.ndtri(5e-101), 1e-14),
        ("cdf(Uniform(0.999, 1.001)**2000, 2)", (2 ** (1 / 2000) - 0.999) / 0.002, 1e-11),
        ("moment(CorrelatedProduct(1, 2, 3, 1, 0.5), 1)", 4, 1e-6),
        ("moment(Normal(0, 1) * Poisson(2), 2)", 6, 1e-6),
        ("laplace_transform(Uniform(0, 1) + Poisson(1), 1)", (1 - 1 / math.e) * math.exp(1 / math.e - 1), 1e-8),
        ("chf(Uniform(0, 1) + Normal(0, 1), 1)", complex(math.sin(1), 1 - math.cos(1)) / math.sqrt(math.e), 1e-7),
    ],
)
def test_every_quantity_at_the_default_settings(problem, true, tolerance):
    assert lattice(problem) == pytest.approx(true, rel=tolerance, abs=0)


@pytest.mark.parametrize(
    ("problem", "true"),
    [
        ("cdf(Cauchy(0, 1) + Cauchy(1, 2), 2)", stats.cauchy(1, 3).cdf(2)),
        ("sf(Cauchy(0, 1) + Cauchy(1, 2), 1e6)", stats.cauchy(1, 3).sf(1e6)),
        ("cdf(iid_sum(Levy(1), 5), 40)", stats.levy(0, 25).cdf(40)),
        ("cdf(Gamma(0.1, rate=1) + Gamma(0.05, rate=1), 1e-3)", stats.gamma(0.15).cdf(1e-3)),
    ],
)
def test_nested_meshes_resolve_what_one_mesh_cannot(problem, true):
    assert lattice(problem, q=14) == pytest.approx(true, rel=2e-5)
    assert float(pl.evaluate(problem, "lattice", q=14, levels=1)) != pytest.approx(true, rel=2e-5)


def test_the_density_has_no_seam_where_meshes_meet():
    x = np.geomspace(1, 1e5, 20_000)
    d = pl.approximate("Cauchy(0, 1) + Cauchy(0, 2)", "lattice", q=14)
    assert d.pdf(x) == pytest.approx(stats.cauchy(0, 3).pdf(x), rel=1e-3)


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("variable", ["iid_sum(Exponential(rate=1), 4)", "Gamma(3, rate=1) + Exponential(rate=1)"])
def test_each_richardson_step_gains_two_orders(variable, order):
    x, true = np.linspace(2, 8, 41), stats.gamma(4)
    errors = []
    for q in (10, 11):
        d = pl.approximate(variable, "lattice", q=q, richardson=order, eps="1e-17")
        errors.append([np.abs(d._cdf(x) - true.cdf(x)).max(), np.abs(d._pdf(x) - true.pdf(x)).max()])
    assert np.log2(np.divide(*errors)) == pytest.approx(2 * order + 2.4, abs=0.7)


def test_richardson_passes_double_precision_on_a_wide_backend():
    value = lattice("cdf(iid_sum(Normal(0, 1), 2), 1)", "mp128", q=12, richardson=5, eps="1e-28")
    with mpmath.workprec(128):
        assert abs(value - mpmath.ncdf(1 / mpmath.sqrt(2))) < 5e-18


@pytest.mark.parametrize("n", [65, 1000, 10**9])
def test_a_large_power_is_taken_in_blocks(n):
    x = n + math.isqrt(n)
    value = lattice(f"cdf(iid_sum(Exponential(rate=1), {n}), {x})", q=14, richardson=1)
    assert value == pytest.approx(special.gammainc(n, x), rel=1e-4)


def test_a_named_lattice_runs_its_own_algorithm_and_exact_rules_are_a_setting():
    problem, true = "cdf(Normal(0, 3) + Normal(0, 4) + Bernoulli(0.5), 1)", (0.5 + special.ndtr(0.2)) / 2
    assert 1e-7 < abs(lattice(problem, q=8) - true) < 1e-3
    assert lattice(problem, q=8, exact=True) == pytest.approx(true, rel=1e-14)


def test_a_users_density_is_integrated():
    logistic = Density("Logistic", lambda b, x: b.exp(x) / (1 + b.exp(x)) / (1 + b.exp(x)))
    root = Density("Root", lambda b, x: 1 / b.sqrt(4 * x), (0, 1), 0.5)
    assert lattice(pl.sf(logistic, 20)) == pytest.approx(special.expit(-20), rel=1e-6)
    assert lattice(pl.cdf(pl.iid_sum(root, 2), 0.5), q=14) == pytest.approx(math.pi / 8, rel=1e-5)
    twice = pl.evaluate(pl.cdf(Density("Twice", lambda b, x: 2, (0, 1)), 0.5), "lattice")
    assert twice.status == "indeterminate" and "integrates to 2" in twice.message


def test_every_backend_builds_the_same_mesh(b):
    problem = "cdf(sqrt(Exponential(rate=1) + Uniform(0, 1)) * Discrete([-1, 0, sqrt(2)], [0.2, 0.3, 0.5]), 1)"
    settings = {"q": 6, "eps": "1e-4", "richardson": 1}
    assert float(lattice(problem, b.name, **settings)) == pytest.approx(
        lattice(problem, **settings), rel=100 * max(float(b.epsilon), 2.0**-52)
    )


@pytest.mark.parametrize(
    "problem",
    [
        "sf(Normal(0, 1) + Laplace(0, 1), 60)",
        "logcdf(Normal(0, 1) + Laplace(0, 1), -60)",
        "logcdf(Normal(0, 1) + Laplace(0, 1), 60)",
        "prob(Normal(0, 1) + Laplace(0, 1), 60, 61)",
        "pdf(Normal(0, 1) * Laplace(0, 1), 1e-40)",
        "pmf(Poisson(1) + Poisson(2), 200)",
        "quantile(Normal(0, 1) + Laplace(0, 1), 1e-30)",
        "sf(Poisson(1) + Uniform(0, 1), 200)",
    ],
)
def test_beyond_the_truncation_there_is_no_silent_zero(problem):
    estimate = pl.evaluate(problem, "lattice", q=10)
    assert estimate.status == "indeterminate" and "truncation" in estimate.message


@pytest.mark.parametrize(
    ("problem", "true"),
    [
        ("cdf(iid_sum(Exponential(rate=1), 2), 0)", 0),
        ("sf(Uniform(0, 1) + Beta(2, 2), 2)", 0),
        ("cdf(Uniform(0, 1) + Beta(2, 2), 3)", 1),
        ("pdf(Uniform(0, 1) + Beta(2, 2), -1)", 0),
        ("pdf(Uniform(0, 1) + 2 * Poisson(1), 1.5)", 0),
        ("prob(Poisson(1) + Poisson(2), 0.2, 0.7)", 0),
        ("pmf(Poisson(1) + Poisson(2), 0.5)", 0),
    ],
)
def test_a_true_zero_is_given(problem, true):
    assert lattice(problem, q=10, **LAST_RESORT) == true


@pytest.mark.parametrize(
    "problem",
    [
        "sf(iid_sum(Laplace(0, 1), 10), 100)",
        "cdf(Exponential(rate=1) + Uniform(0, 1), 1e-5)",
        "pdf(Normal(0, 1) + Laplace(0, 1), 28)",
        "quantile(Normal(0, 1) + Laplace(0, 1), 2e-12)",
        "moment(Cauchy(0, 1) + Normal(0, 1), 1)",
        "laplace_transform(Normal(0, 1) + Laplace(0, 1), 2)",
        "cdf(Mixture([Normal(0, 1), Normal(1e9, 1)], [0.5, 0.5]) + Laplace(0, 1), 0.5)",
        "prob(Mixture([Normal(0, 1), Normal(1e9, 1)], [0.5, 0.5]) + Laplace(0, 1), 0.5, 1e8)",
        # Within a cell of these ends every mesh makes the same mistake.
        "cdf(Normal(0, 1)**2 + Laplace(0, 1)**2, 1e-9)",
        "prob(Normal(0, 1)**2 + Laplace(0, 1)**2, 0, 1e-9)",
        "pdf(Uniform(0, 1) + Normal(0, 1e-12), 1e-9)",
    ],
)
def test_strict_refuses_what_the_plain_algorithm_gets_wrong(problem):
    assert pl.evaluate(problem, "lattice", q=12).value is not None
    estimate = pl.evaluate(problem, "lattice", q=12, strict="yes")
    assert estimate.status == "indeterminate" and "does not resolve" in estimate.message


@pytest.mark.parametrize(
    ("problem", "true"),
    [
        ("cdf(Normal(0, 1) + Laplace(0, 1), 27)", 1),
        ("prob(Normal(0, 1) + Laplace(0, 1), 0, 27)", 0.5),
        ("cdf(Mixture([Normal(0, 1), Normal(100, 1)], [0.5, 0.5]) + Uniform(0, 1), 50)", 0.5),
    ],
)
def test_strict_takes_a_value_whose_end_is_in_negligible_noise(problem, true):
    assert lattice(problem, **LAST_RESORT) == pytest.approx(true, rel=1e-10)


def test_strict_says_how_few_digits_it_confirms():
    with pytest.warns(UnresolvedWarning, match="confirms only 3 digits"):
        value = lattice("sf(Normal(0, 1) + Laplace(0, 1), 18)", **LAST_RESORT)
    assert 1e-6 < abs(value / (math.exp(0.5 - 18) / 2) - 1) < 1e-3


def test_fft_noise_is_reported_as_it_is():
    problem, true = "sf(iid_sum(Bernoulli(0.01), 100), 30)", 3.3888894005634313e-37
    assert abs(pl.evaluate(problem, "lattice").value) > 1e10 * true
    assert float(lattice(problem, "mp256")) == pytest.approx(true, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"q": 3}, InputError, "whole number from 5"),
        ({"q": 36}, LimitError, "memory"),
        ({"eps": 0.5}, InputError, "below 1/4"),
        ({"eps": 0}, InputError, "positive"),
        ({"strict": "maybe"}, InputError, "yes, no"),
    ],
)
def test_bad_settings(settings, error, words):
    with pytest.raises(error, match=words):
        pl.evaluate("cdf(Normal(0, 1) + Uniform(0, 1), 1)", "lattice", **settings)


def test_what_cannot_be_done_says_why():
    with pytest.raises(UnsupportedError, match="not orthant"):
        pl.evaluate("orthant(0, 0.5, n=4)", "lattice")
    assert "raise eps" in pl.evaluate("cdf(exp(Cauchy(0, 1)) + Normal(0, 1), 1)", "lattice").message
    assert "far from 0" in pl.evaluate("cdf(Normal(1e20, 1) + Laplace(0, 1), 1e20)", "lattice").message
    assert "levels to" in pl.evaluate("cdf(Cauchy(0, 1) + Normal(0, 1), 1)", "lattice", levels=2).message
