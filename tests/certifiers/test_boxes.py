"""Three certifiers that share no algorithm are held against each other, and against values from elsewhere."""

from fractions import Fraction
from math import inf

import mpmath
import numpy as np
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.certifiers.base import Request
from precisionlab.certifiers.boxes import common_factor, plackett
from precisionlab.certifiers.markov.mesh import Mesh, Run, make_mesh
from precisionlab.certifiers.markov.transition import Rule, first_masses
from precisionlab.deadline import Deadline
from precisionlab.soundness.naive import boxes as naive

GENERAL = np.array([[10, 5, 3, -2, 1], [5, 10, 4, 1, 3], [3, 4, 10, 6, -1], [-2, 1, 6, 10, 2], [1, 3, -1, 2, 10]])
INTERVALS = st.tuples(st.integers(-6, 5), st.sampled_from([0.001, 1, 4]), st.sampled_from(["both", "low", "high"])).map(
    lambda x: (-inf if x[2] == "high" else x[0], inf if x[2] == "low" else x[0] + x[1])
)
CORRELATIONS = st.integers(-95, 95).map(lambda k: Fraction(k, 100))


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(200):
        yield


def certify(problem, certifier=None, digits=30):
    ball = pl.certify(problem, digits, timeout=None, certifier=certifier).to_arb()
    assert ball.is_finite() and ball.rel_accuracy_bits() > 3.3 * digits
    return ball


def between(low, high):
    return ((arb(low) / arb(2).sqrt()).erfc() - (arb(high) / arb(2).sqrt()).erfc()) / 2


@pytest.mark.parametrize("certifier", ["markov", "plackett"])
def test_known_values(certifier):
    chain = pl.box([-2, -2, -2], [2, 2, 2], rho=[0.5, 0.9])
    assert certify(chain, certifier).overlaps(arb("0.9000264107154034329774708351106524 +/- 1e-32"))
    apart = pl.box([-1.281552, 7.089083, 0.5193308], [-1.200552, inf, inf], cov=np.eye(3))
    assert certify(apart, certifier).overlaps(arb("3.047831196751112079338140884898700e-15 +/- 1e-46"))
    assert certify(apart, "closed-form").overlaps(certify(apart, certifier))


@pytest.mark.parametrize("certifier", ["closed-form", "plackett"])
@pytest.mark.parametrize("form", [list, np.array, str])
def test_a_nearly_singular_matrix_is_not_taken_for_a_markov_one(certifier, form):
    r, s = -0.999999999999, 0.9999999999989
    cov = form([[1, r, s], [r, 1, r], [s, r, 1]])
    problem = f"orthant([0, 0, 0], cov={cov})" if form is str else pl.orthant(0, cov=cov)
    exact = arb(1) / 8 + (2 * arb(str(r)).asin() + arb(str(s)).asin()) / (4 * arb.pi())
    assert certify(problem, certifier, 15).contains(exact)


@pytest.mark.parametrize(("n", "certifier"), [(4, "plackett"), (5, "plackett"), (5, "common-factor"), (300, None)])
def test_the_orthant_of_equal_correlations_of_a_half(n, certifier):
    assert certify(pl.orthant(0, cov=np.eye(n) + 1), certifier, 20).contains(fmpq(1, n + 1))


@settings(max_examples=25)
@given(st.lists(st.tuples(INTERVALS, CORRELATIONS), min_size=2, max_size=3))
def test_markov_and_common_factor_agree_with_plackett(coordinates):
    ends, r = zip(*coordinates, strict=True)
    lower, upper = zip(*ends, strict=True)
    chain, factor = pl.box(lower, upper, rho=r[1:]), pl.box(lower, upper, loadings=r)
    assert certify(chain, "markov", 15).overlaps(certify(chain, "plackett", 15))
    assert certify(factor, "common-factor", 15).overlaps(certify(factor, "plackett", 15))


def test_five_dimensions_with_two_limits():
    problem = pl.box([-1, 0, -2, -inf, 1], [2, 1, inf, 0.5, 3], rho=[0.5, -0.6, 0.3, 0.7])
    assert certify(problem, "markov").overlaps(certify(problem, "plackett", 12))


@pytest.mark.parametrize(("n", "bits"), [(4, 35), (5, 25)])
def test_a_general_covariance_against_nested_quadrature(n, bits):
    lower, upper, cov = [-3, -1, 0, -inf, -2][:n], [4, inf, 5, 2, 3][:n], GENERAL[:n, :n].tolist()
    with mpmath.workprec(100):
        expected = naive.box(lower, upper, 1, cov=cov).real
    assert expected.rel_accuracy_bits() > bits
    assert certify(pl.box(lower, upper, 1, cov=cov), digits=10).overlaps(expected)


