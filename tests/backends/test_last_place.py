"""The stated error bound holds with another processor's elementary functions. `--last-place` tries every test so."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

import precisionlab as pl

pytestmark = pytest.mark.parametrize("last_place", ["up", "down"], indirect=True)
mp = mpmath.mp.clone()
mp.dps = 40


def test_the_functions_are_really_off_by_one():
    assert abs(pl.get_backend("float64").exp(np.float64(1)) - np.exp(1)) == np.spacing(np.e)


@pytest.mark.parametrize("backend", ["float32", "float64"])
@pytest.mark.parametrize(
    ("text", "first", "last", "truth"),
    [
        ("Poisson(700)", 1, 1890, lambda k: mp.exp(-700) * mp.mpf(700) ** k / mp.factorial(k)),
        ("Poisson(30)", 1, 400, lambda k: mp.exp(-30) * mp.mpf(30) ** k / mp.factorial(k)),
        ("Binomial(2000, 0.3)", 4, 1417, lambda k: mp.binomial(2000, k) * 3**k * 7 ** (2000 - k) / 10**2000),
        ("Gamma(1000, scale=1)", 233, 2675, lambda x: mp.mpf(x) ** 999 * mp.exp(-x) / mp.factorial(999)),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_masses_and_densities_keep_their_bound_at_every_point(backend, text, first, last, truth):
    b, law, points = pl.get_backend(backend), pl.approximate(text, backend=backend), range(first, last, 3)
    values = (law.pmf if law.variable.has_atoms else law.pdf)(np.array(points))
    for point, value in zip(points, values, strict=True):
        if (exact := truth(point)) > Fraction(2) ** (b.min_exponent + 8):
            assert abs(float(value) / exact - 1) <= mp.ldexp(8 * (8 + abs(mp.log(exact))), -b.bits), point
