"""The exact values that a backend accepts."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import gmpy2
import numpy as np
from flint import arb, fmpq, fmpz

from precisionlab.backends.snapshot import Raw, raw_float, raw_to_arb

GUARD_BITS = 40


def shortest_decimal(x: float | np.floating) -> str:
    """The fewest digits that give back a float of its type. `str` would obey numpy's print options."""
    if isinstance(x, float):
        return repr(float(x))
    is_everyday = x == 0 or -4 <= np.log10(abs(x)) < 16
    return np.format_float_positional(x, trim="0") if is_everyday else np.format_float_scientific(x, trim="-")


def full_text(x: object) -> str:
    """`str(x)`, with all the digits of a float whatever numpy's print options."""
    return shortest_decimal(x) if isinstance(x, float | np.floating) else str(x)


def exact_value(x: Any, bits: int) -> Fraction | arb:
    """`x` as a fraction, or else as a ball much tighter than `bits` bits.

    A float stands for its shortest decimal, as in a problem. An object with a `ball(bits)` method,
    such as a problem's constant, is asked for one.
    """
    if isinstance(x, Fraction | arb):
        return x
    if isinstance(x, Rational | fmpq | fmpz):
        return Fraction(int(x.numerator), int(x.denominator))
    if isinstance(x, float | np.floating):
        return Fraction(shortest_decimal(x)) if math.isfinite(x) else arb(float(x))
    if isinstance(x, str | Decimal):
        return Fraction(x)
    if hasattr(x, "ball"):
        return x.ball(bits + GUARD_BITS) if x.rational is None else x.rational
    if isinstance(x, gmpy2.mpfr) or hasattr(x, "_mpf_"):
        return raw_to_arb(raw_float(x))
    raise TypeError(f"a backend cannot take {type(x).__name__} as a real number")


def round_to_mpfr(x: Fraction | arb) -> Any:
    """Round once, in gmpy2's current context."""
    if isinstance(x, Fraction):
        return gmpy2.mpfr(gmpy2.mpq(x.numerator, x.denominator))
    return raw_to_mpfr(raw_float(x))


def raw_to_mpfr(raw: Raw) -> Any:
    sign, mantissa, exponent, _ = raw
    if not mantissa:
        return gmpy2.mpfr(float(raw_to_arb(raw)))
    # Past this shift MPFR under- or overflows anyway, and it takes only a machine word.
    shift = min(abs(exponent), 2**31 - 1)
    # The caller's context may have too few exponent bits for the mantissa as a whole number.
    with gmpy2.context(precision=max(mantissa.bit_length(), 2)) as exact:
        whole = gmpy2.mpfr(-mantissa if sign else mantissa)
        value = gmpy2.mul_2exp(whole, shift) if exponent >= 0 else gmpy2.div_2exp(whole, shift)
        underflow, overflow = exact.underflow, exact.overflow
    caller = gmpy2.get_context()
    caller.underflow |= underflow
    caller.overflow |= overflow
    return gmpy2.mpfr(value)
