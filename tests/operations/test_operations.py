"""Extremes, order statistics, truncation, compound sums and shortfalls, against values from elsewhere."""

import math
import pickle
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from flint import acb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import precisionlab as pl
from precisionlab.problems.exact import law_of
from precisionlab.soundness.naive.reading import naive_value

PUBLISHED = {
    "sf(iid_sum(LogNormal(0, 1), Poisson(10)), 100)": "0.00005891651852097578099854784263280823",
    "cdf(order_statistic(Normal(0, 1), 100, 3), -4)": "0.000000005125127936304178619415652116990154",
    "cdf(iid_sum(maximum(Rayleigh(1), Rayleigh(1)), 4), 0.5)": "2.194095661888371119464246926470564e-13",
    "sf(iid_sum(minimum(Exponential(scale=1), 2), 3), 5)": "0.02358281449679913483822616948101948",
    "expected_shortfall(Exponential(rate=1) + Exponential(rate=2), 0.999)": "8.600777428279054688096123233646577",
    "quantile(truncate(Normal(0, 1), 9, 10), 0.9)": "9.249353376365210496780153580792520",
    "quantile(iid_sum(Gamma(100, scale=200), Poisson(1)), 0.95)": "59883.08451180513504735051700789374",
}
E, U, N = "Exponential(rate=1)", "Uniform(0, 1)", "Normal(0, 1)"
SMOOTH = f"{U} + Beta(2, 2)"
GEOMETRIC_SUM = f"iid_sum({E}, NegativeBinomial(1, 1/4))"
"""0 with probability 1/4, and otherwise exponential with mean 4."""
EXACT = {
    f"moment(max({N}, {N}), 1)": "1/sqrt(pi)",
    f"moment(order_statistic({U}, 10, 3), 2)": "1/11",
    f"moment(min({E}, 2), 1)": "1 - exp(-2)",
    f"moment(min(max({E} - 1, 0), 2), 1)": "exp(-1) - exp(-3)",
    f"moment(min(max({GEOMETRIC_SUM} - 4, 0), 4), 1)": "3*exp(-1) - 3*exp(-2)",
    f"moment(1/max({U}, {U}), 1)": "2",
    f"moment(exp(min({E}, {E})), 1)": "2",
    "moment(order_statistic(Cauchy(1, 1), 5, 3), 1)": "1",
    f"moment(truncate({N}, -1, 1), 3)": "0",
    f"moment(truncate({N}, 0, inf), 1)": "sqrt(2/pi)",
    "moment(truncate(Poisson(3), 1, inf), 1)": "3/(1 - exp(-3))",
    f"moment(iid_sum({E}, Poisson(3)), 3)": "99",
    f"sf(max({E}, {E}, {E}), 1000)": "3*exp(-1000) - 3*exp(-2000) + exp(-3000)",
    f"cdf(min({U}, {U}), 1e-50)": "2e-50 - 1e-100",
    f"prob(max({U}, {U}), 1/2, 1/2 + 1e-60)": "1e-60 + 1e-120",
    f"pdf(order_statistic({U}, 5, 2), 1/2)": "5/4",
    f"cdf(truncate({E}, 5000, inf), 5001)": "1 - exp(-1)",
    f"pmf(max({U}, Bernoulli(1/4)/2), 1/2)": "1/8",
    f"pmf(order_statistic(min({U}, 1/2), 3, 2), 1/2)": "1/2",
    "pmf(truncate(Poisson(1), 1, 2), 1)": "2/3",
    "cdf(truncate(Poisson(1), 1, 2), 2)": "1",
    f"pmf(truncate(min({U}, 1/2), 1/4, 1/2), 1/2)": "2/3",
    f"cdf(-truncate(max({U}, 1/2), 1/2, 3/4), -1/2)": "1",
    f"quantile(max({N}, 0), 1/2)": "0",
    "quantile(min(Cauchy(0, 1), 3), 1/2)": "0",
    f"quantile(max({N}, Poisson(1)), 1/2)": "1",
    f"quantile(min({E}, sqrt(2)), 0.9)": "sqrt(2)",
    "quantile(max(Bernoulli(1/2), Bernoulli(1/2)), 1/4)": "0",
    f"quantile({GEOMETRIC_SUM}, 0.2)": "0",
    f"pmf({GEOMETRIC_SUM}, 0)": "1/4",
    f"sf({GEOMETRIC_SUM}, 400)": "3/4*exp(-100)",
    f"pdf({GEOMETRIC_SUM}, 4)": "3/16*exp(-1)",
    f"chf(iid_sum({N}, Poisson(2)), 1)": "exp(2*exp(-1/2) - 2)",
    "laplace_transform(truncate(Poisson(1), 1, inf), log(2))": "(exp(1/2) - 1)/(exp(1) - 1)",
    "pmf(iid_sum(Bernoulli(1/3), Poisson(300)), 2)": "5000*exp(-100)",
    "pmf(iid_sum(Discrete([2, 4, 7], [1/2, 1/4, 1/4]), Poisson(1)), 5)": "0",
    f"stop_loss({E}, 700)": "exp(-700)",
    "stop_loss(Pareto(3, 1), 10)": "1/200",
    f"stop_loss({U}, 2)": "0",
    f"stop_loss({U}, -2)": "5/2",
    "stop_loss(Poisson(1), 1)": "exp(-1)",
    f"stop_loss({GEOMETRIC_SUM}, 40)": "3*exp(-10)",
    f"stop_loss({E} + Exponential(rate=2), 100)": "2*exp(-100) - exp(-200)/2",
    f"expected_shortfall({E}, 1 - 1e-20)": "1 + log(1e20)",
    f"expected_shortfall({N}, 1/2)": "sqrt(2/pi)",
    "expected_shortfall(Binomial(3, 1/2), 3/4)": "5/2",
    f"expected_shortfall(min({E}, 2), 0.99)": "2",
    f"expected_shortfall({GEOMETRIC_SUM}, 1/10)": "10/3",
    # Operands with no closed form: SMOOTH has the CDF x³ - x⁴/2 up to 1.
    f"sf(max({SMOOTH}, {U}), 1/2)": "61/64",
    f"pdf(order_statistic({SMOOTH}, 3, 2), 1/2)": "6 * 3/32 * 29/32 * 1/2",
    f"cdf(truncate({SMOOTH}, 1/2, 1), 3/4)": "(135/512 - 3/32)/(1/2 - 3/32)",
    f"pmf(min({SMOOTH}, 1/2), 1/2)": "29/32",
    f"sf(min({SMOOTH}, {SMOOTH}), 2 - 1e-5)": "(1e-15 - 1e-20/2)**2",
    # At an end, the density is the limit from inside; at a jump inside, the greater limit.
    f"pdf(min({E}, 2), 2)": "exp(-2)",
    f"pdf(max({U}, Bernoulli(1/2)), 1)": "1/2",
    f"pdf(max({U}, Uniform(0, 2)), 1)": "1",
    "pdf(max(Uniform(0, 2), Bernoulli(1/2)), 1)": "1/2",
    f"pdf(truncate({E}, 1, inf), 1)": "1",
    f"pdf(iid_sum({E}, Poisson(2)), 0)": "2*exp(-2)",
    f"pdf(min({U}, 1/2) + min({U}, 1/2), 3/4)": "5/4",
}
NESTED = [
    "cdf(Uniform(0, 1) + order_statistic(max(Normal(0, 1), 0), 5, 2), 1)",
    "cdf(min(Binomial(2, 1/2), Exponential(rate=1)) * Uniform(1, 2), 1)",
    "sf(truncate(Cauchy(0, 1), 0, 3) - order_statistic(abs(Normal(1, 1)), 9, 4), 1)",
    "pdf(max(Normal(0, 1), Uniform(0, 1)) + Binomial(3, 1/2), 1.5)",
    "pmf(order_statistic(Binomial(9, 1/pi), 5, 2) + truncate(Poisson(2), 3, inf), 6)",
    "moment(max(Poisson(1e-3), Binomial(9, 1/2)), 2)",
    "sf(iid_sum(Discrete([-1, 1/2, 3], [1/2, 1/4, 1/4]), Binomial(12, 1/3)), 20)",
    "cdf(iid_sum(Normal(1, 2), 2*Poisson(2) + 1), -10)",
    "sf(iid_sum(Gamma(1/2, scale=1), max(Binomial(5, 1/pi), 2*Bernoulli(1/2))), 9)",
    "sf(max(iid_sum(Exponential(rate=1), Poisson(2)), Normal(0, 1)), 30)",
]


