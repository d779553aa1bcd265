"""The contour certifier against published values, closed forms and mpmath."""

from operator import add

import pytest
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import precisionlab as pl
from precisionlab.certifiers.base import Request
from precisionlab.certifiers.contour import CONTOUR
from precisionlab.deadline import Deadline
from precisionlab.errors import CertificationError, OutOfTimeError
from precisionlab.numerics.combining import in_pairs
from precisionlab.problems.constants import constant

SIXTEEN = "iid_sum(LogNormal(0, 0.125), 16)"
UNEQUAL = " + ".join(f"iid_sum(LogNormal(0, 1/{k}), 4)" for k in (4, 8, 16, 32))
KNOWN = {
    f"cdf({SIXTEEN}, 8.8)": "2.0460985950408897261443664590376769e-83",
    f"cdf({SIXTEEN}, 11.2)": "1.7612821144588516599140392606567586e-31",
    f"cdf({SIXTEEN}, 14.4)": "0.00016314376374336454146850216644099411",
    f"pdf({SIXTEEN}, 11.2)": "5.8727234402609588695001584054309050e-30",
    "cdf(iid_sum(exp(Normal(0, 0.125)), 16), 11.2)": "1.7612821144588516599140392606567586e-31",
    "sf(iid_sum(-exp(1 - Normal(0, 2) / 16), 16), -11.2 * exp(1))": "1.7612821144588516599140392606567586e-31",
    f"cdf({UNEQUAL}, 11.2)": "5.9930831357290707371046290564696171e-37",
    "cdf(iid_sum(Levy(0.1), 16), 0.05)": "2.3284857515715306933648728545734426e-113",
    "cdf(iid_sum(ChiSquared(3), 16), 0.8)": "3.0904151552160679475222832888721151e-34",
    "cdf(iid_sum(Nakagami(2, 1), 16), 0.8)": "3.5706650131944033985735919886896546e-69",
    "cdf(iid_sum(Rice(0.5, 3), 16), 0.8)": "9.9633095782789052005755023261538113e-43",
    "laplace_transform(LogNormal(0, 2), 0.6)": "0.49907462875289926751577407936562957",
    "cdf(iid_sum(LogNormal(0, 1.5), 6), 10)": "0.36918406384501438889378199297985478",
    "sf(iid_sum(LogNormal(0, 1.5), 6), 10000)": "2.4882673623063573627937469193713096e-9",
    "pdf(Normal(1, 3) + iid_sum(Uniform(0, 1), 3) + Poisson(1), 0.5)": "0.081100588078321937706814069723063364",
    "cdf(ChiSquared(3) + Normal(2, 1)**2, 1.765)": "0.049999374714717923911481519192449486",
}


def contour(problem, digits=30):
    return pl.certify(problem, digits, timeout=None, certifier="contour").to_arb()


def assert_near(ball, value, digits):
    """The ball meets the value, which is right to that many digits."""
    with ctx.workprec(1000):
        value = acb(arb(value.real), arb(value.imag))
        slack = arb(0, abs(value).upper() / 10**digits)
        assert acb(ball).overlaps(value + acb(slack, slack))


def assert_agrees_with_closed_form(problem, equal=None, digits=30):
    exact = pl.certify(equal or problem, digits + 20, timeout=None, certifier="closed-form").to_arb()
    assert contour(problem, digits).overlaps(exact)


@pytest.mark.parametrize("problem", KNOWN)
def test_known_values(problem):
    with mp.workdps(50):
        assert_near(contour(problem), mp.mpf(KNOWN[problem]), 34)


def test_more_digits_lie_inside_fewer():
    problem = f"cdf({SIXTEEN}, 11.2)"
    assert contour(problem, 30).contains(contour(problem, 100)) and contour(problem, 100).contains(
        contour(problem, 160)
    )


@pytest.mark.parametrize(
    "problem",
    [
        "cdf(LogNormal(0, 0.001), 0.86)",
        "sf(LogNormal(0, 0.001), 1.005)",
        "pdf(LogNormal(0, 1e-8), 1)",
        "pdf(LogNormal(0, 3), 1e-200)",
        "sf(LogNormal(0, 3), 1e20)",
        "pdf(LogNormal(0, 0.5), 100)",
        "cdf(LogNormal(0, 20), 10)",
        "cdf(LogNormal(-2000, 0.5), exp(-2001))",
        "sf(Levy(1), 1e100)",
        "pdf(Levy(1), 1e-6)",
        "sf(Gamma(0.01, scale=1), 1e20)",
        "cdf(Gamma(0.01, scale=1), 1e-1000)",
        "pdf(Gamma(0.5, scale=1e400), 1e400)",
        "sf(ChiSquared(1, 1000), 3000)",
        "cdf(Normal(0, 1), -1e6)",
        "cdf(Normal(0, 1), 1e6)",
        "cdf(Normal(0, 1), 1e-400)",
        "cdf(Gumbel(1, 2), -20)",
        "sf(Gumbel(1, 2), 20)",
        "cdf(Laplace(1, 2), -300)",
        "cdf(Nakagami(200, 1), 1)",
        "cdf(Weibull(0.5, 1), 100)",
        "pdf(Pareto(1.5, 2), 7)",
    ],
)
def test_awkward_parameters(problem):
    assert_agrees_with_closed_form(problem)


