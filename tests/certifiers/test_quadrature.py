import mpmath as mp
import pytest
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.backends import BallBackend
from precisionlab.certifiers import bracket, quadrature, reductions
from precisionlab.certifiers.base import Request
from precisionlab.certifiers.prover import prove
from precisionlab.certifiers.quadrature.integrands import (
    DensityIntegrand,
    Level,
    TailIntegrand,
    end_of,
    overlap,
    runs,
)
from precisionlab.errors import CertificationError
from precisionlab.problems import constant
from precisionlab.problems.balls import ball
from precisionlab.problems.pieces import adaptive
from precisionlab.problems.pieces.images import magnitudes
from precisionlab.problems.pieces.masses import integrated_mass

N, U = "Normal(0, 1)", "Uniform(0, 1)"
FAMILIES = [
    *("Normal(1, 2)", "Cauchy(-2, 0.5)", "Laplace(3, 1)", "Gumbel(2, 3)", "StudentT(2.5)", "Uniform(-1, 3)"),
    *("Beta(0.4, 2.5)", "Beta(9, 6)", "LogNormal(1, 0.5)", "Levy(2)", "Pareto(1.5, 2)", "ChiSquared(3)"),
    *("ChiSquared(1, 4)", "Gamma(0.3, rate=2)", "Gamma(12.5, scale=1)", "Exponential(rate=3)", "Rayleigh(2)"),
    *("Nakagami(1.7, 2)", "Rice(0.5, 3)", "KappaMu(2, 0.7, 1)", "Weibull(0.7, 2)", "GeneralizedGamma(2, 3, 1.5)"),
]
IMAGES = [
    *("Normal(1, 1)**2", "1 / Gumbel(1, 1)", "Laplace(0, 1)**3", "log(Beta(2, 0.5))", "exp(Cauchy(0, 1))"),
    *("abs(StudentT(3) - 5)", "sqrt(Pareto(2, 1))", "exp(Beta(3, 0.5))", f"{N} * Normal(0, 2)", "log(Levy(1))"),
    *("Cauchy(-50, 1)", "Beta(0.5, 3)**-2"),
]


def certify(text, digits=30):
    return pl.certify(text, digits, timeout=None, certifier="quadrature")


def assert_close(enclosure, expected, digits=28):
    with mp.workdps(50):
        assert abs(enclosure.mid / mp.mpf(expected) - 1) < mp.mpf(10) ** -digits


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(128), mp.workdps(40):
        yield


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (f"pdf({N} * {N}, 1e-20)", "14.695614125142898430092920518759335"),
        ("pdf(Normal(2, 1) * Normal(1, 1), 1)", "0.19994171460126154631624269338707159"),
        (f"pdf(iid_product({N}, 3), 1)", "0.086523419482115460141411008607685554"),
        (f"pdf({U} * {U}, 0.25)", "1.3862943611198906188344642429163531"),
        ("cdf(ChiSquared(3) + Normal(2, 1)**2, 1.765)", "0.049999374714717923911481519192449486"),
    ],
)
def test_known_values(text, value):
    assert_close(certify(text), value, 30)


