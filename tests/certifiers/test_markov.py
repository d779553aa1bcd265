"""The tests of single bounds work so coarsely that the bound is most of the radius."""

import math
from fractions import Fraction

import pytest
from flint import acb, arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.certifiers.base import Request
from precisionlab.certifiers.markov import bounds, enclosure
from precisionlab.certifiers.markov.box import Box
from precisionlab.certifiers.markov.mesh import Mesh, Run, make_mesh
from precisionlab.certifiers.markov.transition import Rule, Transition, first_masses
from precisionlab.deadline import Deadline
from precisionlab.errors import OutOfTimeError


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(200):
        yield


def certify(problem, digits=30):
    ball = pl.certify(problem, digits, timeout=None, certifier="markov").to_arb()
    assert ball.is_finite() and ball.rel_accuracy_bits() > 3.3 * digits
    return ball


def normal_between(lower, upper):
    return ((arb(lower) / arb(2).sqrt()).erfc() - (arb(upper) / arb(2).sqrt()).erfc()) / 2


def normal_above(x):
    return (arb(x) / arb(2).sqrt()).erfc() / 2


def holds(ball, exact):
    return ball.is_finite() and ball.contains(exact)


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        ("orthant(-3, 0.9, n=20)", "5.1017159052890825174188359681261238e-8"),
        ("orthant([0.5, -1, 0, 2], [0.3, -0.7, 0.5])", "0.010773789607596218762920408158925530"),
        ("orthant([-8, -8], [0.5])", "1.7886605485901851707172308140863099e-21"),
    ],
)
def test_known_values(problem, value):
    assert certify(problem).overlaps(arb(value) * arb(1, 1e-34))


@pytest.mark.parametrize(("p", "digits"), [(1, 30), (4, 50), (20, 30)])
def test_the_random_walk_and_its_bridge(p, digits):
    walk = [pl.sqrt(Fraction(i, i + 1)) for i in range(1, p)]
    bridge = [pl.sqrt(Fraction(i * (p - i), (i + 1) * (p + 1 - i))) for i in range(1, p)]
    assert holds(certify(pl.orthant(0, walk), digits), fmpq(math.comb(2 * p, p), 4**p))
    assert holds(certify(pl.orthant(0, bridge), digits), fmpq(1, p + 1))


def test_a_stationary_sequence_of_100():
    problem = pl.orthant(0, 0.9, n=100)
    assert float(certify(problem)) == pytest.approx(float(pl.evaluate(problem, "nystrom")), rel=1e-13)


@settings(max_examples=20)
@given(st.integers(-999, 999), st.integers(-999, 999), st.integers(3, 25))
def test_three_dimensions_against_the_arcsines(first, second, digits):
    r, s = arb(first) / 1000, arb(second) / 1000
    exact = arb(1) / 8 + (r.asin() + s.asin() + (r * s).asin()) / (4 * arb.pi())
    assert holds(certify(pl.orthant(0, [Fraction(first, 1000), Fraction(second, 1000)]), digits), exact)


@pytest.mark.parametrize(("mean", "rho"), [((-30, -28), "0.5"), ((-2, -1), "-0.99"), ((1, -6), "0.999")])
def test_two_dimensions_against_a_single_integral(mean, rho):
    r, root = arb(rho), arb(2).sqrt()

    def integrand(x, _):
        return (-x * x / 2).exp() * (-(mean[0] + r * x) / (root * (1 - r * r).sqrt())).erfc()

    ball = certify(pl.orthant(mean, rho), 20)
    with ctx.workprec(120):
        integral = acb.integral(integrand, -mean[1], 20 - mean[1], abs_tol=ball.mid() * 1e-28).real
    assert ball.overlaps(integral / (2 * (2 * arb.pi()).sqrt())) and integral.rel_accuracy_bits() > 70


def test_tiny_probabilities_keep_relative_accuracy():
    assert holds(certify("orthant(0, 0, n=500)", 15), arb(2) ** -500)
    assert holds(certify("orthant(-1000, 0, n=3)", 15), normal_above(1000) ** 3)
    assert certify("orthant([-300, 0, -200], [0.5, -0.5])", 8).overlaps(
        certify("orthant([-200, 0, -300], [-0.5, 0.5])", 8)
    )


@pytest.mark.parametrize(
    ("problem", "timeout", "reason"),
    [
        ("orthant(0, 1 - 1e-11, n=4)", None, "too near ±1"),
        ("orthant(0, -1 + 1e-500, n=4)", None, "too near ±1"),
        ("orthant(0, 0.999999, n=10000)", 60, "too near ±1.*would take at least"),
        ("orthant(-1e400, 0.5, n=4)", None, "too far out"),
    ],
)
def test_hopeless_work_is_refused_before_it_starts(monkeypatch, problem, timeout, reason):
    monkeypatch.delattr(Box, "probability")
    with pytest.raises(pl.CertificationError, match=reason):
        pl.certify(problem, timeout=timeout, certifier="markov")


def test_the_farthest_mean_that_is_allowed():
    assert certify("orthant([-999999, -999999], [0.5])", 10) > 0


def test_a_box_that_misses_the_orthant_is_refused():
    with pytest.raises(pl.UnableError, match="inside the box"):
        Box(pl.orthant([0, -9], 0.5), arb(8), 30, Deadline())


def test_the_deadline_stops_a_run():
    box = Box(pl.orthant(0, 0.5, n=4), arb(8), 30, Deadline())
    box.deadline = Deadline.after(-1)
    with pytest.raises(OutOfTimeError):
        box.probability()


