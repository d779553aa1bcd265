"""On a wide ball each function must contain its value at every point, which the hull of two corners could miss."""

import math
from fractions import Fraction
from itertools import product

import mpmath
import pytest
from flint import acb, arb, ctx

from precisionlab.backends import get_backend

MONOTONE = {
    "gamma_lower": (lambda a, x: mpmath.gammainc(a, 0, x, regularized=True), (3, 2)),
    "gamma_upper": (lambda a, x: mpmath.gammainc(a, x, regularized=True), (3, 2)),
    "beta_lower": (lambda a, b, x: mpmath.betainc(a, b, 0, x, regularized=True), (2, 3, 0.5)),
    "bessel_k_scaled": (lambda order, x: mpmath.exp(x) * mpmath.besselk(order, x), (1.5, 2)),
    "erfcx": (lambda x: mpmath.exp(x * x) * mpmath.erfc(x), (0.125,)),
    "erfc": (mpmath.erfc, (2000,)),
    "exp_integral": (mpmath.e1, (1,)),
}


@pytest.fixture
def b():
    with (backend := get_backend("arb64")).scope(), mpmath.workprec(120):
        yield backend


@pytest.mark.parametrize("name", MONOTONE)
def test_the_hull_of_two_corners_holds_all_the_others(b, name):
    reference, centres = MONOTONE[name]
    ball = getattr(b, name)(*(arb(centre, 0.25) for centre in centres))
    assert ball.is_finite()
    for point in product(*((centre - 0.25, centre, centre + 0.25) for centre in centres)):
        assert ball.contains(arb(reference(*map(mpmath.mpf, point))))


@pytest.mark.parametrize("name", [name for name in MONOTONE if not name.startswith("erfc")])
def test_a_ball_that_leaves_the_domain_gives_no_finite_value(b, name):
    centres = MONOTONE[name][1]
    for k in range(len(centres)):
        assert not getattr(b, name)(*map(arb, centres[:k]), arb(0.125, 0.25), *map(arb, centres[k + 1 :])).is_finite()


@pytest.mark.parametrize("centre", [2 + 1j, -3 + 0.5j, -3 + 0.001j, 8j])
def test_the_complex_exponential_integral_holds_its_corners_on_either_side_of_the_cut(b, centre):
    radius = 2**-7
    ball = b.exp_integral(acb(arb(centre.real, radius), arb(centre.imag, radius)))
    for x, y in product((-radius, radius), repeat=2):
        assert ball.contains(acb(mpmath.e1(mpmath.mpc(centre) + mpmath.mpc(x, y))))


@pytest.mark.parametrize("a", [100.5, 1000])
@pytest.mark.parametrize("ratio", [2**-40, 0.75, 1, 1.25, 1.875])
def test_both_gamma_tails_of_a_large_shape_are_tight(b, a, ratio):
    for name in ("gamma_lower", "gamma_upper"):
        ball = getattr(b, name)(arb(a), arb(a * ratio))
        assert ball.rel_accuracy_bits() >= 60
        assert ball.contains(arb(MONOTONE[name][0](mpmath.mpf(a), mpmath.mpf(a * ratio))))


@pytest.mark.parametrize(("a", "c"), [(3, 1000), (1000, 0.5), (150.5, 120)])
@pytest.mark.parametrize("x", [2**-40, 2**-8, 0.25, 0.5, 0.625, 1 - 2**-9])
def test_the_incomplete_beta_of_a_large_shape_is_tight(b, a, c, x):
    ball = b.beta_lower(arb(a), arb(c), arb(x))
    assert ball.rel_accuracy_bits() >= 60
    assert ball.contains(arb(MONOTONE["beta_lower"][0](*map(mpmath.mpf, (a, c, x)))))


@pytest.mark.parametrize("x", [Fraction(1, 2), Fraction(3, 8), Fraction(5, 8)])
def test_an_incomplete_beta_far_past_its_mean(x):
    """Four or more successes in 10,000 trials, and its complement."""
    few = sum(math.comb(10_000, k) * x**k * (1 - x) ** (10_000 - k) for k in range(4))
    with (b := get_backend("arb256")).scope():
        pairs = [(b.beta_lower(4, 9997, x), b.real(1 - few)), (b.beta_lower(9997, 4, 1 - x), b.real(few))]
    assert all(found.overlaps(truth) and found.rel_accuracy_bits() > 250 for found, truth in pairs)


@pytest.mark.parametrize(("shape", "point"), [(0.5, 0.01), (2.5, 30), (700, 600), (700, 900)])
@pytest.mark.parametrize("name", ["gamma_lower", "gamma_upper"])
def test_a_gamma_tail_holds_both_ends_of_a_narrow_ball(name, shape, point):
    with (b := get_backend("arb100")).scope():
        x = arb(point, point * 2.0**-90)
        value = getattr(b, name)(arb(shape), x)
    with ctx.workprec(3000):
        assert all(value.contains(getattr(end, name)(shape, regularized=1)) for end in (x.lower(), x.upper()))
    assert value.rel_accuracy_bits() > 78
