import copy
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.certifiers.base import Certifier
from precisionlab.certifiers.prover import prove
from precisionlab.deadline import Deadline
from precisionlab.errors import OutOfTimeError
from precisionlab.results.decimals import DecimalBall

PROBLEM = pl.cdf(pl.iid_sum(pl.Levy(0.1), 16), 0.05)


def test_results_pickle_and_convert_with_all_their_bits():
    enclosure, estimate = pl.certify(PROBLEM, 100), pl.evaluate(PROBLEM, backend="mp400")
    for result in (enclosure, estimate):
        assert pickle.loads(pickle.dumps(result)).to_mpf() == copy.deepcopy(result).to_mpf() == result.to_mpf()
        assert float(result) == pytest.approx(2.3284857515715307e-113, rel=1e-15, abs=0)
        assert "Levy" in result._repr_html_()
    with mpmath.workdps(130):
        truth = mpmath.erfc(16)
        assert abs(mpmath.mpf(estimate) / truth - 1) < 1e-115
    assert enclosure.contains(truth) and enclosure.to_arb().contains(arb(truth)) and estimate in enclosure
    assert not enclosure.contains(float(truth)) and not enclosure.contains(float("nan"))


def test_values_come_in_the_type_that_users_know():
    values = [pl.evaluate("cdf(Levy(1), 1)", backend=name) for name in ("float32", "float64", "mp128", "arb128")]
    assert [type(each.value) for each in values] == [np.float32, np.float64, mpmath.mpf, mpmath.mpf]
    assert [each.radius is None for each in values] == [True, True, True, False]
    assert "rounding only" in str(values[-1])


@given(st.integers(-(10**40), 10**40), st.integers(0, 10**9), st.integers(-400, 400), st.integers(1, 45))
def test_a_printed_ball_contains_the_binary_one(mantissa, radius, exponent, digits):
    ball = arb((mantissa, exponent), (radius, exponent))
    printed = DecimalBall.around(ball, digits)
    distance = abs(Fraction(printed.mid_text) - mantissa * Fraction(2) ** exponent)
    assert distance + radius * Fraction(2) ** exponent <= Fraction(printed.rad_text)


def test_exponents_beyond_a_double():
    assert pl.certify("sf(Normal(0, 1), 1e10)").record()["mid"].endswith("e-21714724095162591393")


@pytest.mark.parametrize(
    ("function", "backend", "status"),
    [
        (lambda p, b: b.real(-1) / 10**9, "float64", "impossible"),
        (lambda p, b: b.real(2), "arb64", "impossible"),
        (lambda p, b: b.exp(b.real(-200)), "float32", "underflow"),
        (lambda p, b: b.exp(b.real(200)), "float32", "overflow"),
        (lambda p, b: b.sqrt(b.real(-1)), "mp64", "indeterminate"),
        (lambda p, b: b.widen(b.real("0.1"), 1), "arb64", "indeterminate"),
        (lambda p, b: b.real(1) - 1, "float64", "ok"),
    ],
)
def test_statuses(function, backend, status):
    assert pl.evaluate(PROBLEM, function, backend).status == status


def certifier(name, enclose):
    return Certifier(name, "", lambda problem: True, enclose)


def test_the_prover_retries_with_more_bits_and_falls_back_on_fewer_digits():
    cancelling = certifier("cancelling", lambda problem, request: arb(1) / 3 + 2**500 - 2**500)
    assert prove(PROBLEM, 100, Deadline(), [cancelling]).ball.rel_accuracy_bits() >= 100

    def slow(problem, request):
        if request.bits > 50:
            raise OutOfTimeError
        return arb(1, 2.0**-request.bits)

    assert 20 < prove(PROBLEM, 100, Deadline(), [certifier("slow", slow)]).ball.rel_accuracy_bits() < 100
    assert ctx.prec == 53


def test_the_prover_never_accepts_nan_or_a_contradiction():
    with pytest.raises(pl.UnableError):
        prove(PROBLEM, 50, Deadline(), [certifier("nan", lambda problem, request: arb("nan"))])
    liars = [certifier(str(mid), lambda problem, request, mid=mid: arb(mid, 0.1)) for mid in (1, 2)]
    with pytest.raises(AssertionError, match="contradict"):
        prove(PROBLEM, 50, Deadline(), liars)