@pytest.mark.parametrize("text", PUBLISHED)
def test_published_values_are_certified(text):
    row, known = pl.certify(text, 30, timeout=None).record(), Fraction(PUBLISHED[text])
    assert abs(Fraction(row["mid"]) - known) <= Fraction(row["rad"]) + known / 10**32


@pytest.mark.parametrize("text", EXACT)
def test_exact_values_are_certified(text):
    found = pl.certify(text, 20, timeout=None).to_arb()
    with ctx.workprec(300):
        assert acb(found).overlaps(acb(pl.parse(EXACT[text]).ball(300)))


@pytest.mark.parametrize("text", NESTED)
def test_nested_operations_agree_with_the_naive_value(text):
    naive = naive_value(text, 600)
    assert naive.rel_accuracy_bits() > 20
    assert naive.overlaps(acb(pl.certify(text, 10, timeout=None).to_arb()))


@pytest.mark.parametrize(
    ("text", "other"),
    [
        (f"sf(iid_sum({E}, Poisson(2)), 9)", "mixture"),
        (f"cdf(max(min({U}, 1/2), min({E}, 1/2), {N}), 1/2)", "closed-form"),
        (f"sf(order_statistic(max({U}, 1/2), 6, 2), 0.6)", "closed-form"),
        (f"cdf(order_statistic(max({U}, 1/2), 6, 5), 1/2)", "closed-form"),
        (f"cdf(truncate(max({N}, 0), 0, 1), 1/2)", "closed-form"),
    ],
)
def test_the_polynomial_model_agrees(text, other):
    exact = pl.certify(text, 20, timeout=None, certifier=other)
    assert exact.to_arb().overlaps(pl.certify(text, 6, timeout=None, certifier="polynomial").to_arb())