@pytest.mark.parametrize("order", [2, 3, 8])
def test_gauss_error_is_nearly_attained_by_a_chebyshev_polynomial(order):
    rule, ellipse, degree = Rule.of_order(order, Deadline()), arb(10), 2 * order
    found = sum(w * t.chebyshev_t(degree) for t, w in zip(rule.nodes, rule.weights, strict=True))
    error = abs(found - arb(2) / (1 - degree**2)) / ((ellipse**degree + ellipse**-degree) / 2)
    assert error < bounds.gauss_error(order, ellipse) < 2 * error


@pytest.mark.parametrize(("length", "below"), [(1, 0), (12, 0), (2, 40), (6, 3000)])
@pytest.mark.parametrize("order", [4, 12, 30])
@pytest.mark.parametrize("graded", [False, True])
def test_a_meshs_relative_error_holds_for_every_centre(length, below, order, graded):
    geometry = (arb(0), arb(length), arb(1), arb(below))
    mesh = make_mesh(*geometry, 20) if graded else Mesh(*geometry, (Run(fmpq(0), fmpq(1), 1),))
    rule = Rule.of_order(order, Deadline())
    for centre in (-below, -below / 8, length / 2, length):
        shifted = Mesh(arb(-centre), *geometry[1:], mesh.runs)
        found = sum(map(sum, first_masses(shifted, rule, Deadline())))
        assert abs(found / normal_between(-centre, length - centre) - 1).lower() < mesh.relative_error(order)


@pytest.mark.parametrize(("length", "below"), [(0.01, 0), (5, 0), (5, 1), (5, 1000)])
def test_least_integral_is_a_close_lower_bound(length, below):
    exact = normal_between(below, below + length) * (2 * arb.pi()).sqrt() * (arb(below) ** 2 / 2).exp()
    assert exact / 3 < bounds.least_integral(arb(length), arb(1), arb(below)) < exact


@pytest.mark.parametrize("rho", ["0.5", "-0.9", "0.99"])
def test_the_slope_covers_every_centre_and_none_lies_above_the_box(rho):
    mesh, r = Box(pl.orthant([1, -2, 3], rho), arb(7), 20, Deadline()).meshes[1], arb(rho)
    centres = [r * (u + v) / (1 + r * r) for u in (-1, 7) for v in (-3, 7)]
    assert max(centres) < 7
    assert abs(mesh.slope - (2 - min(centres)) * (1 + r * r) / (1 - r * r)) < 1e-40
    assert mesh.width.overlaps(((1 - r * r) / (1 + r * r)).sqrt())


def test_the_product_rules_error_with_few_nodes():
    box = Box(pl.orthant(1, 0, n=30), arb(3), 8, Deadline())
    exact = normal_between(-1, 3) ** 30
    assert not box.rule_value().overlaps(exact)
    assert holds(box.probability(), exact) and box.probability().rel_accuracy_bits() > 3
    assert box.rule_error() > 30 * box.meshes[0].relative_error(box.order)
    assert not bounds.product_rule_error(arb(2)).is_finite()


@pytest.mark.parametrize("rho", ["0.99", "-0.99"])
def test_what_a_narrow_band_drops_is_inside_the_radius(rho):
    r, rule = arb(rho), Rule.of_order(4, Deadline())
    sigma, mesh = (1 - r * r).sqrt(), Mesh(arb(-2), arb(4), arb(1), arb(0), (Run(fmpq(0), fmpq(1, 20), 20),))
    masses = first_masses(mesh, rule, Deadline())
    points = [centre + t / 10 for _, centre in mesh.panels() for t in rule.nodes]
    sources = list(zip(points, (mass for panel in masses for mass in panel), strict=True))
    found = (ball for panel in Transition(mesh, mesh, r, sigma, rule, Deadline()).apply(masses, 2) for ball in panel)
    for y, weight, ball in zip(points, rule.weights * 20, found, strict=True):
        dense = sum(mass * (-(y - r * x) * (y - r * x) / (2 * sigma * sigma)).exp() for x, mass in sources)
        assert holds(ball, dense * weight / (10 * sigma * (2 * arb.pi()).sqrt()))
        assert 0 < ball.rel_accuracy_bits() < 60


@pytest.mark.parametrize(("mean", "n"), [(50, 1), (0, 60), (-20, 2)])
def test_what_a_small_box_cuts_off_is_inside_the_radius(monkeypatch, mean, n):
    monkeypatch.setattr(enclosure, "_SPARE_CUT_OFF", -8 if mean == -20 else -5)
    ball = enclosure.enclose(pl.orthant(mean, 0, n=n), Request(70))
    assert holds(ball, normal_above(-mean) ** n) and 5 < ball.rel_accuracy_bits() < 60


def test_both_bounds_on_the_loss_outside_the_box():
    assert abs(bounds.outside_box(1, arb(3)) - (1 - normal_between(-3, 3))) < 1e-55
    smaller, larger = (normal_between(0, U) ** 100 for U in (4, 5))
    lost = arb(2) ** -100 - larger
    assert lost < enclosure.relative_loss(100, 5, smaller, larger, 30) < larger / 10 < bounds.outside_box(100, arb(5))
    # With no room to grow, the absolute bound is all that is left.
    assert enclosure.relative_loss(1, 5, normal_between(-4, 4), normal_between(-5, 5), 1) > 1.99 * normal_above(5)


def test_every_panel_of_a_run_adds_its_error():
    geometry, third = (arb(0), arb(9), arb(1), arb(0)), fmpq(1, 3)
    together = Mesh(*geometry, (Run(fmpq(0), third, 3),))
    apart = Mesh(*geometry, tuple(Run(k * third, third, 1) for k in range(3)))
    assert together.relative_error(6).overlaps(apart.relative_error(6))