def test_far_tails_and_narrow_intervals_keep_relative_accuracy():
    far = pl.box([12, -inf, 9, -1], [13, -8, inf, 1], rho=[-0.5, 0.3, 0.6])
    assert certify(far, "markov").overlaps(certify(far, "plackett", 10)) and certify(far) < 1e-70
    pair = [30, -31], [31, -30]
    assert certify(pl.box(*pair, loadings=0.9), "common-factor").overlaps(certify(pl.box(*pair, rho=0.81), "markov"))
    ends = [1, 0], [1 + Fraction(1, 10**300), inf]
    exact = arb("1e-300") * (-arb(1) / 2).exp() / (2 * arb.pi()).sqrt() * between(-1 / arb(3).sqrt(), 1000)
    for certifier in ("markov", "common-factor", "plackett"):
        given = {"loadings": pl.sqrt(0.5)} if certifier == "common-factor" else {"rho": 0.5}
        assert certify(pl.box(*ends, **given), certifier).overlaps(exact)


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (pl.box([0, 1], [2, 1], rho=0.5), 0),
        (pl.box(-inf, inf, cov=GENERAL), 1),
        (pl.box([0, -inf, -inf], [inf, inf, 0], rho=[pl.sqrt(0.5)] * 2), fmpq(1, 6)),
        (pl.orthant(0, cov=[[2, 0, 1, 0], [0, 2, 0, -1], [1, 0, 2, 0], [0, -1, 0, 2]]), fmpq(1, 18)),
    ],
)
def test_closed_forms(problem, value):
    assert certify(problem, "closed-form").contains(value)
    assert float(pl.evaluate(problem)) == pytest.approx(float(value), rel=1e-15)


@pytest.mark.parametrize(("length", "beyond"), [(2, 40), (6, 3000)])
@pytest.mark.parametrize("order", [4, 30])
@pytest.mark.parametrize("graded", [False, True])
def test_a_meshs_relative_error_holds_for_centres_on_both_sides(length, beyond, order, graded):
    geometry = (arb(0), arb(length), arb(1), arb(0))
    mesh = Mesh(*geometry, (Run(fmpq(0), fmpq(1), 1),), arb(beyond))
    mesh = make_mesh(*geometry[:3], arb(beyond), 20, arb(beyond)) if graded else mesh
    assert [run.start for run in mesh.runs] + [1] == [0] + [1 - run.rest for run in mesh.runs]
    for centre in (length + beyond, length + beyond / 8, -beyond * graded):
        rule = Rule.of_order(order, Deadline())
        found = sum(map(sum, first_masses(Mesh(arb(-centre), *geometry[1:], mesh.runs), rule, Deadline())))
        exact = between(centre - length, centre) if centre > 0 else between(-centre, length - centre)
        assert abs(found / exact - 1).lower() < mesh.relative_error(order)


def test_the_trapezoid_rules_error_is_inside_the_radius(monkeypatch):
    summed = common_factor.sum_of_all
    monkeypatch.setattr(common_factor, "sum_of_all", lambda term, _: summed(term, 100))
    ball = common_factor.enclose(pl.box(-0.1, 0.1, loadings=0, n=1), Request(8))
    assert ball.contains(between("-0.1", "0.1")) and 5 < ball.rel_accuracy_bits() < 15


def test_the_terms_that_are_not_summed_are_inside_the_radius():
    ball = common_factor.sum_of_all(lambda k: arb(2) ** -abs(k - 100), 10)
    assert ball.contains(3) and 5 < ball.rel_accuracy_bits() < 15


@pytest.mark.parametrize("r", ["0.3", "-0.9", "0.9999"])
def test_the_error_along_the_path_is_inside_the_radius(r):
    cov, orthant = [[arb(1), arb(r)], [arb(r), arb(1)]], plackett.Part(arb(1), [(arb(0), None)] * 2)
    ball = plackett.total(cov, [orthant], arb(2) ** -12, Deadline())
    assert ball.contains(arb(1) / 4 + arb(r).asin() / (2 * arb.pi())) and ball.rad() < 2.0**-11


def test_a_part_that_is_left_out_is_inside_the_radius():
    cov, small = [[arb(1), arb(0)], [arb(0), arb(1)]], plackett.Part(arb(2) ** -20, [(None, None)] * 2)
    assert plackett.total(cov, [small], arb(2) ** -10, Deadline()).contains(small.weight)


def test_the_coupling_is_just_above_the_multiple_correlation():
    cov = [[arb(int(x)) for x in row] for row in GENERAL]
    for i, precision in enumerate(np.linalg.inv(GENERAL).diagonal()):
        assert float(plackett._coupling(cov, i)) == pytest.approx((1 - 1 / (10 * precision)) ** 0.5, rel=1e-7)
