"""Numbers that come as objects and not as text: from an array, a data frame or a function's call."""

from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import TypeAlias

import gmpy2
import numpy as np
from flint import acb, arb, fmpq, fmpz
from mpmath import mp

from precisionlab.backends import Snapshot
from precisionlab.backends.exact import full_text
from precisionlab.errors import InputError
from precisionlab.problems import constant
from precisionlab.problems.literals import read_decimal
from precisionlab.problems.node import brief
from precisionlab.results.decimals import decimal, round_trip_digits
from precisionlab.results.estimate import Estimate

Part: TypeAlias = "Fraction | float | np.floating | mp.mpf"
"""A real number, exactly. A float stands for its binary value."""

_MISSING = ("NoneType", "NAType", "NaTType")


def parts_of(value: object) -> tuple[Part, ...]:
    """The real part, and the imaginary one of a complex number. A missing value is NaN, and a ball its midpoint."""
    if isinstance(value, Estimate):
        return parts_of(value.value)
    if type(value).__name__ in _MISSING or np.ma.is_masked(value):
        return (np.nan,)
    if isinstance(value, np.ndarray) and value.size == 1:
        return parts_of(np.asarray(value).flat[0])
    if isinstance(value, float | np.floating | mp.mpf):
        return (value,)
    if isinstance(value, complex | np.complexfloating | mp.mpc):
        return value.real, value.imag
    if isinstance(value, Rational | fmpq | fmpz) and not isinstance(value, bool | np.timedelta64):
        return (Fraction(int(value.numerator), int(value.denominator)),)
    if isinstance(value, Decimal):
        return (read_decimal(str(value)) if value.is_finite() else np.nan if value.is_nan() else float(value),)
    if isinstance(value, arb | acb | gmpy2.mpfr | gmpy2.mpc) or hasattr(value, "_mpf_"):
        return parts_of(Snapshot.of(value).to_mpmath())
    if hasattr(value, "__array__") and not isinstance(value, np.ndarray | np.generic):
        return parts_of(np.asarray(value))
    raise InputError(f"{brief(repr(value))} is not a number")


def part_text(part: Part) -> str:
    """With the digits that identify it."""
    if isinstance(part, Fraction):
        return str(constant(part))
    if isinstance(part, mp.mpf):
        return decimal(part._mpf_, round_trip_digits(max(part._mpf_[3], 53)))
    return full_text(part)
