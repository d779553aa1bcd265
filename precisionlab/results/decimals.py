"""Binary values as decimal text, at any exponent."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
from flint import arb, ctx, fmpz
from mpmath import libmp

from precisionlab.backends.snapshot import Raw, is_special, raw_float
from precisionlab.errors import PrecisionLabError


def decimal(raw: Raw, digits: int, fixed: bool = True) -> str:
    """Rounded to nearest at that many significant digits; without an exponent, if `fixed`, at everyday sizes."""
    if is_special(raw):
        return str(libmp.to_float(raw))
    if raw == libmp.fzero:
        return "0"
    least, most = (-5, min(digits, 16)) if fixed else (0, 0)
    text = libmp.to_str(raw, digits, strip_zeros=False, min_fixed=least, max_fixed=most)
    return text.replace(".e", "e").removesuffix(".")


def round_trip_digits(bits: int) -> int:
    """Enough decimal digits to tell any two floats of that width apart."""
    return math.ceil(bits * math.log10(2)) + 1


def log10(x: Any) -> float:
    """Of a non-negative number of any size; of a ball's midpoint."""
    raw = raw_float(x)
    if is_special(raw) or raw == libmp.fzero:
        return -math.inf if raw == libmp.fzero else abs(libmp.to_float(raw))
    return math.log10(int(raw[1])) + raw[2] * math.log10(2)


@dataclass(frozen=True)
class DecimalBall:
    """(mid ± rad) × 10^exponent, in integers."""

    mid: int
    rad: int
    exponent: int

    @classmethod
    def around(cls, ball: arb, digits: int) -> "DecimalBall":
        """One that contains the finite `ball`, with at most `digits` digits and none that are mere noise."""
        if not ball.is_finite():
            raise PrecisionLabError(f"{ball} is not finite, so it has no decimal digits")
        with ctx.workprec(max(ball.bits(), 4 * digits) + 64):
            mid, rad, exponent = map(int, ball.mid_rad_10exp(digits + 5))
        cut = max(_length(mid) - digits, _length(rad) - 2, 0)
        unit = 10**cut
        rounded = (mid + unit // 2) // unit
        # The radius takes in the rounding of the midpoint, and keeps one more place to show how little that is.
        return cls(rounded * 10, -(-10 * (rad + abs(mid - rounded * unit)) // unit), exponent + cut - 1)

    @classmethod
    def rounded(cls, parts: list[arb], digits: int) -> "list[DecimalBall]":
        """Each part rounded at the larger one's last digit, with a radius of one unit there unless all are exact.

        The parts must be known to within half that unit.
        """
        fine = [cls.around(part, digits + 12) for part in parts]
        last = max((_length(x.mid) + x.exponent for x in fine if x.mid), default=digits) - digits
        mids, is_exact = [], True
        for x in fine:
            # A part that is 0, or far below the last digit, rounds to 0 at any shift, so the shift can be kept small.
            unit = Fraction(10) ** min(max(last - x.exponent, -digits), _length(x.mid) + _length(x.rad) + 2)
            if 2 * x.rad > unit:
                raise PrecisionLabError(f"a ball is too wide to be rounded to {digits} digits")
            mids.append(round(x.mid / unit))
            is_exact &= not x.rad and mids[-1] * unit == x.mid
        return [cls(10 * mid, 0 if is_exact else 10, last - 1) for mid in mids]

    @property
    def mid_text(self) -> str:
        return _scientific(self.mid // 10, self.exponent + 1, strip=not self.rad)

    @property
    def rad_text(self) -> str:
        return _scientific(self.rad, self.exponent, strip=True)


def widest(balls: list[DecimalBall]) -> DecimalBall:
    """The one with the largest radius."""
    return max(balls, key=lambda ball: _magnitude(ball.rad, ball.exponent))


def proved_digits(parts: list[DecimalBall], most: int) -> int:
    """The greatest d from 0 to `most` with the largest rad <= 10^-d times the largest |mid|."""
    if not any(part.rad for part in parts):
        return most
    if not any(part.mid for part in parts):
        return 0
    mid_place, mid_digits = max(_magnitude(part.mid, part.exponent) for part in parts)
    rad_place, rad_digits = max(_magnitude(part.rad, part.exponent) for part in parts)
    return int(min(max(mid_place - rad_place - (rad_digits > mid_digits), 0), most))


def _magnitude(whole: int, exponent: int) -> tuple[int | float, str]:
    """The place of the leading digit, and the digits. These compare as |whole| × 10^exponent does, at any exponent."""
    digits = gmpy2.mpz(abs(whole)).digits()
    return (len(digits) + exponent, digits.rstrip("0")) if whole else (-math.inf, "")


def _length(n: int) -> int:
    return len(gmpy2.mpz(abs(n)).digits()) if n else 0


def _scientific(whole: int, exponent: int, strip: bool) -> str:
    if not whole:
        return "0"
    digits = gmpy2.mpz(abs(whole)).digits()
    point = len(digits) + exponent
    digits = digits.rstrip("0") if strip else digits
    if -4 < point <= 0:
        text = f"0.{'0' * -point}{digits}"
    elif 0 < point <= 16 and (point <= len(digits) or strip):
        text = f"{digits[:point].ljust(point, '0')}.{digits[point:]}".removesuffix(".")
    else:
        text = f"{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e{fmpz(point - 1)}"
    return "-" * (whole < 0) + text
