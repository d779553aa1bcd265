"""What the operations must get right together: ties, existence, depth, printing, pickling and unknown parts."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from scipy import stats

import precisionlab as pl
from precisionlab.certifiers import CERTIFIERS
from precisionlab.errors import UnableError
from precisionlab.families.base import HalfLineFamily
from precisionlab.methods import METHODS
from precisionlab.problems.laws.steps import least_index
from precisionlab.problems.variables import Variable, walk


def nested(step, start, depth):
    for _ in range(depth):
        start = step(start)
    return start


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (pl.pmf(Fraction(1, 3) ** pl.Bernoulli(0.5), Fraction(1, 3)), "1/2"),
        ("pdf(Uniform(0, 101), gamma_function(102)/gamma_function(101))", "1/101"),
        ("pdf(Pareto(2, sqrt(8)), 2*sqrt(2))", "1/sqrt(2)"),
        ("cdf((Binomial(10, 0.5) - 5)/sqrt(2.5), 0)", "319/512"),
        ("moment(Cauchy(0, 1)*Bernoulli(0), 1)", "0"),
        ("moment(Levy(1)*(Bernoulli(1) - 1)*Normal(0, 1) + 2, 3)", "8"),
        ("cdf(Mixture([0, Exponential(rate=1)], [1/4, 3/4]), log(3))", "3/4"),
        ("pmf(Mixture([pi, 1, Normal(0, 1)], [1/4, 1/4, 1/2]) + Bernoulli(1/3), pi + 1)", "1/12"),
    ],
)
def test_exact_values(problem, value):
    assert pl.certify(problem, 20).to_arb().overlaps(pl.parse(value).ball(200))


def test_a_density_beside_a_tail_that_is_heavier_than_any_power():
    enclosure = pl.certify("pdf(exp(StudentT(3)) + Normal(0, 1), 1)", 15)
    assert float(enclosure) == pytest.approx(0.26575142346836, abs=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "Exponential(rate=1), -2 + 1j",
        "Exponential(rate=1), -1 + 1j",
        "Levy(1), -0.001 + 5j",
        "Exponential(rate=1) - Exponential(rate=2), 3 + 1j",
        "Normal(0, 1) - Levy(1), 1 + 1j",
        "Mixture([Gamma(2, rate=1), 1], [0.5, 0.5]), -2 - 1j",
        "Pareto(2, 1), -1 + 1j",
        "Cauchy(0, 1), 1 + 1j",
    ],
)
def test_a_transform_that_does_not_exist_has_no_value(text):
    for solve in (pl.certify, pl.evaluate):
        with pytest.raises(pl.InputError, match="does not exist"):
            solve(f"laplace_transform({text})")


def test_a_deep_moment_is_the_recursion_in_rationals():
    moments = [Fraction(1, k + 1) for k in range(7)]
    for _ in range(30):
        moments = [sum(int(mp.binomial(k, j)) * moments[j] for j in range(k + 1)) / (k + 1) for k in range(7)]
    x = nested(lambda x: (x + 1) * pl.Uniform(0, 1), pl.Uniform(0, 1), 30)
    assert pl.certify(pl.moment(x, 6), timeout=20).contains(moments[6])


def test_a_deep_fold_is_the_sum_over_its_teeth():
    """After 24 folds, |Z| between k/3 and (k + 1)/3 lands evenly in [0, 1/3], for k < 24."""
    x = nested(lambda x: abs(x - Fraction(1, 3)), pl.Normal(0, 1), 24)
    with mp.workdps(30):
        tenth = mp.mpf(1) / 10
        centres = [mp.mpf(k) / 3 for k in range(-22, 25, 2)]
        true = mp.fsum(mp.ncdf(c + tenth) - mp.ncdf(c - tenth) for c in centres)
        assert abs(pl.certify(pl.cdf(x, 0.1), 20, timeout=20).mid - true) < 1e-20


def test_a_law_with_too_many_cases_is_left_to_other_certifiers():
    x = nested(lambda x: 0.5 * x + pl.Bernoulli(0.5), pl.Normal(0, 1), 24)
    assert not CERTIFIERS[0].applies(pl.cdf(x, 0.5))


def test_a_walk_visits_a_repeated_part_once():
    x = nested(lambda x: pl.Mixture([x, abs(x - 1)], [0.5, 0.5]), pl.Normal(0, 1), 12)
    assert len(list(walk(x))) == 1 + 3 * 12


NUMBERS = st.sampled_from([-3, -1, Fraction(1, 3), Fraction(-2, 7), 2, pl.pi, -pl.sqrt(2), pl.pi - 1])
EXPRESSIONS = st.recursive(
    st.sampled_from([pl.Normal(0, 1), pl.Gamma(2, rate=3), pl.Uniform(1, 2)]),
    lambda inner: st.one_of(
        st.builds(lambda x, y: x + y, inner, inner | NUMBERS),
        st.builds(lambda x, y: y - x, inner, inner | NUMBERS),
        st.builds(lambda x, y: x * y, inner, inner | NUMBERS),
        st.builds(lambda x, y, c, d: (x + c) * y * d, inner, inner, NUMBERS, NUMBERS),
        st.builds(lambda x, y: y / x, inner, inner | NUMBERS),
        st.builds(lambda x, k: x**k, inner, st.sampled_from([-2, 2, 3])),
        st.builds(abs, inner),
        st.builds(pl.iid_sum, inner, st.just(3)),
        st.builds(pl.iid_product, inner, st.just(2)),
    ),
    max_leaves=6,
)


@given(EXPRESSIONS)
def test_text_and_pickles_give_back_the_expression(x):
    assert pl.parse(str(x)) == x == pickle.loads(pickle.dumps(x))


def test_a_pickle_holds_no_insides():
    stored = pickle.dumps(pl.cdf(pl.Gamma(2, rate=3) + pl.Normal(0, 1), pl.pi))
    assert stored.count(b"precisionlab") == 1


class Lomax(HalfLineFamily):
    """A family as the first release had users write one."""

    order_at_zero = pl.constant(1)

    def __init__(self, shape):
        self.shape = pl.constant(shape)
        self._seal_call(self.shape)

    def _logpdf(self, b, x):
        return b.log(self.shape) - b.real(self.shape + 1) * b.log1p(x)

    def _tail(self, b, x, upper):
        log_sf = -b.real(self.shape) * b.log1p(x)
        return b.exp(log_sf) if upper else -b.expm1(log_sf)


def test_a_users_own_family_is_pickled_with_its_problem():
    problem = pl.sf(2 * Lomax(3) + 1, 3)
    assert pl.certify(pickle.loads(pickle.dumps(problem))).contains(Fraction(1, 8))


class Strange(Variable):
    """An operation that supplies no capability."""

    has_atoms, has_density = False, True

    def __init__(self, base):
        self.children = (base,)
        self._seal_call(base)

    @property
    def support(self):
        return self.children[0].support


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: x + pl.Rayleigh(1), lambda x: x * pl.Poisson(2) + 1])
def test_an_unknown_operation_is_refused_by_every_engine(wrap):
    problem = pl.cdf(wrap(Strange(pl.Exponential(rate=1))), 2)
    with pytest.raises(pl.CertificationError, match="no digit"):
        pl.certify(problem, 5)
    for method in METHODS:
        with pytest.raises(pl.UnsupportedError):
            pl.evaluate(problem, method)


@pytest.mark.parametrize(("first", "last"), [(0, 3), (8, 20)])
def test_a_search_checks_the_range_that_it_was_given(b, first, last):
    def cdf(k):
        return b.array(k) / 10

    assert b.to_float(least_index(b, cdf, b.array([0.55]), False, 0, 20)) == [6]
    with pytest.raises(UnableError, match="range that was searched"):
        least_index(b, cdf, b.array([0.55]), False, first, last)


def test_scipys_name_does_not_make_a_distribution_scipys():
    histogram = stats.rv_histogram(np.histogram([1, 2, 2, 3], 3), name="norm")
    for impostor in (histogram(), type(stats.norm)(a=0, name="norm")()):
        with pytest.raises(pl.UnsupportedError):
            pl.from_scipy(impostor)


def test_a_product_beside_such_a_tail_is_the_sum_of_the_logarithms():
    product = pl.certify("pdf(exp(StudentT(3)) * Gamma(2, scale=1), 1)", 20, certifier="quadrature")
    assert product.to_arb().overlaps(pl.certify("pdf(StudentT(3) + log(Gamma(2, scale=1)), 0)", 20).to_arb())


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        ("quantile(Geometric(0.25), 0.25)", 0),
        ("quantile(Geometric(0.1), 0.19)", 1),
        ("isf(Geometric(0.1), 0.729)", 2),
        ("quantile(NegativeBinomial(3, 0.5), 0.5)", 2),
    ],
)
def test_a_level_that_is_exactly_a_step_of_an_endless_count(problem, value):
    assert pl.certify(problem).mid == value == pl.evaluate(problem, "closed-form").value


def test_terms_of_mean_zero_need_only_the_mean_of_their_count_for_a_variance():
    enclosure = pl.certify("var(iid_sum(Exponential(rate=1) - 1, scipy.zipf(2.5)))", 15)
    assert float(enclosure) == pytest.approx(float(mp.zeta(1.5) / mp.zeta(2.5)), rel=1e-14)