@pytest.mark.parametrize(
    ("problem", "equal"),
    [
        ("cdf(Gamma(2, scale=1) - Gamma(0.5, scale=3), 0)", "cdf(Beta(2, 0.5), 3/4)"),
        ("sf(iid_sum(Normal(0, 2) * Normal(0, 3), 2), 40)", "sf(Laplace(0, 6), 40)"),
        ("cdf(CorrelatedProduct(0, 1, 0, 2, 1/2), 0)", "cdf(Uniform(0, 3), 1)"),
        ("cdf(Gumbel(1, 2) - Gumbel(0, 2), 3)", "cdf(Uniform(0, 1 + exp(-1)), 1)"),
        ("sf(iid_sum(Uniform(0, 1), 40), 39)", "cdf(Uniform(0, gamma_function(41)), 1)"),
        ("sf(3 - pi * LogNormal(1, 0.25), -1)", "cdf(LogNormal(1, 0.25), 4/pi)"),
        ("laplace_transform(Weibull(1/2, 1), 1e-40)", "cdf(Uniform(0, 1), 1 - 2e-40)"),
    ],
)
def test_identities(problem, equal):
    assert_agrees_with_closed_form(problem, equal)


@settings(max_examples=40)
@given(
    quantity=st.sampled_from([pl.cdf, pl.sf, pl.pdf]),
    sigma=st.sampled_from([0.001, 0.01, 0.049, 0.05, 0.2, 1, 3]),
    mu=st.integers(-500, 500),
    score=st.integers(-100, 6),
    digits=st.integers(1, 25),
)
def test_one_lognormal_anywhere(quantity, sigma, mu, score, digits):
    assert_agrees_with_closed_form(quantity(pl.LogNormal(mu, sigma), pl.exp(mu + sigma * score)), digits=digits)


@given(
    quantity=st.sampled_from([pl.cdf, pl.sf, pl.pdf]),
    shape=st.sampled_from([0.01, 0.5, 1, 7.5, 300]),
    n=st.integers(1, 40),
    scale=st.sampled_from([-1e30, -1, 1e-30, 2]),
    ratio=st.sampled_from([1e-9, 0.1, 0.9, 1, 1.2, 50]),
)
def test_gamma_sums_of_either_sign(quantity, shape, n, scale, ratio):
    X = pl.iid_sum(scale * pl.Gamma(shape, scale=1), n)
    total, x = constant(shape) * n, constant(shape) * n * ratio
    standard = {pl.cdf: pl.sf, pl.sf: pl.cdf}.get(quantity, quantity) if scale < 0 else quantity
    equal = standard(pl.Gamma(total, scale=abs(scale)), abs(scale) * x)
    assert_agrees_with_closed_form(quantity(X, scale * x), equal, digits=20)


def test_many_terms_with_irrational_ends():
    X = sum(pl.Uniform(pl.log(k), pl.log(k + 1)) * k for k in range(1, 129))
    centre = in_pairs(add, (k * (pl.log(k) + pl.log(k + 1)) / 2 for k in range(1, 129)))
    assert contour(pl.cdf(X, centre + 1), 10).overlaps(contour(pl.sf(X, centre - 1), 10))


def test_lognormal_plus_gamma_against_mpmath():
    with mp.workdps(25):
        value = mp.quad(lambda y: mp.ncdf(mp.log(y) / 0.5) * (3 - y) * mp.exp(y - 3), [0, 0.25, 1, 3])
        assert_near(contour("cdf(LogNormal(0, 0.5) + Gamma(2, scale=1), 3)"), value, 22)


def test_lognormal_plus_rayleigh_against_mpmath():
    with mp.workdps(25):
        value = mp.quad(lambda y: mp.ncdf(mp.log(2 - y) / 0.5) * 2 * y * mp.exp(-y * y), [0, 1, 1.75, 2])
        assert_near(contour("cdf(LogNormal(0, 0.5) + Rayleigh(1), 2)", 20), value, 22)


def test_normal_plus_atoms_and_mixtures_against_mpmath():
    X = "Mixture([Normal(0, 1), Normal(3, 2)], [1/4, 3/4]) + Binomial(2, 1/2) - Discrete([0, pi], [1/2, 1/2])"
    with mp.workdps(40):
        ends = [(40 - k + v, mp.binomial(2, k) / 8) for k in range(3) for v in (0, +mp.pi)]
        value = sum(p * (mp.ncdf(-y) + 3 * mp.ncdf((3 - y) / 2)) / 4 for y, p in ends)
        assert_near(contour(f"sf({X}, 40)"), value, 35)


