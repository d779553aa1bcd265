import math

import mpmath
import pytest
from scipy import special

import precisionlab as pl
from precisionlab.solving.distances import kolmogorov, total_variation

SHIFT = 2 * special.ndtr(0.5) - 1
CROSSING = math.sqrt(8 * math.log(2) / 3)
SPREAD = special.ndtr(CROSSING) - special.ndtr(CROSSING / 2)


@pytest.mark.parametrize(
    ("a", "b", "variation", "largest_gap"),
    [
        ("Normal(0, 1)", "Normal(1, 1)", SHIFT, SHIFT),
        ("Normal(0, 1)", "Normal(0, 2)", 2 * SPREAD, SPREAD),
        ("Normal(0, 1)", "Normal(1e6, 1e-3)", 1, 1),
        ("Cauchy(0, 1)", "Cauchy(2, 1)", 0.5, 0.5),
        ("Uniform(0, 1)", "Uniform(0, 1.0001)", 1 / 10001, 1 / 10001),
        ("Beta(0.1, 1)", "Beta(0.2, 1)", 0.25, 0.25),
        ("Bernoulli(0.5)", "Binomial(2, 0.5)", 0.25, 0.25),
        ("Bernoulli(0.5)", "Uniform(0, 1)", 1, 0.5),
        ("Discrete([1], [1])", "Uniform(0, 1)", 1, 1),
        ("Normal(0, 1) * Bernoulli(0.75)", "Normal(0, 1)", 0.25, 0.125),
        ("Poisson(3)", "Poisson(3)", 0, 0),
    ],
)
def test_known_distances(a, b, variation, largest_gap):
    assert total_variation(a, b) == pytest.approx(variation, rel=1e-5, abs=0)
    assert kolmogorov(b, pl.parse(a)) == pytest.approx(largest_gap, rel=1e-9, abs=0)


@pytest.mark.parametrize("wide", ["float64", "mp128", "arb128"])
def test_an_atom_is_the_same_atom_on_two_backends(wide):
    x = "0.1 * iid_sum(Binomial(5, 0.3), 3)"
    single, other = (pl.approximate(x, "lattice", backend) for backend in ("float32", wide))
    assert 1e-9 < float(kolmogorov(single, other)) <= 2 * float(total_variation(other, single)) < 1e-5


def test_a_distance_below_double_precision():
    d = pl.approximate("iid_sum(Binomial(10, 0.5), 2)", "lattice", "mp128")
    distance = total_variation(d, "Binomial(20, 0.5 + 1e-25)")
    assert isinstance(distance, mpmath.mpf)
    assert float(distance) == pytest.approx(20 * math.comb(19, 9) / 2**19 * 1e-25, rel=1e-6, abs=0)


def test_a_density_on_two_backends():
    x = "Uniform(0, 1) + Exponential(rate=1)"
    single, double = (pl.approximate(x, "lattice", backend, q=9, eps="1e-4") for backend in ("float32", "float64"))
    assert 1e-9 < total_variation(single, double) < 1e-4
    assert 1e-9 < kolmogorov(single, double) < 1e-5
