import mpmath as mp
import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.certifiers.base import Request
from precisionlab.certifiers.bracket.certifier import BRACKET
from precisionlab.certifiers.bracket.narrow import Kernel
from precisionlab.certifiers.bracket.staircase import Cells
from precisionlab.certifiers.prover import prove
from precisionlab.deadline import Deadline
from precisionlab.problems import constant

N, U = "Normal(0, 1)", "Uniform(0, 1)"
DENSITIES = {
    (f"iid_product({U}, 4)", "0.1"): mp.log(10) ** 3 / 6,
    ("iid_product(Uniform(-1, 1), 3)", "-0.1"): mp.log(10) ** 2 / 4,
    (f"iid_sum(-log({U}), 5)", "3"): 3**4 * mp.exp(-3) / 24,
    (f"1 - 2 * iid_product({U}, 3)", "0.8"): mp.log(10) ** 2 / 4,
    (f"{N} * Poisson(1)", "1"): mp.nsum(lambda k: mp.npdf(1, 0, k) / mp.e / mp.factorial(k), [1, 40]),
}


@pytest.mark.parametrize(("case", "density"), DENSITIES.items(), ids=str)
def test_an_interval_far_narrower_than_the_lattice(case, density):
    variable, x = case
    with ctx.workprec(160):
        found = BRACKET.enclose(pl.parse(f"prob({variable}, {x}, {x} + 1e-12)"), Request(1, prover=prove)) * 10**12
    assert found.contains(float(density))
    assert found.rad() < found.mid() / 4


CDFS = {
    N: mp.ncdf,
    U: lambda y: min(max(y, 0), 1),
    "Gamma(0.5, scale=1)": lambda y: mp.erf(mp.sqrt(max(y, 0))),
    "Laplace(0, 1)": lambda y: mp.exp(y) / 2 if y < 0 else 1 - mp.exp(-y) / 2,
}
eighths = st.integers(-24, 24).map(lambda k: k / 8)


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(CDFS)), st.booleans(), eighths, st.integers(-2, 20), eighths, st.integers(0, 8), st.data()
)
def test_a_cell_bounds_the_chance_at_each_of_its_points(operand, is_sum, a, narrowness, r, closeness, data):
    b, cdf = a + 2.0**-narrowness, CDFS[operand]
    below, above = (data.draw(st.sampled_from([0, 2.0**-closeness, np.inf])) for _ in range(2))
    cell = Cells(np.array([r - below]), np.array([r + above]), np.array([1.0]))
    with ctx.workprec(160), mp.workprec(200):
        low, high = Kernel(pl.parse(operand), is_sum, constant(a), constant(b)).average(cell, 1, Deadline())
        if is_sum or r:
            first, last = (cdf(mp.mpf(t) - r if is_sum else mp.mpf(t) / r) for t in (a, b))
        else:
            first, last = 0, a < 0 <= b
        assert low <= arb(float(abs(last - first))) <= high
