"""Many problems in one call of certify."""

import time
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from mpmath import mp

import precisionlab as pl
from precisionlab import worker
from precisionlab.certifiers import CERTIFIERS, prover, together
from precisionlab.certifiers.contour.hyperbola import Hyperbola
from precisionlab.certifiers.contour.integrand import Contour, Integrand
from precisionlab.certifiers.contour.inversion import choose_contour, mirrored, valley_of
from precisionlab.certifiers.contour.line import Line
from precisionlab.deadline import NEVER

NORMAL = pl.Normal(0, 1)


@pytest.mark.parametrize(
    ("x", "mirror", "kind", "start", "points", "truth"),
    [
        (NORMAL, False, Line, -2, np.linspace(-5, 2, 15), lambda t: (-t / arb(2).sqrt()).erfc() / 2),
        (pl.Gamma(0.5, rate=1), False, Hyperbola, 0.1, np.geomspace(0.1, 3, 15), lambda t: t.sqrt().erf()),
        (pl.Gamma(0.5, rate=1), True, Hyperbola, 4, -np.geomspace(4, 30, 15), lambda t: (-t).sqrt().erfc()),
    ],
)
def test_a_coarse_contour_still_encloses_other_points(x, mirror, kind, start, points, truth):
    with ctx.workprec(200):
        integrand = Integrand(x.transform(NEVER).whole(), arb(start), 1, NEVER)
        integrand = mirrored(integrand) if mirror else integrand
        contour = choose_contour(integrand, valley_of(integrand), tolerance := arb(2) ** -24)
        contour.integrate(integrand, tolerance / 2**40)
        assert isinstance(contour, kind)
        for point in map(arb, points):
            assert (value := contour.integral_at(point)).contains(truth(point)), point
            assert value.is_finite() or point == integrand.x
        assert contour.integral_at(integrand.x / 2).is_finite() == (kind is Line)


@pytest.mark.parametrize(
    ("problems", "truth"),
    [
        (
            pl.sf(NORMAL + pl.Exponential(rate=1), np.linspace(-3, 9, 49)),
            lambda x: mp.ncdf(-x) + mp.exp(0.5 - x) * mp.ncdf(x - 1),
        ),
        (
            pl.pdf(pl.Rayleigh(1) * pl.Rayleigh(1), np.linspace(6, 0.125, 48)),
            lambda x: 4 * x * mp.besselk(0, 2 * x),
        ),
    ],
)
def test_neighbours_share_contours(monkeypatch, problems, truth):
    calls, integrate = [], Contour.integrate
    monkeypatch.setattr(Contour, "integrate", lambda *each: calls.append(1) or integrate(*each))
    enclosures = pl.certify(problems, 17)
    assert 0 < len(calls) < len(problems) / 3
    with mp.workdps(100):
        for problem, enclosure in zip(problems, enclosures, strict=True):
            assert enclosure.problem == problem and enclosure.digits >= 17
            assert enclosure.contains(truth(mp.mpf(str(problem.x))))


@pytest.mark.parametrize("quantity", ["cdf", "sf", "logcdf", "logsf", "pdf", "logpdf", "pmf", "logpmf"])
@pytest.mark.parametrize("x", ["Exponential(rate=3)", "Uniform(0.1, 3)", "Laplace(0.1, 2)", "Binomial(3, 0.3)"])
def test_an_array_agrees_with_its_points_at_ends_and_atoms(x, quantity):
    if quantity.endswith("pdf" if x.startswith("Bin") else "pmf"):
        return
    problems = pl.parse(f"{quantity}({x}, [-1, 0, 1e-40, 0.1, 1 - 1e-60, 1, 1 + 1e-60, 2.5, 3, 3 + 1e-60, 2e4])")
    for problem, enclosure in zip(problems, pl.certify(problems, 20), strict=True):
        assert enclosure.digits >= 20 and enclosure.to_arb().overlaps(pl.certify(problem, 25).to_arb()), problem


def test_the_shape_and_the_kind_of_container_are_kept():
    uniform = pl.Uniform(0, 8)
    grid = pl.certify(pl.prob(uniform, [[0], [1]], b=np.array([2, 3, 4], np.float32)))
    assert grid.astype(float).tolist() == [[0.25, 0.375, 0.5], [0.125, 0.25, 0.375]]
    mixed = pl.certify([pl.mean(uniform), "quantile(Uniform(0, 8), 1/4)", pl.mean(uniform)])
    assert isinstance(mixed, list) and list(map(float, mixed)) == [4, 2, 4]
    assert pl.certify([]) == [] and pl.certify(pl.cdf(uniform, np.empty((0, 3)))).shape == (0, 3)
    assert pl.certify(pl.var([uniform * 3, pl.Poisson(2)])).astype(float).tolist() == [48, 2]
    assert pl.evaluate(pl.sf(uniform, range(3))).astype(float).tolist() == [1, 0.875, 0.75]
    assert pl.cdf(uniform, np.array(2)) == pl.cdf(uniform, 2)


def test_no_entry_passes_through_a_double():
    points = [Fraction(1, 3), "0.10000000000000000000001", 10**30 + 1, np.float32(0.1)]
    assert list(pl.cdf(NORMAL, points)) == [pl.cdf(NORMAL, point) for point in points]
    assert pl.cdf(NORMAL, np.float32([0.1]))[0] == pl.cdf(NORMAL, 0.1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pl.quantile(NORMAL, [[0.5, 2]]), r"not 2 \(at index 0, 1\)"),
        (lambda: pl.prob(NORMAL, [1, 2], [3, 4, 5]), r"shapes \(2,\) and \(3,\)"),
        (lambda: pl.cdf(NORMAL, [[1], [2, 3]]), "rows of one length"),
        (lambda: pl.cdf(NORMAL, {1, 2}), "not a set"),
        (lambda: pl.cdf(NORMAL, np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (lambda: pl.certify([pl.mean(NORMAL), NORMAL]), "is not a problem"),
        (lambda: pl.certify([pl.mean(NORMAL), pl.mean(pl.Cauchy(0, 1))]), "no moment of order 1"),
        (lambda: pl.curve("cdf(Normal(0, s), [1, 2])", s=1), "is not one problem"),
    ],
)
def test_bad_arrays(build, message):
    with pytest.raises(pl.InputError, match=message):
        build()


def test_a_shortfall_loses_no_other_point():
    own = pl.Density("flat", lambda b, x: 1, (0, 1))
    with pytest.raises(pl.CertificationError, match="1 of 3 fell short") as caught:
        pl.certify([pl.mean(NORMAL + 1), pl.cdf(own, 0.5), pl.var(NORMAL * 2)])
    first, second, third = caught.value.enclosure
    assert (float(first), second, float(third)) == (1, None, 4)


def test_a_point_that_hangs_is_killed_and_the_rest_go_on(monkeypatch):
    def enclose(problem, request):
        while problem.x == 2:
            time.sleep(1)
        return CERTIFIERS[0].enclose(problem, request)

    hanging = (replace(CERTIFIERS[0], enclose=enclose, at_once=None),)
    monkeypatch.setattr(worker, "IS_USED", True)
    monkeypatch.setattr(worker, "_this", type(worker._this)())
    for module in (together, prover):
        monkeypatch.setattr(module, "CERTIFIERS", hanging)
    with pytest.raises(pl.CertificationError, match="1 of 4 fell short.*time ran out") as caught:
        pl.certify(pl.cdf(pl.Uniform(0, 8), [1, 2, 4, 6]), timeout=1)
    assert [each and float(each) for each in caught.value.enclosure] == [0.125, None, 0.5, 0.75]
