import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import precisionlab as pl


def stationary(rho, size):
    return rho ** abs(np.arange(size) - np.arange(size)[:, None])


def test_a_covariance_is_standardised_exactly():
    cov = [[4, 3, 1], [3, 9, 3], [1, 3, 2]]
    expected = "orthant([0.5, -2/3, 3/sqrt(2)], [0.5, 3/sqrt(18)])"
    assert str(pl.orthant([1, -2, 3], cov=cov)) == expected
    assert pl.orthant([1, -2, 3], cov) == pl.orthant(np.array([1, -2, 3]), np.array(cov)) == pl.parse(expected)
    assert pl.parse(f"orthant([1, -2, 3], cov={cov})") == pl.parse(f"orthant([1, -2, 3], {cov})") == pl.parse(expected)
    assert pl.orthant(3, [[4]]) == pl.orthant([1.5], [])


def test_the_covariance_of_a_random_walk_gives_its_probability():
    steps = np.arange(1, 11)
    assert float(pl.evaluate(pl.orthant(0, np.minimum.outer(steps, steps)))) == pytest.approx(184756 / 4**10, rel=1e-13)


@pytest.mark.parametrize("rho", [0.9, -0.7, 0.0, 0.999999])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounded_powers_are_accepted(rho, dtype):
    assert pl.orthant(0, cov=stationary(rho, 200).astype(dtype)) == pl.orthant(0, rho, n=200)


def test_the_inverse_of_a_tridiagonal_matrix_is_accepted_though_rounding_left_it_unsymmetric():
    cov = np.linalg.inv(2.3 * np.eye(90) - np.eye(90, k=1) - np.eye(90, k=-1))
    assert (cov != cov.T).any()
    assert len(pl.orthant(0, cov).rho) == 89


def test_exact_entries_may_lie_outside_the_range_of_a_double():
    cov = [[Fraction(1, 2 ** abs(i - j) * 10**400) for j in range(4)] for i in range(4)]
    assert pl.orthant("1e-200", cov) == pl.orthant(1, 0.5, n=4)


@given(st.lists(st.tuples(st.floats(-0.999, 0.999), st.floats(1e-30, 1e30)), min_size=1, max_size=6))
def test_any_markov_covariance_gives_back_its_correlations(steps):
    rho, scales = [r for r, _ in steps], np.array([1, *(s for _, s in steps)])
    indices = range(len(scales))
    correlations = np.array([[np.prod(rho[min(i, j) : max(i, j)]) for j in indices] for i in indices])
    problem = pl.orthant(scales, correlations * np.outer(scales, scales))
    assert [float(x) for x in (*problem.rho, *problem.mean)] == pytest.approx(rho + [1] * len(scales), abs=1e-14)
    assert pl.parse(str(problem)) == problem


@pytest.mark.parametrize(("i", "j"), [(0, 2), (63, 65), (70, 149)])
def test_the_tolerance_is_as_stated_everywhere(i, j):
    cov = stationary(0.5, 150)
    cov[i, j] = cov[j, i] = cov[i, j] + 5e-13
    assert pl.orthant(0, cov) == pl.orthant(0, 0.5, n=150)
    cov[i, j] = cov[j, i] = cov[i, j] + 1e-12
    with pytest.raises(pl.InputError, match=rf"not Markov: the correlation \[{i}\]\[{j}\].*1e-12"):
        pl.orthant(0, cov)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"cov": [[1, 0.5], [0.4, 1]]}, "not symmetric"),
        ({"cov": [[1, 1], [1, 1]]}, "not positive definite: the correlation"),
        ({"cov": [[1, 0], [0, -1]]}, "not positive definite: the variance"),
        ({"cov": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "not positive definite: it has an eigenvalue"),
        ({"cov": stationary(0.5, 6) + np.eye(6)}, "not Markov"),
        ({"rho": [[1, 0.5], [0.5]]}, "rows differ"),
        ({"rho": np.ones((2, 3))}, "square"),
        ({"cov": [1, 2]}, "square"),
        ({"cov": 0.5}, "square"),
        ({"cov": [[1, np.nan], [np.nan, 1]]}, "finite"),
        ({"cov": [[1, None], [0, 1]]}, "real number"),
        ({"cov": np.eye(2) + 0j}, "real number"),
        ({"cov": np.eye(2), "rho": 0.5}, "exactly one"),
        ({}, "exactly one"),
        ({"cov": np.eye(2), "n": 3}, "3 by n, 2 by cov"),
        ({"mean": [0, 0], "rho": [0.5, 0.5]}, "one entry fewer"),
        ({"mean": [], "rho": 0.5}, "at least one"),
        ({"rho": 0.5}, "n="),
        ({"rho": [0.5, 1]}, "strictly between"),
    ],
)
def test_bad_input_is_refused_with_the_reason(arguments, reason):
    with pytest.raises(pl.InputError, match=reason):
        pl.orthant(**{"mean": 0, **arguments})


