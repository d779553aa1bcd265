"""Scalar functions of gmpy2 numbers: MPFR's correctly rounded ones, and mpmath's for the rest."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import gmpy2
import mpmath
from gmpy2 import mpc, mpfr

from precisionlab.backends.exact import GUARD_BITS, raw_to_mpfr
from precisionlab.backends.snapshot import raw_float
from precisionlab.errors import UnableError
from precisionlab.threads import exclusive

Kernel = Callable[..., Any]


@cache
def _context(bits: int) -> Any:
    """A private mpmath context, so that the user's global precision is never touched."""
    context = mpmath.mp.clone()
    context.prec = bits
    return context


def _through_mpmath(function: Kernel) -> Kernel:
    """`function(context, *arguments)` with guard bits, rounded once. Real arguments give a real or NaN."""

    @exclusive  # threads share the context, and mpmath's caches
    def kernel(*arguments: Any) -> Any:
        if any(gmpy2.is_nan(x) for x in arguments):
            return mpfr("nan")
        mp = _context(gmpy2.get_context().precision + GUARD_BITS)
        converted = [
            mp.make_mpc((raw_float(x.real), raw_float(x.imag))) if isinstance(x, mpc) else mp.make_mpf(raw_float(x))
            for x in arguments
        ]
        try:
            result = mp.convert(function(mp, *converted))
        except (mpmath.libmp.NoConvergence, ValueError, OverflowError) as error:
            raise UnableError(f"mpmath could not evaluate a special function: {error}") from error
        if any(isinstance(x, mpc) for x in arguments):
            return mpc(raw_to_mpfr(result.real._mpf_), raw_to_mpfr(result.imag._mpf_))
        return mpfr("nan") if result.imag else raw_to_mpfr(result.real._mpf_)

    return kernel


def _real_or_complex(real: Kernel, complex_in_mpmath: Kernel) -> Kernel:
    other = _through_mpmath(complex_in_mpmath)
    return lambda z: other(z) if isinstance(z, mpc) else real(z)


def _erfcx(mp: Any, z: Any) -> Any:
    if z == mp.inf:
        return 0
    with mp.extraprec(2 * max(mp.mag(z), 0)):
        return mp.exp(z * z) * mp.erfc(z)


def _erfcinv(mp: Any, p: Any) -> Any:
    if p > 0.01 or p <= 0:
        return mp.erfinv(mp.fsub(1, p, exact=True))
    # 1 - p would need as many bits as p's exponent, so solve log erfc(x) = log p by Newton's method.
    x = mp.sqrt(-mp.log(p))
    while True:
        scaled = _erfcx(mp, x)
        step = (mp.log(scaled / p) - x * x) * scaled * mp.sqrt(mp.pi) / 2
        x += step
        if abs(step) < x * mp.eps * 2**20:
            return x


def _gamma_tail(mp: Any, a: Any, x: Any, upper: bool) -> Any:
    """The smaller tail from a series of positive terms or mpmath's own, and the other as its complement."""
    if x == 0 or x == mp.inf:
        return int(upper == (x == 0))
    with mp.extraprec(max(mp.mag(a), mp.mag(x), -mp.mag(a), 0) + 10):
        if x > a + 1 + 3 * mp.sqrt(a) + mp.sqrt(mp.prec * a):
            try:
                above = mp.gammainc(a, x, mp.inf, regularized=True)
                return above if upper else 1 - above
            except mpmath.libmp.NoConvergence:
                pass
        lost_to_complement = int(1.5 * (x - a - a * mp.log(x / a))) + 20 if upper and x > a else 0
        with mp.extraprec(lost_to_complement):
            series = mp.hypsum(1, 1, ("R", "R"), [mp.one, a + 1], x, maxterms=10**7)
            below = mp.exp(a * mp.log(x) - x - mp.loggamma(a + 1)) * series
            return 1 - below if upper else below


def _beta_lower(mp: Any, a: Any, b: Any, x: Any) -> Any:
    """A series of positive terms, for this tail or for its complement, whichever is quicker."""
    if x == 0 or x == 1:
        return x
    with mp.extraprec(max(abs(mp.mag(a)), abs(mp.mag(b))) + 10):
        y = mp.fsub(1, x, exact=True)

        def series(a: Any, b: Any, x: Any, y: Any) -> Any:
            total = mp.hypsum(2, 1, ("R", "R", "R"), [a + b, mp.one, a + 1], x, maxterms=10**7)
            return x**a * y**b / (a * mp.beta(a, b)) * total

        mirrored = x * (a + b + 2) > a + 1
        if mirrored:
            a, b, x, y = b, a, y, x
        # Near 1 the terms fall only as x^k. The first is below the sum, so it bounds what the complement loses.
        lost = max(-mp.mag(x**a * y**b / (a * mp.beta(a, b))), 1) if y < 2**-10 else mp.inf
        if lost * y > 1:
            tail = series(a, b, x, y)
        else:
            with mp.extraprec(lost):
                tail = 1 - series(b, a, y, x)
        return 1 - tail if mirrored else tail


def _keeping_nan(choose: Kernel) -> Kernel:
    return lambda x, y: x + y if gmpy2.is_nan(x) or gmpy2.is_nan(y) else choose(x, y)


KERNELS: dict[str, Kernel] = {
    **{
        name: getattr(gmpy2, name)
        for name in (
            *("is_finite", "sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
            *("asin", "acos", "asinh", "atan", "atan2", "erf", "erfc", "gamma"),
        )
    },
    "re": operator.attrgetter("real"),
    "im": operator.attrgetter("imag"),
    "conj": operator.methodcaller("conjugate"),
    "abs": abs,
    "maximum": _keeping_nan(max),
    "minimum": _keeping_nan(min),
    "ldexp": lambda x, n: gmpy2.mul_2exp(x, int(n)) if n >= 0 else gmpy2.div_2exp(x, -int(n)),
    "power": operator.pow,
    "expm1": _real_or_complex(gmpy2.expm1, lambda mp, z: mp.expm1(z)),
    "log1p": _real_or_complex(gmpy2.log1p, lambda mp, z: mp.log1p(z)),
    "log_gamma": _real_or_complex(gmpy2.lngamma, lambda mp, z: mp.loggamma(z)),
    "erfcx": _through_mpmath(_erfcx),
    "erfcinv": _through_mpmath(_erfcinv),
    "gamma_lower": _through_mpmath(lambda mp, a, x: _gamma_tail(mp, a, x, upper=False)),
    "gamma_upper": _through_mpmath(lambda mp, a, x: _gamma_tail(mp, a, x, upper=True)),
    "beta_lower": _through_mpmath(_beta_lower),
    "bessel_i_scaled": _through_mpmath(lambda mp, order, x: mp.besseli(order, x, maxterms=10**6) * mp.exp(-x)),
    "bessel_k_scaled": _through_mpmath(lambda mp, order, x: mp.besselk(order, x) * mp.exp(x)),
    "lambert_w": _through_mpmath(lambda mp, z: mp.lambertw(z)),
    "exp_integral": _through_mpmath(lambda mp, z: mp.e1(z)),
}
