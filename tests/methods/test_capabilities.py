"""The methods take what they were not written for through its capabilities, or refuse it with a reason."""

import math
from functools import reduce

import pytest
from scipy import integrate, stats

import precisionlab as pl
from precisionlab.errors import UnsupportedError
from precisionlab.families.base import ContinuousFamily
from precisionlab.families.counts import CountFamily
from precisionlab.methods import METHODS
from precisionlab.problems.constants import ONE, ZERO
from precisionlab.problems.laws.points import rounded
from precisionlab.problems.support import NON_NEGATIVE, WHOLE_LINE, Support
from precisionlab.problems.variables import Variable


class Strange(Variable):
    """An operation that no method has a rule for."""

    has_atoms, has_density, support = False, True, NON_NEGATIVE

    def __init__(self, x):
        self.children = (x,)
        self._seal_call(x)


class Halving(CountFamily):
    """Mass 2^-(k+1) at each k from 0."""

    support = NON_NEGATIVE

    def _logpmf(self, b, k):
        return -b.log(2) * (rounded(b, k) + 1)

    def _tail(self, b, k, upper):
        return b.exp(self._logpmf(b, k)) if upper else -b.expm1(self._logpmf(b, k))


class Sigmoid(ContinuousFamily):
    """The logistic density, and nothing else."""

    support, has_tails = WHOLE_LINE, False

    def _logpdf(self, b, x):
        size = b.abs(rounded(b, x))
        return -size - 2 * b.log1p(b.exp(-size))


class Ramp(ContinuousFamily):
    """Density 2x/3 between 1 and 2."""

    support, has_tails = Support(ONE, 2 * ONE), False

    def _pdf(self, b, x):
        return 2 * rounded(b, x) / 3

    def pdf_at_end(self, b, upper):
        return b.real((ONE + upper) * 2 / 3 + ZERO)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("join", [lambda x: x, lambda x: x + pl.LogNormal(0, 1), lambda x: x * pl.Normal(0, 1)])
def test_an_unknown_operation_is_refused(name, join):
    x = join(Strange(pl.Gamma(3, scale=1)))
    for problem in (pl.cdf(x, 1), pl.chf(x, 1)):
        with pytest.raises(UnsupportedError):
            pl.evaluate(problem, name)


@pytest.mark.parametrize("method", ["direct", "fft", "tilted", "lattice"])
def test_a_count_with_only_its_masses_adds_up(method):
    value = float(pl.evaluate(pl.cdf(pl.iid_sum(Halving(), 5), 7), method))
    assert value == pytest.approx(stats.nbinom(5, 0.5).cdf(7), rel=1e-10)


def test_such_a_count_is_subtracted_and_conditioned_on():
    assert float(pl.evaluate(pl.pmf(Halving() - Halving(), -40), "tilted")) == pytest.approx(2.0**-40 / 3, rel=1e-12)
    true = sum(2.0 ** -(k + 1) * stats.norm.sf(30 - k) for k in range(200))
    assert float(pl.evaluate(pl.sf(Halving() + pl.Normal(0, 1), 30), "conditioning")) == pytest.approx(true, rel=1e-12)


@pytest.mark.parametrize(("method", "tolerance"), [("tilted", 1e-11), ("gmra", 1e-11), ("lattice", 1e-5)])
def test_a_density_on_the_whole_line_adds_up(method, tolerance):
    true = (math.exp(3) * (math.exp(3) - 4)) / math.expm1(3) ** 2
    assert float(pl.evaluate(pl.cdf(pl.iid_sum(Sigmoid(), 2), 3), method)) == pytest.approx(true, rel=tolerance)


@pytest.mark.parametrize("x", [2.5, 3.75])
def test_a_density_is_convolved_from_either_of_its_ends(x):
    true = integrate.quad(lambda t: 4 * t * (x - t) / 9, max(1, x - 2), min(2, x - 1))[0]
    assert float(pl.evaluate(pl.pdf(pl.iid_sum(Ramp(), 2), x), "tilted")) == pytest.approx(true, rel=1e-12)


def test_nested_folds_take_no_exponential_time():
    """The tent map keeps a uniform variable uniform."""
    x = reduce(lambda x, _: abs(2 * x - 1), range(26), pl.Uniform(0, 1))
    assert float(pl.evaluate(pl.cdf(x, 0.3), "lattice", q=8)) == pytest.approx(0.3, abs=1e-3)
    with pytest.raises(UnsupportedError, match="nests at most"):
        pl.evaluate(pl.cdf(x * pl.Normal(0, 1), 0.3), "gmra")


def test_gmra_chooses_among_nested_products_without_exponential_time():
    x = reduce(lambda x, _: x * pl.Laplace(0, 1) + pl.Cauchy(0, 1), range(24), pl.Uniform(0, 1) + pl.Uniform(0, 1))
    with pytest.raises(UnsupportedError, match="gmra"):
        pl.evaluate(pl.cdf(x, 1), "gmra")
