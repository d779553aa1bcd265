"""Each bound of the operations, where it is most of the radius."""

from dataclasses import replace

import pytest
from flint import acb, arb, ctx

import precisionlab as pl
from precisionlab.certifiers.base import Request
from precisionlab.certifiers.contour.integrand import Integrand
from precisionlab.certifiers.contour.line import tilted_bound
from precisionlab.certifiers.polynomial.calculus import models
from precisionlab.certifiers.prover import prove
from precisionlab.certifiers.reductions.conditioning import density_ceiling
from precisionlab.certifiers.reductions.moment_bounds import moment_ceiling
from precisionlab.certifiers.reductions.shortfalls import SHORTFALL
from precisionlab.deadline import NEVER
from precisionlab.operations import compound
from precisionlab.operations.cases import atoms_of, cases
from precisionlab.operations.listed import ListedTransform
from precisionlab.problems.balls import ball
from precisionlab.problems.quantities import Quantile


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(100):
        yield


def proved(text):
    return prove(pl.parse(text), 60, NEVER).ball


RANKED = [
    "order_statistic(Normal(0, 1), 6, 2)",
    "order_statistic(Cauchy(0, 1), 5, 3)",
    "max(Gamma(1/2, rate=1), Gamma(1/2, rate=1), Uniform(0, 3))",
    "min(Exponential(rate=1), Exponential(rate=2), Pareto(2, 1/2))",
]


@pytest.mark.parametrize("text", RANKED)
def test_envelopes_of_ranked_pieces_lie_above_the_density(text):
    checked = 0
    for _, piece in pl.parse(text).pieces():
        for side in (-1, 1):
            end = piece.end(side)
            origin = arb(0) if end is None else ball(end)
            start, outwards = (arb(4 * side), arb(2)) if end is None else (origin - side / arb(32), arb(0.5))
            height, slope, rate = piece.envelope(side, start)
            for k in range(5):
                x = origin + (start - origin) * outwards**k
                assert not piece.density(x) > height * outwards ** (k * slope)
                assert not piece.density(x) > height * (-rate * abs(x - start)).exp()
                checked += height.is_finite()
    assert checked >= 10


@pytest.mark.parametrize("centre", [0.01, 0.5, 1.5])
def test_the_size_of_a_ranked_piece_holds_off_the_line_and_past_its_ends(centre):
    ((_, piece),) = pl.parse("order_statistic(Uniform(0, 1), 7, 3)").pieces()
    z = acb(centre, 2)
    assert piece.size(acb(arb(centre, 0.1), arb(0, 2))) >= abs(105 * z**2 * (1 - z) ** 4)


@pytest.mark.parametrize(
    "text",
    [
        "order_statistic(Poisson(3), 5, 4)",
        "max(Poisson(3), Poisson(2))",
        "truncate(Poisson(3), 2, inf)",
        "iid_sum(Poisson(2), Binomial(4, 1/2))",
        "iid_sum(Bernoulli(1/2), Poisson(6))",
    ],
)
def test_the_atoms_that_are_left_out_are_counted(text):
    found = atoms_of(pl.parse(text), arb(2) ** -12, NEVER)
    listed = sum(found.listed.values())
    assert not listed + found.omitted < 1 and 0 < found.omitted < 0.01 and found.omitted_support


def test_the_ends_that_are_trimmed_from_a_compound_sum_are_counted(monkeypatch):
    monkeypatch.setattr(compound, "_TRIMMING_MARGIN", 1)
    found = atoms_of(pl.parse("iid_sum(Binomial(2, 1/2), Discrete([30, 31], [1/2, 1/2]))"), arb(2) ** -8, NEVER)
    assert sum(found.listed.values()) < 1 and not sum(found.listed.values()) + found.omitted < 1


def test_a_truncation_is_normalised_by_the_cases_left_out_too():
    found = cases(pl.parse("truncate(Poisson(3), 2, inf)"), arb(2) ** -8, NEVER)
    assert found.masses[pl.constant(2)].overlaps(proved("pmf(truncate(Poisson(3), 2, inf), 2)"))


def test_a_listed_transform_counts_the_atoms_left_out():
    transform = ListedTransform(pl.Poisson(3), NEVER)
    transform.__dict__["_atoms"] = [(arb(0), arb(-3).exp())], -arb(-3).expm1()
    assert transform.value(acb(1), 40).overlaps((3 * acb(-1).expm1()).exp())
    assert not transform.value(acb(-1), 40).is_finite()


def test_a_compound_transform_holds_for_every_point_of_a_wide_ball():
    transform = pl.parse("iid_sum(Exponential(rate=1), Poisson(5))").transform(NEVER).transform
    wide = transform.value(acb(arb(1, 0.01), arb(1, 0.01)), 50)
    for s in (acb(1.009, 1.009), acb(0.991, 1.009), acb(0.991, 0.991)):
        assert wide.contains((5 / (1 + s) - 5).exp())


def test_the_decay_of_a_compound_transform_is_that_of_its_fewest_terms():
    transform = pl.parse("iid_sum(Exponential(rate=1), Poisson(5) + 2)").transform(NEVER).transform
    size, power = transform.on_line(arb(1), arb(10))
    for t in (10, 100, 10**4):
        assert abs(transform.value(acb(1, t), 50)) <= size * (arb(10) / t) ** power
    assert transform.order == 2 and power > 1.9


