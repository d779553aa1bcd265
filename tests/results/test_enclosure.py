import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb, ctx
from hypothesis import example, given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.backends import Snapshot
from precisionlab.results.decimals import DecimalBall
from precisionlab.solving.correct_rounding import nearest_double

INFINITY, NAN = arb("inf"), arb("nan")
PARTS = st.tuples(st.integers(-(10**30), 10**30), st.integers(0, 10**9), st.integers(-150, 80))


def enclosure(ball, digits=10):
    return pl.Enclosure(pl.parse("cdf(Normal(0, 1), 1)"), Snapshot.of(ball), "none", digits)


def as_arb(mantissa, radius, exponent):
    return arb((mantissa, exponent), (radius, exponent))


@settings(max_examples=200)
@given(st.lists(PARTS, min_size=1, max_size=2), st.integers(1, 30))
@example([(3, 0, -2), (1, 0, -90)], 1)
def test_the_printed_row_contains_the_ball_and_counts_its_own_digits(parts, digits):
    balls = [as_arb(*part) for part in parts]
    row = enclosure(acb(*balls) if len(balls) > 1 else balls[0], digits).record()
    mids, rad = [Fraction(row[key]) for key in ("mid", "mid_imag") if key in row], Fraction(row["rad"])
    for mid, (mantissa, radius, exponent) in zip(mids, parts, strict=True):
        assert abs(mid - mantissa * Fraction(2) ** exponent) + radius * Fraction(2) ** exponent <= rad
    assert row["digits"] == max((d for d in range(digits + 4) if rad * 10**d <= max(map(abs, mids))), default=0)


@given(st.lists(PARTS.filter(lambda part: part[0]), min_size=1, max_size=2), st.integers(1, 30))
def test_rounded_parts_contain_the_ball_or_are_refused(parts, digits):
    try:
        rounded = DecimalBall.rounded([as_arb(*part) for part in parts], digits)
    except pl.PrecisionLabError:
        assert any(radius for _, radius, _ in parts)
        return
    for printed, (mantissa, radius, exponent) in zip(rounded, parts, strict=True):
        distance = abs(Fraction(printed.mid_text) - mantissa * Fraction(2) ** exponent)
        assert distance + radius * Fraction(2) ** exponent <= Fraction(printed.rad_text)


def test_a_part_that_is_zero_is_rounded_beside_one_of_any_size():
    real, imag = DecimalBall.rounded([arb((1, -(10**12))), arb(0)], 5)
    assert (real.mid_text, imag.mid_text, imag.rad_text) == ("1.0443e-301029995664", "0", "1e-301029995668")


@pytest.mark.parametrize("ball", [arb(0, INFINITY), NAN, acb(1, NAN), acb(1, arb(0, INFINITY)), acb(1, INFINITY)])
def test_a_ball_that_says_nothing_is_no_enclosure(ball):
    with pytest.raises(pl.InputError, match="finite ball"):
        enclosure(ball)


def test_an_infinity_is_exact_and_never_becomes_a_decimal_zero():
    assert str(enclosure(-INFINITY)) == "-inf ± 0" and -math.inf in enclosure(-INFINITY)
    with pytest.raises(pl.PrecisionLabError, match="not finite"):
        DecimalBall.rounded([-INFINITY], 5)


def test_a_ball_round_zero_has_no_digits_at_any_exponent():
    assert enclosure(arb(0, arb((1, -(10**400))))).digits == 0


def test_contains_takes_any_kind_of_number():
    one = enclosure(arb(1))
    assert all(x in one for x in (1, "1.0", Decimal(1), np.int8(1), np.float32(1), np.array(1.0), 1 + 0j, one))
    assert not any(x in one for x in (Fraction(10**5000 + 1, 10**5000), "1 + 1e-900", "1 + 1e-900j", arb(1, 1e-90)))
    assert "1 + 2j" in enclosure(acb(1, 2)) and 1 not in enclosure(acb(1, 2))


@pytest.mark.parametrize("x", [None, "Normal(0, 1)", np.array([1.0, 2.0])])
def test_contains_names_what_is_no_number(x):
    with pytest.raises(pl.InputError, match="number"):
        enclosure(arb(1)).contains(x)


def test_the_nearest_double_is_rounded_once_and_a_near_tie_is_undecided():
    with ctx.workprec(200):
        above_half = arb((1, -1075)) * (1 + arb((1, -100)))
        tie = arb(1 + arb((1, -53)), arb((1, -300)))
    assert nearest_double(enclosure(above_half, 70)) == [5e-324]
    assert nearest_double(enclosure(tie, 70)) is None