def test_ten_thousand_dimensions():
    problem = pl.orthant(np.zeros(10_000), np.full(9_999, 0.9))
    assert str(problem) == "orthant(0, 0.9, n=10000)"
    assert hash(pickle.loads(pickle.dumps(problem))) == hash(pl.parse(str(problem)))


def equal(rho, size):
    return np.full((size, size), rho) + (1 - rho) * np.eye(size)


@pytest.mark.parametrize(
    ("problem", "text"),
    [
        (pl.box([-2, 0], [2, np.inf], mean=1, cov=[[4, 1], [1, 1]]), "box([-1.5, -1], [0.5, inf], rho=[0.5])"),
        (pl.box("-inf", 2, rho=0.5, n=9), "box(-inf, 2, rho=0.5, n=9)"),
        (pl.box(0, 1, cov=[[4]]), "box([0], [0.5], rho=[])"),
        (pl.box(-2, 2, cov=4 * equal(0.25, 50)), "box(-1, 1, loadings=0.5, n=50)"),
        (pl.orthant(1, cov=equal(0.3, 6).tolist()), "orthant(1, loadings=sqrt(0.3), n=6)"),
        (pl.orthant(2, 4 * equal(-0.25, 3)), f"orthant([1, 1, 1], cov={equal(-0.25, 3).tolist()})".replace("1.0", "1")),
    ],
)
def test_a_problem_prints_standardised_and_parses_back(problem, text):
    assert str(problem) == text and pl.parse(text) == problem == pickle.loads(pickle.dumps(problem))


@given(st.lists(st.tuples(st.integers(-99, 99), st.floats(1e-9, 1e9)), min_size=6, max_size=9))
def test_a_computed_covariance_gives_back_its_common_factor(columns):
    a, scales = np.array(columns).T / 100
    r = np.outer(a, a) + np.diag(1 - a * a)
    problem = pl.orthant(0, r * np.outer(scales, scales))
    found = [[float(problem.correlation(i, j)) for j in range(len(a))] for i in range(len(a))]
    assert np.array(found) == pytest.approx(r, abs=1e-14)


def test_a_typed_matrix_is_taken_at_its_word():
    typed = [[1, 0.5, 0.2500000000001], [0.5, 1, 0.5], [0.2500000000001, 0.5, 1]]
    assert pl.orthant(0, typed).correlation(0, 2) == Fraction("0.2500000000001")
    assert pl.orthant(0, np.array(typed)) == pl.orthant(0, 0.5, n=3)
    assert pl.orthant(0, stationary(0.9, 30).tolist()) == pl.orthant(0, 0.9, n=30)
    for large in (stationary(0.5, 8).tolist(), equal(0.5, 8).tolist()):
        large[2][6] = large[6][2] = Fraction(large[2][6]) + Fraction(1, 10**40)
        with pytest.raises(pl.InputError, match="Markov sequence .* or of one common factor"):
            pl.orthant(0, large)


def written_out(matrix, spell=repr):
    return str([[spell(x) for x in row] for row in matrix.tolist()]).replace("'", "")


