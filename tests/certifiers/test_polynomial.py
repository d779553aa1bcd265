"""Polynomial models, against published values, closed forms and the other certifiers."""

from dataclasses import replace

import pytest
from flint import acb, arb, ctx

import precisionlab as pl
from precisionlab.certifiers import CERTIFIERS
from precisionlab.certifiers.base import Certifier
from precisionlab.certifiers.contour import CONTOUR, LINEAR_FORM
from precisionlab.certifiers.polynomial import climb
from precisionlab.certifiers.polynomial.certifier import POLYNOMIAL
from precisionlab.certifiers.prover import prove
from precisionlab.certifiers.reductions import STRADDLE
from precisionlab.deadline import Deadline
from precisionlab.errors import CertificationError, OutOfTimeError, UnableError
from precisionlab.solving.certification import certify_each

N, U, E = "Normal(0, 1)", "Uniform(0, 1)", "Exponential(scale=1)"

GENERAL = {
    "sf(iid_sum(StudentT(3), 5), 100)": "5.551141755887455988452110038916719e-6",
    "sf(iid_sum(StudentT(4), 5), 1000)": "1.500110031463792346898121700609705e-11",
    f"cdf(iid_sum(Cauchy(0, 1) * {U}, 3), 1)": "0.6991854638813850663277530999699652",
    f"cdf(iid_sum({E} * LogNormal(0, 1), 3), 0.01)": "7.226385371813022160174499883016431e-7",
    "sf(Normal(10, 1) * Normal(5, 0.5) * Normal(2, 0.1), 200)": "4.436706523677521795377406225285603e-8",
    "cdf(iid_product(Beta(5, 2), 4), 1e-4)": "5.836677748263116004222361356222282e-14",
    "sf(iid_sum(Beta(2, 5), 10), 8)": "1.479471585982429998434394366674309e-22",
    f"cdf(iid_sum(log(1 + 10*{E}), 4), 1)": "8.508918936953502007111109363217530e-6",
    "cdf(LogNormal(2, 1) / iid_sum(LogNormal(0, 1), 6), 0.01)": "3.931534162282318892957468997815457e-5",
}


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(200):
        yield


def modelled(text, bits=16):
    ball = prove(pl.parse(text), bits, Deadline(), [POLYNOMIAL]).ball
    assert ball.rel_accuracy_bits() >= bits
    return ball


@pytest.mark.parametrize("text", GENERAL)
def test_general_expressions(text):
    assert modelled(text).contains(arb(GENERAL[text]))


def test_thirty_digits():
    text = f"cdf(iid_sum(log(1 + 10*{E}), 4), 1)"
    enclosure = pl.certify(text, 30)
    assert enclosure.digits >= 30
    assert enclosure.to_arb().overlaps(arb(GENERAL[text], "1e-39"))


@pytest.mark.parametrize(
    ("text", "other"),
    [
        (f"cdf(iid_sum({U}, 5), 1/3)", "closed-form"),
        (f"prob({U} + Uniform(0, sqrt(2)) - {E}, -0.3, 0.7)", "contour"),
        (f"pdf(iid_sum({U}, 4), 1.7)", "closed-form"),
        ("cdf(ChiSquared(sqrt(2), 1) + Gumbel(0, 1), 2)", "quadrature"),
        ("cdf(iid_sum(Weibull(1.5, 1), 3), 1)", "series"),
        ("sf(iid_sum(LogNormal(0, 0.5), 4), 9)", "contour"),
        (f"pdf(Gamma(0.5, scale=1) + Gamma(2.5, scale=3) + {N}, 2)", "contour"),
        ("cdf(iid_sum(LogNormal(0, 0.125), 16), 8)", "contour"),
        (f"sf({N} + {E} + Gumbel(0, 1), 230)", "contour"),
        ("cdf(Beta(0.5, 0.7) / 3 + StudentT(2.5), 0.4)", "quadrature"),
        ("pdf(Normal(1, 1) * Gumbel(0, 1), -0.7)", "quadrature"),
        ("sf(StudentT(3) + Pareto(2.5, 1), 1e30)", "quadrature"),
        ("sf(Normal(1, 1) / Normal(2, 3), 5)", "quadrature"),
        (f"cdf(Rayleigh(1) * {E} * Weibull(3, 1), 1e-40)", "log-contour"),
        (f"sf({N} * Laplace(0, 1) * Rayleigh(1), 1e4)", "log-contour"),
        (f"cdf(abs({N} + Laplace(1, 1))**3, 2)", "change-of-variable"),
        (f"cdf(1 / ({N} + {E}), -2)", "change-of-variable"),
        ("cdf(Poisson(2) * Gumbel(1, 1) + Bernoulli(0.3), 1)", "conditioning"),
        ("pmf(Poisson(2) * Gumbel(1, 1) + Bernoulli(0.3), 1)", "conditioning"),
        (f"quantile({N} + {E}, 0.999)", "straddle"),
        (f"quantile(Bernoulli(0.5) * ({N} + {E}), 0.4)", "straddle"),
        (f"moment(({N} + {E})**3, 1)", "independence"),
        (f"cdf({N} * {U} + Laplace(0, 1), 1)", "bracket"),
    ],
)
def test_it_overlaps_the_other_certifiers(text, other):
    others = [each for each in CERTIFIERS if each.name in (other, "difference")]
    theirs = prove(pl.parse(text), 4 if other == "bracket" else 40, Deadline(), others).ball
    assert theirs.rel_accuracy_bits() >= 4
    assert modelled(text).overlaps(theirs)