TABLES = st.dictionaries(st.integers(-3, 4), st.integers(1, 4), min_size=1, max_size=3)


def discrete(table):
    return pl.Discrete(list(table), [Fraction(weight, sum(table.values())) for weight in table.values()])


def drawn(tables, function):
    """The masses of a function of one draw from each table. None discards the draw."""
    weights = Counter()
    for draws in product(*(table.items() for table in tables)):
        if (value := function([value for value, _ in draws])) is not None:
            weights[value] += math.prod(weight for _, weight in draws)
    return {value: Fraction(weight, weights.total()) for value, weight in weights.items()}


@settings(max_examples=15)
@given(TABLES, TABLES, st.integers(1, 4))
def test_finite_laws_are_those_of_every_draw_written_out(first, second, k):
    x, y, counts = discrete(first), discrete(second), {abs(value) % 4: weight for value, weight in second.items()}
    low = min(first)
    for variable, masses in [
        (pl.maximum(x, y, x), drawn([first, second, first], max)),
        (pl.minimum(x, y, 1), drawn([first, second, {1: 1}], min)),
        (pl.order_statistic(x, 4, k), drawn([first] * 4, lambda v: sorted(v)[k - 1])),
        (pl.truncate(x, low, low + k), drawn([first], lambda v: v[0] if v[0] <= low + k else None)),
        (pl.iid_sum(x, discrete(counts)), drawn([counts, *[first] * 3], lambda v: sum(v[1 : 1 + v[0]]))),
    ]:
        for point in masses:
            exact = sum(mass for value, mass in masses.items() if value <= point)
            problem = pl.cdf(variable, point)
            for certifier in ("closed-form", "conditioning")[: 1 + (exact < 1 and point == min(masses))]:
                assert pl.certify(problem, 10, certifier=certifier).contains(exact)


@pytest.mark.parametrize(
    ("text", "point", "cdf", "sf", "pdf"),
    [
        (f"truncate({E}, 900, inf)", 901, "1 - exp(-1)", "exp(-1)", "exp(-1)"),
        (f"truncate({E}, 1, 3)", 2, "1/(1 + exp(-1))", "1/(1 + exp(1))", "1/(exp(1) - exp(-1))"),
        (f"order_statistic({E}, 1e6, 1)", 2**-20, "1 - exp(-1e6/2**20)", "exp(-1e6/2**20)", "1e6*exp(-1e6/2**20)"),
        (f"order_statistic({U}, 3, 2)", 0.25, "5/32", "27/32", "9/8"),
        (f"max({U}, Bernoulli(1/2)/2)", 0.25, "1/8", "7/8", "1/2"),
    ],
)
def test_the_closed_forms_take_every_backend_and_its_arrays(b, text, point, cdf, sf, pdf):
    law = law_of(pl.parse(text))
    for function, exact in ((law.cdf, cdf), (law.sf, sf), (law.pdf, pdf)):
        for value in (function(b, pl.constant(Fraction(point))), function(b, b.array([Fraction(point)] * 2))[1]):
            assert b.abs(value / b.real(pl.parse(exact)) - 1) < b.real(64 * b.epsilon)