@pytest.mark.parametrize("spell", [repr, "{:.17g}".format, "{:.18e}".format])
def test_a_large_matrix_of_doubles_may_be_written_out(spell):
    cov = stationary(0.7, 20)
    expected = pl.orthant(0, spell(0.7), n=20)
    assert pl.parse(f"orthant(0, cov={written_out(cov, spell)})") == expected
    cov[2, 6] = cov[6, 2] = cov[2, 6] + 1e-13
    with pytest.raises(pl.InputError, match=r"not Markov: the correlation \[2\]\[6\]"):
        pl.parse(f"orthant(0, cov={written_out(cov, spell)})")


def test_doubles_written_out_are_exact_wherever_they_can_be():
    small = pl.parse(f"orthant(0, cov={written_out(stationary(0.7, 3))})")
    assert small.correlation(0, 2) == Fraction(repr(0.7**2)) != Fraction("0.49")
    near_one = pl.parse(f"orthant(0, cov={written_out(equal(1 - 2**-52, 6))})")
    assert near_one.correlation(0, 5) == Fraction(repr(1 - 2**-52))


def test_no_entry_of_a_list_is_rounded_to_suit_the_others():
    tenth, large = np.float32(0.1), 2**60 + 1
    assert pl.orthant(0, [[1.0, tenth], [tenth, 1.0]]) == pl.orthant(0, [0.1])
    assert pl.orthant(0, [[large, 0.5], [0.5, large]]).rho[0] == Fraction(1, 2 * large)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"lower": [0, 2], "rho": 0.5}, r"lower <= upper, not 2 and 1 at \[1\]"),
        ({"lower": np.inf, "rho": [0.5]}, "may be -inf, but not inf"),
        ({"upper": np.nan, "rho": [0.5]}, "not a finite number"),
        ({"mean": np.inf, "rho": [0.5]}, "not a finite number"),
        ({"lower": [0, 0], "upper": [1, 1, 1], "rho": 0.5}, "2 by lower, 3 by upper"),
        ({"loadings": [0.5, 1]}, "strictly between"),
        ({"loadings": 0.5, "rho": 0.5}, "exactly one"),
        ({"cov": equal(-0.5, 3)}, "not positive definite"),
        ({"cov": equal(-0.5, 7)}, "not positive definite"),
        ({"cov": equal(-0.1, 7)}, "beyond 5 dimensions"),
        ({"cov": np.ma.masked_equal(equal(0.5, 2), 0.5)}, "masked"),
        ({"cov": [{0: 1, 1: 0}, {0: 0, 1: 1}]}, "not a dict"),
    ],
)
def test_a_bad_box_is_refused_with_the_reason(arguments, reason):
    with pytest.raises(pl.InputError, match=reason):
        pl.box(**{"lower": 0, "upper": 1, **arguments})


def test_inf_is_a_limit_and_nothing_else():
    expected = pl.box([-np.inf, 0], np.inf, rho=0.5)
    assert (
        pl.parse("box([-inf, 0], u, rho=0.5)", u="+inf") == pl.parse("box([l, 0], inf, rho=0.5)", l=-np.inf) == expected
    )
    for text in ("box([0], inf - 1, rho=[])", "cdf(Normal(0, 1), inf)", "Normal(0, 1) * -inf", "exp(inf)"):
        with pytest.raises(pl.InputError, match="not a finite number"):
            pl.parse(text)


def test_a_covariance_with_irrational_entries_is_read():
    problem = pl.parse("box(0, inf, cov=[[2, sqrt(2)/2, sqrt(3)/2], [sqrt(2)/2, 2, pi/4], [sqrt(3)/2, pi/4, 2]])")
    angles = sum(math.asin(c / 2) for c in (math.sqrt(2) / 2, math.sqrt(3) / 2, math.pi / 4))
    assert float(pl.certify(problem, 12)) == pytest.approx(1 / 8 + angles / (4 * math.pi), rel=1e-11)