CLOSED_FORMS = {
    f"pdf({N} * Normal(0, 2), -3000)": lambda: mp.besselk(0, 1500) / (2 * mp.pi),
    f"sf({N} / {N}, 1e12)": lambda: mp.atan(mp.mpf(10) ** -12) / mp.pi,
    f"pdf({N} / Normal(0, 2), 0)": lambda: 2 / mp.pi,
    f"cdf(3 - 2 * {U} * {U}, 2)": lambda: (1 - mp.log(2)) / 2,
    "cdf(CorrelatedProduct(0, 2, 0, 3, 0.5), 0)": lambda: mp.mpf(1) / 3,
    "pdf(CorrelatedProduct(0, 1, 0, 1, -0.6), 2)": lambda: mp.exp("-1.875") * mp.besselk(0, 3.125) * 1.25 / mp.pi,
    "pdf(Gamma(0.7, scale=1) - Gamma(0.7, scale=1), 0)": lambda: (
        mp.gamma("0.4") / mp.gamma("0.7") ** 2 / 2 ** mp.mpf("0.4")
    ),
    "cdf(Gamma(0.5, scale=1) + Gamma(1.5, scale=1), 1e-30)": lambda: mp.gammainc(2, 0, mp.mpf("1e-30")),
    "cdf(Beta(0.5, 0.5) * Beta(1, 2), 0.3)": lambda: mp.betainc(0.5, 2.5, 0, mp.mpf("0.3"), regularized=True),
    "sf(Levy(1) + Levy(4), 1e20)": lambda: mp.erf(mp.sqrt(mp.mpf("4.5e-20"))),
    "cdf(Gamma(1e8, scale=1) * Uniform(0, 1), 5e7)": lambda: mp.mpf(5e7) / (10**8 - 1),
    "pdf(Uniform(1, sqrt(2)) * Uniform(1, 3), sqrt(2))": lambda: mp.log(2) / 4 / (mp.sqrt(2) - 1),
    f"sf({N} * {N} + {N} * {N}, 0)": lambda: mp.mpf(0.5),
    "moment(log(Gamma(3, scale=1)), 1)": lambda: mp.digamma(3),
    "moment(abs(StudentT(3)), 1)": lambda: 2 * mp.sqrt(3) / mp.pi,
}


@pytest.mark.parametrize("text", CLOSED_FORMS)
def test_closed_forms(text):
    assert_close(certify(text, 16), CLOSED_FORMS[text](), 16)


@pytest.mark.parametrize("text", CLOSED_FORMS)
def test_the_ball_holds_when_the_bounds_are_most_of_it(text):
    assert (
        quadrature.CERTIFIERS[0].enclose(pl.parse(text), Request(1, prover=prove)).contains(arb(CLOSED_FORMS[text]()))
    )


@pytest.mark.parametrize("t", ["1e-28", "-3", "2000"])
def test_laplace_times_gumbel_against_mpmath(t):
    def integrand(u):
        pairs = ((sign * mp.exp(u), (sign * mp.mpf(t) * mp.exp(-u) - 2) / 3) for sign in (1, -1))
        return sum(mp.exp(-abs(x - 3) - z - mp.exp(-z)) / 6 for x, z in pairs if z > -10)

    with mp.workdps(17):
        points = sorted([*mp.linspace(mp.log(abs(mp.mpf(t))) - 7, 6, 25), mp.log(3)])
        found = certify(f"pdf(Laplace(3, 1) * Gumbel(2, 3), {t})")
        assert_close(found, mp.quad(lambda u: integrand(u) / found.mid, points) * found.mid, 13)


@pytest.mark.parametrize(
    "product",
    [
        *("Normal(6, 1) * Normal(2, 1)", "Cauchy(-2, 1) * Normal(1.5, 1)"),
        *("Laplace(2, 1) * Normal(1, 1)", "Gumbel(2, 1.5) * Normal(1, 3)"),
    ],
)
@pytest.mark.parametrize("t", ["1e-28", "-500"])
def test_thirty_digits_near_zero_and_far_out(product, t):
    assert certify(f"pdf({product}, {t})").digits >= 30


@pytest.mark.parametrize("text", FAMILIES)
def test_pieces_agree_with_the_family(text):
    family, b = pl.parse(text), BallBackend(128)
    for point in map(constant, ("0.7", "2.5", "3.5")):
        x = ball(point)
        inside = [(w, p) for w, p in family.pieces() if end_of(p, -1) < float(x) < end_of(p, 1)]
        below = sum(w for w, p in family.pieces() if end_of(p, 1) < float(x))
        for ours, theirs in (
            (sum((w * p.density(x) for w, p in inside), arb(0)), family.pdf(b, point)),
            (sum((w * p.mass(None, x) for w, p in inside), arb(below)), family.cdf(b, point)),
        ):
            assert abs(ours - theirs) < 1e-25


def along(run, w):
    """A point of a run, nearer to its end as w falls to 0."""
    return ball(run.origin) + ball(run.step) * (w if run.end == run.origin else 1 / w)