def test_normal_plus_beta_against_mpmath():
    with mp.workdps(25):
        value = mp.quad(lambda y: mp.npdf(-5 - y) * 12 * y * (1 - y) ** 2, [0, 1])
        assert_near(contour("pdf(Normal(0, 1) + Beta(2, 3), -5)"), value, 22)


def test_very_many_lognormals_follow_the_edgeworth_series():
    n = 10**12
    with mp.workdps(30):
        w = mp.exp(mp.mpf(1) / 64)
        value = 0.5 + (w + 2) * mp.sqrt(w - 1) / (6 * mp.sqrt(2 * mp.pi * n))
        assert_near(contour(f"cdf(iid_sum(LogNormal(0, 1/8), {n}), {n} * exp(1/128))"), value, 17)


@pytest.mark.parametrize(
    ("problem", "sigma", "s", "n"),
    [
        ("chf(LogNormal(0, 1/4), 3)", 0.25, -3j, 1),
        ("chf(iid_sum(LogNormal(0, 1/1024), 5), -10)", 2**-10, 10j, 5),
        ("laplace_transform(LogNormal(0, 1/2), 2 - 1j)", 0.5, 2 - 1j, 1),
    ],
)
def test_transforms_against_mpmath(problem, sigma, s, n):
    with mp.workdps(25):
        value = mp.quad(lambda z: mp.npdf(z) * mp.exp(-s * mp.exp(sigma * z)), mp.linspace(-11, 11, 12))
        assert_near(contour(problem), value**n, 21)


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        ("cdf(iid_sum(LogNormal(0, 1) + 1, 2), 2)", 0),
        ("sf(iid_sum(LogNormal(0, 1), 2), -1)", 1),
        ("pdf(iid_sum(LogNormal(0, 1), 2), 0)", 0),
        ("cdf(-iid_sum(LogNormal(0, 1), 2), 0)", 1),
        ("sf(-iid_sum(LogNormal(0, 1), 2), 0)", 0),
        ("chf(LogNormal(0, 1), 0)", 1),
    ],
)
def test_the_edges_are_exact(problem, value):
    assert contour(problem) == value


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ("cdf(LogNormal(0, 1) - LogNormal(0, 1), 1)", "both tails are heavy"),
        ("cdf(iid_sum(Uniform(0, 1), 3), 1)", "decays too slowly"),
        ("sf(iid_sum(-Gumbel(0, 1), 5), 1000)", "too far in the tail"),
        ("pdf(iid_sum(Gamma(0.5, scale=1), 2), 0)", "may jump"),
        ("laplace_transform(LogNormal(0, 1), -1)", "outside the strip"),
        ("laplace_transform(Gamma(2, scale=1), -3)", "outside the strip"),
        ("cdf(Normal(0, 1) + Beta(1e5, 1e5), 3)", "too slow to compute"),
        ("cdf(iid_sum(KappaMu(3, 1e7, 1), 2), 2)", "too slow to compute"),
        ("cdf(Poisson(1) + Bernoulli(0.5), 1)", "no certifier applies"),
        ("cdf(Normal(0, 1) + Cauchy(0, 1), 1)", "no certifier applies"),
    ],
)
def test_refusals_give_the_reason(problem, reason):
    with pytest.raises(CertificationError, match=reason):
        contour(problem)


def test_a_subclass_of_a_known_family_is_not_known():
    class Altered(pl.LogNormal):
        pass

    assert not CONTOUR.applies(pl.cdf(Altered(0, 1) + pl.Normal(0, 1), 1))
    assert not CONTOUR.applies(pl.cdf(Altered(0, 1) ** 2 + pl.Normal(0, 1), 1))
    assert not CONTOUR.applies(pl.cdf(pl.LogNormal(0, 1) + Altered(0, 1), 1)), "it was merged with its parent"


def test_the_deadline_stops_long_work():
    with ctx.workprec(4000), pytest.raises(OutOfTimeError):
        CONTOUR.enclose(pl.parse(f"cdf({SIXTEEN}, 11.2)"), Request(4000, Deadline.after(0.05)))


@pytest.mark.parametrize("product", ["Normal(2, 1) * Normal(-1, 3)", "CorrelatedProduct(2, 1, -1, 3, -0.7)"])
def test_a_product_of_off_centre_normals_agrees_with_the_quadrature(product):
    first, second = (pl.certify(f"sf({product}, 25)", certifier=name).to_arb() for name in ("contour", "quadrature"))
    assert first.overlaps(second)
