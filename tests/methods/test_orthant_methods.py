import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.methods.orthant import filter_step
from precisionlab.methods.orthant.chain import outline
from precisionlab.methods.orthant.cubic import Interpolant, cardinal_moment, lagrange
from precisionlab.methods.orthant.fourier_step import fourier_integral, oversampling
from precisionlab.methods.orthant.grid import Grid
from precisionlab.methods.orthant.likeliest_path import likeliest_path
from precisionlab.methods.orthant.strategy import Route, cost_ratio, schedule

MIXED = ("orthant([0.5, -1, 0, 2], [0.3, -0.7, 0.5])", "0.010773789607596218762920408158925530")
TAILS = [
    ("orthant(-3, 0.9, n=20)", "5.1017159052890825174188359681261238e-8"),
    ("orthant([-8, -8], [0.5])", "1.7886605485901851707172308140863099e-21"),
]


def walk(p):
    return pl.orthant(0, [pl.sqrt(Fraction(i, i + 1)) for i in range(1, p)]), Fraction(math.comb(2 * p, p), 4**p)


def bridge(p):
    rho = [pl.sqrt(Fraction(i * (p - i), (i + 1) * (p + 1 - i))) for i in range(1, p)]
    return pl.orthant(0, rho), Fraction(1, p + 1)


def three(first, second):
    exact = 1 / 8 + sum(map(math.asin, (first, second, first * second))) / (4 * math.pi)
    return pl.orthant(0, [first, second]), exact


def certified(problem):
    return problem, float(pl.certify(problem, 16, timeout=None, certifier="markov"))


def error(case, method, backend="float64", **given):
    estimate = pl.evaluate(case[0], method, backend, **given)
    assert estimate.status == "ok"
    found = estimate.to_arb().mid().fmpq()
    return float(abs(Fraction(int(found.p), int(found.q)) / Fraction(case[1]) - 1))


# nystrom


@pytest.mark.parametrize("sequence", [walk, bridge])
@pytest.mark.parametrize(("p", "tolerance"), [(1, 1e-15), (2, 1e-14), (7, 1e-14), (100, 1e-12), (1000, 1e-10)])
def test_nystrom_on_the_walk_and_the_bridge(sequence, p, tolerance):
    assert error(sequence(p), "nystrom") < tolerance


@pytest.mark.parametrize("case", [MIXED, *TAILS])
@pytest.mark.parametrize(("backend", "tolerance"), [("float32", 1e-5), ("float64", 2e-14), ("mp100", 1e-28)])
def test_nystrom_defaults_follow_the_backend(case, backend, tolerance):
    assert error(case, "nystrom", backend) < tolerance


def test_nystrom_is_the_default():
    assert pl.evaluate(MIXED[0]).method == "nystrom"


def test_nystrom_converges_geometrically():
    errors = [error(MIXED, "nystrom", "mp128", G=G, reach=13) for G in (16, 32, 64)]
    assert errors[1] < errors[0] ** 2 and errors[2] < max(errors[1] ** 2, 1e-33) and errors[0] > 1e-10
    assert error(MIXED, "nystrom", G=1000) < 1e-14


@pytest.mark.parametrize("rho", [(0.999999, 0.9), (-0.9999, -0.9999), (0, 0.99999), (1e-9, -0.5)])
def test_nystrom_at_extreme_correlations(rho):
    assert error(three(*rho), "nystrom") < 1e-11


@pytest.mark.parametrize(
    "problem",
    [
        "orthant(-25, 0.9, n=6)",
        "orthant([-0.5, -0.5], -0.999)",
        "orthant([-20, 30, 0], [-0.9, 0.5])",
        "orthant([5, -12, 5, -12], [0.99, 0.3, -0.5])",
        "orthant(0, -0.9, n=60)",
    ],
)
def test_nystrom_keeps_relative_accuracy_far_in_the_tail(problem):
    case = certified(problem)
    assert case[1] < 1e-30
    assert error(case, "nystrom") < 5e-13


def test_nystrom_beyond_the_range_of_a_double():
    problem = "orthant(-300, 0.5, n=3)"
    assert pl.evaluate(problem, "nystrom").status == "underflow"
    ratio = pl.evaluate(problem, "nystrom", "mp64").to_arb() / pl.certify(problem, 16, timeout=None).to_arb()
    assert abs(ratio - 1) < 1e-13


def test_nystrom_in_ten_thousand_dimensions():
    assert error((pl.orthant(3, 0, n=10_000), float(mpmath.ncdf(3)) ** 10_000), "nystrom") < 1e-11


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(-40, 60), st.integers(-95, 99)), min_size=2, max_size=5),
)
def test_nystrom_agrees_with_the_certifier_in_both_directions(steps):
    mean, rho = [m / 10 for m, _ in steps], [r / 100 for _, r in steps[1:]]
    problem, value = certified(pl.orthant(mean, rho))
    for each in (problem, pl.orthant(mean[::-1], rho[::-1])):
        assert float(pl.evaluate(each, "nystrom")) == pytest.approx(value, rel=5e-13, abs=1e-300)


