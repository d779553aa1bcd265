"""Values that were computed independently of this package, good to 32 digits."""

from fractions import Fraction

import pytest

import precisionlab as pl

UNEQUAL = " + ".join(f"iid_sum(LogNormal(0, 1/{k}), 4)" for k in (4, 8, 16, 32))
KNOWN = {
    "cdf(iid_sum(LogNormal(0, 0.125), 16), 8.8)": "2.0460985950408897261443664590376769e-83",
    "cdf(iid_sum(LogNormal(0, 0.125), 16), 11.2)": "1.7612821144588516599140392606567586e-31",
    "cdf(iid_sum(LogNormal(0, 0.125), 16), 14.4)": "0.00016314376374336454146850216644099411",
    "pdf(iid_sum(LogNormal(0, 0.125), 16), 11.2)": "5.8727234402609588695001584054309050e-30",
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
    "pdf(Normal(0, 1) * Normal(0, 1), 1e-20)": "14.695614125142898430092920518759335",
    "pdf(Normal(2, 1) * Normal(1, 1), 1)": "0.19994171460126154631624269338707159",
    "pdf(iid_product(Normal(0, 1), 3), 1)": "0.086523419482115460141411008607685554",
    "gmra_epsilon(0.2)": "1.6879118350339447358274799585668394e-16",
    "orthant(-3, 0.9, n=20)": "5.1017159052890825174188359681261238e-8",
    "orthant([0.5, -1, 0, 2], [0.3, -0.7, 0.5])": "0.010773789607596218762920408158925530",
    "orthant([-8, -8], [0.5])": "1.7886605485901851707172308140863099e-21",
    "sf(iid_sum(Bernoulli(0.01), 100), 30)": "3.3888894005634312731682272800212750e-37",
    "sf(iid_sum(Uniform(0, 1), 10), 9.9)": "2.7557319223985890652557319223985891e-17",
    "sf(Rice(0.5, 3), 12)": "6.7155062342890964317315316444237054e-28",
    "prob(Normal(0, 1), 0, 1e-20)": "3.9894228040143267793994605993438187e-21",
    "pdf(Uniform(0, 1) * Uniform(0, 1), 0.25)": "1.3862943611198906188344642429163531",
}


@pytest.mark.parametrize("problem", KNOWN)
def test_thirty_digits_are_certified(problem):
    row, known = pl.certify(problem, 30, timeout=None).record(), Fraction(KNOWN[problem])
    assert Fraction(row["rad"]) <= known / 10**30
    assert abs(Fraction(row["mid"]) - known) <= Fraction(row["rad"]) + known / 10**32


@pytest.mark.parametrize("problem", KNOWN)
def test_the_default_method_has_twelve_digits(problem):
    estimate = pl.evaluate(problem)
    assert float(estimate) == pytest.approx(float(KNOWN[problem]), rel=1e-12, abs=0)