def test_the_strip_of_a_compound_transform_ends_where_the_count_diverges():
    transform = pl.parse("iid_sum(Exponential(rate=1), NegativeBinomial(2, 1/4))").transform(NEVER).transform
    assert -0.25 < transform.left < -0.2499
    assert not transform.height(arb(-0.3)).is_finite()


def test_the_integrated_cdf_is_below_its_tilted_bound():
    integrand = Integrand(pl.Normal(0, 100).transform(NEVER).whole(), arb(0), 2, NEVER)
    assert tilted_bound(integrand, arb(0.01), arb(1)) > proved("stop_loss(Normal(0, 100), 0)")


def test_a_shortfall_pays_for_the_width_of_its_quantile():
    def rough_quantiles(problem, bits, deadline):
        proof = prove(problem, bits, deadline)
        return replace(proof, ball=proof.ball + arb(0, 0.1)) if isinstance(problem, Quantile) else proof

    problem = pl.parse("expected_shortfall(Exponential(rate=1), 1/2)")
    found = SHORTFALL.enclose(problem, Request(60, NEVER, rough_quantiles))
    assert found.contains(1 + arb(2).log())


def test_the_model_of_a_compound_sum_counts_the_counts_left_out(monkeypatch):
    monkeypatch.setattr(
        "precisionlab.certifiers.polynomial.calculus.atoms_of", lambda x, *_: atoms_of(x, arb(0.05), NEVER)
    )
    with models(24, NEVER) as built:
        assert built.compound(pl.Uniform(0, 1), pl.Poisson(1)).mass().contains(1)


@pytest.mark.parametrize(
    "text",
    [
        "max(Poisson(3), Poisson(3))",
        "order_statistic(Poisson(1/10), 50, 49)",
        "truncate(Poisson(1), 8, inf)",
        "iid_sum(Poisson(3), Poisson(20))",
    ],
)
def test_moment_ceilings_are_above_the_moments(text):
    assert moment_ceiling(pl.parse(text), pl.constant(2), Request(20, NEVER, prove)) > proved(f"moment({text}, 2)")


@pytest.mark.parametrize(
    ("text", "case"),
    [
        ("max(Uniform(0, 1), Uniform(0, 1))", "pdf(max(Uniform(0, 1), Uniform(0, 1)), 0.99)"),
        ("order_statistic(Uniform(0, 1), 9, 5)", "pdf(order_statistic(Uniform(0, 1), 9, 5), 1/2)"),
        ("truncate(Normal(0, 1), 3, 4)", "pdf(truncate(Normal(0, 1), 3, 4), 3)"),
        ("iid_sum(max(Normal(0, 1), 3), Poisson(1))", "pdf(truncate(Normal(0, 1), 3, inf), 3)"),
        ("max(Normal(0, 1), 3) + max(Normal(0, 1), 2)", "pdf(truncate(Normal(0, 1), 3, inf), 3)"),
    ],
)
def test_density_ceilings_hold_in_every_case(text, case):
    ceiling = density_ceiling(pl.parse(text))
    assert ceiling.is_finite() and ceiling > proved(case)


def test_a_sum_of_mixed_variables_that_do_not_split_is_not_bounded_by_one_term():
    """Each term has an atom of 0.89 at 0.9 and the density 1 above it, so two have more than 1.78 at 1.85."""
    term = "max(Uniform(0, 1) + Beta(2, 2) / 100, 0.9)"
    for text in (f"iid_sum({term}, 2)", f"iid_sum({term}, Poisson(1))"):
        assert not density_ceiling(pl.parse(text)) < 1.78


def test_a_jump_in_a_far_case_on_the_whole_line_is_not_added_to_one_from_the_other_side():
    """At 60 the first part falls from twice `step` to `step`, and the second rises from 0 to 1e-80."""
    part = "max(Normal(0, 1/100), truncate(Normal(0, 1/100), -inf, 0)) + Poisson(1)"
    found = prove(pl.parse(f"pdf(Mixture([{part}, Uniform(60, 61)], [1 - 1e-80, 1e-80]), 60)"), 20, NEVER).ball
    step = 100 / (2 * arb.pi()).sqrt() / arb(1).exp() / arb.fac_ui(60)
    assert found.overlaps(2 * step) and found.overlaps(step + arb("1e-80"))


def test_symmetric_terms_need_only_half_the_moments_of_a_heavy_count():
    found = prove(pl.parse("var(iid_sum(Normal(0, 2), scipy.zipf(2.5)))"), 30, NEVER).ball
    assert found.overlaps(4 * arb(1.5).zeta() / arb(2.5).zeta())
    assert prove(pl.parse("moment(iid_sum(Normal(0, 1), Poisson(2)), 4)"), 30, NEVER).ball.contains(18)


def test_a_compound_sum_of_terms_that_stay_mixed_has_no_density_ceiling():
    assert not density_ceiling(pl.parse("iid_sum(order_statistic(max(Normal(0, 1), 3), 3, 2), Poisson(9))")).is_finite()