@pytest.mark.parametrize(
    "text",
    [
        f"cdf(iid_sum({E} * LogNormal(0, 1), 3), 0.01)",
        "pdf(iid_sum(Rice(2, 1) * Nakagami(1.5, 2), 2), 1)",
        f"sf(iid_product(Rayleigh(2), 2) + {E}, 30)",
        "laplace_transform(Rayleigh(1) * Weibull(3, 2), 1 - 2j)",
        "cdf(Gamma(2, scale=1) / iid_sum(LogNormal(0, 1), 3), 0.1)",
        f"sf(Normal(1, 1) / (-1 - {E} - Gamma(2, scale=3)), -0.3)",
    ],
)
def test_sums_of_products_and_ratios_have_contours(text):
    proof = prove(pl.parse(text), 30, Deadline(), [CONTOUR, LINEAR_FORM])
    assert proof.ball.rel_accuracy_bits() >= 30
    assert modelled(text).overlaps(proof.ball)


def test_a_characteristic_function():
    root = arb(3).sqrt()
    expected = ((1 + 2 * root) * (-2 * root).exp()) ** 2 * acb(0, -2).exp()
    assert modelled("chf(iid_sum(StudentT(3), 2) + 1, -2)").contains(expected)


def test_a_far_tail_of_a_heavy_sum_is_one_jump():
    """Its relative error is of the order of 1/t²."""
    one_jump = 3 * 2 * arb(3).sqrt() / arb.pi() / arb(10) ** 99
    assert modelled("sf(iid_sum(StudentT(3), 3), 1e33)").contains(one_jump)


def test_an_empty_interval_misses_the_atom_at_its_end():
    x = "iid_sum(maximum(Uniform(-1, 1), 0), 80)"
    assert modelled(f"cdf({x}, 0)").contains(2.0**-80)
    assert pl.certify(f"prob({x}, 0, 0)", 3, certifier="polynomial").contains(0)


def test_a_moment_of_an_image():
    """E log Gamma(3) = 3/2 - γ. The shift keeps the exact rules away."""
    found = modelled(f"moment(log(iid_sum({E}, 2) + Gamma(1, scale=1 + 1e-30)), 1)")
    assert found.contains(1.5 - arb.const_euler())


def test_what_may_not_exist_is_refused():
    for text in (
        "moment(abs(iid_sum(StudentT(3), 3)), 3)",
        "laplace_transform(iid_sum(StudentT(3), 3), 1)",
        "pdf(iid_sum(Beta(0.25, 0.25), 3), 1)",
    ):
        with pytest.raises(UnableError, match=r"may not exist|proved finite"):
            modelled(text)


def test_an_answer_does_not_depend_on_earlier_ones():
    text = "cdf(iid_sum(Beta(2, 5), 3), 1)"
    first = modelled(text)
    modelled(text, 80)
    assert modelled(text).repr() == first.repr()


def test_the_last_model_is_kept_when_the_time_runs_out(monkeypatch):
    text, models = "sf(iid_sum(StudentT(3), 5), 100)", climb.models
    monkeypatch.setattr(climb, "models", lambda bits, _: models(bits, Deadline.after(None if bits < 40 else -1)))
    told = []
    ((_, outcome),) = certify_each([pl.parse(text)], 30, 600, "polynomial", told.append)
    assert isinstance(outcome, CertificationError)
    assert outcome.enclosure.digits == 2
    assert outcome.enclosure.contains(GENERAL[text])
    assert told[:2] == ["polynomial: 0 of 30 digits", "polynomial: 1 of 30 digits"]


def test_a_slow_certifier_gets_a_short_turn_before_the_models_and_a_full_one_after():
    turns = []

    def giving_up(name):
        def enclose(problem, request):
            turns.append((name, round(request.deadline.remaining / 100)))
            raise OutOfTimeError("the time ran out")

        return enclose

    slow = Certifier("slow", "", lambda problem: True, giving_up("slow"))
    last = replace(POLYNOMIAL, enclose=giving_up("polynomial"), refine=None)
    with pytest.raises(OutOfTimeError):
        prove(pl.parse(f"cdf({N} * {U}, 1)"), 100, Deadline.after(10_000), [slow, last])
    assert turns[:3] == [("slow", 20), ("polynomial", 92), ("slow", 70)]


def test_a_quantile_of_a_sum_with_power_tails_comes_from_one_model():
    problem = pl.parse("quantile(iid_sum(Pareto(2.5, 1), 3), 0.99)")
    proof = prove(problem, 16, Deadline())
    assert proof.certifier == "polynomial"
    assert proof.ball.overlaps(prove(problem, 16, Deadline(), [STRADDLE]).ball)


@pytest.mark.parametrize("image", ["log({})", "1 / {}", "({} - 1)**0.5"])
def test_an_atom_that_cannot_occur_needs_no_image(image):
    larger, uniform = f"maximum(Bernoulli(0.5), {U} + Uniform(1, 2))", f"({U} + Uniform(1, 2))"
    assert modelled(f"cdf({image.format(larger)}, 0.6)").overlaps(modelled(f"cdf({image.format(uniform)}, 0.6)"))


def test_a_negative_moment_that_no_term_has():
    """E[1/Gamma(3)] = 1/2"""
    assert modelled(f"moment(1 / (iid_sum({E}, 2) + Gamma(1, scale=1 + 1e-30)), 1)", 10).contains(0.5)
