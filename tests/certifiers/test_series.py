import mpmath
import pytest
from flint import arb, arb_poly, ctx, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.certifiers.series.power_series import series_value
from precisionlab.certifiers.series.summands import gamma_ratios, read_summands, truncated_product
from precisionlab.deadline import Deadline
from precisionlab.errors import OutOfTimeError


def series(problem, digits=30):
    return pl.certify(problem, digits, timeout=None, certifier="series")


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        ("cdf(iid_sum(ChiSquared(3), 16), 0.8)", "3.0904151552160679475222832888721151e-34"),
        ("cdf(iid_sum(Nakagami(2, 1), 16), 0.8)", "3.5706650131944033985735919886896546e-69"),
        ("cdf(iid_sum(Rice(0.5, 3), 16), 0.8)", "9.9633095782789052005755023261538113e-43"),
        ("sf(Rice(0.5, 3), 12)", "6.7155062342890964317315316444237054e-28"),
    ],
)
def test_independent_values(problem, value):
    with ctx.workprec(200):
        assert abs(series(problem).to_arb() / arb(value) - 1) < 1e-30


def test_unequal_summands_with_unequal_powers_against_quadrature():
    enclosure = series("pdf(Weibull(1.5, 2) + 3 * KappaMu(4, 1.5, 1/4), 2.5)", 25)
    with mpmath.workdps(35):

        def weibull(x):
            return 0.75 * mpmath.sqrt(x / 2) * mpmath.exp(-((x / 2) ** 1.5))

        def kappa_mu(x):
            rate = mpmath.mpf(30) / 9
            bessel = mpmath.besseli(0.5, 2 * mpmath.sqrt(6 * rate) * x)
            return 2 * rate * x * (rate * x * x / 6) ** 0.25 * mpmath.exp(-6 - rate * x * x) * bessel

        expected = mpmath.quad(lambda x: weibull(x) * kappa_mu(2.5 - x), [0, 1, 2, 2.5])
        assert abs(enclosure.mid / expected - 1) < 1e-24


@settings(max_examples=25)
@given(
    st.sampled_from(["Weibull(0.4, 1)", "Weibull(pi, 2)", "Rice(9, 4)", "KappaMu(2, 0.3, 1)", "Gamma(40, rate=9)"]),
    st.sampled_from(["cdf", "sf", "pdf"]),
    st.sampled_from(["1e-200", "0.1", "1", "3"]),
)
def test_one_summand_overlaps_its_closed_form(family, quantity, x):
    problem = f"{quantity}({family}, {x})"
    assert series(problem).to_arb().overlaps(pl.certify(problem, 40, None, "closed-form").to_arb())


@pytest.mark.parametrize("density", [False, True])
@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("radius", [1, 2, 8])
@pytest.mark.parametrize(
    ("text", "step"),
    [
        ("iid_sum(Rayleigh(30), 2)", 2),
        ("iid_sum(Weibull(0.5, 4000), 50)", 0.5),
        ("iid_sum(ChiSquared(0.2, ncp=0.19), 2) * 40", 1),
        ("iid_sum(ChiSquared(1, ncp=900), 3) * 100", 1),
        ("Rice(40, 900) + Exponential(scale=50)", 1),
    ],
)
def test_the_tail_bound_holds_where_it_is_the_whole_radius(text, step, radius, count, density):
    x = pl.parse(text)
    truth = series((pl.pdf if density else pl.cdf)(x, 1)).to_arb()
    with ctx.workprec(200):
        ball = series_value(
            read_summands(x, pl.constant(1)), pl.constant(step), count, arb(radius), density, Deadline()
        )
    assert ball.is_finite() and ball.contains(truth)


def test_it_gives_up_at_once_far_to_the_right():
    with pytest.raises(pl.CertificationError, match="power series"):
        series("cdf(iid_sum(Rayleigh(1), 1000), 800)")


@pytest.mark.parametrize(
    "problem",
    ["cdf(Weibull(1e-400, 1) + Weibull(1e-400, 2), 1)", "cdf(Weibull(2, 1e-15000) + Weibull(2, 1e15000), 1e-15000)"],
)
def test_extreme_parameters_are_left_to_other_certifiers(problem):
    with pytest.raises(pl.CertificationError):
        series(problem)


def test_the_deadline_stops_the_gamma_functions():
    with pytest.raises(OutOfTimeError):
        gamma_ratios(arb(1), pl.parse("pi"), 10, Deadline.after(-1))


@pytest.mark.parametrize("count", [1, 3, 7, 12, 30])
def test_a_product_in_blocks_is_exact_and_keeps_to_the_deadline(count):
    first, second = list(range(1, 11)), list(range(-20, -12))
    with ctx.workprec(10**6):  # so many bits that a block has three terms
        product = truncated_product(arb_poly(first), arb_poly(second), count, Deadline())
    assert product.unique_fmpz_poly() == (fmpz_poly(first) * fmpz_poly(second)).truncate(count)
    with pytest.raises(OutOfTimeError):
        truncated_product(arb_poly(first), arb_poly(second), count, Deadline.after(-1))