def test_the_cut_off_loses_no_more_than_the_papers_bound():
    problem, exact = walk(5)
    assert 1e-4 < exact - float(pl.evaluate(problem, "nystrom", U=3)) < 10 * mpmath.ncdf(-3)
    assert float(pl.evaluate("orthant([-4, 0], 0.5)", "nystrom", U=3)) == 0


def test_the_likeliest_path_leaves_the_barrier_where_it_can():
    path = likeliest_path(outline(pl.orthant([-4, 0, 1], [0.5, -0.8])))
    # The middle coordinate is free between 4 and -1; the last would rather be at -1.6.
    assert path.position == pytest.approx([4, (4 * 0.5 / 0.75 + 0.8 / 0.36) / (1 / 0.75 + 0.64 / 0.36), -1], abs=1e-5)
    assert (path.pressure > 1e-3).tolist() == [True, False, True]


# craig


@pytest.mark.parametrize("sequence", [walk, bridge])
@pytest.mark.parametrize("step", ["auto", "fft", "filter"])
def test_craig_on_the_walk_and_the_bridge(sequence, step):
    assert error(sequence(20), "craig", G=4096, step=step) < 1e-6


@pytest.mark.parametrize("step", ["fft", "filter"])
@pytest.mark.parametrize("rho", [(0.95, 0.9), (-0.9, 0.8), (0.9, -0.95), (0, -0.9)])
def test_each_step_alone_converges_as_the_fourth_power(step, rho):
    coarse, fine = (error(three(*rho), "craig", G=G, step=step) for G in (2048, 4096))
    assert 12 < coarse / fine < 20 and fine < 1e-7


@pytest.mark.parametrize("step", ["auto", "fft", "filter"])
def test_craig_with_means_and_mixed_signs(step):
    assert error(MIXED, "craig", G=4096, step=step) < 1e-8
    assert error(certified("orthant([20, -1, 9], [-0.8, 0.9])"), "craig", G=4096, step=step) < 1e-8


def test_the_filter_takes_a_kernel_narrower_than_its_grid():
    assert error(certified("orthant([0.5, 0, 0.2], [0.9999, 0.9])"), "craig") < 1e-7
    assert error(("orthant([1, 0], 1 - 1e-40)", 0.5), "craig") < 1e-7


def test_the_schedule_works_backwards_and_keeps_the_spacing_below_twice_delta():
    planned = schedule(outline(pl.orthant(0, [0.99, 0, 0.8, 0.8, -0.8, 0.8, 0.1])), 512, "auto", 0.02)
    fft, by_filter = Route.FFT, Route.FILTER
    assert planned.routes == [by_filter, Route.RESTART, fft, by_filter, by_filter, by_filter, fft]
    assert planned.stretches == pytest.approx([1 / 0.99, 1, 1, 0.8**-3, 0.8**-2, 0.8**-1, 1, 1])
    assert cost_ratio(4096, 0.403) == pytest.approx(0.02, rel=0.01)
    assert [oversampling(sigma) for sigma in (1, 0.51, 0.5, 0.26, 0.01)] == [1, 1, 2, 2, 64]


def test_the_cardinal_functions_moments():
    assert [str(cardinal_moment(n)) for n in range(9)] == ["1", "0", "0", "0", "-11/30", "0", "-23/21", "0", "-139/45"]
    assert filter_step.series_order(pl.get_backend("float64").digits, 4) == 14


@pytest.mark.parametrize("width", ["0.05", "1.5", "6"])
def test_the_filters_weights_and_edge_terms_are_the_papers_integrals(width):
    b = pl.get_backend("mp128")
    with b.scope(), mpmath.workdps(30):

        def zeta(offset, cubic):
            def integrand(t):
                return mpmath.npdf((t - offset) / mpmath.mpf(width)) * sum(c * t**r for r, c in enumerate(cubic))

            return mpmath.quad(integrand, [0, 0.25, 0.5, 1], method="gauss-legendre")

        offsets, w = b.real("-1.75") + b.arange(4), b.real(width)
        routes = [(filter_step.reflected_weights(b, offsets, w), filter_step.kernel_moments(b, offsets, w))]
        if w > 1:
            routes += [(filter_step.series_weights(b, offsets, w, 60), filter_step.series_moments(b, offsets, w, 60))]
        for k, offset in ((1, -0.75), (2, 0.25)):
            xi, cubed = sum(zeta(offset + i, lagrange(i)) for i in range(-1, 3)), zeta(offset, (0, 0, 0, 1))
            for weights, moments in routes:
                assert abs(b.to_user(weights[k]) - xi) < 1e-25
                assert abs(b.to_user(moments[3, k]) - cubed) < 1e-25


