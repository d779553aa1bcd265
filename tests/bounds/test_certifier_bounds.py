"""Bounds that an ordinary proof leaves too small to see, each where it is nearly the whole radius."""

import numpy as np
import pytest
from flint import acb, arb, ctx

import precisionlab as pl
from precisionlab.certifiers.base import Request
from precisionlab.certifiers.bracket.addition import Mesh, add
from precisionlab.certifiers.bracket.counts import discrete_leaf
from precisionlab.certifiers.bracket.staircase import Staircase
from precisionlab.certifiers.contour import CERTIFIERS
from precisionlab.certifiers.contour.hyperbola import Branch
from precisionlab.certifiers.contour.integrand import Integrand
from precisionlab.deadline import Deadline
from precisionlab.families import normal_pairs
from precisionlab.families.lognormal import LogNormalTransform
from precisionlab.problems.transforms.special import gamma_function_bound


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(128):
        yield


def test_a_tail_left_to_chernoff_is_inside_the_radius():
    ball = CERTIFIERS[0].enclose(pl.parse("cdf(Normal(0, 1), 6)"), Request(10))
    assert ball.contains(1 - (6 / arb(2).sqrt()).erfc() / 2) and ball.rad() < 1e-7


def test_the_bessel_tail_beyond_its_series():
    piece = normal_pairs.BesselPiece()
    truth = piece.tail(1, arb(5)) / piece.factor
    # Far too near 0 for the expansion, so that its remainder is most of the radius.
    with ctx.workprec(32):
        assert normal_pairs.BesselPiece()._far_tail(arb(5)).contains(truth)


def test_the_bessel_tail_over_a_wide_ball():
    piece = pl.parse("Normal(0, 1) * Normal(0, 1)").pieces()[-1][1]
    assert all(piece.tail(1, arb(2, 0.25)).contains(piece.tail(1, arb(x))) for x in (1.75, 2.25))


def test_the_atoms_that_a_leaf_leaves_out_are_counted():
    up = discrete_leaf(pl.Poisson(30), 1e-2, Deadline()).up
    assert up.listed_mass() < 0.999 and up.chance(up.values < np.inf).contains(1)


def test_the_slack_of_both_terms_reaches_their_sum():
    one = Staircase(np.arange(2.0), np.array([0.5, 0.375]), slack=arb(0.125))
    total = add(one, one, Mesh(64, 8.0, 1e-30), Deadline())
    assert total.chance(total.values < np.inf).contains(1)


@pytest.mark.parametrize("a", [0.25, 1, 7])
def test_the_gamma_function_falls_as_fast_as_its_bound(a):
    size, rate = gamma_function_bound(arb(a), arb(20))
    for y in (20, 21, 60):
        assert not abs(acb(a, y).gamma()) > size * (rate * (20 - y)).exp()


def test_a_panel_of_a_branch_is_bounded():
    integrand = Integrand(pl.Gamma(2, scale=1).transform(Deadline()).whole(), arb(1), 1, Deadline())
    branch = Branch(integrand, arb(1), arb(1), arb(0.5))
    for u in (1, 1.125, 1.25):
        s, direction = branch.point(arb(u))
        assert abs(s.exp() / (s * (1 + s) ** 2) * direction) < branch.panel_bound(1, 1.25) < 2


@pytest.mark.parametrize("s", [acb(3), acb(2, 5)])
def test_a_power_bounds_the_transform(s):
    transform = LogNormalTransform(pl.constant(1), Deadline())
    value = abs(acb.integral(lambda z, _: (-z * z / 2 - s * z.exp()).exp(), -9, 3)) / (2 * arb.pi()).sqrt()
    assert value < transform.power_bound(arb(1), abs(s), s.arg()) < 20 * value