@pytest.mark.parametrize("text", FAMILIES + IMAGES)
def test_envelopes_lie_above_the_density(text):
    x, checked = pl.parse(text), 0
    for piece in [p for _, p in x.pieces()] + [p for *_, p in magnitudes(x.pieces())]:
        for run in runs(end_of(piece, -1), end_of(piece, 1)):
            for w in map(arb, (0.9, 0.3, 0.05, 0.002)):
                if (envelope := piece.envelope(run.side, start := along(run, w))) is None:
                    continue
                for nearer in (along(run, w * factor) for factor in (0.99, 0.7, 0.1, 1e-4)):
                    origin = 0 if piece.end(run.side) is None else ball(run.end)
                    bound = envelope.height * ((nearer - origin) / (start - origin)) ** envelope.slope
                    assert not piece.density(nearer) > bound
                    assert (
                        envelope.rate == 0
                        or not piece.density(nearer) > envelope.height * (-envelope.rate * abs(nearer - start)).exp()
                    )
                    checked += bound.is_finite()
    assert checked >= 8


@pytest.mark.parametrize("text", FAMILIES + IMAGES)
def test_bounds_lie_above_the_mass(text):
    for *_, piece in magnitudes(pl.parse(text).pieces()):
        for run in runs(end_of(piece, -1), end_of(piece, 1)):
            for x in (along(run, arb(w)) for w in (0.5, 0.01)):
                peak, mass = piece.bounds(*((None, x) if run.side < 0 else (x, None)))
                assert not piece.tail(run.side, x) > mass
                assert not piece.density(x) > peak


CONTINUATIONS = {
    N: lambda z: mp.exp(-z * z / 2) / mp.sqrt(2 * mp.pi),
    "Gamma(0.3, scale=1)": lambda z: z ** mp.mpf("-0.7") * mp.exp(-z) / mp.gamma("0.3"),
    "Gamma(30.5, scale=0.02)": lambda z: 50 * (50 * z) ** 29.5 * mp.exp(-50 * z) / mp.gamma(30.5),
    "Beta(9.5, 6.5)": lambda z: z**8.5 * (1 - z) ** 5.5 / mp.beta(9.5, 6.5),
    "StudentT(2.5)": lambda z: (1 + z * z / 2.5) ** -1.75 / mp.sqrt(2.5) / mp.beta(0.5, 1.25),
    "ChiSquared(3, 4)": lambda z: mp.exp(-z / 2 - 2) * (z / 4) ** 0.25 * mp.besseli(0.5, mp.sqrt(4 * z)) / 2,
    "Gumbel(0, 1)": lambda z: mp.exp(-z - mp.exp(-z)),
    f"{N} * {N}": lambda z: mp.besselk(0, z) / (2 * mp.pi) * 4,
}


@settings(max_examples=25)
@given(st.floats(0.3, 0.7), st.floats(0, 0.25), st.floats(0, 0.6), st.sampled_from([-1, 0, 1]))
def test_size_bounds_the_continuation(centre, width, height, corner):
    for text, density in CONTINUATIONS.items():
        size = pl.parse(text).pieces()[-1][1].size(acb(arb(centre, width), arb(0, height)))
        assert size.is_finite()
        assert not arb(abs(density(mp.mpc(mp.mpf(centre) + corner * width, height)))) > size * (1 + 1e-15)


@pytest.mark.parametrize("text", ["Gamma(1.5, scale=1)", "Beta(7.5, 7.5)", "LogNormal(0, 1)", "Levy(1)", f"{N} * {N}"])
def test_size_is_not_finite_across_a_branch_cut(text):
    assert not pl.parse(text).pieces()[-1][1].size(acb(arb(0.2, 0.3), arb(0, 0.1))).is_finite()