def test_filon_is_exact_for_a_cubic_at_every_frequency():
    b = pl.get_backend("mp128")
    with b.scope(), mpmath.workdps(40):
        x = b.arange(16) / 4 - 1
        grid, frequencies = Grid(b.real(-1), b.real("0.25"), 16), Grid(b.real(-6), b.real(3), 5)
        found = fourier_integral(Interpolant(b), x * x * x - x + 2, grid, frequencies)
        for omega, value in zip(range(-6, 7, 3), found, strict=True):
            exact = mpmath.quad(lambda x, omega=omega: (x**3 - x + 2) * mpmath.expj(omega * x), [-1, 1, 2.75])
            assert abs(b.to_user(value) - exact) < 1e-34


@pytest.mark.parametrize("step", ["fft", "filter"])
def test_each_step_stays_in_the_backends_arithmetic(b, step):
    estimate = pl.evaluate("orthant([0, 1, 0], [0.8, -0.99])", "craig", b, G=64, U=6, step=step)
    double = pl.evaluate(estimate.problem, "craig", **estimate.settings)
    assert float(estimate) == pytest.approx(float(double), rel=1e-12 + 2000 * float(b.epsilon))


@pytest.mark.parametrize(
    ("problem", "method", "given", "reason"),
    [
        ("cdf(Normal(0, 1), 0)", "craig", {}, "only orthant"),
        ("cdf(Normal(0, 1), 0)", "nystrom", {}, "only orthant"),
        (MIXED[0], "craig", {"G": 1000}, "power of two"),
        (MIXED[0], "craig", {"G": 2**36}, "memory"),
        (MIXED[0], "craig", {"U": "1e400"}, "U must be between"),
        (MIXED[0], "nystrom", {"G": 10**11}, "memory"),
        (MIXED[0], "nystrom", {"reach": 0.1}, "reach must be between"),
        ("orthant(0, 0.1, n=500)", "craig", {"step": "filter"}, "step=auto"),
        ("orthant(0, 1 - 1e-14, n=3)", "craig", {"step": "fft"}, "step=filter"),
        ("orthant(0, 1 - 1e-400, n=3)", "nystrom", {}, "too many nodes"),
        ("orthant(-1e400, 0.5, n=3)", "nystrom", {}, "too far out"),
    ],
)
def test_what_cannot_run_is_refused_with_the_reason(problem, method, given, reason):
    with pytest.raises(pl.InputError, match=reason):
        pl.evaluate(problem, method, **given)


def test_a_huge_mean_removes_its_constraint():
    assert np.isclose(float(pl.evaluate("orthant([1e400, 0, 1e400], 0.5)", "nystrom")), 0.5, rtol=1e-14)


# two limits

INF = math.inf
BOXES = [
    ([-2, -2, -2], [2, 2, 2], [0.5, 0.9]),
    ([-INF, 0.5, -3, -INF], [1, 2, -1, INF], [0.9, -0.95, 0.9]),
    ([-INF, -INF, -1], [-1, 0, 1], [0.95, 0]),
]


@pytest.mark.parametrize(("lower", "upper", "rho"), BOXES)
def test_both_methods_take_two_limits(lower, upper, rho):
    case = certified(pl.box(lower, upper, rho=rho))
    assert error(case, "nystrom") < 2e-14
    assert all(error(case, "craig", G=4096, step=step) < 1e-7 for step in ("auto", "fft", "filter"))


def test_two_limits_on_every_backend(b):
    problem = pl.box(*BOXES[1][:2], rho=BOXES[1][2])
    for method, settings_ in (("nystrom", {"G": 24, "reach": 5}), ("craig", {"G": 32, "U": 5})):
        estimate = pl.evaluate(problem, method, b, **settings_)
        double = pl.evaluate(problem, method, **estimate.settings)
        assert float(estimate) == pytest.approx(float(double), abs=1e-12 + 200 * float(b.epsilon))


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(-12, 12), st.sampled_from(["1e-30", "0.01", 1, 5, 40]), st.integers(-90, 95)),
        min_size=2,
        max_size=4,
    )
)
def test_nystrom_keeps_relative_accuracy_between_two_limits(steps):
    lower, rho = [start for start, _, _ in steps], [r / 100 for _, _, r in steps[1:]]
    upper = [start + Fraction(width) for start, width, _ in steps]
    problem, value = certified(pl.box(lower, upper, rho=rho))
    for each in (problem, pl.box([-x for x in upper], [-x for x in lower], rho=rho)):
        assert float(pl.evaluate(each, "nystrom")) == pytest.approx(value, rel=2e-12, abs=1e-290)


@pytest.mark.parametrize("method", ["nystrom", "craig"])
def test_another_covariance_is_refused(method):
    with pytest.raises(pl.InputError, match="only a Markov sequence"):
        pl.evaluate(pl.box(-1, 1, loadings=0.5, n=4), method)


def test_a_small_matrix_of_doubles_typed_in_full_is_still_taken():
    problem = f"orthant(0, cov={[[0.7 ** abs(i - j) for j in range(4)] for i in range(4)]})"
    assert float(pl.evaluate(problem, "nystrom")) == pytest.approx(float(pl.certify("orthant(0, 0.7, n=4)")), rel=1e-12)