def test_a_truncated_normal_keeps_its_digits_in_doubles():
    with mp.workdps(40):
        exact = mp.ncdf(-40.1) / mp.ncdf(-40)
    assert float(pl.evaluate(f"sf(truncate({N}, 40, inf), 40.1)")) == pytest.approx(float(exact), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "normal_form"),
    [
        (f"max({N}, 1, max({U}, 2))", f"maximum({N}, 2)"),
        (f"min({E}, inf)", E),
        (f"max({E}, 0)", E),
        (f"order_statistic({N}, 2, 2)", f"maximum({N}, {N})"),
        (f"min(order_statistic({N}, 9, 1), {N}, -1)", f"minimum(order_statistic({N}, 10, 1), -1)"),
        (f"truncate(truncate({N}, -inf, 2), 1, 3)", f"truncate({N}, 1, 2)"),
        (f"truncate({N}, -inf, 2)", f"truncate({N}, -inf, 2)"),
        (f"truncate({U}, -1, inf)", U),
        (f"iid_sum({N}, Binomial(3, 1))", f"iid_sum({N}, 3)"),
        (f"iid_sum({N}, Poisson(1) + 1)", f"iid_sum({N}, Poisson(1) + 1)"),
        ("max(1, sqrt(2), -3)", "sqrt(2)"),
    ],
)
def test_the_normal_form_prints_as_text_that_parses_back(text, normal_form):
    x = pl.parse(text)
    assert (str(x), pl.parse(normal_form), pickle.loads(pickle.dumps(x))) == (normal_form, x, x)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"cdf(truncate({E}, -2, 0), 1)", "probability between the limits is 0"),
        (f"cdf(truncate({N}, 1, 1), 1)", "probability between the limits is 0"),
        ("cdf(truncate(Poisson(3), 0.2, 0.8), 1)", "probability between the limits is 0"),
        (f"cdf(truncate({U} + 2*Bernoulli(1/2), 1, 2), 5)", "probability between the limits is 0"),
        ("cdf(truncate(Beta(2, 3) + Beta(2, 2) + 10*Bernoulli(1/2), 3, 4), 5)", "probability between the limits is 0"),
        (f"cdf(truncate({N}, 2, 1), 1)", "needs a <= b"),
        (f"cdf(truncate({N}, inf, inf), 1)", "may be -inf, but not inf"),
        (f"cdf(max({N}, inf), 1)", "may be -inf, but not inf"),
        (f"cdf(order_statistic({N}, 3, 4), 1)", "from 1 to n = 3"),
        (f"cdf(order_statistic({N}, 3, 0), 1)", "from 1 to n = 3"),
        (f"cdf(order_statistic({N}, 3, 1.5), 1)", "from 1 to n = 3"),
        (f"cdf(iid_sum({N}, Poisson(1) - 1), 1)", "can be negative"),
        (f"cdf(iid_sum({N}, Poisson(1)/2), 1)", "fractional"),
        (f"cdf(iid_sum({N}, {E}), 1)", "can be fractional"),
        (f"cdf(iid_sum({N}, Discrete([1, 1.5], [1/2, 1/2])), 1)", "can be fractional"),
        ("expected_shortfall(Cauchy(0, 1), 0.9)", "does not exist"),
        (f"expected_shortfall(max(Pareto(1.5, 1)**2 + {N}, 0), 0.9)", "does not exist"),
        ("stop_loss(iid_sum(truncate(Levy(1), 1, inf), Poisson(1)), 0)", "does not exist"),
        ("stop_loss(exp(StudentT(5)), 0)", "does not exist"),
        (f"expected_shortfall({N}, 1)", "strictly between 0 and 1"),
    ],
)
def test_bad_input_gets_one_message(text, message):
    with pytest.raises(pl.InputError, match=message):
        pl.certify(text)


@pytest.mark.parametrize("x", ["-Levy(1)", "min(Cauchy(0, 1), 3)", "order_statistic(Pareto(1, 1), 3, 1)"])
def test_a_shortfall_needs_only_the_upper_tail_to_have_a_mean(x):
    assert pl.certify(f"expected_shortfall({x}, 0.5)", 5).digits >= 5


@pytest.mark.parametrize(
    "text",
    [
        f"pdf(order_statistic(Mixture([{U}, 1/2], [1/2, 1/2]), 3, 2), 1/2)",
        f"pdf(max(Mixture([{U}, Uniform(0, 2)], [1/2, 1/2]), Bernoulli(1/2)), 1)",
        "pdf(max(Gamma(1/2, rate=1), Gamma(1/2, rate=1)), 0)",
    ],
)
def test_limits_from_two_sides_are_never_mixed(text):
    with pytest.raises(pl.CertificationError):
        pl.certify(text, 10)