@pytest.mark.parametrize("nodes", [2, 4, 8])
def test_gauss_error_covers_a_function_that_nearly_attains_it(nodes):
    # The Chebyshev polynomial of degree 2n is the first that the rule misses.
    size = (arb(4) ** (2 * nodes) + arb(4) ** (-2 * nodes)) / 2
    rule = sum(
        2 * weight * node.chebyshev_t(2 * nodes)
        for node, weight in (adaptive.gauss_node(nodes, k, 128) for k in range(nodes // 2))
    )
    error = abs(rule - arb(2) / (1 - 4 * nodes * nodes))
    assert error < adaptive.gauss_error(size, 4, nodes) < 2 * error


def test_a_panel_carries_its_gauss_error():
    (_, piece), level = pl.parse(U).pieces()[0], Level(constant("1/4"), is_product=True)
    integrand = DensityIntegrand(arb(1), piece, piece, level, next(overlap(piece, piece, level)))
    panel = adaptive._gauss(integrand, arb(0), arb(1), arb(1e-3), Request(1))
    assert panel.contains(arb(2.5).log())
    assert not (panel.mid() - arb(2.5).log()).contains(0)


def test_the_size_of_a_tail_grows_off_the_axis():
    (_, uniform), (_, normal), level = (
        *pl.parse(U).pieces(),
        *pl.parse(N).pieces(),
        Level(constant(0), is_product=False),
    )
    integrand = TailIntegrand(arb(1), uniform, normal, level, next(overlap(uniform, normal, level)), -1)
    assert integrand.size(acb(0, arb(0, 6))) > arb(abs(mp.erfc(3j / mp.sqrt(2)))) / 4


@pytest.mark.parametrize("text", ["Gamma(40.5, scale=1)", "Beta(0.5, 30)", "StudentT(7)", "ChiSquared(3, 20)"])
def test_integrated_masses_agree_with_the_special_functions(text):
    piece = pl.parse(text).pieces()[0][1]
    x, y = piece.centre * 0.75 + 0.001, piece.centre * 1.5 + 0.002
    for a, b in ((None, x), (x, y), (y, None)):
        found = integrated_mass(piece, a, b, Request(40))
        assert found.overlaps(piece.mass(a, b))
        assert found.rel_accuracy_bits() >= 36


def test_densities_at_special_points():
    assert certify(f"pdf({N} * Gumbel(0, 1), 0)").mid == mp.inf
    assert certify(f"pdf({U} * {U}, 1)").mid == 0
    assert certify("pdf(Weibull(2, 1) + Gamma(0.5, scale=1), 0)").mid == 0


@pytest.mark.parametrize(
    "text",
    [
        "pdf(Gamma(0.5, scale=1) - Gamma(0.5, scale=1), 0)",
        "pdf(Gamma(0.5, scale=1) + Gamma(0.5, scale=2), 0)",
        "pdf(Mixture([Beta(0.5, 1), Uniform(-9, -8)], [0.5, 0.5]) + Beta(0.5, 1), 0)",
        f"moment(1 / {N}, 2)",
        "moment(abs(Cauchy(0, 1)), 1)",
    ],
)
def test_gives_up_on_limits_and_infinite_values(text):
    with pytest.raises(CertificationError, match="infinite|limit"):
        certify(text)


def test_stops_at_the_deadline():
    with pytest.raises(CertificationError):
        pl.certify(f"cdf(iid_product({N}, 4), 1e-300)", 300, timeout=0.2, certifier="quadrature")


def test_unknown_laws_are_refused():
    class Lookalike(pl.Normal):
        pass

    ours = (*quadrature.CERTIFIERS, *bracket.CERTIFIERS, *reductions.CERTIFIERS, *reductions.LATE_CERTIFIERS)
    own = pl.Density("own", lambda b, x: b.exp(-x), (0, None))
    for stranger in (Lookalike(0, 1), own):
        for x in (stranger * pl.Uniform(0, 1), pl.exp(stranger + pl.Poisson(1)), stranger + pl.Poisson(1)):
            for problem in (
                pl.cdf(x, -1),
                pl.pdf(x, 1),
                pl.logsf(x, 1),
                pl.prob(x, 1, 2),
                pl.quantile(x, 0.3),
                pl.moment(x, 2),
            ):
                assert not any(certifier.applies(problem) for certifier in ours)


@pytest.mark.parametrize("x", [64, 90, 6000])
def test_the_far_tail_of_k0(x):
    with mp.workdps(40), ctx.workprec(64):
        scaled = mp.quad(lambda u: mp.exp(-x * (mp.cosh(u) - 1)) / mp.cosh(u), mp.linspace(0, 16 / mp.sqrt(x), 9))
        ((_, _, piece), _) = magnitudes(pl.parse("Normal(0, 1) * Normal(0, 1)").pieces())
        found = piece.tail(1, arb(x))
        assert found.contains(arb(2 / mp.pi * mp.exp(-x) * scaled))
        assert found.rel_accuracy_bits() > 50
